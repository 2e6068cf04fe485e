"""The 95% uncertainty of the mean of correlated samples. docs/analysis.md gives the method and its coverage."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.level import Level, level_of
from daq_app.analysis.slow_noise import fit_noise

_TERMS = 32
# Noise far faster than those terms still leaks into them at the record's ends, unless it is averaged first.
_AVERAGED_SHARE = 1 / 40
_FEW_TERMS = 4
_SLOW_TERMS = 9
# Fitting an oscillation also takes up some of the slow noise.
_FIT_ALLOWANCE = 1.2
# The mean's variance over that of faster terms, from which the interval is itself uncertain.
_TOO_SLOW = 5.0


@dataclass(frozen=True)
class MeanUncertainty:
    level: Level
    level_u95: float
    """Of the level's mean, which has no share of an unfinished cycle."""
    u95: float
    is_short: bool
    """The record spans too few of its own correlation times."""


def student_t95(degrees_of_freedom: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, 0.975))


def mean_uncertainty(samples: np.ndarray) -> MeanUncertainty | None:
    """Return the uncertainty of the samples' plain mean, or None for a single sample."""
    count = len(samples)
    if count < 2:
        return None
    if np.ptp(samples) == 0:
        return MeanUncertainty(Level(samples), 0.0, 0.0, is_short=False)
    level = level_of(samples)
    if max(level.widths, default=0.0) < _AVERAGED_SHARE * count:
        level = level.averaged(_AVERAGED_SHARE * count)
    terms = level.slow_terms(_TERMS)
    noise = fit_noise(terms)
    level_u95, spectrum = noise.u95, noise.spectrum
    slow, fast = terms[:_SLOW_TERMS], terms[_SLOW_TERMS:]
    if spectrum[-1] > 3 * spectrum.min():
        # The faster terms then say little about the mean, and would outvote a wander that the slowest show.
        level_u95 = max(level_u95, _as_if_white(terms[:_FEW_TERMS]))
    elif len(fast) > _SLOW_TERMS and fast.any():
        # One or two terms that are large by chance must not triple the interval of a record that is nearly white.
        redness = float(np.mean(slow**2) / np.mean(fast**2))
        level_u95 = min(level_u95, max(_as_if_white(slow) * redness**0.7, 1.5 * _as_if_white(terms)))
    level_u95 *= _FIT_ALLOWANCE if level.fitted else 1.0
    # What unfinished cycles leave in the plain mean is known. Beside it, 95% of the noise is one-sided.
    left = abs(float(samples.mean() - level.values.mean()))
    is_short = spectrum[0] > _TOO_SLOW * spectrum[1:17].min()
    return MeanUncertainty(level, level_u95, max(level_u95, left + 0.84 * level_u95), bool(is_short))


def _as_if_white(terms: np.ndarray) -> float:
    """The slowest cosines scatter as the mean does, and so do the job of batch means."""
    return student_t95(len(terms)) * math.sqrt(np.mean(terms**2))


def u95_of(samples: np.ndarray) -> float:
    found = mean_uncertainty(samples)
    return found.u95 if found else np.inf
