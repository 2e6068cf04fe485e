"""What the settings of the tank, ship, waves, propeller and prediction can be. hull_limits.py has the hull's."""

import math
from collections.abc import Iterator
from operator import itemgetter

from daq_app import ittc
from daq_app.analysis.doubts.hull_limits import hull_limits, ranges, ratio, share_of_length
from daq_app.analysis.doubts.numbers import Limit
from daq_app.config.campaign import Condition

TANK_TEMPERATURES_C = (2.0, 35.0)

_RANGES = {
    "tank.length_m": (5, 2000),
    "tank.width_m": (0.5, 80),
    "tank.depth_m": (0.05, 35),
    "tank.carriage_top_speed_m_s": (0.3, 50),
    "tank.carriage_acceleration_m_s2": (0.01, 30),
    "tank.water_temperature_c": TANK_TEMPERATURES_C,
    "analysis.reference_temperature_c": TANK_TEMPERATURES_C,
    "tank.water_density_kg_m3": (990, 1035),
    "tank.water_viscosity_m2_s": (0.7e-6, 1.8e-6),
    "ship.water_density_kg_m3": (990, 1045),
    "ship.water_viscosity_m2_s": (0.7e-6, 1.9e-6),
    "analysis.prohaska_froude.2": (0.08, 0.35),
    "analysis.scott_k1": (0.3, 2.5),
    "model.scale": (1.5, 400),
    "model.air_drag_coefficient": (0.15, 1.5),
    "ship.air_drag_coefficient": (0.15, 1.5),
    "ship.roughness_allowance": (-4e-4, 1e-3),
    "ship.appendage_coefficient": (1e-6, 1.2e-3),
    "ship.alpha": (0.4, 1.4),
    "waves.propulsive_efficiency": (0.25, 0.9),
    "prediction.propulsive_efficiency": (0.3, 0.87),
    "prediction.shaft_efficiency": (0.85, 1),
    "prediction.power_correlation": (0.85, 1.15),
    "prediction.rate_correlation": (0.93, 1.07),
    "propeller.diameter_m": (0.03, 0.6),
    "propeller.blades": (2, 11),
    "propeller.pitch_ratio": (0.4, 2.4),
    "propeller.area_ratio": (0.15, 1.5),
    "propeller.roughness_m": (1e-6, 2e-4),
    "propeller.open_water_rev_s": (3, 70),
    "propeller.blade_reynolds": (3e4, 5e6),
    "uncertainty.displacement_percent": (0, 5),
    "uncertainty.speed_percent": (0, 5),
    "uncertainty.temperature_c": (0, 3),
    "uncertainty.one_plus_k": (0, 0.3),
}
_LONGEST_CRAFT_M = {"planing": 70, "hydrofoil": 70, "acv": 100, "ses": 160}


def limits_of(condition: Condition) -> Iterator[Limit]:
    """Yield every limit for the condition. One whose settings are not given is passed over later."""
    yield from ranges(**_RANGES)
    yield from _tank()
    yield from _propeller()
    yield Limit("", itemgetter("prediction.sea_margin_percent"), 2, 60, "Give it in percent, such as 15.")
    if condition.traits.has_flat_surface:
        yield from ranges(**{"model.length_wl_m": (0.1, 30), "model.station_x_m": (0.02, 30)})
        yield Limit("the wetted area over the length squared", lambda n: n.area / n.length**2, 0.004, 2.5)
    else:
        yield from hull_limits(condition)
        yield from _ship(condition)
        yield from _waves(condition)


def _tank() -> Iterator[Limit]:
    yield ratio("tank.length_m", "tank.width_m", 1, 200)
    yield ratio("tank.width_m", "tank.depth_m", 0.6, 200)
    yield Limit("the tank's length in model lengths", lambda n: n["tank.length_m"] / n.length, 4, 2000)
    yield Limit("the tank's width in model breadths", lambda n: n["tank.width_m"] / n.breadth, 1.1, 500)
    yield Limit("the tank's depth in draughts", lambda n: n["tank.depth_m"] / n.draught, 1.03, 1000)
    yield Limit(
        "the viscosity over that of fresh water at that temperature",
        lambda n: n["tank.water_viscosity_m2_s"] / ittc.fresh_water(n["tank.water_temperature_c"]).viscosity_m2_s,
        0.75,
        1.33,
    )


def _ship(condition: Condition) -> Iterator[Limit]:
    is_fast = condition.method == "high_speed"
    longest = _LONGEST_CRAFT_M.get(condition.model.craft or "", 200 if is_fast else 500)
    yield Limit("the ship's length in metres", lambda n: n.scale * n.length, 3, longest)
    # Only a long ship has a negative allowance.
    yield Limit("", itemgetter("ship.correlation_allowance"), -1e-4 if is_fast else -6e-4, 1.2e-3)
    of_ship, of_model = "ship.frontal_area_m2", "model.frontal_area_m2"
    yield Limit(
        "the frontal area over the ship's length squared", lambda n: n[of_ship] / (n.scale * n.length) ** 2, 0.003, 0.16
    )
    yield Limit(
        "the frontal area over the ship's breadth squared", lambda n: n[of_ship] / (n.scale * n.breadth) ** 2, 0.1, 6
    )
    yield Limit("the frontal area over the length squared", lambda n: n[of_model] / n.length**2, 0.002, 0.16)
    yield Limit("the frontal area over the breadth squared", lambda n: n[of_model] / n.breadth**2, 0.06, 3.5)
    # A model often lacks the superstructure.
    yield Limit(
        "the ship's area over the model's at that scale", lambda n: n[of_ship] / n[of_model] / n.scale**2, 0.5, 9
    )
    yield Limit(
        "the keels' area over the ship's wetted area",
        lambda n: n["ship.bilge_keel_area_m2"] / n.area / n.scale**2,
        1e-3,
        0.06,
    )
    if not is_fast and getattr(condition.ship, "roughness_allowance", None) is None:
        advice = "It is in metres, and a new hull has 150e-6. A hull that is too smooth gets a negative allowance."
        yield Limit("", itemgetter("ship.roughness_m"), 2e-5, 1e-3, advice)


def _waves(condition: Condition) -> Iterator[Limit]:
    yield ratio("waves.wetted_area_m2", "model.wetted_area_m2", 0.4, 1.6)
    yield Limit("the tow force over the model's weight", lambda n: n["waves.tow_force_n"] / n.weight, 1e-4, 0.5)
    for prefix in ("waves.sea_", *(f"waves.seas.{name}." for name in condition.waves.seas)):
        yield from _sea(f"{prefix}height_m", f"{prefix}period_s")


def _sea(height: str, period: str) -> Iterator[Limit]:
    yield from ranges(**{height: (0.1, 18), period: (2, 20)})
    yield Limit(
        "the sea's height over its wavelength",
        lambda n: n[height] / (9.81 * n[period] ** 2 / (2 * math.pi)),
        0.004,
        0.085,
    )


def _propeller() -> Iterator[Limit]:
    diameter = "propeller.diameter_m"
    yield share_of_length(diameter, 0.008, 0.14)
    yield ratio(diameter, "model.draught_m", 0.15, 2.2)
    yield ratio("propeller.hub_diameter_m", diameter, 0.1, 0.5)
    yield ratio("propeller.chord_m", diameter, 0.08, 0.75)
    yield ratio("propeller.thickness_m", "propeller.chord_m", 0.012, 0.15)
    yield ratio("as_built.propeller_diameter_m", diameter, 0.95, 1.05)
    # The blades of most propellers are about twice as wide at 0.75 R as their area over the diameter.
    yield Limit(
        "the blades' chords over the diameter and the area ratio",
        lambda n: n["propeller.chord_m"] * n["propeller.blades"] / n[diameter] / n["propeller.area_ratio"],
        1.3,
        3,
    )
