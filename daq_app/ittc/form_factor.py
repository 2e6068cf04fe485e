"""Form factors from a set of runs (R3.6.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class LineFit:
    """A least-squares line. Errors are standard errors, and None for a line through two points."""

    intercept: float
    slope: float
    intercept_error: float | None
    slope_error: float | None
    n: int


def prohaska(froude: Sequence[float], ct: Sequence[float], cf: Sequence[float]) -> LineFit:
    """Fit C_T/C_F against Fr^4/C_F for slow runs. The intercept is 1+k."""
    friction = np.asarray(cf, dtype=float)
    return fit_line(np.asarray(froude) ** 4 / friction, np.asarray(ct) / friction)


def appendage_increment(cf: Sequence[float], ct_appended: Sequence[float], ct_bare: Sequence[float]) -> LineFit:
    """Fit the appendages' extra C_T against C_F, both on one wetted area. The slope is the increment of k."""
    return fit_line(np.asarray(cf, dtype=float), np.subtract(ct_appended, ct_bare))


def fit_line(x: np.ndarray, y: np.ndarray) -> LineFit:
    n = len(x)
    if n < 2 or np.ptp(x) == 0:
        raise ValueError("a line needs runs at two or more speeds")
    spread = np.sum((x - x.mean()) ** 2)
    slope = float(np.sum((x - x.mean()) * (y - y.mean())) / spread)
    intercept = float(y.mean() - slope * x.mean())
    if n == 2:
        return LineFit(intercept, slope, None, None, n)
    variance = np.sum((y - intercept - slope * x) ** 2) / (n - 2)
    intercept_error = float(np.sqrt(variance * (1 / n + x.mean() ** 2 / spread)))
    return LineFit(intercept, slope, intercept_error, float(np.sqrt(variance / spread)), n)
