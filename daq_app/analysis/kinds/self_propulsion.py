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
_SAME = 0.05
"""Two forces agree within this share of the resistance."""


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
    has_own = None not in (c.measured.resistance, c.measured.tow_force)
    if key == "resistance_n" and has_own and c.condition.baseline:
        _say_which_resistance(c)
    if c.linked.baseline:
        return c.optional(c.linked.baseline.get(key))
    if has_own:
        return _HULL_STEPS[key](c)
    if key == "resistance_n":
        c.require(c.condition.baseline, f"conditions.{c.condition.name}.baseline", "resistance of the hull")
        c.from_baseline(key, "tow force or thrust deduction")
    raise Missing


def _say_which_resistance(c: Calculation) -> None:
    """Say which resistance is used, if the run brings its own beside the baseline's."""
    name, own, towed = c.condition.baseline, c.measured.resistance or 0.0, (c.linked.baseline or {}).get("resistance_n")
    if not c.linked.baseline:
        c.note_missing(f"The condition {name} has no runs at this speed, so the run's own resistance is used.")
    # On a rig, the dynamometer may read nothing or the tow force. Neither is meant as the hull's resistance.
    elif towed and min(abs(own - other) for other in (towed, 0, c.measured.tow_force or 0)) > _SAME * abs(towed):
        message = f"The run's own resistance differs by over {_SAME:.0%} from that of {name}, which is used."
        c.warn_out_of_range(f'{message} If {name} is another hull or draught, set baseline = "none".')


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
