"""What a sheet for people is made of."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from daq_app.report.export.workbook.rows import Cell, Row, Stage


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["heading", "plain", "note", "warning"] = "plain"


@dataclass(frozen=True)
class Facts:
    """Rows of a label and one or more values."""

    title: str
    rows: Sequence[Sequence[str | float]]
    headings: Sequence[str] = ()


@dataclass(frozen=True)
class InputList:
    note: str
    cells: Sequence[Cell]


@dataclass(frozen=True)
class Table:
    title: str
    rows: Sequence[Row]
    keys: Sequence[str]
    label_heading: str = ""
    """For the rows' labels. Without it, the first key leads each row."""
    stage: Stage | None = None
    """A cell that several tables show has its formula in the table of its own stage."""
    note: str = ""
    with_u95: Collection[str] | None = None
    """The keys whose ± is shown, by default all."""

    def cells(self) -> Iterator[Cell]:
        return (row.cells[key] for row in self.rows for key in self.keys if key in row.cells)


Block = Text | Facts | InputList | Table


@dataclass(frozen=True)
class Page:
    name: str
    title: str
    warning: str
    """It stays in view, and is printed on each page."""
    blocks: list[Block]
    working: list[Block] = field(default_factory=list)
    """Below the others, and not printed."""

    def cells(self) -> Iterator[Cell]:
        return (cell for block in (*self.blocks, *self.working) if isinstance(block, Table) for cell in block.cells())


def keys_of(rows: Sequence[Row], stage: Stage | None = None) -> list[str]:
    """Return the keys that any row has, each after the one that it follows there."""
    keys: list[str] = []
    for order in dict.fromkeys(
        tuple(k for k, cell in row.cells.items() if stage in (None, cell.stage)) for row in rows
    ):
        place = 0
        for key in order:
            if key not in keys:
                keys.insert(place, key)
            place = keys.index(key) + 1
    return keys
