"""One condition's chapter of the report, and the conditions compared."""

from collections.abc import Iterator, Sequence

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.curves.budget import SOURCES
from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.point.condition_inputs import grouped
from daq_app.analysis.results import Study
from daq_app.config.campaign import Condition
from daq_app.report.pdf import plots
from daq_app.report.pdf.document import Block, banner, bullets, facts, figure, heading, paragraph, table
from daq_app.report.pdf.parameters import parameters
from daq_app.report.text import tables
from daq_app.report.text.display import colours_of
from daq_app.report.text.quantities import CURVES, FURTHER
from daq_app.report.text.tables import Rows

_MODEL_KEYS = ("speed_m_s", "resistance_n", "sinkage_m", "trim_deg", "water_temperature_c", "wetted_length_m")
_COEFFICIENT_KEYS = ("speed_m_s", "froude", "reynolds", "ct", "cf", "cr", "ship_speed_m_s", "ship_resistance_n")
_ATTITUDES = ("sinkage_m", "trim_deg")
_SHIP_KEYS = ("ship_cf", "ship_roughness", "ship_ca", "ship_caa", "ship_capp", "ship_alpha", "ship_ct")
_CHANNELS = ("cushion_pressure", "cushion_flow", "lift", "pitch_moment", "wall_stress")


def condition_chapter(condition: Condition, result: CampaignResult) -> Iterator[Block]:
    yield heading(f"Condition {condition.name}")
    yield facts(parameters(condition, result.conditions[condition.name]))
    for measured in (True, False):
        runs = [run for run in result.runs if (run.condition, run.measured) == (condition.name, measured)]
        counted = [(run, point) for run in runs for point in run.points if point.counts]
        sets = grouped(counted, lambda row: row[1].results["speed_m_s"] or 0.0)
        rows = [row for repeats in sets for row in sorted(repeats, key=lambda row: row[0].path)]
        if not rows:
            continue
        yield heading("Results as measured" if measured else "Results as simulated", 2)
        if not measured:
            yield banner("MADE-UP DATA. These runs come from the simulator, and say nothing about a real model.")
        yield from _points(rows, condition)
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
    # The area at rest stands in for a running one that is missing, and must not pass for it.
    at_rest = [any(flag.channel == "wetted_area" for flag in point.flags) for _, point in rows]
    is_fast = condition.method == "high_speed" and condition.traits.is_hull_resistance
    areas = {point.results["wetted_area_m2"] for _, point in rows}
    keys += ["wetted_area_m2"] * (is_fast and not (all(at_rest) and areas == {condition.model.wetted_area_m2}))
    headings, cells = tables.points(rows, keys, _CHANNELS)
    captions = {
        "A run marked * has a warning.": any(row[0].endswith("*") for row in cells),
        "Where the running wetted area is missing, that at rest is shown.": "wetted_area_m2" in keys and any(at_rest),
        "The resistance is the towed hull's, at this speed and temperature.": condition.traits.is_self_propelled,
    }
    caption = " ".join(text for text, applies in captions.items() if applies)
    yield from (table(*part, "l", caption) for part in tables.in_parts((headings, cells), 10))
    further: dict[str, tuple[str, ...]] = {"Results of this kind of test.": FURTHER}
    if condition.traits.has_reported_curve:
        further["Coefficients at each run's own temperature."] = (*_COEFFICIENT_KEYS, "ship_power_w")
    if condition.traits.is_hull_resistance:
        force = ", and the tow force for self-propulsion" * any(p.results["tow_force_n"] is not None for _, p in rows)
        blockage = ("blockage_dv_v",) * (condition.analysis.blockage != "none")
        further[f"Corrections and the ship's coefficients{force}."] = (*blockage, *_SHIP_KEYS, "tow_force_n")
    for caption, own in further.items():
        yield from (table(*part, "l", caption) for part in tables.in_parts(tables.points(rows, own), 10))


def _study(study: Study) -> Iterator[Block]:
    yield heading(study.title, 2)
    if remarks := tables.study_remarks(study):
        yield bullets(remarks)
    yield from (table(*part) for part in tables.in_parts(tables.values(study.rows)))
    if svg := plots.study_plot(study):
        yield figure(svg, f"{study.title}.")


def comparison(result: CampaignResult) -> Iterator[Block]:
    for measured in (True, False):
        curves = [each for each in result.curves.values() if each.measured == measured and each.is_of_a_hull]
        if len(curves) > 1 and (svg := plots.curve_plots(curves, list(CURVES), with_points=False)):
            yield heading("The conditions compared" + ("" if measured else " (made-up data)"))
            yield figure(svg, "Faired curves with their 95% bands.", colours_of([each.name for each in curves]))
            headings, cells = tables.compared(curves)
            if cells:
                yield table(headings, cells, "", f"Resistance against that of {curves[0].name}, in percent.")


def _curves(curve: Curve) -> Iterator[Block]:
    at = "" if curve.temperature_c is None else f" at {curve.temperature_c:g} °C"
    if svg := plots.curve_plots([curve], list(CURVES) if curve.is_of_a_hull else ["resistance_n"]):
        yield heading(f"Faired curves{at}" if curve.is_faired else f"Points{at}", 2)
        band = ", and the faired curve with its 95% band" if curve.is_faired else ""
        yield figure(svg, f"{curve.name}: each point with its 95% error bar{band}.")
    if curve.remarks:
        yield bullets(curve.remarks)
    if curve.is_faired:
        hidden = {} if curve.is_of_a_hull else dict.fromkeys(_ATTITUDES)
        rows = [row | hidden for row in curve.table(tables.round_speeds(curve))]
        yield table(*tables.faired(rows), "", f"Faired values{at}.")


def _budget(rows: Rows, result: CampaignResult, condition: Condition, measured: bool) -> Iterator[Block]:
    budgets = [(point.results["speed_m_s"] or 0.0, point.budget) for _, point in rows if point.budget]
    yield heading("Uncertainty budget", 2)
    if not budgets:
        yield paragraph("None can be given: these points have no records, calibrations or stated uncertainties.")
        return
    known: Sequence[str] = [name for name in SOURCES if any(each.sources.get(name) is not None for _, each in budgets)]
    if unknown := [name for name in SOURCES[:4] if name not in known]:
        yield paragraph(f"Nothing is known about these sources, so they are left out: {', '.join(unknown)}.")
    if len(budgets) > 2:
        parts = {name: [100 * (each.sources.get(name) or float("nan")) for _, each in budgets] for name in known}
        svg = plots.budget_plot([speed for speed, _ in budgets], parts)
        yield figure(svg, "The sources of uncertainty in the resistance.", colours_of(known))
    caption = "Each point. Sources are standard uncertainties, and all figures are percentages."
    yield table(*tables.point_budgets(rows), "l", caption)
    if repeats := [each for each in result.conditions[condition.name].repeats if each.measured == measured]:
        yield table(*tables.repeat_budgets(repeats), "l", "The mean of each set of repeats.")
