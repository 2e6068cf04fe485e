"""One channel's samples and their times, read from the file a piece at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

PIECE = 1 << 16

# A window typed as 0.3 must include the sample at 3 * 0.1.
_TIME_TOLERANCE_S = 1e-7


class Samples(Protocol):
    def __len__(self) -> int: ...

    def __getitem__(self, part: slice, /) -> np.ndarray: ...


def pieces(part: slice, size: int = PIECE) -> Iterator[slice]:
    return (slice(start, min(start + size, part.stop)) for start in range(part.start, part.stop, size))


@dataclass(frozen=True)
class Series:
    value: Samples
    raw: Samples | None
    rate_hz: float | None
    start_s: float
    times: np.ndarray | None
    """In place of `rate_hz` for an irregular channel."""

    def __len__(self) -> int:
        return len(self.value)

    @property
    def end_s(self) -> float:
        """Return the last sample's time."""
        return float(self.time_at(np.array(len(self) - 1))) if len(self) else self.start_s

    @property
    def interval_s(self) -> float:
        if self.rate_hz:
            return 1 / self.rate_hz
        assert self.times is not None
        return float(np.median(np.diff(self.times))) if len(self) > 1 else math.inf

    def time_at(self, index: np.ndarray) -> np.ndarray:
        if self.rate_hz:
            return self.start_s + index / self.rate_hz
        assert self.times is not None
        return self.times[index]

    def count_before(self, t: np.ndarray) -> np.ndarray:
        """Return how many samples come before each time."""
        if self.rate_hz:
            counts = np.ceil((t - _TIME_TOLERANCE_S - self.start_s) * self.rate_hz)
            return np.asarray(np.clip(counts, 0, len(self)), dtype=np.int64)
        assert self.times is not None
        return np.searchsorted(self.times, t - _TIME_TOLERANCE_S)

    def between(self, start_s: float, end_s: float) -> slice:
        """Return the samples in a window, both ends included."""
        first, stop = self.count_before(np.array([start_s, end_s + 2 * _TIME_TOLERANCE_S]))
        return slice(int(first), int(max(first, stop)))
