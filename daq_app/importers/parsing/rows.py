"""Rows that are not data: blanks, comments, summaries, and a line that was cut short."""

import re
from collections.abc import Sequence

from daq_app.importers.parsing.numbers import is_ditto, is_empty, is_number
from daq_app.importers.parsing.stamps import is_stamp

Row = tuple[int, list[str]]
"""A line's number and its cells."""

_MOST_SUMMARY_ROWS = 25
_MOST_LISTED = 5

# A spreadsheet's #DIV/0! is a bad value, and #2a a run's name.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$|\d+[a-zA-Z]?$)|//|%")
_RULE = re.compile(r"[-=_*+|: ]*")
_STATISTIC = (
    r"(grand |sub)?totals?|sum|summe|mean|average|avg|median|mittel(wert)?|moyenne|promedio|gemiddelde|variance"
    r"|(std?|standard)[. _]*dev(iation)?|std"
)
# As a note beside the values, "max" or "min" may as well be a setting or a unit.
_SUMMARY_NOTE = re.compile(rf"({_STATISTIC})( values?)?\W*", re.IGNORECASE)
_SUMMARY_LABEL = re.compile(rf"({_STATISTIC}|min(imum)?|max(imum)?|count)( values?| of .*)?\W*", re.IGNORECASE)
_RUN_NAME = re.compile(r"[a-z]{1,6}[-_ ]?\d+[a-z]?", re.IGNORECASE)


def is_blank(cells: Sequence[str]) -> bool:
    joined = "".join(cells)
    return not joined or (len(joined) > 3 and any(len(cell) > 2 for cell in cells) and bool(_RULE.fullmatch(joined)))


def is_comment(cells: Sequence[str]) -> bool:
    return bool(_COMMENT.match(cells[0]))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def is_mostly_numbers(cells: Sequence[str]) -> bool:
    return sum(map(is_number, cells)) >= max(2, sum(map(bool, cells)) / 2)


def is_summary(cells: Sequence[str], first_row: Sequence[str]) -> bool:
    """Return whether the row is a summary.

    A word that is also in the table's first row, such as "mean", does not count.
    """
    words = [(index, cell) for index, cell in enumerate(cells) if cell[:1].isalpha() and cell not in first_row]
    if not words:
        return False
    labels = 2 + next(index for index, cell in enumerate(cells) if cell)
    return any((_SUMMARY_LABEL if index < labels else _SUMMARY_NOTE).fullmatch(cell) for index, cell in words)


def lines_text(lines: Sequence[int], word: str = "line") -> str:
    more = f" and {len(lines) - _MOST_LISTED} more" if len(lines) > _MOST_LISTED else ""
    return f"{word}{'s' if len(lines) > 1 else ''} {', '.join(map(str, lines[:_MOST_LISTED]))}{more}"


def drop_unfinished_end(data: list[Row], is_ended: bool) -> list[str]:
    """Remove summaries and a cut-off line from the end of `data`, and return remarks on them."""
    remarks: list[str] = []
    count = len(data)
    while len(data) > max(1, count - _MOST_SUMMARY_ROWS) and _ends_in_a_note(data):
        remarks.insert(0, f"line {data.pop()[0]} is a summary or a note, and was left out")
    if len(data) == count > 1 and not is_ended and _is_cut_short(data[-1][1], [row for _, row in data[-20:-1]]):
        remarks.append(f"line {data.pop()[0]} is cut short, and was left out")
    return remarks


def _ends_in_a_note(data: list[Row]) -> bool:
    (line, cells), usual = data[-1], data[0][1]
    index, label = next((index, cell) for index, cell in enumerate(cells) if cell)
    if is_summary(cells, usual):
        return True
    if is_ditto(label):
        return False
    if _RUN_NAME.fullmatch(label) and sum(map(is_value, cells)) >= max(2, sum(map(is_value, usual)) - 1):
        return False
    is_alone = sum(map(bool, cells)) == 1 < len(usual)
    if not is_value(label) and not is_empty(label) and (label[0].isalpha() or is_alone):
        return (index < len(usual) and is_value(usual[index])) or not any(map(is_value, cells))
    is_set_apart = line - data[-2][0] > 1 and len(data) > 2 and data[-2][0] - data[-3][0] == 1
    return is_set_apart and index > 0 and all(row[0] for _, row in data[:-1])


def _is_cut_short(cells: list[str], before: list[list[str]]) -> bool:
    if len(cells) < min(map(len, before)):
        return True
    others = [row[len(cells) - 1] for row in before if len(row) >= len(cells)]
    if is_ditto(cells[-1]) or not (others and all(map(is_number, others))):
        return False
    # Cut within its last number, it has fewer digits than a logger with a fixed format writes.
    ends = [len(re.sub(r"^[^.,]*", "", cell)) for cell in (*others, cells[-1])]
    return not is_number(cells[-1]) or (len(others) >= 5 and len(set(ends[:-1])) == 1 and ends[-1] < ends[0])
