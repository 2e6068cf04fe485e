"""LabVIEW measurement files: a header, then segments that each have a header, names and data."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from daq_app.errors import InputError
from daq_app.importers import limits
from daq_app.importers.parsing.body import Body
from daq_app.importers.parsing.header import stated_date
from daq_app.importers.parsing.intervals import rate_of
from daq_app.importers.parsing.layout import Layout
from daq_app.importers.parsing.numbers import BadCell
from daq_app.importers.parsing.rows import drop_unfinished_end
from daq_app.importers.parsing.stamps import read_stamps, text_of
from daq_app.importers.readers.delimited import ends_of, sample_of
from daq_app.importers.table import Column, DecimalMark, ReadOptions, Table

SIGNATURE = "LabVIEW Measurement"

_END = "***End_of_Header***"
_X = "X_Value"
_SPECIAL = re.compile(r"^\*\*\*Start_Special\*\*\*.*?(?:^\*\*\*End_Special\*\*\*[^\n]*|\Z)", re.MULTILINE | re.DOTALL)
_DELTA = re.compile(r"\d{1,9}(\.\d{0,30})?(E[-+]?\d\d?)?", re.IGNORECASE)
# Bridge and sound modules divide one of these by a whole number.
_TIMEBASES_HZ = (51_200, 50_000)

Keys = dict[str, list[str]]


@dataclass(frozen=True)
class _Trace:
    """One channel in one segment."""

    name: str
    unit: str | None
    values: np.ndarray
    lines: np.ndarray
    times: np.ndarray | None
    interval_s: float | None
    stamp_s: float | None


def read_lvm(path: Path, text: str, reading: ReadOptions) -> list[Table]:
    text = _SPECIAL.sub(lambda match: "\n" * match[0].count("\n"), text)
    delimiter = "," if re.search(r"^Separator,", text[:5000], re.MULTILINE) else "\t"
    stated = re.search(r"^Decimal_Separator.([.,])", text[:5000], re.MULTILINE)
    decimal: DecimalMark | None = reading.decimal or (("comma" if stated[1] == "," else "point") if stated else None)
    segments, remarks = list(_segments(text, delimiter)), list[str]()
    if reading.part:
        if not (reading.part.isdecimal() and 1 <= int(reading.part) <= len(segments)):
            raise InputError(f"{path} has no segment '{reading.part}'. Give --part 1 to {len(segments)}.")
        segments = [segments[int(reading.part) - 1]]
    elif len(segments) > 1:
        remarks.append(f"its {len(segments)} segments were joined; --part N takes one of them")
    channels: dict[tuple[str, int], list[_Trace]] = {}
    for keys, first, data in segments:
        seen: list[str] = []
        for trace in _traces(path, keys, first, data, delimiter, decimal, remarks):
            channels.setdefault((trace.name, seen.count(trace.name)), []).append(trace)
            seen.append(trace.name)
    if not channels:
        raise InputError(f"{path} begins as a LabVIEW file, but has no data below a row that starts with {_X}.")
    stamp_s = next(iter(channels.values()))[0].stamp_s
    top = [(0, line.split(delimiter)) for line in text[:5000].partition(_END)[0].split("\n")]
    date = text_of(stamp_s) if stamp_s else stated_date(top)
    return [replace(table, date=date) for table in _tables(path, list(channels.values()), remarks, reading.part or "")]


def _segments(text: str, delimiter: str) -> Iterator[tuple[Keys, int, str]]:
    """Yield each segment's header, the line number of its row of names, and its text from that row on."""
    starts = [match.start() for match in re.finditer(rf"^{_X}[\t,]", text, re.MULTILINE)]
    key = rf"^(?:Notes|Channels|Test_\w+|UUT_\S+)[{delimiter}]"
    header, line = (
        text[: starts[0]].partition(_END)[2] if starts else "",
        1 + text.count("\n", 0, starts[0] if starts else 0),
    )
    for start, end in pairwise([*starts, len(text)]):
        part = text[start:end]
        following = re.search(key, part, re.MULTILINE) if _END in part else None
        rows = (row.split(delimiter) for row in header.split("\n"))
        yield (
            {row[0]: [cell.strip() for cell in row] for row in rows},
            line,
            part[: following.start() if following else None],
        )
        header, line = part[following.start() :] if following else header, line + part.count("\n")


def _traces(
    path: Path, keys: Keys, first: int, text: str, delimiter: str, decimal: DecimalMark | None, remarks: list[str]
) -> Iterator[_Trace]:
    where = str(path)
    (_, names), *data = sample_of(where, ends_of(where, text, first), delimiter)
    limits.check(where, len(names), limits.COLUMNS, "columns")
    if not data:
        return
    remarks += drop_unfinished_end(data, text.endswith("\n"))
    body = Body(where, Layout(names, [None] * len(names), data[0][0], data[-1][0]), data, decimal)
    body.add_text(text, first, delimiter)
    columns, lines = body.columns(), body.lines

    def stated(key: str, index: int) -> str:
        return next(iter(keys.get(key, [])[index:]), "")

    x, lead = np.empty(0), 1
    for index, column in enumerate(columns):
        if column.name == _X:
            x, lead = column.numbers(), index + 1
            if np.isnan(x).all() and (step := _interval(stated("Delta_X", lead), remarks)):
                x = _start(stated("X0", lead)) + step * np.arange(len(x))
        elif column.name and not (column.name == "Comment" and not any(names[index + 1 :])):
            values, interval_s = column.numbers(), _interval(stated("Delta_X", index), [])
            rows, times = np.flatnonzero(np.isfinite(x) | np.isfinite(values)), x
            if stated("Samples", index) != stated("Samples", lead) and interval_s and np.isfinite(values).any():
                rows = np.flatnonzero(np.isfinite(values))
                times = _slower(x, rows, interval_s)
            is_timed = stated("X_Dimension", index) in ("", "Time") and np.isfinite(x).any()
            stamp_s = _stamp(stated("Date", lead), stated("Time", lead))
            unit = stated("Y_Unit_Label", index) or None
            yield _Trace(
                column.name, unit, values[rows], lines[rows], times[rows] if is_timed else None, interval_s, stamp_s
            )


def _slower(x: np.ndarray, rows: np.ndarray, interval_s: float) -> np.ndarray:
    """Return the times of a slower channel, which fills only the first rows of each packet."""
    packet_start = np.maximum.accumulate(np.where(np.diff(rows, prepend=-2) > 1, rows, 0))
    times = x.copy()
    times[rows] = x[packet_start] + (rows - packet_start) * interval_s
    return times


def _start(cell: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(cell.replace(",", "."))):
            return value
    return 0.0


def _interval(cell: str, remarks: list[str]) -> float | None:
    """Return the interval that Delta_X stands for. It is printed with six decimals, so 1,024 Hz shows as 0.000977."""
    if not (_DELTA.fullmatch(cell := cell.replace(",", ".")) and (printed := float(cell))):
        return None
    rate_hz = rate_of(cell, timebases_hz=_TIMEBASES_HZ)
    if not math.isclose(rate_hz * printed, 1, rel_tol=1e-9):
        remarks.append(f"Delta_X {cell} is rounded, and was taken as {rate_hz:.7g} Hz")
    elif cell == "0.000020":
        remarks.append(f"Delta_X {cell} was taken as 50000 Hz; if it stands for 51200 Hz, give --rate")
    return 1 / rate_hz


def _stamp(day: str, time: str) -> float | None:
    with suppress(BadCell):
        # LabVIEW stamps data without a time of its own with its epoch, 1904.
        if day and time and 0 < (seconds := float(read_stamps([f"{day} {time}"])[0])) < 1e10:
            return seconds
    return None


def _joined_times(traces: list[_Trace], remarks: list[str]) -> np.ndarray | None:
    """Join the segments' times. If X restarts in each segment, the time in its header gives the offset."""
    parts: list[np.ndarray] = []
    traces = [trace for trace in traces if len(trace.values)]
    for trace in traces:
        if (times := trace.times) is None:
            return None
        if parts and times[0] <= parts[-1][-1]:
            step, last = trace.interval_s or 1.0, parts[-1][-1]
            later = times[0] + (trace.stamp_s or 0.0) - (traces[0].stamp_s or trace.stamp_s or 0.0) - last
            if not later > -0.5 * step:
                remarks.append("segments whose times overlap were put one after another")
            steps = max(1.0, float(np.round(later / step))) if len(times) > 1 else max(later / step, 1e-6)
            times = times - times[0] + last + step * (steps if later > 0 else 1)
        parts.append(times)
    return np.concatenate(parts) if parts else None


def _tables(path: Path, channels: list[list[_Trace]], remarks: list[str], part: str) -> list[Table]:
    """Return one table for each time base."""
    bases: dict[tuple[bytes, int], tuple[np.ndarray | None, np.ndarray, list[Column]]] = {}
    for traces in channels:
        times, lines = _joined_times(traces, remarks), np.concatenate([trace.lines for trace in traces])
        _, _, columns = bases.setdefault((b"" if times is None else times.tobytes(), len(lines)), (times, lines, []))
        columns.append(Column.of(traces[0].name, traces[0].unit, np.concatenate([trace.values for trace in traces])))
        if len({trace.unit for trace in traces}) > 1:
            raise InputError(f"{path}: the unit of '{traces[0].name}' changes between segments. Take one with --part.")
    tables = []
    for times, lines, columns in bases.values():
        x = None if times is None else Column.of(_X, "s", times)
        tables.append(Table(path, [x, *columns] if x else columns, lines, list(dict.fromkeys(remarks)), part, times=x))
    return tables
