"""What the tested periods leave unknown about the mean added resistance in a sea."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from daq_app import ittc
from daq_app.config.sections import Sea
from daq_app.ittc.waves import energy_below

ENOUGH_ENERGY = 0.9
# Between two periods with a larger ratio, the whole peak of the response can hide.
_WIDEST_GAP = 1.6
_WANTED_GAP = 1.3
# Waves are asked for until less than this share of the energy lies beyond them.
_TAIL = 0.03


class Coverage(NamedTuple):
    wanted_periods_s: list[float]
    """The ship's periods that must be added. There are none if the tests cover enough of the sea."""
    u95: float
    """How far the waves outside and between the tested periods may move the mean."""


def coverage_of(sea: Sea, frequencies: Sequence[float], responses: Sequence[float]) -> Coverage:
    order = np.argsort(frequencies)
    tested, values = np.array(frequencies)[order], np.array(responses)[order]
    below = energy_below(tested, sea.period_s, sea.peak_factor)
    too_long, too_short = float(below[0]), float(1 - below[-1])
    gaps = np.diff(below) * (tested[1:] > _WIDEST_GAP * tested[:-1])
    if too_long + too_short + gaps.sum() > 1 - ENOUGH_ENERGY:
        return Coverage(_wanted_periods(sea, tested.tolist()), math.inf)

    def mean(kept: np.ndarray) -> float:
        known = tested[kept].tolist(), values[kept].tolist()
        return ittc.mean_added_resistance(*known, sea.height_m, sea.period_s, sea.peak_factor)[0]

    # The response dies away in longer waves. In shorter ones it need not, so the largest stands in for them.
    outside = sea.height_m**2 / 8 * (too_long * abs(values[0]) + too_short * np.abs(values).max())
    # Straight lines err with the square of their length, so leaving a period out shows about three times their error.
    places = np.arange(len(tested))
    whole = mean(places)
    between = sum(abs(mean(np.delete(places, n)) - whole) for n in places[1:-1]) / 3
    return Coverage([], math.hypot(outside, between))


def _wanted_periods(sea: Sea, tested: list[float]) -> list[float]:
    """Return the periods that reach both ends of the spectrum, and close the gaps between those."""
    scan = np.geomspace(0.3, 4.0, 400) * 2 * math.pi / sea.period_s
    lowest, highest = np.interp([_TAIL, 1 - _TAIL], energy_below(scan, sea.period_s, sea.peak_factor), scan).tolist()
    wanted = [lowest] if lowest < tested[0] else []
    wanted += [highest] if highest > tested[-1] else []
    for low, high in pairwise(sorted(tested + wanted)):
        if high > _WIDEST_GAP * low and low < highest and high > lowest:
            steps = math.ceil(math.log(high / low, _WANTED_GAP))
            wanted += np.geomspace(low, high, steps + 1)[1:-1].tolist()
    in_the_sea = (frequency for frequency in wanted if lowest / _WANTED_GAP <= frequency <= highest * _WANTED_GAP)
    return sorted(2 * math.pi / frequency for frequency in in_the_sea)
