"""The numbers that describe one steady tow."""

import math


def froude(speed: float, length: float, gravity: float) -> float:
    """Return Fr (R2.1)."""
    return abs(speed) / math.sqrt(gravity * length)


def depth_froude(speed: float, depth: float, gravity: float) -> float:
    """Return Fr_h: the speed as a share of the fastest wave's."""
    return froude(speed, depth, gravity)


def reynolds(speed: float, length: float, viscosity: float) -> float:
    """Return Re, from the kinematic viscosity."""
    return abs(speed) * length / viscosity


def resistance_coefficient(resistance: float, speed: float, wetted_area: float, density: float) -> float:
    """Return force/(rho V² S/2). Astern, force and speed are both negative, so the coefficient is positive."""
    if speed == 0:
        raise ValueError("a resistance coefficient needs a speed other than zero")
    return resistance / (0.5 * density * speed * abs(speed) * wetted_area)


def residuary_coefficient(ct: float, cf: float, one_plus_k: float) -> float:
    """Return C_R (R2.1)."""
    return ct - one_plus_k * cf


def oscillation_period(speed: float, gravity: float, depth: float | None = None) -> float | None:
    """Return the period at which the model meets the start-up oscillation. There is none from Fr_h 1 upwards.

    It is the wave whose group speed equals the model's: 8 pi V/g in deep water (H3.5.1). The 4 pi V/g
    of R3.5.1 is the same wave's period at a fixed point.
    """
    speed = abs(speed)
    if depth is None or depth_froude(speed, depth, gravity) < 0.1:
        return 8 * math.pi * speed / gravity
    if depth_froude(speed, depth, gravity) >= 1:
        return None
    # Group speed falls steadily with kh, so bisect.
    low, high = 0.0, 100.0
    for _ in range(60):
        kh = (low + high) / 2
        phase_speed = math.sqrt(gravity * depth * math.tanh(kh) / kh)
        group_speed = phase_speed * (0.5 + kh / math.sinh(2 * kh))
        low, high = (kh, high) if group_speed > speed else (low, kh)
    encounter = kh / depth * (phase_speed - speed)
    return 2 * math.pi / encounter if encounter > 0 else None
