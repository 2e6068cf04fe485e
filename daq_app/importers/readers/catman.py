"""HBM catman's ASCII files: a few keys, the names, the units, many rows about each channel, then the data."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq_app.errors import InputError
from daq_app.importers import limits
from daq_app.importers.parsing.body import Body
from daq_app.importers.parsing.header import stated_date
from daq_app.importers.parsing.intervals import rate_of
from daq_app.importers.parsing.layout import Layout
from daq_app.importers.parsing.numbers import is_number
from daq_app.importers.parsing.rows import drop_unfinished_end
from daq_app.importers.parsing.stamps import dates_of
from daq_app.importers.readers.delimited import ends_of, sample_of
from daq_app.importers.table import Column, ReadOptions, Table

SIGNATURE = "HBM_CATMAN"

_INTERVAL = re.compile(r"dt\s*=\s*(\d+(?:[.,]\d+)?(?:E[-+]?\d\d?)?)\s*(m?s)", re.IGNORECASE)
_START = re.compile(r"T0\s*=\s*(.+)")
_TIME_NAME = re.compile(r"(time|zeit)\b", re.IGNORECASE)


def read_catman(path: Path, text: str, reading: ReadOptions) -> list[Table]:
    where = str(path)
    code = re.search(r"^SEPARATOR:\s*(\d{1,3})\b", text[:2000], re.MULTILINE)
    delimiter = chr(int(code[1])) if code and chr(int(code[1])) in "\t;,| " else "\t"
    rows = sample_of(where, ends_of(where, text), delimiter)
    # MAXLINES is wrong in a file that was trimmed by hand, so it serves only as the end of the keys.
    keys = [
        index
        for index, (_, cells) in enumerate(rows[:20])
        if cells[0].startswith(("MAXLINES", "SEPARATOR", "CHANNELS"))
    ]
    below = rows[keys[-1] + 1 :] if keys else []
    start = next((index for index, (_, cells) in enumerate(below) if is_number(cells[0])), 0)
    if start < 1:
        raise InputError(f"{path} begins as a catman file, but lacks its names or its data. Export it again.")
    names, data = below[0][1], below[start:]
    limits.check(where, len(names), limits.COLUMNS, "columns")
    has_units = start > 1 and below[1][0] == below[0][0] + 1
    units = [cell or None for cell in _padded(below[1][1] if has_units else [], len(names))]
    remarks = drop_unfinished_end(data, text.endswith("\n"))
    body = Body(where, Layout(names, units, data[0][0], data[-1][0]), data, reading.decimal)
    body.add_text(text, 1, delimiter)

    stated = next((cells for _, cells in below[:start] if any(map(_INTERVAL.match, cells))), [])
    by_rate: dict[float | None, list[Column]] = {}
    for column, cell in zip(body.columns(), _padded(stated, len(names)), strict=True):
        by_rate.setdefault(_rate(cell), []).append(column)
    # The date at the top is that of saving, and serves only if the channels state no start.
    starts = (match[1] for _, cells in below[:start] for cell in cells if (match := _START.fullmatch(cell)))
    date = next((text for text in starts if dates_of(text)), None) or stated_date(rows[: keys[0]])
    tables = []
    for rate_hz, columns in by_rate.items():
        lines = body.lines
        if len(by_rate) > 1:
            columns, lines = _without_padding(columns, lines)
        columns = [replace(column, marks_overloads=True) for column in columns]
        tables.append(Table(path, columns, lines, remarks, times=time_channel(columns), rate_hz=rate_hz, date=date))
    return tables


def time_channel(columns: list[Column]) -> Column | None:
    return next((column for column in columns if _TIME_NAME.match(column.name) and column.unit in ("s", "ms")), None)


def _padded(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


def _rate(cell: str) -> float | None:
    match = _INTERVAL.match(cell)
    if not (match and float(interval := match[1].replace(",", "."))):
        return None
    return rate_of(interval, 1e-3 if match[2].lower() == "ms" else 1.0)


def _without_padding(columns: list[Column], lines: np.ndarray) -> tuple[list[Column], np.ndarray]:
    """Cut off the empty rows at the end of slower channels."""
    values = [column.numbers() for column in columns]
    count = int(np.flatnonzero(np.isfinite(values).any(axis=0)).max(initial=-1)) + 1
    cut = [
        Column.of(column.name, column.unit, numbers[:count]) for column, numbers in zip(columns, values, strict=True)
    ]
    return cut, lines[:count]
