"""What only other runs can show about a point: that it is off its repeats or the curve, or that its speed is."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from daq_app.analysis.curves.curve import FEWEST_SPEEDS, CurvePoint, by_speed, fair, speed_exponents
from daq_app.analysis.flags import SUPERSEDED, Flag, note, warning
from daq_app.analysis.results import RunResult
from daq_app.analysis.signal.grid import scatter

Place = tuple[Path, int]
"""A run's file and a point's number."""

# A smaller difference is not worth a run, however certain it is.
MATTERS = 0.007

_TOO_UNLIKELY = 0.002
_FEWEST_TO_JUDGE_BY = 5
_MOST_ROUNDS = 4
# Points with these warnings are known to be off, and are no yardstick for others.
SIGNAL_FAULTS = {
    "saturated",
    "dead_channel",
    "gap",
    "several_levels",
    "speed_unsteady",
    "speed_mismatch",
    "late_release",
    "force_step",
    "zero_drift",
    "no_zero",
}
_ANOTHER_SPEED = 0.05


def dial_error(errors: Sequence[float]) -> tuple[float, float]:
    """A carriage's dial may be off by a steady share, which harms nothing. This gives that share, and its scatter."""
    near = np.array([error for error in errors if abs(error) < _ANOTHER_SPEED])
    return (float(np.median(near)), scatter(near)) if len(near) >= 4 else (0.0, 0.0)


def speed_mismatches(runs: Sequence[RunResult], usual: float, spread: float) -> Iterator[tuple[Place, Flag]]:
    """A wheel that slips evenly shows only against the speed that the carriage was set to."""
    errors = {
        run.path: (speed / run.nominal_speed_m_s - 1, run)
        for run in runs
        if run.nominal_speed_m_s and len(run.tows) == 1 and (speed := run.tows[0].results["speed_m_s"])
    }
    for error, run in errors.values():
        assert run.nominal_speed_m_s
        place, nominal = (run.path, run.points.index(run.tows[0]) + 1), abs(run.nominal_speed_m_s)
        told = f"The speed was measured as {nominal * (1 + error):.4f} m/s, but the run was set up for {nominal:g}."
        if abs(error) >= _ANOTHER_SPEED:
            yield place, note("speed_mismatch", f"{told} Results use the measured speed.", "speed")
        elif abs(error - usual) > max(0.002, 0.001 / nominal, 5 * spread):
            cause = "The encoder's wheel may be slipping: dry its rail" if error < usual else "Check the encoder"
            message = f"{told} {cause}, and repeat, unless the carriage was set to another speed."
            yield place, warning("speed_mismatch", message, "speed")


def superseded(points: Sequence[CurvePoint], runs: Sequence[RunResult]) -> Iterator[tuple[Place, Flag]]:
    """Of one curve. A fault may shift the measured speed, so runs that were set up alike are repeats too."""
    nominal = {run.path: abs(run.nominal_speed_m_s) for run in runs if run.nominal_speed_m_s and len(run.tows) == 1}
    set_alike: dict[float, list[CurvePoint]] = {}
    for each in points:
        if each.path in nominal and abs(abs(each.speed_m_s) / nominal[each.path] - 1) < _ANOTHER_SPEED:
            set_alike.setdefault(nominal[each.path], []).append(each)
    found: dict[Place, Flag] = {}
    for repeats in (*set_alike.values(), *by_speed(points)):
        if clean := next((each for each in repeats if not each.has_warning()), None):
            message = f"Run {clean.run} has this speed without the fault, and takes this point's place in the curves."
            faulty = [each for each in repeats if each.has_warning(SIGNAL_FAULTS)]
            found |= {(each.path, each.number): note(SUPERSEDED, message) for each in faulty}
    yield from found.items()


def odd_points(points: Sequence[CurvePoint]) -> Iterator[tuple[Place, Flag]]:
    """Of one curve."""
    trusted = [each for each in points if not each.has_warning(SIGNAL_FAULTS)]
    for odd, flag in list(_off_repeats(trusted)):
        trusted.remove(odd)
        yield (odd.path, odd.number), flag
    for _ in range(_MOST_ROUNDS):
        if not (found := _off_curve(trusted)):
            return
        for odd, residual in found:
            trusted.remove(odd)
            message = (
                f"The resistance lies {_how_far(residual)} the curve through the other runs. "
                "Repeat this speed: if it stays there, the curve has a hump or a hollow."
            )
            yield (odd.path, odd.number), warning("off_curve", message, "resistance")


def leave_one_out_residuals(points: Sequence[CurvePoint]) -> dict[Place, tuple[float, float]]:
    """Each point's relative distance from the curve through the others, and the standard deviation of that."""
    if len(points) < _FEWEST_TO_JUDGE_BY or len(by_speed(points)) <= FEWEST_SPEEDS:
        return {}
    found = fair(points).left_out
    return {(each.path, each.number): (found.residual[n], found.deviation[n]) for n, each in enumerate(points)}


def levels_at_one_speed(repeats: Sequence[CurvePoint], exponent: float) -> np.ndarray:
    """The levels that the points would have had at their mean speed."""
    speeds = np.abs([each.speed_m_s for each in repeats])
    return np.array([each.level for each in repeats]) - (exponent - 2) * np.log(speeds / speeds.mean())


def _off_repeats(points: Sequence[CurvePoint]) -> Iterator[tuple[CurvePoint, Flag]]:
    sets = [each for each in by_speed(points) if len(each) > 1]
    exponents = dict(zip(map(id, points), speed_exponents(points), strict=True)) if sets else {}
    levels = [levels_at_one_speed(each, exponents[id(each[0])]) for each in sets]
    # How well this tank repeats, once there are enough repeats to tell.
    steps = np.abs(np.concatenate([[], *(np.diff(each) for each in levels)]))
    usual = 1.4826 * float(np.median(steps)) if len(steps) >= 4 else 0.0
    for repeats, level in zip(sets, levels, strict=True):
        u = np.array([each.scatter or 0.0 for each in repeats])
        for index, each in enumerate(repeats):
            if each.scatter is None and not usual:
                continue
            # Of two, either may be the wrong one. Of more, the middle one stands for the rest.
            residual = level[index] - (level[1 - index] if len(level) == 2 else np.median(level))
            if abs(residual) > max(MATTERS, 3 * math.hypot(u[index], np.median(u)), 3.5 * usual):
                others = ", ".join(dict.fromkeys(o.run for o in sorted(repeats, key=lambda o: o.path) if o is not each))
                message = (
                    f"The resistance lies {_how_far(residual)} that of run {others} at the same speed. "
                    "Look for weed or air on the model and for unsettled water, and repeat this speed."
                )
                yield each, warning("off_repeats", message, "resistance")


def _off_curve(points: Sequence[CurvePoint]) -> list[tuple[CurvePoint, float]]:
    """The worst only, since one bad point makes its neighbours look bad too."""
    if len(points) <= _FEWEST_TO_JUDGE_BY or len(by_speed(points)) <= FEWEST_SPEEDS:
        return []
    found = fair(points).left_out
    # A repeat that agrees has confirmed its point.
    alone = np.array([len(repeats) == 1 for repeats in by_speed(points) for _ in repeats])
    odd = np.flatnonzero(alone & (found.chance < _TOO_UNLIKELY) & (np.abs(found.residual) > MATTERS))
    worst = odd[np.argsort(-np.abs(found.residual / found.deviation)[odd])][: 1 + len(points) // 30]
    return [(points[index], float(found.residual[index])) for index in worst]


def _how_far(residual: float) -> str:
    return f"{100 * abs(math.expm1(residual)):.1f}% {'above' if residual > 0 else 'below'}"
