"""Where propellers start, during the rest before a tow."""

import numpy as np

from daq_app.analysis.run.loads import shafts_turn
from daq_app.analysis.signal.grid import Grid, length, scatter, steps
from daq_app.analysis.signal.level import averaged_level
from daq_app.analysis.signal.settling import FORCES, signals_of
from daq_app.config.roles import THRUSTS

_AVERAGE_S = 0.5
# A change below this share of the largest load in the run is taken for drift.
_LEAST_SHARE = 0.05
_CLEAR = 8.0


def before_the_propellers(grid: Grid, rest: slice, tow: slice, after: slice | None) -> slice:
    """Return the first part of `rest`, in which no propeller pushes yet. It may be empty.

    Where no shaft's speed was recorded, thrust or force must show it.
    """
    turning = shafts_turn(grid)
    if turning is not None:
        standing = np.flatnonzero(~turning[rest])
        # They may still be running down from the tow before.
        first = int(standing[0]) if len(standing) else length(rest)
        count = int(np.argmax(np.append(turning[rest][first:], True)))
        # The speed passes the threshold a while after the shaft has started.
        margin = 0 if first + count == length(rest) else steps(0.5)
        return slice(rest.start + first, rest.start + max(first, first + count - margin))
    stop = rest.stop
    for name, values in (signals_of(grid, THRUSTS) or signals_of(grid, FORCES)).items():
        # Thrust pushes the model along, so it lowers the force that tows it.
        pushing = values if name in THRUSTS else -values
        stop = min(stop, rest.start + _unmoved(pushing, rest, tow, after))
    return slice(rest.start, stop)


def _unmoved(pushing: np.ndarray, rest: slice, tow: slice, after: slice | None) -> int:
    """Return for how many steps of the rest the signal keeps its first level, if that is free of thrust."""
    level = averaged_level(pushing[rest]).averaged(steps(_AVERAGE_S))
    y, lag = level.padded, steps(_AVERAGE_S)
    if len(level.values) < 3 * lag:
        return len(y)
    first = float(np.median(level.values[:lag]))
    noise = scatter(level.values[2 * lag :] - 2 * level.values[lag:-lag] + level.values[: -2 * lag]) / np.sqrt(6)
    loads = averaged_level(pushing[tow]).averaged(steps(2.0)).values
    least = max(_CLEAR * noise, _LEAST_SHARE * float(np.quantile(np.abs(loads - first), 0.9)))
    # Propellers that ran from the very start show only if they were stopped after the tow.
    if after and first - float(np.median(pushing[after])) > max(least, scatter(pushing[after])):
        return 0
    away = np.abs(y - first)
    if away.max() < least:
        return len(y)
    plain = int(np.argmax(away > max(least, away.max() / 4) * 0.999))
    return int(np.flatnonzero(away[: plain + 1] <= max(2 * noise, 0.02 * away.max(), away[: plain + 1].min()))[-1])
