"""The test report that a lab sends to its client (R3.7, H3.7)."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.curves.next_run import band_percent
from daq_app.analysis.estimate import is_provisional
from daq_app.config.campaign import CampaignConfig
from daq_app.report.chapters import audit_trail, method, particulars
from daq_app.report.chapters.condition_chapter import comparison, condition_chapter, symbols
from daq_app.report.chapters.hull_chapter import hull_drawings
from daq_app.report.chapters.missing import missing_items
from daq_app.report.chapters.photographs import photographs
from daq_app.report.chapters.shim import table
from daq_app.report.chapters.sources import ReportSources
from daq_app.report.document.blocks import Block, Bullets, Heading, Paragraph, Report, Table, numbered
from daq_app.report.text.display import plural
from daq_app.report.text.doubts import doubt_line
from daq_app.report.text.quantities import SPEED
from daq_app.report.text.quantity import NO_VALUE, PROVISIONAL_MARK
from daq_app.version import __version__

_OF_PROCEDURE_F = ("friction_reduction", "granville", "open_water", "propulsion")


def compose(sources: ReportSources) -> tuple[Report, list[str]]:
    """Return the report, and the remarks for the architect that the client does not see."""
    config, result, provenance, checks, lines, logo, pictures, lost_pictures = list(vars(sources).values())[:8]
    names = dict.fromkeys(run.condition for run in result.runs)
    tested = [condition for name in names if (condition := result.settings.get(name) or config.of_run(name))]
    missing = [*missing_items(tested, result, provenance), *lost_pictures]
    chapter_of_photographs = list(photographs(pictures, missing))
    blocks = [
        *_summary(result, missing),
        *particulars.model_and_tank(tested, checks),
        *hull_drawings(tested, lines),
        *particulars.dates_and_water(result),
        *(block for condition in tested for block in condition_chapter(condition, result)),
        *comparison(result),
        *chapter_of_photographs,
        *method.chapter(tested, result),
        *symbols(result),
        *audit_trail.calibrations(provenance),
        *audit_trail.left_out(result),
        *audit_trail.run_log(result),
    ]
    cover = _cover(config, result)
    written = [
        Paragraph(part, True)
        for text in (sources.conclusions, sources.introduction)
        for part in text.split("\n\n")
        if part
    ]
    rows = [[old.name, str(old.day), old.person, old.change] for old in sources.revisions]
    rows += [] if sources.is_issued else [["Draft", "", "", "Not issued"]]
    revisions = Table("", ["Revision", "Date", "By", "Change"], rows, "lllL")
    signers = {"Prepared by": config.report.author, "Approved by": config.report.approver}
    content = list(
        numbered([blocks[0], *written, *blocks[1:], Heading("An appendix", is_appendix=True), Paragraph("P_E")])
    )
    report = Report(**cover, logo=logo, revisions=revisions, signers=signers, blocks=content)
    return report, [f"Missing, and listed as such: {item}" for item in missing]


def _cover(config: CampaignConfig, result: CampaignResult) -> dict[str, Any]:
    settings, kinds = config.report, {run.measured for run in result.runs}
    facts = {
        "Client": settings.client,
        "Report number": settings.reference,
        "Model": config.base.model.id or "",
        "Tested": particulars.dates_tested(result),
        "Written": f"{datetime.now().astimezone():%Y-%m-%d}",
        "Author": settings.author,
        "Remarks": settings.remarks,
    }
    procedure = "7.5-02-05-01" if config.base.method == "high_speed" else "7.5-02-02-01"
    if any(key in _OF_PROCEDURE_F for condition in result.conditions.values() for key in condition.studies):
        procedure += " and 7.5-02-02-03"
    mark = (
        "MADE-UP DATA: simulated, not measured" if kinds == {False} else "Contains some MADE-UP DATA, which is marked"
    )
    return {
        "kind": f"Resistance test report, according to ITTC procedure {procedure}",
        "title": config.title or "Resistance test",
        "lab": settings.lab,
        "facts": {label: text for label, text in facts.items() if text},
        "mark": mark if False in kinds else "",
        "footer": f"Written by towdaq {__version__}. Every ± is a 95% uncertainty.",
    }


def _conditions_without_a_hull_curve(result: CampaignResult) -> Iterator[list[str]]:
    """Yield the summary's rows for the other conditions, such as self-propulsion and waves."""
    listed = {(curve.condition, curve.measured) for curve in result.curves.values() if curve.is_of_a_hull}
    for name, measured in dict.fromkeys((run.condition, run.measured) for run in result.runs):
        runs = [run for run in result.runs if (run.condition, run.measured) == (name, measured)]
        points = [point for run in runs for point in run.points if point.counts]
        if points and (name, measured) not in listed:
            speeds = sorted(speed for point in points if (speed := point.results["speed_m_s"]) is not None)
            span = " to ".join(dict.fromkeys(map(SPEED.text, speeds[:1] + speeds[-1:])))
            yield [name if measured else f"{name} (made-up data)", str(len(points)), span or NO_VALUE, NO_VALUE]


def _doubts(result: CampaignResult) -> Iterator[Block]:
    doubts = result.doubts_of_its_runs
    if lines := [doubt_line(doubt) for doubt in doubts if not doubt.acceptance]:
        yield Heading("Warnings about the inputs and results", 2)
        yield Paragraph("Do not rely on the results of these conditions until each warning is corrected or accepted.")
        yield Bullets(lines)
    if lines := [doubt_line(doubt) for doubt in doubts if doubt.acceptance]:
        yield Heading("Accepted warnings", 2)
        yield Bullets(lines)


def _summary(result: CampaignResult, missing: Sequence[str]) -> Iterator[Block]:
    yield Heading("Summary")
    rows = []
    for name, curve in result.curves.items():
        if not curve.is_of_a_hull:
            continue
        bands = band_percent(curve)[1].tolist() if curve.is_faired else []
        band = f"±{min(bands):.2g} to {max(bands):.2g}%" if bands else "Too few speeds to fair"
        rows.append([name, str(len(curve.points)), " to ".join(map(SPEED.text, curve.speed_range_m_s)), band])
    rows += _conditions_without_a_hull_curve(result)
    if rows:
        yield table(["Condition", "Points", f"Model speed, {SPEED.unit}", "Band of the faired resistance"], rows, "L")
    verdicts = [run.verdict for run in result.runs]
    counts = ", ".join(f"{verdicts.count(word)} {word}" for word in ("good", "look", "repeat") if word in verdicts)
    yield Paragraph(
        f"The test has {len(verdicts)} {plural('run', len(verdicts))}. Verdicts: {counts}. "
        f"Points and runs left out: {len(list(audit_trail.left_out_rows(result)))}."
    )
    provisional = [
        run.condition
        for run in result.runs
        if any(point.counts and is_provisional(point.results["ship_power_w"]) for point in run.points)
    ]
    if provisional:
        yield Paragraph(
            f"The ship's power is PROVISIONAL in {', '.join(dict.fromkeys(provisional))}, at the speeds marked "
            f"{PROVISIONAL_MARK}. A value stands in for one that is missing, so it may be off by 20% or more."
        )
    yield from _doubts(result)
    yield Heading("Missing from this report", 2)
    yield Bullets(missing) if missing else Paragraph("Nothing. It has every item that the procedure asks for.")
