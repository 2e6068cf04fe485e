"""Each channel's zero: from the rest before the tow where the model floats free, or else a held one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.run.loads import shafts_turn
from daq_app.analysis.run.propellers_at_rest import before_the_propellers
from daq_app.analysis.run.wave_arrival import calm_part, wave_signal
from daq_app.analysis.signal.grid import Grid, length, moving_mean, scatter, steps, stretches
from daq_app.analysis.signal.mean_uncertainty import MeanUncertainty, mean_uncertainty
from daq_app.analysis.signal.plateaus import AVERAGING_S, moving_threshold
from daq_app.analysis.signal.settling import HULL_RESPONSE, settled_part, signals_of
from daq_app.analysis.signal.statistics import summarise
from daq_app.analysis.signal.window_ends import balanced
from daq_app.channels.limits import FANS_OFF_REV_S
from daq_app.storage.series import Series
from daq_app.storage.setup import ChannelRecipe, HeldZero

SHORTEST_S = 1.0
_LONGEST_S = 30.0
_SHORTEST_AFTER_S = 7.0
# A rest is short and precious, so only a plain disturbance is cut from it.
_RELUCTANCE = 2.5
_AS_ROUGH = 0.25
# The zero is short, and lies some way from the window.
_WANDER_BETWEEN = 1.5


@dataclass(frozen=True)
class Zero:
    value: float
    uncertainty: MeanUncertainty
    window_s: tuple[float, float] | None
    """None for a held zero."""
    age_s: float = 0.0

    def u95_beside(self, tow: MeanUncertainty) -> float:
        """Return its u95, allowing for a wander that only the tow's longer record shows.

        Such a wander moves the zero as well, unless the rest was clearly quieter than the tow.
        """
        at_rest = self.uncertainty
        is_shared = at_rest.flicker > _AS_ROUGH * tow.flicker
        return max(at_rest.u95, _WANDER_BETWEEN * tow.level_u95 if is_shared and tow.wanders else 0.0)


@dataclass(frozen=True)
class Rest:
    """The usable stretches before the tow."""

    last: tuple[float, float] | None = None
    """Unclamped, with the fans as they are when the tow begins."""
    fans_off: tuple[float, float] | None = None
    hovering: bool = False
    """The tow is made with the fans on."""
    after: tuple[float, float] | None = None
    """Like `last`, but after the tow."""
    is_chosen: bool = False
    """A reviewer chose `last`, so it comes before a held zero."""
    is_lost_to_propellers: bool = False


def find_rest(grid: Grid, tow: slice | None, is_propelled: bool = False, has_waves: bool = False) -> Rest:
    """Return the rests around `tow`, the first steady part. Without one, the first movement is taken as the tow."""
    speed, fans = grid.get("speed"), grid.get("fan_speed")
    smooth = np.zeros(grid.size) if speed is None else moving_mean(speed, steps(AVERAGING_S))
    moving = np.abs(smooth) > moving_threshold(smooth)
    if not (tow or moving.any()):
        return Rest()
    tow = tow or stretches(moving)[0]
    fans_on = np.zeros(grid.size, dtype=bool) if fans is None else np.abs(fans) > FANS_OFF_REV_S
    hovering = bool(fans_on[tow.start])
    rests = [part for part in stretches(~moving[: tow.start]) if length(part) >= steps(SHORTEST_S)]
    if not rests:
        return Rest(hovering=hovering)
    # A short halt after a false start is no better than the long rest before it.
    rest = next((part for part in reversed(rests) if length(part) >= steps(4.0)), max(rests, key=length))
    rest = _before_the_ramp(smooth, rest)
    free = np.ones(grid.size, dtype=bool) if (clamp := grid.get("clamp")) is None else ~_widened(clamp > 0.01)
    as_towed = fans_on if hovering else ~_widened(fans_on)
    turning = shafts_turn(grid) if is_propelled else None
    still = ~moving & as_towed & free & (True if turning is None else ~_widened(turning))
    after = _rest_after(still, tow.start) if moving.any() else None
    if has_waves and (waves := wave_signal(grid)) is not None:
        rest, after = calm_part(waves, rest), None
    if is_propelled:
        rest = before_the_propellers(grid, rest, tow, after)
        # Propellers that run on unseen would pass for drift.
        after = None if turning is None else after
    usable = np.zeros(grid.size, dtype=bool)
    usable[rest] = free[rest]
    signals = signals_of(grid, (*HULL_RESPONSE, "cushion_pressure", "fan_speed"))

    def last_stretch(mask: np.ndarray) -> tuple[float, float] | None:
        parts = [part for part in stretches(usable & mask) if length(part) >= steps(SHORTEST_S)]
        if not parts:
            return None
        part = slice(max(parts[-1].start, parts[-1].stop - steps(_LONGEST_S)), parts[-1].stop)
        return grid.seconds(balanced(signals, settled_part(signals, part, _RELUCTANCE), None))

    fans_off = None if fans is None else last_stretch(~_widened(fans_on))
    is_lost = is_propelled and length(rest) < steps(SHORTEST_S)
    return Rest(
        last_stretch(as_towed), fans_off, hovering, after and grid.seconds(after), is_lost_to_propellers=is_lost
    )


def _rest_after(still: np.ndarray, tow_at: int) -> slice | None:
    """Return the later half of the longest rest after the tow, since the model takes time to come to rest."""
    longest = max(stretches(still[tow_at:]), key=length, default=slice(0, 0))
    if length(longest) < steps(_SHORTEST_AFTER_S):
        return None
    # Its very end may hold the start of the return.
    return slice(tow_at + longest.start + length(longest) // 2, tow_at + longest.stop - steps(1.0))


def zero_of(
    channel: ChannelRecipe, series: Series, rest: Rest, held: Sequence[HeldZero], kind: str | None = None
) -> Zero | None:
    """Return the zero of the given `kind`, by default the channel's own. None if there is none."""
    kind = kind or channel.zero
    if kind == "none":
        return None
    if rest.is_chosen and (kind == "held" or (kind == "fans_off" and not rest.hovering)):
        kind = "rest"
    window = {"rest": rest.last, "fans_off": rest.fans_off}.get(kind)
    if window and (summary := summarise(series, series.between(*window))):
        return _zero(summary.mean, summary.bins, window)
    wants_fans_on = rest.hovering and kind == "rest"
    for zero in reversed(held):
        values = _held_values(channel, zero.values)
        if values is not None and (zero.fans_on == wants_fans_on or kind == "held"):
            return _zero(float(values.mean()), values, None, zero.age_s)
    return None


def _zero(mean: float, bins: np.ndarray, window: tuple[float, float] | None, age_s: float = 0.0) -> Zero | None:
    uncertainty = mean_uncertainty(bins, is_zero=True)
    return Zero(mean, uncertainty, window, age_s) if uncertainty else None


def _held_values(channel: ChannelRecipe, values: Mapping[str, Sequence[float]]) -> np.ndarray | None:
    # Sinkage and trim follow today's gauge positions, and a sum its parts' calibrations, so they are made again.
    is_made_again = channel.from_geometry or (channel.operation == "sum" and channel.name not in values)
    terms = channel.terms if is_made_again else {channel.name: 1.0}
    if not all(name in values for name in terms):
        return None
    count = min(len(values[name]) for name in terms)
    total = np.sum([weight * np.array(values[name][:count]) for name, weight in terms.items()], axis=0)
    return channel.curve(total) if is_made_again and channel.curve else total


def _widened(mask: np.ndarray) -> np.ndarray:
    """Widen each stretch, since a clamp's switch or a fan's tachometer may answer after the model does."""
    return moving_mean(mask.astype(float), steps(1.0)) > 1e-9


def _before_the_ramp(smooth: np.ndarray, rest: slice) -> slice:
    """Cut the end of the rest: a gentle start loads the dynamometer before the speed can be told from zero."""
    drift = np.abs(smooth[rest] - np.median(smooth[rest]))
    still = np.flatnonzero(drift <= max(3 * scatter(smooth[rest]), 5e-4))
    first, onset = rest.start + int(still[0]), rest.start + int(still[-1]) + 1
    margin = min(steps(0.25) + (rest.stop - onset) // 2, (onset - first) // 3)
    return slice(first, onset - margin)
