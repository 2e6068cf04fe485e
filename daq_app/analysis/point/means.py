"""A point's channel means, each with the errors of its record, its zero and its calibration."""

from collections.abc import Mapping

from daq_app.analysis.estimate import Estimate, left_out_if_unknown, weighted_sum
from daq_app.analysis.point.wetted import running_surface
from daq_app.analysis.results import ChannelResult
from daq_app.analysis.run.measure import MeasuredPoint, Measurement
from daq_app.analysis.uncertainty import Source, SourceKind, u95_of
from daq_app.config.campaign import Condition

# The kinds of source of a channel's record and of its calibration.
_KINDS: dict[str, tuple[SourceKind, SourceKind]] = {
    "resistance": ("record", "dynamometer"),
    "tow_force": ("record", "dynamometer"),
    "speed": ("as_read", "as_read"),
    "water_speed": ("as_read", "as_read"),
}
# These are worked out from a channel, and have the error of its calibration.
WORKED_OUT_FROM = {
    **dict.fromkeys(("wave_amplitude", "wave_height"), "wave_elevation"),
    **dict.fromkeys(("heave_at_lcg", "heave_at_midships"), "sinkage"),
    "pitch_amplitude": "trim",
}
CALIBRATION = "calibration"
"""The first item in the name of a calibration's source."""


def point_name(measurement: Measurement, point: MeasuredPoint) -> str:
    """Return the name of the sources that belong to this point alone."""
    return f"{measurement.path} {point.number}"


def point_means(measurement: Measurement, point: MeasuredPoint, condition: Condition) -> dict[str, Estimate]:
    """Return the point's channel means, with its running wetted surface and, in waves, the stated efficiency."""
    means = channel_means(point.channels, measurement, point, condition)
    if condition.traits.has_waves and (efficiency := efficiency_in_waves(condition)):
        means["stated_efficiency"] = efficiency
    return means | running_surface(means, measurement.review, point.number, condition)


def channel_means(
    results: Mapping[str, ChannelResult], measurement: Measurement, point: MeasuredPoint, condition: Condition
) -> dict[str, Estimate]:
    """Return the means of the channels that have one. A stated uncertainty replaces a calibration's if it is larger.

    A mean of which nothing is known has no uncertainty.
    """
    channels, stated, means = measurement.channels, condition.uncertainty, {}
    for name, result in results.items():
        if (mean := result.mean) is None:
            continue
        channel = channels.get(name) or channels.get(WORKED_OUT_FROM.get(name, name))
        record_kind, calibration_kind = _KINDS.get(name, ("other_record", "other"))
        calibration = 2 * channel.calibration_u(mean) if channel else 0.0
        if calibration_kind == "dynamometer":
            calibration = max(calibration, stated.resistance_n or 0.0)
        elif name == ("water_speed" if condition.analysis.speed == "through_water" else "speed"):
            calibration = max(calibration, abs(mean) * (stated.speed_percent or 0.0) / 100)
        parts = {}
        if result.u95:
            parts[Source(record_kind, (name, point_name(measurement, point)))] = result.u95
        if calibration:
            # Without a record, a stated error of the force may well be scatter, which cancels in no difference.
            is_shared = result.u95 is not None or calibration_kind != "dynamometer"
            sharers = result.calibration if is_shared else condition.name
            parts[Source(calibration_kind, (CALIBRATION, name, sharers))] = calibration
        means[name] = Estimate(mean, u95_of(parts) if parts or result.u95 is not None else None)
    return means


def efficiency_in_waves(condition: Condition) -> Estimate | None:
    """Return the propulsive efficiency that is stated for waves, or else that of the prediction."""
    efficiency = condition.waves.propulsive_efficiency or condition.prediction.propulsive_efficiency
    u95 = condition.uncertainty.propulsive_efficiency
    return Estimate(efficiency, u95_of({Source("other", "efficiency"): u95} if u95 else {})) if efficiency else None


def water_speed_of(means: Mapping[str, Estimate], condition: Condition) -> Estimate | None:
    """Return the speed through the water, as the condition finds it."""
    speed, meter, choice = means.get("speed"), means.get("water_speed"), condition.analysis.speed
    if speed is None or meter is None or choice == "carriage":
        return speed
    if choice == "through_water":
        return meter
    return weighted_sum([(1.0, left_out_if_unknown(speed)), (-1.0, left_out_if_unknown(meter))])
