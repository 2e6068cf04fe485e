"""Blocks as lines of a sheet, in groups that each stay on one printed page."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from daq_app.report.export.workbook.blocks import Block, Facts, InputList, Table, Text
from daq_app.report.export.workbook.columns import WITH_EXPONENT
from daq_app.report.export.workbook.rows import Cell, Row
from daq_app.report.text.quantity import PROVISIONAL_MARK, PROVISIONAL_NOTE, Quantity

# Widths are in characters, and heights in points.
FIRST_WIDTH, WIDTH, COLUMNS = 18, 11, 14
LINE_HEIGHT = 12.75
ROWS_OF_A_PAGE = 34
VALUE_COLUMN, ORIGINAL_COLUMN = 4, 6
"""Of the inputs and facts."""


class Entry(NamedTuple):
    column: int
    content: str | float | Cell
    style: str
    """Names of styles, with spaces between them."""
    number_format: str = "General"
    last_column: int = 0
    """To which it is merged."""
    is_home: bool = True
    """A cell has its number or formula in one place. Other places refer to that."""


class Line(NamedTuple):
    entries: Sequence[Entry] = ()
    height: float = LINE_HEIGHT


# A row without a cell would lose its height.
_GAP = Line([Entry(0, "", "plain")], 6)


def groups(block: Block, is_printed: bool) -> Iterator[list[Line]]:
    match block:
        case Text(text, "heading"):
            yield _title(text)
        case Text(text, style):
            yield [_paragraph(text, style)]
        case Facts():
            yield _facts(block)
        case InputList():
            yield _inputs(block)
        case Table():
            yield from _table(block, is_printed)


def _title(text: str, note: str = "") -> list[Line]:
    lines = [_GAP, Line([Entry(0, text, "heading")], 18)]
    return [*lines, _paragraph(note, "note")] if note else lines


def _paragraph(text: str, style: str) -> Line:
    # Running text has narrower letters than the digits by which widths are counted.
    width = round((FIRST_WIDTH + COLUMNS * WIDTH) * (1.1 if style == "warning" else 1.2))
    return Line([Entry(0, text, f"{style} wrapped", last_column=COLUMNS)], _height(text, width))


def _height(text: str, width: int) -> float:
    """A spreadsheet does not fit the height of merged cells to their text."""
    lines = sum(len(textwrap.wrap(line, width)) or 1 for line in text.split("\n"))
    return min(409, LINE_HEIGHT * lines)


def _label(text: str, style: str = "ruled") -> Entry:
    return Entry(0, text, f"{style} wrapped", last_column=VALUE_COLUMN - 1)


def _label_height(text: str) -> float:
    return _height(text, FIRST_WIDTH + VALUE_COLUMN * WIDTH - 4)


def _facts(block: Facts) -> list[Line]:
    lines = _title(block.title)
    if block.headings:
        heads = [Entry(VALUE_COLUMN + n, text, "head right") for n, text in enumerate(block.headings[1:])]
        lines.append(Line([_label(block.headings[0], "head"), *heads]))
    for label, *values in block.rows:
        height = _label_height(str(label))
        if block.headings:
            entries = [Entry(VALUE_COLUMN + n, value, "ruled right") for n, value in enumerate(values)]
        else:
            entries = [Entry(VALUE_COLUMN, values[0], "ruled wrapped", last_column=COLUMNS)]
            height = max(height, _height(str(values[0]), (COLUMNS + 2 - VALUE_COLUMN) * WIDTH))
        lines.append(Line([_label(str(label)), *entries], height))
    return [*lines, _GAP]


def _inputs(block: InputList) -> list[Line]:
    heads = (("Value", "right"), ("Unit", "indented"), ("Original", "right"))
    heading = [Entry(VALUE_COLUMN + n, text, f"head {side}") for n, (text, side) in enumerate(heads)]
    lines = [*_title("Inputs", block.note), Line([_label("Input", "head"), *heading])]
    for cell in sorted(block.cells, key=lambda cell: not cell.is_input):
        digits = _input_digits(float(cell.value))
        entries = [
            _label(cell.quantity.label, "ruled symbols"),
            Entry(
                VALUE_COLUMN,
                cell,
                f"ruled {'input' if cell.is_input else 'plain' if cell.formula else 'fixed'}",
                digits,
            ),
            Entry(VALUE_COLUMN + 1, cell.quantity.unit, "ruled indented"),
            Entry(ORIGINAL_COLUMN, cell.value, "ruled fixed", digits),
        ]
        lines.append(Line(entries, _label_height(cell.quantity.label)))
    return [*lines, _GAP]


def _input_digits(value: float) -> str:
    """Show a typed number as it is, and a calculated one to seven figures."""
    if 0 < abs(value) < 1e-4:
        return "0.0000E+00"
    if float(f"{value:.7g}") == value:
        return "General"
    return _digits(max(0, 6 - math.floor(math.log10(abs(value)))))


@dataclass(frozen=True)
class _Column:
    key: str
    quantity: Quantity
    number_format: str
    u95_format: str
    """Empty if it has no ±."""
    source: str

    @property
    def width(self) -> int:
        return 2 if self.u95_format else 1


def _table(table: Table, is_printed: bool) -> Iterator[list[Line]]:
    columns = [_column(table, key) for key in table.keys]
    lead, note = None if table.label_heading else columns.pop(0), table.note
    if any(cell.is_provisional for cell in table.cells()):
        note = f"{note} {PROVISIONAL_NOTE}".strip()
    is_live = any(cell.formula for row in table.rows[:ROWS_OF_A_PAGE] for cell in row.cells.values())
    size = ROWS_OF_A_PAGE if is_printed else len(table.rows)
    for number, part in enumerate(_parts(columns)):
        for start in range(0, len(table.rows), size):
            title = _title(f"{table.title}, continued") if number or start else _title(table.title, note)
            body = [_body(table, row, lead, part, number == 0) for row in table.rows[start : start + size]]
            yield [*title, *_headings(table.label_heading, lead, part, is_live), *body, _GAP]


def _column(table: Table, key: str) -> _Column:
    cells = [row.cells[key] for row in table.rows if key in row.cells]
    quantity, kinds = cells[0].quantity, {cell.formula is not None for cell in cells}
    source = "mixed" if len(kinds) > 1 else "formula" if True in kinds else "by towdaq"
    errors = [cell.u95 for cell in cells if cell.u95] if table.with_u95 is None or key in table.with_u95 else []
    if quantity.decimals == WITH_EXPONENT:
        return _Column(key, quantity, "0.000E+00", "0.0E+00" if errors else "", source)
    sizes = [abs(cell.value) for cell in cells if not isinstance(cell.value, str)] or [0.0]
    decimals = len(quantity.text(median(sizes) / quantity.factor).partition(".")[2])
    # Such a ± would show only zeros.
    if errors and max(errors) < 10.0 ** -(decimals + 3):
        errors = []
    # Two figures of a usual ±, and one of the smallest.
    if errors and median(errors) < 10.0 ** (1 - decimals):
        decimals += 1
    finest = max(decimals, min(decimals + 2, -math.floor(math.log10(min(errors))))) if errors else 0
    return _Column(key, quantity, _digits(decimals), _digits(finest) if errors else "", source)


def _digits(decimals: int) -> str:
    return f"0.{'0' * decimals}" if decimals else "0"


def _parts(columns: Sequence[_Column]) -> list[list[_Column]]:
    """Split the columns into parts of about equal width that each fit the page."""
    total = sum(column.width for column in columns)
    most = min(COLUMNS, math.ceil(total / math.ceil(total / COLUMNS)) + 1) if total else 0
    parts: list[list[_Column]] = [[]]
    for column in columns:
        if sum(other.width for other in parts[-1]) + column.width > most:
            parts.append([])
        parts[-1].append(column)
    return parts


def _headings(label_heading: str, lead: _Column | None, columns: Sequence[_Column], is_live: bool) -> list[Line]:
    texts = [_heading(lead) if lead else (label_heading, "", "")]
    sides = ["right" if lead else "left"]
    for column in columns:
        texts += [_heading(column), ("± 95%", column.quantity.unit, "by towdaq")][: column.width]
        sides += ["right", "indented"][: column.width]
    height = max(_height(label, WIDTH + 1) for label, _, _ in texts) + 2
    lines = [("head wrapped low", height), ("unit", LINE_HEIGHT + 2), ("source", LINE_HEIGHT - 2)][
        : 3 if is_live else 2
    ]
    return [
        Line(
            [Entry(n, text[line], f"{style} {side}") for n, (text, side) in enumerate(zip(texts, sides, strict=True))],
            tall,
        )
        for line, (style, tall) in enumerate(lines)
    ]


def _heading(column: _Column) -> tuple[str, str, str]:
    quantity = column.quantity
    symbol = quantity.symbol or quantity.after_label
    # Some stand for the label in narrow tables, such as "Ship Re".
    is_short_label = "_" not in symbol and len(symbol) > 3 and symbol.isascii()
    return quantity.label, ", ".join(filter(None, ["" if is_short_label else symbol, quantity.unit])), column.source


def _body(table: Table, row: Row, lead: _Column | None, columns: Sequence[_Column], is_first_part: bool) -> Line:
    base = "ruled" if row.is_used else "ruled unused"
    entries = [] if lead else [Entry(0, row.label, f"{base} number")]
    place = 0 if lead else 1
    for column in (lead, *columns) if lead else columns:
        cell, width = row.cells.get(column.key), 1 if column is lead else column.width
        if cell:
            style = f"{base} number right{'' if cell.formula or not row.is_used else ' fixed'}"
            digits = f'{column.number_format}" {PROVISIONAL_MARK}"' if cell.is_provisional else column.number_format
            is_home = table.stage in (None, cell.stage) and (is_first_part or column is not lead)
            entries.append(Entry(place, cell, style, digits, is_home=is_home))
        else:
            entries.append(Entry(place, "", base))
        if width == 2:
            u95 = cell.u95 if cell and cell.u95 else ""
            style = f"{base} number indented{' fixed' if row.is_used else ''}"
            entries.append(Entry(place + 1, u95, style, f'"± "{column.u95_format}'))
        place += width
    return Line(entries)
