"""From a column of times to a sample rate and each row's place."""

from dataclasses import dataclass, replace

import numpy as np

from daq_app.errors import InputError
from daq_app.importers import limits
from daq_app.importers.parsing.rows import lines_text
from daq_app.importers.table import Table

# Times are often printed with too few digits, so they may miss their sample by this share of the interval.
_ROUNDING = 0.4
# So many stamps hold one that came with hardly any delay.
_STAMPS_IN_A_BLOCK = 12
_SHORTEST_INTERVAL_S = 1e-9
_MOST_UNTIMED_ROWS = 5
# Stamps that lag by more than this, or this share of the file, show a rate that changes and no stalled PC.
_LONGEST_STALL_S = 5.0
_LONGEST_STALL_SHARE = 0.2
# Among uneven times, a pause of so many of the longer intervals is a gap.
_PAUSE = 10


@dataclass(frozen=True)
class Timing:
    rate_hz: float | None
    places: np.ndarray
    """Each row's sample number. A jump is a gap. Rows beyond these are left out."""
    times: np.ndarray | None = None
    """The times from the first row, if there is no steady rate."""
    start_s: float | None = None
    remarks: tuple[str, ...] = ()
    first_row: int = 0
    """Rows before it have no time, and are left out."""

    @property
    def duration_s(self) -> float:
        return float(self.times[-1] if self.times is not None else (self.places[-1] + 1) / (self.rate_hz or 1))

    @property
    def gaps(self) -> np.ndarray:
        """Return the rows that follow a gap."""
        is_whole = self.places[-1] + 1 == len(self.places)
        return np.empty(0, int) if is_whole else np.flatnonzero(np.diff(self.places) > 1) + 1


def evenly(rows: int, rate_hz: float, start_s: float | None = None, *remarks: str) -> Timing:
    return Timing(rate_hz, np.arange(rows), None, start_s, remarks)


def from_times(table: Table, seconds: np.ndarray) -> Timing:
    first = untimed_start(seconds)
    timing = _from_timed_start(replace(table, lines=table.lines[first:]), seconds[first:])
    return without_start(table, timing, first)


def untimed_start(seconds: np.ndarray) -> int:
    """Return how many rows under the names have no time. Such rows hold zeros, gains or ranges."""
    return int(np.argmin(np.isnan(seconds[: _MOST_UNTIMED_ROWS + 1])))


def without_start(table: Table, timing: Timing, rows: int) -> Timing:
    """Return `timing`, marked as starting after `rows` rows that have no time."""
    if not rows:
        return timing
    remark = f"there is no time on {lines_text(table.lines[:rows].tolist(), table.row_word)}, which was left out"
    return replace(timing, first_row=rows, remarks=(remark, *timing.remarks))


def _from_timed_start(table: Table, seconds: np.ndarray) -> Timing:
    remarks = []
    if untimed := int(np.argmin(np.isnan(seconds[: -_MOST_UNTIMED_ROWS - 2 : -1]))):
        timed = len(seconds) - untimed
        remarks.append(f"from {table.row_word} {table.lines[timed]} on there is no time, so the end was left out")
        seconds = seconds[:timed]
    if np.isnan(seconds).any():
        row = int(np.argmax(np.isnan(seconds)))
        raise InputError(f"{table.where(row)}: the time is missing. Fill it in, or delete the {table.row_word}.")
    if len(seconds) < 2:
        raise InputError(f"{table.name} has only one row. If that is a point's mean values, import it with --means.")
    resolution_s = float(np.spacing(max(abs(seconds[0]), abs(seconds[-1]))))
    intervals = np.diff(seconds)
    if intervals.min() > _SHORTEST_INTERVAL_S and np.ptp(intervals) <= 4 * resolution_s:
        span = float(seconds[-1] - seconds[0])
        return evenly(
            len(seconds), _rounded_rate(len(intervals) / span, resolution_s / span), float(seconds[0]), *remarks
        )
    elapsed = seconds - seconds[0]
    rough = _rough_interval(elapsed)
    _check_order(table, seconds, rough)
    elapsed = np.maximum.accumulate(elapsed)
    places = _on_a_grid(elapsed, rough)
    # 50 Hz, stamped by a timer that ticks 64 times a second, looks like 64 Hz with a gap at every turn.
    if places is None or (np.diff(places) > 1).sum() > max(20, len(places) / 50):
        behind = _from_delayed_stamps(elapsed, rough)
        places = places if behind is None else behind
    times = None
    if places is None:
        remarks.append("the times are not evenly spaced, and were kept as they are")
        times = _spread(elapsed)
        places = _around_pauses(times)
    if places[-1] - len(places) > limits.MISSING_SAMPLES:
        row = int(np.argmax(np.diff(elapsed))) + 1
        raise InputError(
            f"{table.where(row)}: the time jumps by {elapsed[row] - elapsed[row - 1]:.6g} s. Split the file there."
        )
    if times is not None:
        return Timing(None, places.astype(np.int64), times, float(seconds[0]), tuple(remarks))
    rate_hz, stray_s = _rate(places, elapsed, resolution_s)
    if stray_s * rate_hz > 0.1:
        remarks.append(
            f"the times stray by up to {1000 * stray_s:.3g} ms, as rounded times or a PC's stamps do, "
            f"and the samples were taken to be evenly spaced at {rate_hz:.6g} Hz"
        )
    return Timing(rate_hz, places.astype(np.int64), None, float(seconds[0]), tuple(remarks))


def _rough_interval(elapsed: np.ndarray) -> float:
    """Estimate the interval over spans that are longer than a burst, and that mostly miss the gaps."""
    span = max(1, len(elapsed) // 8)
    starts = np.arange(0, len(elapsed) - span, max(1, len(elapsed) // 1000))
    return float(np.median(elapsed[starts + span] - elapsed[starts]) / span) or float(elapsed[-1] / (len(elapsed) - 1))


def _check_order(table: Table, seconds: np.ndarray, rough: float) -> None:
    """Refuse times that go back.

    Many equal or slightly crossed times are allowed: they show a coarse or jittery clock.
    """
    intervals = np.diff(seconds)
    back, equal = intervals < 0, intervals == 0
    wrong = intervals < -3 * rough if back.sum() > 2 else back
    if not wrong.any() and (rough < _SHORTEST_INTERVAL_S or (0 < equal.sum() <= 2 and _is_exact(intervals[~equal]))):
        wrong = intervals <= intervals.min()
    if wrong.any():
        row = int(np.argmax(wrong)) + 1
        raise InputError(
            f"{table.where(row)}: the time {seconds[row]:.14g} s does not come after {seconds[row - 1]:.14g} s. "
            "Check the time column, or leave it unmapped and give --rate."
        )


def _is_exact(intervals: np.ndarray) -> bool:
    steps = intervals / max(intervals.min(), _SHORTEST_INTERVAL_S)
    return bool(np.abs(steps - np.round(steps)).max() < 0.01 and np.median(steps) < 2)


def _on_a_grid(elapsed: np.ndarray, rough: float) -> np.ndarray | None:
    """Return the sample numbers if the times lie on a grid, so that even one lost sample shows."""
    intervals = np.diff(elapsed)
    if intervals.min() < _SHORTEST_INTERVAL_S:
        return None
    middle = np.quantile(intervals[:: max(1, len(intervals) // 10_001)], 0.5, method="lower")
    usual = float(np.mean(intervals[intervals < 1.6 * middle]))
    places = np.concatenate([[0], np.cumsum(np.maximum(np.round(intervals / usual), 1))])
    is_in_bursts = usual < 0.3 * rough and (intervals > 1.6 * middle).sum() > 3
    fits = np.abs(elapsed * (places[-1] / elapsed[-1]) - places).max() <= _ROUNDING
    return places if fits and not is_in_bursts else None


def _from_delayed_stamps(elapsed: np.ndarray, rough: float) -> np.ndarray | None:
    """Return the sample numbers of steady samples that were stamped late, singly or in bursts.

    The least delay stays the same all along, and a stall is caught up. Only lost samples put every later stamp back.
    """
    ends = np.flatnonzero(np.diff(elapsed) > 0.25 * rough)
    if len(ends) < 3:
        return None
    stamps, span = elapsed[ends], max(1, len(ends) // 8)
    interval = float(np.median((stamps[span:] - stamps[:-span]) / (ends[span:] - ends[:-span])))
    period = max(interval, float(np.median(np.diff(stamps))))
    blocks = np.arange(0, max(1, len(ends) - 2), min(_STAMPS_IN_A_BLOCK, max(2, len(ends) // 6)))
    places = np.arange(len(elapsed), dtype=float)
    for _ in range(3):
        delays = stamps - ends * interval
        least = np.minimum.reduceat(delays, blocks)
        noise = 1.5 * float(np.median(np.abs(np.diff(least)))) if len(least) > 4 else 0.0
        # A stall that lasts whole blocks is no gap either, so look a little ahead.
        ahead = np.minimum.reduce([np.pad(least, (0, n), mode="edge")[n:] for n in range(3)])
        cuts = []
        for block in np.flatnonzero(ahead[1:] - least[:-1] > max(0.6 * period, 6 * noise)):
            first, last = ends[blocks[block]], ends[blocks[block + 1]]
            cuts.append(first + 1 + int(np.argmax(np.diff(elapsed[first : last + 1]))))
        stretch = np.searchsorted(cuts, ends, side="right")
        interval, offsets = _parallel_lines(ends, stamps, stretch, len(cuts) + 1)
        if not interval > 0:
            return None
        lost = np.maximum(np.round(np.diff(offsets) / interval), 0)
        places = (
            np.arange(len(elapsed)) + np.r_[0, np.cumsum(lost)][np.searchsorted(cuts, np.arange(len(elapsed)), "right")]
        )
    least = np.minimum.reduceat(stamps - places[ends] * interval, blocks)
    longest_stall_s = max(3 * period, min(_LONGEST_STALL_S, _LONGEST_STALL_SHARE * elapsed[-1]))
    is_steady = np.ptp(least) <= 1.5 * period and np.ptp(elapsed - places * interval) <= longest_stall_s
    return places if is_steady and len(cuts) <= max(1, len(blocks) // 4) else None


def _around_pauses(times: np.ndarray) -> np.ndarray:
    """Return sample numbers for uneven samples, with room for those missing in a pause."""
    intervals = np.diff(times)
    usual, longer = np.quantile(intervals, [0.5, 0.95], method="lower")
    return np.r_[0, np.cumsum(np.where(intervals > _PAUSE * longer, np.round(intervals / usual), 1))]


def _parallel_lines(x: np.ndarray, y: np.ndarray, stretch: np.ndarray, count: int) -> tuple[float, np.ndarray]:
    """Return the common slope of the stretches, and the offset of each.

    The most delayed fifth of the stamps is ignored.
    """
    weights, slope, offsets = np.ones(len(x)), 0.0, np.zeros(count)
    for _ in range(3):
        sizes = np.maximum(np.bincount(stretch, weights, count), 1e-12)
        mean_x, mean_y = (np.bincount(stretch, weights * values, count) / sizes for values in (x, y))
        dx, dy = x - mean_x[stretch], y - mean_y[stretch]
        slope = float(weights @ (dx * dy) / max(weights @ dx**2, 1e-12))
        offsets = mean_y - slope * mean_x
        weights = np.where(dy - slope * dx <= np.quantile(dy - slope * dx, 0.8), 1.0, 1e-6)
    return slope, offsets


def _rate(places: np.ndarray, elapsed: np.ndarray, resolution_s: float) -> tuple[float, float]:
    """Return the sample rate, and how far the times deviate from it in seconds."""
    # The last row of a burst is the one that was stamped soonest.
    rows = np.flatnonzero(np.diff(elapsed) > 0.25 * elapsed[-1] / places[-1])
    rows = rows[:: max(1, len(rows) // 20_000)] if len(rows) >= 3 else np.array([0, len(places) - 1])
    interval, (offset,) = _parallel_lines(places[rows], elapsed[rows], np.zeros(len(rows), int), 1)
    scatter = max(float(np.std(elapsed[rows] - places[rows] * interval - offset)), resolution_s)
    uncertainty = max(6 * scatter / np.sqrt(len(rows)) / elapsed[-1], resolution_s / elapsed[-1])
    rate_hz = _rounded_rate(1 / interval, uncertainty)
    return rate_hz, float(np.ptp(elapsed - places / rate_hz))


def _rounded_rate(rate_hz: float, uncertainty: float) -> float:
    """Round the rate to the digits that the times support."""
    rounded = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 18))
    return next(rate for rate in rounded if abs(rate / rate_hz - 1) <= min(max(uncertainty, 1e-11), 1e-3))


def _spread(elapsed: np.ndarray) -> np.ndarray:
    """Spread rows that share a stamp evenly over the time until the next stamp."""
    firsts = np.flatnonzero(np.diff(elapsed, prepend=-1.0) > _SHORTEST_INTERVAL_S)
    beyond = elapsed[-1] + (len(elapsed) - firsts[-1]) * elapsed[-1] / max(firsts[-1], 1)
    return np.asarray(np.interp(np.arange(len(elapsed)), [*firsts, len(elapsed)], [*elapsed[firsts], beyond]))
