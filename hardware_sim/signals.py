"""Families of sound but untidy signals, as other tanks have them. None of them moves the true, settled drag."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hardware_sim.noise import Noise, low_pass


@dataclass(frozen=True)
class Moment:
    """A tow as a family sees it."""

    t: np.ndarray
    since: np.ndarray
    """Seconds since the model ran free at speed; 0 before that."""
    free: np.ndarray
    """1 while it runs free, and 0 at rest."""
    steady_s: float


Family = Callable[[Moment, np.random.Generator], np.ndarray]
"""Gives what is added to the force, as a share of the settled drag. Sizes and periods differ from tow to tow."""


def ringing(tow: Moment, rng: np.random.Generator) -> np.ndarray:
    """The force overshoots and swings about its level, and dies away."""
    decay_s = rng.uniform(0.02, 0.07) * tow.steady_s
    swing = np.cos(2 * np.pi * tow.since / (decay_s * rng.uniform(0.6, 3.0)))
    return rng.uniform(0.2, 1.5) * swing * np.exp(-tow.since / decay_s) * (tow.since > 0) * tow.free


def slow_noise(tow: Moment, rng: np.random.Generator) -> np.ndarray:
    """The flow wanders, and takes seconds to forget."""
    return rng.uniform(0.005, 0.02) * Noise(low_pass(rng.uniform(1.0, 5.0)), rng)(tow.t) * tow.free


def flicker_noise(tow: Moment, rng: np.random.Generator) -> np.ndarray:
    """The amplifier's 1/f noise, which goes on at rest."""
    return rng.uniform(0.003, 0.012) * Noise(lambda hz: 1 / np.sqrt(np.maximum(hz, hz[1])), rng)(tow.t)


def building_oscillation(tow: Moment, rng: np.random.Generator) -> np.ndarray:
    """It grows to several times the drag, and the drag is too low until it has grown."""
    growth_s = min(30.0, rng.uniform(0.15, 0.35) * tow.steady_s)
    grown = 0.5 - 0.5 * np.cos(np.pi * np.minimum(tow.since / growth_s, 1.0))
    swing = rng.uniform(1.0, 5.0) * (0.1 + 0.9 * grown) * _sine(tow, _period_s(tow, rng), rng)
    return (swing - rng.uniform(0.05, 0.35) * (1 - grown**2)) * tow.free


def beats(tow: Moment, rng: np.random.Generator) -> np.ndarray:
    """Two oscillations of nearly one period, which swell and fade together."""
    period_s = _period_s(tow, rng)
    first, second = _sine(tow, period_s, rng), _sine(tow, period_s * rng.uniform(1.04, 1.25), rng)
    return rng.uniform(0.3, 3.0) * (first + rng.uniform(0.5, 1.0) * second) * tow.free


def recorded(shares: np.ndarray, rate_hz: float) -> Family:
    """A real run's departures from its mean, from a random place on. They are mirrored where they run out."""
    # At a crest, or the mirror would add half a swing that never was.
    end = round(2 * rate_hz)
    shares = shares[np.argmax(shares[:end]) : len(shares) - np.argmax(shares[::-1][:end])]
    loop = np.concatenate([shares, shares[::-1]]) - shares.mean()

    def family(tow: Moment, rng: np.random.Generator) -> np.ndarray:
        places = (tow.t * rate_hz + rng.uniform(0, len(loop))) % len(loop)
        return rng.choice([-1, 1]) * np.interp(places, np.arange(len(loop)), loop) * tow.free

    return family


def _period_s(tow: Moment, rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(np.log(0.3), np.log(min(4.0, tow.steady_s / 15)))))


def _sine(tow: Moment, period_s: float, rng: np.random.Generator) -> np.ndarray:
    return np.sin(2 * np.pi * (tow.t / period_s + rng.random()))


FAMILIES: dict[str, Family] = {
    family.__name__: family for family in (ringing, slow_noise, flicker_noise, building_oscillation, beats)
}
