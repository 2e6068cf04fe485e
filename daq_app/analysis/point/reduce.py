"""The fast half of the analysis: from a measured point and the current campaign.toml to its results."""

import math
from collections.abc import Mapping

from daq_app.analysis.estimate import Estimate, Remarks, with_twins
from daq_app.analysis.flags import gravest_first, note, warning
from daq_app.analysis.point import attitude
from daq_app.analysis.point.coefficients import calculate, calculate_estimates, result_keys
from daq_app.analysis.point.condition_inputs import ConditionInputs, OperatingPoint
from daq_app.analysis.point.inputs import PointInputs
from daq_app.analysis.point.plausibility import implausible
from daq_app.analysis.point.steps import ship
from daq_app.analysis.point.temperature import Temperature
from daq_app.analysis.results import ChannelResult, Point
from daq_app.analysis.run.measure import MeasuredPoint, Measurement
from daq_app.config.campaign import Condition
from daq_app.storage.review import Exclusion, Wetted
from daq_app.storage.setup import ChannelRecipe

NEAR_CRITICAL_DEPTH_FROUDE = (0.7, 1.2)
TAKEN_AS_IRREGULAR = (
    "wave_height was taken as the significant height of irregular waves, which give no response curve. "
    "If the waves were regular, set waves.regular = true in campaign.toml."
)


def point_means(measurement: Measurement, point: MeasuredPoint, condition: Condition) -> dict[str, Estimate]:
    """Return the point's channel means, with the wetted area and length from its review."""
    inputs = _estimates(point.channels, measurement.channels)
    stated = condition.uncertainty.wetted_percent
    for name in inputs.keys() & {"wetted_area", "wetted_length"} if stated is not None else ():
        inputs[name] = Estimate(inputs[name].value, inputs[name].value * (stated or 0.0) / 100)
    for entry in measurement.review.decisions(Wetted):
        for name, value in (("wetted_area", entry.area_m2), ("wetted_length", entry.length_m)):
            if value and entry.point == point.number:
                inputs[name] = Estimate(value, value * (entry.u95_percent or stated or 0.0) / 100)
    return inputs


def exclusion_of(measurement: Measurement, point: MeasuredPoint) -> str | None:
    """Return the reviewer's reason for excluding the point, or None."""
    reasons = [entry.reason for entry in measurement.review.decisions(Exclusion) if entry.point in (None, point.number)]
    return reasons[-1] if reasons and not point.is_return else None


def reduce_point(
    measurement: Measurement,
    point: MeasuredPoint,
    shared: ConditionInputs,
    temperature: Temperature | None,
    is_copy: bool = False,
    is_draft: bool = False,
) -> Point:
    """Return the point's results and flags. A draft is several times faster, but has no uncertainties."""
    remarks, condition = Remarks(), shared.condition
    means = point_means(measurement, point, condition)
    results = attitude.attitude(means, condition.model, remarks if condition.traits.has_hull else Remarks())
    keys = list(dict.fromkeys(["speed_m_s", "resistance_n", *attitude.KEYS, *result_keys(shared.steps)]))
    for state, rezeroed in point.attitude_from.items():
        other = attitude.attitude(_estimates(rezeroed, measurement.channels), condition.model, Remarks())
        for key, name in (("sinkage_m", f"sinkage_{state}_m"), ("trim_deg", f"trim_{state}_deg")):
            keys.append(name)
            results |= {name: other[key]} if key in other else {}

    inputs = _inputs(means, results, shared, temperature)
    if is_draft:
        values = calculate(shared.steps, condition, inputs, remarks).results
        results |= {key: Estimate(float(value), 0.0) for key, value in values.items()}
    else:
        results |= calculate_estimates(shared.steps, condition, inputs, remarks)
    remarks.flags += implausible(means, results, condition, [*measurement.flags, *point.flags])
    _check_critical_depth(results, remarks)
    if condition.traits.has_waves and condition.waves.regular is None and "wave_height" in measurement.channels:
        remarks.add(note("irregular_waves", TAKEN_AS_IRREGULAR, "wave_height"))

    excluded, flags = exclusion_of(measurement, point), gravest_first([*point.flags, *remarks.flags])
    used = not (point.is_return or is_copy or excluded)
    formulas = tuple(remarks.formulas)
    return Point(used, point.window_s, point.channels, with_twins(results, keys), flags, excluded, formulas=formulas)


def values_only(
    measurement: Measurement, point: MeasuredPoint, shared: ConditionInputs, temperature: Temperature | None
) -> dict[str, float]:
    """Return the model's results without uncertainties, flags or the ship's results, which is much faster."""
    means = point_means(measurement, point, shared.condition)
    inputs = _inputs(means, attitude.attitude(means, shared.condition.model, Remarks()), shared, temperature)
    steps = {key: step for key, step in shared.steps.items() if key not in ship.STEPS}
    return calculate(steps, shared.condition, inputs, Remarks()).results


def _inputs(
    means: Mapping[str, Estimate],
    attitudes: Mapping[str, Estimate],
    shared: ConditionInputs,
    temperature: Temperature | None,
) -> PointInputs:
    values = {name: mean.value for name, mean in means.items()}
    speed, meter, choice = values.get("speed"), values.get("water_speed"), shared.condition.analysis.speed
    if speed is not None and meter is not None and choice != "carriage":
        speed = meter if choice == "through_water" else speed - meter
    force = values.get("resistance", values.get("tow_force", shared.condition.waves.tow_force_n))
    water = temperature.estimate if temperature else None
    # These two need not come from a channel of their name.
    chosen = {**means, "water_temperature": water, "trim": attitudes.get("trim_deg")}
    where = None if speed is None else OperatingPoint(speed, water.value if water else None, force)
    return shared.of_point({name: mean for name, mean in chosen.items() if mean}, where)


def _check_critical_depth(results: Mapping[str, Estimate], remarks: Remarks) -> None:
    low, high = NEAR_CRITICAL_DEPTH_FROUDE
    if (depth_froude := results.get("depth_froude")) and low < depth_froude.value < high:
        message = (
            f"The speed is near the tank's critical one (Fr_h {depth_froude.value:.2f}), where the flow never settles "
            "and no result holds for deep water. A repeat will not help: test this speed in other water, or exclude it."
        )
        remarks.add(warning("near_critical_depth", message))


def _estimates(results: Mapping[str, ChannelResult], channels: Mapping[str, ChannelRecipe]) -> dict[str, Estimate]:
    """Return each mean with the uncertainty of its record, its zero and its calibration."""
    estimates = {}
    for name, result in results.items():
        if result.mean is not None:
            # The waves' amplitude and period are worked out, and are no channels of the run.
            source = channels.get(name, None if name == "wave_period" else channels.get("wave_elevation"))
            calibration = 2 * source.calibration_u(result.mean) if source else 0.0
            estimates[name] = Estimate(result.mean, None if result.u95 is None else math.hypot(result.u95, calibration))
    return estimates
