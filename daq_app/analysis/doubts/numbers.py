"""A condition's settings as plain numbers by dotted key, and the limits that they are held against."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel

from daq_app.config.campaign import Condition

FRESH_KG_M3, SEA_KG_M3 = 1000.0, 1025.0

# A zero here says that the part does not exist.
_NONE_IF_ZERO = (
    "frontal_area_m2",
    "air_drag_coefficient",
    "bilge_keel_area_m2",
    "appendage_coefficient",
    "sea_margin_percent",
)
_WATER = ("tank.water_", "analysis.reference_temperature_c", "uncertainty.")
_OF_A_PLATE = ("model.length_wl_m", "model.wetted_area_m2", "model.station_x_m")
_LENGTHS = ("model.length_wl_m", "model.length_pp_m", "model.length_os_m")


class Numbers:
    """Gives the numbers to a limit's formula, and remembers which were read. A missing one raises KeyError."""

    def __init__(self, values: Mapping[str, float]) -> None:
        self._values = values
        self.read: dict[str, float] = {}

    def __getitem__(self, key: str) -> float:
        self.read[key] = value = self._values[key]
        return value

    def _first(self, *keys: str) -> str:
        return next((key for key in keys if key in self._values), keys[0])

    @property
    def length(self) -> float:
        return self[self._first(*_LENGTHS)]

    @property
    def breadth(self) -> float:
        return self["model.breadth_m"]

    @property
    def draught(self) -> float:
        return self["model.draught_m"]

    @property
    def area(self) -> float:
        return self["model.wetted_area_m2"]

    @property
    def scale(self) -> float:
        return self["model.scale"]

    @property
    def volume(self) -> float:
        """The displaced volume: as given, or else from the model's mass, or else from the ship's."""
        match self._first("model.volume_m3", "model.mass_kg", "ship.mass_kg"):
            case "model.mass_kg":
                return self["model.mass_kg"] / FRESH_KG_M3
            case "ship.mass_kg":
                return self["ship.mass_kg"] / SEA_KG_M3 / self.scale**3
        return self["model.volume_m3"]

    @property
    def weight(self) -> float:
        return self.volume * FRESH_KG_M3 * 9.81


class Limit(NamedTuple):
    """The values that a sound test has for one setting, or for a ratio of several."""

    words: str
    """What the formula gives. Empty if that is a setting's own value."""
    formula: Callable[[Numbers], float]
    low: float
    high: float
    advice: str = ""

    def reading(self, values: Mapping[str, float]) -> "Reading | None":
        """Return the formula's value, or None if a setting that it needs is not given."""
        numbers = Numbers(values)
        try:
            value = self.formula(numbers)
        except KeyError:
            return None
        except (ArithmeticError, ValueError):
            value = math.inf
        return Reading(self, value, numbers.read)


class Reading(NamedTuple):
    limit: Limit
    value: float
    read: dict[str, float]

    @property
    def is_sound(self) -> bool:
        return self.limit.low <= self.value <= self.limit.high

    @property
    def offset(self) -> float:
        """How far a sound value is from the middle of its limit: 0 there, and 1 at either end."""
        low, high, value = self.limit.low, self.limit.high, self.value
        if low > 0:
            low, high, value = map(math.log, (low, high, value))
        return abs(2 * value - low - high) / (high - low) if high > low else 0.0


def numbers_of(condition: Condition, also_unused: bool = False) -> dict[str, float]:
    """Return the numeric settings that the condition's kind of test uses."""
    traits = condition.traits
    used = [*_WATER]
    if traits.has_hull or also_unused:
        used += ["tank.", "model.", "analysis.", "ship.", "as_built.", "prediction."]
    elif traits.has_flat_surface:
        used += ["tank.", "prediction.", *_OF_A_PLATE]
    if traits.has_propeller or also_unused:
        used.append("propeller.")
    if traits.section:
        used.append(f"{traits.section}.")
    return {
        key: value
        for key, value in _flattened(condition, "")
        if (also_unused or key.startswith(tuple(used))) and (value or not key.endswith(_NONE_IF_ZERO))
    }


def _flattened(value: Any, key: str) -> Iterator[tuple[str, float]]:
    """Yield the numbers in a table. A list's members are named by their place, from 1."""
    if type(value) in (int, float):
        yield key, float(value)
    elif isinstance(value, BaseModel | dict | list):
        for name, member in enumerate(value, start=1) if isinstance(value, list) else dict(value).items():
            yield from _flattened(member, f"{key}.{name}" if key else str(name))
