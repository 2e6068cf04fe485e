"""From lines of text to cells. A quotation mark may enclose a cell, stand for the cell above, or be a slip."""

import re
from functools import cache

from daq_app.importers.parsing import stamps
from daq_app.importers.parsing.numbers import is_ditto, is_number

SPACES = " "
SPACES_BUT_IN_STAMPS = "  "
SPACES_BUT_IN_NAMES = "   "
DELIMITERS = ("\t", ";", ",", "|", SPACES)

_SPACED_CELL = r'"(?!\S)|"[^"]*"(?!\d)|\S+(?: [\[(][^\])]{0,40}[\])])?'
SPACED = {
    SPACES: re.compile(_SPACED_CELL),
    SPACES_BUT_IN_NAMES: re.compile(r"\S+(?: [^\s\d+.,-]\S*)*"),
    SPACES_BUT_IN_STAMPS: re.compile(rf"(?:(?:{stamps.DATE}) +)?\d\d?:\d\d\S*(?: [AP]M\b)?|{_SPACED_CELL}", re.I),
}
_OPENS_A_CELL = re.compile(r'(?:^|[,;\t])"(?![,;\t])(?:[^"]|"")*$')
_CLOSES_A_CELL = re.compile(r'(?:[^"]|"")*"(?:[,;\t]|$)')
_MOST_LINES_IN_A_CELL = 20


def split(line: str, delimiter: str) -> list[str]:
    if delimiter in SPACED:
        # A comment's sign stays with its first word, so that "# t X" names two columns.
        cells = SPACED[delimiter].findall(re.sub(r"^\s*([#%])\s+", r"\1", line))
        return [cell if is_ditto(cell) else cell.strip('"') for cell in cells] or [""]
    if '"' in line:
        return [_unquoted(*parts) for parts in _cell_pattern(delimiter).findall(line + delimiter)]
    return [cell.strip() for cell in line.split(delimiter)]


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    """Return the pattern of a cell: quoted text, or all up to the next delimiter.

    A lone quotation mark opens nothing.
    """
    end = re.escape(delimiter)
    return re.compile(rf'(?: *"(?! *{end})((?:[^"]|"")*+)" *|([^{end}]*)){end}')


def _unquoted(quoted: str, plain: str) -> str:
    if (plain := plain.strip()).startswith('"') and not is_ditto(plain):
        return plain.replace('"', "", 2).strip()
    return plain or quoted.replace('""', '"').strip()


def with_whole_cells(lines: list[str]) -> list[str]:
    """Join the lines of each quoted cell that has line breaks. Blank lines are added to keep the line numbers."""
    lines = list(lines)
    for index, line in enumerate(lines):
        if line.count('"') % 2 and _OPENS_A_CELL.search(line):
            following = range(index + 1, min(index + _MOST_LINES_IN_A_CELL, len(lines)))
            last = next((number for number in following if lines[number].count('"') % 2), None)
            if last and _CLOSES_A_CELL.match(lines[last]) and not _are_rows(lines, index, last + 1):
                lines[index : last + 1] = [" ".join(lines[index : last + 1]), *[""] * (last - index)]
    return lines


def _are_rows(lines: list[str], start: int, stop: int) -> bool:
    """Return whether the lines between two quotation marks hold more than one row does."""
    around = [*lines[max(0, start - _MOST_LINES_IN_A_CELL) : start], *lines[stop : stop + _MOST_LINES_IN_A_CELL]]
    enclosed = lines[start:stop]
    filled = [line for line in (*around, *enclosed) if line.strip()]
    delimiter = next(
        (candidate for candidate in "\t;," if sum(candidate in line for line in filled) > len(filled) / 3), SPACES
    )
    others, rows = ([split(line, delimiter) for line in part] for part in (around, enclosed))
    width = max(map(len, others), default=0)
    numbers = max((sum(map(is_number, cells)) for cells in others), default=0)
    has_two_full_rows = sum(len(cells) >= max(width, 2) for cells in rows) > 1 and any(map(is_number, rows[-1]))
    return has_two_full_rows or sum(is_number(cell) for cells in rows for cell in cells) >= 2 * max(numbers, 2)
