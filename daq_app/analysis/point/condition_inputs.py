"""What the points of one condition share: its settings, and what is known from other runs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from daq_app.analysis.estimate import Estimate, mean_of
from daq_app.config.campaign import Condition

ItemT = TypeVar("ItemT")

# Speeds that differ by less than this share count as one.
SAME_SPEED = 0.005


def grouped(items: Iterable[ItemT], speed_of: Callable[[ItemT], float], share: float = SAME_SPEED) -> list[list[ItemT]]:
    """The sets that have one speed, slowest first. A lone item is a set of one."""
    sets: list[list[ItemT]] = []
    for each in sorted(items, key=lambda each: (speed_of(each) < 0, abs(speed_of(each)))):
        if not sets or abs(speed_of(each) - speed_of(sets[-1][0])) > share * abs(speed_of(sets[-1][0])):
            sets.append([])
        sets[-1].append(each)
    return sets


class InputSource(Protocol):
    def __call__(self, speed: float, temperature: float | None, force: float | None) -> dict[str, Estimate]:
        """The inputs that it has for a point with this speed, water temperature and measured force."""


@dataclass(frozen=True)
class BySpeed:
    """An input that is known at some speeds, and taken as straight between them once divided by speed^power."""

    name: str
    rows: tuple[tuple[float, Estimate], ...]
    power: int = 0
    reach: float = 2 * SAME_SPEED
    """The share of the speed by which it may be carried beyond its ends."""

    @classmethod
    def of(
        cls, name: str, known: Iterable[tuple[float, Estimate]], power: int = 0, reach: float = 2 * SAME_SPEED
    ) -> "BySpeed":
        rows = []
        for repeats in grouped((row for row in known if row[0]), lambda row: row[0]):
            flat = [each.times(abs(speed) ** -power) for speed, each in repeats]
            rows.append((float(np.mean([speed for speed, _ in repeats])), mean_of(flat)))
        return cls(name, tuple(sorted(rows, key=lambda row: row[0])), power, reach)

    def __call__(
        self, speed: float, temperature: float | None = None, force: float | None = None
    ) -> dict[str, Estimate]:
        rows = [row for row in self.rows if row[0] * speed > 0]
        if not (rows and rows[0][0] - self.reach * abs(speed) <= speed <= rows[-1][0] + self.reach * abs(speed)):
            return {}
        speeds, *columns = np.array([(own, each.value, each.u95) for own, each in rows], dtype=float).T
        value, u95 = (float(np.interp(speed, speeds, column)) for column in columns)
        return {self.name: Estimate(value, None if np.isnan(u95) else u95).times(abs(speed) ** self.power)}


@dataclass(frozen=True)
class ConditionInputs:
    condition: Condition
    one_plus_k: Estimate | None = None
    sources: Sequence[InputSource] = ()

    def inputs_at(
        self, speed: float | None, temperature: float | None, force: float | None = None
    ) -> dict[str, Estimate]:
        inputs = {"one_plus_k": self.one_plus_k} if self.one_plus_k else {}
        for source in self.sources if speed else ():
            inputs |= source(speed or 0.0, temperature, force)
        return inputs
