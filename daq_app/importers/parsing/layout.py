"""Where, in rows of cells, the names, the units and the data stand. Text files and sheets share this."""

from collections import Counter
from dataclasses import dataclass

from daq_app.errors import InputError
from daq_app.importers import limits
from daq_app.importers.parsing.header import names_and_units, stated_date, stated_rate
from daq_app.importers.parsing.numbers import is_empty, is_number
from daq_app.importers.parsing.rows import Row, drop_unfinished_end, is_comment, is_mostly_numbers, is_value, lines_text
from daq_app.importers.parsing.stamps import is_stamp
from daq_app.importers.units import looks_like_unit

TAIL_ROWS = 60
_MOST_TITLES = 5


class NoHeader(InputError):
    """No row of names was found. Another delimiter may work."""


class NoNumbers(InputError):
    """No rows of numbers were found. A workbook's other sheets may have some."""


@dataclass(frozen=True)
class Layout:
    names: list[str]
    units: list[str | None]
    first_line: int
    last_line: int
    header: tuple[list[str], ...] = ()
    """The header's rows, which a logger repeats when it is restarted."""
    remarks: tuple[str, ...] = ()
    rate_hz: float | None = None
    may_be_typed: bool = False
    """People put summaries among the rows. In a logger's own format, such a word is only a comment."""
    date: str | None = None
    row_word: str = "line"


def find_layout(where: str, rows: list[Row], is_ended: bool = True) -> Layout:
    """Find the names, the units and the data.

    `rows` are the rows that are not blank: all, or the first and the last. `is_ended` says whether the last line has a
    line end.
    """
    limits.check(where, max((len(cells) for _, cells in rows), default=0), limits.COLUMNS, "columns")
    start = _first_data_row(where, rows)
    data = [row for row in rows[start:] if not is_comment(row[1])]
    remarks = drop_unfinished_end(data, is_ended or data[-1] is not rows[-1])
    above = rows[:start]
    if header := names_and_units(above, data):
        names, units = header
    elif all(is_comment(cells) and len(cells) == 1 for _, cells in above):
        names = [f"col{index + 1}" for index in range(max(len(cells) for _, cells in data))]
        units = [None] * len(names)
        remarks.append(f"the file has no column names, so they are called col1 to {names[-1]}")
    else:
        raise NoHeader(
            f"{where}, line {data[0][0]}: there is no row of {len(data[0][1])} column names above these numbers. "
            "Add one, and do not separate both columns and decimals by commas."
        )
    if lines := [line for line, cells in above if is_mostly_numbers(cells)]:
        remarks.append(f"the numbers on {lines_text(lines)} were taken for a heading, and left out")
    if lines := [line for line, cells in rows[start:] if is_comment(cells) and is_mostly_numbers(cells[1:])]:
        remarks.append(f"the numbers on {lines_text(lines)} were taken for a comment, and left out")
    repeated = tuple(cells for _, cells in above[-5:])
    rate_hz, date = stated_rate(above), stated_date(above)
    return Layout(names, units, data[0][0], data[-1][0], repeated, tuple(remarks), rate_hz, True, date)


def _first_data_row(where: str, rows: list[Row]) -> int:
    """Return the index of the first row that has values, and no text, in the same columns as the last rows."""
    last = [cells for _, cells in rows[-TAIL_ROWS:] if any(map(is_number, cells)) and not is_comment(cells)]
    # In a short file, lines such as "Scale,25" above the header may outnumber the data.
    widest = max((sum(map(is_value, cells)) for cells in last[-2:]), default=0)
    last = [cells for cells in last if 2 * sum(map(is_value, cells)) > widest]
    counts = Counter(index for cells in last for index, cell in enumerate(cells) if is_value(cell))
    numeric = [index for index, count in counts.items() if count > len(last) / 2]

    def has_numbers(cells: list[str]) -> bool:
        filled = [cells[index] for index in numeric if index < len(cells) and not is_empty(cells[index])]
        is_wide = len(cells) > max(numeric) or (len(filled) > len(numeric) / 2 and is_value(cells[0]))
        return is_wide and sum(map(is_value, filled)) > len(filled) / 2 and any(map(is_number, filled))

    fitting = [
        index for index, (_, cells) in enumerate(rows) if numeric and has_numbers(cells) and not is_comment(cells)
    ]
    if not fitting:
        raise NoNumbers(f"{where} has no rows of numbers. Separate columns by commas, semicolons, tabs or spaces.")
    start = _after_the_preamble(rows, _below_the_names(rows, fitting), numeric)
    # A first row of dashes is one of units.
    while start > 1 and all(map(is_empty, rows[start - 1][1])) and not _is_dashes(rows[start - 1][1]):
        start -= 1
    start = _with_shorter_rows(rows, start)
    # A first row with a bad cell must be refused like any other, and not pass for part of the header.
    while start > 1 and _is_spoiled_data(rows[start - 1][1], len(rows[start][1]), rows[start - 2][1]):
        start -= 1
    return start


def _is_dashes(cells: list[str]) -> bool:
    return set(cells) <= {"", "-"}


def _is_names(cells: list[str], width: int) -> bool:
    words = [cell for cell in cells if not is_empty(cell)]
    return len(words) >= width and not any(map(is_value, words))


def _with_shorter_rows(rows: list[Row], start: int) -> int:
    """Move `start` up over shorter rows. The first rows may lack columns that were filled only later."""
    first = start
    while first and len(cells := rows[first - 1][1]) > 1 and all(map(is_value, cells)):
        first -= 1
    return first if any(_is_names(cells, len(rows[start][1])) for _, cells in rows[:first][-2:]) else start


def _below_the_names(rows: list[Row], fitting: list[int]) -> list[int]:
    """Return the fitting rows below the names. A title of numbers, or a small table of particulars, may come first."""
    width, top = sum(map(bool, rows[fitting[-1]][1])), rows[: fitting[0] + _MOST_TITLES]
    names = [index for index, (_, cells) in enumerate(top) if _is_names(cells, width)]
    for index in names[1:]:
        is_set_apart = top[index][0] > top[index - 1][0] + 1
        if is_set_apart and index == fitting[0] + 1 and top[index][1] not in [cells for _, cells in top[:index]]:
            names = [index]
    return [row for row in fitting if row > min(names, default=-1)] or fitting


def _after_the_preamble(rows: list[Row], fitting: list[int], numeric: list[int]) -> int:
    """Return the first data row, after lines such as "Scale,25,," that a spreadsheet padded to the table's width."""
    for index in fitting:
        cells = rows[index][1]
        is_labelled = bool(cells[0]) and not is_value(cells[0]) and not is_empty(cells[0])
        is_sparse = sum(map(is_value, cells)) <= len(numeric) / 2
        if not (is_labelled and (0 in numeric or is_sparse)):
            return index
    return fitting[0]


def _is_spoiled_data(cells: list[str], width: int, above: list[str]) -> bool:
    """Return whether this is a data row with a bad cell: it has more values than units, and a full row above it."""
    is_row = len(cells) == width and sum(map(bool, above)) >= sum(map(bool, cells)) and len(above) >= width
    is_below_names = not any(map(is_number, above)) or is_value(above[0])
    has_value = any(map(is_number, cells)) or is_stamp(cells[0])
    is_units = sum(map(looks_like_unit, cells)) >= max(1, sum(map(is_value, cells)))
    return is_row and is_below_names and has_value and not is_units and not is_comment(cells)
