"""Which clock a table's rows go by: a mapped column, the given rate, or the file's own."""

import math
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from calibrations.curve import IDENTITY
from daq_app.errors import InputError
from daq_app.importers.mapping import TIME, Expression, Mapped, evaluate, resolve
from daq_app.importers.table import Column, Table
from daq_app.importers.timing import Timing, evenly, from_times

_TIME_NAME = re.compile(r"t\d?(_m?s)?(\s*[\[(].*)?$|(elapsed|date|time|zeit|temps|tijd|tid|aika)", re.IGNORECASE)
# Days as Excel and MATLAB count them: a time of day alone, or a date from 1980 to 2090.
_DAY_NUMBERS = ((0.01, 1), (29_000, 70_000), (723_000, 764_000))
_SECONDS_SINCE_1970 = (3e8, 4e9)
_PARTS_OF_A_SECOND = {"milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_WRAPS = ((86400, 6 * 3600, "midnight"), (43200, 600, "one o'clock"), (3600, 600, "a full hour"))


def likely_time(table: Table) -> Column | None:
    """Of a date and a time of day, the time."""
    stamped = [column for column in table.columns if column.is_stamp][:2]
    named = [column for column in table.columns if _TIME_NAME.match(column.name) and column.unit in (None, "s", "ms")]
    if len(stamped) == 2 and re.match(r"(?i)dat[eu]m?$|day$", stamped[0].name):
        stamped.reverse()
    return next(iter([*filter(None, [table.times]), *stamped, *named]), None)


def timing_of(table: Table, mapped: str | None, rate_hz: float | None, may_guess: bool = False) -> Timing:
    """`mapped` is the expression for the time. With `may_guess`, a column that is named like a time will do."""
    rows, own = len(table.lines), table.times
    if mapped:
        return _from_column(table, resolve([table], TIME, mapped), rate_hz)
    if rate_hz:
        remark = [f"--rate {rate_hz:g} stands in for the file's own times"] if own or table.rate_hz else []
        return evenly(rows, rate_hz, table.start_s, *remark)
    if table.rate_hz:
        return _at_the_stated_rate(table, table.rate_hz)
    if not (column := likely_time(table)) or not (own or may_guess):
        hint = f"time={column.name}" if column else "time=COLUMN"
        raise InputError(f"{table.name}: the samples have no times. Give --map {hint}, or --rate HZ.")
    return _from_own_column(table, column)


def _at_the_stated_rate(table: Table, rate_hz: float) -> Timing:
    """A column of times knows better: it shows lost rows, and an export that kept only every tenth."""
    found = None
    if (column := likely_time(table)) and not (column is table.times and _only_rounds(column, rate_hz)):
        with suppress(InputError):  # A column T may as well hold temperatures.
            found = _from_own_column(table, column)
    if not (column and found):
        return evenly(len(table.lines), rate_hz, table.start_s, f"the file states a rate of {rate_hz:.6g} Hz")
    if not math.isclose(found.rate_hz or 0, rate_hz, rel_tol=0.01):
        raise InputError(
            f"{table.name} states a rate of {rate_hz:.6g} Hz, but '{column.name}' does not step at it. "
            f"Say which holds, with --rate {rate_hz:.6g} or --map time={column.name}."
        )
    return replace(found, rate_hz=rate_hz, start_s=found.start_s if table.start_s is None else table.start_s)


def _only_rounds(column: Column, rate_hz: float) -> bool:
    """Whether the times step at that rate, but for their rounding."""
    seconds = column.numbers() / (1000 if column.unit == "ms" else 1)
    steps = np.diff(seconds)
    rounding = 1.01 * steps[steps > 0].min(initial=np.inf) if (steps == 0).any() else 0.95 / rate_hz
    return bool(np.ptp(seconds - np.arange(len(seconds)) / rate_hz) <= rounding)


def _from_own_column(table: Table, column: Column) -> Timing:
    found = _from_column(table, Expression(column.name, table, [(1, column)], None), None)
    return replace(found, remarks=(f"the times are those of '{column.name}'", *found.remarks))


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
    found = from_times(table, seconds)
    if time.is_unit_assumed and is_whole and (found.rate_hz or 0) <= 1:
        remarks.append(f"if time counts samples, give --rate; if milliseconds, --map time={expression.text}:ms")
    if rate_hz and not math.isclose(found.rate_hz or 0, rate_hz, rel_tol=0.01):
        raise InputError(
            f"{table.name}: its times do not step at --rate {rate_hz:g}. "
            f"Give only one of the two, and the time's true unit, as in --map time={expression.text}:ms."
        )
    return replace(found, remarks=(*remarks, *found.remarks))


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
