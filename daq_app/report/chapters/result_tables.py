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
    """Yield the table, in as many parts as it needs. Each repeats the first column, which alone `align` is about."""
    headings, rows = table
    if not rows or len(headings) < 2:
        return
    cells = [max(map(len, column)) for column in zip(*rows, strict=True)]
    headings = [_heading(heading, width) for heading, width in zip(headings, cells, strict=True)]
    titles = [_BOLD_LETTER * max(map(len, heading.replace("_", "").split("\n"))) for heading in headings]
    parts = _parts(np.maximum(cells, titles) + _GAP)
    for number, part in enumerate(parts, start=1):
        title = f"{caption}, part {number} of {len(parts)}." if len(parts) > 1 else f"{caption}."
        columns = [[row[n] for n in (0, *part)] for row in (headings, *rows)]
        yield Table(title, columns[0], columns[1:], align, note if number == len(parts) else "")


def _heading(text: str, width: int) -> str:
    quantity = _BY_HEADING.get(text)
    name, _, unit = text.partition("\n")
    if quantity:
        name = quantity.report_name.removesuffix(quantity.after_label)
        unit = ", ".join(filter(None, (quantity.after_label, unit)))
    lines = textwrap.wrap(name, max(width, _NARROWEST_HEADING), break_long_words=False, break_on_hyphens=False)
    return "\n".join([*lines, unit])


def _parts(widths: np.ndarray) -> Sequence[Sequence[int]]:
    """Return the columns after the first in the fewest even groups that fit."""
    others = np.arange(1, len(widths))
    splits = (np.array_split(others, count) for count in range(1, len(others) + 1))
    fitting = (parts for parts in splits if all(widths[0] + widths[part].sum() <= _LINE_WIDTH for part in parts))
    return [part.tolist() for part in next(fitting, np.array_split(others, len(others)))]
