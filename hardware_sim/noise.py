"""Correlated noise as a function of time, so that any device may sample it at any rate and delay."""

from collections.abc import Callable

import numpy as np

_SIZE = 1 << 15
_STEP_S = 0.01

Spectrum = Callable[[np.ndarray], np.ndarray]


def low_pass(correlation_s: float) -> Spectrum:
    return lambda hz: 1 / np.sqrt(1 + (2 * np.pi * hz * correlation_s) ** 2)


def resonance(natural_hz: float, damping: float) -> Spectrum:
    """Return the spectrum of a mass on a spring that is shaken at its base. Nothing passes at 0 Hz."""

    def amplitude(hz: np.ndarray) -> np.ndarray:
        ratio = hz / natural_hz
        return ratio / np.hypot(1 - ratio**2, 2 * damping * ratio) / np.hypot(1, ratio**2)

    return amplitude


class Noise:
    """Gaussian, of unit variance, with the given amplitude spectrum. It repeats after 328 s."""

    def __init__(self, spectrum: Spectrum, rng: np.random.Generator) -> None:
        shaped = np.fft.rfft(rng.standard_normal(_SIZE)) * spectrum(np.fft.rfftfreq(_SIZE, _STEP_S))
        table = np.fft.irfft(shaped)
        self._table = table / table.std()

    def __call__(self, t: np.ndarray) -> np.ndarray:
        place = t / _STEP_S
        index = np.floor(place).astype(np.int64)
        before, after = self._table[index % _SIZE], self._table[(index + 1) % _SIZE]
        return before + (after - before) * (place - index)
