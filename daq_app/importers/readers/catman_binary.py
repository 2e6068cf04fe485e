"""HBM catman's binary files: a header for the file and for each channel, then the samples, channel by channel."""

import math
import re
import struct
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from daq_app.errors import InputError
from daq_app.importers import limits
from daq_app.importers.overloads import OVERLOAD, overloads_in
from daq_app.importers.parsing import stamps
from daq_app.importers.readers.catman import time_channel
from daq_app.importers.table import Column, ReadOptions, Table

_VERSION = 5012
SIGNATURES = [struct.pack("<H", version) for version in range(_VERSION - 8, _VERSION + 8)]
"""Neighbouring versions are listed only so that the error can name them."""

_SPARE_TEXTS = 32
_STORAGE_AT = 140
_STORAGE = (np.dtype("<f8"), np.dtype("<f4"), np.dtype("<u2"))
_STEPS = 32767
_FEWEST_STEPS_USED = 1000
# Its times are local, in days as Excel counts them.
_DAYS_TO_1970 = 25_569
_DAYS_1980_TO_2100 = (29_221, 73_051)


@dataclass(frozen=True)
class _Channel:
    number: int
    count: int
    name: str
    unit: str
    comment: str
    start_days: float
    step_ms: float
    storage: np.dtype
    offset: int

    @property
    def is_in_steps(self) -> bool:
        """Return whether the channel is stored as its minimum and maximum, followed by steps between them."""
        return self.storage.kind == "u"

    @property
    def end(self) -> int:
        return self.offset + self.count * self.storage.itemsize + (16 if self.is_in_steps and self.count else 0)


class _Cursor:
    def __init__(self, content: bytes) -> None:
        self._content, self.place = content, 0

    def take(self, size: int) -> bytes:
        self.place += size
        if self.place > len(self._content):
            raise EOFError
        return self._content[self.place - size : self.place]

    def number(self, code: str) -> Any:
        return struct.unpack(f"<{code}", self.take(struct.calcsize(f"<{code}")))[0]

    def text(self, length_code: str = "H") -> str:
        return " ".join(self.take(self.number(length_code)).decode("cp1252", "replace").replace("\0", " ").split())


def read_catman_binary(path: Path, reading: ReadOptions) -> list[Table]:
    content = path.read_bytes()
    try:
        channels = _channels(path, _Cursor(content))
    except EOFError:
        raise _damaged(path, "it ends within its header") from None
    if (size := max((channel.end for channel in channels), default=0)) > len(content):
        raise _damaged(path, f"it has {len(content):,} of the {size:,} bytes that its header announces")
    tables = []
    for group in _by_clock([channel for channel in channels if channel.count]):
        columns = [
            Column(
                channel.name,
                channel.unit or None,
                partial(_numbers, path, content, channel, group),
                marks_overloads=True,
            )
            for channel in group
        ]
        # A time channel's own step is rounded to four bytes, so one with more digits is preferred.
        step_ms = max(
            (channel.step_ms for channel in group), key=lambda step: (step > 0, step != float(np.float32(step)))
        )
        digits = 7 if step_ms == float(np.float32(step_ms)) else 12
        days = group[0].start_days
        is_dated = _DAYS_1980_TO_2100[0] < days < _DAYS_1980_TO_2100[1]
        tables.append(
            Table(
                path,
                columns,
                np.arange(1, group[0].count + 1),
                row_word="sample",
                times=time_channel(columns),
                rate_hz=float(f"{1000 / step_ms:.{digits}g}") if step_ms else None,
                start_s=round(86400 * days, 3) if is_dated else None,
                date=stamps.text_of(86400 * (days - _DAYS_TO_1970)) if is_dated else None,
            )
        )
    return tables


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path} begins as a catman binary file, but is cut short or damaged: {cause}. "
        "Copy it again, or export it from catman as ASCII."
    )


def _channels(path: Path, cursor: _Cursor) -> list[_Channel]:
    if (version := cursor.number("H")) != _VERSION:
        raise InputError(f"{path} is in catman's format {version}, and only {_VERSION} is read. Export it as ASCII.")
    offset = data_offset = cursor.number("I")
    for _ in range(1 + _SPARE_TEXTS):
        cursor.text()
    count = cursor.number("H")
    limits.check(path, count, limits.COLUMNS, "channels")
    cursor.take(4 * (count + 2))
    channels: list[_Channel] = []
    for _ in range(count):
        number, samples = cursor.number("H"), cursor.number("I")
        name, unit, comment = cursor.text(), cursor.text(), cursor.text()
        kind = cursor.number("H")
        cursor.take(10)  # The width, and the time of saving.
        extended = cursor.take(cursor.number("I"))
        cursor.take(2)
        cursor.take(8 * cursor.number("B") + 2)  # The points of a scale that is applied already.
        cursor.text()
        cursor.text("I")
        start_days, step_ms = struct.unpack_from("<dd", extended.ljust(16, b"\0"))
        storage = extended[_STORAGE_AT] if len(extended) > _STORAGE_AT else 0
        if storage >= len(_STORAGE) or not (step_ms == 0 or 1e-6 < step_ms < 1e9) or cursor.place > data_offset:
            raise _damaged(path, f"the header of channel {len(channels) + 1} is invalid")
        if kind and samples:
            raise InputError(
                f"{path}: the channel '{name}' holds no numbers, and the channels after it cannot be found. "
                "Export the file from catman without it, or as ASCII."
            )
        channels.append(_Channel(number, samples, name, unit, comment, start_days, step_ms, _STORAGE[storage], offset))
        offset = channels[-1].end
    return channels


def _by_clock(channels: list[_Channel]) -> list[list[_Channel]]:
    """Group the channels by clock. A computed channel that states no step joins the first group of its length."""
    groups: list[list[_Channel]] = []
    for channel in sorted(channels, key=lambda channel: not channel.step_ms):
        alike = (
            group
            for group in groups
            if group[0].count == channel.count
            and (not channel.step_ms or math.isclose(group[0].step_ms, channel.step_ms, rel_tol=1e-6))
        )
        if group := next(alike, None):
            group.append(channel)
        else:
            groups.append([channel])
    return groups


def _numbers(path: Path, content: bytes, channel: _Channel, group: list[_Channel]) -> np.ndarray:
    values, step = _stored(content, channel)
    if np.isinf(values).any() or not math.isfinite(step):
        raise _damaged(path, f"'{channel.name}' holds numbers that are not measurements")
    # A computed channel's comment is its formula, as c7-(c8). Two overloads may cancel in it.
    sources = {int(number) for number in re.findall(r"\bc(\d{1,5})\b", channel.comment)}
    for source in (other for other in group if other.number in sources):
        values[overloads_in(_stored(content, source)[0])] = OVERLOAD
    sound = values[~overloads_in(values)]
    if step * _STEPS > OVERLOAD / 2 and len(sound) and np.abs(sound).max() < _FEWEST_STEPS_USED * step:
        raise InputError(
            f"{path}, column '{channel.name}': an overload has stretched its two-byte scale to steps of "
            f"{step:.3g} {channel.unit}, so its other samples are lost too. Export it with four or eight bytes."
        )
    return values


def _stored(content: bytes, channel: _Channel) -> tuple[np.ndarray, float]:
    """Return the samples, and their resolution if they are stored as steps."""
    with np.errstate(invalid="ignore", over="ignore"):
        if not channel.is_in_steps:
            return np.frombuffer(content, channel.storage, channel.count, channel.offset).astype(float), 0.0
        low, high = struct.unpack_from("<dd", content, channel.offset)
        step = (high - low) / _STEPS
        return low + step * np.frombuffer(content, channel.storage, channel.count, channel.offset + 16), step
