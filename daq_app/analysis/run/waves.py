"""The waves in a run: regular or not, their size and period, and a window of whole encounters (H4.7)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from daq_app import ittc
from daq_app.analysis.flags import Flag, note, warning
from daq_app.analysis.results import ChannelResult
from daq_app.analysis.run.windows import Waterway, Window, unclamped
from daq_app.analysis.signal.grid import Grid, length, steps
from daq_app.analysis.signal.mean_uncertainty import u95_of
from daq_app.analysis.signal.settling import HULL_RESPONSE, settled_part, signals_of
from daq_app.analysis.signal.spectrum import harmonics, power_spectrum
from daq_app.analysis.signal.statistics import Summary, summarise
from daq_app.analysis.signal.window_ends import balanced
from daq_app.channels.limits import AT_REST_M_S
from daq_app.ittc.waves import head_wave_frequency
from daq_app.storage.series import Series

# This share of the variance lies in one tone when the waves are regular.
_REGULAR = 0.85
_ENOUGH_REGULAR = 10
_ENOUGH_IRREGULAR = 100
_LONGEST_SETTLING_S = 4.0
_BEFORE_BRAKING_S = 1.0


@dataclass(frozen=True)
class Seaway:
    heading: str
    probe: str
    may_surge: bool


@dataclass(frozen=True)
class Waves:
    channels: dict[str, ChannelResult]
    encounter_s: float | None
    """Only of regular waves."""
    encounters: float


def window_in_waves(
    grid: Grid, plateau: slice, elevation: Series | None, seaway: Seaway, waterway: Waterway
) -> Window | None:
    """Return a tow's window in waves. Irregular waves hide the settling, so a fixed time is allowed for it."""
    free = unclamped(grid, plateau)
    if free is None:
        return None
    margins = min(steps(_LONGEST_SETTLING_S), length(free) // 5), min(steps(_BEFORE_BRAKING_S), length(free) // 20)
    part = slice(free.start + margins[0], free.stop - margins[1])
    window = Window(*grid.seconds(part), plateau=plateau, seaway=True)
    waves = waves_in(window, grid, elevation, seaway, waterway)
    if not (waves and waves.encounter_s):
        return window
    if waves.encounters >= _ENOUGH_REGULAR:
        start_s, end_s = grid.seconds(settled_part(signals_of(grid, HULL_RESPONSE), part))
        window = replace(window, start_s=start_s, end_s=end_s)
    return _in_whole_encounters(window, waves.encounter_s)


def window_at_a_standstill(grid: Grid, part: slice, elevation: Series | None, waterway: Waterway) -> Window:
    """Return the window for the steady waves in `part`. Without a probe, the force shows their period."""
    window = Window(*grid.seconds(part), seaway=True)
    if waves := waves_in(window, grid, elevation, Seaway("head", "tank", may_surge=False), waterway):
        return _in_whole_encounters(window, waves.encounter_s)
    return Window(*grid.seconds(balanced(signals_of(grid, HULL_RESPONSE), part, None)), seaway=True)


def _in_whole_encounters(window: Window, encounter_s: float | None) -> Window:
    if not encounter_s or window.duration_s < encounter_s:
        return window
    start_s = round(window.end_s - int(window.duration_s / encounter_s) * encounter_s, 4)
    return replace(window, start_s=start_s, encounter_s=encounter_s)


def waves_in(window: Window, grid: Grid, elevation: Series | None, seaway: Seaway, waterway: Waterway) -> Waves | None:
    summary = summarise(elevation, elevation.between(window.start_s, window.end_s)) if elevation else None
    if summary is None or len(summary.bins) < 40 or summary.low == summary.high or not summary.std:
        return None
    moving = grid.get("speed")
    speed = 0.0 if moving is None else abs(float(moving[grid.part((window.start_s, window.end_s))].mean()))
    hz, power = power_spectrum(summary.bins, (len(summary.bins) - 1) / float(np.ptp(summary.bin_times)))
    seen, tone = best_tone(summary, hz[1 + np.argmax(power[1:])], hz[1])
    is_regular = np.var(tone) > _REGULAR * np.var(summary.bins)

    def own_frequency(met: float) -> float | None:
        if seaway.probe == "tank" or speed < AT_REST_M_S:
            return met
        return head_wave_frequency(met, speed, waterway.gravity, waterway.depth) if seaway.heading == "head" else None

    if is_regular:
        frequency = own_frequency(seen)
        envelope = np.sqrt(2 * np.convolve((summary.bins - summary.mean) ** 2, _one_period(summary, seen), "valid"))
        channels = {"wave_amplitude": ChannelResult("m", mean=_amplitude(summary, seen), u95=u95_of(envelope))}
        # A tenth of a radian of phase, over the window, is about what real waves wander by.
        share = 0.1 / (seen * window.duration_s)
    else:
        lines = [
            (own_frequency(2 * math.pi * f), p)
            for f, p in zip(hz[1:], power[1:], strict=True)
            if p > 0.002 * power.max()
        ]
        frequency = (
            None
            if lines[0][0] is None
            else float(np.average([f or 0.0 for f, _ in lines], weights=[p for _, p in lines]))
        )
        seen = 2 * math.pi * float(np.average(hz[1:], weights=power[1:]))
        height = 4 * summary.std
        channels = {
            "wave_height": ChannelResult("m", mean=height, u95=8 * u95_of((summary.bins - summary.mean) ** 2) / height)
        }
        share = 0.5 / math.sqrt(max(1.0, seen * window.duration_s / (2 * math.pi)))
    if frequency:
        channels["wave_period"] = ChannelResult("s", mean=2 * math.pi / frequency, u95=2 * math.pi / frequency * share)
    if seaway.probe == "tank" and frequency:
        into = speed if seaway.heading == "head" else -speed
        seen = ittc.encounter_frequency(frequency, into, waterway.gravity, waterway.depth)
    period_s = 2 * math.pi / max(seen, 1e-9)
    return Waves(channels, period_s if is_regular else None, window.duration_s / period_s)


def encounter_flags(waves: Waves | None) -> Iterator[Flag]:
    if waves and waves.encounter_s and waves.encounters < _ENOUGH_REGULAR - 0.01:
        message = f"The window holds {waves.encounters:.1f} encounters, and {_ENOUGH_REGULAR} are usual."
        yield (warning if waves.encounters < 3 else note)(
            "few_encounters", f"{message} Use more of the tank.", "wave_elevation"
        )
    if waves and not waves.encounter_s and waves.encounters < _ENOUGH_IRREGULAR:
        message = f"The window holds {waves.encounters:.0f} irregular waves, and a sea state takes {_ENOUGH_IRREGULAR}."
        yield note("few_encounters", f"{message} Add runs in other parts of the same sea.", "wave_elevation")


def best_tone(summary: Summary, near_hz: float, step_hz: float) -> tuple[float, np.ndarray]:
    """Return the frequency, in rad/s, of the sine that fits best, and that sine."""
    t, frequency, reach = summary.bin_times, 2 * math.pi * near_hz, 2 * math.pi * min(step_hz, near_hz / 2)
    for _ in range(4):
        tried = np.linspace(frequency - reach, frequency + reach, 11)
        frequency = float(
            min(tried, key=lambda candidate: np.var(summary.bins - harmonics(t, summary.bins, candidate, 1)))
        )
        reach /= 5
    return frequency, harmonics(t, summary.bins, frequency, 1)


def _amplitude(summary: Summary, frequency: float) -> float:
    t = summary.bin_times
    shapes = np.column_stack([np.cos(frequency * t), np.sin(frequency * t), np.ones_like(t)])
    return math.hypot(*np.linalg.lstsq(shapes, summary.bins, rcond=None)[0][:2]) / kept_by_bins(summary, frequency)


def kept_by_bins(summary: Summary, frequency: float) -> float:
    """Return the share of a sine's amplitude that is left in the bins. Averaging over a bin shaves the crests."""
    t = summary.bin_times
    step, per_bin = np.ptp(t) / (len(t) - 1) * frequency / (2 * math.pi), summary.count / len(t)
    return float(np.sinc(step) / np.sinc(step / per_bin))


def _one_period(summary: Summary, frequency: float) -> np.ndarray:
    width = int(
        np.clip(round(2 * math.pi / frequency / np.median(np.diff(summary.bin_times))), 1, len(summary.bins) // 2)
    )
    return np.full(width, 1 / width)
