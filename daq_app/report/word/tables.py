"""Word's tables, with columns as wide as their texts need."""

import unicodedata
from collections.abc import Sequence
from functools import cache

from daq_app.report.document.blocks import Table
from daq_app.report.word.markup import TWIPS_PER_PT, paragraph, run, tag, with_symbols
from daq_app.report.word.styles import CELL_MARGIN, TABLE_TEXT_PT, Styles, font_size

LABEL_SHARE = 0.36
"""Of the width, in a table of labels and values."""

_SIZES_PT = (TABLE_TEXT_PT, 7.5, 7.0, 6.5, 6.0)
# In multiples of the font's size. The template's font is not known, so they are a little above Arial's.
_NARROW, _USUAL, _CAPITAL, _FULL = 0.31, 0.59, 0.74, 1.0
_BOLD = 1.07
# What a column gets beyond its text, if another takes the spare width.
_MOST_AIR = 1.5
# A longer word, such as a path, may be broken.
_LONGEST_WORD = 11.0


def grid(style: str, widths: Sequence[int], rows: Sequence[str], has_headings: bool = False) -> str:
    look = tag("tblLook", "0420" if has_headings else "0680")
    properties = tag("tblStyle", style) + tag("tblW", w=5000, type="pct") + look
    columns = "".join(tag("gridCol", w=width) for width in widths)
    return f"<w:tbl><w:tblPr>{properties}</w:tblPr><w:tblGrid>{columns}</w:tblGrid>{''.join(rows)}</w:tbl>"


def row(cells: Sequence[str], widths: Sequence[int], place: str = "", is_heading: bool = False) -> str:
    """Return a row of cells, which hold paragraphs. `place` is center or bottom for a text that is not at the top."""
    aligned = place and tag("vAlign", place)
    content = (
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{aligned}</w:tcPr>{cell}</w:tc>'
        for cell, width in zip(cells, widths, strict=True)
    )
    return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' if is_heading else ''}</w:trPr>{''.join(content)}</w:tr>"


def as_table(table: Table, styles: Styles, width: int, stays_with_next: bool = False, has_symbols: bool = True) -> str:
    if not table.rows and not table.headings:
        return ""
    points, widths = _fitted(table, width)
    size = "" if points == TABLE_TEXT_PT else font_size(points)
    as_runs = with_symbols if has_symbols else run
    cell_styles = [styles["Report Number" if side == "r" else "Report Cell"] for side in table.sides]

    def cells(texts: Sequence[str], is_kept: bool) -> list[str]:
        pairs = zip(cell_styles, texts, strict=True)
        return [paragraph(style, as_runs(text, size), keeps_with_next=is_kept) for style, text in pairs]

    rows = [row(cells(table.headings, True), widths, "bottom", is_heading=True)] if table.headings else []
    is_short, has_follower = table.is_short, stays_with_next or bool(table.footnote)
    for number, texts in enumerate(table.rows, start=1):
        # A long table leaves at least three rows on each page.
        is_kept = is_short or not 3 <= number <= len(table.rows) - 3
        rows.append(row(cells(texts, has_follower if number == len(table.rows) else is_kept), widths))
    return grid(styles["Report Table" if table.headings else "Report Facts"], widths, rows, bool(table.headings))


def _fitted(table: Table, width: int) -> tuple[float, list[int]]:
    """Return the size of the text and the columns' widths. The text gets smaller before a number is broken."""
    if not table.headings and len(table.sides) == 2:
        return TABLE_TEXT_PT, [round(LABEL_SHARE * width), round((1 - LABEL_SHARE) * width)]
    least, wanted = [], []
    for index, side in enumerate(table.sides):
        heading = table.headings[index] if table.headings else ""
        lines = {line for texts in table.rows for line in texts[index].split("\n")}
        unbroken = lines if side == "r" else {word for line in lines for word in line.split()}
        longest = max([1.0, *map(_length, unbroken), *(_BOLD * _length(word) for word in heading.split())])
        least.append(min(longest, _LONGEST_WORD))
        wanted.append(max([longest, *map(_length, lines), *(_BOLD * _length(line) for line in heading.split("\n"))]))
    space_pt = max(width - 2 * CELL_MARGIN * len(least), width / 2) / TWIPS_PER_PT
    points = next((size for size in _SIZES_PT if size * sum(least) <= space_pt), _SIZES_PT[-1])
    lengths = _shared(space_pt / points, least, wanted, table.sides)
    columns = [length * points * TWIPS_PER_PT + 2 * CELL_MARGIN for length in lengths]
    return points, [round(column * width / sum(columns)) for column in columns]


def _shared(space: float, least: Sequence[float], wanted: Sequence[float], sides: str) -> list[float]:
    if space >= sum(wanted):
        spare, takers = space - sum(wanted), sides.count("L")
        air = min(spare / len(sides), _MOST_AIR) if takers else spare / len(sides)
        rest = (spare - air * len(sides)) / max(takers, 1)
        return [length + air + (rest if side == "L" else 0) for length, side in zip(wanted, sides, strict=True)]
    # The columns that lack least are served first, so that only the long texts wrap.
    lengths, spare = list(least), max(0.0, space - sum(least))
    for served, index in enumerate(sorted(range(len(least)), key=lambda index: wanted[index] - least[index])):
        extra = min(wanted[index] - least[index], spare / (len(least) - served))
        lengths[index], spare = lengths[index] + extra, spare - extra
    return lengths


def _length(text: str) -> float:
    return sum(map(_advance, text))


@cache
def _advance(character: str) -> float:
    if character in " .,:;'()/-ijltfrI":
        return _NARROW
    if character in "mwMW%" or unicodedata.east_asian_width(character) in "WF":
        return _FULL
    return _CAPITAL if character.isupper() else _USUAL
