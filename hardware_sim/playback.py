"""A device that plays recorded raw signals."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from drivers.source import Block, DeviceInfo, EndOfData
from hardware_sim.pace import Pace


class StoredSamples(Protocol):
    """An array, in memory or in a file."""

    def __len__(self) -> int: ...

    def __getitem__(self, part: slice, /) -> np.ndarray: ...


class PlaybackDevice:
    def __init__(
        self, name: str, info: DeviceInfo, rows: Sequence[StoredSamples], times: np.ndarray | None, pace: Pace
    ) -> None:
        self._name, self._info, self._rows, self._times, self._pace = name, info, rows, times, pace
        self._steps = 0
        self._next = 0

    def open(self) -> DeviceInfo:
        return self._info

    def read(self) -> Block | None:
        if self._next >= len(self._rows[0]):
            raise EndOfData
        until = (self._steps + 1) * self._pace.step_s
        if not self._pace.has_reached(self._name, until):
            return None
        self._steps += 1
        part = slice(self._next, self._count_before(until))
        if part.stop <= part.start:
            return None
        self._next = part.stop
        data = np.stack([row[part] for row in self._rows])
        return Block(part.start, data, None if self._times is None else self._times[part])

    def close(self) -> None:
        self._pace.leave(self._name)

    def _count_before(self, t: float) -> int:
        if self._times is not None:
            return int(np.searchsorted(self._times, t))
        assert self._info.rate_hz is not None
        return min(len(self._rows[0]), math.ceil((t - self._info.start_s) * self._info.rate_hz))
