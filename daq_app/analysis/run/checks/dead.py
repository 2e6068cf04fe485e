"""Channels that give numbers and measure nothing."""

import math
from collections.abc import Iterator

import numpy as np

from daq_app.analysis.flags import Flag, note, warning
from daq_app.analysis.run.channel_average import Averaged
from daq_app.analysis.run.checks.view import PointView
from daq_app.analysis.signal.grid import length, scatter, steps, stretches, thinned
from daq_app.analysis.signal.settling import ATTITUDE, FORCES
from daq_app.config.roles import ROLES, default_zero
from daq_app.storage.series import PIECE, Series, pieces
from daq_app.storage.setup import CONSTANT

# As the live alarm has it.
_STUCK_S = 2.0
# Times the longest pause that the channel usually has, since slow instruments repeat their readings.
_UNUSUAL = 10
_IDLE = 2.0
_ADVICE = "Check the sensor's power, cable and linkage, or that the right column was imported."


def dead_channels(point: PointView) -> Iterator[Flag]:
    for name, averaged, summary in point.sensors():
        channel = averaged.channel
        is_set = CONSTANT in channel.settings or (point.kind.has_set_attitude and name in ATTITUDE)
        # Speeds, temperatures and the like may well read the same throughout.
        if is_set or default_zero(name, channel.unit) == "none":
            continue
        whole = point.grid.get(name) if summary.low == summary.high else None
        if whole is not None and np.ptp(whole) <= 1e-9 * abs(summary.low):
            seen = f"{name} is stuck at {summary.low:.4g} {channel.unit} through the whole run."
            share = 1.0
        elif stuck := _stuck_part(averaged):
            start_s, end_s = averaged.series.time_at(np.array([stuck.start, stuck.stop - 1]))
            seen = f"{name} is stuck at one value from {start_s:.1f} s to {end_s:.1f} s."
            share = (min(stuck.stop, averaged.part.stop) - max(stuck.start, averaged.part.start)) / length(
                averaged.part
            )
        elif _ignores_the_tow(point, name):
            seen, share = f"{name} shows nothing but its noise at rest, through the whole tow.", 1.0
        else:
            continue
        if name in ROLES or point.is_vital(name):
            yield warning("dead_channel", f"{seen} {_ADVICE}", name, spoils=point.is_vital(name) and share > 0.25)
        else:
            yield note("dead_channel", f"{seen} {_ADVICE}", name)


def _stuck_part(averaged: Averaged) -> slice | None:
    """Return the samples of a freeze that reaches into the window."""
    series, part = averaged.series, averaged.part
    fewest = max(_UNUSUAL, math.ceil(_STUCK_S / series.interval_s))
    for piece in pieces(part, max(PIECE, 4 * fewest)):
        # With enough on each side to see how the channel behaves while it lives.
        around = slice(max(0, piece.start - PIECE // 2 - fewest), min(len(series), piece.stop + fewest + 400))
        if _repeats(series, around) < fewest:
            continue
        values = series.value[around]
        for pause in stretches(values[1:] == values[:-1], fewest):
            stuck = slice(around.start + pause.start, around.start + pause.stop + 1)
            sides = values[: pause.start][-5 * fewest :], values[pause.stop + 1 :][: 5 * fewest]
            if stuck.start < part.stop and stuck.stop > part.start and any(_is_lively(s, length(pause)) for s in sides):
                return stuck
    return None


def _repeats(series: Series, part: slice) -> int:
    """Count the samples that equal the one before. At a high rate, all of `part` at once would take much memory."""
    count = 0
    for piece in pieces(slice(part.start + 1, part.stop)):
        values = series.value[piece.start - 1 : piece.stop]
        count += int(np.count_nonzero(values[1:] == values[:-1]))
    return count


def _is_lively(values: np.ndarray, pause: int) -> bool:
    """Return whether the noise spans several steps of resolution, so that it cannot stay on one by chance."""
    changes = np.diff(values[np.isfinite(values)])
    moves = np.flatnonzero(changes)
    if len(moves) < 20 or _UNUSUAL * np.quantile(np.diff(moves), 0.9) > pause:
        return False
    turns = np.count_nonzero(np.diff(np.sign(changes[moves])))
    resolution = np.diff(np.unique(values[np.isfinite(values)])).min()
    return bool(turns >= 8 and scatter(changes[moves]) > 2 * resolution)


def _ignores_the_tow(point: PointView, name: str) -> bool:
    """Return whether even the ramps leave it as at rest. A gauge is judged only if the other moves far more."""
    partner = {"sinkage_fore": "sinkage_aft", "sinkage_aft": "sinkage_fore"}.get(name)
    if name in FORCES:
        return _response(point, name) < _IDLE
    return partner in point.channels and _response(point, name) < _IDLE and _response(point, partner or "") > 10 * _IDLE


def _response(point: PointView, name: str) -> float:
    """Return how many times as far the channel ranges through the run as it does at rest; NaN if that is not known."""
    values = point.grid.get(name)
    if values is None or not point.rest.last or not (at_rest := values[point.grid.part(point.rest.last)]).std():
        return math.nan
    # Averages show a small load under much noise. White noise spans about 7 standard deviations.
    averages = thinned(values, len(values) // steps(2.0) + 1)
    spans = float(np.ptp(values)), float(np.ptp(averages)) * math.sqrt(steps(2.0))
    return max(spans) / (7 * float(at_rest.std()))
