"""The report's first page: the answer, the architect's conclusions, and the doubts that bear on them."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.estimate import Values, is_provisional
from daq_app.analysis.prediction.results import ASKS_FOR_A_SETTING, Comparison, Prediction, Predictions
from daq_app.report.chapters import plots, power_plots
from daq_app.report.chapters.condition_chapter import faired_table, study_table
from daq_app.report.chapters.result_tables import fitted
from daq_app.report.chapters.sources import ReportSources
from daq_app.report.document.blocks import Banner, Block, Bullets, Heading, Paragraph, Table
from daq_app.report.text import tables
from daq_app.report.text.client_words import findings_of, for_client
from daq_app.report.text.display import plural
from daq_app.report.text.doubts import touched
from daq_app.report.text.prediction import answer, known_keys, main_power
from daq_app.report.text.quantities import QUANTITIES
from daq_app.report.text.quantity import PROVISIONAL_MARK

_MOST_CONDITIONS = 4
# The height is that of the text, less the plot's legend and caption.
_PAGE_HEIGHT_IN, _PLOT_HEIGHTS_IN = 9.2, (1.9, 4.6)
_COLUMNS = ("speed_knots", "effective_power_w", "delivered_power_w", "brake_power_w", "rate_rpm")
_IN_SERVICE = ("service_power_w", "service_rate_rpm")
_TRIAL = "On trial means a clean hull in calm water, without wind."
_LIMIT = "A ± is the 95% uncertainty of the tests. It does not hold the error of scaling from model to ship."


def shown_first(predictions: Predictions) -> list[Prediction]:
    """Return the predictions that the summary speaks of: the measured ones, if there are any.

    Those with a delivered power come first.
    """
    distinct = sorted(predictions.distinct, key=lambda known: not known_keys(known, ["delivered_power_w"]))
    return [prediction for prediction in distinct if prediction.measured] or distinct


def summary(sources: ReportSources, predictions: Predictions) -> list[Block]:
    shown, closing = shown_first(predictions), list[Block]()
    if conclusions := list(written_text(sources.conclusions)):
        closing += [Heading("Conclusions", 2), *conclusions]
    if reservations := _reservations(sources.result, predictions, shown[:_MOST_CONDITIONS]):
        closing += [Heading("Reservations", 2), Bullets(reservations)]
    if not shown:
        return [Heading("Summary"), *_model_only(sources.result), *closing]
    before, after = [Heading("Summary"), *_findings(shown, sources.result)], [*_power_table(shown[0]), *closing]
    if len(shown[0].rows) == 1 and not shown[0].line:
        return [*before, *after]  # One speed makes no curve.
    spare_in = _PAGE_HEIGHT_IN - sum(map(_height_in, (*before, *after)))
    height_in = float(np.clip(spare_in, *_PLOT_HEIGHTS_IN))
    return [*before, power_plots.speed_and_power(shown[0], shown[1:_MOST_CONDITIONS], height_in), *after]


def _height_in(block: Block) -> float:
    """Estimate a block's height, so that the plot can take the rest of the page."""
    match block:
        case Table():
            return 0.16 * (len(block.rows) + 9)
        case Paragraph() if block.is_lead:
            return 0.2 * math.ceil(len(block.text) / 75) + 0.1
        case Paragraph() | Bullets():
            lines = block.text.splitlines() if isinstance(block, Paragraph) else block.items
            return 0.165 * sum(math.ceil(len(line) / 105) for line in lines) + 0.1
    return 0.42


def written_text(text: str) -> Iterator[Paragraph]:
    parts = re.split(r"\n\s*\n", text.replace("\r\n", "\n").strip())
    return (Paragraph(part, is_verbatim=True) for part in parts if part)


def _findings(shown: Sequence[Prediction], result: CampaignResult) -> Iterator[Block]:
    first, others = shown[0], shown[1:_MOST_CONDITIONS]
    if not first.measured:
        yield Banner("MADE-UP DATA. These results come from the simulator, and say nothing about a real ship.")
    if others:
        more = len(shown) - _MOST_CONDITIONS
        rest = [f"The chapter on the prediction has {more} more {plural('condition', more)}."] if more > 0 else []
        lead, *findings = (f"{known.condition}: {_finding(known)}" for known in (first, *others))
        yield from (Paragraph(lead, is_lead=True), Bullets([*findings, *rest]))
    else:
        yield Paragraph(_finding(first), is_lead=True)
    if losses := list(_speed_losses(result, first.measured))[:_MOST_CONDITIONS]:
        yield Bullets(losses)


def _power_table(first: Prediction) -> Iterator[Table]:
    margin = first.settings.sea_margin_percent
    service = f" In service, the power is {margin:g}% more." if known_keys(first, _IN_SERVICE) else ""
    table = tables.values(first.rows, (*_COLUMNS, *_IN_SERVICE))
    yield from fitted(f"Speed and power, {first.condition}", table, note=f"{_TRIAL}{service} {_LIMIT}")


def _finding(prediction: Prediction) -> str:
    key, rows = main_power([prediction]), prediction.rows
    rows, power = [row for row in rows if row[key] is not None], QUANTITIES[key]
    ends = dict.fromkeys(
        f"{power.cell(row)} {power.unit} at {row['speed_knots']:.4g} knots" for row in (rows[0], rows[-1])
    )
    sentences = [answer(prediction) or f"The {power.label.lower()} on trial is {', and '.join(ends)}."]
    return " ".join([*sentences, *(_change(prediction.comparison) if prediction.comparison else ())])


def _change(comparison: Comparison) -> Iterator[str]:
    rows, power = comparison.rows, QUANTITIES[comparison.power_key].label.lower()
    change = _range(rows, "power_change")
    yield f"Against {comparison.reference}, the {power} changes by {change}{_significance(rows, 'is_significant')}."
    if net := [row for row in rows if row["net_saving"] is not None]:
        saving = f"{_range(net, 'net_saving')}{_significance(net, 'net_is_significant')}"
        yield f"After the compressors, the net saving is {saving}."


def _speed_losses(result: CampaignResult, measured: bool) -> Iterator[str]:
    studies = (condition.studies.get("sea_state") for condition in result.conditions.values())
    for row in (row for study in studies if study and study.measured == measured for row in study.rows):
        if row.get("speed_loss_knots") is not None:
            keys = ("sea_height_m", "sea_period_s", "speed_loss_knots", "calm_speed_knots")
            height, period, loss, calm = (QUANTITIES[key].cell(row) for key in keys)
            sea = f"In the sea “{row['sea']}”, with H_s {height} m and T_1 {period} s"
            yield f"{sea}, the ship loses {loss} knots at the power that gives {calm} knots in calm water."


def _range(rows: Sequence[Values], key: str) -> str:
    values = [value for row in rows if (value := row[key]) is not None]
    ends = dict.fromkeys(f"{100 * value:+.1f}%" for value in (min(values), max(values)))
    return " to ".join(ends) + (f" {PROVISIONAL_MARK}" if any(map(is_provisional, values)) else "")


def _significance(rows: Sequence[Values], key: str) -> str:
    verdicts = [row[key] for row in rows]
    if all(verdict is None for verdict in verdicts):
        return ", and whether that is significant cannot be judged"
    if any(verdicts) and not all(verdicts):
        return f", which is significant at {verdicts.count(True)} of {len(rows)} speeds"
    return ", which is significant" if all(verdicts) else ", which is not shown to be significant"


def _model_only(result: CampaignResult) -> Iterator[Block]:
    yield Paragraph("The results of this report are at the model's scale. It holds no prediction for a ship.")
    curves = [curve for curve in result.curves.values() if curve.inputs.condition.traits.has_reported_curve]
    if curve := next((curve for curve in curves if curve.measured), next(iter(curves), None)):
        yield from plots.curve_figures([curve], ["resistance_n", "ct"], tables.curve_title(curve))
        yield from faired_table(curve)
    elif studies := tables.all_studies(result):
        name, study = list(studies.items())[-1]
        yield from filter(None, [plots.study_figure(study, name.partition(f": {study.title}")[0])])
        yield from study_table(name, study)


def _reservations(result: CampaignResult, predictions: Predictions, shown: Sequence[Prediction]) -> list[str]:
    names, doubts = list(result.conditions), result.doubts_of_its_runs
    lines = (
        [f"{len(result.skipped)} of the test's files could not be read, and are not used."] if result.skipped else []
    )
    for doubt in sorted(doubts, key=lambda doubt: doubt.acceptance is not None):
        kind = "On" if doubt.acceptance else "OPEN WARNING, on"
        lines.append(f"{kind} {touched(doubt)}: {for_client(doubt.flag.message, names)}")
    if any(not doubt.acceptance for doubt in doubts):
        lines.append("Results that an open warning touches should not be relied on.")
    if provisional := [known.condition for known in shown if any(map(is_provisional, _powers(known)))]:
        lines.append(
            f"The ship's power is PROVISIONAL in {', '.join(provisional)}, at the speeds marked {PROVISIONAL_MARK}. "
            "A value stands in for one that is missing, so it may be off by 20% or more."
        )
    places: dict[str, list[str]] = {}
    for prediction in shown:
        for text in remarks_for_client(prediction, result):
            places.setdefault(text, []).append(prediction.condition)
    lines += [text if len(own) == len(shown) else f"{', '.join(own)}: {text}" for text, own in places.items()]
    for name, reasons in predictions.problems.items() if shown else ():
        lines.append(f"There is no prediction for {name}. {for_client(' '.join(reasons), names)}")
    return lines


def remarks_for_client(prediction: Prediction, result: CampaignResult) -> list[str]:
    """Return the prediction's remarks, without the doubts, which the summary lists for all conditions."""
    doubts = tuple(doubt.flag.message for doubt in result.doubts)
    own = (flag for flag in prediction.flags if flag.code != ASKS_FOR_A_SETTING and not flag.message.endswith(doubts))
    return findings_of(own, result.conditions)


def _powers(prediction: Prediction) -> list[float | None]:
    return [row["effective_power_w"] for row in prediction.rows]
