"""A smooth curve through uncertain points, with its band. docs/curves.md gives the method and its coverage.

It is a Gaussian process with a Matern 5/2 kernel about a straight line. How quickly the curve bends, how large its
humps are, and how far the points scatter beyond their own uncertainty are not fitted but averaged over, each choice
weighted by its likelihood. That keeps the band wide enough while there are only a few points.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

# As shares of the span of x.
_LENGTHS = np.geomspace(0.07, 3.0, 8)
# So much larger than the humps that the data alone decide the line.
_LINE_VARIANCE = 1e4
_AMPLITUDES = np.geomspace(0.01, 10.0, 16)
_SCATTERS = np.geomspace(0.8, 20.0, 9)
_UNKNOWN_SCATTERS = np.geomspace(0.03, 20.0, 12)
_NEGLIGIBLE_WEIGHT = 1e-4
_POINTS_AT_A_TIME = 50
# A bend draws points from this share of the span around it, and a straight stretch keeps this share of the mean pull.
_BEND_REACH = 0.09
_EVEN_SHARE = 0.5


@dataclass(frozen=True)
class _Kernel:
    length: float
    is_logarithmic: bool
    """A ship's humps widen with speed, which an axis of log x evens out."""
    span: tuple[float, float]

    def __call__(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        a, b = self._placed(a), self._placed(b)
        r = np.sqrt(5) * np.abs(a - b) / self.length
        return (1 + r + r**2 / 3) * np.exp(-r) + _LINE_VARIANCE * (1 + a * b)

    def _placed(self, x: np.ndarray) -> np.ndarray:
        warp = np.log if self.is_logarithmic else np.asarray
        low, high = warp(self.span)
        return (warp(x) - low) / (high - low) - 0.5


@dataclass(frozen=True)
class _Family:
    """One kernel, with a column for each pair of amplitude and scatter."""

    kernel: _Kernel
    eigenvectors: np.ndarray
    """The kernel's eigenvectors, divided by each point's uncertainty."""
    eigenvalues: np.ndarray
    projected: np.ndarray
    variances: np.ndarray
    scatters: np.ndarray
    prior: np.ndarray

    @cached_property
    def log_weights(self) -> np.ndarray:
        precisions = self.precisions()
        return 0.5 * (np.log(precisions).sum(axis=0) - self.projected**2 @ precisions) + self.prior

    def precisions(self, columns: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the inverse variances. They are not stored, as that would double a long campaign's memory."""
        return 1 / (np.outer(self.eigenvalues, self.variances[columns]) + self.scatters[columns] ** 2)


@dataclass(frozen=True)
class LeftOut:
    """How far each point lies from the curve through all the others."""

    residual: np.ndarray
    deviation: np.ndarray
    """The standard deviation to be expected of that residual."""
    chance: np.ndarray
    """The probability of a residual that is at least this large."""


class Fairing:
    def __init__(self, x: np.ndarray, y: np.ndarray, u: np.ndarray, size: float, u_is_known: bool = True) -> None:
        """`x` is positive, `u` holds standard uncertainties, and `size` is how large the humps might be."""
        self._x, self._level = x, float(y.mean())
        scatters = _SCATTERS if u_is_known else _UNKNOWN_SCATTERS
        amplitude, scatter = (grid.ravel() for grid in np.meshgrid(size * _AMPLITUDES, scatters))
        # A point off the line is taken for a hump before it is taken for scatter that its own record did not show.
        prior = -3 * np.log(np.maximum(scatter, 1.0)) if u_is_known else 0.0
        # The line's two terms must not count against a large amplitude.
        prior = prior + 2 * np.log(amplitude)
        self._families = []
        for kernel in _kernels((float(x.min()), float(x.max()))):
            eigenvalues, vectors = np.linalg.eigh(kernel(x[:, None], x[None, :]) / np.outer(u, u))
            eigenvectors = vectors / u[:, None]
            projected = eigenvectors.T @ (y - self._level)
            family = _Family(
                kernel, eigenvectors, np.maximum(eigenvalues, 0.0), projected, amplitude**2, scatter, prior
            )
            self._families.append(family)

    def at(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the curve's values at `x`, and their standard uncertainties."""
        best = max(family.log_weights.max() for family in self._families)
        total, mean, square = 0.0, np.zeros(len(x)), np.zeros(len(x))
        for family in self._families:
            weights = np.exp(family.log_weights - best)
            kept = weights > _NEGLIGIBLE_WEIGHT
            if not kept.any():
                continue
            weights, variances = weights[kept], family.variances[kept]
            across = family.kernel(x[:, None], self._x[None, :]) @ family.eigenvectors
            precisions = family.precisions(kept)
            means = across @ (family.projected[:, None] * precisions) * variances
            spreads = np.outer(family.kernel(x, x), variances) - across**2 @ precisions * variances**2
            total += weights.sum()
            mean += means @ weights
            square += (np.maximum(spreads, 0.0) + means**2) @ weights
        mean /= total
        return self._level + mean, np.sqrt(np.maximum(square / total - mean**2, 0.0))

    @cached_property
    def left_out(self) -> LeftOut:
        starts = range(0, len(self._x), _POINTS_AT_A_TIME)
        return LeftOut(*np.hstack([self._left_out(slice(start, start + _POINTS_AT_A_TIME)) for start in starts]))

    def _left_out(self, points: slice) -> np.ndarray:
        from scipy.special import ndtr

        sums = []
        for family in self._families:
            eigenvectors, precisions = family.eigenvectors[points], family.precisions()
            sums.append((eigenvectors**2 @ precisions, (eigenvectors * family.projected) @ precisions))
        precision, weighted = np.concatenate(sums, axis=2)
        residuals = weighted / precision
        scores = residuals * np.sqrt(precision)
        # Each point's effect on the weights is removed too, or an outlier would hide itself.
        log_weights = np.hstack([family.log_weights for family in self._families]) + (scores**2 - np.log(precision)) / 2
        weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
        weights /= weights.sum(axis=1, keepdims=True)
        residual = np.sum(weights * residuals, axis=1)
        variance = np.sum(weights * (1 / precision + (residuals - residual[:, None]) ** 2), axis=1)
        above = np.sum(weights * ndtr(scores), axis=1)
        return np.array([residual, np.sqrt(variance), 2 * np.clip(np.minimum(above, 1 - above), 0.0, 0.5)])

    def most_telling(self, candidates: np.ndarray, allowed: np.ndarray) -> tuple[float, bool]:
        """Return where one more point helps most, and whether the reason is a bend in the curve.

        The band alone would only halve the gaps, since it is as wide on a straight stretch as on a hump.
        """
        mean, spread = self.at(candidates)
        bend = np.abs(np.gradient(np.gradient(mean, candidates), candidates))
        reach = (candidates[:, None] - candidates[None, :]) / (_BEND_REACH * np.ptp(candidates))
        near = np.exp(-0.5 * reach**2)
        bend = near @ bend / near.sum(axis=1)
        best = np.argmax(allowed * spread * (_EVEN_SHARE * bend.mean() + bend + 1e-12))
        return float(candidates[best]), bool(bend[best] > 1.2 * bend.mean())


def _kernels(span: tuple[float, float]) -> Iterator[_Kernel]:
    for is_logarithmic in (False, True):
        for length in _LENGTHS:
            yield _Kernel(float(length), is_logarithmic, span)
