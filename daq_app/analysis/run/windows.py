"""From a plateau of speed to the window over which every channel is averaged."""

from dataclasses import dataclass

import numpy as np

from daq_app import ittc
from daq_app.analysis.signal.grid import STEP_S, Grid, length, steps, stretches
from daq_app.analysis.signal.oscillation import Oscillation, find_oscillation
from daq_app.analysis.signal.settling import HULL_RESPONSE, force_of, grown_part, settled_part, signals_of
from daq_app.analysis.signal.window_ends import balanced
from daq_app.config.roles import SHAFT_SPEEDS, THRUSTS, TORQUES

_SHORTEST_FREE_S = 1.0


@dataclass(frozen=True)
class Window:
    start_s: float
    end_s: float
    oscillation: Oscillation | None = None
    has_whole_cycles: bool = False
    period_s: float | None = None
    """Of the start-up oscillation in theory, whether or not it was found."""
    plateau: slice | None = None
    free: slice | None = None
    """The plateau without its clamped part. A chosen window has neither."""
    grown: slice | None = None
    """What is left of that once a large oscillation has stopped growing."""
    seaway: bool = False
    encounter_s: float | None = None
    """The period of the regular waves of which it holds a whole number."""

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True)
class Waterway:
    gravity: float
    depth: float | None


def automatic_window(grid: Grid, plateau: slice, waterway: Waterway, force_zero: float) -> Window | None:
    """Return the settled window of a plateau, or None if the model is clamped throughout."""
    free = unclamped(grid, plateau)
    if free is None:
        return None
    signals, force = signals_of(grid, (*HULL_RESPONSE, *SHAFT_SPEEDS, *THRUSTS, *TORQUES)), force_of(grid)
    if {"sinkage_fore", "sinkage_aft"} <= signals.keys():
        # It is made of the two gauges, and shows nothing of its own.
        signals.pop("sinkage", None)
    grown = free if force is None else grown_part(force - force_zero, free)
    part = settled_part(signals, grown)
    oscillation = _oscillation_in(grid, part, waterway, force_zero)
    if oscillation and oscillation.is_fitted:
        # The oscillation is averaged, not waited out, so look for transients underneath it.
        t = (np.arange(grid.size) + 0.5) * STEP_S
        calm = {name: values.copy() for name, values in signals.items()}
        for values in calm.values():
            values[grown] -= oscillation.share_of(t[part], values[part], at=t[grown])
        part = settled_part(calm, grown)
        oscillation = _oscillation_in(grid, part, waterway, force_zero)
    cycle_s = oscillation.period_s if oscillation and oscillation.period_s <= length(part) * STEP_S else None
    start_s, end_s = grid.seconds(balanced(signals, part, cycle_s))
    # A window includes the sample at its very end, which belongs to the next step.
    end_s = round(end_s - 0.001, 6) if start_s < end_s < grid.duration_s else end_s
    return Window(start_s, end_s, oscillation, bool(cycle_s), _period_s(grid, part, waterway), plateau, free, grown)


def chosen_window(grid: Grid, window_s: tuple[float, float], waterway: Waterway, force_zero: float) -> Window:
    part = grid.part(window_s)
    oscillation = _oscillation_in(grid, part, waterway, force_zero)
    return Window(*window_s, oscillation, period_s=_period_s(grid, part, waterway))


def unclamped(grid: Grid, plateau: slice) -> slice | None:
    clamp = grid.get("clamp")
    if clamp is None:
        return plateau
    longest = max(stretches(clamp[plateau] < 0.01), key=length, default=slice(0, 0))
    if length(longest) < steps(_SHORTEST_FREE_S):
        return None
    # One step less, since a window includes the sample at its very end.
    return slice(plateau.start + longest.start, plateau.start + longest.stop - 1)


def _period_s(grid: Grid, part: slice, waterway: Waterway) -> float | None:
    speed = grid.get("speed")
    return (
        None if speed is None else ittc.oscillation_period(float(speed[part].mean()), waterway.gravity, waterway.depth)
    )


def _oscillation_in(grid: Grid, part: slice, waterway: Waterway, force_zero: float) -> Oscillation | None:
    period, resistance = _period_s(grid, part, waterway), grid.get("resistance")
    if resistance is None or period is None or period < 4 * STEP_S:
        return None
    t = (np.arange(grid.size)[part] + 0.5) * STEP_S
    return find_oscillation(t, resistance[part] - force_zero, period)
