"""The level of a signal under its oscillations, whatever their periods and sizes."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from daq_app.analysis.signal.grid import thinned
from daq_app.analysis.signal.slow_noise import NoiseFit, cosine_terms, fit_noise, fit_shapes

# With this many cycles an oscillation can be averaged away, which costs a period at each end.
_CYCLES_TO_AVERAGE = 8
# With fewer cycles than this, a fit cannot tell an oscillation from a drift.
CYCLES_TO_FIT = 1.8
_MOST_CYCLES_TO_FIT = 20
_CYCLES_TO_BEND = 4
_MOST_OSCILLATIONS = 3
_CHEAP_CYCLES = 40
_STANDS_OUT = 15.0
_FIT_CELLS = 160


@dataclass(frozen=True)
class Level:
    values: np.ndarray
    """Without the `margin` at each end, where an average would reach outside the signal."""
    margin: int = 0
    widths: tuple[float, ...] = ()
    """It was averaged twice over each of these, in samples."""
    fitted: tuple[float, ...] = ()
    """The periods of slow oscillations that were subtracted, in samples."""

    @property
    def padded(self) -> np.ndarray:
        """The level at the signal's full length, flat in the margins."""
        return np.pad(self.values, self.margin, mode="edge")

    def averaged(self, width: float) -> "Level":
        """Average twice over `width` samples. Once would let an oscillation through while it grows or fades."""
        reach = math.ceil((width - 1) / 2)
        if reach < 1 or len(self.values) < 4 * reach + 4:
            return self
        values = _running_mean(_running_mean(self.values, width, reach), width, reach)
        return replace(self, values=values, margin=self.margin + 2 * reach, widths=(*self.widths, width))

    def at_least_averaged(self, width: float) -> "Level":
        return self if max(self.widths, default=0.0) >= width else self.averaged(width)

    def slow_terms(self, most: int) -> np.ndarray:
        """Return the signal's cosine terms as they were before averaging, as far as they came through it."""
        terms = cosine_terms(self.values)[:most]
        cycles = np.arange(1, len(terms) + 1) / 2 / len(self.values)
        passed = np.ones(len(terms))
        for width in self.widths:
            passed *= np.where(cycles * width < 1, np.sinc(cycles * width) / np.sinc(cycles), 0.0) ** 2
        count = max(1, np.count_nonzero(passed > 0.3))
        return terms[:count] / np.maximum(passed[:count], 0.3)

    def noise(self, terms: np.ndarray, reach: float = 1.0) -> NoiseFit:
        """Return the noise in its `terms`, allowing for what fitting the oscillations took out of them."""
        count = min(len(self.values), _FIT_CELLS)
        shapes = [_shapes(count, len(self.values) / period)[:, 1:] for period in self.fitted]
        if not shapes or len(terms) < 4 + sum(shape.shape[1] for shape in shapes):
            return fit_noise(terms, reach)
        return fit_shapes(terms, cosine_terms(np.hstack(shapes))[: len(terms)], reach).noise


def averaged_level(values: np.ndarray) -> Level:
    """Return the level with each oscillation of many cycles averaged away. Steps and ramps keep their places."""
    return _averaged_away(Level(values), _CYCLES_TO_AVERAGE)


def level_of(values: np.ndarray) -> Level:
    """Return the level without any oscillation that stands out, even one of two cycles."""
    # A long average would hide most of the slow noise too, so a fit is tried first.
    level = _averaged_away(Level(values), _MOST_CYCLES_TO_FIT)
    for _ in range(_MOST_OSCILLATIONS - 1):
        # Fast noise would hide it from the search.
        if not (calmer := _without_slow_oscillation(level.at_least_averaged(len(values) / _MOST_CYCLES_TO_FIT / 2))):
            break
        level = calmer
    return _averaged_away(level, _CYCLES_TO_AVERAGE, most_cycles=_MOST_CYCLES_TO_FIT)


def _averaged_away(level: Level, fewest_cycles: float, most_cycles: float = math.inf) -> Level:
    count = len(level.values) + 2 * level.margin
    for _ in range(_MOST_OSCILLATIONS):
        periods = max(2.5, count / most_cycles), min(count / fewest_cycles, count / 4 - level.margin)
        if not (period := _strongest_period(level.values, *periods, is_first=not (level.widths or level.fitted))):
            break
        level = level.averaged(period)
    return level


def _running_mean(values: np.ndarray, width: float, reach: int) -> np.ndarray:
    """Return centred means over a width that need not be a whole number."""
    totals = np.concatenate([[0.0], np.cumsum(values - values[0])])
    edges, middles = np.arange(len(totals)), np.arange(reach, len(values) - reach) + 0.5
    before, after = (np.interp(middles + side * width / 2, edges, totals) for side in (-1, 1))
    return values[0] + (after - before) / width


def _strongest_period(values: np.ndarray, shortest: float, longest: float, is_first: bool) -> float | None:
    """Return, in samples, that of the oscillation which could move a mean the most, if any stands out."""
    from scipy.fft import next_fast_len, rfft

    if len(values) < 32 or longest <= shortest:
        return None
    size = next_fast_len(4 * len(values))
    power = np.abs(rfft((values - values.mean()) * np.hanning(len(values)), size)) ** 2
    lines = np.arange(math.ceil(size / longest), int(size / shortest))
    peaks = lines[(power[lines] > power[lines - 1]) & (power[lines] >= power[lines + 1])]
    for peak in peaks[np.argsort(-power[peaks] / peaks)[:6]]:
        # Slow noise falls with frequency, so only what is slower is a fair yardstick.
        slower = power[peak // 4 : peak * 4 // 5]
        stands_out = 2 * np.count_nonzero(_STANDS_OUT * slower < power[peak]) > len(slower)
        # A long average costs a long margin, so what a part of a cycle leaves in the mean must rival the noise.
        cycles = peak * len(values) / size
        matters = is_first or cycles > _CHEAP_CYCLES or power[peak] > cycles**2 * power[4:24].sum() / 20
        if stands_out and matters:
            before, at, after = np.sqrt(power[peak - 1 : peak + 2])
            return float(size / (peak + (after - before) / (4 * at - 2 * before - 2 * after)))
    return None


def _without_slow_oscillation(level: Level) -> Level | None:
    """Subtract the sine of a few cycles that fits best, if it stands out from the noise that is left."""
    count = len(level.values)
    if count < 24:
        return None
    cells = thinned(level.values - level.values.mean(), _FIT_CELLS)
    tried, bases = _slow_shapes(len(cells))
    explained = np.sum((cells @ bases) ** 2, axis=1)
    best = int(np.argmax(explained))
    if best == 0 or explained[best] < 0.35 * (cells @ cells):
        return None
    cycles = float(tried[best])
    for step in (0.05, 0.02, 0.01):
        cycles = min((cycles - step, cycles, cycles + step), key=lambda candidate: _misfit(cells, candidate))
    shapes = _shapes(count, cycles)
    swing = shapes[:, 1:] @ np.linalg.lstsq(shapes, level.values, rcond=None)[0][1:]
    calmer = replace(level, values=level.values - swing, fitted=(*level.fitted, count / cycles))
    # Two or three swings are easily slow noise.
    needed = 3 if cycles < _CYCLES_TO_BEND else 2
    return calmer if swing.std() > needed * calmer.noise(calmer.slow_terms(32)).u95 else None


def _misfit(cells: np.ndarray, cycles: float) -> float:
    shapes = _shapes(len(cells), cycles)
    return float(np.var(cells - shapes @ np.linalg.lstsq(shapes, cells, rcond=None)[0]))


@lru_cache(maxsize=8)
def _slow_shapes(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return numbers of cycles, and for each its shapes made orthonormal, without the constant."""
    tried = np.arange(CYCLES_TO_FIT - 0.1, min(_MOST_CYCLES_TO_FIT + 1, count / 4), 0.1)
    x = (np.arange(count) + 0.5) / count - 0.5
    angles = 2 * np.pi * tried[:, None] * x
    columns = [x**n * wave for n in range(3) for wave in (np.cos(angles), np.sin(angles))]
    bases = np.linalg.qr(np.stack([np.ones_like(angles), *columns], axis=2))[0][:, :, 1:].copy()
    bases[tried < _CYCLES_TO_BEND, :, 4:] = 0
    return tried, bases


def _shapes(count: int, cycles: float) -> np.ndarray:
    """Return a constant, and a sine whose size and phase may change: more freely if it has more cycles."""
    x = (np.arange(count) + 0.5) / count - 0.5
    waves = (np.cos(2 * np.pi * cycles * x), np.sin(2 * np.pi * cycles * x))
    return np.column_stack(
        [np.ones(count), *(x**n * wave for n in range(3 if cycles >= _CYCLES_TO_BEND else 2) for wave in waves)]
    )
