"""Self-propulsion and the ship's power by the 1978 method (F6). Rates of turn are in rev/s."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from daq_app.ittc.form_factor import fit_line

RUDDER_WAKE = 0.04
LOWEST_BLADE_REYNOLDS = 2e5


def skin_friction_correction(
    dynamic_force: float, one_plus_k: float, model_cf: float, ship_cf: float, roughness: float
) -> float:
    """Return the tow force F_D (F6.4.2) from the model's rho V² S/2. With reduced friction, give alpha C_F."""
    return dynamic_force * (one_plus_k * (model_cf - ship_cf) - roughness)


def propeller_coefficients(
    thrust: float, torque: float, rate: float, diameter: float, density: float
) -> tuple[float, float]:
    """Return K_T and K_Q."""
    if rate == 0:
        raise ValueError("a propeller that does not turn has no coefficients")
    force = density * rate**2 * diameter**4
    return thrust / force, torque / (force * diameter)


@dataclass(frozen=True)
class OpenWater:
    """K_T and K_Q as polynomials in J, constant term first, and the range of J in which they hold."""

    kt_terms: tuple[float, ...]
    kq_terms: tuple[float, ...]
    advance_range: tuple[float, float]

    @classmethod
    def fit(cls, advance: Sequence[float], kt: Sequence[float], kq: Sequence[float]) -> "OpenWater":
        count = len(np.unique(np.round(advance, 2)))
        if count < 2:
            raise ValueError("open-water curves need two or more advance ratios")
        terms = np.polynomial.polynomial.polyfit(advance, np.transpose([kt, kq]), min(4, max(1, (count - 1) // 2)))
        return cls(tuple(terms[:, 0].tolist()), tuple(terms[:, 1].tolist()), (min(advance), max(advance)))

    def kt(self, advance: float) -> float:
        return sum(term * advance**power for power, term in enumerate(self.kt_terms))

    def kq(self, advance: float) -> float:
        return sum(term * advance**power for power, term in enumerate(self.kq_terms))

    def efficiency(self, advance: float) -> float:
        return advance * self.kt(advance) / (2 * math.pi * self.kq(advance))

    def less(self, kt: float, kq: float) -> "OpenWater":
        """Return the curves minus constants. Subtracting the scale effects gives the ship's curves."""
        kt_terms, kq_terms = (self.kt_terms[0] - kt, *self.kt_terms[1:]), (self.kq_terms[0] - kq, *self.kq_terms[1:])
        return OpenWater(kt_terms, kq_terms, self.advance_range)

    def advance_where(self, wanted_kt: Callable[[float], float]) -> float:
        low, high = self.advance_range
        if not (self.kt(low) >= wanted_kt(low) and self.kt(high) <= wanted_kt(high)):
            raise ValueError(f"the propeller works outside its open-water test, J {low:.2f} to {high:.2f}")
        for _ in range(52):
            middle = (low + high) / 2
            low, high = (middle, high) if self.kt(middle) > wanted_kt(middle) else (low, middle)
        return middle


def load_variation(tow_force: Sequence[float], values: Sequence[float], wanted_force: float) -> float:
    """Return the thrust, torque or squared rate at the wanted tow force, from runs at one speed."""
    line = fit_line(np.asarray(tow_force, dtype=float), np.asarray(values, dtype=float))
    return line.intercept + line.slope * wanted_force


def thrust_deduction(thrust: float, tow_force: float, resistance: float) -> float:
    """Return t, from all propellers' thrust and the resistance at this test's temperature."""
    if thrust <= 0:
        raise ValueError("the propeller gives no thrust")
    return (thrust + tow_force - resistance) / thrust


def thrust_identity(
    kt: float, kq: float, rate: float, diameter: float, speed: float, curves: OpenWater
) -> tuple[float, float, float]:
    """Return J_T, the wake fraction w_TM, and the relative rotative efficiency."""
    advance = curves.advance_where(lambda _: kt)
    return advance, 1 - advance * rate * diameter / speed, curves.kq(advance) / kq


def blade_reynolds(chord: float, advance_speed: float, rate: float, diameter: float, viscosity: float) -> float:
    """Return the Reynolds number of the blade's section at 0.75 of the radius."""
    return chord * math.hypot(advance_speed, 0.75 * math.pi * rate * diameter) / viscosity


def propeller_scale_effect(
    reynolds: float,
    thickness_ratio: float,
    chord_ratio: float,
    ship_chord: float,
    blades: int,
    pitch_ratio: float,
    roughness: float = 30e-6,
) -> tuple[float, float]:
    """Return dK_T and dK_Q, which are to be subtracted.

    The ratios are thickness over chord and chord over diameter, both at 0.75 of the radius.
    """
    model = 0.044 * reynolds ** (-1 / 6) - 5 * reynolds ** (-2 / 3)
    ship = (1.89 + 1.62 * math.log10(ship_chord / roughness)) ** -2.5
    drag = 2 * (1 + 2 * thickness_ratio) * (model - ship) * chord_ratio * blades
    return -0.3 * drag * pitch_ratio, 0.25 * drag


def ship_wake(
    model_wake: float, deduction: float, model_viscous: float, ship_viscous: float, rudder: float = RUDDER_WAKE
) -> float:
    """Return w_TS (F6.6.2), and never more than the model's. `ship_viscous` is (1+k) C_FS + dC_F."""
    return min(model_wake, deduction + rudder + (model_wake - deduction - rudder) * ship_viscous / model_viscous)


@dataclass(frozen=True)
class ShipPropulsion:
    load: float
    """K_T/J² of each propeller."""
    advance: float
    rate: float
    delivered_power: float
    efficiency: float
    """Effective over delivered power."""


def ship_propulsion(
    *,
    resistance: float,
    speed: float,
    density: float,
    diameter: float,
    deduction: float,
    wake: float,
    rotative_efficiency: float,
    curves: OpenWater,
    propellers: int = 1,
) -> ShipPropulsion:
    """Return the working point of the ship's propellers. All arguments are at full scale."""
    inflow = (1 - wake) * speed
    load = resistance / (propellers * (1 - deduction) * density * diameter**2 * inflow**2)
    advance = curves.advance_where(lambda j: load * j**2)
    rate = inflow / (advance * diameter)
    power = propellers * 2 * math.pi * density * diameter**5 * rate**3 * curves.kq(advance) / rotative_efficiency
    return ShipPropulsion(load, advance, rate, power, resistance * speed / power)


def rate_at_more_power(curves: OpenWater, advance: float, power_ratio: float) -> float:
    """Return how many times faster the propeller turns to absorb more power at the same speed, as in a seaway."""
    # At a constant inflow, the power follows K_Q/J³ and the rate 1/J.
    wanted = power_ratio * curves.kq(advance) / advance**3
    torque = OpenWater(curves.kq_terms, curves.kq_terms, curves.advance_range)
    return advance / torque.advance_where(lambda j: wanted * j**3)
