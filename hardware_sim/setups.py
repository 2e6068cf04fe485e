"""What is in the tank for a tow beyond the plain hull, with its own physics: the truth for each kind of test."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from hardware_sim.craft import DENSITY, GRAVITY, VISCOSITY, Craft, flat_plate

AIR_DENSITY = 1.21
# The carriage drags some of the hall's air along.
AIR_SPEED_SHARE = 0.93
APPENDAGE_LENGTH_M = 0.12
PLATE_LENGTH_M = 2.0
PLATE_AREA_M2 = 0.8

DIAMETER_M = 0.24
WAKE = 0.32
THRUST_DEDUCTION = 0.19
ROTATIVE_EFFICIENCY = 1.02

Mounted = Literal["hull", "fittings", "in_air", "plate", "propeller"]
Histories = dict[str, np.ndarray]


@dataclass(frozen=True)
class Setup:
    mounted: Mounted = "hull"
    friction_saved: float = 0.0
    """The fraction of the friction that air under the hull saves."""
    fittings_drag_m2: float = 0.0
    air_drag_m2: float = 0.0
    """Each is an area times its drag coefficient."""
    appendage_area_m2: float = 0.0
    roughness_function: float = 0.0
    """How far the plate's log law lies below that of a smooth wall."""
    wave_amplitude_m: float = 0.0
    wave_period_s: float = 1.5
    is_irregular: bool = False
    """The amplitude is then half the significant height, and the period is the mean one."""
    held_sinkage_m: float | None = None
    held_trim_deg: float | None = None
    shaft_speed_rev_s: float = 0.0
    signals: str = "plain"
    """"plain", or the name of a family of disturbed signals."""

    def mass_kg(self, craft: Craft) -> float:
        return craft.mass_kg if self.mounted in ("hull", "in_air") else 0.02 * craft.mass_kg

    def settled(self, craft: Craft, speed: np.ndarray, turning: np.ndarray) -> Histories:
        """Return the settled values, like `Craft.settled`.

        `turning` is the fraction of its rate at which the propeller turns.
        """
        pressure, still = 0.5 * speed * np.abs(speed), np.zeros_like(speed)
        air = AIR_DENSITY * pressure * AIR_SPEED_SHARE**2
        values = craft.settled(speed) if self.mounted == "hull" else dict.fromkeys(craft.settled(speed), still)
        drag = values["resistance"] + air * (self.fittings_drag_m2 + self.air_drag_m2 * (self.mounted != "fittings"))
        if self.mounted == "hull":
            values["appendage_drag"] = (
                DENSITY * pressure * self.appendage_area_m2 * 1.5 * flat_plate(speed, APPENDAGE_LENGTH_M)
            )
            drag = drag + values["appendage_drag"] - self.friction_saved * craft.viscous(speed)
            drag = drag + self.added_resistance(craft) * np.minimum(1.0, np.abs(speed) / 0.3)
        if self.mounted == "plate":
            cf = plate_friction(np.abs(speed) * PLATE_LENGTH_M / VISCOSITY, self.roughness_function)
            drag = drag + DENSITY * pressure * PLATE_AREA_M2 * cf
        if self.shaft_speed_rev_s:
            values |= self._propeller(speed, turning)
            drag = drag - values["thrust"] * (1 - THRUST_DEDUCTION * (self.mounted == "hull"))
        values |= {"resistance": drag, "air_speed": AIR_SPEED_SHARE * speed}
        return values if self.held_trim_deg is None else self._held(craft, speed, values)

    def _propeller(self, speed: np.ndarray, turning: np.ndarray) -> Histories:
        is_behind = self.mounted == "hull"
        tip, inflow = self.shaft_speed_rev_s * turning * DIAMETER_M, speed * (1 - WAKE * is_behind)
        # K_T and K_Q are parabolas in J, multiplied out so that a standing shaft is no special case.
        thrust = DENSITY * DIAMETER_M**2 * (0.44 * tip**2 - 0.27 * tip * inflow - 0.13 * inflow**2) * turning
        torque = DENSITY * DIAMETER_M**3 * (0.062 * tip**2 - 0.03 * tip * inflow - 0.02 * inflow**2) * turning
        torque /= ROTATIVE_EFFICIENCY if is_behind else 1.0
        return {"thrust": thrust, "torque": torque, "shaft_speed": self.shaft_speed_rev_s * turning}

    def _held(self, craft: Craft, speed: np.ndarray, free: Histories) -> Histories:
        """Return the loads on a held model.

        They act as springs about the attitude that it would take if it were driven through its centre of gravity.
        """
        assert self.held_trim_deg is not None
        froude, weight = craft.froude(speed), craft.mass_kg * GRAVITY
        sinkage, bow_up = craft.sinkage_per_length(froude) * craft.length_m, self.held_trim_deg - craft.trim_deg(froude)
        # Left free to heave, it sinks until the springs balance.
        deeper = -0.004 * bow_up if self.held_sinkage_m is None else self.held_sinkage_m - sinkage
        drag = free["resistance"] * (1 + 6 * deeper + 0.02 * bow_up + 0.01 * bow_up**2)
        lift = weight * (12 * deeper + 0.048 * bow_up) - drag * math.tan(math.radians(self.held_trim_deg))
        moment = weight * craft.length_m * (-0.012 * bow_up - 0.6 * deeper + 0.0006 * bow_up**2)
        fore, aft = craft.at_gauges(sinkage + deeper, np.full_like(speed, self.held_trim_deg))
        return free | {
            "resistance": drag,
            "lift": lift,
            "pitch_moment": moment,
            "sinkage_fore": fore,
            "sinkage_aft": aft,
        }

    def components(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the waves' frequencies and amplitudes."""
        middle = 2 * math.pi / self.wave_period_s
        if not self.is_irregular:
            return np.array([middle]), np.array([self.wave_amplitude_m])
        frequencies = middle * np.linspace(0.55, 1.9, 83) ** 1.1
        energy = frequencies**-5 * np.exp(-0.443 * (middle / frequencies) ** 4) * np.gradient(frequencies)
        return frequencies, self.wave_amplitude_m * np.sqrt(energy / energy.sum() / 2)

    def added_resistance(self, craft: Craft) -> float:
        frequencies, amplitudes = self.components()
        return float(wave_response(craft, frequencies) @ amplitudes**2)

    def in_waves(self, craft: Craft, speed: float, t: np.ndarray, position: np.ndarray) -> Histories:
        """Return what head waves add to the means, as a probe on the carriage meets them."""
        swings = {name: np.zeros_like(t) for name in ("wave_elevation", "resistance", "sinkage_fore", "sinkage_aft")}
        for number, (frequency, amplitude) in enumerate(zip(*self.components(), strict=True)):
            k = wave_number(craft, frequency)
            phase, follows = frequency * t + k * position + 2.4 * number**2, math.exp(-0.2 * k * craft.length_m)
            swings["wave_elevation"] += amplitude * np.cos(phase)
            swings["resistance"] += 0.3 * craft.mass_kg * GRAVITY * k * amplitude * follows * np.sin(phase)
            heave, pitch = (
                amplitude * (motion * np.exp(1j * phase)).real for motion in motions(craft, frequency, speed)
            )
            fore, aft = craft.at_gauges(-heave, np.degrees(pitch))
            swings["sinkage_fore"] += fore
            swings["sinkage_aft"] += aft
        return swings


def wave_number(craft: Craft, frequency: float) -> float:
    k = frequency**2 / GRAVITY
    for _ in range(40):
        k = math.sqrt(k * frequency**2 / GRAVITY / math.tanh(k * craft.tank_depth_m))
    return k


def motions(craft: Craft, frequency: float, speed: float) -> tuple[complex, complex]:
    """Return the rise at midships and the pitch, bow up in radians, for each metre of the waves' amplitude.

    Each is a damped spring. In long waves the hull follows the surface and its slope, and short ones cancel along it.
    """
    k = wave_number(craft, frequency)
    tuning = (frequency + k * speed) / math.sqrt(GRAVITY / (0.07 * craft.length_m))

    def follows(cancelling: float, stiffness: float, damping: float) -> complex:
        return math.exp(-cancelling * k * craft.length_m) / (1 - tuning**2 / stiffness + 2j * damping * tuning)

    return follows(0.28, 1.0, 0.18), 1j * k * follows(0.3, 1.2, 0.3)


def wave_response(craft: Craft, frequency: np.ndarray) -> np.ndarray:
    """Return added resistance over the amplitude squared. It peaks in waves as long as the hull."""
    ratio = 2 * math.pi * GRAVITY / frequency**2 / craft.length_m
    return (
        DENSITY
        * GRAVITY
        * craft.length_m
        / 36
        * (6 * np.exp(-0.5 * (np.log(ratio / 1.1) / 0.3) ** 2) + 2 / (1 + ratio**4))
    )


def plate_friction(reynolds: np.ndarray, roughness_function: float) -> np.ndarray:
    """Return c_F, by integrating the momentum thickness along a turbulent boundary layer with a log law."""
    known, cf = _boundary_layer(roughness_function)
    return np.exp(np.interp(np.log(np.maximum(reynolds, 1e4)), np.log(known), np.log(cf)))


@lru_cache
def _boundary_layer(roughness_function: float) -> tuple[np.ndarray, np.ndarray]:
    thickness = np.geomspace(10.0, 1e8, 4000)
    speed_ratio = np.log(thickness) / 0.4 + 4.7 - roughness_function
    reynolds = np.cumsum(speed_ratio**2 * np.diff(thickness, prepend=0.0))
    return reynolds, 2 * thickness / reynolds
