"""The amplitudes of heave and pitch at the frequency at which the model meets regular waves."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from daq_app.analysis.results import ChannelResult
from daq_app.analysis.run.channel_average import Averaged
from daq_app.analysis.run.waves import Seaway, best_tone, kept_by_bins
from daq_app.analysis.signal.mean_uncertainty import u95_of
from daq_app.analysis.signal.spectrum import power_spectrum
from daq_app.analysis.signal.statistics import Summary
from daq_app.channels.recipes import midships_x, sinkage_weights, slope_weights
from daq_app.config.sections import Model

_Weights = dict[str, float]
"""A motion as a weighted sum of channels."""

_SENSORS = ("sinkage", "trim", "sinkage_fore", "sinkage_aft")
_FEWEST_ENCOUNTERS = 2
_FEWEST_READINGS_PER_ENCOUNTER = 3
# With a probe that stands still, the encounter frequency is only calculated. It may be wrong by this share.
_SEARCH = 0.2
# An amplitude near zero has errors in two directions. This is the 95% radius of those, over the 95% of one.
_NEAR_ZERO = 1.25


class _Swing(NamedTuple):
    """One channel's complex amplitude, and what each reading leaves over, turned back by the waves' phase."""

    amplitude: complex
    times: np.ndarray
    strays: np.ndarray


def motions_in(
    averaged: Mapping[str, Averaged], encounter_s: float, model: Model, seaway: Seaway
) -> dict[str, ChannelResult]:
    """Return the amplitudes that the sensors allow. The name of the heave says where on the hull it is."""
    sensors = {
        name: channel.summary
        for name, channel in averaged.items()
        if name in _SENSORS and not channel.channel.from_geometry
        if channel.summary and _can_follow(channel.summary, encounter_s)
    }
    if not sensors:
        return {}
    frequency = 2 * math.pi / encounter_s
    if seaway.probe == "tank":
        frequency = _met_frequency(list(sensors.values()), frequency)
    swings = {name: _swing(summary, frequency) for name, summary in sensors.items()}

    def first_measured(*choices: _Weights | None) -> _Weights | None:
        return next((weights for weights in choices if weights and weights.keys() <= swings.keys()), None)

    results, midships = {}, midships_x(model)
    slope = first_measured({"trim": math.radians(1)}, slope_weights(model))
    if slope:
        size, u95 = _amplitude(slope, swings)
        angle = size if "trim" in slope else math.atan(size)
        results["pitch_amplitude"] = ChannelResult("deg", mean=math.degrees(angle), u95=math.degrees(u95))
    moved_to_lcg = None
    if slope and midships and model.lcg_m is not None:
        moved_to_lcg = {"sinkage": 1.0} | {name: (midships - model.lcg_m) * weight for name, weight in slope.items()}
    at_lcg = first_measured(moved_to_lcg, sinkage_weights(model, model.lcg_m))
    if heave := at_lcg or first_measured({"sinkage": 1.0}, sinkage_weights(model, midships)):
        size, u95 = _amplitude(heave, swings)
        results["heave_at_lcg" if at_lcg else "heave_at_midships"] = ChannelResult("m", mean=size, u95=u95)
    return results


def _can_follow(summary: Summary, encounter_s: float) -> bool:
    encounters = float(np.ptp(summary.bin_times)) / encounter_s
    is_fast_enough = len(summary.bins) >= _FEWEST_READINGS_PER_ENCOUNTER * encounters
    return summary.low < summary.high and encounters >= _FEWEST_ENCOUNTERS and is_fast_enough


def _met_frequency(sensors: list[Summary], expected: float) -> float:
    """Return the frequency of the clearest swing near the expected one."""
    peaks = []
    for summary in sensors:
        hz, power = power_spectrum(summary.bins, (len(summary.bins) - 1) / float(np.ptp(summary.bin_times)))
        is_near = np.abs(hz - expected / (2 * math.pi)) <= max(_SEARCH * expected / (2 * math.pi), hz[1] / 2)
        line = int(np.argmax(power * is_near))
        peaks.append((power[line] / power.sum(), summary, hz[line], hz[1]))
    share, clearest, near_hz, step_hz = max(peaks, key=lambda peak: peak[0])
    # A search in mere noise would find a motion that is not there.
    return best_tone(clearest, near_hz, step_hz)[0] if share > 0.2 else expected


def _swing(summary: Summary, frequency: float) -> _Swing:
    t = summary.bin_times
    shapes = np.column_stack([np.cos(frequency * t), np.sin(frequency * t), np.ones_like(t)])
    fit = np.linalg.lstsq(shapes, summary.bins, rcond=None)[0]
    strays = 2 * (summary.bins - shapes @ fit) * np.exp(-1j * frequency * t)
    kept = kept_by_bins(summary, frequency)
    return _Swing(complex(fit[0], -fit[1]) / kept, t, strays / kept)


def _amplitude(weights: _Weights, swings: Mapping[str, _Swing]) -> tuple[float, float]:
    """Return the amplitude of the weighted sum, and its uncertainty. Complex amplitudes keep the sensors' phases."""
    terms = [(weight, swings[name]) for name, weight in weights.items()]
    total, times = sum(weight * swing.amplitude for weight, swing in terms), terms[0][1].times
    strays = np.sum([weight * np.interp(times, swing.times, swing.strays) for weight, swing in terms], axis=0)
    # Only the strays that are in phase with the motion change its size.
    u95 = u95_of((strays * np.exp(-1j * np.angle(total))).real)
    return abs(total), u95 * (_NEAR_ZERO if abs(total) < 2 * u95 else 1.0)
