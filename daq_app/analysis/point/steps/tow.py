"""The speed, force and water of any tow, and its first coefficients."""

import math

from daq_app import ittc
from daq_app.analysis.estimate import Missing
from daq_app.analysis.formula import Formula
from daq_app.analysis.point.steps.blockage import blockage
from daq_app.analysis.point.steps.calculation import Calculation, Steps

REYNOLDS = Formula("Reynolds number (R2.1)", '"Re" = (V L) / nu')
_FROUDE = Formula("Froude number (R2.1)", '"Fr" = V / sqrt(g L)')
_TOTAL = Formula("Total resistance coefficient (R2.1)", "C_T = R_T / (1 / 2 rho V^2 S)")


def _speed_through_water(c: Calculation) -> float:
    if c.analysis.speed == "carriage":
        raise Missing
    if c.corrected_resistance is not None:  # A curve's speeds are through the water already.
        return c["speed_m_s"]
    meter = c.require(c.measured.water_speed, "water_speed", "speed through the water")
    return c["speed_m_s"] - meter if c.analysis.speed == "less_current" else meter


def tow_angle_deg(c: Calculation) -> float:
    """Return the angle of the measured force above the horizontal."""
    model = c.model
    if model.dynamometer == "tow_line":
        return c.require(model.tow_angle_deg, "model.tow_angle_deg", "horizontal force from the tow line's")
    if model.dynamometer == "model_fixed":
        trim = c.require(c.measured.trim, "trim", "horizontal force from a model-fixed dynamometer")
        return (model.tow_angle_deg or 0.0) + (model.static_trim_deg or 0.0) + trim
    return 0.0


def _tare(c: Calculation) -> float:
    """Return the tare to subtract. There is none with runs in the air, because they include it."""
    if not c.analysis.tare or c.linked.in_air_drag is not None:
        raise Missing
    return c.from_runs(c.linked.tare, c.analysis.tare, "tare subtracted", "tare")


def resistance(c: Calculation) -> float:
    return horizontal_force(c, c.measured.resistance) if c.corrected_resistance is None else c.corrected_resistance


def horizontal_force(c: Calculation, force: float | None) -> float:
    """Return the horizontal part of a measured force, minus the tare."""
    force = c.require(force, "resistance", "resistance coefficient")
    return force * math.cos(math.radians(tow_angle_deg(c))) - c.results.get("tare_n", 0.0)


def _temperature(c: Calculation) -> float:
    if c.tank.water_density_kg_m3 and c.tank.water_viscosity_m2_s:
        return c.optional(c.measured.water_temperature)
    return c.require(
        c.measured.water_temperature, "tank.water_temperature_c", "water density or viscosity for this run"
    )


def _water(c: Calculation) -> ittc.Water:
    return ittc.fresh_water(c["water_temperature_c"])


def _depth_froude(c: Calculation) -> float:
    depth = c.optional(c.tank.depth_m)
    return ittc.depth_froude(c.plain_speed, depth, c.gravity)


WATER: Steps = {
    "water_temperature_c": _temperature,
    "water_density_kg_m3": lambda c: c.tank.water_density_kg_m3 or _water(c).density_kg_m3,
    "water_viscosity_m2_s": lambda c: c.tank.water_viscosity_m2_s or _water(c).viscosity_m2_s,
}
FORCE: Steps = {
    "speed_m_s": lambda c: c.require(c.measured.speed, "speed", "coefficient"),
    "water_speed_m_s": _speed_through_water,
    "tare_n": _tare,
    "resistance_n": resistance,
}
COEFFICIENTS: Steps = {
    "blockage_dv_v": blockage,
    "froude": lambda c: c.record(_FROUDE, c.froude(c.speed)),
    "depth_froude": _depth_froude,
    "reynolds": lambda c: c.record(REYNOLDS, c.reynolds(c.speed)),
    "ct": lambda c: c.record(_TOTAL, c.coefficient(c["resistance_n"])),
    "cf": lambda c: c.record(c.friction_line.formula, c.friction(c["reynolds"])),
}
