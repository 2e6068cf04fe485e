"""What a signal at rest says about its wiring."""

import numpy as np

MAINS_HZ = (50.0, 60.0)

_HUM_BAND_HZ = 0.6
_HARMONICS = 5


def alias_hz(frequency_hz: float, rate_hz: float) -> float:
    """Return where a frequency shows up once it is sampled."""
    return abs(frequency_hz - rate_hz * round(frequency_hz / rate_hz))


def mains_near_zero(rate_hz: float) -> list[float]:
    """Return the mains frequencies and harmonics that this rate turns into an offset or a slow wander (R3.5.4)."""
    tones = {harmonic * mains for mains in MAINS_HZ for harmonic in range(1, _HARMONICS + 1)}
    return sorted(tone for tone in tones if alias_hz(tone, rate_hz) < 1.0)


def power_spectrum(values: np.ndarray, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies, and each one's share of the variance."""
    taper = np.hanning(len(values))
    power = 2 * np.abs(np.fft.rfft((values - values.mean()) * taper)) ** 2 / (len(values) * np.sum(taper**2))
    return np.fft.rfftfreq(len(values), 1 / rate_hz), power


def amplitude_spectrum(values: np.ndarray, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies and amplitudes. A steady sine shows at its own amplitude."""
    hz, power = power_spectrum(values, rate_hz)
    # The taper spreads a tone over one and a half lines.
    return hz, np.sqrt(2 * 1.5 * power)


def hum(values: np.ndarray, rate_hz: float) -> tuple[float, float] | None:
    """Return the mains frequency and its RMS, if it stands out from the noise around it."""
    hz, power = power_spectrum(values, rate_hz)
    band_hz = max(_HUM_BAND_HZ, 2 * rate_hz / len(values))
    tones = []
    for mains in MAINS_HZ:
        away = np.abs(hz - alias_hz(mains, rate_hz))
        inside, around = power[away <= band_hz], power[(away > band_hz) & (away <= 10 * band_hz)]
        if alias_hz(mains, rate_hz) > 2 * band_hz and len(around) and inside.mean() > 4 * np.median(around) / np.log(2):
            tones.append((mains, float(np.sqrt(inside.sum() - len(inside) * np.median(around) / np.log(2)))))
    return max(tones, key=lambda tone: tone[1], default=None)


def tone_near_nyquist(values: np.ndarray, rate_hz: float) -> float | None:
    """Return the frequency of a strong tone in the top fifth of the band, where it may be a faster one's alias."""
    hz, power = power_spectrum(values, rate_hz)
    top = np.flatnonzero(hz > 0.4 * rate_hz)
    peak = top[np.argmax(power[top])]
    is_strong = power[peak] > 30 * np.median(power) and power[peak] > 0.1 * power.sum()
    return float(hz[peak]) if is_strong else None


def harmonics(t: np.ndarray, values: np.ndarray, frequency: float, count: int = 3) -> np.ndarray:
    """Return the part of `values` that repeats with the frequency, without their mean."""
    shapes = np.column_stack([wave(n * frequency * t) for n in range(1, count + 1) for wave in (np.cos, np.sin)])
    return shapes @ np.linalg.lstsq(np.column_stack([shapes, np.ones_like(t)]), values, rcond=None)[0][:-1]
