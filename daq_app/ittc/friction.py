"""Friction lines."""

import math

# Both lines describe turbulent flow, and ITTC-57 has a pole at 100.
_LOWEST_REYNOLDS = 1e3


def ittc57(reynolds: float) -> float:
    """Return C_F of the ITTC-57 model-ship correlation line (R2.1)."""
    _check(reynolds)
    return 0.075 / (math.log10(reynolds) - 2) ** 2


def schoenherr(reynolds: float) -> float:
    """Return C_F that solves 0.242/sqrt(C_F) = lg(Re C_F) (F4)."""
    _check(reynolds)
    # In x = 1/sqrt(C_F) the equation is concave and rising, so Newton's method cannot miss.
    x = 10.0
    for _ in range(12):
        x -= (0.242 * x + 2 * math.log10(x) - math.log10(reynolds)) / (0.242 + 2 / (x * math.log(10)))
    return 1 / x**2


def local_schoenherr(reynolds: float) -> float:
    """Return c_f that solves 1/sqrt(c_f) = 4.15 lg(Re_x c_f) + 1.7. F5.1 misprints lg as ln."""
    _check(reynolds)
    x = 20.0
    for _ in range(12):
        x -= (x - 4.15 * math.log10(reynolds / x**2) - 1.7) / (1 + 8.3 / (x * math.log(10)))
    return 1 / x**2


def _check(reynolds: float) -> None:
    if not reynolds >= _LOWEST_REYNOLDS:
        raise ValueError(f"a friction line is not valid at Reynolds number {reynolds:.3g}")
