"""The zeros that a rig is known to have had, and whether a held zero agrees with them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import fmean

from daq_app.analysis.results import RunResult
from daq_app.channels.limits import FANS_OFF_REV_S
from daq_app.report.text.display import shown_channel
from daq_app.storage.setup import ChannelRecipe, HeldZero, RunSetup

# Shares of the calibrated range. Drift stays well under the first; a dynamometer's own preload under the second.
_FAR = 0.01
_FAR_FROM_UNLOADED = 0.1


@dataclass(frozen=True)
class KnownZero:
    channel: ChannelRecipe
    value: float
    fans_on: bool
    taken_utc: datetime
    run: str | None = None
    """The run whose rest gave it. None for a held zero."""

    @property
    def origin(self) -> str:
        return "the last held zero" if self.run is None else f"the zero of run {self.run}"


def far_limit(channel: ChannelRecipe, share: float = _FAR) -> float:
    """Return how far two zeros of a channel may differ before one is questioned."""
    low, high = channel.calibrated_range or (0.0, math.inf)
    return share * (high - low)


def is_loaded(dynamometer: ChannelRecipe, force_n: float) -> bool:
    """Return whether a force at rest is too large for a first zero."""
    return abs(force_n) > far_limit(dynamometer, _FAR_FROM_UNLOADED)


def held_values(zero: HeldZero, setup: RunSetup) -> list[KnownZero]:
    """Return a held zero's values, for the channels that use it and have not been calibrated again since."""
    return [
        KnownZero(channel, fmean(zero.values[channel.name]), zero.fans_on, zero.taken_utc)
        for channel in setup.channels
        if channel.name in zero.values and zero.calibrations[channel.name] == channel.calibration
        if not (zero.fans_on and channel.zero == "fans_off")
    ]


def latest_rest(runs: Sequence[RunResult], setup: RunSetup) -> list[KnownZero]:
    """Return the zeros that the rest gave in the latest usable run on this hardware."""
    towed = (run for run in runs if run.hardware == setup.hardware and run.points and not run.excluded)
    for run in sorted(towed, key=lambda run: run.started_utc, reverse=True):
        results = run.points[0].channels
        is_hovering = "fan_speed" in results and abs(results["fan_speed"].mean or 0.0) > FANS_OFF_REV_S
        # A run's own time is that of its first sample, which may be from before a held zero.
        towed_utc = run.started_utc + timedelta(seconds=(run.points[0].window_s or (0.0,))[0])
        zeros = [
            KnownZero(channel, result.zero, is_hovering and channel.zero != "fans_off", towed_utc, run.name)
            for channel in setup.channels
            if (result := results.get(channel.name)) and result.zero is not None and result.zero_window_s
            if result.calibration == channel.calibration
        ]
        if zeros:
            return zeros
    return []


def disagreement(zeros: Sequence[KnownZero], others: Sequence[KnownZero]) -> str | None:
    """Return a sentence on the zero that is furthest from the newest of `others`, or None if none is far."""
    far = []
    for zero in zeros:
        alike = [other for other in others if (other.channel.name, other.fans_on) == (zero.channel.name, zero.fans_on)]
        if last := max(alike, key=lambda other: other.taken_utc, default=None):
            size = abs(zero.value - last.value) / far_limit(zero.channel)
            far.append((size, _sentence(zero, last.value, last.origin)))
    size, sentence = max(far, default=(0.0, ""))
    return sentence if size > 1 else None


def doubt_about(new: HeldZero, held: Sequence[HeldZero], runs: Sequence[RunResult], setup: RunSetup) -> str | None:
    """Return why a zero that was just taken should be questioned, or None."""
    zeros = held_values(new, setup)
    earlier = [*(value for zero in held for value in held_values(zero, setup)), *latest_rest(runs, setup)]
    force = next((zero for zero in zeros if zero.channel.name == "resistance"), None)
    is_first = not any((zero.channel.name, zero.fans_on) == ("resistance", new.fans_on) for zero in earlier)
    if force and is_first and is_loaded(force.channel, force.value):
        return _sentence(force, 0.0, "an unloaded dynamometer")
    return disagreement(zeros, earlier)


def _sentence(zero: KnownZero, other: float, origin: str) -> str:
    shown = shown_channel(zero.channel.name, zero.channel.unit)
    return f"{shown.label} is {shown.text(abs(zero.value - other))} {shown.unit} away from {origin}."
