"""The accuracy that ITTC asks of each of a rig's channels."""

from dataclasses import dataclass

from daq_app.config.campaign import CampaignConfig
from daq_app.config.rig import Rig
from daq_app.ittc import accuracy

_FIXED = {
    "sinkage_fore": (accuracy.SINKAGE_M, "R3.3.3"),
    "sinkage_aft": (accuracy.SINKAGE_M, "R3.3.3"),
    "sinkage": (accuracy.SINKAGE_M, "R3.3.3"),
    "trim": (accuracy.TRIM_DEG, "H3.3.3"),
    "water_temperature": (accuracy.TEMPERATURE_C, "H3.4.7"),
}
_FORCES = ("resistance", "lift", "appendage_drag", "tow_force")
_OF_DESIGN = {
    "cushion_pressure": (accuracy.CUSHION_PRESSURE_SHARE, "H3.3.5"),
    "cushion_flow": (accuracy.CUSHION_FLOW_SHARE, "H3.3.6"),
}


@dataclass(frozen=True)
class Requirement:
    limit: float
    """In the channel's unit."""
    basis: str


def top_speed(config: CampaignConfig) -> float:
    return max((abs(speed) for condition in config.conditions.values() for speed in condition.speeds_m_s), default=0.0)


def requirement(name: str, rig: Rig, config: CampaignConfig, span: tuple[float, float] | None) -> Requirement | None:
    """Return the accuracy that ITTC asks of `name`, or None. `span` is used if there is no capacity or design value."""
    keys, total = rig.channels.get(name), rig.channels.get("resistance")
    largest = max(map(abs, span)) if span else 0.0
    if name in _FIXED:
        return Requirement(*_FIXED[name])
    if name == "speed":
        return Requirement(accuracy.speed_m_s(top_speed(config) or largest), "R3.3.2: 0.1% of the top speed, or 3 mm/s")
    if name == "position" and span:
        return Requirement(0.001 * (span[1] - span[0]), "R3.3.2: 0.1% of the speed, and so of the distance")
    if keys and (name in _FORCES or (total and name in (total.sum or ()))):
        capacity = keys.capacity or sum(rig.channels[part].capacity or 0.0 for part in keys.sum or ()) or largest
        return Requirement(accuracy.force_n(capacity), f"R3.3.1: 0.2% of {capacity:.4g} N, or 0.05 N")
    # A pressure tap or a fan has the limit of the total that it is part of.
    name = next(
        (whole for whole in _OF_DESIGN if whole in rig.channels and name in (rig.channels[whole].sum or ())), name
    )
    keys = rig.channels.get(name)
    if keys and name in _OF_DESIGN and (design := keys.design_value or largest):
        share, clause = _OF_DESIGN[name]
        return Requirement(share * design, f"{clause}: {share:.0%} of {design:.4g}")
    return None
