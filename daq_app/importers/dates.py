"""When an imported run was measured: as typed, or as its file says."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

from daq_app.errors import InputError
from daq_app.importers.parsing import stamps
from daq_app.importers.table import Table
from daq_app.storage.setup import DatePrecision

_YEARS = range(1980, 2100)
# A day without a time is kept as its noon, which is the same day in nearly every time zone.
_NOON = time(12)
_UNIX, _LABVIEW = datetime(1970, 1, 1, tzinfo=UTC), datetime(1904, 1, 1, tzinfo=UTC)
_EXCEL = datetime.combine(date(1899, 12, 30), time())
_MATLAB_TO_EXCEL_DAYS = 693_960
_DAY_S = 86_400


@dataclass(frozen=True)
class RunDate:
    utc: datetime
    known_to: DatePrecision


def typed_date(text: str) -> RunDate:
    days, clock = stamps.dates_of(text), stamps.clock_of(text)
    if len(days) != 1 or days[0].year not in _YEARS:
        raise InputError(f"--date {text}: give the year, month and day, as 2017-06-09 or '2017-06-09 13:25'.")
    return _run_date(days[0], clock)


def run_date(tables: Sequence[Table], typed: str | None, remarks: list[str]) -> RunDate | None:
    """Return the run's date, as typed or from the file. Times without a zone are this computer's local time."""
    texts = [
        text for table in tables for text in (table.date, *(column.first_stamp for column in table.columns)) if text
    ]
    dated = next((text for text in texts if any(day.year in _YEARS for day in stamps.dates_of(text))), "")
    days = stamps.dates_of(dated)
    # A date and a time of day may stand in two columns. A clock that starts in the hour of midnight is a stopwatch.
    clocks = (clock for text in texts if not stamps.dates_of(text) and (clock := stamps.clock_of(text)) and clock.hour)
    clock = stamps.clock_of(dated)
    clock = clock if clock not in (None, time()) else next(clocks, None)
    if typed:
        given = typed_date(typed)
        day = stamps.dates_of(typed)[0]
        if days and day not in days:
            remarks.append(f"the date {day} was given, but the file says {dated}")
        return given if given.known_to == "time" or (days and day not in days) else _run_date(day, clock)
    if len(days) > 1:
        remarks.append(f"the date {dated} may be {days[0]} or {days[1]}, so the run has no date; give it with --date")
    return _run_date(days[0], clock) if len(days) == 1 else None


def counted_date(seconds: float, is_in_days: bool) -> RunDate | None:
    """Return the date of a time that counts from 1970, from LabVIEW's 1904, or in Excel's or MATLAB's days."""
    if is_in_days:
        starts = [(_EXCEL, seconds), (_EXCEL, seconds - _MATLAB_TO_EXCEL_DAYS * _DAY_S)]
    else:
        starts = [(_UNIX, seconds), (_LABVIEW, seconds)]
    for epoch, counted_s in starts:
        if 0 < counted_s < 1e10 and (moment := epoch + timedelta(seconds=counted_s)).year in _YEARS:
            utc = moment.astimezone(UTC)
            if utc < datetime.now(UTC) + timedelta(days=1):
                return RunDate(utc, "time")
    return None


def _run_date(day: date, clock: time | None) -> RunDate:
    return RunDate(datetime.combine(day, clock or _NOON).astimezone(UTC), "time" if clock else "day")
