"""Uncertainty budgets of single points and of sets of repeats."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from daq_app import ittc
from daq_app.analysis.results import Budget, Point
from daq_app.analysis.signal.mean_uncertainty import student_t95
from daq_app.config.campaign import Condition
from daq_app.storage.setup import ChannelRecipe

RANDOM = ("record", "repeats")
SOURCES = ("ballast", "dynamometer", "speed", "temperature", *RANDOM)


@dataclass(frozen=True)
class Biases:
    """Relative standard uncertainties that repeating a run does not reduce."""

    of_resistance: dict[str, float]
    speed: float
    """The uncertainty of the speed itself, not its effect on the resistance."""

    @property
    def combined(self) -> float:
        return math.hypot(*self.of_resistance.values())


def biases(point: Point, channels: Mapping[str, ChannelRecipe], condition: Condition, speed_exponent: float) -> Biases:
    """Return the point's biases. A stated uncertainty replaces that of a calibration if it is larger."""
    results, stated = point.results, condition.uncertainty
    speed, resistance = results["speed_m_s"], results["resistance_n"]
    assert speed
    assert resistance
    speed_u = max(channels["speed"].calibration_u(speed) / abs(speed), (stated.speed_percent or 0.0) / 200)
    force_u = max(channels["resistance"].calibration_u(resistance), (stated.resistance_n or 0.0) / 2)
    share = viscous_share(results)
    sources = ittc.resistance_budget(
        resistance,
        displacement=None if stated.displacement_percent is None else stated.displacement_percent / 200,
        dynamometer_n=force_u or None,
        speed=speed_u or None,
        speed_exponent=speed_exponent,
        viscosity=_relative_u(results, "water_viscosity_m2_s") if share else None,
        viscous_share=share or 0.0,
        reynolds=results["reynolds"],
    )
    return Biases(sources, speed_u)


def viscous_share(results: Mapping[str, float | None]) -> float | None:
    """Return the share of the resistance that follows the friction line. An unknown 1+k counts as 1."""
    ct, cf, factor = (results.get(key) for key in ("ct", "cf", "friction_factor"))
    if results.get("plate_cf") and cf:
        return 1.0
    return (1.0 if factor is None else factor) * (results.get("alpha") or 1.0) * cf / ct if ct and cf else None


def record_scatter(point: Point, speed_exponent: float = 2.0) -> float | None:
    """Return the relative standard uncertainty from the point's samples and zero."""
    force, speed = point.channels["resistance"], point.channels["speed"]
    if force.u95 is None or not (force.mean and speed.mean):
        return None
    return math.hypot(force.u95 / force.mean, speed_exponent * (speed.u95 or 0.0) / speed.mean) / 2


def point_budget(fixed: Biases, record: float | None, repeats: Sequence[float]) -> Budget | None:
    """Return a point's budget. The scatter of its `repeats` includes the record's, so only the larger one counts."""
    scatter = _relative_std(repeats) if len(repeats) >= 3 else None
    if scatter is not None and scatter > (record or 0.0):
        return _budget(fixed, "repeats", scatter, len(repeats) - 1)
    return _budget(fixed, "record", record)


def set_budget(fixed: Biases, records: Sequence[float | None], repeats: Sequence[float]) -> Budget | None:
    """Return the budget of the mean of `repeats`. If they agree better than their records allow, the records count."""
    count, scatter = len(repeats), _relative_std(repeats)
    record = math.sqrt(np.mean([(scatter_share or 0.0) ** 2 for scatter_share in records]))
    if record > scatter:
        return _budget(fixed, "record", record / math.sqrt(count))
    return _budget(fixed, "repeats", scatter / math.sqrt(count), count - 1)


def _budget(fixed: Biases, random_source: str, random: float | None, freedom: int | None = None) -> Budget | None:
    parts = fixed.of_resistance | ({} if random is None else {random_source: random})
    combined = math.hypot(*parts.values())
    if not combined:
        return None
    # Welch and Satterthwaite: Student's t matters only as far as a few repeats dominate.
    factor = max(2.0, student_t95(freedom * (combined / random) ** 4)) if freedom and random else 2.0
    of_ct = math.hypot(2 * fixed.speed, *(part for name, part in parts.items() if name not in ("speed", "temperature")))
    sources = {name: parts.get(name) for name in SOURCES if name == random_source or name not in RANDOM}
    return Budget(sources, combined, factor, factor * combined, max(parts, key=lambda n: parts[n]), factor * of_ct)


def _relative_std(values: Sequence[float]) -> float:
    return float(np.std(values, ddof=1) / abs(np.mean(values)))


def _relative_u(results: Mapping[str, float | None], key: str) -> float | None:
    value, u95 = results[key], results[f"{key}_u95"]
    return u95 / value / 2 if value and u95 else None
