"""The report's description of the model, the tank and the water."""

from collections.abc import Iterator, Sequence
from typing import Any

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.model_check.tank_and_mass import ModelCheck
from daq_app.config.campaign import Condition
from daq_app.report.chapters.shim import facts, table
from daq_app.report.document.blocks import Block, Heading
from daq_app.report.text import tables
from daq_app.report.text.display import runs_text, started_text
from daq_app.report.text.labels import label_of
from daq_app.report.text.quantities import QUANTITIES, keys_shown_in
from daq_app.report.text.quantity import NO_VALUE, Where

# These settings may not be used, so each condition's chapter gives the values that were used.
_SHOWN_ELSEWHERE = ("tank.water_temperature_c", "propeller.open_water", "ship.air_drag_coefficient", "ship.roughness_m")
TEMPERATURE_SOURCES = {
    "thermometer": "Measured in the run",
    "typed": "Read and typed",
    "review": "Entered afterwards",
    "campaign": "Assumed, from the settings",
    None: "Not known",
}


def model_and_tank(conditions: Sequence[Condition], checks: Sequence[ModelCheck]) -> Iterator[Block]:
    yield Heading("Model and tank")
    hulls = [condition for condition in conditions if condition.traits.has_hull] or conditions
    driven = [condition for condition in conditions if condition.traits.has_propeller or condition.propeller.diameter_m]
    for section, described in (("model", hulls), ("propeller", driven), ("tank", conditions), ("ship", hulls)):
        if rows := section_facts(described, section):
            yield Heading(f"The {section}", 2)
            yield facts(rows)
    for plate in (
        condition for condition in conditions if condition.traits.has_flat_surface and condition not in hulls
    ):
        yield Heading(f"The surface of {plate.name}", 2)
        sizes = ("length_wl_m", "wetted_area_m2", "station_x_m")
        yield facts({label_of(f"model.{key}"): text for key in sizes if (text := _text(getattr(plate.model, key)))})
    yield Heading("The model compared with ITTC 7.5-01-01-01", 2)
    for index, check in enumerate(checks):
        if all(check.items != earlier.items for earlier in checks[:index]):
            yield table(*tables.model_items(check), "lllL", tables.model_title(check))


def section_facts(conditions: Sequence[Condition], section: str) -> dict[str, str]:
    rows = {
        label_of(f"{section}.{key}"): _by_condition(conditions, section, key)
        for key in dict.fromkeys(key for condition in conditions for key, _ in getattr(condition, section) or ())
        if f"{section}.{key}" not in _SHOWN_ELSEWHERE
    }
    return {label: text for label, text in rows.items() if text}


def _by_condition(conditions: Sequence[Condition], section: str, key: str) -> str:
    texts = {condition.name: _text(getattr(getattr(condition, section), key, None)) for condition in conditions}
    if len(set(texts.values())) == 1:
        return next(iter(texts.values()))
    return "\n".join(f"{name}: {text or NO_VALUE}" for name, text in texts.items())


def _text(value: Any) -> str:
    """Return a setting as text. A nested table gives no text, because it is shown elsewhere."""
    if isinstance(value, bool):
        return "Yes" if value else ""
    return f"{value:.8g}" if isinstance(value, float | int) else value if isinstance(value, str) else ""


def dates_tested(result: CampaignResult) -> str:
    dated = (run for run in result.runs if run.date_known_to and run.hardware != "replay")
    days = sorted({run.started_utc.astimezone().date() for run in dated})
    return " to ".join(str(day) for day in dict.fromkeys(days[:1] + days[-1:]))


def dates_and_water(result: CampaignResult) -> Iterator[Block]:
    runs, rows = {run.name: run for run in result.runs}, []
    temperature = QUANTITIES["water_temperature_c"]
    properties = [QUANTITIES[key] for key in keys_shown_in(Where.WATER)]
    for sequence in result.sequences:
        first = runs[sequence.runs[0]]
        rows.append(
            [
                started_text(first) or "Imported",
                sequence.condition,
                runs_text(sequence.runs),
                temperature.text(sequence.start_temperature_c),
                temperature.text(sequence.end_temperature_c),
                *(quantity.cell(first.points[0].results) for quantity in properties),
                TEMPERATURE_SOURCES[sequence.temperature_from],
            ]
        )
    if rows:
        yield Heading("Test dates and water")
        headings = ["Started", "Condition", "Runs", f"Start, {temperature.unit}", f"End, {temperature.unit}"]
        headings += [*(quantity.heading for quantity in properties), "Temperature"]
        caption = "One row for each sequence of runs, with the density and viscosity at its start."
        yield table(headings, rows, f"lLlrr{'r' * len(properties)}l", caption)
