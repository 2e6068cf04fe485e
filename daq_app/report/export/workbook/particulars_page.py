"""The sheet that opens: the test, its answer, what the other sheets hold, and the ship beside its model."""

from collections.abc import Iterator, Mapping

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.prediction.results import ROW_KEYS, Predictions
from daq_app.config.sections import Report
from daq_app.report.chapters.parameters import parameters
from daq_app.report.chapters.particulars import section_facts, ship_and_model
from daq_app.report.document import blocks as document
from daq_app.report.export.workbook.blocks import Block, Facts, Page, Table, Text
from daq_app.report.export.workbook.calculation import plain_row
from daq_app.report.export.workbook.condition_page import MADE_UP, Subject
from daq_app.report.text.client_words import for_client
from daq_app.report.text.display import plural
from daq_app.report.text.doubts import touched
from daq_app.report.text.labels import choice_label
from daq_app.report.text.prediction import answer, known_keys, title_of
from daq_app.report.text.quantity import NO_VALUE
from daq_app.version import __version__

_HOW_TO_READ = (
    "On a condition's sheet, yellow cells are inputs and black numbers are formulas. Blue numbers were measured, or "
    "calculated by towdaq. A change acts only on its own sheet, so this one stays as it was written.",
    "A ± is the 95% uncertainty of the tests. It does not hold the error of scaling from model to ship.",
    "The sheets before this one hold the results in SI units, for programs.",
)


def particulars_page(
    name: str, sheets: Mapping[str, Subject], result: CampaignResult, predictions: Predictions, report: Report
) -> Page:
    conditions = list({subject.name: subject.condition for subject in sheets.values() if subject.condition}.values())
    origin = {"Laboratory": report.lab, "Client": report.client, "Report number": report.reference}
    origin["Calculated by"] = f"towdaq {__version__}"
    blocks: list[Block] = [Facts("The test", [row for row in origin.items() if row[1]])]
    blocks += [*_findings(result, predictions), Facts("The sheets", list(_contents(sheets)))]
    blocks += [Text(text, "note") for text in _HOW_TO_READ]
    blocks += [_facts(table) for table in ship_and_model(conditions) if isinstance(table, document.Table)]
    blocks += [Facts("The tank", list(tank.items()))] if (tank := section_facts(conditions, "tank")) else []
    blocks += _methods(sheets, result)
    kinds = {subject.measured for subject in sheets.values()}
    some = "Some sheets hold MADE-UP DATA, and say so at their top."
    return Page(name, result.title or "Model test", {1: MADE_UP, 2: some}[len(kinds)] if False in kinds else "", blocks)


def _findings(result: CampaignResult, predictions: Predictions) -> Iterator[Block]:
    names = list(result.conditions)
    rows = [(title_of(known), text) for known in predictions.distinct if (text := answer(known))]
    for name, reasons in predictions.problems.items() if predictions.conditions else ():
        rows.append((name, f"There is no prediction. {for_client(' '.join(reasons), names)}"))
    if rows:
        yield Facts("The ship's speed", rows)
    if first := max(predictions.distinct, key=lambda known: known.measured, default=None):
        keys, note = known_keys(first, ROW_KEYS), "Its sheet has the remarks on these results, and their calculation."
        yield Table(f"Speed and power, {title_of(first)}", list(map(plain_row, first.rows)), keys, note=note)
    doubted = [
        known.condition for known in predictions.distinct if any(flag.severity == "warning" for flag in known.flags)
    ]
    if doubted:
        yield Text(f"Warnings bear on the prediction for {', '.join(doubted)}. See the condition's sheet.", "warning")
    if result.skipped:
        yield Text(f"{len(result.skipped)} of the test's files could not be read, and are not used.", "warning")
    for doubt in result.doubts_of_its_runs:
        if not doubt.acceptance:
            yield Text(f"Open warning, on {touched(doubt)}: {for_client(doubt.flag.message, names)}", "warning")


def _contents(sheets: Mapping[str, Subject]) -> Iterator[tuple[str, str]]:
    for name, subject in sheets.items():
        count = sum(point.counts for run in subject.runs for point in run.points)
        kind = f"{choice_label(subject.condition.kind)}, " if subject.condition else ""
        points = f"{count} {'measured' if subject.measured else 'MADE-UP'} {plural('point', count)}"
        yield name, f"Condition {subject.name}: {kind}{points}"


def _facts(table: document.Table) -> Facts:
    """Return one of the report's tables. Only those with headings hold numbers: the others have users' text."""
    rows = [[label, *(map(_number, cells) if table.headings else cells)] for label, *cells in table.rows]
    return Facts(table.caption.removesuffix("."), rows, table.headings)


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text or NO_VALUE


def _methods(sheets: Mapping[str, Subject], result: CampaignResult) -> Iterator[Block]:
    # A condition's results are those of its measured runs, which come first.
    subjects = {subject.name: subject for subject in reversed(list(sheets.values()))}
    for name, subject in reversed(subjects.items()):
        if subject.condition and subject.condition.traits.has_hull and name in result.conditions:
            results = (point.results for run in subject.runs for point in run.points if point.counts)
            computed = {key for row in results for key, value in row.items() if value is not None}
            rows = parameters(subject.condition, result.conditions[name], computed)
            yield Facts(f"The analysis of {name}", list(rows.items()))
