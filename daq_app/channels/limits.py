"""Limits that the live view and the analysis must agree on."""

import numpy as np

from daq_app.storage.setup import OVERLOADS, ChannelRecipe

HELD_ZERO_S = 5.0
AT_REST_M_S = 0.005
FANS_OFF_REV_S = 0.5


def outside_calibration(channel: ChannelRecipe, value: float) -> bool:
    """Return whether the value is over 1% outside the calibrated range. The margin allows for a zero just below it."""
    # An encoder's calibration is a scale, and holds wherever the carriage is.
    if channel.calibrated_range is None or channel.name == "position":
        return False
    low, high = channel.calibrated_range
    slack = 0.01 * (high - low)
    return value < low - slack or value > high + slack


def saturated_samples(channel: ChannelRecipe, raw: np.ndarray) -> int:
    if OVERLOADS in channel.settings:  # An import keeps no number for an overloaded sample.
        return int(np.isnan(raw).sum())
    low, high = channel.raw_limits
    return sum(int(np.count_nonzero(hit)) for hit in (low is not None and raw <= low, high is not None and raw >= high))
