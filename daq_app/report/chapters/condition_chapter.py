"""One condition's chapter of the report, and the conditions compared."""

from collections.abc import Iterator

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.point.condition_inputs import grouped
from daq_app.analysis.results import Study
from daq_app.analysis.uncertainty import BIASES
from daq_app.config.campaign import Condition
from daq_app.report.chapters import plots
from daq_app.report.chapters.hull_chapter import running_surface
from daq_app.report.chapters.parameters import parameters
from daq_app.report.chapters.shim import facts, table
from daq_app.report.document.blocks import Banner, Block, Bullets, Figure, Heading, Paragraph
from daq_app.report.text import tables
from daq_app.report.text.attitude_zero import zero_lines
from daq_app.report.text.display import colours_of
from daq_app.report.text.quantities import QUANTITIES, REPORTED_CHANNELS, RESISTANCE, SPEED, keys_shown_in
from daq_app.report.text.quantity import Where
from daq_app.report.text.tables import Rows

# `_points` decides whether the wetted area is shown.
_MODEL_KEYS = [key for key in keys_shown_in(Where.MEASURED) if key != "wetted_area_m2"]
_COMPARED_IN_A_TABLE = 6
_ATTITUDES = ("sinkage_m", "trim_deg")


def condition_chapter(condition: Condition, result: CampaignResult) -> Iterator[Block]:
    yield Heading(f"Condition {condition.name}")
    points = [point for run in result.runs if run.condition == condition.name for point in run.points if point.counts]
    computed = {key for point in points for key, value in point.results.items() if value is not None}
    yield facts(parameters(condition, result.conditions[condition.name], computed))
    for measured in (True, False):
        runs = [run for run in result.runs if (run.condition, run.measured) == (condition.name, measured)]
        counted = [(run, point) for run in runs for point in run.points if point.counts]
        sets = grouped(counted, lambda row: row[1].results["speed_m_s"] or 0.0)
        rows = [row for repeats in sets for row in sorted(repeats, key=lambda row: (row[0].path, row[1].number))]
        if not rows:
            continue
        yield Heading("Results as measured" if measured else "Results as simulated", 2)
        if not measured:
            yield Banner("MADE-UP DATA. These runs come from the simulator, and say nothing about a real model.")
        yield from _points(rows, condition)
        yield from running_surface(rows, condition)
        for curve in result.curves.values():
            if (curve.condition, curve.measured) == (condition.name, measured) and condition.traits.has_reported_curve:
                yield from _curves(curve)
        for study in result.conditions[condition.name].studies.values():
            if study.measured == measured:
                yield from _study(study)
        if condition.traits.has_reported_curve:
            yield from _budget(rows, result, condition, measured)


def _points(rows: Rows, condition: Condition) -> Iterator[Block]:
    keys = [key for key in _MODEL_KEYS if condition.traits.has_hull or key not in _ATTITUDES]
    # The area at rest replaces a missing running area. The reader must not take it for the running one.
    at_rest = [any(flag.channel == "wetted_area" for flag in point.flags) for _, point in rows]
    is_fast = condition.method == "high_speed" and condition.traits.is_hull_resistance
    areas = {point.results["wetted_area_m2"] for _, point in rows}
    if is_fast and not (all(at_rest) and areas == {condition.model.wetted_area_m2}):
        keys.append("wetted_area_m2")
    headings, cells = tables.points(rows, keys, REPORTED_CHANNELS)
    shows_area_at_rest = "wetted_area_m2" in keys and any(at_rest)
    for part in tables.in_parts((headings, cells), 10):
        shows_towed_hull = condition.traits.is_self_propelled and RESISTANCE.two_line_heading in part[0]
        captions = {
            "A run marked * has a warning.": any(row[0].endswith("*") for row in cells),
            "The wetted area at rest is shown if the running one is missing.": shows_area_at_rest,
            "The resistance is the towed hull's, at this speed and temperature.": shows_towed_hull,
        }
        yield table(*part, "l", " ".join(text for text, applies in captions.items() if applies))
    if "sinkage_m" in keys:
        yield from _attitudes(rows)
    further = {"Results of this kind of test.": keys_shown_in(Where.FURTHER)}
    corrections = keys_shown_in(Where.CORRECTIONS)
    if condition.analysis.blockage == "none":
        corrections.remove("blockage_dv_v")
    if condition.traits.has_reported_curve:
        further["Coefficients at each run's own temperature."] = keys_shown_in(Where.COEFFICIENTS)
    if condition.traits.is_hull_resistance:
        force = ", and the tow force for self-propulsion" if tables.known_keys(rows, ["tow_force_n"]) else ""
        further[f"Corrections and the ship's coefficients{force}."] = corrections
    shown = {*keys, *(key for group in further.values() for key in group)}
    others = [key for key in (*keys_shown_in(Where.COEFFICIENTS), *corrections) if key not in shown]
    if tables.known_keys(rows, others):
        is_propelled = tables.known_keys(rows, ["applied_force_n"])
        further[f"Other results of {'the towed hull' if is_propelled else 'these points'}."] = [SPEED.key, *others]
    for caption, group in further.items():
        yield from (table(*part, "l", caption) for part in tables.in_parts(tables.points(rows, group), 10))


def _attitudes(rows: Rows) -> Iterator[Block]:
    if lines := zero_lines(rows):
        yield Paragraph("\n".join(lines))
    caption = "Sinkage and trim in detail. Sinkage is positive down, and is at midships unless a place is named."
    yield from (table(*attitudes, "l", caption) for attitudes in tables.attitudes(rows))


def symbols(result: CampaignResult) -> Iterator[Block]:
    """Explain the symbols of the results that this campaign has."""
    rows = [point.results for run in result.runs for point in run.points if point.counts]
    rows += [row for study in tables.all_studies(result).values() for row in (study.summary, *study.rows)]
    used = [q for q in QUANTITIES.values() if q.symbol and any(row.get(q.key) is not None for row in rows)]
    if used:
        yield Heading("Symbols in the tables")
        yield facts({quantity.symbol: quantity.label for quantity in used})


def _study(study: Study) -> Iterator[Block]:
    yield Heading(study.title, 2)
    if remarks := tables.study_remarks(study):
        yield Bullets(remarks)
    yield from (table(*part) for part in tables.in_parts(tables.values(study.rows)))
    if svg := plots.study_plot(study):
        yield Figure(svg, f"{study.title}.")


def comparison(result: CampaignResult) -> Iterator[Block]:
    for measured in (True, False):
        curves = [curve for curve in result.curves.values() if curve.measured == measured and curve.is_of_a_hull]
        if len(curves) > 1 and (svg := plots.curve_plots(curves, keys_shown_in(Where.PLOTS), with_points=False)):
            yield Heading("The conditions compared" + ("" if measured else " (made-up data)"))
            yield Figure(svg, "Faired curves with their 95% bands.", colours_of([curve.name for curve in curves]))
            headings, cells = tables.compared(curves)
            for start in range(1, len(headings) if cells else 0, _COMPARED_IN_A_TABLE):
                part = [[row[0], *row[start : start + _COMPARED_IN_A_TABLE]] for row in (headings, *cells)]
                yield table(part[0], part[1:], "", f"Resistance compared with {curves[0].name}, in percent.")


def _curves(curve: Curve) -> Iterator[Block]:
    at = "" if curve.temperature_c is None else f" at {curve.temperature_c:g} °C"
    if svg := plots.curve_plots([curve], keys_shown_in(Where.PLOTS) if curve.is_of_a_hull else ["resistance_n"]):
        yield Heading(f"Faired curves{at}" if curve.is_faired else f"Points{at}", 2)
        band = ", and the faired curve with its 95% band" if curve.is_faired else ""
        yield Figure(svg, f"{curve.name}: each point with its 95% error bar{band}.")
    if curve.remarks:
        yield Bullets(curve.remarks)
    if curve.is_faired:
        hidden = {} if curve.is_of_a_hull else dict.fromkeys(_ATTITUDES)
        rows = [row | hidden for row in curve.table(tables.round_speeds(curve))]
        yield table(*tables.faired(rows), "", f"Faired values{at}.")


def _budget(rows: Rows, result: CampaignResult, condition: Condition, measured: bool) -> Iterator[Block]:
    budgets = [(point.results["speed_m_s"] or 0.0, point.budget) for _, point in rows if point.budget]
    yield Heading("Uncertainty budget", 2)
    if not budgets:
        yield Paragraph(
            "There is no budget, because these points have no time series, calibrations or stated uncertainties."
        )
        return
    known = tables.known_sources([budget for _, budget in budgets])
    unknown: list[str] = [
        name for name in BIASES if name not in known and (name != "ballast" or condition.traits.has_hull)
    ]
    if condition.traits.is_hull_resistance:
        unknown += [] if any(point.results["wetted_area_m2_u95"] for _, point in rows) else ["wetted area"]
        unknown += [] if result.conditions[condition.name].one_plus_k_u95 else ["form factor"]
    if unknown:
        yield Paragraph(f"Nothing is known about these sources, so they are left out: {', '.join(unknown)}.")
    if len(budgets) > 2:
        parts = {name: [100 * (budget.sources.get(name) or float("nan")) for _, budget in budgets] for name in known}
        svg = plots.budget_plot([speed for speed, _ in budgets], parts)
        yield Figure(svg, "The sources of uncertainty in the resistance.", colours_of(known))
    caption = "Each point. Sources are standard uncertainties, and all figures are percentages."
    yield table(*tables.point_budgets(rows), "l", caption)
    if repeats := [group for group in result.conditions[condition.name].repeats if group.measured == measured]:
        yield table(*tables.repeat_budgets(repeats), "l", "The mean of each set of repeats.")
