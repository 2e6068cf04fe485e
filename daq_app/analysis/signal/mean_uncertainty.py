"""The 95% uncertainty of the mean of correlated samples. docs/analysis.md gives the method and its coverage."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.signal.level import Level, level_of

_TERMS = 32
# Noise far faster than those terms still leaks into them at the record's ends, unless it is averaged first.
_AVERAGES = 40
# A zero is used many of its own lengths later, and 1/f noise goes on wandering until then.
_REACH_OF_A_ZERO = 16.0
_FEW_TERMS = 4
_SLOW_TERMS = 9
# Times the interval that the slow terms alone would give.
_WIDEST = 2.5
_HIDDEN_WANDER = 1.25
# The fitted oscillation is uncertain too, and so is its share of the mean.
_FIT_ALLOWANCE = 1.1
# Limits of the redness.
_WANDERS = 1.15
_TOO_SLOW = 10.0


@dataclass(frozen=True)
class MeanUncertainty:
    level: Level
    level_u95: float
    """Of the level's mean, which has no share of an unfinished cycle."""
    u95: float
    redness: float
    """The variance of the mean over that of faster terms. It is 1 for white noise."""
    flicker: float
    """The power that 1/f noise would need to give its slowest terms. It is the same for a record of any length."""

    @property
    def wanders(self) -> bool:
        return self.redness > _WANDERS

    @property
    def is_short(self) -> bool:
        """Whether the record spans so few of its own correlation times that the interval is itself uncertain."""
        return self.redness > _TOO_SLOW


def student_t95(degrees_of_freedom: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, 0.975))


def mean_uncertainty(samples: np.ndarray, is_zero: bool = False) -> MeanUncertainty | None:
    """Return the uncertainty of the samples' plain mean, or None for a single sample."""
    count = len(samples)
    if count < 2:
        return None
    if np.ptp(samples) == 0:
        return MeanUncertainty(Level(samples), 0.0, 0.0, redness=1.0, flicker=0.0)
    level = level_of(samples).at_least_averaged(count / _AVERAGES)
    terms = level.slow_terms(_TERMS)
    noise = level.noise(terms, _REACH_OF_A_ZERO if is_zero else 1.0)
    level_u95, spectrum = noise.u95, noise.spectrum
    slow, fast = terms[:_SLOW_TERMS], terms[_SLOW_TERMS:]
    if spectrum[-1] > 3 * spectrum.min():
        # The faster terms then say little about the mean, and would outvote a wander that the slowest show.
        level_u95 = max(level_u95, _HIDDEN_WANDER * _as_if_white(terms[:_FEW_TERMS]))
    elif len(fast) > _SLOW_TERMS and fast.any() and not level.fitted:
        # One or two terms that are large by chance must not triple the interval of a record that is nearly white.
        excess = float(np.mean(slow**2) / np.mean(fast**2))
        level_u95 = min(level_u95, _as_if_white(terms) * max(1.5, excess**1.2))
    if not is_zero:
        # A tow is long enough to show most of its wander. Without this, one slow swing could pass for a part of more.
        level_u95 = min(level_u95, _WIDEST * _as_if_white(slow))
    level_u95 *= _FIT_ALLOWANCE if level.fitted else 1.0
    # What unfinished cycles leave in the plain mean is known. Beside it, 95% of the noise is one-sided.
    left = abs(float(samples.mean() - level.values.mean()))
    flicker = float(np.mean((terms**2 * np.arange(1, len(terms) + 1))[:_FEW_TERMS]))
    redness = float(spectrum[0] / spectrum[1:25].min())
    return MeanUncertainty(level, level_u95, max(level_u95, left + 0.84 * level_u95), redness, flicker)


def _as_if_white(terms: np.ndarray) -> float:
    """Return the 95% half-width if the terms scatter as the mean does. They do the job of batch means."""
    return student_t95(len(terms)) * math.sqrt(np.mean(terms**2))


def u95_of(samples: np.ndarray) -> float:
    uncertainty = mean_uncertainty(samples)
    return uncertainty.u95 if uncertainty else np.inf
