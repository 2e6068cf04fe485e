"""Writing the sheets for people into an xlsxwriter workbook."""

from collections.abc import Sequence
from typing import Any

from daq_app.report.document.symbols import spans
from daq_app.report.export.text_cells import write_text
from daq_app.report.export.workbook import layout
from daq_app.report.export.workbook.blocks import InputList, Page
from daq_app.report.export.workbook.layout import Entry, Line
from daq_app.report.export.workbook.rows import Cell

_NAVY, _BLUE, _RED, _GREY = "#1B365D", "#1F5FBF", "#B00020", "#666666"
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": _NAVY},
    "heading": {"bold": True, "font_size": 11, "font_color": _NAVY},
    "plain": {},
    "symbols": {},
    "note": {"font_color": _GREY},
    "warning": {"bold": True, "font_color": _RED},
    "head": {"bold": True, "bg_color": "#DCE4F0"},
    "unit": {"bg_color": "#DCE4F0"},
    "source": {"bg_color": "#DCE4F0", "font_size": 7, "font_color": _GREY},
    "ruled": {"bottom": 1, "bottom_color": "#D9D9D9"},
    "wrapped": {"text_wrap": True},
    # A number that is too wide would show as ####.
    "number": {"shrink": True},
    "input": {"bg_color": "#FFF6CC"},
    "fixed": {"font_color": _BLUE},
    "unused": {"font_color": "#8C8C8C", "italic": True},
    "left": {"align": "left"},
    "right": {"align": "right"},
    "indented": {"align": "left", "indent": 1},
    "low": {"valign": "bottom"},
    "subscript": {"font_script": 2},
}
_A4, _TOP_LINES = 9, 2
# What fits below the top lines of a landscape page, once the sheet is scaled to the page's width.
_PAGE_HEIGHT = 585
_UNCHANGED, _CHANGED = "The inputs are the tank's own.", "INPUTS WERE CHANGED. These are not the tank's results."


class PageWriter:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._formats: dict[tuple[str, str], Any] = {}

    def write_all(self, pages: Sequence[Page]) -> None:
        """Add the pages to the workbook. Its active sheet stays the first, because programs read that one."""
        for page in pages:
            self._write(self._book.add_worksheet(page.name), page)

    def _write(self, sheet: Any, page: Page) -> None:
        lines = [Line([Entry(0, page.title, "title")], 22), Line([Entry(0, page.warning, "warning")], 15)]
        breaks, filled = [], 0.0
        for group in (group for block in page.blocks for group in layout.groups(block, is_printed=True)):
            height = sum(line.height for line in group)
            if filled and filled + height > _PAGE_HEIGHT:
                breaks.append(len(lines))
                filled = 0.0
            lines += group
            filled += height
        _set_up(sheet, len(lines), breaks)
        lines += [line for block in page.working for group in layout.groups(block, is_printed=False) for line in group]

        places = {
            entry.content: (number, entry.column)
            for number, line in enumerate(lines)
            for entry in line.entries
            if isinstance(entry.content, Cell) and entry.is_home
        }
        inputs = [cell for block in page.blocks if isinstance(block, InputList) for cell in block.cells]
        fixed = set(inputs)
        addresses = {cell: _address(*place, cell in fixed) for cell, place in places.items()}
        for number, line in enumerate(lines):
            sheet.set_row(number, line.height)
            for entry in line.entries:
                self._write_entry(sheet, number, entry, addresses)
            if number == _TOP_LINES - 1 and (rows := [places[cell][0] for cell in inputs if cell.is_input]):
                self._write_state(sheet, number, min(rows), max(rows))

    def _write_entry(self, sheet: Any, row: int, entry: Entry, addresses: dict[Cell, str]) -> None:
        content, column, style = entry.content, entry.column, self._format(entry.style, entry.number_format)
        if entry.last_column:
            sheet.merge_range(row, column, row, entry.last_column, "", style)
        if isinstance(content, Cell) and (content.formula or not entry.is_home):
            formula = _formula(content, addresses) if entry.is_home else f"={addresses[content]}"
            sheet.write_formula(row, column, formula, style, content.value)
        elif not isinstance(value := content.value if isinstance(content, Cell) else content, str):
            sheet.write_number(row, column, value, style)
        elif not self._write_symbols(sheet, row, entry, value):
            write_text(sheet, row, column, value, style)

    def _write_symbols(self, sheet: Any, row: int, entry: Entry, text: str) -> bool:
        """Write a text with subscripts, and return whether it has any. Only towdaq's headings and notes get them."""
        if not (
            {"head", "unit", "note", "symbols"} & set(entry.style.split())
            and "_" in text
            and len(parts := spans(text)) > 1
        ):
            return False
        fragments = []
        for part in parts:
            style = f"{entry.style} subscript" if part.style == "subscript" else entry.style
            fragments += [self._format(style), part.text]
        return not sheet.write_rich_string(row, entry.column, *fragments, self._format(entry.style))

    def _write_state(self, sheet: Any, row: int, first: int, last: int) -> None:
        """Say at the top whether an input was changed, so that no printout passes for the lab's."""
        now, original = (
            f"{_address(first, column, True)}:{_address(last, column, True)}"
            for column in (layout.VALUE_COLUMN, layout.ORIGINAL_COLUMN)
        )
        formula = f'=IF(SUMPRODUCT(1*({now}<>{original}))=0,"{_UNCHANGED}","{_CHANGED}")'
        sheet.write_formula(row, layout.COLUMNS, formula, self._format("note right"), _UNCHANGED)
        changed = {"type": "cell", "criteria": "==", "value": f'"{_CHANGED}"'}
        changed["format"] = self._book.add_format(_STYLES["warning"])
        sheet.conditional_format(row, layout.COLUMNS, row, layout.COLUMNS, changed)

    def _format(self, style: str, number_format: str = "General") -> Any:
        if (style, number_format) not in self._formats:
            properties = {"font_name": "Arial", "font_size": 9, "valign": "top", "num_format": number_format}
            for name in style.split():
                properties |= _STYLES[name]
            self._formats[style, number_format] = self._book.add_format(properties)
        return self._formats[style, number_format]


def _set_up(sheet: Any, printed_rows: int, breaks: list[int]) -> None:
    sheet.set_column(0, 0, layout.FIRST_WIDTH)
    sheet.set_column(1, layout.COLUMNS, layout.WIDTH)
    sheet.hide_gridlines(2)
    sheet.freeze_panes(_TOP_LINES, 0)
    sheet.set_tab_color(_NAVY)
    sheet.ignore_errors({"number_stored_as_text": f"A1:{_address(printed_rows, layout.COLUMNS)}"})
    sheet.set_paper(_A4)
    sheet.set_landscape()
    sheet.set_margins(left=0.5, right=0.5, top=0.5, bottom=0.6)
    sheet.fit_to_pages(1, 0)
    sheet.print_area(0, 0, printed_rows - 1, layout.COLUMNS)
    sheet.repeat_rows(0, _TOP_LINES - 1)
    sheet.set_h_pagebreaks(breaks)
    sheet.set_footer("&L&8&A&R&8Page &P of &N")


def _address(row: int, column: int, is_fixed: bool = False) -> str:
    letter = chr(ord("A") + column)
    return f"${letter}${row + 1}" if is_fixed else f"{letter}{row + 1}"


def _formula(cell: Cell, addresses: dict[Cell, str]) -> str:
    assert cell.formula
    texts = (
        f"{addresses[term[0]]}:{addresses[term[-1]]}" if isinstance(term, list) else addresses[term]
        for term in cell.terms
    )
    return cell.formula.template.format_map(dict(zip(cell.formula.names, texts, strict=True)))
