"""The tables that go with a choice of curves."""

from collections.abc import Sequence

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.report.text import tables
from daq_app.report.text.tables import TextTable
from daq_app.workflow.results.speed_units import SpeedUnit, faired_values


def curve_tables(
    result: CampaignResult, names: Sequence[str], speeds: str, unit: SpeedUnit
) -> tuple[dict[str, TextTable], list[str]]:
    """Return the tables by title, and the remarks on them."""
    curves = [result.curves[name] for name in names]
    rows, problems = faired_values(curves, speeds, unit)
    headings, cells = tables.faired([row for curve_rows in rows.values() for row in curve_rows])
    owners = [name for name, curve_rows in rows.items() for _ in curve_rows]
    by_title = {"Values": (["Curve", *headings], [[name, *row] for name, row in zip(owners, cells, strict=True)])}
    if len(curves) > 1:
        by_title["Resistance against the first, %"] = tables.compared(curves)
    runs = {run.path: run for run in result.runs}
    points = [
        (runs[point.path], runs[point.path].points[point.number - 1]) for curve in curves for point in curve.points
    ]
    by_title["Budget of each point"] = tables.point_budgets(points)
    kinds = dict.fromkeys((curve.condition, curve.measured) for curve in curves if curve.condition in result.conditions)
    if repeats := [
        repeat for name, kind in kinds for repeat in result.conditions[name].repeats if repeat.measured == kind
    ]:
        by_title["Repeats"] = tables.repeat_budgets(repeats)
    remarks = [*(text for curve in curves for text in (tables.curve_title(curve), *curve.remarks)), *problems]
    return by_title, remarks or ["A curve appears with its first run, and is faired from three speeds on."]
