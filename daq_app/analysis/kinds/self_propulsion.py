"""The model driven by its propellers (F6)."""

from dataclasses import replace
from functools import partial
from statistics import fmean

from daq_app.analysis.curves.lookup import results_at
from daq_app.analysis.estimate import Missing
from daq_app.analysis.kinds.declaration import KindAnalysis
from daq_app.analysis.point.condition_inputs import InputSources
from daq_app.analysis.point.steps import hull, ship, tow
from daq_app.analysis.point.steps.calculation import Calculation, Steps, only_under_way
from daq_app.analysis.studies import propulsion
from daq_app.analysis.studies.condition_data import ConditionData

_HULL_STEPS: Steps = {"resistance_n": tow.resistance, **tow.COEFFICIENTS, **hull.STEPS, **ship.STEPS}


def _of_each_shaft(c: Calculation, channel: str) -> list[float]:
    """Return a channel's mean for each shaft. Two shafts may turn in opposite ways, and may share one tachometer."""
    means = {name: mean for name, mean in c.measured._asdict().items() if mean is not None}
    shared = c.measured.shaft_speed if channel == "shaft_speed" else None
    names = [channel + side for side in propulsion.sides(means)]
    values = [c.require(means.get(name, shared), name, "propeller analysis") for name in names]
    return values if channel == "thrust" else list(map(abs, values))


def _applied_force(c: Calculation) -> float:
    """Return the tow force. A rig without a channel for it reads it on the resistance dynamometer."""
    force = c.measured.resistance if c.measured.tow_force is None else c.measured.tow_force
    return c.require(force, "tow_force", "propulsion point")


def _of_the_hull(key: str, c: Calculation) -> float:
    """Return a result of the baseline at this speed and temperature, or else from the run's measured resistance."""
    if c.linked.baseline:
        return c.optional(c.linked.baseline.get(key))
    if None not in (c.measured.resistance, c.measured.tow_force):
        return _HULL_STEPS[key](c)
    if key == "resistance_n":
        c.require(c.condition.baseline, f"conditions.{c.condition.name}.baseline", "resistance of the hull")
        c.from_baseline(key, "tow force or thrust deduction")
    raise Missing


def _add_baseline(sources: InputSources, baseline: ConditionData) -> InputSources:
    return replace(sources, baseline=partial(results_at, baseline.curves, list(_HULL_STEPS)))


_STEPS: Steps = {
    **tow.WATER,
    **tow.FORCE,
    **only_under_way({key: partial(_of_the_hull, key) for key in _HULL_STEPS}),
    "applied_force_n": _applied_force,
    "thrust_n": lambda c: sum(_of_each_shaft(c, "thrust")),
    "torque_n_m": lambda c: sum(_of_each_shaft(c, "torque")),
    "shaft_speed_rev_s": lambda c: fmean(_of_each_shaft(c, "shaft_speed")),
}
ANALYSIS = KindAnalysis(_STEPS, (propulsion.propulsion_points,), _add_baseline)
