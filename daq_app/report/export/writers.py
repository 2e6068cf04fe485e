"""Sheets as CSV, xlsx and MATLAB files. In each, a user's text stays text."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from daq_app.report.export.sheets import Cell, Sheet, SheetColumn
from daq_app.report.export.text_cells import write_text
from daq_app.report.export.workbook.blocks import Page
from daq_app.report.export.workbook.page_writer import PageWriter
from daq_app.storage.series import pieces

_XLSX_ROWS = 1_048_575
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def write_csv(path: Path, sheet: Sheet) -> None:
    # Excel reads a file as UTF-8 only if it starts with a byte order mark.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(column.heading for column in sheet.columns)
        writer.writerows(map(_csv_cell, row) for row in _rows(sheet))


def _csv_cell(cell: Cell) -> Cell:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_STARTS_A_FORMULA) else cell


def write_xlsx(path: Path, sheets: Iterable[Sheet], for_people: Sequence[Page] = ()) -> None:
    """Write one workbook, with the tables first. A table that is too long for Excel continues on another sheet."""
    import xlsxwriter

    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False, "use_zip64": True}
    # Widths are counted in this font's digits. Where the usual Calibri is missing, every column would grow.
    font = {"default_format_properties": {"font_name": "Arial", "font_size": 10}}
    with path.open("wb") as file, xlsxwriter.Workbook(file, options | font) as book:
        bold = book.add_format({"bold": True})

        def add_page(sheet: Sheet, part: int) -> Any:
            page = book.add_worksheet(f"{sheet.name[:25]} ({part + 1})" if part else sheet.name[:31])
            page.freeze_panes(1, 0)
            for index, column in enumerate(sheet.columns):
                page.set_column(index, index, max(10, len(column.heading) + 2))
                page.write_string(0, index, column.heading, bold)
            return page

        for sheet in sheets:
            page = add_page(sheet, 0)
            for number, row in enumerate(_rows(sheet)):
                part, line = divmod(number, _XLSX_ROWS)
                page = add_page(sheet, part) if part and not line else page
                for index, cell in enumerate(row):
                    if isinstance(cell, str):
                        write_text(page, line + 1, index, cell)
                    elif cell is not None:
                        page.write(line + 1, index, cell)
        PageWriter(book).write_all(for_people)


def write_mat(path: Path, sheets: Iterable[Sheet]) -> None:
    """Write a struct of columns for each sheet. Its field `units` gives their units."""
    from scipy.io.matlab import savemat

    with path.open("wb") as file:
        # One at a time, so that memory holds a single run. Only the first call writes the file's header.
        for sheet in sheets:
            fields: dict[str, Any] = {column.name[:63]: _mat_column(column) for column in sheet.columns}
            fields["units"] = {column.name[:63]: column.unit for column in sheet.columns}
            savemat(file, {sheet.name: fields}, long_field_names=True, oned_as="column")


def _mat_column(column: SheetColumn) -> np.ndarray:
    cells: Any = column.values[:]
    if isinstance(cells, np.ndarray) or not any(isinstance(cell, str) for cell in cells):
        return np.array(cells, dtype=float)
    return np.array(["" if cell is None else str(cell) for cell in cells], dtype=object)


def _rows(sheet: Sheet) -> Iterator[Sequence[Cell]]:
    for piece in pieces(slice(0, sheet.length)):
        yield from zip_longest(*(_cells(column, piece) for column in sheet.columns))


def _cells(column: SheetColumn, piece: slice) -> Sequence[Cell]:
    cells = column.values[min(piece.start, len(column.values)) : min(piece.stop, len(column.values))]
    if not isinstance(cells, np.ndarray):
        return cells
    return [cell if math.isfinite(cell) else None for cell in cells.tolist()]
