"""Text in an xlsx file."""

from typing import Any

from daq_app.valid_text import valid_text

_MOST_CHARACTERS = 32_767


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write text as text. xlsxwriter's `write` would treat {=1+1} as a formula."""
    if text:
        sheet.write_string(row, column, valid_text(text)[:_MOST_CHARACTERS], style)
    else:
        sheet.write_blank(row, column, None, style)
