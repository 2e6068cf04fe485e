"""The speed that the ship would reach in calm water with the power that it needs in a sea (H4.7.2)."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.curves.points import FEWEST_SPEEDS
from daq_app.analysis.estimate import Estimate, Missing, Remarks, Values, estimate_of, weighted_sum
from daq_app.analysis.flags import note
from daq_app.analysis.formula import Formula
from daq_app.analysis.point.condition_inputs import SAME_SPEED
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.analysis.uncertainty import RANDOM, size_of
from daq_app.ittc.ship import KNOT_M_S

_SPEED_LOSS = Formula(
    "Loss of speed at constant power (H4.7.2)", 'P_E (V_S + Delta V) = P_E (V_S) + overline(R)_"AW" V_S'
)
# The slope of the power is taken over this share of the speed.
_STEP = 1e-3
# For advice only: beyond the runs, power is taken to grow with the speed to this power. Most hulls' grows faster.
_USUAL_EXPONENT = 3.0


class CalmWater:
    """The ship's effective power against its speed, from the baseline's faired curve."""

    def __init__(self, baseline: ConditionData | None) -> None:
        self._name = baseline.condition.name if baseline else ""
        curves = baseline.curves if baseline else []
        self._curve = next((curve for curve in curves if curve.is_faired and curve.speed_range_m_s[0] > 0), None)

    @cached_property
    def _table(self) -> np.ndarray:
        """Rows of the model's speed, the ship's speed and its power."""
        keys = ("speed_m_s", "ship_speed_m_s", "ship_power_w")
        rows = self._curve.along(41) if self._curve else []
        return np.array([[row[key] for key in keys] for row in rows if all(row[key] for key in keys)], dtype=float)

    def speed_loss(self, ship_speed: float, added: Estimate, remarks: Remarks, where: str) -> dict[str, Estimate]:
        """Return the speed in calm water and the loss. Raise Missing, with a flag, if the runs do not reach them."""
        if not self._curve or len(self._table) < 2:
            message = (
                "The loss of speed is not known, because the ship's power in calm water is not known as a curve. "
                f"The condition {self._name} needs the ship's power at {FEWEST_SPEEDS} speeds or more."
            )
            remarks.add(note("missing_input", message))
            raise Missing
        curve, (speeds, ship_speeds, _) = self._curve, self._table.T
        speed = ship_speed * float(np.interp(ship_speed, ship_speeds, speeds / ship_speeds))
        here = _power(curve.at(speed)) if curve.covers(speed) else None
        if here is None:
            self._ask_for(speed, remarks, where)
            raise Missing
        power = weighted_sum([(1.0, here), (ship_speed, added)])
        calm_speed = self._speed_at(power.value, speed, added.value > 0, remarks, where)

        inward = 1 - _STEP if calm_speed > speeds.mean() else 1 + _STEP
        there, beside = curve.table([calm_speed, calm_speed * inward])
        reached, reached_speed = _power(there), there["ship_speed_m_s"]
        if not (reached and reached_speed and beside["ship_power_w"] and beside["ship_speed_m_s"]):
            raise Missing
        slope = (beside["ship_speed_m_s"] - reached_speed) / (beside["ship_power_w"] - reached.value)
        # A last step of Newton's method. It also carries the errors, and those that both speeds share cancel in it.
        scatter = _unshared_scatter(curve, (speed, calm_speed), (here, reached))
        calm = weighted_sum([(1.0, Estimate(reached_speed, 0.0)), (slope, power), (-slope, reached), (slope, scatter)])
        loss = weighted_sum([(1.0, calm), (-1.0, Estimate(ship_speed, 0.0))])
        results = {"calm_speed_knots": calm.times(1 / KNOT_M_S), "speed_loss_knots": loss.times(1 / KNOT_M_S)}
        return remarks.record(_SPEED_LOSS, results)

    def _speed_at(self, power: float, start: float, is_faster: bool, remarks: Remarks, where: str) -> float:
        """Return the model's speed nearest to `start` at which the ship needs this power."""
        speeds, _, powers = self._table.T
        crossings = np.flatnonzero((powers[:-1] <= power) & (power <= powers[1:]) & (powers[:-1] < powers[1:]))
        if not len(crossings):
            end = -1 if is_faster else 0
            self._ask_for(speeds[end] * (max(power, 0.0) / powers[end]) ** (1 / _USUAL_EXPONENT), remarks, where)
            raise Missing
        return min(
            (float(np.interp(power, powers[n : n + 2], speeds[n : n + 2])) for n in crossings),
            key=lambda speed: abs(speed - start),
        )

    def _ask_for(self, speed: float, remarks: Remarks, where: str) -> None:
        is_faster = speed > self._table[:, 0].mean()
        wanted = speed * (1 + (2 if is_faster else -2) * SAME_SPEED)
        message = (
            f"The loss of speed {where} is not known, because it needs a {'higher' if is_faster else 'lower'} "
            f"speed than was run in calm water. Add runs to {self._name}, {'up' if is_faster else 'down'} to "
            f"about {wanted:.3g} m/s."
        )
        remarks.add(note("missing_input", message))


def _power(results: Values) -> Estimate | None:
    return estimate_of(results, "ship_power_w")


def _unshared_scatter(curve: Curve, speeds: Sequence[float], powers: Sequence[Estimate]) -> Estimate:
    """Return the error of a difference in faired power. Speeds that lie a run apart no longer share their scatter."""
    low, high = curve.speed_range_m_s
    apart = min(1.0, abs(speeds[1] - speeds[0]) / (high - low) * (len(curve.means) - 1))
    return Estimate(0.0, apart * math.hypot(*(size_of(power.u95 or 0.0, RANDOM) for power in powers)))
