"""Values with an uncertainty, how it carries through a calculation, and the remarks that a calculation makes."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, TypeVar

from daq_app.analysis.flags import Flag, note
from daq_app.analysis.formula import Formula

ValueT = TypeVar("ValueT")
InputsT = TypeVar("InputsT")
KeyT = TypeVar("KeyT")
Values = dict[str, float | None]
"""Results by key, each followed by its twin that ends in _u95."""


@dataclass(frozen=True)
class Estimate:
    value: float
    u95: float | None
    """None if it is not known, which leaves every result that depends on the value without one."""

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, None if self.u95 is None else self.u95 * abs(factor))

    def as_input(self) -> float:
        """Return the value as a float that shows its uncertainty to `propagate`."""
        if self.u95 == 0:
            return self.value
        number = _UncertainFloat(self.value)
        number.u95 = self.u95
        return number


class _UncertainFloat(float):
    __slots__ = ("u95",)
    u95: float | None


def optional_input(estimate: Estimate | None) -> float | None:
    return None if estimate is None else estimate.as_input()


def as_inputs(estimates: Mapping[str, Estimate]) -> dict[str, float]:
    return {name: estimate.as_input() for name, estimate in estimates.items()}


class Missing(Exception):
    """A step lacks an input. If the user should know, a flag has been added already."""


@dataclass
class Remarks:
    """The flags that a calculation raised, and the formulas that it used."""

    flags: list[Flag] = field(default_factory=list)
    formulas: list[Formula] = field(default_factory=list)

    def require(self, value: ValueT | None, name: str, for_what: str) -> ValueT:
        """Return `value`, or note that `name` is missing and raise Missing. A dotted name is a key of campaign.toml."""
        if value is None:
            remedy = "Add it to campaign.toml." if "." in name else "Record or import that channel."
            self.flags.append(note("missing_input", f"{name} is missing, so there is no {for_what}. {remedy}"))
            raise Missing
        return value

    def add(self, flag: Flag) -> None:
        self.flags.append(flag)

    def record(self, formula: Formula, result: ValueT) -> ValueT:
        """Record that `formula` gave `result`, and return the result. So a formula that fails is never recorded."""
        self.formulas.append(formula)
        return result


def propagate(
    function: Callable[[InputsT, Remarks], Mapping[KeyT, float]], inputs: InputsT, remarks: Remarks
) -> dict[KeyT, Estimate]:
    """Return the function's results, each with the root sum of squares of the effects of the inputs' uncertainties.

    `inputs` is made of named tuples, tuples and dicts. Its uncertain numbers come from `Estimate.as_input`.
    """
    values = function(inputs, remarks)
    squares: dict[KeyT, float | None] = dict.fromkeys(values, 0.0)
    for nudged_inputs, nudge, u95 in _nudged(inputs):
        nudged = function(nudged_inputs, Remarks())
        for key, total in squares.items():
            change = nudged.get(key, values[key]) - values[key]
            # Rounding must not count as a dependence, or an unknown uncertainty would spread to every result.
            if abs(change) > 1e-14 * abs(values[key]) and total is not None:
                squares[key] = None if u95 is None else total + (change / nudge * u95) ** 2
    return {
        key: Estimate(float(values[key]), None if total is None else math.sqrt(total)) for key, total in squares.items()
    }


def _nudged(inputs: Any) -> Iterator[tuple[Any, float, float | None]]:
    """For each uncertain number, yield a copy of `inputs` in which it is a little larger, that step, and its u95."""
    if isinstance(inputs, _UncertainFloat):
        nudge = 1e-6 * max(abs(inputs), inputs.u95 or 0.0) or 1e-6
        yield inputs + nudge, nudge, inputs.u95
    elif isinstance(inputs, dict):
        for key, member in inputs.items():
            for changed, nudge, u95 in _nudged(member):
                yield inputs | {key: changed}, nudge, u95
    elif isinstance(inputs, tuple):
        for index, member in enumerate(inputs):
            for changed, nudge, u95 in _nudged(member) if member is not None else ():
                yield tuple.__new__(type(inputs), (*inputs[:index], changed, *inputs[index + 1 :])), nudge, u95


def with_twins(estimates: Mapping[str, Estimate], keys: Iterable[str] | None = None) -> Values:
    """Return the value of each key, followed by its uncertainty. By default, all keys of `estimates` are used."""
    results: Values = {}
    for key in estimates if keys is None else keys:
        estimate = estimates.get(key)
        results |= {key: estimate.value if estimate else None, f"{key}_u95": estimate.u95 if estimate else None}
    return results


def estimate_of(results: Values, key: str) -> Estimate | None:
    value = results.get(key)
    return None if value is None else Estimate(value, results.get(f"{key}_u95"))


def mean_estimate(rows: Iterable[Values], key: str) -> Estimate | None:
    """Return the mean of one result over the rows that have it, or None if no row has it."""
    estimates = [estimate for row in rows if (estimate := estimate_of(row, key))]
    return mean_of(estimates) if estimates else None


def mean_estimates(rows: Sequence[Values], keys: Iterable[str]) -> dict[str, Estimate]:
    """Return the mean of each result that at least one row has."""
    return {key: mean for key in keys if (mean := mean_estimate(rows, key))}


def mean_of(estimates: Sequence[Estimate]) -> Estimate:
    """Return the mean. It is as uncertain as its members, because they may share a bias."""
    u95s = [estimate.u95 for estimate in estimates if estimate.u95 is not None]
    return Estimate(
        fmean(estimate.value for estimate in estimates), fmean(u95s) if len(u95s) == len(estimates) else None
    )
