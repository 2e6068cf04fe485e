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
    found = len(cell) < 80 and _STAMP.fullmatch(cell)
    return bool(found and any(found.group("date", "h", "packed", "first")) and not is_number(cell))


def _has_milliseconds(cell: str) -> bool:
    return cell[-4:-3] == ":" and bool(_SECONDS_AND_MS.fullmatch(cell))


def unit_of(cell: str) -> str | None:
    """None for a bare 12:30, which may count minutes or seconds."""
    found = _STAMP.fullmatch(cell)
    return None if found and found["first"] and not any(found.group("date", "fraction", "half")) else "s"


def read_stamps(cells: Sequence[str]) -> np.ndarray:
    if any(map(_has_milliseconds, cells)):
        return _seconds_and_milliseconds(cells)
    if _are_clock_times(cells) or _count_to_sixty(cells):
        cells = [cell if is_empty(cell) else re.sub(r"\D", ":", cell) for cell in cells]
    times, dates = np.full(len(cells), np.nan), []
    counted: list[tuple[int, str]] = []
    for place, cell in enumerate(cells):
        found = _STAMP.fullmatch(cell) if len(cell) < 80 else None
        dates.append(found["date"] if found else None)
        if is_empty(cell):
            continue
        if not found or (seconds := _time_of_day(found)) is None:
            raise BadCell(place, "is no date or clock time. Mend it, or delete the line.")
        times[place] = seconds
        if found["fraction"] and found["mark"] not in ".,":
            counted.append((place, found["fraction"]))
    # In 12:00:00:5 beside 12:00:00:105, the last field counts milliseconds.
    if len(widths := {len(digits) for _, digits in counted}) > 1 and max(widths) == 3:
        for place, digits in counted:
            times[place] += int(digits) / 1000 - float(f"0.{digits}")
    return times + _days(dates) * 86400 if any(dates) else times


def first_of(cells: Sequence[str], heading: str) -> str:
    """Return the first stamp, with its date spelled out if the others or a heading such as m-d-y settle its order."""
    if _are_clock_times(cells):
        return re.sub(r"\D", ":", cells[0])
    if not ((found := _STAMP.fullmatch(cells[0])) and found["date"]):
        return cells[0]
    dates = {each["date"] for cell in cells if (each := _STAMP.fullmatch(cell)) and each["date"]}
    orders = [not stated["month"]] if (stated := _ORDER.search(heading)) else [True, False]
    orders = [order for order in orders if not any(np.isnan(_day(text, order)) for text in dates)]
    if len(orders) != 1:
        return cells[0]
    return cells[0].replace(found["date"], str(_EPOCH + timedelta(_day(found["date"], orders[0]))), 1)


def dates_of(cell: str) -> list[date]:
    """Return the days that a stamp may mean: two for 03/08/2011. With dots between them, the day comes first."""
    if not (len(cell) < 80 and (found := _STAMP.fullmatch(cell.strip())) and (text := found["date"])):
        return []
    days = [day for is_day_first in (True, False) if not np.isnan(day := _day(text, is_day_first))]
    return [_EPOCH + timedelta(day) for day in dict.fromkeys(days[:1] if "." in text else days)]


def clock_of(cell: str, is_labelled: bool = False) -> time | None:
    """Return a stamp's time of day. A bare 12:30 is one only where a label says so."""
    found = _STAMP.fullmatch(f"{_EPOCH} {cell}" if is_labelled else cell.strip()) if len(cell) < 80 else None
    if not found or not (found["h"] or found["packed"] or (found["first"] and (found["date"] or found["half"]))):
        return None
    if (seconds := _time_of_day(found)) is None or not 0 <= (local_s := seconds + _offset_s(found)) < 86400:
        return None
    is_zoned = (found["zone"] or re.search("Z|UTC|GMT", cell, re.IGNORECASE)) and abs(_offset_s(found)) < 86400
    zone = timezone(timedelta(seconds=_offset_s(found))) if is_zoned else None
    return (datetime.combine(_EPOCH, time(), zone) + timedelta(seconds=local_s)).timetz()


def text_of(seconds: float) -> str:
    """Return the stamp, without a zone, of a time that counts from 1970."""
    moment = datetime.combine(_EPOCH, time(), UTC) + timedelta(seconds=round(seconds, 3))
    return f"{moment:%Y-%m-%d %H:%M:%S.%f}"


def _seconds_and_milliseconds(cells: Sequence[str]) -> np.ndarray:
    times = np.full(len(cells), np.nan)
    for place, cell in enumerate(cells):
        if found := _SECONDS_AND_MS.fullmatch(cell):
            times[place] = (1000 * int(found[1]) + int(found[2])) / 1000
        elif not is_empty(cell):
            raise BadCell(place, "is not seconds:milliseconds, as the other times are. Correct it, or delete the line.")
    return times


def _are_clock_times(cells: Sequence[str]) -> bool:
    """09.41.58 is spelled like a date, but cannot be one, or is followed by 09.41.59."""
    fields = []
    for cell in cells:
        if found := _THREE_FIELDS.fullmatch(cell):
            fields.append(tuple(map(int, found.groups())))
        elif not is_empty(cell):
            return False
    if not fields or any(hour > 23 or minute > 59 or second > 59 for hour, minute, second in fields):
        return False
    _, minutes, seconds = (len(set(values)) for values in zip(*fields, strict=True))
    return seconds > minutes or not all(dates_of(cell) for cell in set(cells) if not is_empty(cell))


def _count_to_sixty(cells: Sequence[str]) -> bool:
    """In 09:41.59 before 09:42.00, the last field holds seconds and not hundredths: the times step more evenly so."""
    if not all(_HUNDREDTHS_OR_SECONDS.fullmatch(cell) or is_empty(cell) for cell in cells):
        return False
    fields = np.array([re.split(r"\D", cell) for cell in cells if not is_empty(cell)], dtype=float).reshape(-1, 3)
    as_seconds, as_hundredths = (np.diff(fields @ (60 * base, base, 1)) for base in (60, 100))
    return len(fields) > 2 and bool(np.ptp(as_seconds) < np.ptp(as_hundredths))


def _offset_s(found: re.Match[str]) -> int:
    zone = (found["zone"] or "+00").replace(":", "")
    return int(zone[:3]) * 3600 + int(zone[0] + (zone[3:] or "0")) * 60


def _time_of_day(found: re.Match[str]) -> float | None:
    fraction = float(f"0.{found['fraction'] or 0}")
    if found["first"] and not (found["half"] or (found["date"] and not found["fraction"])):
        return 60 * int(found["first"]) + int(found["second"]) + fraction
    if packed := found["packed"]:
        hour, minute, second = int(packed[:2]), int(packed[2:4]), int(packed[4:])
    elif found["h"] or found["first"] or found["date"]:
        hour, minute = int(found["h"] or found["first"] or 0), int(found["m"] or found["second"] or 0)
        second = int(found["s"] or 0)
    else:
        return None
    if minute > 59 or second > 60:
        return None
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] in "pP")
    return 3600 * hour + 60 * minute + second + fraction - _offset_s(found)


def _days(dates: Sequence[str | None]) -> np.ndarray:
    """Only the time between rows is used, so of day-first and month-first, the one that spans less is right."""
    readings = [
        np.array([_day(text, is_day_first) if text else np.nan for text in dates]) for is_day_first in (True, False)
    ]
    best = min(readings, key=lambda days: (np.isnan(days).sum(), np.nansum(np.abs(np.diff(days)))))
    for place in np.flatnonzero(np.isnan(best)).tolist():
        if dates[place]:
            raise BadCell(place, "has a date that does not exist. Mend it.")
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
