"""Checking the model against its tank and its drawing (M)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from daq_app import ittc
from daq_app.analysis.flags import figures
from daq_app.analysis.model_check.tolerances import Finding, Item, against_tolerances
from daq_app.analysis.point.steps.blockage import broken_tank_limits
from daq_app.analysis.point.steps.calculation import sea_of
from daq_app.config.campaign import STANDARD_GRAVITY_M_S2, Condition, Method
from daq_app.ittc.model import MASS_TOLERANCE, WATERWAY_LIMITS, Waterway, meets_waterway_limit, waterway_ratios

_NEEDS = {
    "Fr_h": "tank.depth_m and planned speeds",
    "h/T": "tank.depth_m and model.draught_m",
    "b/L_PP": "tank.width_m and model.length_pp_m",
    "b/B": "tank.width_m and model.breadth_m",
    "bh/(BT)": "the tank's width and depth, and the model's breadth and draught",
}


@dataclass(frozen=True)
class ModelCheck:
    condition: str
    waterway: Waterway | None
    procedure: Method | None
    water_temperature_c: float | None
    ballast_mass_kg: float | None
    items: tuple[Item, ...]
    draught_marks_m: dict[str, float] | None = None
    """From the hull's file: aft, midships and fore."""


def check_model(condition: Condition, speeds: list[float], temperature_c: float | None) -> ModelCheck:
    """Check a condition's model. `speeds` are the absolute speeds that are planned or were towed."""
    model, tank, top_speed = condition.model, condition.tank, max(speeds, default=None)
    gravity, length = tank.local_gravity or STANDARD_GRAVITY_M_S2, model.length("wl")
    sizes = (tank.width_m, tank.depth_m, model.length_pp_m or model.length_wl_m, model.breadth_m, model.draught_m)
    known = [size or math.nan for size in (top_speed, gravity, *sizes)]
    ratios = waterway_ratios(*known)
    froude = ittc.froude(top_speed, length[0], gravity) if top_speed and length else None
    water = None if temperature_c is None else ittc.fresh_water(temperature_c)
    density = condition.tank.water_density_kg_m3 or (water.density_kg_m3 if water else None)
    viscosity = condition.tank.water_viscosity_m2_s or (water or ittc.fresh_water(15.0)).viscosity_m2_s
    mass, procedure = _mass(condition, density), _procedure(condition, top_speed, froude)
    hull = condition.afloat and condition.afloat.particulars
    marks = {"aft": hull.draught_aft_m, "midships": hull.draught_m, "fore": hull.draught_fore_m} if hull else None
    items = (
        *_waterway_items(ratios, condition.method == "high_speed" and broken_tank_limits(condition, froude) == []),
        *_procedure_items(condition, procedure, froude),
        _mass_item(mass, temperature_c),
        *_mark_items(marks, model.length_pp_m),
        *against_tolerances(condition, mass, speeds, viscosity),
    )
    waterway = ittc.waterway(*known) if ratios else None
    return ModelCheck(condition.name, waterway, procedure, temperature_c, mass, items, marks)


def _mark_items(marks: dict[str, float] | None, length_pp_m: float | None) -> Iterator[Item]:
    if marks:
        values = ", ".join(f"{place} {1000 * draught:.1f} mm" for place, draught in marks.items())
        ends = "the perpendiculars" if length_pp_m else "the ends of the waterline"
        yield Item("Draught marks to ballast to", "info", f"{values}, above the baseline at {ends}", "M2.4.1")


def _waterway_items(ratios: dict[str, float], meets_fast_limits: bool) -> Iterator[Item]:
    for name, limit in WATERWAY_LIMITS.items():
        if name in ratios:
            text = f"{figures(ratios[name], 3)}, and should be {limit:g} or {'less' if name == 'Fr_h' else 'more'}"
            if meets_waterway_limit(name, ratios[name]):
                yield Item(name, "pass", text, "M2.1.1")
            elif name == "Fr_h" and meets_fast_limits:
                yield Item(name, "info", f"{text} for a ship. For this craft, H4.5 applies", "M2.1.1")
            else:
                yield Item(name, "fail", text, "M2.1.1")
        else:
            yield Item(name, "unknown", f"It needs {_NEEDS[name]}", "M2.1.1")


def _procedure(condition: Condition, top_speed: float | None, froude: float | None) -> Method | None:
    if condition.model.craft in ("planing", "hydrofoil", "ses", "acv"):
        return "high_speed"
    if not (top_speed and froude):
        return None
    return "high_speed" if ittc.is_high_speed(top_speed, froude, condition.model.volume_m3) else "displacement"


def _procedure_items(condition: Condition, procedure: Method | None, froude: float | None) -> Iterator[Item]:
    if procedure is None:
        yield Item("Procedure", "unknown", "It needs planned speeds and model.length_wl_m", "R1, H1")
        return
    # High trim or dynamic support calls for H at any speed, and only the user knows of those.
    outcome: Finding = "pass" if procedure == condition.method else "fail" if procedure == "high_speed" else "info"
    number = "7.5-02-05-01" if procedure == "high_speed" else "7.5-02-02-01"
    yield Item(
        "Procedure", outcome, f'The speeds and craft need {number}; the method is "{condition.method}"', "R1, H1"
    )
    if procedure == "high_speed" and (broken := broken_tank_limits(condition, froude)) is not None:
        yield Item(
            "The tank, for a fast craft", "fail" if broken else "pass", "; ".join(broken) or "Large enough", "H4.5"
        )


def _mass(condition: Condition, density: float | None) -> float | None:
    ship, model = condition.ship, condition.model
    if density and ship and ship.mass_kg and model.scale:
        return ittc.ballast_mass(ship.mass_kg, sea_of(ship).density_kg_m3, model.scale, density)
    return density * model.volume_m3 if density and model.volume_m3 else None


def _mass_item(mass: float | None, temperature_c: float | None) -> Item:
    if mass is None:
        return Item(
            "Mass to ballast to",
            "unknown",
            "It needs the water's temperature, and model.volume_m3 or ship.mass_kg",
            "M2.4.1",
        )
    at = "" if temperature_c is None else f" at {temperature_c:.1f} °C"
    return Item("Mass to ballast to", "info", f"{mass:.6g} kg{at}, within {MASS_TOLERANCE * mass:.2g} kg", "M2.4.1")
