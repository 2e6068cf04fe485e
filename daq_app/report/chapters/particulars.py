"""The report's description of the ship, its model and the propeller."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from daq_app.analysis.point.steps.calculation import sea_of
from daq_app.config.campaign import Condition
from daq_app.config.sections import SHIP_PARTICULARS
from daq_app.report.document.blocks import Block, Table, facts
from daq_app.report.text.labels import choice_label, label_of
from daq_app.report.text.quantity import NO_VALUE

# These settings may not be used, so each condition's chapter gives the values that were used.
_SHOWN_ELSEWHERE = ("tank.water_temperature_c", "propeller.open_water", "ship.air_drag_coefficient", "ship.roughness_m")
_NOT_PARTICULARS = (
    "tank.carriage_acceleration_m_s2",
    "tank.carriage_top_speed_m_s",
    "propeller.wake_deduction",
    "waves.spectrum",
    "waves.peak_factor",
)
# The keys that have a value at both scales, and the power of the scale in each.
_SCALED = {
    "model": SHIP_PARTICULARS
    | dict.fromkeys(("depth_m", "hull_spacing_m", "chine_breadth_m", "thrust_x_m", "thrust_z_m"), 1)
    | dict.fromkeys(("block_coefficient", "deadrise_deg", "static_trim_deg", "thrust_angle_deg"), 0),
    "propeller": dict.fromkeys(("diameter_m", "hub_diameter_m", "chord_m", "thickness_m"), 1)
    | dict.fromkeys(("blades", "pitch_ratio", "area_ratio"), 0),
}
_FIGURES = 5

_Rows = dict[str, tuple[str, str]]


def ship_and_model(conditions: Sequence[Condition]) -> Iterator[Block]:
    hulls = [condition for condition in conditions if condition.traits.has_hull] or conditions
    driven = [condition for condition in conditions if condition.traits.has_propeller or condition.propeller.diameter_m]
    yield from _side_by_side("Main particulars", hulls, "model")
    for section, title in (("model", "The model and its rigging."), ("ship", "Further data of the ship.")):
        if rows := section_facts(hulls, section, (*_SCALED["model"], "mass_kg")):
            yield facts(title, rows)
    yield from _side_by_side("The propeller", driven, "propeller")
    if rows := section_facts(driven, "propeller", tuple(_SCALED["propeller"])):
        yield facts("Further data of the propeller.", rows)
    for plate in (
        condition for condition in conditions if condition.traits.has_flat_surface and condition not in hulls
    ):
        sizes = ("length_wl_m", "wetted_area_m2", "station_x_m")
        if rows := {label_of(f"model.{key}"): text for key in sizes if (text := _text(getattr(plate.model, key)))}:
            yield facts(f"The surface of {plate.name}.", rows)


def _side_by_side(title: str, conditions: Sequence[Condition], section: str) -> Iterator[Table]:
    """Yield a table for each different set of values. After the first, it has only the rows that differ."""
    alike: dict[str, tuple[_Rows, list[str]]] = {}
    for condition in conditions:
        rows = _at_both_scales(condition, section)
        alike.setdefault(str(rows), (rows, []))[1].append(condition.name)
    first: _Rows = {}
    for rows, names in alike.values():
        cells = [
            [label, *rows.get(label, (NO_VALUE,) * 2)] for label in first | rows if rows.get(label) != first.get(label)
        ]
        width = 3 if any(ship != NO_VALUE for _, _, ship in cells) else 2
        of_which = f" of {', '.join(names)}" if len(alike) > 1 else ""
        caption = f"{title}{of_which}{', where they differ from the first' if first else ''}."
        if cells:
            yield Table(caption, ["", "Model", "Ship"][:width], [row[:width] for row in cells], "l")
        first = first or rows


def _at_both_scales(condition: Condition, section: str) -> _Rows:
    model, ship, scale, powers = condition.model, condition.ship, condition.model.scale, _SCALED[section]
    rows: _Rows = {}
    for key, value in getattr(condition, section):
        if key in powers and value is not None:
            figures = 3 if key == "block_coefficient" else _FIGURES
            of_ship = _rounded(value * scale ** powers[key], figures) if scale else NO_VALUE
            rows[label_of(f"{section}.{key}")] = (_rounded(value, figures), of_ship)
    floating = ship and scale and model.volume_m3 and sea_of(ship).density_kg_m3 * model.volume_m3 * scale**3
    if section == "model" and model.mass_kg:
        rows["Mass, kg"] = (_text(model.mass_kg), NO_VALUE)
    if section == "model" and (mass := (ship and ship.mass_kg) or floating):
        rows["Displacement, t"] = (NO_VALUE, _rounded(mass / 1000))
    return rows


def section_facts(conditions: Sequence[Condition], section: str, without: Sequence[str] = ()) -> dict[str, str]:
    rows = {
        label_of(f"{section}.{key}"): _by_condition(conditions, section, key)
        for key in dict.fromkeys(key for condition in conditions for key, _ in getattr(condition, section) or ())
        if f"{section}.{key}" not in (*_SHOWN_ELSEWHERE, *_NOT_PARTICULARS) and key not in without
    }
    return {label: text for label, text in rows.items() if text}


def _by_condition(conditions: Sequence[Condition], section: str, key: str) -> str:
    texts = {condition.name: _setting(getattr(condition, section), key) for condition in conditions}
    if len(set(texts.values())) == 1:
        return next(iter(texts.values()))
    return "\n".join(f"{name}: {text or NO_VALUE}" for name, text in texts.items())


def _setting(section: Any, key: str) -> str:
    value = getattr(section, key, None)
    is_a_choice = isinstance(value, str) and "Literal" in str(type(section).model_fields[key].annotation)
    return choice_label(str(value)) if is_a_choice else _text(value)


def _text(value: Any) -> str:
    """Return a setting as text. A nested table gives no text, because it is shown elsewhere."""
    if isinstance(value, bool):
        return "Yes" if value else ""
    return _rounded(value, 8) if isinstance(value, float | int) else value if isinstance(value, str) else ""


def _rounded(value: float, figures: int = _FIGURES) -> str:
    return np.format_float_positional(float(value), figures, fractional=False, trim="-")
