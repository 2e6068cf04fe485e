"""The running attitude and resistance at each speed of a captive test, and the attitude to set next (H4.6)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from daq_app import ittc
from daq_app.analysis.estimate import Estimate, Missing, Remarks, Values, estimate_of, mean_of, with_twins
from daq_app.analysis.flags import warning
from daq_app.analysis.point.coefficients import TO_THE_SHIP, calculate
from daq_app.analysis.point.condition_inputs import ConditionInputs, grouped
from daq_app.analysis.point.steps import trimming
from daq_app.analysis.point.steps.calculation import Calculation
from daq_app.analysis.results import Plot, Point, Study
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.analysis.studies.guard import attempt
from daq_app.ittc.captive import next_attitude

_AS_IF_TOWED = ("froude", "ct", "cr", "ship_speed_m_s", "ship_resistance_n", "ship_power_w")
_SET_CHANNELS = ("lift", "pitch_moment", "sinkage", "trim", "sinkage_fore", "sinkage_aft")
_LOADS = ("drag", "lift", "moment")
_MEASURED = ("rise", "trim", *_LOADS)
_BALANCE = {"lift": "lift", "moment": "pitch_moment"}
_SAME_SPEED = 0.01


def running_attitude(own: ConditionData, others: dict[str, ConditionData]) -> Iterator[Study]:
    remarks, mode = Remarks(), own.condition.captive.mode
    points = [point for point in own.points if point.results["speed_m_s"]]
    if not points:
        return
    if any(each.zero_window_s for point in points for name, each in point.channels.items() if name in _SET_CHANNELS):
        message = (
            "Lift, moment or attitude took its zero from the rest before a run, which hides the attitude that was set."
        )
        remarks.add(warning("no_zero", f'{message} Give those channels zero = "held" in rig.toml.'))
    basis = replace(own.basis, condition=own.condition.model_copy(update={"kind": "tow"}))
    sets = grouped(points, lambda each: each.results["speed_m_s"] or 0.0, _SAME_SPEED)
    sets = [[point] for each in sets for point in each] if mode == "fixed_trim" else sets
    rows = [_row(each, own, basis, remarks) for each in sets]
    title = {
        "fixed": "Running attitude, fully captive (H4.6.1)",
        "free_to_heave": "Running trim, free to heave (H4.6.2)",
    }
    yield Study(
        "captive",
        title.get(mode, "Force that holds a fixed trim (H4.6.2)"),
        [row for row in rows if row],
        flags=tuple(dict.fromkeys(remarks.flags)),
        plot=Plot("speed_m_s", "resistance_n"),
    )


def _row(points: Sequence[Point], own: ConditionData, basis: ConditionInputs, remarks: Remarks) -> Values:
    try:
        inputs = _inputs(points, basis, remarks)
    except Missing:
        return {}
    count, speed = len(points), inputs["speed"].value
    inputs |= _shared_errors(inputs, count, own)
    solve, what = partial(_solved, basis, count), f"running attitude at {speed:.3g} m/s"
    means = {name: each.value for name, each in inputs.items()}
    if basis.condition.captive.mode == "fixed_trim":
        return with_twins(attempt(solve, inputs, remarks, what))
    upcoming: Values = {"speed_m_s": speed}
    with suppress(Missing, ValueError):
        arguments = _arguments(basis, count, means, Remarks())
        rise, trim = next_attitude(*arguments)
        upcoming |= {"next_sinkage_m": None if arguments[1] is None else -rise, "next_trim_deg": trim}
        # What the fitted surfaces miss is an error of each point too.
        for name, misfit in zip(_LOADS, ittc.captive_equilibrium(*arguments).misfit, strict=True):
            for key in (f"{name}:{n}" for n in range(count) if f"{name}:{n}" in inputs):
                u95 = inputs[key].u95
                inputs[key] = Estimate(means[key], None if u95 is None else max(u95, 2 * misfit))
    return upcoming | with_twins(attempt(solve, inputs, remarks, what))


def _inputs(points: Sequence[Point], basis: ConditionInputs, remarks: Remarks) -> dict[str, Estimate]:
    why, is_fixed = "running attitude", basis.condition.captive.mode == "fixed"
    inputs = {}
    for key, name in (("speed_m_s", "speed"), ("water_temperature_c", "water_temperature")):
        if known := [found for point in points if (found := estimate_of(point.results, key))]:
            inputs[name] = mean_of(known)
    for n, point in enumerate(points):
        results = point.results
        sinkage = estimate_of(results, "sinkage_lcg_m") or estimate_of(results, "sinkage_m")
        trim = estimate_of(results, "trim_absolute_deg") or estimate_of(results, "trim_deg")
        inputs[f"rise:{n}"] = (
            remarks.require(sinkage, "sinkage", why) if is_fixed else sinkage or Estimate(0, 0)
        ).times(-1)
        inputs[f"trim:{n}"] = remarks.require(trim, "trim", why)
        inputs[f"drag:{n}"] = remarks.require(estimate_of(results, "resistance_n"), "resistance", why)
        for name, channel in list(_BALANCE.items())[not is_fixed :]:
            own = point.channels.get(channel)
            mean = remarks.require(own.mean if own else None, channel, why)
            inputs[f"{name}:{n}"] = Estimate(mean, own.u95 if own else None)
    water = inputs.get("water_temperature")
    return basis.inputs_at(inputs["speed"].value, water.value if water else None) | inputs


def _shared_errors(inputs: Mapping[str, Estimate], count: int, own: ConditionData) -> dict[str, Estimate]:
    """The whole grid has one held zero and one calibration, so its size does not lessen their errors."""
    errors = {}
    for name in _MEASURED:
        if f"{name}:0" in inputs:
            usual = mean_of([inputs[f"{name}:{n}"] for n in range(count)])
            calibration = own.calibration_u95(_BALANCE[name], usual.value) if name in _BALANCE else 0.0
            # One point's own error is counted already.
            errors[f"{name}:error"] = Estimate(0.0, math.hypot((usual.u95 or 0.0) * (count > 1), calibration))
    return errors


def _as_if_towed(basis: ConditionInputs, means: Mapping[str, float], drag: float, remarks: Remarks) -> Calculation:
    return calculate({**means, "horizontal_force": drag}, basis.condition, remarks, TO_THE_SHIP)


def _arguments(
    basis: ConditionInputs, count: int, means: Mapping[str, float], remarks: Remarks
) -> tuple[list[ittc.CaptiveLoad], float | None, ittc.ThrustLine, tuple[float, float, float]]:
    captive = basis.condition.captive
    c = _as_if_towed(basis, means, sum(means[f"drag:{n}"] for n in range(count)) / count, Remarks())
    c.remarks = remarks
    weight = trimming.weight(c) if captive.mode == "fixed" else None
    x, z = trimming.from_centre(c, captive.balance_x_m, captive.balance_z_m)
    loads = []
    for n in range(count):
        rise, trim, drag, lift, moment = (
            means.get(f"{name}:{n}", 0.0) + means.get(f"{name}:error", 0.0) for name in _MEASURED
        )
        cos, sin = math.cos(math.radians(trim)), math.sin(math.radians(trim))
        moment += lift * (x * cos - z * sin) + drag * (x * sin + z * cos)
        afloat = weight if weight and captive.lift_zero == "floating" else 0.0
        loads.append(ittc.CaptiveLoad(rise, trim, drag, lift + afloat, moment))
    drag, lift, moment = trimming.other_loads(c)
    if captive.at_ship_load:
        # What is left of the difference is friction, which acts along the bottom.
        friction = (
            c.force(c.require(c.found.get("ship_ct"), "ship.correlation_allowance", "ship's load") - c["ct"]) - drag
        )
        drag, moment = drag + friction, moment + friction * trimming.from_centre(c, None, 0.0)[1]
    return loads, weight, trimming.thrust_line(c), (drag, lift, moment)


def _solved(basis: ConditionInputs, count: int, means: Mapping[str, float], remarks: Remarks) -> dict[str, float]:
    loads, weight, thrust, corrections = _arguments(basis, count, means, remarks)
    captive, more = basis.condition.captive, {}
    if captive.mode == "fixed_trim":
        (load,) = loads
        found = ittc.RunningAttitude(load.rise, load.trim_deg, load.drag, thrust.loads(load.drag, load.trim_deg)[0])
        place = remarks.require(captive.control_x_m, "captive.control_x_m", "force that holds the trim")
        x = place - remarks.require(basis.condition.model.lcg_m, "model.lcg_m", "force that holds the trim")
        more["control_force_n"] = ittc.control_force(
            replace(load, drag=load.drag + corrections[0]), thrust, x, corrections[2]
        )
    else:
        found = ittc.captive_equilibrium(loads, weight, thrust, corrections)
    towed = _as_if_towed(basis, means, found.drag, remarks).found
    attitude = {"speed_m_s": means["speed"], "sinkage_lcg_m": -found.rise, "trim_absolute_deg": found.trim_deg}
    return (
        attitude
        | {"resistance_n": found.drag, "thrust_n": found.thrust}
        | more
        | {k: towed[k] for k in _AS_IF_TOWED if k in towed}
    )
