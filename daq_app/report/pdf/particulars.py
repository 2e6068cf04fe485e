"""The report's account of the model, the tank and the water."""

from collections.abc import Iterator, Sequence
from typing import Any

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.model_check.tank_and_mass import ModelCheck
from daq_app.config.campaign import Condition
from daq_app.report.pdf.document import Block, facts, heading, table
from daq_app.report.text import tables
from daq_app.report.text.display import runs_text, started_text
from daq_app.report.text.labels import label_of
from daq_app.report.text.quantities import NO_VALUE, TEMPERATURE

# Their defaults may go unused, so each condition's chapter says what held.
_TOLD_ELSEWHERE = ("tank.water_temperature_c", "propeller.open_water", "ship.air_drag_coefficient", "ship.roughness_m")
TEMPERATURE_SOURCES = {
    "thermometer": "Measured in the run",
    "typed": "Read and typed",
    "review": "Entered afterwards",
    "campaign": "Assumed, from the settings",
    None: "Not known",
}


def model_and_tank(conditions: Sequence[Condition], checks: Sequence[ModelCheck]) -> Iterator[Block]:
    yield heading("Model and tank")
    hulls = [each for each in conditions if each.traits.has_hull] or conditions
    driven = [each for each in conditions if each.traits.has_propeller or each.propeller.diameter_m]
    for section, own in (("model", hulls), ("propeller", driven), ("tank", conditions), ("ship", hulls)):
        if rows := section_facts(own, section):
            yield heading(f"The {section}", 2)
            yield facts(rows)
    for plate in (each for each in conditions if each.traits.has_flat_surface and each not in hulls):
        yield heading(f"The surface of {plate.name}", 2)
        sizes = ("length_wl_m", "wetted_area_m2", "station_x_m")
        yield facts({label_of(f"model.{key}"): text for key in sizes if (text := _text(getattr(plate.model, key)))})
    yield heading("The model against ITTC 7.5-01-01-01", 2)
    for index, check in enumerate(checks):
        if all(check.items != earlier.items for earlier in checks[:index]):
            yield table(*tables.model_items(check), "lllL", tables.model_title(check))


def section_facts(conditions: Sequence[Condition], section: str) -> dict[str, str]:
    rows = {
        label_of(f"{section}.{key}"): _by_condition(conditions, section, key)
        for key in dict.fromkeys(key for each in conditions for key, _ in getattr(each, section) or ())
        if f"{section}.{key}" not in _TOLD_ELSEWHERE
    }
    return {label: text for label, text in rows.items() if text}


def _by_condition(conditions: Sequence[Condition], section: str, key: str) -> str:
    texts = {each.name: _text(getattr(getattr(each, section), key, None)) for each in conditions}
    if len(set(texts.values())) == 1:
        return next(iter(texts.values()))
    return "\n".join(f"{name}: {text or NO_VALUE}" for name, text in texts.items())


def _text(value: Any) -> str:
    """Tables within a section have chapters of their own."""
    if isinstance(value, bool):
        return "Yes" * value
    return f"{value:.8g}" if isinstance(value, float | int) else value if isinstance(value, str) else ""


def dates_tested(result: CampaignResult) -> str:
    dated = (run for run in result.runs if run.date_known_to and run.hardware != "replay")
    days = sorted({run.started_utc.astimezone().date() for run in dated})
    return " to ".join(str(day) for day in dict.fromkeys(days[:1] + days[-1:]))


def dates_and_water(result: CampaignResult) -> Iterator[Block]:
    runs, rows = {run.name: run for run in result.runs}, []
    for each in result.sequences:
        first = runs[each.runs[0]]
        water = first.points[0].results
        density, viscosity = water["water_density_kg_m3"], water["water_viscosity_m2_s"]
        rows.append(
            [
                started_text(first) or "Imported",
                each.condition,
                runs_text(each.runs),
                TEMPERATURE.text(each.start_temperature_c),
                TEMPERATURE.text(each.end_temperature_c),
                f"{density:.2f}" if density else NO_VALUE,
                f"{1e6 * viscosity:.4f}" if viscosity else NO_VALUE,
                TEMPERATURE_SOURCES[each.temperature_from],
            ]
        )
    if rows:
        yield heading("Test dates and water")
        headings = ["Begun", "Condition", "Runs", "Start, °C", "End, °C", "ρ, kg/m³", "ν, mm²/s", "Temperature"]
        yield table(headings, rows, "lLlrrrrl", "Each sequence of runs. Density and viscosity are those at its start.")
