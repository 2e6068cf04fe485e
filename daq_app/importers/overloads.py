"""catman writes plus or minus a million in place of a sample from an open or overloaded input."""

import numpy as np

OVERLOAD = 1e6


def overloads_in(values: np.ndarray) -> np.ndarray:
    """Return which samples are such marks. A computed channel has them shifted by its other terms."""
    distance = np.abs(np.abs(values) - OVERLOAD)
    is_near = distance < 0.01 * OVERLOAD
    passes_through = is_near.any() and (distance[~is_near] < 0.5 * OVERLOAD).any()
    return np.asarray(distance == 0 if passes_through else is_near)
