"""Suggested speeds against evenly spaced ones, and the band's coverage. Prints the figures of docs/curves.md."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.curves.next_run import suggest_run
from daq_app.analysis.curves.points import CurvePoint
from daq_app.analysis.point.condition_inputs import ConditionInputs
from daq_app.analysis.results import Point
from daq_app.config.campaign import Condition

SEEDS = 200
NARROW, BROAD = 0.05, 0.2
_LOW, _HIGH = 1.0, 3.0
_SPEEDS = np.linspace(_LOW, _HIGH, 201)


def true_curve(sigma: float, centre: float) -> Callable[[np.ndarray], np.ndarray]:
    """Friction that falls with speed, waves that rise, and a hump of 20%."""

    def resistance(speed: np.ndarray) -> np.ndarray:
        hump = 0.2 * np.exp(-0.5 * ((speed - centre) / (sigma * (_HIGH - _LOW))) ** 2)
        return 15 * speed**2 * (1 - 0.08 * np.log(speed) + 0.04 * (speed - 1) ** 2) * (1 + hump)

    return resistance


def trial(sigma: float, noise: float, seed: int) -> tuple[float, float, float, float]:
    """The worst errors with even and with suggested speeds; the latter's coverage and median band over a run's u95."""
    rng = np.random.default_rng(seed)
    truth = true_curve(sigma, rng.uniform(_LOW + 0.2, _HIGH - 0.2))

    def towed(speed: float) -> CurvePoint:
        resistance = float(truth(np.array(speed)) * (1 + noise * rng.standard_normal()))
        return CurvePoint("", Path(), 1, Point(True, None, {}, {}, ()), speed, resistance, noise)

    def curve(points: list[CurvePoint]) -> Curve:
        basis = ConditionInputs(Condition(name="", method="displacement"))
        return Curve("", False, None, tuple(sorted(points, key=lambda each: each.speed_m_s)), basis)

    even, chosen = ([towed(speed) for speed in np.linspace(_LOW, _HIGH, count)] for count in (14, 8))
    for _ in range(6):
        chosen.append(towed(suggest_run(curve(chosen)).speed_m_s))
    even_error = np.abs(curve(even).resistance(_SPEEDS)[0] / truth(_SPEEDS) - 1)
    faired, u95 = curve(chosen).resistance(_SPEEDS)
    error, band = np.abs(faired / truth(_SPEEDS) - 1), u95 / truth(_SPEEDS)
    return even_error.max(), error.max(), np.mean(error <= band), np.median(band) / (1.96 * noise)


def summary(sigma: float, noise: float, seeds: range) -> tuple[float, float, float]:
    even, chosen, covered, width = np.mean([trial(sigma, noise, seed) for seed in seeds], axis=0)
    return chosen / even, covered, width


def main() -> None:
    print("| Hump | Noise (std) | Worst error, suggested over even | Band covers | Median band over a run's u95 |")
    print("|---|---|---|---|---|")
    for name, sigma in (("Narrow", NARROW), ("Broad", BROAD)):
        for noise in (0.002, 0.005, 0.01):
            ratio, covered, width = summary(sigma, noise, range(1000, 1000 + SEEDS))
            print(f"| {name} | {noise:.1%} | {ratio:.2f} | {covered:.1%} | {width:.2f} |", flush=True)


if __name__ == "__main__":
    main()
