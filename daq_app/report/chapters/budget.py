"""The appendix on the sources of the resistance's uncertainty."""

from collections.abc import Iterator, Sequence

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.uncertainty import BIASES
from daq_app.config.campaign import Condition
from daq_app.report.chapters.condition_chapter import counted_rows
from daq_app.report.chapters.plots import budget_plot
from daq_app.report.chapters.result_tables import fitted
from daq_app.report.document.blocks import Block, Figure, Heading, Paragraph
from daq_app.report.text import tables
from daq_app.report.text.display import colours_of
from daq_app.report.text.tables import Rows, TextTable

_NOTE = "Each source is a standard uncertainty, as a percentage of the resistance."


def budgets(conditions: Sequence[Condition], result: CampaignResult) -> Iterator[Block]:
    blocks = [
        block
        for condition in conditions
        for measured in (True, False)
        if condition.traits.has_reported_curve and (rows := counted_rows(result, condition.name, measured))
        for block in _budget(rows, result, condition, measured)
    ]
    if blocks:
        yield from (Heading("Uncertainty budget", is_appendix=True), *blocks)


def _budget(rows: Rows, result: CampaignResult, condition: Condition, measured: bool) -> Iterator[Block]:
    name = condition.name + ("" if measured else " (made-up data)")
    budgets = [(point.results["speed_m_s"] or 0.0, point.budget) for _, point in rows if point.budget]
    if not budgets:
        yield Paragraph(
            f"There is no budget for “{name}”: its points have no time series, calibrations or stated uncertainties."
        )
        return
    known = tables.known_sources([budget for _, budget in budgets])
    unknown: list[str] = [
        source for source in BIASES if source not in known and (source != "ballast" or condition.traits.has_hull)
    ]
    if condition.traits.is_hull_resistance:
        unknown += [] if any(point.results["wetted_area_m2_u95"] for _, point in rows) else ["wetted area"]
        unknown += [] if result.conditions[condition.name].one_plus_k_u95 else ["form factor"]
    if len(budgets) > 2:
        parts = {part: [100 * (budget.sources.get(part) or float("nan")) for _, budget in budgets] for part in known}
        svg = budget_plot([speed for speed, _ in budgets], parts)
        yield Figure(svg, f"The sources of uncertainty in the resistance, {name}.", colours_of(known))
    left_out = f" Nothing is known about these sources, so they are left out: {', '.join(unknown)}." if unknown else ""
    yield from fitted(f"Budget of each point, {name}", _with_symbols(tables.point_budgets(rows)), "l", _NOTE + left_out)
    if repeats := [group for group in result.conditions[condition.name].repeats if group.measured == measured]:
        table = _with_symbols(tables.repeat_budgets(repeats))
        yield from fitted(f"Budget of the mean of each set of repeats, {name}", table, "l")


def _with_symbols(table: TextTable) -> TextTable:
    return [heading.replace("of CT", "of C_T").replace("of R\n", "of R_T\n") for heading in table[0]], table[1]
