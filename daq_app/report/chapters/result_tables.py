"""Tables of results for the report: headings with symbols, and no more columns than a page holds."""

import textwrap
from collections.abc import Iterator, Sequence

import numpy as np

from daq_app.report.document.blocks import Table
from daq_app.report.text.quantities import QUANTITIES
from daq_app.report.text.tables import TextTable

# In widths of a digit. A line holds a little more, which leaves room for the fonts of a lab's template.
_LINE_WIDTH, _GAP, _BOLD_LETTER = 102, 1.4, 1.08
_NARROWEST_HEADING = 12
_BY_HEADING = {quantity.two_line_heading: quantity for quantity in QUANTITIES.values()}


def fitted(caption: str, table: TextTable, align: str = "", note: str = "") -> Iterator[Table]:
    """Yield the table, in as many parts as it needs. `align` is about the first column alone."""
    headings, rows = table
    if not rows or len(headings) < 2:
        return
    cells = [max(map(len, column)) for column in zip(*rows, strict=True)]
    headings = [_heading(heading, width) for heading, width in zip(headings, cells, strict=True)]
    titles = [_BOLD_LETTER * max(map(len, heading.replace("_", "").split("\n"))) for heading in headings]
    repeated = _telling_columns(rows)
    parts = _parts(np.maximum(cells, titles) + _GAP, repeated)
    for number, part in enumerate(parts, start=1):
        title = f"{caption}, part {number} of {len(parts)}." if len(parts) > 1 else f"{caption}."
        columns = [[row[n] for n in sorted([*repeated, *part])] for row in (headings, *rows)]
        yield Table(title, columns[0], columns[1:], align, note if number == len(parts) else "")


def _heading(text: str, width: int) -> str:
    quantity = _BY_HEADING.get(text)
    name, _, unit = text.partition("\n")
    if quantity:
        name = quantity.report_name.removesuffix(quantity.after_label)
        unit = ", ".join(filter(None, (quantity.after_label, unit)))
    lines = textwrap.wrap(name, max(width, _NARROWEST_HEADING), break_long_words=False, break_on_hyphens=False)
    return "\n".join([*lines, unit])


def _telling_columns(rows: Sequence[Sequence[str]]) -> list[int]:
    """Return the columns that each part repeats: the first, and another if that is needed to tell the rows apart."""
    unique = (n for n in range(len(rows[0]) - 1) if len({(row[0], row[n]) for row in rows}) == len(rows))
    return sorted({0, next(unique, 0)})


def _parts(widths: np.ndarray, repeated: list[int]) -> Sequence[Sequence[int]]:
    """Return the other columns in the fewest even groups that fit."""
    others, room = np.delete(np.arange(len(widths)), repeated), _LINE_WIDTH - widths[repeated].sum()
    splits = (np.array_split(others, count) for count in range(1, len(others) + 1))
    fitting = (parts for parts in splits if all(widths[part].sum() <= room for part in parts))
    return [part.tolist() for part in next(fitting, np.array_split(others, len(others)))]
