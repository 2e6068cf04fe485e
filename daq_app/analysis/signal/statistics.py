"""Statistics of a stretch of a channel, read a piece at a time."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.storage.series import Series, pieces

# Enough to estimate the mean's uncertainty from, whatever the rate and length.
_MOST_BINS = 4000


@dataclass(frozen=True)
class Summary:
    count: int
    lost: int
    mean: float
    std: float | None
    low: float
    high: float
    bins: np.ndarray
    """Consecutive short means, with none where samples were lost."""
    bin_times: np.ndarray


def bin_means(series: Series, edges: np.ndarray) -> np.ndarray:
    """Return the mean of the samples between each pair of sample indices; NaN where there are none."""
    sums, counts = np.zeros((2, len(edges) - 1))
    for piece in pieces(slice(edges[0], edges[-1])):
        values = series.value[piece]
        present = np.isfinite(values)
        first, last = np.searchsorted(edges, [piece.start, piece.stop - 1], side="right") - 1
        inner = np.clip(edges[first : last + 2], piece.start, piece.stop) - piece.start
        filled = np.flatnonzero(np.diff(inner))
        sums[first + filled] += np.add.reduceat(np.where(present, values, 0.0), inner[filled])
        counts[first + filled] += np.add.reduceat(present, inner[filled], dtype=float)
    return sums / np.where(counts > 0, counts, np.nan)


def summarise(series: Series, part: slice) -> Summary | None:
    """Return the statistics of `part`, or None if it holds no value."""
    count, mean, squares, low, high = 0, 0.0, 0.0, math.inf, -math.inf
    for piece in pieces(part):
        values = series.value[piece]
        values = values[np.isfinite(values)]
        if len(values):
            # Chan's update keeps its accuracy when the mean dwarfs the spread.
            piece_mean = float(values.mean())
            shift, share = piece_mean - mean, len(values) / (count + len(values))
            squares += float(np.sum((values - piece_mean) ** 2)) + shift**2 * count * share
            count, mean = count + len(values), mean + shift * share
            low, high = min(low, float(values.min())), max(high, float(values.max()))
    if not count:
        return None
    size = part.stop - part.start
    edges = np.linspace(part.start, part.stop, min(size, _MOST_BINS) + 1).round().astype(np.int64)
    bins = bin_means(series, edges)
    times = series.time_at((edges[:-1] + edges[1:] - 1) // 2)
    std = math.sqrt(squares / (count - 1)) if count > 1 else None
    present = np.isfinite(bins)
    return Summary(count, size - count, mean, std, low, high, bins[present], times[present])
