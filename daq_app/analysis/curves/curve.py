"""A condition's faired curves at one temperature.

Only resistance, sinkage and trim are faired. Every other value follows from them by the formulas that serve a single
point, so the curves agree with each other.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from daq_app import ittc
from daq_app.analysis.curves.faired_lines import FairedLines, RepeatMean
from daq_app.analysis.curves.points import (
    ATTITUDES,
    FEWEST_SPEEDS,
    CurvePoint,
    by_speed,
)
from daq_app.analysis.estimate import (
    Estimate,
    Remarks,
    Values,
    estimate_of,
    left_out_if_unknown,
    with_twins,
)
from daq_app.analysis.flags import Flag
from daq_app.analysis.point.coefficients import calculate_estimates, result_keys
from daq_app.analysis.point.condition_inputs import SAME_SPEED, ConditionInputs, OperatingPoint
from daq_app.analysis.point.force_error import form_factor_scatter, viscous_share
from daq_app.analysis.point.steps.calculation import FRICTION_LINES
from daq_app.errors import InputError

_Row = tuple[float, Estimate, dict[str, Estimate]]
"""A speed, with the resistance and the attitudes at it."""


@dataclass(frozen=True)
class Curve:
    """One condition's points in one direction, in order of speed, and the curves faired through them."""

    name: str
    measured: bool
    temperature_c: float | None
    points: tuple[CurvePoint, ...]
    inputs: ConditionInputs
    remarks: tuple[str, ...] = ()
    means: tuple[RepeatMean, ...] = ()
    """For each speed. A curve of draft points has none."""
    scatter_is_known: bool = True
    doubts: tuple[Flag, ...] = ()
    """The remarks begin with these."""

    @property
    def condition(self) -> str:
        return self.inputs.condition.name

    @property
    def has_known_errors(self) -> bool:
        """Without any, the band shows only how smooth the points are, and somebody may have smoothed them."""
        return any(member.scatter is not None for member in self.points)

    @property
    def speed_range_m_s(self) -> tuple[float, float]:
        return self.points[0].speed_m_s, self.points[-1].speed_m_s

    @cached_property
    def is_faired(self) -> bool:
        return len(by_speed(self.points)) >= FEWEST_SPEEDS

    @property
    def is_of_a_hull(self) -> bool:
        return self.inputs.condition.traits.is_hull_resistance

    def covers(self, speed_m_s: float) -> bool:
        low, high = sorted(self.speed_range_m_s)
        slack = 2 * SAME_SPEED * abs(speed_m_s)
        return self.is_faired and low - slack <= speed_m_s <= high + slack

    def at(self, speed_m_s: float) -> Values:
        """Return the faired results at a speed, with the 95% band as their uncertainty."""
        return self.table([speed_m_s])[0]

    def table(self, speeds_m_s: Iterable[float]) -> list[Values]:
        """Return the faired results at each of the speeds."""
        speeds = np.array(list(speeds_m_s), dtype=float)
        for speed in speeds:
            self._check_covers(speed)
        return [self._values(*row, is_faired=True) for row in self._faired(speeds)]

    def near(self, speed_m_s: float, temperature_c: float | None = None, is_faired: bool = False) -> Values | None:
        """Return the results at a speed from the runs there, or else from the curve. Return None outside it.

        With `is_faired`, the curve comes first.
        """
        is_faired = is_faired and self.covers(speed_m_s)
        above = bisect_left(self.means, abs(speed_m_s), key=lambda mean: abs(mean.speed_m_s))
        nearby = self.means[max(0, above - 1) : above + 1]
        nearest = min(nearby, key=lambda mean: abs(mean.speed_m_s - speed_m_s), default=None)
        if nearest and not is_faired and abs(nearest.speed_m_s / speed_m_s - 1) <= SAME_SPEED:
            resistance = nearest.resistance.times((speed_m_s / nearest.speed_m_s) ** nearest.speed_exponent)
            attitudes = nearest.attitudes
        elif self.covers(speed_m_s):
            _, resistance, attitudes = self._faired(np.array([speed_m_s]))[0]
        else:
            return None
        results = self._values(speed_m_s, resistance, attitudes, None, is_faired)
        if temperature_c is None or temperature_c == self.temperature_c:
            return results
        factor = temperature_factor(results, self.inputs, temperature_c) or 1.0
        return self._values(speed_m_s, resistance.times(factor), attitudes, temperature_c, is_faired)

    def before_blockage(self, corrected_m_s: float) -> float:
        """Return the speed that the blockage correction turns into this one."""
        speed = corrected_m_s
        for _ in range(0 if self.inputs.condition.analysis.blockage == "none" else 8):
            nearest = min((mean.speed_m_s for mean in self.means), key=lambda tested: abs(tested - speed))
            results = self.near(speed, is_faired=True) or self.near(nearest) or {}
            speed = corrected_m_s / (1 + (results.get("blockage_dv_v") or 0.0))
        return speed

    def speed_exponent(self, speed_m_s: float) -> float:
        """Return d ln R/d ln V at a speed that the curve covers."""
        speeds, exponents = zip(*((abs(mean.speed_m_s), mean.speed_exponent) for mean in self.means), strict=True)
        return float(np.interp(abs(speed_m_s), speeds, exponents))

    def along(self, count: int = 81) -> list[Values]:
        """Return the faired results at evenly spaced speeds, or none if the curve is not faired."""
        return self.table(np.linspace(*self.speed_range_m_s, count)) if self.is_faired else []

    def point_values(self) -> list[Values]:
        """Return each point's results at the curve's temperature, with the point's uncertainty."""
        rows = []
        for member in self.points:
            results = member.point.results
            measured = estimate_of(results, "resistance_n")
            assert measured
            attitudes = {key: estimate for key in ATTITUDES if (estimate := estimate_of(results, key))}
            row = self._values(member.speed_m_s, measured.times(member.resistance_n / measured.value), attitudes)
            rows.append(row | {"speed_m_s_u95": results["speed_m_s_u95"]})
        return rows

    @cached_property
    def lines(self) -> FairedLines:
        """Only for a curve that is faired."""
        return FairedLines(self.name, self.points, self.means, form_factor_scatter(self.inputs.condition))

    def resistance(self, speeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the faired resistance at the speeds, and the half-width of its 95% band."""
        return self.lines.resistance(speeds)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the cached values, which are large and quickly made again."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _faired(self, speeds: np.ndarray) -> list[_Row]:
        return list(
            zip(speeds.tolist(), self.lines.resistance_estimates(speeds), self.lines.attitudes(speeds), strict=True)
        )

    def _values(
        self,
        speed: float,
        resistance: Estimate,
        attitudes: dict[str, Estimate],
        temperature_c: float | None = None,
        is_faired: bool = False,
    ) -> Values:
        temperature_c = self.temperature_c if temperature_c is None else temperature_c
        means = {"speed": Estimate(speed, 0.0)}
        means |= {} if temperature_c is None else {"water_temperature": Estimate(temperature_c, 0.0)}
        means |= {"trim": left_out_if_unknown(attitudes["trim_deg"])} if "trim_deg" in attitudes else {}
        point = self.inputs.of_point(means, OperatingPoint(speed, temperature_c, is_faired=is_faired))
        point, steps = point._replace(corrected_resistance=resistance.as_input()), self.inputs.steps
        keys = dict.fromkeys(["speed_m_s", "resistance_n", *ATTITUDES, *result_keys(steps)])
        return with_twins(calculate_estimates(steps, self.inputs.condition, point, Remarks()) | attitudes, keys)

    def _check_covers(self, speed: float) -> None:
        if not self.is_faired:
            raise InputError(f"The curve '{self.name}' needs runs at {FEWEST_SPEEDS} speeds or more. Add some.")
        if not self.covers(speed):
            low, high = self.speed_range_m_s
            raise InputError(
                f"The curve '{self.name}' was measured from {low:.4g} to {high:.4g} m/s, and is not extrapolated to "
                f"{speed:.4g}. Ask within that range, or add a run."
            )


def temperature_factor(
    results: Mapping[str, float | None], shared: ConditionInputs, temperature: float | None
) -> float | None:
    """Return the factor that corrects a resistance to `temperature`. C_R stays; density and friction change."""
    share, cf, reynolds = viscous_share(results), results.get("cf"), results.get("reynolds")
    density, viscosity = results.get("water_density_kg_m3"), results.get("water_viscosity_m2_s")
    if temperature is None or share is None or not (cf and reynolds and density and viscosity):
        return None
    tank, water = shared.condition.tank, ittc.fresh_water(temperature)
    condition = shared.condition
    line = FRICTION_LINES[
        "schoenherr" if condition.traits.has_flat_surface else condition.analysis.friction_line
    ].function
    there = line(reynolds * viscosity / (tank.water_viscosity_m2_s or water.viscosity_m2_s))
    return (1 + share * (there / cf - 1)) * (tank.water_density_kg_m3 or water.density_kg_m3) / density
