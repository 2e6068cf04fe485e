"""Dates and clock times, as seconds. A time without a date counts from midnight."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache

import numpy as np

from daq_app.importers.parsing.numbers import BadCell, is_empty, is_number

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
DATE = (
    rf"\d{{4}}[-/._]\d\d?[-/._]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)|(?:19|20)\d{{6}}"
    rf"|{_DAY}[-/ ]?{_MONTH}[-/ ,]{{0,2}}(?:\d{{4}}|\d\d)|{_MONTH} {{1,2}}{_DAY},? \d{{4}}"
)
_GAP = r" ?[-:._;,/|] ?| {1,2}"
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{{0,6}},? )?(?:(?P<date>{DATE})(?:[ T_,@-]{{1,3}}| at |$))?"
    # The separators may differ, but 12:30.25 is minutes and seconds, and 10.25-11.50 a range.
    r"(?:(?:(?!\d+:\d+[.,]\d+ ?(?:$|[a-z+])|\d+[.,]\d+-\d+[.,]\d+$)"
    rf"(?P<h>\d\d?)(?P<gap>{_GAP}|h ?)(?P<m>\d\d?)"
    rf"(?:(?P=gap)|(?:min|m|') ?|(?<=\d\d)(?:{_GAP})(?=\d\d))(?P<s>\d\d?)"
    r"|(?P<packed>\d{6})|(?P<first>\d{1,4})[:h](?P<second>\d\d))"
    r"(?:(?P<mark>[-.,:_; ])(?P<fraction>\d+))?(?:s|\"|'')?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:Z|UTC|GMT|[A-Z]{1,2}[SDE]T)? ?(?P<zone>[-+]\d\d(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)
_SECONDS_AND_MS = re.compile(r"(\d{1,9}):(\d{1,3})", re.ASCII)
_THREE_FIELDS = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d\d)", re.ASCII)
_HUNDREDTHS_OR_SECONDS = re.compile(r"\d\d?:\d\d[.,][0-5]\d", re.ASCII)
_ORDER = re.compile(r"\b(?:(?P<month>m+)\W?d+|d+\W?m+)\W?y+", re.IGNORECASE)
_EPOCH = date(1970, 1, 1)


def is_stamp(cell: str) -> bool:
    if _has_milliseconds(cell):
        return True
    match = len(cell) < 80 and _STAMP.fullmatch(cell)
    return bool(match and any(match.group("date", "h", "packed", "first")) and not is_number(cell))


def _has_milliseconds(cell: str) -> bool:
    return cell[-4:-3] == ":" and bool(_SECONDS_AND_MS.fullmatch(cell))


def unit_of(cell: str) -> str | None:
    """Return "s", or None for a bare 12:30, which may count minutes or seconds."""
    match = _STAMP.fullmatch(cell)
    return None if match and match["first"] and not any(match.group("date", "fraction", "half")) else "s"


def read_stamps(cells: Sequence[str]) -> np.ndarray:
    if any(map(_has_milliseconds, cells)):
        return _seconds_and_milliseconds(cells)
    if _are_clock_times(cells) or _count_to_sixty(cells):
        cells = [cell if is_empty(cell) else re.sub(r"\D", ":", cell) for cell in cells]
    times, dates = np.full(len(cells), np.nan), []
    counted: list[tuple[int, str]] = []
    for place, cell in enumerate(cells):
        match = _STAMP.fullmatch(cell) if len(cell) < 80 else None
        dates.append(match["date"] if match else None)
        if is_empty(cell):
            continue
        if not match or (seconds := _time_of_day(match)) is None:
            raise BadCell(place, "is not a date or clock time. Correct it, or delete the line.")
        times[place] = seconds
        if match["fraction"] and match["mark"] not in ".,":
            counted.append((place, match["fraction"]))
    # In 12:00:00:5 beside 12:00:00:105, the last field counts milliseconds.
    if len(widths := {len(digits) for _, digits in counted}) > 1 and max(widths) == 3:
        for place, digits in counted:
            times[place] += int(digits) / 1000 - float(f"0.{digits}")
    return times + _days(dates) * 86400 if any(dates) else times


def first_of(cells: Sequence[str], heading: str) -> str:
    """Return the first stamp, with its date spelled out if the others or a heading such as m-d-y settle its order."""
    if _are_clock_times(cells):
        return re.sub(r"\D", ":", cells[0])
    if not ((match := _STAMP.fullmatch(cells[0])) and match["date"]):
        return cells[0]
    dates = {other["date"] for cell in cells if (other := _STAMP.fullmatch(cell)) and other["date"]}
    orders = [not stated["month"]] if (stated := _ORDER.search(heading)) else [True, False]
    orders = [order for order in orders if not any(np.isnan(_day(text, order)) for text in dates)]
    if len(orders) != 1:
        return cells[0]
    return cells[0].replace(match["date"], str(_EPOCH + timedelta(_day(match["date"], orders[0]))), 1)


def dates_of(cell: str) -> list[date]:
    """Return the days that a stamp may mean: two for 03/08/2011. With dots between them, the day comes first."""
    if not (len(cell) < 80 and (match := _STAMP.fullmatch(cell.strip())) and (text := match["date"])):
        return []
    days = [day for is_day_first in (True, False) if not np.isnan(day := _day(text, is_day_first))]
    return [_EPOCH + timedelta(day) for day in dict.fromkeys(days[:1] if "." in text else days)]


def clock_of(cell: str, is_labelled: bool = False) -> time | None:
    """Return a stamp's time of day. A bare 12:30 is one only where a label says so."""
    match = _STAMP.fullmatch(f"{_EPOCH} {cell}" if is_labelled else cell.strip()) if len(cell) < 80 else None
    if not match or not (match["h"] or match["packed"] or (match["first"] and (match["date"] or match["half"]))):
        return None
    if (seconds := _time_of_day(match)) is None or not 0 <= (local_s := seconds + _offset_s(match)) < 86400:
        return None
    is_zoned = (match["zone"] or re.search("Z|UTC|GMT", cell, re.IGNORECASE)) and abs(_offset_s(match)) < 86400
    zone = timezone(timedelta(seconds=_offset_s(match))) if is_zoned else None
    return (datetime.combine(_EPOCH, time(), zone) + timedelta(seconds=local_s)).timetz()


def text_of(seconds: float) -> str:
    """Return the stamp, without a zone, of a time that counts from 1970."""
    moment = datetime.combine(_EPOCH, time(), UTC) + timedelta(seconds=round(seconds, 3))
    return f"{moment:%Y-%m-%d %H:%M:%S.%f}"


def _seconds_and_milliseconds(cells: Sequence[str]) -> np.ndarray:
    times = np.full(len(cells), np.nan)
    for place, cell in enumerate(cells):
        if match := _SECONDS_AND_MS.fullmatch(cell):
            times[place] = (1000 * int(match[1]) + int(match[2])) / 1000
        elif not is_empty(cell):
            raise BadCell(place, "is not seconds:milliseconds, as the other times are. Correct it, or delete the line.")
    return times


def _are_clock_times(cells: Sequence[str]) -> bool:
    """Return whether cells such as 09.41.58 are clock times: they cannot be dates, or 09.41.59 follows."""
    fields = []
    for cell in cells:
        if match := _THREE_FIELDS.fullmatch(cell):
            fields.append(tuple(map(int, match.groups())))
        elif not is_empty(cell):
            return False
    if not fields or any(hour > 23 or minute > 59 or second > 59 for hour, minute, second in fields):
        return False
    _, minutes, seconds = (len(set(values)) for values in zip(*fields, strict=True))
    return seconds > minutes or not all(dates_of(cell) for cell in set(cells) if not is_empty(cell))


def _count_to_sixty(cells: Sequence[str]) -> bool:
    """Return whether the last field counts seconds and not hundredths, as in 09:41.59 before 09:42.00."""
    if not all(_HUNDREDTHS_OR_SECONDS.fullmatch(cell) or is_empty(cell) for cell in cells):
        return False
    fields = np.array([re.split(r"\D", cell) for cell in cells if not is_empty(cell)], dtype=float).reshape(-1, 3)
    as_seconds, as_hundredths = (np.diff(fields @ (60 * base, base, 1)) for base in (60, 100))
    return len(fields) > 2 and bool(np.ptp(as_seconds) < np.ptp(as_hundredths))


def _offset_s(match: re.Match[str]) -> int:
    zone = (match["zone"] or "+00").replace(":", "")
    return int(zone[:3]) * 3600 + int(zone[0] + (zone[3:] or "0")) * 60


def _time_of_day(match: re.Match[str]) -> float | None:
    fraction = float(f"0.{match['fraction'] or 0}")
    if match["first"] and not (match["half"] or (match["date"] and not match["fraction"])):
        return 60 * int(match["first"]) + int(match["second"]) + fraction
    if packed := match["packed"]:
        hour, minute, second = int(packed[:2]), int(packed[2:4]), int(packed[4:])
    elif match["h"] or match["first"] or match["date"]:
        hour, minute = int(match["h"] or match["first"] or 0), int(match["m"] or match["second"] or 0)
        second = int(match["s"] or 0)
    else:
        return None
    if minute > 59 or second > 60:
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] in "pP")
    return 3600 * hour + 60 * minute + second + fraction - _offset_s(match)


def _days(dates: Sequence[str | None]) -> np.ndarray:
    """Return the dates as day numbers. Of day-first and month-first, the order with the shorter span is taken."""
    readings = [
        np.array([_day(text, is_day_first) if text else np.nan for text in dates]) for is_day_first in (True, False)
    ]
    best = min(readings, key=lambda days: (np.isnan(days).sum(), np.nansum(np.abs(np.diff(days)))))
    for place in np.flatnonzero(np.isnan(best)).tolist():
        if dates[place]:
            raise BadCell(place, "has a date that does not exist. Correct it.")
    return best


@lru_cache(maxsize=256)
def _day(text: str, is_day_first: bool) -> float:
    fields = re.findall(r"\d+", text)
    if named := re.search("|".join(_MONTHS), text.lower()):
        year, month, day = int(fields[-1]), _MONTHS.index(named[0]) + 1, int(fields[0])
    elif len(fields) == 1:
        year, month, day = int(text[:4]), int(text[4:6]), int(text[6:])
    elif len(fields[0]) == 4:
        year, month, day = map(int, fields)
    else:
        day, month, year = map(int, fields if is_day_first else (fields[1], fields[0], fields[2]))
    try:
        return (date(year + (0 if year > 99 else 1900 if year >= 80 else 2000), month, day) - _EPOCH).days
    except ValueError:
        return np.nan
