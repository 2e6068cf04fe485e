"""What a quantity is, and how its values are written. The table of them is in `quantities`."""

import math
from dataclasses import dataclass
from enum import Flag, auto

from daq_app.analysis.estimate import Values, is_provisional

NO_VALUE = "–"
PROVISIONAL_MARK = "(prov.)"
PROVISIONAL_NOTE = (
    f"{PROVISIONAL_MARK} marks a provisional value. It rests on a stand-in, may be far off, and has no ±."
)
_MOST_DECIMALS = 3


class Where(Flag):
    """The places that show a quantity. The JSON and the exports have every result, whatever is set here."""

    NOWHERE = 0
    MAIN = auto()
    """The window's large numbers, and the command's first table."""
    MEASURED = auto()
    """The report's first table of points."""
    ATTITUDE = auto()
    """The details of sinkage and trim, in the window, the command and the report."""
    FURTHER = auto()
    """The further results of a point, in the window, the command and the report."""
    COEFFICIENTS = auto()
    """The report's table of coefficients."""
    CORRECTIONS = auto()
    """The report's table of corrections and of the ship's coefficients."""
    PLOTS = auto()
    """The plots against speed."""
    FAIRED = auto()
    """The tables of faired values."""
    WATER = auto()
    """The report's table of test dates and water."""
    REQUIRED = auto()
    """The report's list of missing items, if a point has no value."""
    STUDY = auto()
    """Only the table or summary of the study that computes it."""
    PLAN = auto()
    """Only the plan."""
    EXPORT = auto()
    """Only the exports. It is not a result."""


@dataclass(frozen=True)
class DisplayUnit:
    text: str
    """As people read it."""
    stored: str = ""
    """The unit of the value in the JSON and the exports."""
    factor: float = 1.0
    """Converts the stored value to the value that people read."""
    least_figures: int = 0
    """For a unit that must serve a dinghy and a tanker: a small value gets more decimals, to show this many figures."""


@dataclass(frozen=True)
class Quantity:
    key: str
    label: str
    symbol: str
    """If there is one, it replaces the label in headings, and the report explains it. "_" starts a subscript."""
    display_unit: DisplayUnit
    decimals: int
    where: Where = Where.NOWHERE
    hide_uncertainty: bool = False
    """For a quantity that only says where a point lies, such as the Froude number."""
    after_label: str = ""
    """A symbol that only the report prints, after the label."""
    in_report: str = ""
    """The label for the client, where the window's is too short to be exact."""

    @property
    def unit(self) -> str:
        return self.display_unit.text

    @property
    def factor(self) -> float:
        return self.display_unit.factor

    @property
    def name(self) -> str:
        """The symbol or the label. A scaled number without a unit includes its factor, as in "1000 CT"."""
        return self._with_factor(self.symbol or self.label).replace("_", "")

    @property
    def report_label(self) -> str:
        return self.in_report or self.label

    @property
    def report_name(self) -> str:
        """The name with its subscripts marked, which the report sets as such."""
        return self._with_factor(self.symbol or f"{self.report_label} {self.after_label}".strip())

    @property
    def heading(self) -> str:
        return f"{self.name}, {self.unit}" if self.unit else self.name

    @property
    def two_line_heading(self) -> str:
        return f"{self.name}\n{self.unit}"

    def text(self, value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return NO_VALUE
        number = _rounded(value * self.factor, self._decimals_of(value))
        return f"{number} {PROVISIONAL_MARK}" if is_provisional(value) else number

    def with_uncertainty(self, value: float | None, u95: float | None) -> str:
        """Return "value ± u95", rounded to the uncertainty's second figure, with at most one extra decimal."""
        if value is None or not u95:
            return self.text(value)
        u95 *= self.factor
        # From 0.0991 on, rounding up gives 0.10.
        decimals = min(1 - math.floor(math.log10(u95 / 0.99) - 1e-9), self._decimals_of(value) + 1)
        rounded_up = max(1, math.ceil(u95 * 10**decimals - 1e-9)) / 10**decimals
        return f"{_rounded(value * self.factor, decimals)} ± {_rounded(rounded_up, decimals)}"

    def cell(self, results: Values) -> str:
        """Return this quantity's value in `results` as text, with its uncertainty."""
        value = results.get(self.key)
        if isinstance(value, bool):
            return "yes" if value else "no"
        return self.with_uncertainty(value, None if self.hide_uncertainty else results.get(f"{self.key}_u95"))

    def _with_factor(self, name: str) -> str:
        return name if self.unit or self.factor == 1 else f"{self.factor:g} {name}"

    def _decimals_of(self, value: float) -> int:
        figures, size = self.display_unit.least_figures, abs(value * self.factor)
        if not (figures and 0 < size < math.inf):
            return self.decimals
        return max(self.decimals, min(figures - 1 - math.floor(math.log10(size)), _MOST_DECIMALS))


def _rounded(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{max(0, decimals)}f}"
