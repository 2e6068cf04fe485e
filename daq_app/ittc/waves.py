"""Added resistance in waves (H4.7). Frequencies are in rad/s, and amplitudes are half the height."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

# Outside these shares of the peak's frequency, JONSWAP's peak factor adds nothing.
_AROUND_THE_PEAK = np.linspace(0.5, 1.7, 2401)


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


def wave_spectrum(
    frequency: np.ndarray, significant_height: float, mean_period: float, peak_factor: float | None = None
) -> np.ndarray:
    """Return the two-parameter ITTC spectrum, or JONSWAP's if there is a peak factor, in m² s."""
    if peak_factor is None:
        shape = np.exp(-691 / (mean_period * frequency) ** 4)
        return 173 * significant_height**2 / mean_period**4 / frequency**5 * shape
    peak, area = 2 * math.pi / peak_period(mean_period, peak_factor), _jonswap_integrals(peak_factor)[0]
    return significant_height**2 / 16 * _jonswap_shape(frequency / peak, peak_factor) / (area * peak)


def peak_period(mean_period: float, peak_factor: float | None = None) -> float:
    if peak_factor is None:
        return 2 * math.pi * mean_period / (0.8 * 691) ** 0.25
    area, first_moment, _ = _jonswap_integrals(peak_factor)
    return mean_period * first_moment / area


def energy_below(frequency: np.ndarray, mean_period: float, peak_factor: float | None = None) -> np.ndarray:
    """Return the share of the spectrum's energy that lies below each frequency."""
    if peak_factor is None:
        return np.exp(-691 / (mean_period * frequency) ** 4)
    area, _, in_peak = _jonswap_integrals(peak_factor)
    ratio = frequency * peak_period(mean_period, peak_factor) / (2 * math.pi)
    return np.asarray((np.exp(-1.25 / ratio**4) / 5 + np.interp(ratio, _AROUND_THE_PEAK, in_peak)) / area)


def _jonswap_shape(ratio: np.ndarray, peak_factor: float) -> np.ndarray:
    """Return JONSWAP's spectrum without its scale. `ratio` is the frequency over that of the peak."""
    width = np.where(ratio <= 1, 0.07, 0.09)
    return np.asarray(np.exp(-1.25 / ratio**4) / ratio**5 * peak_factor ** np.exp(-0.5 * ((ratio - 1) / width) ** 2))


@lru_cache
def _jonswap_integrals(peak_factor: float) -> tuple[float, float, np.ndarray]:
    """Return the shape's area, its first moment, and the running area of what the peak factor adds.

    The usual fits for these are up to 2% off. Without the peak factor, the integrals are known exactly.
    """
    ratio = _AROUND_THE_PEAK
    added = _jonswap_shape(ratio, peak_factor) - _jonswap_shape(ratio, 1.0)
    running = (np.cumsum(added) - added / 2) * (ratio[1] - ratio[0])
    first_moment = math.gamma(0.75) / (4 * 1.25**0.75) + float(np.trapezoid(added * ratio, ratio))
    return 1 / 5 + float(running[-1]), first_moment, running


def mean_added_resistance(
    frequencies: Sequence[float],
    responses: Sequence[float],
    significant_height: float,
    mean_period: float,
    peak_factor: float | None = None,
) -> tuple[float, float]:
    """Return the mean added resistance in a sea state, and the share of its energy that the tests cover.

    `responses` are added resistances over the amplitude squared: straight between the frequencies, and zero outside.
    """
    if len(set(frequencies)) < 2:
        raise ValueError("a sea state needs regular waves of two or more periods")
    order = np.argsort(frequencies)
    known = np.asarray(frequencies)[order]
    frequency = np.linspace(known[0], known[-1], 4001)
    energy = wave_spectrum(frequency, significant_height, mean_period, peak_factor)
    mean = 2 * np.trapezoid(np.interp(frequency, known, np.asarray(responses)[order]) * energy, frequency)
    below = energy_below(known[[0, -1]], mean_period, peak_factor)
    return float(mean), float(below[1] - below[0])


def added_power(added_resistance: float, speed: float, propulsive_efficiency: float) -> float:
    """Return the added delivered power (H4.7.2)."""
    return added_resistance * speed / propulsive_efficiency
