"""The tables that go with a choice of curves."""

from collections.abc import Sequence

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.report.text import tables
from daq_app.report.text.tables import TextTable
from daq_app.workflow.results.speed_units import SpeedUnit, faired_values


def curve_tables(
    result: CampaignResult, names: Sequence[str], speeds: str, unit: SpeedUnit
) -> tuple[dict[str, TextTable], list[str]]:
    """By title, and the remarks on them."""
    curves = [result.curves[name] for name in names]
    rows, problems = faired_values(curves, speeds, unit)
    headings, cells = tables.faired([row for own in rows.values() for row in own])
    owners = [name for name, own in rows.items() for _ in own]
    found = {"Values": (["Curve", *headings], [[name, *row] for name, row in zip(owners, cells, strict=True)])}
    if len(curves) > 1:
        found["Resistance against the first, %"] = tables.compared(curves)
    runs = {run.path: run for run in result.runs}
    points = [(runs[each.path], runs[each.path].points[each.number - 1]) for curve in curves for each in curve.points]
    found["Budget of each point"] = tables.point_budgets(points)
    kinds = dict.fromkeys((curve.condition, curve.measured) for curve in curves if curve.condition in result.conditions)
    if repeats := [each for name, kind in kinds for each in result.conditions[name].repeats if each.measured == kind]:
        found["Repeats"] = tables.repeat_budgets(repeats)
    remarks = [*(text for curve in curves for text in (tables.curve_title(curve), *curve.remarks)), *problems]
    return found, remarks or ["A curve appears with its first run, and is faired from three speeds on."]
