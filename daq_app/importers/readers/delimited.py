"""Delimited text: perhaps titles, a row of names, perhaps a row of units, then numbers."""

from contextlib import suppress
from pathlib import Path

from daq_app.errors import InputError
from daq_app.importers import limits
from daq_app.importers.parsing.body import Body, check_lengths, rows_of
from daq_app.importers.parsing.cells import (
    DELIMITERS,
    SPACES,
    SPACES_BUT_IN_NAMES,
    SPACES_BUT_IN_STAMPS,
    with_whole_cells,
)
from daq_app.importers.parsing.layout import TAIL_ROWS, Layout, NoHeader, find_layout
from daq_app.importers.parsing.numbers import is_ditto, is_empty, is_number
from daq_app.importers.parsing.rows import Row, is_comment
from daq_app.importers.parsing.stamps import is_stamp
from daq_app.importers.parsing.transposed import long_rows, transposed_table
from daq_app.importers.table import ReadOptions, Table

Lines = tuple[int, list[str]]
"""The number of the first line, and the lines."""


def read_delimited(path: Path, text: str, reading: ReadOptions) -> list[Table]:
    where = str(path)
    if not text or text.isspace():
        raise InputError(f"{path} is empty. Check that the logger finished writing it.")
    if reading.transpose:
        return [transposed_table(path, "", long_rows(where, text), reading)]
    if '"' in text:
        check_lengths(where, lines := text.split("\n"), 1)
        text = "\n".join(with_whole_cells(lines))
    ends = ends_of(where, text)
    delimiter, layout, sample = _best_layout(where, ends, text.endswith("\n"))
    body = Body(where, layout, sample, reading.decimal)
    body.add_text(text, 1, delimiter)
    return [Table(path, body.columns(), body.lines, body.remarks, rate_hz=layout.rate_hz, date=layout.date)]


def ends_of(where: str, text: str, first: int = 1) -> list[Lines]:
    """Return the first lines and the last, or all of a short text. Blank lines at its end do not count."""
    head_end = -1
    for _ in range(limits.HEADER_LINES + TAIL_ROWS):
        if (head_end := text.find("\n", head_end + 1)) < 0:
            head_end = len(text)
            break
    ends = [(first, text[:head_end].split("\n"))]
    start, filled = len(text), 0
    while filled < TAIL_ROWS and start > head_end:
        end, start = start, text.rfind("\n", head_end, start)
        filled += bool(text[start + 1 : end].strip(" \t,;|"))
    if head_end < len(text):
        ends.append((first + text.count("\n", 0, start + 1), text[start + 1 :].split("\n")))
    for number, lines in ends:
        check_lengths(where, lines, number)
    return ends


def sample_of(where: str, ends: list[Lines], delimiter: str) -> list[Row]:
    return [row for first, lines in ends for row in rows_of(where, lines, first, delimiter)]


def _best_layout(where: str, ends: list[Lines], is_ended: bool) -> tuple[str, Layout, list[Row]]:
    last = [line for _, lines in ends for line in lines if line.strip(" \t,;|")][-TAIL_ROWS:]
    # Any title splits at its spaces, which in a short file could outweigh the data.
    last = last[-max(2, len(last) // 2) :] if len(last) < 12 else last
    fitness = {candidate: _fitness(rows_of(where, last, 1, candidate)) for candidate in DELIMITERS}
    best = max(fitness, key=fitness.__getitem__)
    if best == SPACES:
        # A label such as "run 7", or the time 09:41 58, splits at its space too, and would move the columns beyond it.
        labelled = (
            candidate
            for candidate in "\t;|"
            if any(fitness[candidate]) and _has_words(rows_of(where, last, 1, candidate))
        )
        best = next(labelled, best)

    def laid_out(delimiter: str) -> tuple[str, Layout, list[Row]]:
        sample = sample_of(where, ends, delimiter)
        return delimiter, find_layout(where, sample, is_ended), sample

    try:
        result = laid_out(best)
    except NoHeader:
        # The separators within a clock time may outnumber those between the columns.
        for delimiter in (candidate for candidate in "\t;|," if candidate != best):
            if all(
                len(cells) > 1 and any(map(is_stamp, cells)) for _, cells in rows_of(where, last[-2:], 1, delimiter)
            ):
                with suppress(InputError):
                    return laid_out(delimiter)
        # One column with decimal commas looks like two, and a date with its time looks like two between spaces.
        is_one_column = best == "," and all(is_number(line.strip()) for line in last[1:][-5:])
        if is_one_column or best == SPACES:
            with suppress(InputError):
                return laid_out("\t" if is_one_column else SPACES_BUT_IN_STAMPS)
        raise
    _, layout, sample = result
    if best == SPACES and len(layout.names) > len(next(cells for line, cells in sample if line == layout.first_line)):
        with suppress(InputError):
            return laid_out(SPACES_BUT_IN_NAMES)
    return laid_out(SPACES) if best == "\t" and _is_padded(layout, sample) else result


def _fitness(rows: list[Row]) -> tuple[float, float]:
    """Score how well a delimiter split the rows.

    Rows of mostly values decide; the others count only if there are none.
    """
    full = others = 0.0
    for _, row in rows:
        if any(map(is_number, row)) and not is_comment(row):
            cells = [cell for cell in row if not (is_empty(cell) or is_ditto(cell))]
            share = sum(is_number(cell) or 0.9 * (is_stamp(cell) and ";" not in cell) for cell in cells) / len(cells)
            score = share**2 * (1.5 if len(row) > 1 else 1.0)
            full, others = (full + score, others) if share > 0.55 else (full, others + score)
    return full, 0.0 if full else others


def _has_words(rows: list[Row]) -> bool:
    data = [cells for _, cells in rows if len(cells) > 1 and any(map(is_number, cells))]
    spaced = (cell for cells in data for cell in cells if " " in cell)
    return len(data) > len(rows) / 3 and any(cell[0].isalpha() or (":" in cell and is_stamp(cell)) for cell in spaced)


def _is_padded(layout: Layout, sample: list[Row]) -> bool:
    """Return whether tabs only align the columns, which leaves values without names and names without values."""
    data = [cells for line, cells in sample if layout.first_line <= line <= layout.last_line]
    used = {index for cells in data for index, cell in enumerate(cells) if cell}
    named = {index for index, name in enumerate(layout.names) if name}
    return bool(used - named - {0} and named - used)
