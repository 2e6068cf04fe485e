"""The items of R3.7 and H3.7 that a campaign cannot supply. They are listed, never invented."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.point.wetted import ESTIMATED_AREA
from daq_app.analysis.results import Point
from daq_app.config.campaign import Condition
from daq_app.report.chapters.sources import Provenance
from daq_app.report.document.blocks import Block, Bullets, Heading, Paragraph
from daq_app.report.text.display import plural, runs_text
from daq_app.report.text.labels import words_and_unit
from daq_app.report.text.quantities import QUANTITIES, keys_shown_in
from daq_app.report.text.quantity import Where
from daq_app.storage.review import Wetted, WettedLengths

_OF_EVERY_TEST = (
    *(f"model.{key}" for key in ("id", "loading", "turbulence_stimulation", "scale", "length_pp_m", "length_wl_m")),
    *(f"model.{key}" for key in ("breadth_m", "draught_m", "volume_m3", "wetted_area_m2", "lcg_m")),
    *(f"model.{key}" for key in ("tow_point_x_m", "tow_point_z_m")),
    *(f"tank.{key}" for key in ("length_m", "width_m", "depth_m")),
)
_OF_FAST_CRAFT = ("model.tow_method", "model.tow_angle_deg", "ship.correlation_allowance")
_OF_EACH_POINT = {key: QUANTITIES[key].label for key in keys_shown_in(Where.REQUIRED)}
_OF_AIR = {"caa": QUANTITIES["caa"].label}
_OF_A_CUSHION = {"cushion_pressure": "Cushion pressure", "cushion_flow": "Cushion flow"}


class MissingItem(NamedTuple):
    words: str
    hint: str = ""
    """For the architect alone: where to give it, or why it is missing."""

    @property
    def with_hint(self) -> str:
        return f"{self.words} ({self.hint})" if self.hint else self.words


def missing_appendix(items: Sequence[MissingItem]) -> Iterator[Block]:
    yield Heading("Missing from this report", is_appendix=True)
    lines = list(dict.fromkeys(item.words for item in items))
    yield Bullets(lines) if lines else Paragraph("Nothing. It has every item that the procedure asks for.")


def missing_items(conditions: Sequence[Condition], result: CampaignResult, provenance: Provenance) -> list[MissingItem]:
    where: dict[MissingItem, list[str]] = {}
    tows = [condition for condition in conditions if condition.traits.is_extrapolated] or [
        condition for condition in conditions if condition.traits.has_hull
    ]
    for condition in tows:
        for item in _missing_in(condition, result):
            where.setdefault(item, []).append(condition.name)
    items = [
        item if len(names) == len(tows) else item._replace(words=f"{item.words}, in {', '.join(names)}")
        for item, names in where.items()
    ]
    if undated := [run.name for run in result.runs if not run.date_known_to]:
        items.append(
            MissingItem(f"Test date of {plural('run', len(undated))} {runs_text(undated)}: not known from the import")
        )
    if provenance.sources:
        items.append(MissingItem("Calibrations of the imported runs: their files do not give them"))
    return [*items, *(MissingItem("A file that could not be read", reason) for reason in result.skipped)]


def _missing_in(condition: Condition, result: CampaignResult) -> Iterator[MissingItem]:
    is_fast, is_towed = condition.method == "high_speed", condition.traits.is_hull_resistance
    for key in (*_OF_EVERY_TEST, *(_OF_FAST_CRAFT if is_fast else ())):
        section, name = key.split(".")
        if getattr(getattr(condition, section), name, None) in (None, ""):
            yield MissingItem(words_and_unit(key)[0] + (" of the tank" if section == "tank" else ""), key)
    condition_result = result.conditions[condition.name]
    if condition_result.one_plus_k is None:
        yield MissingItem("Form factor", "analysis.one_plus_k")
    points = [point for run in result.runs if run.condition == condition.name for point in run.points if point.counts]
    if at_rest := sum(any(flag.channel == "wetted_area" for flag in point.flags) for point in points):
        yield MissingItem(f"Running wetted area and length at {at_rest} of {len(points)} points")
    elif "captive" in condition_result.studies and any(
        flag.channel == "wetted_area" for flag in condition_result.studies["captive"].flags
    ):
        yield MissingItem("Running wetted area and length")
    decisions = (
        entry for run in result.runs if run.condition == condition.name for entry in run.review.in_force.values()
    )
    entered = [entry for entry in decisions if isinstance(entry, Wetted | WettedLengths)]
    is_estimated = all(any(flag.code == ESTIMATED_AREA for flag in point.flags) for point in points)
    is_told = condition.model.wetted_area_method or (
        all(entry.method and entry.u95_percent for entry in entered) if entered else is_estimated
    )
    if is_fast and is_towed and at_rest < len(points) and condition.model.craft != "acv" and not is_told:
        yield MissingItem(
            "Method and accuracy of the running wetted area", "model.wetted_area_method, or in each run's review"
        )
    needs_air = is_fast and not condition.analysis.air_left_out and condition.model.craft != "acv"
    if needs_air and not is_towed and not condition.analysis.in_air and not condition.model.frontal_area_m2:
        yield MissingItem(_OF_AIR["caa"])
    for key, words in (_OF_EACH_POINT | (_OF_AIR if needs_air and is_towed else {})).items():
        if lacking := sum(point.results[key] is None for point in points):
            yield MissingItem(words if lacking == len(points) else f"{words} at {lacking} of {len(points)} points")
    if condition.model.craft in ("ses", "acv") or any(_has(point, name) for point in points for name in _OF_A_CUSHION):
        yield from (
            MissingItem(words)
            for name, words in _OF_A_CUSHION.items()
            if not all(_has(point, name) for point in points)
        )


def _has(point: Point, channel: str) -> bool:
    return channel in point.channels and point.channels[channel].mean is not None
