"""Blockage corrections (R3.6.3). Each gives dV/V: keep the resistance and raise the speed by that share."""

import numpy as np

# (highest C_B vol^(1/3)/L, Reynolds numbers in millions, K1), from a second-hand reading of Scott's chart.
_SCOTT_K1 = (
    (0.09, (5.8, 19.7), (1.89, 0.51)),
    (0.11, (5.2, 7.9, 18.8), (1.59, 1.29, 0.48)),
    (np.inf, (4.81, 8.3, 17.1), (1.29, 0.85, 0.50)),
)


def schuster(area_ratio: float, depth_froude: float, viscous_share: float) -> float:
    """Return Schuster's dV/V.

    `area_ratio` is the model's largest section over the tank's, and `viscous_share` is (1+k) C_F/C_T.
    """
    denominator = _subcritical(1 - area_ratio - depth_froude**2)
    return area_ratio / denominator + (1 - viscous_share) * 2 / 3 * depth_froude**10


def tamura(area_ratio: float, depth_froude: float, length: float, tank_width: float) -> float:
    """Return Tamura's dV/V. The breadth in the printed formula is the tank's."""
    return float(0.67 * area_ratio * (length / tank_width) ** 0.75 / _subcritical(1 - depth_froude**2))


def scott(k1: float, froude: float, volume: float, breadth: float, length: float, tank_area: float) -> float:
    """Return Scott's dV/V. `breadth` is the model's. K2 is printed up to Fr 0.38, and is extended beyond it."""
    k2 = 2.4 * max(froude - 0.22, 0.0) ** 2
    return float((k1 * volume + k2 * breadth * length**2) / tank_area**1.5)


def scott_k1_estimate(reynolds: float, block_coefficient: float, volume: float, length: float) -> float:
    """Return a rough K1, for use without Scott's chart."""
    fullness = block_coefficient * volume ** (1 / 3) / length
    millions, k1 = next((millions, k1) for limit, millions, k1 in _SCOTT_K1 if fullness <= limit)
    if reynolds > millions[-1] * 1e6:
        raise ValueError(f"Scott's K1 is not known above Reynolds number {millions[-1] * 1e6:.3g}")
    return float(np.interp(reynolds / 1e6, millions, k1))


def _subcritical(denominator: float) -> float:
    if denominator <= 0:
        raise ValueError("no blockage correction is valid at or above the tank's critical speed")
    return denominator
