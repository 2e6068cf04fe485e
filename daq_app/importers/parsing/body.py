"""The rows below a header, made into columns. Stretches of plain numbers are read in bulk, and others cell by cell."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from daq_app.errors import InputError
from daq_app.importers import limits
from daq_app.importers.parsing import stamps
from daq_app.importers.parsing.cells import SPACED, split
from daq_app.importers.parsing.header import TIME_NAME
from daq_app.importers.parsing.layout import Layout
from daq_app.importers.parsing.numbers import (
    BadCell,
    is_ditto,
    is_empty,
    is_number,
    mixes_thousands,
    proven_marks,
    read_numbers,
)
from daq_app.importers.parsing.rows import Row, is_blank, is_comment, is_summary, is_value, lines_text
from daq_app.importers.table import Column, DecimalMark

_STRETCH_CHARACTERS = 250_000
_LABEL = re.compile(r"(zero|nul|offset|tare|tara|bias|gain|range|factor|cal)[a-z _.:]*", re.IGNORECASE)
_HALF_A_LINE = limits.LINE_CHARACTERS // 2


def check_lengths(where: str, lines: Sequence[str], first: int) -> None:
    if (longest := max(map(len, lines), default=0)) > limits.LINE_CHARACTERS:
        number = first + list(map(len, lines)).index(longest)
        limits.check(f"{where}, line {number}", longest, limits.LINE_CHARACTERS, "characters")


def rows_of(where: str, lines: Sequence[str], first: int, delimiter: str) -> list[Row]:
    """Return the rows that are not blank."""
    check_lengths(where, lines, first)
    rows = enumerate((split(line, delimiter) for line in lines), start=first)
    return [(number, cells) for number, cells in rows if not is_blank(cells)]


@dataclass(frozen=True)
class _Stretch:
    lines: np.ndarray
    cells: np.ndarray
    """Numbers or texts, a row for each line."""


class Body:
    def __init__(self, where: str, layout: Layout, sample: Sequence[Row], decimal: DecimalMark | None) -> None:
        """The `sample` of rows shows the usual decimal mark, and which columns hold dates or clock times."""
        self._where, self._layout, self._given = where, layout, decimal
        rows = [row for row in sample if layout.first_line <= row[0] <= layout.last_line][:200]
        self._sample, self._sample_lines = [cells for _, cells in rows], np.array([line for line, _ in rows])
        marks = proven_marks(cell for cells in self._sample for cell in cells)
        self._usual: DecimalMark | None = "comma" if marks == {"comma"} else "point" if marks else None
        self._stretches: list[_Stretch] = []
        self._summaries: list[int] = []
        self._short: list[int] = []
        # So many cells reach to the last number of most rows.
        reaches = sorted(max((n + 1 for n, cell in enumerate(row) if is_number(cell)), default=0) for _, row in rows)
        self._reach = reaches[len(reaches) // 2] if reaches else 0

    @property
    def remarks(self) -> list[str]:
        remarks = list(self._layout.remarks)
        if self._summaries:
            remarks.append(f"the summary on {lines_text(self._summaries, self._layout.row_word)} was left out")
        if self._short:
            remarks.append(
                f"there are too few values on {lines_text(self._short)}, so they were put in the first columns"
            )
        return remarks

    @property
    def lines(self) -> np.ndarray:
        return np.concatenate([stretch.lines for stretch in self._stretches] or [np.empty(0, int)])

    def add_text(self, text: str, first: int, delimiter: str) -> None:
        """Add the rows of `text`, whose first line has the number `first`. Lines outside the layout are skipped."""
        for stretch in _stretches(text):
            lines = stretch.split("\n")
            if any(
                stretch.find("\n", at, at + _HALF_A_LINE) < 0
                for at in range(0, len(stretch) - _HALF_A_LINE, _HALF_A_LINE)
            ):
                check_lengths(self._where, lines, first)
            skipped = max(self._layout.first_line - first, 0)
            wanted, start = lines[skipped : max(self._layout.last_line - first + 1, 0)], first + skipped
            first += len(lines)
            if not wanted:
                continue
            if (numbers := self._in_bulk(wanted, delimiter)) is not None:
                self._stretches.append(_Stretch(np.arange(start, start + len(wanted)), np.asfortranarray(numbers)))
            else:
                self.add_rows(rows_of(self._where, wanted, start, delimiter), delimiter)

    def add_rows(self, rows: Iterable[Row], delimiter: str | None = None) -> None:
        layout, width = self._layout, len(self._layout.names)
        named = max((index + 1 for index, name in enumerate(layout.names) if name), default=0)
        lines, padded = [], list[list[str]]()
        for line, cells in rows:
            if not layout.first_line <= line <= layout.last_line or is_comment(cells) or cells in layout.header:
                continue
            if layout.may_be_typed and is_summary(cells, self._sample[0]):
                self._summaries.append(line)
                continue
            if len(cells) < self._reach and any(map(is_number, cells)):
                self._short.append(line)
            # A trailing comma in the header would leave room for the second half of 1,234.
            is_split = delimiter == "," and any(
                cell[:1].isdigit() and is_number(cell) for cell in cells[named : named + 1]
            )
            if any(cells[width:]) or is_split:
                raise InputError(
                    f"{self._where}, line {line}: there are more values than the {named} column names. "
                    "Name every column, and do not separate both columns and decimals by commas."
                )
            if delimiter in SPACED and len(cells) < width:
                raise InputError(
                    f"{self._where}, line {line}: a value is missing, and spaces cannot show which. "
                    "Write NaN in its place."
                )
            # Under the names, a word such as "Offset" in place of a time labels a row that is no sample.
            is_first = not self._stretches and not any(row[0] for row in padded)
            if is_first and TIME_NAME.match(layout.names[0]) and _LABEL.fullmatch(cells[0]):
                cells = ["", *cells[1:]]
            lines.append(line)
            padded.append(cells[:width] + [""] * (width - len(cells)))
        if lines:
            self._stretches.append(_Stretch(np.array(lines), np.array(padded, dtype=np.dtypes.StringDType())))

    def columns(self) -> list[Column]:
        columns = []
        for index, (name, unit) in enumerate(zip(self._layout.names, self._layout.units, strict=True)):
            cells = [cell for row in self._sample for cell in row[index : index + 1]]
            cells = [cell for cell in cells if not (is_empty(cell) or is_ditto(cell))]
            if not name and self._layout.may_be_typed and any(map(is_value, cells)):
                name = f"col{index + 1}"
            if sum(map(stamps.is_stamp, cells[:20])) > len(cells[:20]) / 2:
                stamped = list(filter(stamps.is_stamp, cells))
                stamp_unit = "s" if any(map(stamps.unit_of, stamped)) else None
                first = stamps.first_of(stamped, f"{name} {unit}")
                columns.append(Column(name, stamp_unit, partial(self._stamps, index), is_stamp=True, first_stamp=first))
            else:
                columns.append(Column(name, unit, partial(self._numbers, index)))
        return columns

    def _in_bulk(self, lines: list[str], delimiter: str) -> np.ndarray | None:
        if (self._given or self._usual) == "comma":
            if delimiter == "," or any("." in line for line in lines):
                return None
            lines = [line.replace(",", ".") for line in lines]
        is_spaced, width = delimiter in SPACED, len(self._layout.names)
        if not is_spaced and lines[0].endswith(delimiter):
            lines = [line.removesuffix(delimiter) for line in lines]
        if not is_spaced and lines[0].startswith(delimiter):
            lines = ["nan" + line if line.startswith(delimiter) else line for line in lines]
        try:
            with warnings.catch_warnings(action="ignore"):
                numbers = np.loadtxt(lines, delimiter=None if is_spaced else delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        fits = numbers.shape[1] == width or (numbers.shape[1] < width and not is_spaced)
        return numbers if fits and len(numbers) == len(lines) else None

    def _numbers(self, index: int) -> np.ndarray:
        if not (self._given or self._usual):
            cells = ["".join(row[index : index + 1]) for row in self._sample]
            if bad := mixes_thousands(cells):
                raise self._cell_error(self._sample_lines, cells, index, bad)
        parts: list[np.ndarray] = []
        for stretch in self._stretches:
            if index >= stretch.cells.shape[1]:
                numbers = np.full(len(stretch.lines), np.nan)
            elif stretch.cells.dtype == float:
                numbers = stretch.cells[:, index]
            else:
                try:
                    numbers = self._read(stretch.cells[:, index].tolist(), parts[-1][-1] if parts else None)
                except BadCell as bad:
                    raise self._cell_error(stretch.lines, stretch.cells[:, index], index, bad) from None
            if np.isinf(numbers).any():
                problem = BadCell(int(np.argmax(np.isinf(numbers))), "is not a measurement. Leave the cell empty.")
                raise self._cell_error(stretch.lines, stretch.cells[:, index], index, problem)
            parts.append(numbers)
        return np.concatenate(parts or [np.empty(0)])

    def _read(self, cells: list[str], above: float | None) -> np.ndarray:
        """Return the cells as numbers, with ditto marks filled in. `above` is the number above the first cell."""
        try:
            return read_numbers(cells, self._given, self._usual)
        except BadCell:
            dittos = np.array(list(map(is_ditto, cells)))
        if dittos[0] and above is None:
            raise BadCell(0, "stands for the value above, but there is none. Write the number.")
        numbers = read_numbers(np.where(dittos, "", cells).tolist(), self._given, self._usual)
        sources = np.maximum.accumulate(np.where(dittos, -1, np.arange(len(cells))))
        return np.asarray(np.append(numbers, np.nan if above is None else above)[sources])

    def _stamps(self, index: int) -> np.ndarray:
        cells = [
            str(cell)
            for stretch in self._stretches
            for cell in (
                stretch.cells[:, index].tolist() if index < stretch.cells.shape[1] else [""] * len(stretch.lines)
            )
        ]
        for place in range(1, len(cells)):
            if is_ditto(cells[place]):
                cells[place] = cells[place - 1]
        try:
            return stamps.read_stamps(cells)
        except BadCell as bad:
            raise self._cell_error(self.lines, cells, index, bad) from None

    def _cell_error(self, lines: np.ndarray, cells: np.ndarray | list[str], index: int, bad: BadCell) -> InputError:
        name, cell = self._layout.names[index], str(cells[bad.place])[:40]
        word = self._layout.row_word
        across = "column" if word == "line" else "row"
        return InputError(f"{self._where}, {word} {lines[bad.place]}, {across} '{name}': '{cell}' {bad.problem}")


def _stretches(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _STRETCH_CHARACTERS)
        end = len(text) if end < 0 else end
        yield text[start:end]
        start = end + 1
