"""Reduced skin friction: a device on a hull (F4), and a coating on a plate (F5)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq_app.ittc.form_factor import fit_line

KARMAN = 0.41


def reduction_factor(ct_baseline: float, ct_reduced: float, cf: float, one_plus_k: float) -> float:
    """Return alpha, from two tests at the same speed and temperature (F4.6)."""
    return 1 - (ct_baseline - ct_reduced) / (one_plus_k * cf)


def geosim_alpha(reynolds: Sequence[float], alpha: Sequence[float], ship_reynolds: float) -> float:
    """Extrapolate alpha to the ship along a straight line in lg Re. F4.7 gives no law, so this is an assumption."""
    line = fit_line(np.log10(reynolds), np.asarray(alpha, dtype=float))
    return line.intercept + line.slope * math.log10(ship_reynolds)


def roughness_function(reynolds: float, cf: float, slope: float = 0.0, is_local: bool = False) -> float:
    """Return Granville's ΔU+ (F5.3), below zero for less drag than a smooth surface's. `slope` is dΔU+/d ln L+.

    The smooth surface is taken at the same Re C_F, and the term in 19.7 with its roots the right way up.
    """
    if not (cf > 0 and reynolds * cf > 10):
        raise ValueError(
            f"a friction coefficient of {cf:.3g} at Reynolds number {reynolds:.3g} has no roughness function"
        )
    lg = math.log10(reynolds * cf)
    smooth = (4.15 * lg + 1.7) ** -2 if is_local else (0.242 / lg) ** 2
    tested, plain = math.sqrt(cf / 2), math.sqrt(smooth / 2)
    return 1 / plain - 1 / tested - 19.7 * (plain - tested) - (0.0 if is_local else slope * tested / KARMAN)


@dataclass(frozen=True)
class ScaledFriction:
    roughness_function: float
    length_plus: float
    """The length in wall units: of the plate, or up to the station of a local test."""
    shift: float
    ship_reynolds: float
    """A result, not an input: each tested speed corresponds to one speed of the ship."""
    ship_cf: float


def granville(
    reynolds: Sequence[float], cf: Sequence[float], length_ratio: float, is_local: bool = False, exact: bool = False
) -> list[ScaledFriction]:
    """Scale one surface's tests to a ship that is `length_ratio` times as long (F5.3).

    With `exact`, a plate's shifted line goes through its measured point, which the printed one narrowly misses.
    """
    roots = np.sqrt(np.maximum(cf, 0.0) / 2)
    lengths = np.asarray(reynolds) * roots * (1.0 if is_local else 1 - roots / KARMAN)
    slope = 0.0
    for _ in range(6):
        roughness = [roughness_function(re, c, slope, is_local) for re, c in zip(reynolds, cf, strict=True)]
        # Repeats of one speed would give a slope of pure noise.
        slope = fit_line(np.log(lengths), np.array(roughness)).slope if lengths.max() > 1.2 * lengths.min() else 0.0
    scaled = []
    for re, c, delta_u, length in zip(reynolds, cf, roughness, lengths, strict=True):
        shift = math.log10(re * c) - 0.242 / math.sqrt(c) if exact and not is_local else KARMAN * delta_u / math.log(10)
        scaled.append(ScaledFriction(delta_u, float(length), shift, *_on_shifted_line(length * length_ratio, shift)))
    return scaled


def _on_shifted_line(length_plus: float, shift: float) -> tuple[float, float]:
    cf = 0.002
    for _ in range(40):
        root = math.sqrt(cf / 2)
        reynolds = length_plus / (root * (1 - root / KARMAN))
        cf = (0.242 / (math.log10(reynolds * cf) - shift)) ** 2
    return float(reynolds), cf
