"""Estimates, how their uncertainty carries through a calculation, and the book-keeping of what that lacked."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import TypeVar

from daq_app.analysis.flags import Flag, note

ValueT = TypeVar("ValueT")
Values = dict[str, float | None]
"""Results by key, each followed by its twin that ends in _u95."""


@dataclass(frozen=True)
class Estimate:
    value: float
    u95: float | None
    """None if it is not known, which leaves every result that depends on the value without one."""

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, None if self.u95 is None else self.u95 * abs(factor))


class Missing(Exception):
    """A calculation cannot go on. Why has been written down."""


@dataclass
class Remarks:
    flags: list[Flag] = field(default_factory=list)

    def require(self, value: ValueT | None, name: str, for_what: str) -> ValueT:
        """`value`, or else a note that `name` is missing. A name with a dot is a key of campaign.toml."""
        if value is None:
            remedy = "Add it to campaign.toml." if "." in name else "Record or import that channel."
            self.flags.append(note("missing_input", f"{name} is missing, so there is no {for_what}. {remedy}"))
            raise Missing
        return value

    def add(self, flag: Flag) -> None:
        self.flags.append(flag)


def propagate(
    function: Callable[[Mapping[str, float], Remarks], Mapping[str, float]],
    inputs: Mapping[str, Estimate],
    remarks: Remarks,
) -> dict[str, Estimate]:
    """The function's results, each with the root sum of squares of what each input's uncertainty does to it."""
    means = {name: estimate.value for name, estimate in inputs.items()}
    values = function(means, remarks)
    squares: dict[str, float | None] = dict.fromkeys(values, 0.0)
    for name, estimate in inputs.items():
        if estimate.u95 == 0:
            continue
        nudge = 1e-6 * max(abs(estimate.value), estimate.u95 or 0.0) or 1e-6
        nudged = function(means | {name: estimate.value + nudge}, Remarks())
        for key, total in squares.items():
            change = nudged.get(key, values[key]) - values[key]
            # Rounding must not pass for a dependence, or an unknown uncertainty would spread to every result.
            if abs(change) > 1e-14 * abs(values[key]) and total is not None:
                squares[key] = None if estimate.u95 is None else total + (change / nudge * estimate.u95) ** 2
    return {
        key: Estimate(float(values[key]), None if total is None else math.sqrt(total)) for key, total in squares.items()
    }


def with_twins(found: Mapping[str, Estimate], keys: Iterable[str] | None = None) -> Values:
    """Each of `keys`, by default those found, followed by its uncertainty."""
    results: Values = {}
    for key in found if keys is None else keys:
        estimate = found.get(key)
        results |= {key: estimate.value if estimate else None, f"{key}_u95": estimate.u95 if estimate else None}
    return results


def estimate_of(results: Values, key: str) -> Estimate | None:
    value = results.get(key)
    return None if value is None else Estimate(value, results.get(f"{key}_u95"))


def mean_of(estimates: Sequence[Estimate]) -> Estimate:
    """As uncertain as its members, since they may share a bias."""
    u95s = [each.u95 for each in estimates if each.u95 is not None]
    return Estimate(fmean(each.value for each in estimates), fmean(u95s) if len(u95s) == len(estimates) else None)
