"""A condition's faired curves at one temperature.

Only resistance, sinkage and trim are faired. Every other value follows from them by the formulas that serve a single
point, so the curves agree with each other.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from daq_app import ittc
from daq_app.analysis.curves.budget import viscous_share
from daq_app.analysis.curves.fairing import Fairing
from daq_app.analysis.estimate import Estimate, Remarks, Values, estimate_of, mean_of, with_twins
from daq_app.analysis.point.coefficients import calculate_estimates, result_keys
from daq_app.analysis.point.condition_inputs import SAME_SPEED, ConditionInputs, OperatingPoint, grouped
from daq_app.analysis.point.steps.calculation import FRICTION_LINES
from daq_app.analysis.results import Point
from daq_app.errors import InputError

FEWEST_SPEEDS = 3

_Row = tuple[float, Estimate, dict[str, Estimate]]
"""A speed, with the resistance and the attitudes at it."""

# For each attitude, the smallest change that the curve should follow.
_ATTITUDES = {"sinkage_m": 1e-4, "trim_deg": 0.01}
_HUMP_SHARE = 0.3
# No two tows agree better than this, however quiet their records.
_LEAST_SCATTER = 3e-4
_USUAL_SCATTER = 3e-3


@dataclass(frozen=True)
class CurvePoint:
    run: str
    path: Path
    number: int
    point: Point
    """As measured."""
    speed_m_s: float
    resistance_n: float
    """At the curve's temperature."""
    scatter: float | None
    """The relative standard uncertainty that a repeat would average out."""
    bias: float = 0.0
    """The one that a repeat would not reduce: calibrations, ballast and temperature."""
    is_one_of_several: bool = False
    """Whether its run has other tows."""

    @property
    def level(self) -> float:
        """ln(R/V²). It changes slowly with speed, and its scatter is about the same at every speed."""
        return math.log(abs(self.resistance_n) / self.speed_m_s**2)

    def has_warning(self, codes: Collection[str] | None = None) -> bool:
        return any(flag.severity == "warning" and (codes is None or flag.code in codes) for flag in self.point.flags)


@dataclass(frozen=True)
class Curve:
    """One condition's points in one direction, in order of speed, and the curves faired through them."""

    name: str
    measured: bool
    temperature_c: float | None
    points: tuple[CurvePoint, ...]
    inputs: ConditionInputs
    remarks: tuple[str, ...] = ()

    @property
    def condition(self) -> str:
        return self.inputs.condition.name

    @property
    def speed_range_m_s(self) -> tuple[float, float]:
        return self.points[0].speed_m_s, self.points[-1].speed_m_s

    @property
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
        return [self._values(*row) for row in self._faired(speeds)]

    def near(self, speed_m_s: float, temperature_c: float | None = None) -> Values | None:
        """Return the results at a speed from the runs there, or else from the curve. Return None outside it."""
        repeats = [member for member in self.points if abs(member.speed_m_s / speed_m_s - 1) <= SAME_SPEED]
        if repeats:
            exponent = float(speed_exponents(self.points)[self.points.index(repeats[0])])
            rows = [self._of_point(member, (speed_m_s / member.speed_m_s) ** exponent) for member in repeats]
            resistance = mean_of([row[1] for row in rows])
            attitudes = {
                key: mean_of(known) for key in _ATTITUDES if (known := [r[2][key] for r in rows if key in r[2]])
            }
        elif self.covers(speed_m_s):
            _, resistance, attitudes = self._faired(np.array([speed_m_s]))[0]
        else:
            return None
        results = self._values(speed_m_s, resistance, attitudes)
        if temperature_c is None or temperature_c == self.temperature_c:
            return results
        factor = temperature_factor(results, self.inputs, temperature_c) or 1.0
        return replace(self, temperature_c=temperature_c)._values(speed_m_s, resistance.times(factor), attitudes)

    def along(self, count: int = 81) -> list[Values]:
        """Return the faired results at evenly spaced speeds, or none if the curve is not faired."""
        return self.table(np.linspace(*self.speed_range_m_s, count)) if self.is_faired else []

    def point_values(self) -> list[Values]:
        """Return each point's results at the curve's temperature, with the point's uncertainty."""
        return [
            self._values(*self._of_point(member), member.point.results["speed_m_s_u95"] or 0.0)
            for member in self.points
        ]

    def resistance(self, speeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the faired resistance at the speeds, and the half-width of its 95% band."""
        level, scatter = fair(self.points).at(np.abs(speeds))
        known = np.array([(abs(member.speed_m_s), member.bias) for member in self.points]).T
        resistance = np.exp(level) * speeds * np.abs(speeds)
        return resistance, 2 * np.hypot(scatter, np.interp(np.abs(speeds), *known)) * np.abs(resistance)

    def _of_point(self, member: CurvePoint, factor: float = 1.0) -> _Row:
        results = member.point.results
        attitudes = {key: estimate for key in _ATTITUDES if (estimate := estimate_of(results, key))}
        return member.speed_m_s, Estimate(member.resistance_n, results["resistance_n_u95"]).times(factor), attitudes

    def _faired(self, speeds: np.ndarray) -> list[_Row]:
        resistance, u95 = self.resistance(speeds)
        attitudes = {key: self._attitude(key, np.abs(speeds)) for key in _ATTITUDES}
        return [
            (
                float(speed),
                Estimate(float(resistance[n]), float(u95[n])),
                {key: estimate for key, column in attitudes.items() if (estimate := column[n])},
            )
            for n, speed in enumerate(speeds)
        ]

    def _values(
        self, speed: float, resistance: Estimate, attitudes: dict[str, Estimate], speed_u95: float = 0.0
    ) -> Values:
        means = {"speed": Estimate(speed, speed_u95)}
        means |= {} if self.temperature_c is None else {"water_temperature": Estimate(self.temperature_c, 0.0)}
        means |= {"trim": attitudes["trim_deg"]} if "trim_deg" in attitudes else {}
        point = self.inputs.of_point(means, OperatingPoint(speed, self.temperature_c))
        point, steps = point._replace(corrected_resistance=resistance.as_input()), self.inputs.steps
        keys = dict.fromkeys(["speed_m_s", "resistance_n", *_ATTITUDES, *result_keys(steps)])
        return with_twins(calculate_estimates(steps, self.inputs.condition, point, Remarks()) | attitudes, keys)

    def _attitude(self, key: str, speeds: np.ndarray) -> list[Estimate | None]:
        having = [member for member in self.points if member.point.results[key] is not None]
        if len(by_speed(having)) < FEWEST_SPEEDS:
            return [None] * len(speeds)
        channel = key.partition("_")[0]
        x = np.abs([member.speed_m_s for member in having])
        y, u95 = (np.array([member.point.results[k] for member in having], dtype=float) for k in (key, f"{key}_u95"))
        record_u95 = np.array(
            [getattr(member.point.channels.get(channel), "u95", None) for member in having], dtype=float
        )
        record_u95 = np.where(np.isnan(record_u95), u95, record_u95)
        size, is_known = max(float(np.ptp(y)), _ATTITUDES[key]), bool(np.isfinite(record_u95).all())
        u = np.hypot(record_u95 / 2, _LEAST_SCATTER * size) if is_known else np.full(len(x), 3 * _USUAL_SCATTER * size)
        values, scatter = _fairing(tuple(x), tuple(y), tuple(u), size, is_known).at(speeds)
        calibration = np.sqrt(np.maximum(np.median(u95**2 - record_u95**2), 0.0)) if is_known else 0.0
        inside = (speeds >= x[0] * (1 - 2 * SAME_SPEED)) & (speeds <= x[-1] * (1 + 2 * SAME_SPEED))
        return [
            Estimate(float(value), math.hypot(2 * spread, calibration)) if is_inside else None
            for value, spread, is_inside in zip(values, scatter, inside, strict=True)
        ]

    def _check_covers(self, speed: float) -> None:
        if not self.is_faired:
            raise InputError(f"The curve '{self.name}' needs runs at {FEWEST_SPEEDS} speeds or more. Add some.")
        if not self.covers(speed):
            low, high = self.speed_range_m_s
            raise InputError(
                f"The curve '{self.name}' was measured from {low:.4g} to {high:.4g} m/s, and is not extrapolated to "
                f"{speed:.4g}. Ask within that range, or add a run."
            )


def by_speed(points: Sequence[CurvePoint]) -> list[list[CurvePoint]]:
    return grouped(points, lambda member: member.speed_m_s)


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


def fair(points: Sequence[CurvePoint]) -> Fairing:
    """Fair the points' levels against their absolute speeds."""
    is_known = all(member.scatter is not None for member in points)
    u = tuple(
        _USUAL_SCATTER if member.scatter is None else math.hypot(member.scatter, _LEAST_SCATTER) for member in points
    )
    x, y = tuple(abs(member.speed_m_s) for member in points), tuple(member.level for member in points)
    return _fairing(x, y, u, _HUMP_SHARE, is_known)


def speed_exponents(points: Sequence[CurvePoint]) -> np.ndarray:
    """Return d ln R/d ln V at each point, or 2 if there are too few speeds for a curve."""
    if len(by_speed(points)) < FEWEST_SPEEDS:
        return np.full(len(points), 2.0)
    fairing, speeds, step = fair(points), np.abs([member.speed_m_s for member in points]), 1.01
    return 2 + (fairing.at(speeds * step)[0] - fairing.at(speeds / step)[0]) / (2 * math.log(step))


def _fairing(x: tuple[float, ...], y: tuple[float, ...], u: tuple[float, ...], size: float, is_known: bool) -> Fairing:
    # Its memory grows with the square of the points, and every run leaves the earlier fairings stale.
    return (_of_few_points if len(x) <= _FEW_POINTS else _of_many_points)(x, y, u, size, is_known)


def _new_fairing(
    x: tuple[float, ...], y: tuple[float, ...], u: tuple[float, ...], size: float, is_known: bool
) -> Fairing:
    return Fairing(np.array(x), np.array(y), np.array(u), size, is_known)


_FEW_POINTS = 60
_of_few_points, _of_many_points = lru_cache(maxsize=12)(_new_fairing), lru_cache(maxsize=3)(_new_fairing)
