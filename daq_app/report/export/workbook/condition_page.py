"""One condition's sheet: the answer, its inputs, the way from model to ship, the points and the studies."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.estimate import Estimate
from daq_app.analysis.flags import Flag, gravest_first
from daq_app.analysis.point.condition_inputs import ConditionInputs
from daq_app.analysis.point.steps.calculation import FRICTION_LINES
from daq_app.analysis.prediction.chains import Basis
from daq_app.analysis.prediction.results import ASKS_FOR_A_SETTING, ROW_KEYS, Prediction
from daq_app.analysis.results import RunResult, Study
from daq_app.config.campaign import Condition
from daq_app.report.chapters.audit_trail import left_out_rows
from daq_app.report.export.workbook.blocks import Block, InputList, Page, Table, Text, keys_of
from daq_app.report.export.workbook.calculation import (
    PredictionRows,
    live_point,
    plain_point,
    plain_row,
    prediction_rows,
)
from daq_app.report.export.workbook.inputs import Inputs
from daq_app.report.export.workbook.rows import Cell, Row, Stage
from daq_app.report.text.client_words import for_client
from daq_app.report.text.display import grouped_flags, plural, runs_text
from daq_app.report.text.prediction import comparison_title

MADE_UP = "MADE-UP DATA. These results say nothing about a real ship."
_RESULTS = ("resistance_n", "ct", "cr", "sinkage_m", "trim_deg", "ship_resistance_n", "effective_power_w")
_MOST_NAMED = 50
_INPUTS = (
    "Change a yellow cell, and this sheet's formulas follow. Blue numbers were measured, or calculated by towdaq: "
    "they stay as they are, and so does each ±."
)
_FACTORS = (
    "The propulsive factors stay as towdaq faired them from the self-propulsion test. So after a change of the model's "
    "sizes, the scale, 1+k, the water or the roughness, the delivered power is only an estimate."
)
_REFUSED = (
    "In some cells of the columns marked “mixed” or “by towdaq”, the usual formula does not give towdaq's result. They "
    "hold that result as a number, so the results after them may not follow the inputs."
)


@dataclass(frozen=True)
class Subject:
    """A condition's measured runs, or its made-up ones."""

    name: str
    measured: bool
    runs: Sequence[RunResult]
    condition: Condition | None
    """None if it is no longer described."""
    curve: Curve | None
    prediction: Prediction | None
    basis: Basis | None


def condition_page(sheet_name: str, subject: Subject, result: CampaignResult) -> Page:
    inputs, condition = Inputs(""), subject.condition
    tows = [(run, point) for run in subject.runs for point in run.tows]
    is_live = bool(condition and condition.traits.is_hull_resistance)
    hull = _hull_curve(subject.basis)
    shared = _shared_inputs(subject, result) if is_live else hull.inputs if hull else None
    if shared:
        inputs.add_model(shared.condition, shared.one_plus_k.value if shared.one_plus_k else None)
    points = [live_point(*tow, shared, inputs) if shared and is_live else plain_point(*tow, condition) for tow in tows]

    answer: list[Block] = []
    steps: list[Block] = []
    working: list[Block] = []
    if subject.prediction and subject.prediction.same_as:
        answer = [Text(f"The prediction from this test is on the sheet of the condition {subject.prediction.same_as}.")]
    elif subject.prediction and subject.basis:
        inputs.add_power(subject.basis.chain)
        rows = prediction_rows(subject.prediction, subject.basis.chain, hull, inputs)
        answer = list(_answer(subject.prediction, rows, result))
        steps, working = list(_steps(rows, hull)), list(_working(rows))
    steps += _live_points(points) if is_live else _table("Test points", points, None, "Run")
    steps += _remarks_on_runs(subject, result)
    studies = result.conditions[subject.name].studies.values() if subject.name in result.conditions else ()
    steps += [block for study in studies if study.measured == subject.measured for block in _study(study, result)]

    page = Page(sheet_name, f"Condition {subject.name}", "" if subject.measured else MADE_UP, answer + steps, working)
    cells = list(page.cells())
    used = _used_inputs(inputs, cells)
    between: list[Block] = [InputList(" ".join(_notes_on_inputs(subject, shared)), used)] if used else []
    between += [Text(_REFUSED, "warning")] if any(cell.is_refused for cell in cells) else []
    return replace(page, blocks=[*_doubts(subject, result), *answer, *between, *steps])


def _hull_curve(basis: Basis | None) -> Curve | None:
    """Return the curve that gives the ship's resistance, if a tow in calm water does so alone."""
    curve = basis.curves[0] if basis and basis.curves else None
    return curve if basis and curve and curve.is_of_a_hull and curve.condition == basis.hull else None


def _shared_inputs(subject: Subject, result: CampaignResult) -> ConditionInputs:
    if subject.curve:
        return subject.curve.inputs
    assert subject.condition
    known = result.conditions.get(subject.name)
    one_plus_k = Estimate(known.one_plus_k, 0.0) if known and known.one_plus_k else None
    return ConditionInputs(subject.condition, one_plus_k=one_plus_k)


def _used_inputs(inputs: Inputs, cells: Iterable[Cell]) -> list[Cell]:
    used = {source for cell in cells for source in cell.sources()}
    for cell in reversed(inputs.cells.values()):
        used.update(cell.sources() if cell in used else ())
    return [cell for cell in inputs.cells.values() if cell in used]


def _notes_on_inputs(subject: Subject, shared: ConditionInputs | None) -> Iterator[str]:
    yield _INPUTS
    if shared:
        analysis = shared.condition.analysis
        yield f"C_F follows the {FRICTION_LINES[analysis.friction_line].name} line."
        if analysis.friction_line == "schoenherr":
            yield "Its equation is put into itself until it no longer changes."
        if analysis.blockage != "none":
            yield f"Blockage is corrected by {analysis.blockage.capitalize()}'s formula."
        if analysis.one_plus_k == "prohaska":
            yield "1+k was fitted by Prohaska's method, and is not fitted again here."
    if subject.basis and subject.basis.chain.test:
        yield _FACTORS


def _answer(prediction: Prediction, rows: PredictionRows, result: CampaignResult) -> Iterator[Block]:
    known = keys_of(rows.at_round_speeds)
    note = "On trial, unless a column says in service: a clean hull in calm water, without wind."
    keys = [key for key in ROW_KEYS if key in known]
    yield Table("Speed and power", rows.at_round_speeds, keys, stage=Stage.ANSWER, note=note)
    note = "Read from the power curve at the end of this sheet. After a change of the inputs, it is interpolated."
    yield from _table("Speed with the engines' power", rows.engines, Stage.ANSWER, "Case", note)
    doubts = tuple(doubt.flag.message for doubt in result.doubts)
    own = (flag for flag in prediction.flags if flag.code != ASKS_FOR_A_SETTING and not flag.message.endswith(doubts))
    yield from _findings(own, result)
    if comparison := prediction.comparison:
        title = comparison_title(prediction, comparison)
        yield from _table(title, list(map(plain_row, comparison.rows)), note="Calculated by towdaq.")


def _steps(rows: PredictionRows, hull: Curve | None) -> Iterator[Block]:
    faired = "The model's speed and its faired resistance are towdaq's. So another scale or blockage moves the knots."
    given = "" if hull else "The ship's resistance was calculated by towdaq, from the results further down."
    for title, stage, note in (
        ("the model's faired resistance", Stage.TOW, faired),
        ("the model's coefficients", Stage.MODEL, ""),
        ("the ship's resistance", Stage.SHIP, given),
        ("the propeller's working point", Stage.PROPELLER, ""),
    ):
        yield from _by_knots(f"Prediction: {title}", rows.at_round_speeds, stage, note)


def _working(rows: PredictionRows) -> Iterator[Block]:
    yield from _by_knots("Working: the advance ratio by Newton's method", rows.at_round_speeds, Stage.WORKING)
    yield from _table("Working: the engines' place on the power curve", rows.engines, Stage.WORKING, "Case")
    for title, stage in (
        ("the model's faired resistance", Stage.TOW),
        ("the model's coefficients", Stage.MODEL),
        ("the ship's resistance", Stage.SHIP),
        ("the propeller's working point", Stage.PROPELLER),
        ("the powers", Stage.ANSWER),
        ("further steps", Stage.WORKING),
    ):
        yield from _by_knots(f"Power curve: {title}", rows.line, stage, with_u95=())


def _by_knots(
    title: str, rows: Sequence[Row], stage: Stage, note: str = "", with_u95: Sequence[str] = _RESULTS
) -> list[Block]:
    keys = [key for key in keys_of(rows, stage) if key != "speed_knots"]
    return [Table(title, rows, ["speed_knots", *keys], "", stage, note, with_u95)] if keys else []


def _live_points(points: Sequence[Row]) -> Iterator[Block]:
    for title, stage, with_u95 in (
        ("Test points", Stage.TOW, None),
        ("Test points: the model's coefficients", Stage.MODEL, _RESULTS),
        ("Test points: the ship", Stage.SHIP, _RESULTS),
        ("Test points: further results", Stage.FURTHER, None),
    ):
        if keys := keys_of(points, stage):
            yield Table(title, points, keys, "Run", stage, with_u95=with_u95)


def _table(title: str, rows: Sequence[Row], stage: Stage | None = None, label: str = "", note: str = "") -> list[Block]:
    keys = keys_of(rows, stage)
    return [Table(title, rows, keys, label, stage, note)] if keys else []


def _doubts(subject: Subject, result: CampaignResult) -> Iterator[Block]:
    """Yield the doubts about the condition, and about those that its prediction uses."""
    prediction = subject.prediction
    names = {subject.name, *((prediction.hull, prediction.propulsion_test) if prediction else ())}
    doubts = (doubt for doubt in result.doubts if names.intersection(doubt.conditions))
    yield from _findings((doubt.flag for doubt in doubts if doubt.measured in (None, subject.measured)), result)


def _remarks_on_runs(subject: Subject, result: CampaignResult) -> Iterator[Block]:
    remarks: dict[tuple[str, str], list[str]] = {}
    for name, _, _, reason in left_out_rows(replace(result, runs=tuple(subject.runs))):
        remarks.setdefault(("Left out", reason), []).append(name)
    for (severity, message), names in grouped_flags(subject.runs, is_for_client=True).items():
        if severity == "warning" and (finding := for_client(message, result.conditions)):
            remarks.setdefault(("* Warning", finding), []).extend(names)
    if remarks:
        yield Text("Remarks on the runs", "heading")
    for (kind, remark), names in remarks.items():
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        yield Text(f"{kind}, {plural('run', len(names))} {runs_text(names[:_MOST_NAMED])}{more}: {remark}")


def _study(study: Study, result: CampaignResult) -> Iterator[Block]:
    summary = plain_row(study.summary, "All points")
    tables = _table(study.title, list(map(plain_row, study.rows)), note="Calculated by towdaq.")
    tables += _table(f"{study.title}: result", [summary], label="From")
    findings = list(_findings(study.flags, result))
    yield from tables or ([Text(study.title, "heading")] if findings else [])
    yield from findings


def _findings(flags: Iterable[Flag], result: CampaignResult) -> Iterator[Text]:
    findings = ((flag.severity, for_client(flag.message, result.conditions)) for flag in gravest_first(flags))
    for severity, finding in dict.fromkeys(findings):
        if finding:
            yield Text(f"Warning: {finding}", "warning") if severity == "warning" else Text(finding)
