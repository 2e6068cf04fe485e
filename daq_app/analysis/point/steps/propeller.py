"""One run of a propeller, in open water or behind the model (F6)."""

import math
from collections.abc import Callable, Collection

from daq_app import ittc
from daq_app.analysis.estimate import Missing
from daq_app.analysis.point.steps import hull, ship, tow
from daq_app.analysis.point.steps.calculation import Calculation, Steps

CHANNELS = ("thrust", "torque", "shaft_speed")
_TWIN = ("_port", "_stbd")


def sides(names: Collection[str]) -> tuple[str, ...]:
    """The endings of the propellers' channels."""
    return _TWIN if any(f"thrust{side}" in names for side in _TWIN) else ("",)


def _each_side(c: Calculation, name: str) -> list[float]:
    """The two shafts may turn opposite ways, and may share one tachometer."""
    values = [c.means.get(name + side, c.means.get(name) if name == "shaft_speed" else None) for side in sides(c.means)]
    known = [
        c.require(value, name + side, "propeller analysis") for value, side in zip(values, sides(c.means), strict=True)
    ]
    return known if name == "thrust" else list(map(abs, known))


def _open_water_rate(c: Calculation) -> float:
    rate = c.means.get("shaft_speed", c.condition.propeller.open_water_rev_s)
    if "kt" in c.means:
        return c.optional(rate)
    return abs(c.require(rate, "propeller.open_water_rev_s", "advance ratio, as shaft_speed was not recorded"))


def _diameter(c: Calculation) -> float:
    return c.require(c.condition.propeller.diameter_m, "propeller.diameter_m", "propeller coefficient")


def _coefficients(c: Calculation) -> tuple[float, float]:
    thrust, torque = (c.require(c.means.get(name), name, "open-water curve") for name in ("thrust", "torque"))
    return ittc.propeller_coefficients(thrust, torque, c["shaft_speed_rev_s"], _diameter(c), c["water_density_kg_m3"])


def _advance(c: Calculation) -> float:
    if "advance_ratio" in c.means:
        return c.means["advance_ratio"]
    return c.require(c.means.get("speed"), "speed", "advance ratio") / (c["shaft_speed_rev_s"] * _diameter(c))


def _kq(c: Calculation) -> float:
    if "ten_kq" in c.means:
        return c.means["ten_kq"] / 10
    return c.means["kq"] if "kq" in c.means else _coefficients(c)[1]


OPEN_WATER: Steps = {
    "speed_m_s": lambda c: c.given("speed"),
    **tow.WATER,
    "shaft_speed_rev_s": _open_water_rate,
    "advance_ratio": _advance,
    "kt": lambda c: c.means["kt"] if "kt" in c.means else _coefficients(c)[0],
    "kq": _kq,
    "open_water_efficiency": lambda c: c["advance_ratio"] * c["kt"] / (2 * math.pi * c["kq"]),
}


def _applied_force(c: Calculation) -> float:
    """A rig without a channel for it reads the tow force on its resistance dynamometer."""
    return c.require(c.means.get("tow_force", c.means.get("resistance")), "tow_force", "propulsion point")


def _of_the_hull(key: str, step: Callable[[Calculation], float]) -> Callable[[Calculation], float]:
    """From the resistance test at this speed and temperature, unless the run brings its own resistance along."""

    def either(c: Calculation) -> float:
        if "hull:resistance_n" in c.means:
            return c.given(f"hull:{key}")
        if {"resistance", "tow_force"} <= c.means.keys():
            return step(c)
        if key == "resistance_n":
            baseline = c.require(c.condition.baseline, f"conditions.{c.condition.name}.baseline", "resistance to go by")
            c.from_runs("hull:resistance_n", baseline, "tow force or thrust deduction")
        raise Missing

    return either


HULL_STEPS: Steps = {"resistance_n": tow.resistance, **tow.COEFFICIENTS, **hull.STEPS, **ship.STEPS}
SELF_PROPULSION: Steps = {
    **tow.WATER,
    **tow.FORCE,
    **{key: _of_the_hull(key, step) for key, step in HULL_STEPS.items()},
    "applied_force_n": _applied_force,
    "thrust_n": lambda c: sum(_each_side(c, "thrust")),
    "torque_n_m": lambda c: sum(_each_side(c, "torque")),
    "shaft_speed_rev_s": lambda c: sum(_each_side(c, "shaft_speed")) / len(sides(c.means)),
}
