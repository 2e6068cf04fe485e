"""Giving a channel's recipe a calibration, whether as it is recorded or in a later review."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from calibrations.curve import FanMap, Matrix, Polynomial
from daq_app.config.rig import Calibration
from daq_app.config.roles import ROLES
from daq_app.storage.setup import ChannelRecipe


def raw_unit_of(channel: ChannelRecipe) -> str:
    """Return the unit of the input to the channel's curve."""
    return f"{channel.raw_unit}/s" if channel.operation == "pulse_rate" else channel.raw_unit or ""


def mismatch_reason(channel: ChannelRecipe, calibration: Calibration, is_measured: bool) -> str:
    """Return why the calibration cannot be applied to the channel, or an empty text if it can."""
    record, curve, subject = calibration.record, calibration.record.curve, f"its calibration {calibration.name}"
    if is_measured and record.hardware != "real":
        return f"{subject} was made on {record.hardware} hardware, and this rig is real."
    if isinstance(curve, Matrix):
        suits = channel.operation == "sum" and list(channel.terms) == list(curve.bridges)
    else:
        suits = channel.operation == "fan_map" if isinstance(curve, FanMap) else channel.has_raw
    if not suits or (output := record.output_of(channel.name)) is None:
        return f"{subject} is a {curve.kind.replace('_', ' ')} for other channels than this."
    if channel.has_raw and record.raw_unit != raw_unit_of(channel):
        return f"{subject} expects {record.raw_unit}, but the device gives {raw_unit_of(channel)}."
    if channel.name in ROLES and output[0] != ROLES[channel.name].unit:
        return f"{subject} gives {output[0]}, but {channel.name} is in {ROLES[channel.name].unit}."
    return ""


def calibrated(channel: ChannelRecipe, calibration: Calibration) -> ChannelRecipe:
    """Return the channel with the calibration applied. Check `mismatch_reason` first."""
    curve, output = calibration.record.curve, calibration.record.output_of(channel.name)
    assert output
    change: dict[str, Any] = dict(zip(("unit", "calibrated_range", "see"), output, strict=True))
    if isinstance(curve, Matrix):
        row = next(component for component in curve.components if component.name == channel.name)
        change |= {
            "terms": dict(zip(curve.bridges, row.weights, strict=True)),
            "curve": Polynomial(coefficients=(row.offset, 1.0)),
        }
    else:
        change["fan_map" if isinstance(curve, FanMap) else "curve"] = curve
    cleared: dict[str, Any] = {"calibration": calibration.name, "calibration_problem": None, "calibration_doubts": {}}
    return channel.model_copy(update=change | cleared)


def with_inherited_uncertainty(channel: ChannelRecipe, channels: Mapping[str, ChannelRecipe]) -> ChannelRecipe:
    """Return a derived channel with the uncertainty of its parts. Without a role, it also takes their unit."""
    if not channel.terms or channel.calibration or channel.calibration_problem:
        return channel
    parts = [channels[term] for term in channel.terms]
    see = math.hypot(*(channel.terms[part.name] * part.see for part in parts))
    change: dict[str, Any] = {"see": math.degrees(see) if channel.operation == "angle" else see}
    if channel.operation == "rate":
        # An error of one SEE at each end of the calibrated distance.
        low, high = parts[0].calibrated_range or (0.0, math.inf)
        change = {"relative_see": math.sqrt(2) * see / (high - low)}
    return channel.model_copy(update=change | ({} if channel.name in ROLES else {"unit": parts[0].unit}))


def with_uncertainties(channels: Sequence[ChannelRecipe]) -> list[ChannelRecipe]:
    done: dict[str, ChannelRecipe] = {}
    for channel in channels:
        done[channel.name] = with_inherited_uncertainty(channel, done)
    return list(done.values())
