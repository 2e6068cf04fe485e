"""Checking the model of each condition, at today's temperature."""

from collections.abc import Sequence
from datetime import UTC, datetime
from statistics import median

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.model_check.tank_and_mass import ModelCheck, check_model
from daq_app.channels.limits import AT_REST_M_S
from daq_app.config.campaign import CampaignConfig, Condition
from daq_app.errors import InputError
from daq_app.ittc.model import Waterway
from daq_app.storage.folder import CampaignFolder
from daq_app.storage.temperatures import read_temperatures

_WORST_FIRST: tuple[Waterway, ...] = ("restricted", "possibly_restricted", "unrestricted")


def check_models(
    config: CampaignConfig, result: CampaignResult | None, temperature_c: float | None
) -> list[ModelCheck]:
    """Check each condition's model. Without `temperature_c`, use that of its runs, or else that of campaign.toml."""
    if temperature_c is not None and not 0 <= temperature_c <= 40:
        raise InputError(f"The water's temperature must be from 0 to 40 °C, not {temperature_c:g}.")
    hulls = [condition for condition in config.conditions.values() if condition.traits.has_hull] or [config.base]
    return [
        check_model(condition, _speeds(condition, result), _temperature(condition, result, temperature_c))
        for condition in hulls
    ]


def todays_temperature(folder: CampaignFolder, result: CampaignResult | None) -> float | None:
    """Return the latest temperature that was typed or recorded today."""
    now = datetime.now(UTC)
    known = [(reading.time, reading.temperature_c) for reading in read_temperatures(folder.temperatures_file)]
    known += [
        (run.started_utc, value)
        for run in (result.runs if result else ())
        if run.temperature_from == "thermometer" and run.hardware not in ("imported", "replay")
        if (value := run.points[0].results["water_temperature_c"]) is not None and 0 <= value <= 40
    ]
    return max(
        ((time, value) for time, value in known if time.astimezone().date() == now.astimezone().date()),
        default=(now, None),
    )[1]


def worst_waterway(checks: Sequence[ModelCheck]) -> Waterway | None:
    return next((waterway for waterway in _WORST_FIRST if any(check.waterway == waterway for check in checks)), None)


def _speeds(condition: Condition, result: CampaignResult | None) -> list[float]:
    runs = [run for run in (result.runs if result else ()) if run.condition == condition.name]
    towed = [point.results["speed_m_s"] for run in runs for point in run.points if point.counts]
    return [abs(speed) for speed in (*condition.speeds_m_s, *towed) if speed and abs(speed) >= AT_REST_M_S]


def _temperature(condition: Condition, result: CampaignResult | None, given: float | None) -> float | None:
    runs = [run for run in (result.runs if result else ()) if run.condition == condition.name]
    runs = [run for run in runs if run.measured] or runs
    read = [point.results["water_temperature_c"] for run in runs for point in run.points]
    known = [value for value in read if value is not None and 0 <= value <= 40]
    choices = (given, round(median(known), 1) if known else None, condition.tank.water_temperature_c)
    return next((value for value in choices if value is not None), None)
