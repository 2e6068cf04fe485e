"""What high-speed craft add to a resistance test (H2.1, H3.6, H4.1, H4.2 and H4.5)."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from daq_app.ittc.friction import ittc57
from daq_app.ittc.ship import AIR_DENSITY_KG_M3


@dataclass(frozen=True)
class Surface:
    """A hull, strut or appendage that has a Reynolds number of its own."""

    wetted_area: float
    length: float
    one_plus_k: float = 1.0


def viscous_coefficient(
    surfaces: Iterable[Surface],
    speed: float,
    viscosity: float,
    reference_area: float,
    scale: float = 1.0,
    line: Callable[[float], float] = ittc57,
) -> float:
    """Return the surfaces' friction coefficient on `reference_area`.

    For the ship, give its speed and viscosity, the model's sizes, and the scale.
    """
    drags = (s.one_plus_k * s.wetted_area * line(abs(speed) * s.length * scale / viscosity) for s in surfaces)
    return sum(drags) / reference_area


def air_drag(air_speed: float, frontal_area: float, drag_coefficient: float) -> float:
    """Return the air drag in newtons. As a coefficient on the area at rest it is C_AA."""
    return 0.5 * AIR_DENSITY_KG_M3 * air_speed * abs(air_speed) * frontal_area * drag_coefficient


def momentum_drag(cushion_flow: float, speed: float) -> float:
    """Return the force that accelerates a cushion's air to the craft's speed."""
    return AIR_DENSITY_KG_M3 * cushion_flow * speed


def high_speed_residuary(ct: float, cf: float, wetted_share: float, air: float = 0.0, appendages: float = 0.0) -> float:
    """Return C_R, with friction on the running share of the area at rest. H2.1 misprints this as a difference."""
    return ct - cf * wetted_share - air - appendages


def high_speed_ship(
    cr: float, cf: float, wetted_share: float, correlation: float, air: float = 0.0, appendages: float = 0.0
) -> float:
    """Return C_TS (H3.6.2)."""
    return cr + cf * wetted_share + air + appendages + correlation


@dataclass(frozen=True)
class ThrustLine:
    """Where the ship's thrust acts, forward of and above the centre of gravity, and its angle above the baseline."""

    x: float = 0.0
    z: float = 0.0
    angle_deg: float = 0.0

    def loads(self, drag: float, trim_deg: float) -> tuple[float, float, float]:
        """Return the thrust that overcomes `drag`, its lift, and its bow-up moment."""
        shaft, slope = math.radians(self.angle_deg), math.radians(trim_deg + self.angle_deg)
        thrust = drag / math.cos(slope)
        return thrust, thrust * math.sin(slope), thrust * (self.x * math.sin(shaft) - self.z * math.cos(shaft))


def lcg_shift(
    resistance: float,
    trim_deg: float,
    weight: float,
    thrust: ThrustLine,
    tow_point: tuple[float, float],
    tow_angle_deg: float = 0.0,
    other_lift: float = 0.0,
    other_moment: float = 0.0,
) -> tuple[float, float]:
    """Return the forward LCG shift and the weight to remove, for a towed model to trim like a driven one (H3.1.2).

    `tow_point` lies forward of and above the centre of gravity, and the tow force rises at `tow_angle_deg` to the
    horizontal. The other loads are the ship's, at model scale, less the model's.
    """
    trim, (x, z) = math.radians(trim_deg), tow_point
    _, lift, moment = thrust.loads(resistance, trim_deg)
    pull_up = resistance * math.tan(math.radians(tow_angle_deg))
    towing = pull_up * (x * math.cos(trim) - z * math.sin(trim)) - resistance * (
        x * math.sin(trim) + z * math.cos(trim)
    )
    lift += other_lift - pull_up
    if lift >= weight:
        raise ValueError("the thrust would lift more than the model's weight")
    return -(moment - towing + other_moment) / ((weight - lift) * math.cos(trim)), lift


def tank_limits(is_planing: bool, length: float, breadth: float, width: float, depth: float) -> list[str]:
    """Return a text for each limit of H4.5 that the tank breaks."""
    if is_planing:
        limits = {f"its width is under 7 times the model's beam ({7 * breadth:.3g} m)": width < 7 * breadth}
    else:
        limits = {
            f"its depth is not over 0.8 model lengths ({0.8 * length:.3g} m)": depth <= 0.8 * length,
            f"its width is not over two model lengths ({2 * length:.3g} m)": width <= 2 * length,
        }
    return [text for text, is_broken in limits.items() if is_broken]
