"""The parametric data of one condition (R3.7, H3.7), as the analysis used them."""

from collections.abc import Collection

from daq_app.analysis.point.steps.calculation import FRICTION_LINES, sea_of
from daq_app.analysis.point.steps.ship import air_drag_coefficient
from daq_app.analysis.results import ConditionResult
from daq_app.config.campaign import Condition
from daq_app.report.chapters.particulars import section_facts
from daq_app.report.text.labels import choice_label
from daq_app.report.text.quantities import QUANTITIES


def parameters(condition: Condition, result: ConditionResult, computed: Collection[str]) -> dict[str, str]:
    """Return the condition's settings as the analysis used them. `computed` holds the keys that its points have."""
    analysis, ship = condition.analysis, condition.ship
    rows = {"Kind of test": choice_label(condition.kind)}
    rows |= {"Loading condition": condition.model.loading or "Not given"} if condition.traits.has_hull else {}
    baseline = "Baseline of the saving in friction" if condition.traits.has_curve else "Calm-water condition"
    links = {"Compared with": condition.compare_with, baseline: condition.baseline, "Bare hull": analysis.bare_hull}
    rows |= {words: name for words, name in links.items() if name}
    rows |= section_facts([condition], condition.traits.section) if condition.traits.section else {}
    rows |= {"Tare": f"From {analysis.tare}"} if analysis.tare and not analysis.in_air else {}
    if not condition.traits.is_extrapolated:
        return rows
    rows |= {
        "Form factor 1+k": _form_factor(condition, result),
        "Friction line": FRICTION_LINES[analysis.friction_line].name
        + (f", as the baseline of {condition.friction_line_for}" if condition.friction_line_for else ""),
        "Blockage correction": analysis.blockage.capitalize(),
        "Air drag of the model": _model_air(condition, computed),
        **_parts(condition),
    }
    if ship:
        sea, allowance = sea_of(ship), ship.correlation_allowance
        default = "Not given" if condition.method == "high_speed" else "By the 1978 formula"
        rows |= {
            "Air drag of the ship": _ship_air(condition, computed),
            "Correlation allowance": default if allowance is None else f"{allowance:g}",
            "Sea water": f"{_with_unit('water_density_kg_m3', sea.density_kg_m3)}, "
            f"{_with_unit('water_viscosity_m2_s', sea.viscosity_m2_s)}",
        }
        if ship.roughness_allowance is not None:
            rows["Roughness allowance"] = f"{ship.roughness_allowance:g}"
        elif condition.method == "displacement":
            rows["Roughness of the ship"] = f"{1e6 * ship.roughness_m:g} µm"
    return rows


def _form_factor(condition: Condition, result: ConditionResult) -> str:
    if result.one_plus_k is None:
        return "Not known" if condition.analysis.one_plus_k else "Not given"
    value = QUANTITIES["one_plus_k"].with_uncertainty(result.one_plus_k, result.one_plus_k_u95)
    return f"{value}, {result.one_plus_k_origin}"


def _with_unit(key: str, value: float) -> str:
    return f"{QUANTITIES[key].text(value)} {QUANTITIES[key].unit}"


def _model_air(condition: Condition, computed: Collection[str]) -> str:
    analysis, model = condition.analysis, condition.model
    if analysis.air_left_out:
        return f"Left out at both scales: {analysis.air_left_out}"
    if "caa" not in computed:
        return "Not separated from the resistance"
    if analysis.in_air:
        return f"From the runs in the air of {analysis.in_air}, which include the tare"
    survey = f", at the air speed surveyed in {analysis.air_survey}" if analysis.air_survey else ""
    return f"Drag coefficient {model.air_drag_coefficient or 0:g} on {model.frontal_area_m2 or 0:g} m²{survey}"


def _ship_air(condition: Condition, computed: Collection[str]) -> str:
    analysis, model, ship = condition.analysis, condition.model, condition.ship
    assert ship
    if "ship_caa" not in computed:
        return "Left out" if analysis.air_left_out or "caa" in computed else "None is added. The model's stays in C_R"
    if ship.frontal_area_m2 is None and analysis.in_air:
        return "Scaled from the runs in the air"
    area = ship.frontal_area_m2
    if area is None and model.frontal_area_m2 and model.scale:
        area = model.frontal_area_m2 * model.scale**2
    return "Left out" if area is None else f"Drag coefficient {air_drag_coefficient(ship, model):g} on {area:g} m²"


def _parts(condition: Condition) -> dict[str, str]:
    rows = {}
    for kind, parts in (("Component", condition.model.components), ("Appendage", condition.model.appendages)):
        for name, part in parts.items():
            left_off = "" if getattr(part, "fitted", True) else ", on the ship only"
            sizes = f"{part.wetted_area_m2:g} m², {part.length_m:g} m long, 1+k {part.one_plus_k:g}"
            rows[f"{kind} {name}"] = sizes + left_off
    if condition.model.fitted_appendages and (area := condition.hull_area_m2 or condition.model.wetted_area_m2):
        rows["Wetted area without the appendages"] = f"{area:g} m²"
    return rows
