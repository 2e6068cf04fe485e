"""From a tow's speed and resistance to C_R, in formulas that follow analysis/point/steps."""

from contextlib import suppress

import numpy as np

from daq_app.analysis.estimate import Missing
from daq_app.analysis.point.steps.calculation import Calculation
from daq_app.analysis.point.steps.hull import friction_share
from daq_app.analysis.point.steps.tow import tow_angle_deg
from daq_app.config.sections import Length
from daq_app.ittc.blockage import scott_k1_estimate
from daq_app.report.export.workbook.friction import friction_line, viscous
from daq_app.report.export.workbook.inputs import appendages_of, components_of
from daq_app.report.export.workbook.rows import Row, Stage


def length(c: Calculation, wanted: Length) -> str:
    given = c.model.length(wanted)
    return f"length_{given[1] if given else wanted}"


def reynolds_length(c: Calculation) -> str:
    is_running = c.is_fast and c.measured.wetted_length is not None and not c.is_flying
    return "wetted_length_m" if is_running else length(c, c.analysis.reynolds_length)


def speed(c: Calculation) -> str:
    """Return the name of the speed that the coefficients use."""
    return _plain_speed(c) if c.analysis.blockage == "none" else "corrected_speed"


def friction_factor(row: Row) -> str:
    return "friction_factor" if "friction_factor" in row else "one_plus_k"


def add_tow(row: Row, c: Calculation, is_faired: bool) -> None:
    row.stage = Stage.TOW
    for key in (_plain_speed(c),) if is_faired else ("speed_m_s", "water_speed_m_s"):
        row.result(key)
    if is_faired or not row.has_result("resistance_n"):
        row.result("resistance_n")
    else:
        _add_resistance(row, c)
    for key in ("water_temperature_c", "water_density_kg_m3", "water_viscosity_m2_s"):
        row.result(key)
    if c.is_fast:
        row.result("wetted_length_m")
        if c.measured.wetted_area is not None and not c.model.components:
            row.result("wetted_area_m2")


def add_model(row: Row, c: Calculation) -> None:
    row.stage = Stage.MODEL
    if c.analysis.blockage != "none" and row.has_result("blockage_dv_v"):
        _add_blockage(row, c)
    v = speed(c)
    row.formula("froude", f"ABS({v}) / SQRT(gravity * {length(c, c.analysis.froude_length)})")
    row.formula("reynolds", f"ABS({v}) * {reynolds_length(c)} / water_viscosity_m2_s")
    row.step("dynamic_force", f"0.5 * water_density_kg_m3 * {v} * ABS({v}) * area")
    row.formula("ct", "resistance_n / dynamic_force")
    row.formula("cf", friction_line(c.analysis.friction_line, "reynolds"))
    if row.has_result("friction_factor"):
        _add_friction_factor(row, c)
    if row.has_result("caa"):
        _add_air(row, c)
    if row.has_result("capp"):
        _add_appendages(row, c)
    if row.has_result("momentum_drag_n"):
        row.number("cushion_flow", c.measured.cushion_flow)
        row.formula("momentum_drag_n", f"air_density * cushion_flow * {v}")
    friction = f"{friction_factor(row)} * cf"
    if row.has_result("alpha") and c.linked.baseline:
        # As a force, so that it follows the wetted area as the baseline's own C_T would.
        row.number("baseline_resistance", c.force(c.linked.baseline["ct"]))
    row.formula("alpha", f"1 - (baseline_resistance / dynamic_force - ct) / ({friction})")
    terms = ["ct", f"alpha * {friction}" if "alpha" in row else friction, *row.present("caa", "capp")]
    if c.model.cushion_air == "fans_on_model" and "momentum_drag_n" in row:
        terms.append("momentum_drag_n / dynamic_force")
    row.formula("cr", " - ".join(terms))


def _plain_speed(c: Calculation) -> str:
    return "speed_m_s" if c.analysis.speed == "carriage" else "water_speed_m_s"


def _add_resistance(row: Row, c: Calculation) -> None:
    is_inclined = c.model.dynamometer != "horizontal"
    if not (is_inclined or row.has_result("tare_n")):
        row.result("resistance_n")
        return
    row.number("force", c.measured.resistance)
    if is_inclined:
        with suppress(Missing):
            row.number("force_angle", tow_angle_deg(c))
    row.result("tare_n")
    horizontal = "force * COS(RADIANS(force_angle))" if is_inclined else "force"
    row.formula("resistance_n", " - ".join([horizontal, *row.present("tare_n")]))


def _add_blockage(row: Row, c: Calculation) -> None:
    v, method, waterline = _plain_speed(c), c.analysis.blockage, length(c, "wl")
    ratio = "section / (width * depth)"
    row.formula("depth_froude", f"ABS({v}) / SQRT(gravity * depth)")
    if method == "scott":
        if "scott_k1" not in row:
            row.number("scott_k1", _scott_k1(c))
        froude = f"ABS({v}) / SQRT(gravity * {length(c, c.analysis.froude_length)})"
        k2 = f"2.4 * MAX({froude} - 0.22, 0)**2"
        share = f"(scott_k1 * volume + {k2} * breadth * {waterline}**2) / (width * depth)**1.5"
    elif method == "tamura":
        share = f"0.67 * {ratio} * ({waterline} / width)**0.75 / (1 - depth_froude**2)"
    else:
        row.step("plain_reynolds", f"ABS({v}) * {reynolds_length(c)} / water_viscosity_m2_s")
        row.step("plain_cf", friction_line(c.analysis.friction_line, "plain_reynolds"))
        cf = " * ".join([*row.present("one_plus_k"), "plain_cf"])
        friction = f"{cf} * 0.5 * water_density_kg_m3 * {v} * ABS({v}) * area"
        share = (
            f"{ratio} / (1 - {ratio} - depth_froude**2) + (1 - {friction} / resistance_n) * 2 / 3 * depth_froude**10"
        )
    row.formula("blockage_dv_v", f"100 * ({share})")
    row.step("corrected_speed", f"{v} * (1 + blockage_dv_v / 100)")


def _scott_k1(c: Calculation) -> float | None:
    """Return K1 from the user's table, or else the estimate."""
    with suppress(Missing, ValueError, ArithmeticError):
        model, reynolds = c.model, c.reynolds(c.plain_speed)
        if isinstance(table := c.analysis.scott_k1, list):
            return float(np.interp(reynolds, *np.transpose(sorted(table))))
        volume, waterline = model.volume_m3 or 0.0, c.length("wl", "K1")
        block = model.block_coefficient or volume / (waterline * (model.breadth_m or 0.0) * (model.draught_m or 0.0))
        return scott_k1_estimate(reynolds, block, volume, waterline)
    return None


def _add_friction_factor(row: Row, c: Calculation) -> None:
    """Add the factor on C_F, unless it is 1+k alone."""
    at_rest = "area" if friction_share(c) == 1 else "hull_area"
    if c.model.craft == "acv":
        row.result("friction_factor")
    elif parts := components_of(c.condition):
        friction = viscous(row, c, parts, speed(c))
        row.formula("wetted_area_m2", " + ".join(f"{key}_area" for key in parts))
        row.formula("friction_factor", f"{friction} / cf")
    elif c.is_fast or c.model.craft == "hydrofoil":
        if "wetted_area_m2" not in row:
            row.formula("wetted_area_m2", at_rest)
        row.formula("friction_factor", "one_plus_k * wetted_area_m2 / area")
    elif at_rest != "area":
        row.formula("friction_factor", "one_plus_k * hull_area / area")


def _add_air(row: Row, c: Calculation) -> None:
    if c.analysis.in_air:
        row.number("in_air_drag", c.linked.in_air_drag)
        row.formula("caa", "in_air_drag / dynamic_force")
    elif "air_cd" not in row:
        row.result("caa")
    else:
        air = "air_speed_m_s"
        if c.measured.air_speed is None and not c.analysis.air_survey and "speed_m_s" in row:
            air = "speed_m_s"
        row.result(air)
        row.formula("caa", f"0.5 * air_density * {air} * ABS({air}) * frontal_area * air_cd / dynamic_force")


def _add_appendages(row: Row, c: Calculation) -> None:
    if c.measured.appendage_drag is not None:
        row.number("appendage_drag", c.measured.appendage_drag)
        row.formula("capp", "appendage_drag / dynamic_force")
    elif c.analysis.bare_hull:
        row.number("bare_resistance", c.linked.bare_resistance)
        row.formula("capp", "(resistance_n - bare_resistance) / dynamic_force")
    else:
        row.formula("capp", viscous(row, c, appendages_of(c.condition, True), speed(c)))
