"""One condition's chapter of the report, and the conditions compared at the model's scale."""

from collections.abc import Collection, Iterator

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.point.condition_inputs import grouped
from daq_app.analysis.results import Study
from daq_app.config.campaign import Condition
from daq_app.report.chapters import plots
from daq_app.report.chapters.hull_chapter import running_surface
from daq_app.report.chapters.parameters import parameters
from daq_app.report.chapters.result_tables import fitted
from daq_app.report.document.blocks import Banner, Block, Bullets, Heading, Table, facts
from daq_app.report.text import tables
from daq_app.report.text.attitude_zero import zero_lines
from daq_app.report.text.client_words import findings_of, for_client
from daq_app.report.text.quantities import QUANTITIES, REPORTED_CHANNELS, SPEED, keys_shown_in
from daq_app.report.text.quantity import Where
from daq_app.report.text.tables import Rows

# `_points` decides whether the wetted area is shown.
_MODEL_KEYS = [key for key in keys_shown_in(Where.MEASURED) if key != "wetted_area_m2"]
_ATTITUDES = ("sinkage_m", "trim_deg")
# The ship's results stand in the prediction, at round knots.
_FAIRED_KEYS = [key for key in keys_shown_in(Where.FAIRED) if not key.startswith("ship_")]
_PLOTTED_KEYS = sorted(keys_shown_in(Where.PLOTS), key=lambda key: key in _ATTITUDES)


def counted_rows(result: CampaignResult, name: str, measured: bool) -> Rows:
    """Return a condition's points that count, by speed."""
    runs = [run for run in result.runs if (run.condition, run.measured) == (name, measured)]
    counted = [(run, point) for run in runs for point in run.points if point.counts]
    sets = grouped(counted, lambda row: row[1].results["speed_m_s"] or 0.0)
    return [row for repeats in sets for row in sorted(repeats, key=lambda row: (row[0].path, row[1].number))]


def condition_chapter(condition: Condition, result: CampaignResult) -> Iterator[Block]:
    name, summary = condition.name, result.conditions[condition.name]
    by_origin = {measured: counted_rows(result, name, measured) for measured in (True, False)}
    points = [point for rows in by_origin.values() for _, point in rows]
    computed = {key for point in points for key, value in point.results.items() if value is not None}
    yield Heading(f"Condition {name}")
    yield facts(f"Parameters of {name}.", parameters(condition, summary, computed))
    for measured, rows in by_origin.items():
        if not rows:
            continue
        yield Heading("Results as measured" if measured else "Results as simulated", 2)
        if not measured:
            yield Banner("MADE-UP DATA. These runs come from the simulator, and say nothing about a real model.")
        yield from _points(rows, condition)
        yield from running_surface(rows, condition)
        for curve in result.curves.values():
            if (curve.condition, curve.measured) == (name, measured) and condition.traits.has_reported_curve:
                yield from _curves(curve, result.conditions)
        for study in summary.studies.values():
            if study.measured == measured:
                yield from _study(study, name, result.conditions)


def _points(rows: Rows, condition: Condition) -> Iterator[Table]:
    name, traits = condition.name, condition.traits
    keys = [key for key in _MODEL_KEYS if traits.has_hull or key not in _ATTITUDES]
    # The area at rest replaces a missing running area. The reader must not take it for the running one.
    at_rest = [any(flag.channel == "wetted_area" for flag in point.flags) for _, point in rows]
    is_fast = condition.method == "high_speed" and traits.is_hull_resistance
    areas = {point.results["wetted_area_m2"] for _, point in rows}
    if is_fast and not (all(at_rest) and areas == {condition.model.wetted_area_m2}):
        keys.append("wetted_area_m2")
    measured = tables.points(rows, keys, REPORTED_CHANNELS)
    notes = {
        "A run marked * has a warning, which the appendix gives.": any(row[0].endswith("*") for row in measured[1]),
        "The wetted area at rest is shown if the running one is missing.": "wetted_area_m2" in keys and any(at_rest),
        "The resistance is the towed hull's, at this speed and temperature.": (
            traits.is_self_propelled and bool(tables.known_keys(rows, ["resistance_n"]))
        ),
        " ".join(zero_lines(rows)): traits.has_hull,
    }
    yield from fitted(f"The runs of {name}", measured, "l", " ".join(text for text in notes if notes[text]).strip())
    if traits.has_hull and (details := tables.known_keys(rows, keys_shown_in(Where.ATTITUDE))):
        note = "Sinkage is positive down, and is at midships unless a place is named."
        yield from fitted(f"Sinkage and trim in detail, {name}", tables.points(rows, [SPEED.key, *details]), "l", note)

    further = {"Results of this kind of test": keys_shown_in(Where.FURTHER)}
    corrections = keys_shown_in(Where.CORRECTIONS)
    if condition.analysis.blockage == "none":
        corrections.remove("blockage_dv_v")
    if traits.has_reported_curve:
        further["Coefficients at each run's own temperature"] = keys_shown_in(Where.COEFFICIENTS)
    if traits.is_hull_resistance:
        force = ", and the tow force for self-propulsion" if tables.known_keys(rows, ["tow_force_n"]) else ""
        further[f"Corrections and the ship's coefficients{force}"] = corrections
    shown = {*keys, *(key for group in further.values() for key in group)}
    others = [key for key in (*keys_shown_in(Where.COEFFICIENTS), *corrections) if key not in shown]
    # A driven model with a baseline only repeats that condition's results.
    if tables.known_keys(rows, others) and not (traits.is_self_propelled and condition.baseline):
        is_propelled = tables.known_keys(rows, ["applied_force_n"])
        further[f"Other results of {'the towed hull' if is_propelled else 'these points'}"] = [SPEED.key, *others]
    for caption, group in further.items():
        if tables.known_keys(rows, group) != [SPEED.key]:
            yield from fitted(f"{caption}, {name}", tables.points(rows, group), "l")


def _study(study: Study, name: str, names: Collection[str]) -> Iterator[Block]:
    yield Heading(study.title, 2)
    yield from filter(None, [plots.study_figure(study, name)])
    yield from study_table(f"{study.title}, {name}", study)
    known = [QUANTITIES[key] for key, value in study.summary.items() if key in QUANTITIES and value is not None]
    summary = "; ".join(f"{q.report_name} {q.cell(study.summary)} {q.unit}".strip() for q in known)
    # The rows on a sea state repeat its summary.
    summary = "" if study.key == "sea_state" else summary
    if lines := list(filter(None, [summary, *findings_of(study.flags, names)])):
        yield Bullets(lines)


def study_table(caption: str, study: Study) -> Iterator[Table]:
    for_operator = keys_shown_in(Where.PLAN)
    rows = [{key: value for key, value in row.items() if key not in for_operator} for row in study.rows]
    return fitted(caption, tables.values(rows))


def comparison(result: CampaignResult) -> Iterator[Block]:
    for measured in (True, False):
        curves = [curve for curve in result.curves.values() if curve.measured == measured and curve.is_of_a_hull]
        if len(curves) > 1:
            yield Heading("The conditions compared at the model's scale" + ("" if measured else " (made-up data)"))
            yield from plots.curve_figures(curves, [k for k in _PLOTTED_KEYS if k in _FAIRED_KEYS], "of each condition")
            yield from fitted(f"Resistance compared with {curves[0].name}, in percent", tables.compared(curves))


def _curves(curve: Curve, names: Collection[str]) -> Iterator[Block]:
    keys = _PLOTTED_KEYS if curve.is_of_a_hull else ["resistance_n"]
    if figures := list(plots.curve_figures([curve], keys, tables.curve_title(curve))):
        at = "" if curve.temperature_c is None else f" at {curve.temperature_c:g} °C"
        yield Heading(f"Faired curves{at}" if curve.is_faired else f"Points{at}", 2)
        yield from figures
    findings = (for_client(remark.removeprefix("Note: "), names) for remark in curve.remarks)
    if remarks := list(filter(None, findings)):
        yield Bullets(remarks)
    yield from faired_table(curve)


def faired_table(curve: Curve) -> Iterator[Table]:
    if curve.is_faired:
        keys = [key for key in _FAIRED_KEYS if curve.is_of_a_hull or key not in _ATTITUDES]
        table = tables.values(curve.table(tables.round_speeds(curve)), keys)
        yield from fitted(f"Faired values, {tables.curve_title(curve)}", table)
