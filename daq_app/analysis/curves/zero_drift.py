"""The dynamometer's zero from one run to the next. The zero before a run is the one after the run before it."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from itertools import pairwise

import numpy as np

from daq_app.analysis.curves.outliers import MATTERS, Place
from daq_app.analysis.flags import Flag, figures, note, warning
from daq_app.analysis.results import RunResult

_LONGEST_PAUSE = timedelta(hours=1)
_TIMES_USUAL = 2.5


def zero_drifts(
    runs: Sequence[RunResult], residuals: Mapping[Place, tuple[float, float]]
) -> Iterator[tuple[Place, Flag]]:
    """Flag the runs whose zero jumped. If `residuals` show that the point is on its curve, the flag is a note."""
    chains = _chains(runs)
    steps = np.abs([_zero(after) - _zero(before) for chain in chains for before, after in pairwise(chain)])
    # Drift over the long waits is usual, and spoils no short tow.
    usual = 1.4826 * float(np.median(steps)) if len(steps) >= 4 else 0.0
    for chain in chains:
        zeros = [_zero(run) for run in chain]
        sound = [run for run in chain if run.verdict == "good"] or chain
        usual_u95 = statistics.median(run.points[0].channels["resistance"].u95 or 0.0 for run in sound)
        came_back = False
        for index, (before, after) in enumerate(pairwise(chain)):
            jump, later = zeros[index + 1] - zeros[index], zeros[index + 2 : index + 3]
            if came_back or abs(jump) <= _TIMES_USUAL * usual:
                came_back = False
                continue
            came_back = bool(later) and abs(later[0] - zeros[index]) < abs(jump) / 2
            if not came_back:
                text = f"The dynamometer's zero had moved by {figures(jump, sign=True)} N when run {after.name} began"
                yield from _suspected(
                    before, jump, f"{text}, so it may have moved during this run", residuals, usual_u95
                )
            if came_back or not later:
                text = f"The dynamometer's zero differs by {figures(jump, sign=True)} N from that of run {before.name}"
                yield from _suspected(
                    after, -jump, f"{text}, so the water may not have been still", residuals, usual_u95
                )


def _suspected(
    run: RunResult, error_n: float, text: str, residuals: Mapping[Place, tuple[float, float]], usual_u95: float
) -> Iterator[tuple[Place, Flag]]:
    for number, point in enumerate(run.points, start=1):
        force = point.channels["resistance"]
        # A jump within the window widens the u95, which must not then excuse it.
        noise_n = 0.0 if any(flag.is_hint for flag in point.flags) else 1.5 * min(force.u95 or 0.0, usual_u95)
        if point in run.tows and force.mean and abs(error_n) > max(MATTERS * abs(force.mean), noise_n):
            share = error_n / force.mean
            residual, deviation = residuals.get((run.path, number), (0.0, np.inf))
            message = f"{text}. That is {100 * abs(share):.1f}% of the resistance"
            if abs(share) > 3 * deviation and residual / share < 0.3:
                flag = note("zero_drift", f"{message}, but the point agrees with the other runs.", "resistance")
            else:
                remedy = "Check the dynamometer and its cables, let the water settle, and repeat this speed."
                flag = warning("zero_drift", f"{message}. {remedy}", "resistance")
            yield (run.path, number), flag


def _chains(runs: Sequence[RunResult]) -> list[list[RunResult]]:
    """Group the runs between which the rig was probably not touched. Imports are left out: their order is unknown."""
    chains: list[list[RunResult]] = []
    for run in runs:
        force = run.points[0].channels.get("resistance") if run.points else None
        if run.hardware in ("imported", "replay") or force is None or force.zero_window_s is None:
            continue
        last = chains[-1][-1] if chains else None
        if not (last and _kind(last) == _kind(run) and abs(run.started_utc - last.started_utc) < _LONGEST_PAUSE):
            chains.append([])
        chains[-1].append(run)
    return chains


def _kind(run: RunResult) -> tuple[str, str, str | None]:
    return run.condition, run.hardware, run.points[0].channels["resistance"].calibration


def _zero(run: RunResult) -> float:
    return run.points[0].channels["resistance"].zero or 0.0
