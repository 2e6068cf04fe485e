"""A table as any file format gives it. A file holds one for each sheet, group or time base."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class ReadOptions:
    """The user's choices for what the file leaves unclear."""

    decimal: DecimalMark | None = None
    encoding: str | None = None
    part: str | None = None
    """A sheet, group, struct or segment."""
    transpose: bool = False


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None
    numbers: Callable[[], np.ndarray]
    """Read only when asked for, so that text in a column that nobody uses does no harm."""
    is_stamp: bool = False
    """It holds dates or clock times, and its numbers are seconds."""
    marks_overloads: bool = False
    """It holds catman's mark in place of an overloaded sample."""
    first_stamp: str | None = None
    repeat: int = 0
    """The number of this column among those with the same name, from 1."""

    @property
    def label(self) -> str:
        return f"{self.name}#{self.repeat}" if self.repeat else self.name

    @classmethod
    def of(cls, name: str, unit: str | None, values: np.ndarray) -> "Column":
        return cls(name, unit, lambda: np.asarray(values, dtype=float))


@dataclass(frozen=True)
class Table:
    path: Path
    columns: Sequence[Column]
    lines: np.ndarray
    """The position of each row in the file, for messages."""
    remarks: Sequence[str] = ()
    """What was assumed or left out."""
    part: str = ""
    row_word: str = "line"
    times: Column | None = None
    rate_hz: float | None = None
    start_s: float | None = None
    """`times`, `rate_hz` and `start_s` are the file's own clock, if it has one."""
    date: str | None = None
    """When it was measured, as the file's header says."""

    @property
    def name(self) -> str:
        return f"{self.path}, '{self.part}'" if self.part else str(self.path)

    def where(self, row: int) -> str:
        return f"{self.name}, {self.row_word} {self.lines[row]}"
