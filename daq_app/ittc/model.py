"""Whether a model suits its tank and its drawing (M, and R1 and H1 for the procedure)."""

import math
from typing import Literal

Waterway = Literal["unrestricted", "possibly_restricted", "restricted"]

# The highest Fr_h, and the lowest h/T, b/L_PP, b/B and bh/(BT) (M2.1.1).
WATERWAY_LIMITS = {"Fr_h": 0.7, "h/T": 4.0, "b/L_PP": 0.35, "b/B": 4.0, "bh/(BT)": 15.0}
MASS_TOLERANCE = 0.002
TURBULENT_REYNOLDS = 5e6


def meets_waterway_limit(name: str, ratio: float) -> bool:
    limit = WATERWAY_LIMITS[name]
    # A ratio that is on its limit must not fail by rounding.
    return ratio <= limit * (1 + 1e-9) if name == "Fr_h" else ratio >= limit * (1 - 1e-9)


def waterway_ratios(
    speed: float, gravity: float, width: float, depth: float, length_pp: float, breadth: float, draught: float
) -> dict[str, float]:
    """Return the ratios named in WATERWAY_LIMITS. A ratio that needs a size which is NaN is left out."""
    section = width * depth / (breadth * draught)
    ratios = (abs(speed) / math.sqrt(gravity * depth), depth / draught, width / length_pp, width / breadth, section)
    return {name: ratio for name, ratio in zip(WATERWAY_LIMITS, ratios, strict=True) if math.isfinite(ratio)}


def waterway(
    speed: float, gravity: float, width: float, depth: float, length_pp: float, breadth: float, draught: float
) -> Waterway:
    """Classify the tank for a model (M2.1.1). One failed limit is possibly restricted, and two are restricted."""
    ratios = waterway_ratios(speed, gravity, width, depth, length_pp, breadth, draught)
    failed = sum(not meets_waterway_limit(name, ratio) for name, ratio in ratios.items())
    return "restricted" if failed > 1 else "possibly_restricted" if failed else "unrestricted"


def is_high_speed(speed: float, froude: float, volume: float | None = None) -> bool:
    """Return whether the speed needs procedure H. High trim, or dynamic or cushion support, needs it too."""
    return froude > 0.45 or (volume is not None and abs(speed) > 3.7 * volume ** (1 / 6))


def ballast_mass(ship_mass: float, ship_density: float, scale: float, tank_density: float) -> float:
    """Return the total mass that gives the model the right volume in the tank's water (M2.4.1)."""
    return tank_density * ship_mass / ship_density / scale**3


def length_tolerance(length_pp: float) -> float:
    """Return the tolerance of the length, and of the spacing of a multihull (M2.2.1)."""
    return max(0.0005 * length_pp, 0.001)


def draught_tolerance(length_pp: float) -> float:
    """Return the tolerance of the mean draught, and of hog or sag (M2.4.1)."""
    return min(0.0005 * length_pp, 0.002)
