"""The sample rate that a printed, and so rounded, interval stands for."""

import math
from collections.abc import Sequence
from decimal import Decimal

_COARSEST = 0.01
_COARSEST_FOR_A_TIMEBASE = 0.03


def rate_of(printed: str, unit_s: float = 1.0, timebases_hz: Sequence[float] = ()) -> float:
    """Return the rate for a printed interval above zero. The device may divide `timebases_hz` by a whole number."""
    interval_s = float(printed) * unit_s
    rounding_s = 0.5000001 * 10.0 ** int(Decimal(printed).as_tuple().exponent) * unit_s
    plain = 1 / interval_s

    def fitting(rates: Sequence[float], coarsest: float) -> list[float]:
        is_fine = rounding_s < coarsest * interval_s
        return [rate for rate in rates if is_fine and rate and abs(1 / rate - interval_s) <= rounding_s]

    if math.isclose(plain, round(plain), rel_tol=1e-9):
        return float(round(plain))
    divided = fitting([base / max(1, round(base * interval_s)) for base in timebases_hz], _COARSEST_FOR_A_TIMEBASE)
    divided.sort(key=lambda rate: abs(rate - plain))
    whole = fitting([2.0 ** round(math.log2(plain)), round(plain, -2), round(plain, -1), round(plain, 0)], _COARSEST)
    # Where the digits leave less than 1 Hz in doubt, a whole rate that fits is no coincidence.
    is_sharp = 2 * rounding_s * plain**2 < 1
    return next(iter([*whole, *divided] if is_sharp else [*divided, *whole]), plain)
