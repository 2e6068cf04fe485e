"""The report that a lab sends to its client: the answer first, then every item of R3.7 and H3.7."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from daq_app.analysis.prediction.predict import predict
from daq_app.analysis.prediction.results import ASKS_FOR_A_SETTING, Predictions
from daq_app.config.campaign import DEFAULT_CONDITION
from daq_app.report.chapters import audit_trail, instruments, method
from daq_app.report.chapters.budget import budgets
from daq_app.report.chapters.condition_chapter import comparison, condition_chapter
from daq_app.report.chapters.hull_chapter import hull_drawings
from daq_app.report.chapters.missing import MissingItem, missing_appendix, missing_items
from daq_app.report.chapters.particulars import ship_and_model
from daq_app.report.chapters.photographs import photographs
from daq_app.report.chapters.prediction_chapter import prediction_chapter
from daq_app.report.chapters.sources import ReportSources
from daq_app.report.chapters.summary import summary, written_text
from daq_app.report.chapters.symbol_list import symbol_list
from daq_app.report.chapters.tests_chapter import dates_tested, the_tests
from daq_app.report.document.blocks import Block, Figure, Heading, Report, Table, numbered, with_openings_kept
from daq_app.report.text.display import runs_text
from daq_app.report.text.prediction import problem_lines
from daq_app.version import __version__

_OF_PROCEDURE_F = ("friction_reduction", "granville", "open_water", "propulsion")


def compose(sources: ReportSources) -> tuple[Report, list[str]]:
    """Return the report, and the remarks for the architect that the client does not see."""
    config, result = sources.config, sources.result
    with_runs = dict.fromkeys(run.condition for run in result.runs)
    names = [name for name in dict.fromkeys([*result.settings, *with_runs]) if name in with_runs]
    tested = [condition for name in names if (condition := result.settings.get(name) or config.of_run(name))]
    predictions = predict(result)
    missing = [*missing_items(tested, result, sources.provenance), *map(MissingItem, sources.lost_pictures)]
    pictures = list(photographs(sources.pictures, missing))
    introduction = list(written_text(sources.introduction))
    described = [*ship_and_model(tested), *hull_drawings(tested, sources.lines), *pictures]
    body: list[Block] = [
        *summary(sources, predictions),
        *([Heading("Introduction"), *introduction] if introduction else ()),
        *([Heading("Ship and model"), *described] if described else ()),
        *the_tests(tested, result),
        *(block for condition in tested for block in condition_chapter(condition, result)),
        *comparison(result),
        *prediction_chapter(predictions, result),
        *method.chapter(tested, result, predictions),
    ]
    appendices = [
        *budgets(tested, result),
        *instruments.calibrations(sources.provenance),
        *instruments.sampling(sources.provenance, sources.config.report.signal_conditioning),
        *instruments.model_checks(sources.checks, names),
        *audit_trail.left_out(result),
        *audit_trail.run_log(result),
        *missing_appendix(missing),
    ]
    blocks = [*body, *symbol_list([*body, *appendices]), *appendices]
    if names == [DEFAULT_CONDITION]:
        blocks = list(map(_without_the_default_name, blocks))
    content = list(numbered(with_openings_kept(blocks)))
    return _with_cover(sources, content), list(_for_the_architect(sources, predictions, missing))


def _without_the_default_name(block: Block) -> Block:
    """A campaign with one unnamed condition calls it "default", which would tell the client nothing."""
    if isinstance(block, Table | Figure):
        caption = re.sub(rf"(,| of) {DEFAULT_CONDITION}\b", "", block.caption)
        return replace(block, caption=caption.replace(f"{DEFAULT_CONDITION}: the", "The"))
    return Heading("Results") if block == Heading(f"Condition {DEFAULT_CONDITION}") else block


def _for_the_architect(
    sources: ReportSources, predictions: Predictions, missing: Sequence[MissingItem]
) -> Iterator[str]:
    used = [run for run in sources.result.runs if any(point.counts and point.verdict != "good" for point in run.points)]
    if names := [run.name for run in used]:
        yield f"Runs with warnings are used in the results: {runs_text(names)}. Review them, or exclude them."
    yield from (f"Missing, and listed as such: {item.with_hint}" for item in missing)
    yield from problem_lines(predictions.problems)
    # The client reads what these found. Only the architect reads what to do about them.
    flags = (flag for prediction in predictions.distinct for flag in prediction.flags)
    codes = (ASKS_FOR_A_SETTING, "assumed", "outside_range", "outside_method", "missing_input")
    yield from dict.fromkeys(f"Prediction: {flag.message}" for flag in flags if flag.code in codes)
    unknown = {item.subject: item.text for check in sources.checks for item in check.items if item.outcome == "unknown"}
    yield from (f"Not checked: {subject}. {text.rstrip('.')}." for subject, text in unknown.items())
    if not sources.config.report.signal_conditioning:
        yield "The filters are not described, and R3.4.6 asks for that. Give report.signal_conditioning."
    if not sources.conclusions.strip():
        yield "The report has no conclusions."


def _with_cover(sources: ReportSources, blocks: Sequence[Block]) -> Report:
    config, result, settings = sources.config, sources.result, sources.config.report
    today = datetime.now().astimezone().date()
    rows = [[old.name, str(old.day), old.person, old.change] for old in sources.revisions]
    rows += [] if sources.is_issued else [["Draft", str(today), settings.author, "Not issued"]]
    revision = f"Revision {rows[-1][0]}" if sources.is_issued else "Draft"
    facts = {
        "Client": settings.client,
        "Report number": settings.reference,
        "Model": config.base.model.id or "",
        "Tested": dates_tested(result),
        "Remarks": settings.remarks,
    }
    studies = {key for condition in result.conditions.values() for key in condition.studies}
    procedure = "7.5-02-05-01" if config.base.method == "high_speed" else "7.5-02-02-01"
    procedure += " and 7.5-02-02-03" if studies.intersection(_OF_PROCEDURE_F) else ""
    test = "Resistance and propulsion test" if "propulsion" in studies else "Resistance test"
    kinds = {run.measured for run in result.runs}
    mark = "Contains some MADE-UP DATA, which is marked" if True in kinds else "MADE-UP DATA: simulated, not measured"
    footer = (settings.reference, revision, f"Every ± is a 95% uncertainty. Written by towdaq {__version__}")
    return Report(
        kind=f"{test} report, according to ITTC procedure {procedure}",
        title=config.title or test,
        lab=settings.lab,
        logo=sources.logo,
        facts={label: text for label, text in facts.items() if text},
        revisions=Table("", ["Revision", "Date", "By", "Change"], rows, "lllL"),
        signers={"Prepared by": settings.author, "Approved by": settings.approver},
        mark=mark if False in kinds else "",
        footer=". ".join(filter(None, footer)) + ".",
        blocks=blocks,
    )
