"""The ship's resistance in calm water against its speed, from whichever kind of test gave it. Speeds are in m/s."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.curves.points import FEWEST_SPEEDS
from daq_app.analysis.estimate import Estimate, Values, estimate_of, interpolated, mean_estimates, weighted_sum
from daq_app.analysis.point.condition_inputs import SAME_SPEED, grouped
from daq_app.analysis.prediction.smooth_factor import SmoothFactor
from daq_app.analysis.studies.comparison import relative_change

_KEYS = ("ship_speed_m_s", "ship_resistance_n")


@dataclass(frozen=True)
class TestedSpeeds:
    speeds: tuple[float, ...]
    """Rising. Of a continuous range, only the first and the last matter."""
    is_continuous: bool

    def covers(self, speed: float) -> bool:
        if not self.is_continuous:
            return any(abs(speed / tested - 1) <= SAME_SPEED for tested in self.speeds)
        # A carriage that was set to 2 m/s and measured at 1.9995 has run at 2.
        return self.speeds[0] * (1 - SAME_SPEED / 2) <= speed <= self.speeds[-1] * (1 + SAME_SPEED / 2)

    def shared_with(self, other: "TestedSpeeds") -> "TestedSpeeds | None":
        listed = next((tested.speeds for tested in (self, other) if not tested.is_continuous), None)
        speeds = sorted(v for v in listed or (*self.speeds, *other.speeds) if self.covers(v) and other.covers(v))
        if not speeds:
            return None
        if listed or speeds[-1] / speeds[0] - 1 < 2 * SAME_SPEED:
            return TestedSpeeds(tuple(speeds if listed else speeds[:1]), False)
        return TestedSpeeds((speeds[0], speeds[-1]), True)


@dataclass(frozen=True)
class ShipResistance:
    tested: TestedSpeeds
    function: Callable[[float], Estimate | None]

    def at(self, speed: float) -> Estimate | None:
        resistance = self.function(speed) if self.tested.covers(speed) else None
        return resistance if resistance and resistance.value > 0 else None


def from_curve(curve: Curve) -> ShipResistance | None:
    def first_speed(model_speeds: Iterable[float]) -> list[float]:
        rows = (curve.near(speed, is_faired=True) or {} for speed in model_speeds)
        return next(([row["ship_speed_m_s"] or 0.0] for row in rows if row.get("ship_resistance_n")), [])

    # With reduced friction, the ship's results end where the baseline's runs do.
    model_speeds = [mean.speed_m_s for mean in curve.means]
    ends = tuple(dict.fromkeys(first_speed(model_speeds) + first_speed(reversed(model_speeds))))
    tested = TestedSpeeds(ends, curve.is_faired and len(ends) > 1)
    return ShipResistance(tested, partial(_on_curve, curve)) if ends else None


def at_ship_speed(curve: Curve, speed: float) -> Values:
    corrected = speed / math.sqrt(curve.inputs.condition.model.scale or 1.0)
    return curve.near(curve.before_blockage(corrected), is_faired=True) or {}


def _on_curve(curve: Curve, speed: float) -> Estimate | None:
    return estimate_of(at_ship_speed(curve, speed), "ship_resistance_n")


def from_rows(rows: Sequence[Values]) -> ShipResistance | None:
    """For a test without a faired curve, such as a captive one."""
    speeds, resistances = _by_speed(rows)
    tested = TestedSpeeds(speeds, len(speeds) >= FEWEST_SPEEDS)
    return ShipResistance(tested, partial(_between, speeds, resistances)) if speeds else None


def _between(speeds: Sequence[float], resistances: Sequence[Estimate], speed: float) -> Estimate:
    """Interpolate R/V² linearly. How far a parabola differs from that is taken as its standard uncertainty."""
    levels = [resistance.times(1 / tested**2) for tested, resistance in zip(speeds, resistances, strict=True)]
    level = interpolated(speed, speeds, levels)
    if len(speeds) >= FEWEST_SPEEDS:
        above = bisect_left(speeds, speed)
        starts = {min(max(start, 0), len(speeds) - 3) for start in (above - 2, above - 1)}
        parabolas = (np.polyfit(speeds[n : n + 3], [known.value for known in levels[n : n + 3]], 2) for n in starts)
        error = max(abs(float(np.polyval(parabola, speed)) - level.value) for parabola in parabolas)
        level = weighted_sum([(1.0, level), (1.0, Estimate(0.0, 2 * error))])
    return level.times(speed**2)


def from_coating(rows: Sequence[Values], hull: Curve) -> ShipResistance | None:
    """For a surface that was tested as a plate. It changes the hull's curve by a factor, and keeps its humps."""
    plain, (speeds, coated) = from_curve(hull), _by_speed(rows)
    changes = {}
    for speed, resistance in zip(speeds, coated, strict=True):
        model_speed = hull.before_blockage(speed / math.sqrt(hull.inputs.condition.model.scale or 1.0))
        if before := estimate_of(hull.near(model_speed) or {}, "ship_resistance_n"):
            changes[speed] = relative_change(resistance, before)
    if not (plain and changes):
        return None
    tested = plain.tested.shared_with(TestedSpeeds(tuple(changes), len(changes) > 1))
    change = SmoothFactor(list(changes), list(changes.values()))
    return ShipResistance(tested, partial(_changed, plain, change)) if tested else None


def _changed(plain: ShipResistance, factor: SmoothFactor, speed: float) -> Estimate | None:
    before, change = plain.at(speed), factor.at(speed)
    if before is None:
        return None
    error = Estimate(0.0, change.u95)
    return weighted_sum([(1 + change.value, before), (before.value, error)])


def _by_speed(rows: Sequence[Values]) -> tuple[tuple[float, ...], list[Estimate]]:
    ahead = [row for row in rows if all((row.get(key) or 0.0) > 0 for key in _KEYS)]
    means = [mean_estimates(same, _KEYS) for same in grouped(ahead, lambda row: row["ship_speed_m_s"] or 0.0)]
    return tuple(mean["ship_speed_m_s"].value for mean in means), [mean["ship_resistance_n"] for mean in means]
