"""A factor that changes slowly with the speed, such as the wake, faired by a polynomial of low degree."""

import math
from collections.abc import Sequence

import numpy as np

from daq_app.analysis.estimate import Estimate, left_out_if_unknown, weighted_sum

# The fewest speeds for a line, a parabola and a cubic.
_SPEEDS_FOR_DEGREE = (2, 5, 9)


class SmoothFactor:
    def __init__(self, speeds: Sequence[float], values: Sequence[Estimate]) -> None:
        self._values, self._middle = list(map(left_out_if_unknown, values)), float(np.mean(speeds))
        self._terms = 1 + sum(len(speeds) >= fewest for fewest in _SPEEDS_FOR_DEGREE)
        powers = self._powers(speeds)
        self._weights = np.linalg.pinv(powers)
        measured, spare = np.array([value.value for value in values]), len(speeds) - self._terms
        self._scatter = math.dist(powers @ self._weights @ measured, measured) / math.sqrt(spare) if spare else 0.0

    def at(self, speed: float) -> Estimate:
        """Return the faired value. The points' distance from the curve may be real, so the ± is at least twice that."""
        weights = (self._powers([speed]) @ self._weights)[0].tolist()
        return weighted_sum(list(zip(weights, self._values, strict=True))).widened(2 * self._scatter)

    def _powers(self, speeds: Sequence[float]) -> np.ndarray:
        return np.vander(np.array(speeds) / self._middle - 1, self._terms)
