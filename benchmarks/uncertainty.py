"""How often u95 covers the true mean, and how wide it is. Prints the figures of docs/analysis.md."""

import numpy as np
from scipy.signal import butter, lfilter

from daq_app.analysis.signal.mean_uncertainty import mean_uncertainty

RECORDS = 2000
RUN_IN = 1500


def filtered_noise(numerator: np.ndarray, denominator: np.ndarray, samples: int) -> np.ndarray:
    noise = np.random.default_rng(1).standard_normal((RECORDS, RUN_IN + samples))
    return lfilter(numerator, denominator, noise)[:, RUN_IN:]


def autoregressive(coefficient: float, samples: int) -> np.ndarray:
    return filtered_noise(np.ones(1), np.array([1, -coefficient]), samples)


def main() -> None:
    kinds = {
        "White noise": autoregressive(0.0, 2000),
        "AR(1) 0.9": autoregressive(0.9, 2000),
        "Oscillation, 40 to 120 cycles": filtered_noise(*butter(2, [0.04, 0.12], "band"), 2000),
        "AR(1) 0.9, short": autoregressive(0.9, 150),
        "AR(1) 0.99": autoregressive(0.99, 2000),
    }
    print(
        "| Signal | Samples | Covered | Mean u95 over the true half-width | Flagged as short |\n|---|---|---|---|---|"
    )
    for name, records in kinds.items():
        errors = np.abs(records.mean(axis=1))
        u95, short = np.array([(found.u95, found.is_short) for found in map(mean_uncertainty, records) if found]).T
        width = u95.mean() / np.quantile(errors, 0.95)
        print(f"| {name} | {records.shape[1]} | {np.mean(errors <= u95):.1%} | {width:.2f} | {short.mean():.0%} |")


if __name__ == "__main__":
    main()
