"""The rows of a condition's sheet: its measured points, and its prediction."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import sqrt

from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.estimate import Estimate, Remarks, Values, is_provisional, with_twins
from daq_app.analysis.point import attitude
from daq_app.analysis.point.condition_inputs import ConditionInputs, OperatingPoint
from daq_app.analysis.point.steps.calculation import Calculation
from daq_app.analysis.prediction.power import PowerChain
from daq_app.analysis.prediction.results import Prediction
from daq_app.analysis.results import Point, RunResult
from daq_app.config.campaign import Condition
from daq_app.ittc.ship import KNOT_M_S
from daq_app.report.export.workbook.inputs import Inputs
from daq_app.report.export.workbook.model_chain import add_model, add_tow
from daq_app.report.export.workbook.power_chain import add_effective_power, add_power, engine_rows
from daq_app.report.export.workbook.rows import Row, Stage
from daq_app.report.export.workbook.ship_chain import add_ship
from daq_app.report.text.display import points_name, shown_channel
from daq_app.report.text.quantities import QUANTITIES, REPORTED_CHANNELS, keys_shown_in
from daq_app.report.text.quantity import Where

_OF_THE_TOW = frozenset(keys_shown_in(Where.MEASURED | Where.ATTITUDE))
# Where the chain has no column for one of these, it repeats an input or another column.
_REPEATED = ("blockage_dv_v", "friction_factor", "wetted_area_m2", "air_speed_m_s", "ship_speed_m_s", "ship_power_w")


@dataclass(frozen=True)
class PredictionRows:
    at_round_speeds: list[Row]
    engines: list[Row]
    line: list[Row]
    """The close rows from which the engines' speeds are read."""


def plain_row(results: Values, label: str = "") -> Row:
    """Return results as numbers, in their own order."""
    row = Row(label, results)
    for key in results:
        if key in QUANTITIES and QUANTITIES[key].where != Where.PLAN:
            row.result(key)
    return row


def plain_point(run: RunResult, point: Point, condition: Condition | None) -> Row:
    row = Row(_label(run, point), point.results, is_used=point.counts)
    meaningless = [] if not condition or condition.traits.has_hull else [*attitude.KEYS]
    meaningless += ["blockage_dv_v"] if not condition or condition.analysis.blockage == "none" else []
    for key in QUANTITIES:
        if key not in meaningless:
            row.result(key)
    _add_channels(row, point)
    return row


def live_point(run: RunResult, point: Point, shared: ConditionInputs, inputs: Inputs) -> Row:
    """Return a tow in calm water, with its way to the ship."""
    results = point.results
    means = {name: channel.mean for name, channel in point.channels.items()} | {"trim": results["trim_deg"]}
    c = _calculation(shared, results, means, is_faired=False)
    row = Row(_label(run, point), _with_chain_names(results), inputs.cells, point.counts)
    add_tow(row, c, is_faired=False)
    add_model(row, c)
    add_ship(row, c)
    add_effective_power(row)
    for key in QUANTITIES:
        if key not in _REPEATED:
            row.stage = Stage.TOW if key in _OF_THE_TOW else Stage.FURTHER
            row.result(key)
    row.stage = Stage.TOW
    _add_channels(row, point)
    return row


def prediction_rows(prediction: Prediction, chain: PowerChain, hull: Curve | None, inputs: Inputs) -> PredictionRows:
    """Without the curve of a `hull`, the formulas begin at the ship's resistance."""

    def row_of(results: Values) -> Row:
        row = Row("", results, inputs.cells, stage=Stage.SHIP)
        if hull:
            corrected = (results["speed_knots"] or 0.0) * KNOT_M_S / sqrt(hull.inputs.condition.model.scale or 1.0)
            _add_faired(row, hull, hull.before_blockage(corrected))
        add_effective_power(row)
        add_power(row, chain.test)
        return row

    line = []
    if "engine_power" in inputs and any(row["brake_power_w"] for row in prediction.line):
        reached = [knots for key, knots in prediction.speeds.items() if knots and key in QUANTITIES]
        exact = [with_twins(known) for knots in reached if (known := chain.at(knots * KNOT_M_S, Remarks()))]
        line = [row_of(row) for row in sorted([*prediction.line, *exact], key=lambda row: row["speed_knots"] or 0.0)]
    engines = engine_rows(line, prediction.speeds)
    return PredictionRows(list(map(row_of, prediction.rows)), engines, line if engines else [])


def _add_faired(row: Row, hull: Curve, speed: float) -> None:
    if faired := hull.near(speed, is_faired=True):
        c = _calculation(hull.inputs, faired, {"speed": speed}, is_faired=hull.covers(speed))
        row.results = _with_chain_names(faired) | dict(row.results)
        add_tow(row, c, is_faired=True)
        add_model(row, c)
        add_ship(row, c)


def _calculation(
    shared: ConditionInputs, results: Values, means: Mapping[str, float | None], is_faired: bool
) -> Calculation:
    """Return the analysis's own state at a point. It tells which way each step went, and holds the linked inputs."""
    speed = results["water_speed_m_s"] or results["speed_m_s"]
    where = OperatingPoint(speed, results["water_temperature_c"], is_faired=is_faired) if speed else None
    inputs = shared.of_point({name: Estimate(mean, 0.0) for name, mean in means.items() if mean is not None}, where)
    # The review or the hull's file may have given the running surface.
    area = None if is_provisional(results["wetted_area_m2"]) else results["wetted_area_m2"]
    running = inputs.measured._replace(wetted_area=area, wetted_length=results["wetted_length_m"], estimated_area=None)
    c = Calculation(inputs._replace(measured=running), shared.condition, Remarks())
    c.results = {key: value for key, value in results.items() if value is not None}
    return c


def _with_chain_names(results: Values) -> Values:
    speed, power = (
        results["ship_speed_m_s"],
        {f"effective_power_w{end}": results[f"ship_power_w{end}"] for end in ("", "_u95")},
    )
    return results | power | {"ship_speed": speed, "speed_knots": speed and speed / KNOT_M_S}


def _add_channels(row: Row, point: Point) -> None:
    for name in REPORTED_CHANNELS:
        if (channel := point.channels.get(name)) and name not in row:
            row.results = {**row.results, f"{name}_u95": channel.u95}
            row.number(name, channel.mean, shown_channel(name, channel.unit))


def _label(run: RunResult, point: Point) -> str:
    name = points_name(run, [point])
    if not point.counts:
        return f"{name}, {'excluded' if point.excluded else 'not used'}"
    return f"{name} *" if any(flag.severity == "warning" for flag in (*run.flags, *point.flags)) else name
