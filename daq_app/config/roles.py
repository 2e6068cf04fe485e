"""What a channel's name says about it."""

from dataclasses import dataclass
from typing import Literal

ZeroKind = Literal["rest", "held", "fans_off", "none"]


@dataclass(frozen=True)
class Role:
    unit: str
    zero: ZeroKind = "rest"


_PROPELLER = {"thrust": Role("N"), "torque": Role("N m"), "shaft_speed": Role("rev/s", "none")}
_SIDES = ("", "_port", "_stbd")
SHAFT_SPEEDS, THRUSTS, TORQUES = (tuple(name + side for side in _SIDES) for name in ("shaft_speed", "thrust", "torque"))

ROLES: dict[str, Role] = {
    "resistance": Role("N"),
    "position": Role("m", "none"),
    "speed": Role("m/s", "none"),
    "sinkage_fore": Role("m"),
    "sinkage_aft": Role("m"),
    "sinkage": Role("m"),
    "trim": Role("deg"),
    "water_temperature": Role("°C", "none"),
    "cushion_pressure": Role("Pa", "fans_off"),
    "cushion_flow": Role("m3/s", "fans_off"),
    "fan_speed": Role("rev/s", "none"),
    "air_speed": Role("m/s"),
    "water_speed": Role("m/s", "none"),
    "clamp": Role("", "none"),
    "wave_elevation": Role("m"),
    "lift": Role("N"),
    "pitch_moment": Role("N m"),
    "appendage_drag": Role("N"),
    "tow_force": Role("N"),
    "wall_stress": Role("Pa"),
    "wave_amplitude": Role("m", "none"),
    "wave_height": Role("m", "none"),
    "wave_period": Role("s", "none"),
    "heave_amplitude": Role("m", "none"),
    "pitch_amplitude": Role("deg", "none"),
    **dict.fromkeys(("advance_ratio", "kt", "kq", "ten_kq"), Role("", "none")),
    "wetted_area": Role("m2", "none"),
    **dict.fromkeys(("wetted_length", "keel_length", "chine_length"), Role("m", "none")),
    **{name + side: role for name, role in _PROPELLER.items() for side in _SIDES},
}

# Names become HDF5 groups and MATLAB fields.
CHANNEL_NAME = r"[A-Za-z][A-Za-z0-9_]{0,62}"
CHANNEL_NAME_RULE = "A channel's name starts with a letter and holds only letters, digits and _."


def default_zero(name: str, unit: str) -> ZeroKind:
    """Return the role's zero. A channel without a role is zeroed at rest, unless it is a temperature or a rate."""
    if name in ROLES:
        return ROLES[name].zero
    return "none" if unit in ("°C", "rev/s") else "rest"
