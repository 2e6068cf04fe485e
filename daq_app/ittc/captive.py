"""Running attitude and resistance from forces on a captive model (H4.6, which gives no equations).

Rise is up at the centre of gravity, trim and moments are bow up, and moments are about that centre. Lift includes
buoyancy. The measured loads are fitted by a plane, or by a quadratic where the grid has the points for one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq_app.ittc.high_speed import ThrustLine

_FIRST_STEPS = (0.005, 1.0)
# Attitudes closer than this were meant to be the same.
_SAME = (3e-4, 0.05)


@dataclass(frozen=True)
class CaptiveLoad:
    rise: float
    trim_deg: float
    drag: float
    lift: float
    moment: float


@dataclass(frozen=True)
class RunningAttitude:
    rise: float
    trim_deg: float
    drag: float
    thrust: float
    misfit: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The standard deviation of drag, lift and moment about their fitted surfaces."""


def captive_equilibrium(
    loads: Sequence[CaptiveLoad],
    weight: float | None,
    thrust: ThrustLine,
    corrections: tuple[float, float, float] = (0.0, 0.0, 0.0),
) -> RunningAttitude:
    """Return the attitude at which the loads of one speed balance (H4.6.1).

    With no `weight` the model was free to heave, and only the moment is solved (H4.6.2).

    `corrections` are a drag, a lift and a moment that the ship has and the model lacks. It never extrapolates.
    """
    solution, is_inside = _solved(loads, weight, thrust, corrections, may_curve=True)
    if not is_inside:
        raise ValueError("the running attitude lies outside those that were measured")
    return solution


def control_force(load: CaptiveLoad, thrust: ThrustLine, control_x: float, extra_moment: float = 0.0) -> float:
    """Return the upward force, `control_x` forward of the centre of gravity, that holds a fixed trim (H4.6.2)."""
    if control_x == 0:
        raise ValueError("a force at the centre of gravity cannot hold a trim")
    return -(load.moment + extra_moment + thrust.loads(load.drag, load.trim_deg)[2]) / control_x


def next_attitude(
    loads: Sequence[CaptiveLoad],
    weight: float | None,
    thrust: ThrustLine,
    corrections: tuple[float, float, float] = (0.0, 0.0, 0.0),
) -> tuple[float, float]:
    """Return the rise and trim to set next (H4.6.3).

    This is the solution if the grid surrounds it, or else a step towards it, or else a step that gives slopes.
    """
    points = np.array([(load.rise, load.trim_deg) for load in loads])
    try:
        solution = captive_equilibrium(loads, weight, thrust, corrections)
        return solution.rise, solution.trim_deg
    except ValueError:
        pass
    try:
        solution, _ = _solved(loads, weight, thrust, corrections, may_curve=False)
    except ValueError:
        axis = 1 if weight is None or np.ptp(points[:, 1]) <= _SAME[1] else 0
        return float(points[-1, 0] + _FIRST_STEPS[0] * (axis == 0)), float(points[-1, 1] + _FIRST_STEPS[1] * axis)
    # A little beyond it, so that the next solution has points on both sides.
    step = 1.2 * (np.array([solution.rise, solution.trim_deg]) - points.mean(axis=0))
    reach = 2 * np.maximum(np.ptp(points, axis=0), _FIRST_STEPS)
    rise, trim = points.mean(axis=0) + step / max(1.0, *np.abs(step / reach))
    return float(rise), float(trim)


def _solved(
    loads: Sequence[CaptiveLoad],
    weight: float | None,
    thrust: ThrustLine,
    corrections: tuple[float, float, float],
    may_curve: bool,
) -> tuple[RunningAttitude, bool]:
    table = np.array([(load.rise, load.trim_deg, load.drag, load.lift, load.moment) for load in loads])
    axes = [1] if weight is None else [0, 1]
    middle, span = table[:, axes].mean(axis=0), np.ptp(table[:, axes], axis=0)
    if (span <= np.array(_SAME)[axes]).any():
        raise ValueError("the model must be set to more than one " + ("trim" if weight is None else "sinkage and trim"))
    places = (table[:, axes] - middle) / span
    powers = _powers(places, may_curve)
    terms = np.prod(places[:, None, :] ** powers, axis=2)
    surfaces = np.linalg.lstsq(terms, table, rcond=None)[0]

    def at(place: np.ndarray) -> np.ndarray:
        return np.prod(place**powers, axis=1) @ surfaces

    def unbalanced(place: np.ndarray) -> np.ndarray:
        _, trim, drag, lift, moment = at(place)
        _, thrust_lift, thrust_moment = thrust.loads(drag + corrections[0], trim)
        heave = [] if weight is None else [lift + corrections[1] + thrust_lift - weight]
        return np.array([*heave, moment + corrections[2] + thrust_moment])

    place, step = np.zeros(len(axes)), np.ones(len(axes))
    for _ in range(50):
        slopes = np.transpose(
            [(unbalanced(place + h) - unbalanced(place - h)) / 2e-5 for h in 1e-5 * np.eye(len(axes))]
        )
        if np.linalg.matrix_rank(slopes) < len(axes):
            break
        place = place - (step := np.linalg.solve(slopes, unbalanced(place)))
        if np.abs(step).max() < 1e-12:
            break
    if not np.abs(step).max() < 1e-8:
        raise ValueError("there is no attitude at which the measured loads balance")
    rise, trim, drag = map(float, at(place)[:3])
    misfit = np.sqrt(np.sum((table - terms @ surfaces)[:, 2:] ** 2, axis=0) / max(1, len(table) - len(powers)))
    solution = RunningAttitude(rise, trim, drag, thrust.loads(drag + corrections[0], trim)[0], tuple(misfit.tolist()))
    return solution, _is_surrounded(places - place)


def _powers(places: np.ndarray, may_curve: bool) -> np.ndarray:
    """Return the powers of the polynomial's terms that the points can determine, lowest first."""
    wanted = [(0,), (1,), (2,)] if places.shape[1] == 1 else [(0, 0), (1, 0), (0, 1), (1, 1), (0, 2), (2, 0)]
    kept: list[tuple[int, ...]] = []
    for power in wanted:
        terms = np.prod(places[:, None, :] ** np.array([*kept, power]), axis=2)
        if (
            len(terms) > len(kept)
            and np.linalg.svd(terms, compute_uv=False)[-1] > 0.03
            and (may_curve or sum(power) < 2)
        ):
            kept.append(power)
        elif sum(power) < 2:
            raise ValueError("the attitudes lie on one line, so the effects of sinkage and trim cannot be separated")
    return np.array(kept)


def _is_surrounded(offsets: np.ndarray) -> bool:
    """Return whether the origin lies among the points, or very near one."""
    if np.linalg.norm(offsets, axis=1).min() < 0.02:
        return True
    if offsets.shape[1] == 1:
        return bool(offsets.min() < 0 < offsets.max())
    angles = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))
    return bool(np.diff(angles, append=angles[0] + 2 * math.pi).max() <= math.pi + 1e-6)
