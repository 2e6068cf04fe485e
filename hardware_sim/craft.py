"""Three models and their settled behaviour: the true values that measurements are compared with.

The physics shares nothing with daq_app.ittc: it has its own friction law and water properties.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

GRAVITY = 9.81
WATER_TEMPERATURE_C = 16.4
DENSITY = 998.9
VISCOSITY = 1.78e-6 / (1 + 0.0337 * WATER_TEMPERATURE_C + 0.000221 * WATER_TEMPERATURE_C**2)  # Poiseuille

OfFroude = Callable[[np.ndarray], np.ndarray]


def flat_plate(speed: np.ndarray, length_m: float) -> np.ndarray:
    """Return prandtl and Schlichting's friction coefficient."""
    return 0.455 / np.log10(np.maximum(np.abs(speed) * length_m / VISCOSITY, 1e4)) ** 2.58


@dataclass(frozen=True)
class Cushion:
    pressure_pa: float
    flow_m3_s: float
    fan_speed_rev_s: float
    rise_m: float
    trim_deg: float

    def fan_pressure(self, speed: float, closed: float) -> float:
        """Return the pressure in a test duct whose outlet is closed by the given fraction."""
        return 1.8 * self.pressure_pa * (speed / self.fan_speed_rev_s) ** 2 * closed

    def fan_flow(self, pressure: float, speed: float) -> float:
        """Return the flow, from a parabolic characteristic through the hovering point."""
        closed = pressure / self.fan_pressure(speed, 1.0)
        return float(self.flow_m3_s * speed / self.fan_speed_rev_s * np.sqrt((1 - closed) / (1 - 1 / 1.8)))


@dataclass(frozen=True)
class Craft:
    name: str
    length_m: float
    mass_kg: float
    wetted_area_m2: float
    form_factor: float
    gauge_fore_x_m: float
    gauge_aft_x_m: float
    wave_drag_per_weight: OfFroude
    sinkage_per_length: OfFroude
    trim_deg: OfFroude
    design_speed_m_s: float
    top_speed_m_s: float
    peak_acceleration_m_s2: float
    settling_s: float
    """Time constant with which force and attitude follow the speed."""
    dynamometer_capacity_n: float
    tank_length_m: float
    tank_depth_m: float
    is_clamped: bool = False
    cushion: Cushion | None = None

    def froude(self, speed: np.ndarray) -> np.ndarray:
        return np.abs(speed) / np.sqrt(GRAVITY * self.length_m)

    def viscous(self, speed: np.ndarray) -> np.ndarray:
        pressure = 0.5 * DENSITY * speed * np.abs(speed)
        return self.form_factor * flat_plate(speed, self.length_m) * pressure * self.wetted_area_m2

    def resistance(self, speed: np.ndarray) -> np.ndarray:
        waves = self.wave_drag_per_weight(self.froude(speed)) * self.mass_kg * GRAVITY
        return self.viscous(speed) + np.sign(speed) * waves

    def at_gauges(self, sinkage: np.ndarray, trim_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return sinkage at the fore and aft gauges, from that at midships."""
        slope = np.tan(np.radians(trim_deg))
        midships = self.length_m / 2
        return sinkage - slope * (self.gauge_fore_x_m - midships), sinkage - slope * (self.gauge_aft_x_m - midships)

    def settled(self, speed: np.ndarray) -> dict[str, np.ndarray]:
        """Return what a long tow changes from rest, which for a cushion craft is hovering."""
        froude = self.froude(speed)
        fore, aft = self.at_gauges(self.sinkage_per_length(froude) * self.length_m, self.trim_deg(froude))
        return {"resistance": self.resistance(speed), "sinkage_fore": fore, "sinkage_aft": aft}

    def truth(self, speed: float) -> dict[str, float]:
        """Return the values that a perfect measurement of a tow at `speed` would give."""
        froude = self.froude(np.array(speed))
        values = {name: float(value) for name, value in self.settled(np.array(speed)).items()}
        values |= {
            "speed": speed,
            "sinkage": float(self.sinkage_per_length(froude)) * self.length_m,
            "trim": float(self.trim_deg(froude)),
            "water_temperature": WATER_TEMPERATURE_C,
        }
        if self.cushion:
            values["cushion_pressure"] = self.cushion.pressure_pa
            values["cushion_flow"] = self.cushion.flow_m3_s
            values["fan_speed"] = self.cushion.fan_speed_rev_s
        return values


def _hump(froude: np.ndarray, at: float, width: float) -> np.ndarray:
    """Return a bell of height 1 that vanishes at rest."""
    return np.exp(-0.5 * (np.log(np.maximum(froude, 1e-9) / at) / width) ** 2)


def _step(froude: np.ndarray, at: float) -> np.ndarray:
    return froude**4 / (froude**4 + at**4)


DISPLACEMENT = Craft(
    name="displacement",
    length_m=6.0,
    mass_kg=1500.0,
    wetted_area_m2=7.5,
    form_factor=1.2,
    gauge_fore_x_m=5.0,
    gauge_aft_x_m=1.0,
    wave_drag_per_weight=lambda fr: 2.2 * fr**6 / (1 + (fr / 0.45) ** 6) + 6e-5 * _hump(fr, 0.24, 0.05),
    sinkage_per_length=lambda fr: 0.015 * fr**2,
    trim_deg=lambda fr: -0.75 * fr**2 + 1.2 * _step(fr, 0.55) ** 2,
    design_speed_m_s=1.8,
    top_speed_m_s=2.8,
    peak_acceleration_m_s2=0.16,
    settling_s=1.0,
    dynamometer_capacity_n=500.0,
    tank_length_m=160.0,
    tank_depth_m=5.0,
)

PLANING = Craft(
    name="planing",
    length_m=1.8,
    mass_kg=32.0,
    wetted_area_m2=0.62,
    form_factor=0.85,
    gauge_fore_x_m=1.5,
    gauge_aft_x_m=0.2,
    wave_drag_per_weight=lambda fr: 0.075 * _step(fr, 0.42) + 0.045 * _hump(fr, 0.6, 0.25),
    sinkage_per_length=lambda fr: 0.005 * _hump(fr, 0.45, 0.3) - 0.016 * _step(fr, 0.95),
    trim_deg=lambda fr: 2.8 * _step(fr, 0.45) + 1.9 * _hump(fr, 0.7, 0.35),
    design_speed_m_s=6.0,
    top_speed_m_s=10.0,
    peak_acceleration_m_s2=2.0,
    settling_s=0.4,
    dynamometer_capacity_n=200.0,
    tank_length_m=220.0,
    tank_depth_m=12.0,
    is_clamped=True,
)

SES = Craft(
    name="ses",
    length_m=2.4,
    mass_kg=55.0,
    wetted_area_m2=0.7,
    form_factor=1.0,
    gauge_fore_x_m=2.1,
    gauge_aft_x_m=0.3,
    wave_drag_per_weight=lambda fr: 0.018 * _step(fr, 0.4) + 0.03 * _hump(fr, 0.58, 0.2),
    sinkage_per_length=lambda fr: 0.003 * _hump(fr, 0.5, 0.3) - 0.002 * _step(fr, 0.8),
    trim_deg=lambda fr: 0.5 * _step(fr, 0.5) + 1.4 * _hump(fr, 0.58, 0.25),
    design_speed_m_s=5.0,
    top_speed_m_s=8.0,
    peak_acceleration_m_s2=1.2,
    settling_s=0.5,
    dynamometer_capacity_n=200.0,
    tank_length_m=220.0,
    tank_depth_m=12.0,
    cushion=Cushion(pressure_pa=420.0, flow_m3_s=0.06, fan_speed_rev_s=58.0, rise_m=0.035, trim_deg=0.3),
)

CRAFT = {craft.name: craft for craft in (DISPLACEMENT, PLANING, SES)}
