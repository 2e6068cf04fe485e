"""The ship's resistance (F4.8, H3.6.2), and the tow force of a self-propulsion test (F6.4.2)."""

from daq_app import ittc
from daq_app.analysis.estimate import Missing
from daq_app.analysis.formula import Formula, terms_used
from daq_app.analysis.point.steps.calculation import Calculation, Steps
from daq_app.analysis.point.steps.hull import (
    HULL_SHARE,
    friction_symbol,
    has_lifting_surfaces,
    model_friction_factor,
    viscous,
)
from daq_app.config.sections import Model, Ship

_LARGEST_SCALE = 35

_ROUGHNESS = Formula("Roughness allowance", 'Delta C_F = 0.044 [(k_s / L)^(1 \\/ 3) - 10 "Re"^(-1 \\/ 3)] + 0.000125')
_CORRELATION = Formula("Correlation allowance", 'C_A = (5.68 - 0.6 log_10 "Re") 10^(-3)')
_AIR_TITLE = "Air drag of the ship"
_AIR_BY_FORMULA = Formula(_AIR_TITLE, 'C_"AAS" = C_D (rho_A A_V) / (rho_S S_S)')
_APPENDAGE_TITLE = "Appendages of the ship (H4.2)"
_FITTED, _FITTED_ON_SHIP = 'sum_"fitted" C_i', 'sum_"fitted" C_(i S)'
_LEFT_OFF = 'sum_"not fitted" C_(i S)'
_GEOSIM_ALPHA = Formula("The ship's alpha, by a line through the geosims", 'alpha_S = a + b log_10 "Re"_S')
_MODEL_ALPHA = Formula("The ship's alpha, assumed", "alpha_S = alpha")
_POWER = Formula("Ship speed and effective power", 'V_S = V sqrt(lambda) quad P_E = 1 / 2 rho_S V_S^3 S_S C_"TS"')


def _roughness(c: Calculation) -> float:
    if (given := c.ship.roughness_allowance) is not None:
        return _on_the_hull(c, given)
    if c.is_fast:
        raise Missing
    length = c.scale * c.length("wl", "roughness allowance")
    allowance = ittc.roughness_allowance(c.ship.roughness_m, length, c["ship_reynolds"])
    if c.ship.roughness_m == 0:
        message = "With ship.roughness_m = 0 the 1978 formula gives a negative ΔC_F, which lowers the power."
        c.warn_out_of_range(f"{message} For no allowance, set ship.roughness_allowance = 0.")
    return _on_the_hull(c, c.record(_ROUGHNESS, allowance))


def _correlation(c: Calculation) -> float:
    given = c.ship.correlation_allowance
    if c.model.craft == "acv":
        return given or 0.0
    if c.is_fast:
        given = c.require(given, "ship.correlation_allowance", "result for the ship")
    elif given is None:
        given = c.record(_CORRELATION, ittc.correlation_allowance(c["ship_reynolds"]))
    return _on_the_hull(c, given)


def _on_the_hull(c: Calculation, allowance: float) -> float:
    """Return an allowance as a coefficient on the whole area. It acts on neither appendages nor foils (H3.6.2)."""
    if c.model.craft == "hydrofoil" or c.is_flying:
        share, symbol = c["wetted_area_m2"] / c.area, "S / S_0"
    else:
        share, symbol = c.hull_share, HULL_SHARE
    if allowance and share != 1:
        c.remarks.formulas.append(Formula("Allowances act on the hull in the water", f'C = C_"hull" {symbol}'))
    return allowance * share


def _air(c: Calculation) -> float:
    """Return C_AAS from the ship's figures, or else the model's. There is none if C_R still includes air drag."""
    ship, model, scale = c.ship, c.model, c.scale
    is_in_residuary = "caa" not in c.results and (c.is_fast or bool(c.analysis.in_air or model.frontal_area_m2))
    if c.analysis.air_left_out or is_in_residuary:
        raise Missing
    if ship.frontal_area_m2 is None and c.analysis.in_air:
        return _air_from_runs(c)
    if (area := ship.frontal_area_m2) is None and model.frontal_area_m2:
        area = model.frontal_area_m2 * scale**2
    if area is None:
        c.note_missing(
            "ship.frontal_area_m2 is missing, so the ship's results leave out air drag. Add it to campaign.toml."
        )
        raise Missing
    coefficient = ittc.air_coefficient(air_drag_coefficient(ship, model), area, c.area * scale**2, c.sea.density_kg_m3)
    return c.record(_AIR_BY_FORMULA, coefficient) if coefficient else 0.0


def _air_from_runs(c: Calculation) -> float:
    """Return the air drag of the runs in the air, without their tare and at the carriage's speed."""
    tare, share = c.linked.tare, c.linked.air_speed_share
    coefficient = (c["caa"] - c.coefficient(tare or 0.0)) / (1.0 if share is None else share) ** 2 / c.density_ratio
    drag = '(C_"AA" - C_"tare")' if tare else 'C_"AA"'
    survey = "" if share is None else " (V / V_A)^2"
    return c.record(Formula(_AIR_TITLE, f'C_"AAS" = {drag}{survey} rho / rho_S'), coefficient)


def air_drag_coefficient(ship: Ship, model: Model) -> float:
    """Return the ship's coefficient if it is given, or else the model's. An SES keeps the model's (H3.6.2)."""
    is_given = "air_drag_coefficient" in ship.model_fields_set and model.craft != "ses"
    return ship.air_drag_coefficient if is_given else model.air_drag_coefficient or ship.air_drag_coefficient


def _appendages(c: Calculation) -> float:
    """Return C_APPS. The model's drag is scaled at the appendages' own Reynolds numbers (H4.2)."""
    if c.ship.appendage_coefficient is not None:
        return c.ship.appendage_coefficient
    left_off = [appendage for appendage in c.model.appendages.values() if not appendage.fitted]
    if "capp" not in c.results:
        coefficient = viscous(c, c.optional(left_off or None), of_ship=True)
        return c.record(Formula(_APPENDAGE_TITLE, f'C_"APPS" = {_LEFT_OFF}'), coefficient)
    coefficient, math = _lifting_surfaces(c) if has_lifting_surfaces(c) else _viscous_appendages(c)
    extra = viscous(c, left_off, of_ship=True)
    terms = " + ".join([math, *terms_used({_LEFT_OFF: extra})])
    return c.record(Formula(_APPENDAGE_TITLE, f'C_"APPS" = {terms}'), coefficient + extra)


def _viscous_appendages(c: Calculation) -> tuple[float, str]:
    """Return the fitted appendages' coefficient and its formula. All their drag follows the friction line."""
    if fitted := c.model.fitted_appendages:
        share = viscous(c, fitted, of_ship=True) / viscous(c, fitted)
        return c["capp"] * share, f'C_"APP" ({_FITTED_ON_SHIP}) / ({_FITTED})'
    c.note_missing(
        "model.appendages is missing, so the appendages' drag was scaled at the hull's Reynolds number. Add them."
    )
    return c["capp"] * c["ship_cf"] / c["cf"], 'C_"APP" C_"FS" / C_F'


def _lifting_surfaces(c: Calculation) -> tuple[float, str]:
    """Return the same for foils. The drag that comes with lift follows Froude's law (H3.6.2)."""
    if not (fitted := c.model.fitted_appendages):
        c.note_missing(
            "model.appendages is missing, so all the foils' drag was scaled by Froude's law. The ship's results are "
            "provisional, and too high. Add the foils' wetted area and chord."
        )
        return c.provisional(c["capp"]), 'C_"APP"'
    of_model, of_ship = viscous(c, fitted), viscous(c, fitted, of_ship=True)
    if c["capp"] >= of_model:
        return c["capp"] - of_model + of_ship, f'C_"APP" - {_FITTED} + {_FITTED_ON_SHIP}'
    c.warn_out_of_range(
        "The foils' drag is below their turbulent friction alone, so their flow may be laminar (H3.6.2). The ship's "
        "foils were given their friction, and no drag due to lift. Check their sizes, and stimulate turbulence."
    )
    return of_ship, _FITTED_ON_SHIP


def _alpha(c: Calculation) -> float:
    """Return the ship's alpha: as given, or else from the geosims, or else the model's."""
    alpha = c["alpha"]
    if c.ship.alpha:
        return c.ship.alpha
    if not c.linked.geosims:
        c.note_missing(
            "The ship's alpha was set to the model's, so it saves the same share of its friction. That is not tested. "
            "Give analysis.geosims, as F4.7 advises, or ship.alpha."
        )
        return c.record(_MODEL_ALPHA, alpha)
    reynolds = [c["reynolds"], *(geosim.reynolds for geosim in c.linked.geosims)]
    alphas = [alpha, *(geosim.alpha for geosim in c.linked.geosims)]
    if max(reynolds) < 1.2 * min(reynolds):
        raise ValueError("the geosims all have about the same size")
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
    return c.record(_GEOSIM_ALPHA, ittc.geosim_alpha(reynolds, alphas, c["ship_reynolds"]))


def plain_friction(c: Calculation) -> float:
    """Return the ship's viscous coefficient without a device that reduces friction."""
    parts = list(c.model.components.values())
    return viscous(c, parts, of_ship=True) * c.linked.area_error if parts else c["friction_factor"] * c["ship_cf"]


def _friction(c: Calculation) -> float:
    return plain_friction(c) * (c["ship_alpha"] if c.condition.baseline else 1.0)


def _total(c: Calculation) -> float:
    momentum = c.coefficient(c["momentum_drag_n"]) / c.density_ratio if "momentum_drag_n" in c.results else 0.0
    cr, friction = c["cr"], _friction(c)
    roughness = c.results.get("ship_roughness", 0.0) if c.is_fast else c["ship_roughness"]
    correlation, air, appendages = c["ship_ca"], c.results.get("ship_caa", 0.0), c.results.get("ship_capp", 0.0)
    keels = c.ship.bilge_keel_area_m2 / (c.area * c.hull_share * c.scale**2)
    if c.is_fast:
        title = "The ship (H3.6.2)"
        # `friction` includes the running share of the area already.
        allowances = (1 + keels) * (roughness + correlation)
        total = ittc.high_speed_ship(cr, (1 + keels) * friction, 1.0, allowances, air, appendages)
    else:
        title = "The ship, by the 1978 method (F4.8)"
        total = ittc.ship_coefficient(
            cr=cr,
            cf=friction,
            one_plus_k=1.0,
            roughness=roughness,
            correlation=correlation,
            air=air,
            appendages=appendages,
            bilge_keel_ratio=keels,
        )
    viscous_terms = {friction_symbol(c, of_ship=True): friction, "Delta C_F": roughness, "C_A": correlation}
    other_terms = {'C_"AAS"': air, 'C_"APPS"': appendages, 'C_"MS"': momentum}
    return c.record(total_formula(title, viscous_terms, keels, other_terms), total + momentum)


def total_formula(title: str, viscous_terms: dict[str, float], keels: float, other_terms: dict[str, float]) -> Formula:
    """Return the formula of C_TS with the terms that are not zero. Bilge keels enlarge the viscous terms."""
    terms = terms_used(viscous_terms)
    if keels and terms:
        terms = [f'(1 + S_"BK" / S) [{" + ".join(terms)}]']
    return Formula(title, 'C_"TS" = ' + " + ".join([*terms, "C_R", *terms_used(other_terms)]))


def _tow_force(c: Calculation) -> float:
    roughness, model, ship = c["ship_roughness"], model_friction_factor(c) * c["cf"], _friction(c)
    force = ittc.skin_friction_correction(c.force(1.0), 1.0, model, ship, roughness)
    terms = " ".join(terms_used({friction_symbol(c): model, f"- {friction_symbol(c, of_ship=True)}": ship}))
    return c.record(Formula("Tow force (F6.4.2)", f"F_D = 1 / 2 rho S V^2 [{terms} - Delta C_F]"), force)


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
    "ship_power_w": lambda c: c.record(_POWER, c["ship_resistance_n"] * c["ship_speed_m_s"]),
    "tow_force_n": _tow_force,
}
