"""Transposed tables: each row is a quantity, and each column a point or a sample."""

from itertools import zip_longest
from pathlib import Path

from daq_app.importers import limits
from daq_app.importers.parsing.body import Body
from daq_app.importers.parsing.cells import DELIMITERS, SPACES, split, with_whole_cells
from daq_app.importers.parsing.header import named, stated_date, stated_rate
from daq_app.importers.parsing.layout import TAIL_ROWS, Layout, NoNumbers
from daq_app.importers.parsing.numbers import is_ditto, is_empty, is_number
from daq_app.importers.parsing.rows import Row, is_blank, is_comment, is_value, lines_text
from daq_app.importers.table import ReadOptions, Table
from daq_app.importers.units import looks_like_unit

_MOST_LABEL_COLUMNS = 6
_ENOUGH_CHARACTERS = 2000
_WORD = "column"


def transposed_table(path: Path, part: str, rows: list[Row], reading: ReadOptions) -> Table:
    """Build a table from all the rows that are not blank."""
    where = f"{path}, '{part}'" if part else str(path)
    counts = [0 if is_comment(cells) else sum(map(bool, cells)) for _, cells in rows]
    # A title, or a line such as "Scale,25", is much shorter than the table's rows.
    longest = max((n for n, (_, cells) in zip(counts, rows, strict=True) if any(map(is_number, cells))), default=0)
    first = next((index for index, count in enumerate(counts) if count > max(longest / 2, 1)), None)
    if first is None or not longest:
        raise NoNumbers(f"{where} has no rows of numbers that could be transposed. Leave out --transpose.")
    quantities = [cells for _, cells in rows[first:] if not is_comment(cells)]
    limits.check(where, len(quantities), limits.COLUMNS, "rows to be made into columns")
    columns = [list(cells) for cells in zip_longest(*quantities, fillvalue="")]
    start, name_cells, unit_cells = _labels(columns, [any(map(is_number, cells)) for cells in quantities])
    names, units = named(name_cells, unit_cells)
    numbered = list(enumerate(columns[start:], start=start + 1))
    data = [(number, cells) for number, cells in numbered if any(map(is_number, cells))]
    if not data:
        raise NoNumbers(f"{where} has no numbers to the right of its names. Leave out --transpose.")
    remarks = [] if start else [f"the rows have no names, so they are called col1 to col{len(names)}"]
    if notes := [number for number, cells in numbered if any(cells) and not any(map(is_number, cells))]:
        remarks.append(f"there are no numbers in {lines_text(notes, _WORD)}, which was left out")
    layout = Layout(names, units, data[0][0], data[-1][0], remarks=tuple(remarks), may_be_typed=True, row_word=_WORD)
    body = Body(where, layout, data[: limits.HEADER_LINES] + data[limits.HEADER_LINES :][-TAIL_ROWS:], reading.decimal)
    body.add_rows(data)
    titles = rows[:first]
    rate_hz, date = stated_rate(titles), stated_date(titles)
    return Table(path, body.columns(), body.lines, body.remarks, part, _WORD, rate_hz=rate_hz, date=date)


def long_rows(where: str, text: str) -> list[Row]:
    """Return the rows of a table on its side, whose lines may be of any length."""
    limits.check(where, text.count("\n"), limits.COLUMNS + limits.HEADER_LINES, "lines to be made into columns")
    lines = with_whole_cells(text.split("\n"))
    starts = [line[:_ENOUGH_CHARACTERS] for line in lines if line.strip()][-TAIL_ROWS:]

    def count_of_values(delimiter: str) -> int:
        return sum(is_number(cell) for line in starts for cell in split(line, delimiter))

    # A decimal comma or a space in a name splits too, so the rarer delimiters go first.
    counts = {delimiter: count_of_values(delimiter) for delimiter in DELIMITERS}
    delimiter = next((candidate for candidate in "\t;|" if counts[candidate] > max(counts.values()) / 3), None)
    delimiter = delimiter or (SPACES if counts[SPACES] > counts[","] else ",")
    rows = [(number, split(line, delimiter)) for number, line in enumerate(lines, start=1)]
    return [
        (number, _with_one_label(cells) if delimiter == SPACES else cells)
        for number, cells in rows
        if not is_blank(cells)
    ]


def _with_one_label(cells: list[str]) -> list[str]:
    """Join the words of a name that spaces have split, which would move its values."""
    count = next((n for n, cell in enumerate(cells) if is_value(cell) or is_empty(cell)), len(cells))
    if count > 1 and looks_like_unit(cells[count - 1]):
        return [f"{' '.join(cells[: count - 1])} [{cells[count - 1]}]", *cells[count:]]
    return [" ".join(cells[:count]), *cells[count:]] if count else cells


def _labels(columns: list[list[str]], has_numbers: list[bool]) -> tuple[int, list[str], list[str]]:
    """Return how many columns stand before the values, and the names and the units among those."""
    labels: dict[int, list[str]] = {}
    for index, column in enumerate(columns[: min(_MOST_LABEL_COLUMNS, len(columns) - 1)]):
        cells = [cell for cell, counts in zip(column, has_numbers, strict=True) if counts and not is_empty(cell)]
        words = [cell for cell in cells if not (is_value(cell) or is_ditto(cell))]
        if len(words) > len(cells) / 2:
            labels[index] = words
        elif cells and labels:
            break
    if not labels:
        return 0, [""] * len(has_numbers), []

    def unit_share(index: int) -> float:
        return sum(looks_like_unit(word.strip("[]()")) for word in labels[index]) / len(labels[index])

    # Names such as V and m look like units, so the units are never the first labels.
    units = max(list(labels)[1:], key=unit_share, default=None)
    units = units if units is not None and unit_share(units) >= 0.5 else None
    names = max((index for index in labels if index != units), key=lambda index: len(set(labels[index])))
    return max(labels) + 1, columns[names], [] if units is None else columns[units]
