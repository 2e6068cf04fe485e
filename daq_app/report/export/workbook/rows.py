"""A row of a calculation. It takes a formula only if that gives the same number as the analysis."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from daq_app.analysis.estimate import is_provisional
from daq_app.report.export.workbook.columns import COLUMNS
from daq_app.report.export.workbook.formulas import CellFormula, parse
from daq_app.report.text.quantity import Quantity

# Within six figures. The absolute part is for a coefficient that is a difference near zero.
_RELATIVE, _ABSOLUTE = 2e-7, 1e-12


class Stage(Enum):
    """The table in which a cell stands."""

    TOW = auto()
    MODEL = auto()
    SHIP = auto()
    PROPELLER = auto()
    ANSWER = auto()
    FURTHER = auto()
    WORKING = auto()


@dataclass(slots=True, eq=False)
class Cell:
    quantity: Quantity
    stage: Stage
    value: float | str
    """In the unit that is shown. It is the analysis's own, wherever that has one."""
    live: float | str
    """What a spreadsheet holds here after it has recalculated."""
    u95: float | None = None
    is_provisional: bool = False
    formula: CellFormula | None = None
    terms: tuple["Cell | list[Cell]", ...] = ()
    """For each of the formula's names."""
    is_input: bool = False
    is_refused: bool = False
    """Its formula gave another number than the analysis, so it holds the number alone."""

    def sources(self) -> Iterator["Cell"]:
        for term in self.terms:
            yield from term if isinstance(term, list) else (term,)


@dataclass(eq=False)
class Row:
    label: str
    results: Mapping[str, float | None] = field(default_factory=dict)
    """What the analysis found."""
    inputs: Mapping[str, Cell] = field(default_factory=dict)
    is_used: bool = True
    stage: Stage = Stage.TOW
    """Where the next cells go."""
    cells: dict[str, Cell] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return key in self.cells or key in self.inputs

    def has_result(self, key: str) -> bool:
        return self.results.get(key) is not None

    def present(self, *keys: str) -> list[str]:
        return [key for key in keys if key in self]

    def result(self, key: str) -> None:
        """Add a result of the analysis as a number, unless it is there already."""
        if key not in self:
            self.number(key, self.results.get(key))

    def number(self, key: str, value: float | str | None, quantity: Quantity | None = None) -> None:
        """Add a value that stays as it is. A few results are words, such as the name of a sea."""
        if value is None or value == "" or (isinstance(value, float) and not math.isfinite(value)):
            return
        quantity, u95 = quantity or COLUMNS[key], self.results.get(f"{key}_u95")
        shown = quantity.cell(dict(self.results)) if isinstance(value, bool | str) else float(value) * quantity.factor
        u95 = float(u95) * quantity.factor if u95 and math.isfinite(u95) and not quantity.hide_uncertainty else None
        self.cells[key] = Cell(quantity, self.stage, shown, shown, u95, is_provisional(value))

    def formula(self, key: str, text: str, quantity: Quantity | None = None, **others: Cell | list[Cell]) -> None:
        """Add a result of the analysis as a formula. If that gives another number, the result stands alone."""
        self.number(key, self.results.get(key), quantity)
        if cell := self.cells.get(key):
            step = self._calculated(text, cell.quantity, others)
            if step and _agree(step.live, cell.value):
                cell.live, cell.formula, cell.terms = step.live, step.formula, step.terms
            else:
                cell.is_refused = True

    def step(self, key: str, text: str, quantity: Quantity | None = None, **others: Cell | list[Cell]) -> None:
        """Add a formula for a value that the analysis does not keep. The results that follow from it check it."""
        if cell := self._calculated(text, quantity or COLUMNS[key], others):
            self.cells[key] = cell

    def _calculated(self, text: str, quantity: Quantity, others: Mapping[str, Cell | list[Cell]]) -> Cell | None:
        formula = parse(text)
        terms = {
            name: term
            for name in formula.names
            if (term := others.get(name) or self.cells.get(name) or self.inputs.get(name))
        }
        if len(terms) < len(formula.names):
            return None
        values = {name: [c.live for c in term] if isinstance(term, list) else term.live for name, term in terms.items()}
        if (value := formula.value(values)) is None:
            return None
        cell = Cell(quantity, self.stage, value, value, formula=formula, terms=tuple(terms.values()))
        cell.is_provisional = any(source.is_provisional for source in cell.sources())
        return cell


def _agree(calculated: float | str, known: float | str) -> bool:
    if isinstance(calculated, str) or isinstance(known, str):
        return False
    return math.isclose(calculated, known, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)
