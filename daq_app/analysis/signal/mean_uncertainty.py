"""The 95% uncertainty of the mean of correlated samples. docs/analysis.md gives the method and its coverage."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.signal.level import Level, level_of

_TERMS = 32
# Noise far faster than those terms still leaks into them at the record's ends, unless it is averaged first.
_AVERAGED_SHARE = 1 / 40
# A zero is used many of its own lengths later, and 1/f noise goes on wandering until then.
_REACH_OF_A_ZERO = 16.0
_FEW_TERMS = 4
_SLOW_TERMS = 9
# The fitted oscillation is uncertain too, and so is its share of the mean.
_FIT_ALLOWANCE = 1.1
# The mean's variance over that of faster terms, from which the interval is itself uncertain.
_TOO_SLOW = 10.0


@dataclass(frozen=True)
class MeanUncertainty:
    level: Level
    level_u95: float
    """Of the level's mean, which has no share of an unfinished cycle."""
    u95: float
    is_short: bool
    """The record spans too few of its own correlation times."""
    spectrum: np.ndarray
    """The likely variance of each of its slowest cosine terms."""

    def power_at(self, hz: float, duration_s: float) -> float:
        """Return the noise's spectral density, given how long the record is."""
        return float(np.interp(2 * hz * duration_s - 1, np.arange(len(self.spectrum)), self.spectrum)) * duration_s


def student_t95(degrees_of_freedom: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, 0.975))


def mean_uncertainty(samples: np.ndarray, is_zero: bool = False) -> MeanUncertainty | None:
    """Return the uncertainty of the samples' plain mean, or None for a single sample."""
    count = len(samples)
    if count < 2:
        return None
    if np.ptp(samples) == 0:
        return MeanUncertainty(Level(samples), 0.0, 0.0, is_short=False, spectrum=np.zeros(1))
    level = level_of(samples)
    if max(level.widths, default=0.0) < _AVERAGED_SHARE * count:
        level = level.averaged(_AVERAGED_SHARE * count)
    terms = level.slow_terms(_TERMS)
    noise = level.noise(terms, _REACH_OF_A_ZERO if is_zero else 1.0)
    level_u95, spectrum = noise.u95, noise.spectrum
    slow, fast = terms[:_SLOW_TERMS], terms[_SLOW_TERMS:]
    if spectrum[-1] > 3 * spectrum.min():
        # The faster terms then say little about the mean, and would outvote a wander that the slowest show.
        level_u95 = max(level_u95, _as_if_white(terms[:_FEW_TERMS]))
    elif len(fast) > _SLOW_TERMS and fast.any() and not level.fitted:
        # One or two terms that are large by chance must not triple the interval of a record that is nearly white.
        redness = float(np.mean(slow**2) / np.mean(fast**2))
        level_u95 = min(level_u95, _as_if_white(terms) * max(1.5, redness**1.2))
    level_u95 *= _FIT_ALLOWANCE if level.fitted else 1.0
    # What unfinished cycles leave in the plain mean is known. Beside it, 95% of the noise is one-sided.
    left = abs(float(samples.mean() - level.values.mean()))
    is_short = spectrum[0] > _TOO_SLOW * spectrum[1:25].min()
    return MeanUncertainty(level, level_u95, max(level_u95, left + 0.84 * level_u95), bool(is_short), spectrum[1:])


def _as_if_white(terms: np.ndarray) -> float:
    """The slowest cosines scatter as the mean does, and so do the job of batch means."""
    return student_t95(len(terms)) * math.sqrt(np.mean(terms**2))


def u95_of(samples: np.ndarray) -> float:
    found = mean_uncertainty(samples)
    return found.u95 if found else np.inf
