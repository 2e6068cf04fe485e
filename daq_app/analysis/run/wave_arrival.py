"""When waves reach a model that lies still, and how long they stay steady."""

import numpy as np

from daq_app.analysis.signal.grid import Grid, length, moving_mean, scatter, steps
from daq_app.analysis.signal.level import Level, averaged_level
from daq_app.analysis.signal.settling import force_of

_SIZE_OVER_S = 1.5
# Waves are this many times rougher than the calm before them.
_ROUGHER = 4.0
_FEWEST_WAVES = 5
# The first waves of a train are uneven, but not for longer than this many.
_UNEVEN_WAVES = 12
_DEAD_PROBE_M = 1e-6
_REGULAR = 0.15
_NEGLIGIBLE = 0.003


def calm_part(values: np.ndarray, part: slice) -> slice:
    """Return `part` up to the first sign of waves that grow out of a calm; all of it if none do."""
    inside = values[part]
    size = np.sqrt(np.abs(moving_mean((inside - np.median(inside[: steps(_SIZE_OVER_S)])) ** 2, steps(_SIZE_OVER_S))))
    rough = int(np.argmax(size >= size.max() / 2))
    quiet = float(np.quantile(size[: rough + 1], 0.25))
    if not rough or size.max() < _ROUGHER * quiet:
        return part
    calm = int(np.flatnonzero(size[: rough + 1] <= max(2 * quiet, 0.01 * size.max()))[-1])
    return slice(part.start, part.start + calm)


def wave_signal(grid: Grid) -> np.ndarray | None:
    """Return the probe's signal, or failing that the force, which feels the waves too."""
    elevation = grid.get("wave_elevation")
    return force_of(grid) if elevation is None or np.ptp(elevation) < _DEAD_PROBE_M else elevation


def steady_waves(grid: Grid) -> slice | None:
    """Return the steady waves before any reflection, for a model that is held still. None if there are no waves."""
    signal, force = wave_signal(grid), force_of(grid)
    if signal is None or grid.size < steps(10.0):
        return None
    calm = calm_part(signal, slice(0, grid.size))
    has_calm = calm.stop < grid.size
    periods = averaged_level(signal[calm.stop if has_calm else 0 :]).widths
    if not periods or not (has_calm or signal.std() > _ROUGHER * scatter(np.diff(signal, 2))):
        return None
    period = periods[0]
    size = _size(signal, period)
    full = np.flatnonzero(size >= 0.8 * np.median(size[size > size.max() / 2]))
    waves = slice(int(full[0]), int(full[-1]))
    if length(waves) < (_FEWEST_WAVES + 1) * period:
        return None
    first = size[waves][: round(2 * _UNEVEN_WAVES * period)]
    if scatter(first) > _REGULAR * np.median(first):
        return waves
    weighted = [(size, 1.0)]
    if force is not None:
        # Reflections show first and most in the mean force.
        weighted += [(Level(force).averaged(period).padded, 2.0), (_size(force, period), 1.0)]
    return _steadiest(weighted, waves, period)


def _size(values: np.ndarray, period: float) -> np.ndarray:
    swing = values - Level(values).averaged(period).padded
    return np.sqrt(np.abs(Level(swing**2).averaged(period).padded))


def _steadiest(weighted: list[tuple[np.ndarray, float]], waves: slice, period: float) -> slice:
    """Return the steadiest stretch by White's MSER rule. It must start early: reflected waves can be steady too."""
    places = np.arange(waves.start, waves.stop + 1, max(1, round(period / 4)))
    starts, stops = places[places <= waves.start + _UNEVEN_WAVES * period][:, None], places
    counts = np.maximum(stops - starts, 1)
    errors = np.zeros(counts.shape)
    for values, weight in weighted:
        middle = float(np.median(values[waves]))
        totals, squares = (np.concatenate([[0.0], np.cumsum((values - middle) ** n)]) for n in (1, 2))
        variance = (squares[stops] - squares[starts]) / counts - ((totals[stops] - totals[starts]) / counts) ** 2
        errors += weight * np.log((np.abs(variance) + (_NEGLIGIBLE * middle) ** 2 + 1e-30) / counts)
    errors = np.where(counts >= _FEWEST_WAVES * period, errors / sum(weight for _, weight in weighted), np.inf)
    # A short stretch is quiet by chance, so the longest wins that comes near the best.
    start, stop = np.unravel_index(np.argmax(counts * (errors <= errors.min() + np.log(1.5))), counts.shape)
    return slice(int(starts[start, 0]), int(stops[stop]))
