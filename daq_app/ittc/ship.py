"""From model to ship by the 1978 method (F4.8)."""

import math

AIR_DENSITY_KG_M3 = 1.225
KNOT_M_S = 1852 / 3600


def roughness_allowance(roughness: float, length_wl: float, reynolds: float) -> float:
    """Return dC_F, from the ship's length and Reynolds number. It may be negative."""
    return float(0.044 * ((roughness / length_wl) ** (1 / 3) - 10 * reynolds ** (-1 / 3)) + 0.000125)


def correlation_allowance(reynolds: float) -> float:
    """Return C_A, from the ship's Reynolds number. It may be negative."""
    return (5.68 - 0.6 * math.log10(reynolds)) * 1e-3


def air_coefficient(drag_coefficient: float, frontal_area: float, wetted_area: float, density: float) -> float:
    """Return C_AA in still air, for water of `density`."""
    return drag_coefficient * AIR_DENSITY_KG_M3 * frontal_area / (density * wetted_area)


def ship_coefficient(
    *,
    cr: float,
    cf: float,
    one_plus_k: float,
    roughness: float = 0.0,
    correlation: float = 0.0,
    air: float = 0.0,
    bilge_keel_ratio: float = 0.0,
    alpha: float = 1.0,
    appendages: float = 0.0,
) -> float:
    """Return C_TS from the ship's `cf` and its allowances. Bilge keels add to friction too, as in F5.4.

    For a coating, `cf` is its own by Granville's scaling, and there is no roughness allowance.
    """
    return (1 + bilge_keel_ratio) * (alpha * one_plus_k * cf + roughness + correlation) + cr + air + appendages
