"""The last minute of some channels, as the lowest, highest and mean value of each twentieth of a second."""

import math

import numpy as np

BIN_S = 0.05
BINS = 1200
SPAN_S = BIN_S * BINS

# In bins. A sample that rounding puts just before an edge belongs after it.
_SLACK = 1e-6

Cuts = tuple[np.ndarray, np.ndarray]
"""The numbers of the bins that hold samples, and the sample indices of their edges."""


def bin_of(t: float) -> int:
    return math.floor(t / BIN_S + _SLACK)


def cuts_at_times(times: np.ndarray) -> Cuts:
    numbers = np.floor(times / BIN_S + _SLACK).astype(np.int64)
    starts = np.concatenate([[0], np.flatnonzero(np.diff(numbers)) + 1])
    return numbers[starts], np.append(starts, len(times))


def cuts_at_rate(start_s: float, rate_hz: float, first: int, stop: int) -> Cuts:
    """Return the cuts of the samples from `first` to `stop`, without computing each sample's time."""
    numbers = np.arange(bin_of(start_s + first / rate_hz) - 1, bin_of(start_s + stop / rate_hz) + 3)
    edges = np.ceil(((numbers - _SLACK) * BIN_S - start_s) * rate_hz).astype(np.int64)
    edges = np.minimum(np.maximum(edges, first), stop) - first
    filled = edges[1:] > edges[:-1]
    return numbers[:-1][filled], np.concatenate([[0], edges[1:][filled]])


class Envelope:
    """For channels that are sampled together, a row each. Bins are numbered from time 0 and kept in a ring.

    One without samples reads as NaN.
    """

    def __init__(self, rows: int) -> None:
        self._number = np.full(BINS, np.iinfo(np.int64).min)
        self._bins = np.zeros((4, rows, BINS))
        self._low, self._high, self._sum, self._count = self._bins
        # Kept until more samples come, since every row is asked for in turn.
        self._overall_means: dict[tuple[int, int], list[float]] = {}
        self._overall_extremes: dict[tuple[int, int], list[tuple[float, float]]] = {}
        self.newest: list[int | None] = [None] * rows
        """For each row, the last bin that has a sample. It may get more."""

    def add(self, cuts: Cuts, values: np.ndarray) -> None:
        numbers, edges = cuts
        if numbers[0] <= numbers[-1] - BINS:
            skipped = np.searchsorted(numbers, numbers[-1] - BINS, side="right")
            numbers, edges = numbers[skipped:], edges[skipped:]
        starts, slots = edges[:-1], numbers % BINS
        with np.errstate(invalid="ignore"):
            sums = np.add.reduceat(values, starts, axis=1)
        if np.isfinite(sums).all():
            low, high = np.minimum.reduceat(values, starts, axis=1), np.maximum.reduceat(values, starts, axis=1)
            counts = np.zeros_like(sums) + (edges[1:] - starts)
            self.newest = [int(numbers[-1])] * len(values)
        else:
            present = np.isfinite(values)
            values = np.where(present, values, np.nan)
            low, high = np.fmin.reduceat(values, starts, axis=1), np.fmax.reduceat(values, starts, axis=1)
            sums = np.add.reduceat(np.where(present, values, 0.0), starts, axis=1)
            counts = np.add.reduceat(present, starts, axis=1, dtype=float)
            self.newest = [
                int(numbers[row > 0][-1]) if row.any() else old for row, old in zip(counts, self.newest, strict=True)
            ]
        if self._number[begun := slots[0]] == numbers[0]:
            low[:, 0], high[:, 0] = np.fmin(low[:, 0], self._low[:, begun]), np.fmax(high[:, 0], self._high[:, begun])
            sums[:, 0] += self._sum[:, begun]
            counts[:, 0] += self._count[:, begun]
        self._number[slots] = numbers
        self._bins[:, :, slots] = low, high, sums, counts
        self._overall_means, self._overall_extremes = {}, {}

    def means(self, row: int, first: int, stop: int) -> np.ndarray:
        slots, held = self._slots(first, stop)
        counts = self._count[row][slots]
        return self._sum[row][slots] / np.where(held & (counts > 0), counts, np.nan)

    def extremes(self, row: int, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        slots, held = self._slots(first, stop)
        return np.where(held, self._low[row][slots], np.nan), np.where(held, self._high[row][slots], np.nan)

    def overall_means(self, first: int, stop: int) -> list[float]:
        """Return the mean of the bins' means for each row."""
        if (first, stop) not in self._overall_means:
            sums, counts = self._held(self._bins[2:], first, stop)
            filled = (counts > 0).sum(axis=1)
            means = (sums / np.maximum(counts, 1)).sum(axis=1) / np.where(filled, filled, np.nan)
            self._overall_means[first, stop] = means.tolist()
        return self._overall_means[first, stop]

    def overall_extremes(self, first: int, stop: int) -> list[tuple[float, float]]:
        """Return the lowest and the highest value of each row."""
        if (first, stop) not in self._overall_extremes:
            low, high = self._held(self._bins[:2], first, stop)
            low, high = np.fmin.reduce(low, axis=1, initial=np.nan), np.fmax.reduce(high, axis=1, initial=np.nan)
            self._overall_extremes[first, stop] = list(zip(low.tolist(), high.tolist(), strict=True))
        return self._overall_extremes[first, stop]

    def _held(self, bins: np.ndarray, first: int, stop: int) -> np.ndarray:
        slots, held = self._slots(first, stop)
        slots = slots[held]
        is_unbroken = len(slots) and held.all() and slots[0] <= slots[-1]
        return bins[:, :, slots[0] : slots[-1] + 1] if is_unbroken else bins.take(slots, axis=2)

    def _slots(self, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        numbers = np.arange(first, stop)
        slots = numbers % BINS
        return slots, self._number[slots] == numbers
