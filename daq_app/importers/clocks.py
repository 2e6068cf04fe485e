"""Choosing the clock of a table's rows: a mapped column, the given rate, or the file's own clock."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from calibrations.curve import IDENTITY
from daq_app.analysis.run.recording_flags import CHECK_THE_RATE
from daq_app.errors import InputError
from daq_app.importers.mapping import TIME, Expression, Mapped, columns_in, evaluate, fits, resolve
from daq_app.importers.parsing.header import TIME_NAME
from daq_app.importers.parsing.stamps import clock_of, dates_of
from daq_app.importers.table import Column, Table
from daq_app.importers.timing import Timing, evenly, from_times, untimed_start, without_start
from daq_app.importers.units import conversion, stored_unit, unit_ending

# Names that other quantities have too. Such a column is the time only if it steps evenly.
_DOUBTFUL_NAME = re.compile(r"T\d?|t\d|(?i:tid|temps).+")
# Days as Excel and MATLAB count them: a time of day alone, or a date from 1980 to 2090.
_DAY_NUMBERS = ((0.01, 1), (29_000, 70_000), (723_000, 764_000))
_SECONDS_SINCE_1970 = (3e8, 4e9)
_PARTS_OF_A_SECOND = {"milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_WRAPS = ((86400, 6 * 3600, "midnight"), (43200, 600, "one o'clock"), (3600, 600, "a full hour"))


def likely_time(table: Table, mappings: Mapping[str, str]) -> Column | None:
    """Return the column that is the time unless another is mapped. Of a date and a time of day, it is the time."""
    if table.times:
        return table.times
    stamped = [column for column in table.columns if column.is_stamp][:2]
    if len(stamped) == 2 and not clock_of(stamped[0].first_stamp or "") and dates_of(stamped[0].first_stamp or ""):
        stamped.reverse()
    taken = [column for role, text in mappings.items() if role != TIME for column in columns_in(table, text)]
    named = (
        column
        for column in table.columns
        if TIME_NAME.match(column.name) and _may_be_time(column) and not any(column is mapped for mapped in taken)
    )
    # A date that is the same on every row is not a clock.
    clocks = [
        column for column in stamped if clock_of(column.first_stamp or "") or not dates_of(column.first_stamp or "")
    ]
    return next(chain(clocks, named), None)


def _may_be_time(column: Column) -> bool:
    """Return whether the column looks like a time. A column T may also hold temperatures, thrusts or periods."""
    if column.is_stamp or (column.unit and stored_unit(column.unit) != "s"):
        return False
    try:
        values = column.numbers()
    except InputError:
        return len(column.name) > 2 or column.unit is not None  # The import then names the bad cell.
    steps = np.diff(values[np.isfinite(values)])
    if column.unit or not _DOUBTFUL_NAME.fullmatch(column.name):
        return not len(steps) or bool((steps > 0).sum() > 3 * (steps < 0).sum())
    if not len(steps) or steps.min() < 0:
        return False
    return bool(np.mean(np.abs(steps - np.median(steps)) < 0.5 * np.median(steps)) > 0.6)


def timing_of(table: Table, mappings: Mapping[str, str], rate_hz: float | None) -> Timing:
    """Return the timing of the table's rows. A mapped time column that it lacks belongs to another table."""
    if (mapped := mappings.get(TIME)) and fits(table, mapped):
        expression = resolve([table], TIME, mapped)
        is_plain = len(expression.terms) == 1 and not expression.unit
        stated = _even_if_rounded(table, expression.terms[0][1], table.rate_hz) if is_plain and not rate_hz else None
        return stated or _from_column(table, expression, rate_hz)
    column = likely_time(table, mappings)
    if rate_hz:
        return _at_the_given_rate(table, column, rate_hz)
    if table.rate_hz:
        return _at_the_stated_rate(table, column, table.rate_hz)
    if not column:
        raise InputError(f"{table.name}: the samples have no times. Give --map time=COLUMN, or --rate HZ.")
    _check_one_clock(table, column)
    return _from_time_column(table, column)


def _check_one_clock(table: Table, column: Column) -> None:
    for other in table.columns if column.repeat else ():
        if other.name == column.name and not np.array_equal(other.numbers(), column.numbers(), equal_nan=True):
            raise InputError(
                f"{table.name}: the times in '{column.label}' and '{other.label}' differ. "
                f"Choose one, as in --map 'time={column.label}', and map only the columns that go with it."
            )


def _at_the_given_rate(table: Table, column: Column | None, rate_hz: float) -> Timing:
    """Use the rate that the user gave, and add a remark if the file disagrees."""
    timing, from_file = _even_if_rounded(table, column, rate_hz), None
    if column and not timing:
        with suppress(InputError):  # A broken clock is the usual reason for --rate.
            from_file = _even_if_rounded(table, column, table.rate_hz) or _from_time_column(table, column)
    if from_file and _agree(from_file.rate_hz, rate_hz):
        timing = replace(from_file, rate_hz=rate_hz)
    elif column and from_file:
        remark = (
            f"--rate {rate_hz:g} Hz was used, but the file's times in '{column.label}' give {_rate_text(from_file)}"
        )
        even = evenly(len(table.lines) - from_file.first_row, rate_hz, table.start_s, f"{remark}; {CHECK_THE_RATE}")
        return without_start(table, even, from_file.first_row)
    elif not timing:
        remarks = [f"--rate {rate_hz:g} was used in place of the file's own times"] if column else []
        timing = evenly(len(table.lines), rate_hz, table.start_s, *remarks)
    if table.rate_hz and not _agree(table.rate_hz, rate_hz):
        remark = f"--rate {rate_hz:g} Hz was used, but the file states {table.rate_hz:.6g} Hz; {CHECK_THE_RATE}"
        return replace(timing, remarks=(*timing.remarks, remark))
    return timing


def _at_the_stated_rate(table: Table, column: Column | None, rate_hz: float) -> Timing:
    """Use the rate that the file states, checked against its times. Times reveal lost rows and thinned exports."""
    stated, from_column = f"the file states a rate of {rate_hz:.6g} Hz", None
    if timing := _even_if_rounded(table, column, rate_hz):
        return replace(timing, remarks=(stated, *timing.remarks))
    if column and column is table.times:
        from_column = _from_time_column(table, column)
        if not _agree(from_column.rate_hz, rate_hz):
            return replace(
                from_column,
                remarks=(*from_column.remarks, f"{stated}, but its times give {_rate_text(from_column)}"),
            )
    elif column:
        with suppress(InputError):
            from_column = _from_time_column(table, column)
    if not (column and from_column):
        return evenly(len(table.lines), rate_hz, table.start_s, stated)
    if not math.isclose(from_column.rate_hz or 0, rate_hz, rel_tol=0.01):
        raise InputError(
            f"{table.name} states a rate of {rate_hz:.6g} Hz, but '{column.label}' gives {_rate_text(from_column)}. "
            f"Choose the right one, with --rate {rate_hz:.6g} or --map time={column.label}."
        )
    return replace(
        from_column, rate_hz=rate_hz, start_s=from_column.start_s if table.start_s is None else table.start_s
    )


def _even_if_rounded(table: Table, column: Column | None, rate_hz: float | None) -> Timing | None:
    """Return even samples at that rate, if the column's times differ from those only by their rounding."""
    if not (column and rate_hz):
        return None
    try:
        seconds = conversion(column.unit or unit_ending(column.name, "s") or "s", "s")(column.numbers())
    except (InputError, ValueError):
        return None
    seconds = seconds[(first := untimed_start(seconds)) :]
    steps = np.diff(seconds)
    if len(steps) and np.ptp(steps) < 1e-6 * steps[0] and not _agree(1 / steps[0], rate_hz):
        return None  # Times that step evenly are not rounded.
    rounding = 1.01 * steps[steps > 0].min(initial=np.inf) if (steps == 0).any() else 0.95 / rate_hz
    if not np.ptp(seconds - np.arange(len(seconds)) / rate_hz) <= min(rounding, max(1.01, 0.95 / rate_hz)):
        return None
    start_s = float(seconds[0]) if table.start_s is None else table.start_s
    return without_start(table, evenly(len(seconds), rate_hz, start_s), first)


def _agree(rate_hz: float | None, other_hz: float) -> bool:
    return math.isclose(rate_hz or 0, other_hz, rel_tol=1e-3)


def _rate_text(timing: Timing) -> str:
    return f"{timing.rate_hz:.6g} Hz" if timing.rate_hz else f"about {len(timing.places) / timing.duration_s:.3g} Hz"


def _from_time_column(table: Table, column: Column) -> Timing:
    from_column = _from_column(table, Expression(column.label, table, [(1, column)], None), None)
    return replace(from_column, remarks=(f"the times are those of '{column.label}'", *from_column.remarks))


def _from_column(table: Table, expression: Expression, rate_hz: float | None) -> Timing:
    time, remarks = evaluate(TIME, expression), list[str]()
    is_stamp = any(column.is_stamp for _, column in expression.terms)
    is_whole = bool(np.all(np.nan_to_num(np.diff(time.raw[:10_000])) % 1 == 0))
    if is_stamp and time.is_unit_assumed:
        raise InputError(
            f"{table.where(0)}: this time may be hours and minutes, or minutes and seconds. "
            f"Give the unit of its last field, as --map time={expression.text}:min or :s."
        )
    if rate_hz and time.is_unit_assumed and is_whole:
        counted = from_times(table, time.raw / rate_hz)
        if math.isclose(counted.rate_hz or 0, rate_hz, rel_tol=1e-6):
            return replace(
                counted, remarks=(f"time was taken as the sample number at {rate_hz:g} Hz", *counted.remarks)
            )
    seconds = _unwrapped(time.curve(time.raw), remarks) if is_stamp else _seconds(table, expression, time, remarks)
    from_column = from_times(table, seconds)
    if time.is_unit_assumed and is_whole and (from_column.rate_hz or 0) <= 1:
        remarks.append(f"if time counts samples, give --rate; if milliseconds, --map time={expression.text}:ms")
    if rate_hz and not math.isclose(from_column.rate_hz or 0, rate_hz, rel_tol=0.01):
        raise InputError(
            f"{table.name}: its times give {_rate_text(from_column)}, and not --rate {rate_hz:g} Hz. "
            f"Give only one of the two, and the time's true unit, as in --map time={expression.text}:ms."
        )
    if rate_hz and not _agree(from_column.rate_hz, rate_hz):
        remarks.append(f"the times give {_rate_text(from_column)}, which was used in place of --rate {rate_hz:g} Hz")
    return replace(from_column, remarks=(*remarks, *from_column.remarks))


def _seconds(table: Table, expression: Expression, time: Mapped, remarks: list[str]) -> np.ndarray:
    if time.is_unit_assumed:
        known = time.raw[~np.isnan(time.raw)]
        for name, parts in _PARTS_OF_A_SECOND.items():
            if _SECONDS_SINCE_1970[0] < known[0] / parts < _SECONDS_SINCE_1970[1]:
                remarks.append(f"time has no unit, and by its size was taken as {name} since 1970")
                return time.raw / parts
        is_dense = len(known) > 1 and (known[-1] - known[0]) / len(known) < 2e-5
        if is_dense and any(low < known[0] < high for low, high in _DAY_NUMBERS):
            raise InputError(
                f"{table.where(0)}: the time {known[0]:.12g} may be in days, as Excel and MATLAB count them. "
                f"Give its unit, as --map time={expression.text}:day or :s."
            )
    remarks += time.remarks
    return time.raw if time.curve == IDENTITY else time.curve(time.raw)


def _unwrapped(seconds: np.ndarray, remarks: list[str]) -> np.ndarray:
    steps = np.diff(seconds, prepend=seconds[0])
    for period, longest_pause, moment in _WRAPS:
        if (wraps := (steps > -period - 1) & (steps < longest_pause - period)).any():
            seconds = seconds + period * np.cumsum(wraps)
            remarks.append(f"the clock was taken to pass {moment}")
    return seconds
