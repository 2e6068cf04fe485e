"""All the sheets for people: the particulars, then one for each condition."""

import re
from collections.abc import Iterator, Sequence

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.prediction.chains import Bases
from daq_app.analysis.prediction.results import Predictions
from daq_app.config.sections import Report
from daq_app.report.export.sheets import first_headings
from daq_app.report.export.workbook.blocks import Page
from daq_app.report.export.workbook.condition_page import Subject, condition_page
from daq_app.report.export.workbook.particulars_page import particulars_page
from daq_app.report.export.workbook.sheet_names import SheetNames


def people_pages(result: CampaignResult, predictions: Predictions, report: Report) -> list[Page]:
    # A program must not take a condition's sheet for a table of that name, even if this campaign has no such table.
    names = SheetNames(lambda name: name == "series" or first_headings(re.sub(r" \(\d+\)$", "", name)))
    first, subjects = names.new("Particulars"), list(_subjects(result, predictions))
    measured = {subject.name for subject in subjects if subject.measured}
    sheets = {
        names.new(subject.name, " (made up)" if subject.name in measured and not subject.measured else ""): subject
        for subject in subjects
    }
    pages = [condition_page(name, subject, result) for name, subject in sheets.items()]
    return [particulars_page(first, sheets, result, predictions, report), *pages]


def refused_formulas(pages: Sequence[Page]) -> Iterator[str]:
    """Yield a remark for each sheet on which a number stands in place of a formula that gave another result."""
    for page in pages:
        if labels := dict.fromkeys(cell.quantity.label for cell in page.cells() if cell.is_refused):
            yield (
                f"On the sheet {page.name}, some cells hold towdaq's numbers, because the workbook's formulas would "
                f"give others: {'; '.join(labels)}."
            )


def _subjects(result: CampaignResult, predictions: Predictions) -> Iterator[Subject]:
    bases, tested = Bases(result), dict.fromkeys(run.condition for run in result.runs)
    for name in (name for name in result.settings | tested if name in tested):
        for measured in (True, False):
            if not (runs := [run for run in result.runs if (run.condition, run.measured) == (name, measured)]):
                continue
            curve = next((c for c in result.curves.values() if (c.condition, c.measured) == (name, measured)), None)
            condition = curve.inputs.condition if curve else result.settings.get(name)
            prediction = predictions.conditions.get(name)
            prediction = prediction if prediction and prediction.measured == measured else None
            basis = bases.of(bases.conditions[name]) if prediction and not prediction.same_as else None
            yield Subject(name, measured, runs, condition, curve, prediction, basis)
