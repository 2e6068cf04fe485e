"""The values that a result cannot have. Such a result is null, and so is all that follows from it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from daq_app.analysis.estimate import Values
from daq_app.analysis.flags import Flag, deferred
from daq_app.analysis.results import Study

IMPOSSIBLE = "impossible_result"


class _Possible(NamedTuple):
    """A result must lie between `low` and `high`, and not on them."""

    low: float
    high: float
    seen: str
    advice: str
    followers: tuple[str, ...] = ()
    """The results in a study's row that are calculated from it. A point's later steps find it missing by themselves."""


_FROM_ZERO = -1e-12
_SIGN = "Check its column and its sign."
_UNITS = "Check the wetted area, and the units and signs of the runs."
_PROPELLER = "Check the propeller's diameter, and the units and signs of speed, rate, thrust and torque."
_NEARLY_AT_REST = "If the propeller was nearly at rest, exclude this point. Otherwise check the units and the diameter."
_PROPULSION = "Check the units and signs of the tow force, thrust, torque and rate."
_DELIVERED = ("delivered_power_w", "propulsive_efficiency")
_OF_THE_SHIP = ("ship_wake_fraction", "ship_rate_rev_s", *_DELIVERED)
_SHIP_POWER = ("ship_resistance_n", "ship_power_w")

# The messages hold no numbers, because an impossible value is never printed.
_POSSIBLE = {
    "reynolds": _Possible(_FROM_ZERO, math.inf, "The Reynolds number is negative", "Check the wetted length's sign."),
    "ship_reynolds": _Possible(
        _FROM_ZERO, math.inf, "The Reynolds number is negative", "Check the wetted length's sign."
    ),
    "wetted_area_m2": _Possible(_FROM_ZERO, math.inf, "The wetted area is negative", _SIGN),
    "wetted_length_m": _Possible(_FROM_ZERO, math.inf, "The wetted length is negative", _SIGN),
    "wave_amplitude_m": _Possible(0, math.inf, "The waves' amplitude is not positive", _SIGN),
    "wave_height_m": _Possible(0, math.inf, "The waves' height is not positive", _SIGN),
    "wave_period_s": _Possible(0, math.inf, "The waves' period is not positive", _SIGN),
    "ship_ct": _Possible(0, math.inf, "The ship's resistance is not positive", _UNITS, _SHIP_POWER),
    "ship_power_w": _Possible(0, math.inf, "The ship's power is not positive", _UNITS, _SHIP_POWER),
    "alpha": _Possible(0, math.inf, "Alpha says that more than all friction is saved", _UNITS, ("ship_alpha",)),
    "ship_alpha": _Possible(0, math.inf, "The ship's alpha is not positive", "Check the geosims.", _SHIP_POWER),
    "plate_cf": _Possible(0, math.inf, "The plate's friction is not positive", "Check the tare and the force's sign."),
    "one_plus_k": _Possible(0.6, 3.5, "The fitted 1+k is far from that of any hull", _UNITS),
    "advance_ratio": _Possible(-4, 4, "The advance ratio is beyond any propeller's curves", _NEARLY_AT_REST),
    "kt": _Possible(-3, 3, "K_T is beyond any propeller's curves", _NEARLY_AT_REST),
    "kq": _Possible(-1, 1, "K_Q is beyond any propeller's curves", _NEARLY_AT_REST),
    "thrust_deduction": _Possible(
        -0.5, 1, "No hull has this thrust deduction", _PROPULSION, ("hull_efficiency", *_OF_THE_SHIP)
    ),
    "wake_fraction": _Possible(-0.6, 1, "No hull has this wake", _PROPULSION, ("hull_efficiency", *_OF_THE_SHIP)),
    "ship_wake_fraction": _Possible(-0.6, 1, "No ship has this wake", _PROPULSION, _OF_THE_SHIP),
    "rotative_efficiency": _Possible(0.4, 1.6, "The torque is far from that in open water", _PROPULSION, _DELIVERED),
    "open_water_efficiency": _Possible(
        _FROM_ZERO, 1, "The propeller's efficiency is not between 0 and 1", _PROPELLER, ("ship_rate_rev_s", *_DELIVERED)
    ),
    "propulsive_efficiency": _Possible(
        0, 1, "The propulsive efficiency is not between 0 and 1", _PROPULSION, _DELIVERED
    ),
    "delivered_power_w": _Possible(0, math.inf, "The delivered power is not positive", _PROPULSION, _DELIVERED),
}


def impossible(key: str, value: float) -> Flag | None:
    """Return a warning if the result cannot have this value."""
    possible = _POSSIBLE.get(key)
    if possible is None or possible.low < value < possible.high:
        return None
    return deferred(IMPOSSIBLE, f"{possible.seen}, so it and what follows from it are left out. {possible.advice}")


def impossible_keys(results: Mapping[Any, float | None]) -> tuple[set[str], list[Flag]]:
    """Return the keys of the impossible results and of their followers, and a warning for each cause."""
    keys, flags = set[str](), []
    for key, possible in _POSSIBLE.items():
        if key not in keys and (value := results.get(key)) is not None and (flag := impossible(key, value)):
            keys |= {key, *possible.followers}
            flags.append(flag)
    return keys, flags


def possible_part(study: Study) -> Study:
    """Return the study with null in place of each impossible value, and with a warning for it."""
    flags = list(study.flags)

    def checked(row: Values) -> Values:
        keys, warnings = impossible_keys(row)
        flags.extend(warnings)
        return {key: None if key.removesuffix("_u95") in keys else value for key, value in row.items()} if keys else row

    summary, rows = checked(study.summary), list(map(checked, study.rows))
    return replace(study, summary=summary, rows=rows, flags=tuple(dict.fromkeys(flags)))
