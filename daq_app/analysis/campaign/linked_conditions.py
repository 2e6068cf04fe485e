"""Working out a condition's basis from its own runs and from the conditions that it draws on."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.curves.outliers import Place
from daq_app.analysis.estimate import Estimate, estimate_of
from daq_app.analysis.point.condition_inputs import BySpeed, ConditionInputs, InputSource
from daq_app.analysis.point.reduce import bare_results, exclusion_of, own_inputs
from daq_app.analysis.point.steps.propeller import HULL_STEPS
from daq_app.analysis.point.temperature import temperature_of
from daq_app.analysis.results import Study
from daq_app.analysis.run.measure import MeasuredPoint, Measurement
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.analysis.studies.form_factor import increment, prohaska
from daq_app.config.campaign import Condition
from daq_app.storage.temperatures import TypedTemperature

Lookup = Callable[[str], ConditionData]

# Inputs that a point without its own takes from its neighbours, and the power of the speed that they grow with.
_FROM_NEIGHBOURS = {"wetted_area": 0, "wetted_length": 0, "cushion_flow": 0, "air_speed": 1, "appendage_drag": 2}
# Air drag follows the square of the speed closely, so it can be carried somewhat beyond its runs.
_AIR_REACH = 0.25


@dataclass(frozen=True)
class LinkedCurve:
    """Another condition's results at the same speed and temperature, or a geosim's at the same Froude number."""

    curves: Sequence[Curve]
    names: Mapping[str, str]
    """Of the inputs, by the result's key."""
    speed_ratio: float | None = None

    def __call__(self, speed: float, temperature: float | None, force: float | None) -> dict[str, Estimate]:
        for curve in self.curves:
            asked = (speed * self.speed_ratio, None) if self.speed_ratio else (speed, temperature)
            if (results := curve.near(*asked)) and results[next(iter(self.names))] is not None:
                return {name: found for key, name in self.names.items() if (found := estimate_of(results, key))}
        return {}


@dataclass(frozen=True)
class CalmSpeed:
    """How much faster the model would go in calm water for each newton more, up to the measured force."""

    curves: Sequence[Curve]

    def __call__(self, speed: float, temperature: float | None, force: float | None) -> dict[str, Estimate]:
        curve = next((each for each in self.curves if each.covers(speed)), None)
        here = curve.near(speed, temperature) if curve else None
        if not (curve and here and force):
            return {}
        speeds = np.linspace(speed, curve.speed_range_m_s[1], 200)
        resistance, u95 = curve.resistance(speeds)
        resistance = np.abs(resistance * (here["resistance_n"] or 0.0) / resistance[0])
        past = int(np.argmax(resistance >= abs(force)))
        if past == 0:
            return {}
        slope = (speeds[past] - speeds[past - 1]) / (resistance[past] - resistance[past - 1])
        calm = speeds[past] + slope * (abs(force) - resistance[past])
        extra = abs(force) - resistance[0]
        return {"calm_slope": Estimate(float(abs(calm - speed) / extra), float(abs(slope) * u95[past] / extra))}


def basis_of(
    measurements: Sequence[Measurement],
    condition: Condition,
    typed: Sequence[TypedTemperature],
    lookup: Lookup,
    geosims: Mapping[str, Curve],
    superseded: Collection[Place] = (),
) -> tuple[ConditionInputs, list[Study]]:
    counted = {
        (measurement.path, number): (measurement, point)
        for measurement in measurements
        for number, point in enumerate(measurement.points, start=1)
        if not (point.is_return or exclusion_of(measurement, point) or any(flag.spoils for flag in point.flags))
    }
    means = [own_inputs(measurement, point, condition) for measurement, point in counted.values()]
    tables = [
        BySpeed.of(name, ((each["speed"].value, each[name]) for each in means if {name, "speed"} <= each.keys()), power)
        for name, power in _FROM_NEIGHBOURS.items()
    ]
    sources = [
        *(table for table in tables if table.rows),
        *_from_others(condition, lookup),
        *_geosims(condition, geosims),
    ]
    basis = ConditionInputs(condition, None, sources)

    def results(guess: Estimate | None) -> list[dict[str, float]]:
        own = replace(basis, one_plus_k=guess)
        return [
            bare_results(each, point, own, temperature_of(each, point, typed, condition)) | _calibration(each, point)
            for place, (each, point) in counted.items()
            if place not in superseded
        ]

    one_plus_k, studies = _form_factor(condition, lookup, results)
    return replace(basis, one_plus_k=one_plus_k), studies


def _calibration(measurement: Measurement, point: MeasuredPoint) -> dict[str, float]:
    """What the dynamometer's calibration leaves unknown at 95%, as a share of the resistance."""
    force, channel = point.channels.get("resistance"), measurement.channels.get("resistance")
    if not (force and force.mean and channel):
        return {}
    return {"calibration_share": 2 * channel.calibration_u(force.mean) / abs(force.mean)}


def _from_others(condition: Condition, lookup: Lookup) -> Iterator[InputSource]:
    analysis = condition.analysis
    for name, link in (("tare", analysis.tare), ("in_air_drag", analysis.in_air)):
        if link:
            yield BySpeed.of(name, lookup(link).by_speed("resistance_n"), power=2, reach=_AIR_REACH)
    if analysis.air_survey:
        shares = ((speed, air.times(1 / speed)) for speed, air in lookup(analysis.air_survey).by_speed("air_speed_m_s"))
        yield BySpeed.of("air_speed_share", shares, reach=_AIR_REACH)
    if analysis.bare_hull:
        yield LinkedCurve(lookup(analysis.bare_hull).curves, {"resistance_n": "bare_resistance"})
    if not condition.baseline:
        return
    baseline = lookup(condition.baseline)
    if condition.kind == "plate":
        yield BySpeed.of("baseline_plate_cf", baseline.by_speed("plate_cf"))
        yield LinkedCurve(baseline.curves, {"plate_cf": "baseline_plate_cf"})
    elif condition.kind == "self_propulsion":
        yield LinkedCurve(baseline.curves, {key: f"hull:{key}" for key in HULL_STEPS})
    elif condition.kind == "waves":
        yield from (each for each in baseline.basis.sources if isinstance(each, BySpeed) and "wetted" in each.name)
        yield LinkedCurve(baseline.curves, {"resistance_n": "baseline_resistance"})
        yield CalmSpeed(baseline.curves)
    else:
        yield LinkedCurve(baseline.curves, {"ct": "baseline_ct"})


def _geosims(condition: Condition, curves: Mapping[str, Curve]) -> Iterator[InputSource]:
    for name, curve in curves.items():
        own, other = condition.model.scale, curve.basis.condition.model.scale
        if own and other:
            names = {"alpha": f"geosim_alpha:{name}", "reynolds": f"geosim_reynolds:{name}"}
            yield LinkedCurve([curve], names, speed_ratio=math.sqrt(own / other))


def _form_factor(
    condition: Condition, lookup: Lookup, results: Callable[[Estimate | None], list[dict[str, float]]]
) -> tuple[Estimate | None, list[Study]]:
    analysis, choice = condition.analysis, condition.analysis.one_plus_k
    if condition.baseline and condition.kind != "plate":
        return lookup(condition.baseline).basis.one_plus_k, []
    studies = []
    if analysis.bare_hull:
        bare = lookup(analysis.bare_hull)
        study = increment(results(bare.basis.one_plus_k), condition, bare)
        studies += [study] if study else []
        if analysis.appendage_scaling == "form_factor":
            return estimate_of(study.summary, "one_plus_k") if study else None, studies
        if choice == "prohaska":
            return bare.basis.one_plus_k, studies
    if choice is None:
        return Estimate(1.0, 0.0) if condition.method == "high_speed" else None, studies
    if choice != "prohaska":
        return Estimate(float(choice), 0.0), studies
    study = prohaska(results(None), condition) if condition.kind == "tow" else None
    if study and analysis.blockage == "schuster":  # That correction itself depends a little on 1+k.
        study = prohaska(results(estimate_of(study.summary, "one_plus_k")), condition)
    return (estimate_of(study.summary, "one_plus_k"), [*studies, study]) if study else (None, studies)
