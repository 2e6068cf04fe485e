"""Added resistance in waves (H4.7). Frequencies are in rad/s, and amplitudes are half the height."""

import math
from collections.abc import Sequence

import numpy as np


def wave_number(frequency: float, gravity: float, depth: float | None = None) -> float:
    deep = frequency**2 / gravity
    if depth is None or deep * depth > 20:
        return deep
    kh = deep * depth / math.sqrt(math.tanh(deep * depth))
    for _ in range(8):
        kh -= (kh * math.tanh(kh) - deep * depth) / (math.tanh(kh) + kh / math.cosh(kh) ** 2)
    return kh / depth


def encounter_frequency(frequency: float, speed: float, gravity: float, depth: float | None = None) -> float:
    """Return the frequency at which the model meets the waves. `speed` is positive into the waves."""
    return abs(frequency + speed * wave_number(frequency, gravity, depth))


def head_wave_frequency(encounter: float, speed: float, gravity: float, depth: float | None = None) -> float:
    """Return the frequency of head waves that are met at `encounter`. Following waves have up to three."""
    low, high = 0.0, encounter
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (
            (low, middle) if encounter_frequency(middle, abs(speed), gravity, depth) > encounter else (middle, high)
        )
    return middle


def ship_added_resistance(
    added: float,
    scale: float,
    density_ratio: float,
    extra_wetted_share: float = 0.0,
    model_friction: float = 0.0,
    ship_friction: float = 0.0,
) -> float:
    """Scale added resistance by Froude's law, except the friction on the extra area that the waves wet (H4.7.3)."""
    return (added - extra_wetted_share * model_friction) * scale**3 * density_ratio + extra_wetted_share * ship_friction


def wave_spectrum(frequency: np.ndarray, significant_height: float, mean_period: float) -> np.ndarray:
    """Return the two-parameter ITTC spectrum, in m² s."""
    return 173 * significant_height**2 / mean_period**4 / frequency**5 * np.exp(-691 / (mean_period * frequency) ** 4)


def mean_added_resistance(
    frequencies: Sequence[float], responses: Sequence[float], significant_height: float, mean_period: float
) -> tuple[float, float]:
    """Return the mean added resistance in a sea state, and the share of its energy that the tests cover.

    `responses` are added resistances over the amplitude squared: straight between the frequencies, and zero outside.
    """
    if len(set(frequencies)) < 2:
        raise ValueError("a sea state needs regular waves of two or more periods")
    order = np.argsort(frequencies)
    known = np.asarray(frequencies)[order]
    frequency = np.linspace(known[0], known[-1], 4001)
    energy = wave_spectrum(frequency, significant_height, mean_period)
    mean = 2 * np.trapezoid(np.interp(frequency, known, np.asarray(responses)[order]) * energy, frequency)
    below = np.exp(-691 / (mean_period * known[[0, -1]]) ** 4)
    return float(mean), float(below[1] - below[0])


def added_power(added_resistance: float, speed: float, propulsive_efficiency: float) -> float:
    """Return the added delivered power (H4.7.2)."""
    return added_resistance * speed / propulsive_efficiency
