"""The usual typing mistakes, and the search for the one that best explains a set of broken limits."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from daq_app.analysis.doubts.numbers import Reading

_FOOT_M = 0.3048
_COMMON, _RARE = 0.3, 0.7

# By the key's ending: the question, the factor that corrects the value, and how unusual the mistake is.
_UNITS = {
    "_m": [
        ("Millimetres", 1e-3, 0.0),
        ("Feet", _FOOT_M, _COMMON),
        ("Centimetres", 0.01, _COMMON),
        ("Inches", 0.0254, 1),
    ],
    "_m2": [("Square millimetres", 1e-6, 0.0), ("Square feet", _FOOT_M**2, _RARE), ("Square centimetres", 1e-4, 0.0)],
    "_m3": [("Litres, or kilograms", 1e-3, 0.0), ("Cubic feet", _FOOT_M**3, _RARE)],
    "_kg": [("Tonnes", 1e3, 0.0), ("Pounds", 0.45359237, _COMMON), ("Grams", 1e-3, 0.0), ("Newtons", 1 / 9.81, _RARE)],
    "roughness_m": [("Micrometres", 1e-6, 0.0)],
    "wetted_area_m2": [("One side of the hull only", 2.0, _COMMON)],
    "model.volume_m3": [("One side of the hull only", 2.0, _RARE)],
    "model.breadth_m": [("The half breadth", 2.0, _RARE)],
    "diameter_m": [("The radius", 2.0, _RARE)],
    "_allowance": [("In thousandths", 1e-3, 0.0)],
}
# By the key's ending, the power of the scale that leads from the model to the ship.
_SCALE_POWERS = {"_m": 1, "_m2": 2, "_m3": 3, "_kg": 3, "period_s": 0.5}
_FOR_MANY = ("Millimetres", "Centimetres", "Feet", "Inches", "The ship's value")
_OF_THE_SHIP = ("ship.", "waves.sea")


class Slip(NamedTuple):
    question: str
    corrected: dict[str, float]
    rarity: float

    @property
    def text(self) -> str:
        if len(self.corrected) == 1:
            return f"{self.question}? It would then be {next(iter(self.corrected.values())):.4g}."
        return f"{self.question}? Then {', '.join(f'{key} = {value:.4g}' for key, value in self.corrected.items())}."


def likeliest_slip(
    broken: Sequence[Reading], readings: Sequence[Reading], values: Mapping[str, float]
) -> tuple[Slip | None, list[Reading]]:
    """Return the slip that explains the most of `broken`, and the broken limits that it touches."""
    readers: dict[str, list[int]] = {}
    for index, reading in enumerate(readings):
        for key in reading.read:
            readers.setdefault(key, []).append(index)
    best: tuple[Slip | None, list[Reading]] = (None, [])
    best_rank = (0, 0.0)
    for slip in _candidates(broken, [key for key in values if key in readers], values):
        trial = {**values, **slip.corrected}
        before = [readings[index] for index in sorted({index for key in slip.corrected for index in readers[key]})]
        after = [reading.limit.reading(trial) or reading for reading in before]
        offsets = [reading.offset for reading in after if reading.is_sound]
        explained = [reading for reading in before if not reading.is_sound and reading in broken]
        # A few limits may stay broken by a second mistake.
        if offsets and (left := len(after) - len(offsets)) <= len(explained) // 5:
            rank = (len(explained) - left, -(slip.rarity + sum(offsets) / len(offsets)))
            if explained and rank > best_rank:
                best, best_rank = (slip, explained), rank
    return best


def _candidates(broken: Sequence[Reading], keys: Sequence[str], values: Mapping[str, float]) -> Iterator[Slip]:
    """Yield the slips of each setting in doubt, then those that several settings share."""
    suspects = list(dict.fromkeys(key for reading in broken for key in reading.read))
    # Each limit reads the most likely setting first.
    likely = list(dict.fromkeys(next(iter(reading.read)) for reading in broken))
    for key in suspects:
        for slip in _slips(key, values):
            yield slip if key in likely else slip._replace(rarity=slip.rarity + _COMMON)
    for key in likely:
        for other in (other for other in suspects if values[other] != values[key]):
            yield Slip("Swapped", {key: values[other], other: values[key]}, _COMMON)
    for group in (likely, [*likely, *(key for key in keys if key.startswith("model.") and key not in likely)]):
        shared: dict[str, dict[str, float]] = {}
        for slip in (slip for key in group if values[key] for slip in _slips(key, values)):
            shared.setdefault(slip.question, {}).update(slip.corrected)
        yield from (Slip(question, shared[question], _RARE) for question in _FOR_MANY if question in shared)


def _slips(key: str, values: Mapping[str, float]) -> Iterator[Slip]:
    value, scale = values[key], values.get("model.scale")

    def instead(question: str, corrected: float, rarity: float) -> Slip:
        return Slip(question, {key: corrected}, rarity)

    for ending, units in _UNITS.items():
        if key.endswith(ending):
            yield from (instead(question, value * factor, rarity) for question, factor, rarity in units)
    is_scaled = not key.startswith("tank.") and not key.endswith("roughness_m")
    for ending, power in _SCALE_POWERS.items():
        if key.endswith(ending) and is_scaled and scale and 1 < scale < 1e4:
            if key.startswith(_OF_THE_SHIP):
                yield instead("The model's value", value * scale**power, -_COMMON)
            else:
                yield instead("The ship's value", value / scale**power, -_COMMON)
    if key == "model.scale":
        yield instead("The model over the ship", 1 / value, 0.0)
    if value.is_integer() and 10 < value < 100 and value % 10:
        yield instead("Two digits swapped", float(f"{value:.0f}"[::-1]), _RARE)
    if value < 0:
        yield instead("The wrong sign", -value, _COMMON)
    for power in (1, -1, 2, -2, 3, -3):
        yield instead("A slipped decimal point", value * 10.0**power, 0.2 + 0.2 * abs(power))
