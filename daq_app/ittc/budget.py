"""The uncertainty budget of a measured resistance, in the manner of ITTC 7.5-02-02-02."""

import math


def resistance_budget(
    resistance: float,
    *,
    displacement: float | None = None,
    dynamometer_n: float | None = None,
    speed: float | None = None,
    speed_exponent: float = 2.0,
    viscosity: float | None = None,
    viscous_share: float = 1.0,
    reynolds: float | None = None,
    scatter_n: float | None = None,
) -> dict[str, float]:
    """Return each given source's part in the relative standard uncertainty. The parts add in squares.

    `displacement`, `speed` and `viscosity` are relative standard uncertainties, and the two in newtons absolute ones.
    `speed_exponent` is d ln R/d ln V, and `viscous_share` is (1+k) C_F/C_T. `viscosity` needs `reynolds`.
    """
    if resistance == 0:
        raise ValueError("a resistance of zero has no relative uncertainty")
    friction_slope = 2 / math.log(10) / (math.log10(reynolds) - 2) if reynolds else None
    sources = {
        "ballast": (displacement, 2 / 3),
        "dynamometer": (dynamometer_n, 1 / resistance),
        "speed": (speed, speed_exponent),
        "temperature": (viscosity, None if friction_slope is None else viscous_share * friction_slope),
        "scatter": (scatter_n, 1 / resistance),
    }
    return {name: abs(u * slope) for name, (u, slope) in sources.items() if u is not None and slope is not None}
