"""The layout of a table of numbers. Typst needs over 20 kB for each cell of a table, so a row is set as one line."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.ft2font import FT2Font

# matplotlib includes this font family, so text and plots look the same on every PC.
FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"

SIZE_PT = 7.5
"""Of the text in every table."""

_PAGE_WIDTH_PT = 175.9 / 25.4 * 72
_EDGE_PT, _LEAST_GAP_PT, _WIDEST_GAP_PT = 3.5, 5.0, 75.0
_MEASURED_AT_PT = 100


def as_lines(headings: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> dict[str, Any] | None:
    """Return the columns' widths, and each row as its texts with the space before each, all in points.

    Return None if a cell needs more than one line, or a character that the font lacks.
    """
    try:
        sizes = [[SIZE_PT * _width(cell, "DejaVuSans.ttf") for cell in row] for row in rows]
        titles = [
            SIZE_PT * max(_width(line.replace("_", ""), "DejaVuSans-Bold.ttf") + 0.1 for line in text.split("\n"))
            for text in headings
        ]
    except KeyError:
        return None
    widths = [max(column) for column in zip(titles, *sizes, strict=True)]
    gap = (_PAGE_WIDTH_PT - 2 * _EDGE_PT - sum(widths)) / max(1, len(widths) - 1)
    gap = min(gap, _WIDEST_GAP_PT)
    if gap < _LEAST_GAP_PT:
        return None
    lines = []
    for row, of_row in zip(rows, sizes, strict=True):
        line, left_over = [], _EDGE_PT - gap
        for cell, size, width, side in zip(row, of_row, widths, align, strict=True):
            before = width - size if side == "r" else 0.0
            line.append([round(left_over + gap + before, 2), cell])
            left_over = width - size - before
        lines.append(line)
    return {"widths": widths, "gap": gap, "edge": _EDGE_PT, "lines": lines}


def _width(text: str, font: str) -> float:
    """Return the text's width as a multiple of the font's size. Raise KeyError if the font lacks a character."""
    return sum(_advance(character, font) for character in text)


@cache
def _advance(character: str, font_name: str) -> float:
    font = _font(font_name)
    if not font.get_char_index(ord(character)):
        raise KeyError(character)
    return font.load_char(ord(character)).linearHoriAdvance / 2**16 / _MEASURED_AT_PT


@cache
def _font(name: str) -> FT2Font:
    font = FT2Font(str(FONTS / name))
    font.set_size(_MEASURED_AT_PT, 72)
    return font
