"""Putting the ship's resistance together (F4.8, H3.6.2), and the tow force of a self-propulsion test (F6.4.2)."""

from daq_app import ittc
from daq_app.analysis.estimate import Missing
from daq_app.analysis.point.steps.calculation import Calculation, Steps
from daq_app.analysis.point.steps.hull import fitted_appendages, model_friction, viscous
from daq_app.config.sections import Model, Ship

_LARGEST_SCALE = 35


def _roughness(c: Calculation) -> float:
    if c.is_fast:
        raise Missing
    length = c.scale * c.length("wl", "roughness allowance")
    return ittc.roughness_allowance(c.ship.roughness_m, length, c["ship_reynolds"])


def _correlation(c: Calculation) -> float:
    given = c.ship.correlation_allowance
    if c.model.craft == "acv":
        return given or 0.0
    if c.is_fast:
        return c.require(given, "ship.correlation_allowance", "result for the ship")
    return ittc.correlation_allowance(c["ship_reynolds"]) if given is None else given


def _air(c: Calculation) -> float:
    """Unless the ship's own figures are given, those of the model are scaled. It is never added on top of C_R's."""
    ship, model, scale = c.ship, c.model, c.scale
    is_in_residuary = "caa" not in c.found and (c.is_fast or bool(c.analysis.in_air or model.frontal_area_m2))
    if c.analysis.air_left_out or is_in_residuary:
        raise Missing
    if ship.frontal_area_m2 is None and c.analysis.in_air:
        share = c.means.get("air_speed_share", 1.0)
        return (c["caa"] - c.coefficient(c.means.get("tare", 0.0))) / share**2 / c.density_ratio
    if (area := ship.frontal_area_m2) is None and model.frontal_area_m2:
        area = model.frontal_area_m2 * scale**2
    if area is None:
        c.note_missing(
            "ship.frontal_area_m2 is missing, so the ship's results leave out air drag. Add it to campaign.toml."
        )
        raise Missing
    return ittc.air_coefficient(air_drag_coefficient(ship, model), area, c.area * scale**2, c.sea.density_kg_m3)


def air_drag_coefficient(ship: Ship, model: Model) -> float:
    """The ship's own if it is given, or else the model's, which an SES always keeps (H3.6.2)."""
    is_own = "air_drag_coefficient" in ship.model_fields_set and model.craft != "ses"
    return ship.air_drag_coefficient if is_own else model.air_drag_coefficient or ship.air_drag_coefficient


def _appendages(c: Calculation) -> float:
    """The model's drag follows the friction line at the appendages' own Reynolds numbers (H4.2)."""
    if c.ship.appendage_coefficient is not None:
        return c.ship.appendage_coefficient
    fitted, left_off = fitted_appendages(c), [each for each in c.model.appendages.values() if not each.fitted]
    if "capp" not in c.found:
        return viscous(c, c.optional(left_off or None), of_ship=True)
    if not fitted:
        c.note_missing(
            "model.appendages is missing, so the appendages' drag was scaled at the hull's Reynolds number. Add them."
        )
    share = viscous(c, fitted, of_ship=True) / viscous(c, fitted) if fitted else c["ship_cf"] / c["cf"]
    return c["capp"] * share + viscous(c, left_off, of_ship=True)


def _alpha(c: Calculation) -> float:
    own = c["alpha"]
    if c.ship.alpha:
        return c.ship.alpha
    others = [name.removeprefix("geosim_alpha:") for name in c.means if name.startswith("geosim_alpha:")]
    if not others:
        c.note_missing(
            "The ship's alpha was taken to be the model's. F4.7 advises geosims: see analysis.geosims or ship.alpha."
        )
        return own
    reynolds = [c["reynolds"], *(c.means[f"geosim_reynolds:{name}"] for name in others)]
    alphas = [own, *(c.means[f"geosim_alpha:{name}"] for name in others)]
    if max(reynolds) < 1.2 * min(reynolds):
        raise ValueError("the geosims are of one size")
    c.warn_out_of_range(
        "The ship's alpha assumes a straight line in lg Re through the geosims; F4.7 gives no law.", False
    )
    if max(reynolds) < 10 * min(reynolds):
        c.warn_out_of_range(
            f"The geosims' Reynolds numbers differ {max(reynolds) / min(reynolds):.1f} times, and F4.7 asks for 10."
        )
    if c["ship_reynolds"] / max(reynolds) >= _LARGEST_SCALE**1.5:
        c.warn_out_of_range(
            "Even the largest geosim is small: F4.7 asks for a scale under 35, or 1/200 of the ship's Re."
        )
    return ittc.geosim_alpha(reynolds, alphas, c["ship_reynolds"])


def ship_friction(c: Calculation) -> float:
    parts = list(c.model.components.values())
    plain = viscous(c, parts, of_ship=True) if parts else c["friction_factor"] * c["ship_cf"]
    return (c["ship_alpha"] if c.condition.baseline and c.condition.kind == "tow" else 1.0) * plain


def _total(c: Calculation) -> float:
    momentum = c.coefficient(c["momentum_drag_n"]) / c.density_ratio if "momentum_drag_n" in c.found else 0.0
    return momentum + ittc.ship_coefficient(
        cr=c["cr"],
        cf=ship_friction(c),
        one_plus_k=1.0,
        roughness=0.0 if c.is_fast else c["ship_roughness"],
        correlation=c["ship_ca"],
        air=c.found.get("ship_caa", 0.0),
        appendages=c.found.get("ship_capp", 0.0),
        bilge_keel_ratio=c.ship.bilge_keel_area_m2 / (c.area * c.scale**2),
    )


def _tow_force(c: Calculation) -> float:
    roughness = c["ship_roughness"]
    return ittc.skin_friction_correction(c.force(1.0), 1.0, model_friction(c), ship_friction(c), roughness)


FRICTION: Steps = {
    "ship_speed_m_s": lambda c: c.ship_speed,
    "ship_reynolds": lambda c: ittc.reynolds(c.ship_speed, c.reynolds_length * c.scale, c.sea.viscosity_m2_s),
    "ship_cf": lambda c: c.friction(c["ship_reynolds"]),
}
STEPS: Steps = {
    **FRICTION,
    "ship_roughness": _roughness,
    "ship_ca": _correlation,
    "ship_caa": _air,
    "ship_capp": _appendages,
    "ship_alpha": _alpha,
    "ship_ct": _total,
    "ship_resistance_n": lambda c: c.ship_force(c["ship_ct"]),
    "ship_power_w": lambda c: c["ship_resistance_n"] * c["ship_speed_m_s"],
    "tow_force_n": _tow_force,
}
