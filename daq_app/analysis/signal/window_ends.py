"""Where a window should begin and end, so that no part of a cycle is left in its means."""

from collections.abc import Mapping

import numpy as np

from daq_app.analysis.signal.grid import STEP_S, length, steps
from daq_app.analysis.signal.mean_uncertainty import mean_uncertainty
from daq_app.analysis.signal.settling import FORCES

_LONGEST_MOVE_S = 5.0
_MOST_MOVED = 0.1
# Losing a tenth of the window is as bad as a mean that is a sixth of its u95 off the level.
_PRICE_OF_LENGTH = 0.3


def balanced(signals: Mapping[str, np.ndarray], part: slice, period_s: float | None) -> slice:
    """Return nearly all of `part`, so cut that each signal's plain mean is its level. It holds whole `period_s`.

    For one steady sine this gives whole cycles. It does as well for beats, or for a swing that has no one period.
    """
    if {"sinkage_fore", "sinkage_aft"} <= signals.keys():
        # What cancels in both gauges cancels in these too, wherever the gauges are said to be.
        signals = {name: values for name, values in signals.items() if name not in ("sinkage", "trim")}
    size = length(part)
    levels = {name: uncertainty for name, v in signals.items() if (uncertainty := mean_uncertainty(v[part]))}
    reach = min(int(_MOST_MOVED * size), steps(_LONGEST_MOVE_S))
    slowest = max((period for uncertainty in levels.values() for period in uncertainty.level.fitted), default=0.0)
    period = period_s / STEP_S if period_s else 0.0
    starts = np.arange(min(reach + int(period or slowest), size // 2 + int(period) // 2) + 1)[:, None]
    stops = np.arange(size - reach, size + 1)
    counts = np.maximum(stops - starts, 1)
    # The later cycles are the smaller ones, so the start moves first.
    cost = _PRICE_OF_LENGTH * (starts + 1.1 * (size - stops)) / size
    for name, uncertainty in levels.items():
        if uncertainty.level_u95 > 0:
            totals = np.concatenate([[0.0], np.cumsum(signals[name][part] - uncertainty.level.values.mean())])
            off = (totals[stops] - totals[starts]) / counts / uncertainty.level_u95
            cost = cost + (1.0 if name in FORCES else 0.1) * np.log1p(off**2)
    if slowest and not period:
        # With fewer than two cycles left, it could no longer be told from a drift.
        cost = np.where(counts >= min(size, 1.98 * slowest), cost, np.inf)
    if period:
        cycles = np.round(counts / period)
        is_whole = np.abs(counts - cycles * period) <= max(0.5, 0.01 * period)
        cost = np.where(is_whole & (cycles >= max(1, (size - reach) // period)), cost, np.inf)
    if not np.isfinite(cost.min()):
        return part
    start, stop = np.unravel_index(np.argmin(cost), cost.shape)
    return slice(part.start + int(starts[start, 0]), part.start + int(stops[stop]))
