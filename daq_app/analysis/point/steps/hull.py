"""Taking the model's resistance apart: air, appendages, friction and the residuary rest, and a device's alpha."""

import numpy as np

from daq_app import ittc
from daq_app.analysis.estimate import Missing
from daq_app.analysis.flags import note
from daq_app.analysis.point.steps.blockage import check_procedure_and_tank
from daq_app.analysis.point.steps.calculation import Calculation, Steps
from daq_app.config.sections import Appendage, HullComponent


def _air(c: Calculation) -> float:
    """From one source only: runs in the air, or else the formula at the measured, surveyed or carriage's air speed."""
    if c.analysis.air_left_out:
        raise Missing
    if c.analysis.in_air:
        return c.coefficient(c.from_runs("in_air_drag", c.analysis.in_air, "air drag taken from C_R"))
    if c.model.frontal_area_m2 is None:
        if c.is_fast and c.model.craft != "acv":
            c.note_missing(
                "The model's air drag stays inside C_R, and scales with it. Give model.frontal_area_m2, add runs in "
                "the air, or state why it is left out in analysis.air_left_out."
            )
        raise Missing
    if c.model.frontal_area_m2 == 0:
        return 0.0
    drag_coefficient = c.require(c.model.air_drag_coefficient, "model.air_drag_coefficient", "air drag of the model")
    return c.coefficient(ittc.air_drag(c["air_speed_m_s"], c.model.frontal_area_m2, drag_coefficient))


def _air_speed(c: Calculation) -> float:
    if "air_speed" in c.means:
        return c.means["air_speed"]
    if c.analysis.air_survey:
        return c["speed_m_s"] * c.from_runs("air_speed_share", c.analysis.air_survey, "air speed at the model")
    c.optional(c.model.frontal_area_m2)
    return c["speed_m_s"]


def _momentum_drag(c: Calculation) -> float:
    if not (c.model.craft in ("ses", "acv") or "cushion_flow" in c.means):
        raise Missing
    c.require(c.model.cushion_air, "model.cushion_air", "allowance for the cushion's momentum drag")
    return ittc.momentum_drag(c.require(c.means.get("cushion_flow"), "cushion_flow", "momentum drag"), c.speed)


def surfaces(parts: list[Appendage] | list[HullComponent], speed: float) -> list[ittc.Surface]:
    """Beyond a component's table, its nearest row holds."""
    found = []
    for part in parts:
        area, length = part.wetted_area_m2, part.length_m
        if isinstance(part, HullComponent) and part.running:
            speeds, *columns = np.transpose(sorted(part.running))
            area, length = (float(np.interp(abs(speed), speeds, column)) for column in columns)
        found.append(ittc.Surface(area, length, part.one_plus_k))
    return found


def viscous(c: Calculation, parts: list[Appendage] | list[HullComponent], of_ship: bool = False) -> float:
    own = surfaces(parts, c.speed)
    if of_ship:
        return ittc.viscous_coefficient(own, c.ship_speed, c.sea.viscosity_m2_s, c.area, c.scale, c.friction)
    return ittc.viscous_coefficient(own, c.speed, c["water_viscosity_m2_s"], c.area, line=c.friction)


def fitted_appendages(c: Calculation) -> list[Appendage]:
    return [each for each in c.model.appendages.values() if each.fitted]


def _appendages(c: Calculation) -> float:
    """Measured by themselves, or else as the difference from the bare hull, or else calculated (H4.2)."""
    if c.analysis.appendage_scaling == "form_factor":
        raise Missing
    if "appendage_drag" in c.means:
        return c.coefficient(c.means["appendage_drag"])
    if c.analysis.bare_hull:
        return c.coefficient(c["resistance_n"] - c.from_runs("bare_resistance", c.analysis.bare_hull, "appendage drag"))
    if c.model.craft == "hydrofoil":
        c.warn_out_of_range(
            "The foils' drag was not measured, as H3.6.2 advises. Record it as appendage_drag.", is_grave=False
        )
    return viscous(c, c.optional(fitted_appendages(c) or None))


def _friction_factor(c: Calculation) -> float:
    """What C_F is multiplied by: 1+k, and for a fast craft the running share of the area at rest (H2.1)."""
    if c.model.craft == "acv":
        return 0.0  # All of it is scaled by Froude's law (H3.6.2).
    if parts := list(c.model.components.values()):
        if any(
            p.running and not 0.99 * min(p.running)[0] <= abs(c.plain_speed) <= 1.01 * max(p.running)[0] for p in parts
        ):
            c.warn_out_of_range(
                "The speed lies beyond a component's table of running areas, so its nearest row was used."
            )
        return viscous(c, parts) / c["cf"]
    if c.model.craft in ("swath", "trimaran"):
        c.note_missing(
            "model.components is missing, so all hulls and struts share one Reynolds number (H4.3). Add them."
        )
    if "one_plus_k" not in c.means and c.analysis.one_plus_k == "prohaska":
        low, high = c.analysis.prohaska_froude
        message = f"Prohaska's 1+k needs three points between Fr {low:g} and {high:g}, so there is no C_R yet."
        c.note_missing(f"{message} Add slow runs, or give analysis.one_plus_k.")
        raise Missing
    one_plus_k = c.require(c.means.get("one_plus_k"), "analysis.one_plus_k", "C_R or ship's resistance")
    if c.is_fast and not {"wetted_area", "wetted_length"} <= c.means.keys():
        message = (
            "The running wetted_area or wetted_length is missing, so that at rest stands in, and C_F, C_R and "
            "the ship's results are provisional. Enter both in the run's review."
        )
        c.note_missing(message, "wetted_area")
    return one_plus_k * c["wetted_area_m2"] / c.area


def _wetted_area(c: Calculation) -> float:
    if parts := list(c.model.components.values()):
        return sum(each.wetted_area for each in surfaces(parts, c.speed))
    return c.means["wetted_area"] if c.is_fast and "wetted_area" in c.means else c.area


def _alpha(c: Calculation) -> float:
    if not c.condition.baseline:
        raise Missing
    if c.analysis.friction_line != "schoenherr":
        c.warn_out_of_range('F4.6 asks for friction_line = "schoenherr" when friction is reduced.', is_grave=False)
    baseline = c.from_runs("baseline_ct", c.condition.baseline, "alpha, C_R or ship's result")
    if not c["friction_factor"]:
        raise ValueError("an air-cushion vehicle's friction is not set apart")
    return ittc.reduction_factor(baseline, c["ct"], c["cf"], c["friction_factor"])


def separate_drags(c: Calculation) -> float:
    """The coefficients of all in the measured force that is neither the hull's friction nor its residuary part."""
    if "capp" not in c.found and c.analysis.bare_hull and c.analysis.appendage_scaling == "separate":
        raise Missing
    is_measured = c.model.cushion_air == "fans_on_model" and "momentum_drag_n" in c.found
    momentum = c.coefficient(c["momentum_drag_n"]) if is_measured else 0.0
    return c.found.get("caa", 0.0) + c.found.get("capp", 0.0) + momentum


def model_friction(c: Calculation) -> float:
    return (c["alpha"] if c.condition.baseline else 1.0) * c["friction_factor"] * c["cf"]


def _residuary(c: Calculation) -> float:
    check_procedure_and_tank(c)
    if c.analysis.in_air and c.analysis.tare and "caa" in c.found:
        c.remarks.add(note("tare_in_air", "The runs in the air hold the tare, so it was not subtracted a second time."))
    return c["ct"] - model_friction(c) - separate_drags(c)


FRICTION: Steps = {
    "wetted_area_m2": _wetted_area,
    "wetted_length_m": lambda c: c.given("wetted_length"),
    "friction_factor": _friction_factor,
}
STEPS: Steps = {
    **FRICTION,
    "air_speed_m_s": _air_speed,
    "caa": _air,
    "capp": _appendages,
    "momentum_drag_n": _momentum_drag,
    "alpha": _alpha,
    "cr": _residuary,
}
