"""Fits and records on a terminal."""

from typing import Any

import numpy as np

from calibrations.fit import Fit
from daq_app.config.rig import Calibration
from daq_app.workflow.calibration.texts import numbers, record_facts


def fit_as_json(fit: Fit) -> dict[str, Any]:
    return {
        "coefficients": fit.coefficients,
        "see": fit.see,
        "n": len(fit.residuals),
        "u95": fit.u95,
        "non_linearity": fit.non_linearity,
        "hysteresis": fit.hysteresis,
        "residuals": fit.residuals[:, 0].tolist(),
        "suspect_point": None if fit.suspect is None else fit.suspect + 1,
    }


def print_fit(fit: Fit, points: np.ndarray) -> None:
    if fit.coefficients:
        print("Coefficients, constant term first:", *(f"{coefficient:.12g}" for coefficient in fit.coefficients))
    print(f"{len(points)} points. In the references' unit:")
    errors = {
        "SEE": fit.see,
        "Uncertainty, 95%": fit.u95,
        "Non-linearity": fit.non_linearity,
        "Hysteresis": fit.hysteresis,
    }
    for label, error in errors.items():
        text = (
            "not measured: increase the load, then decrease it"
            if error is None
            else f"{error:.6g} ({error / np.ptp(points[:, 1]):.3%} of the range)"
        )
        print(f"  {label:18}{text}")
    if fit.suspect is not None:
        print(
            f"Point {fit.suspect + 1} (reference {points[fit.suspect, 1]:g}) disagrees with the others. Is it mistyped?"
        )


def print_facts(facts: dict[str, str]) -> None:
    for label, text in facts.items():
        print(f"  {label:24}{text}".replace("\n", "\n" + " " * 26))


def print_record(calibration: Calibration) -> None:
    record = calibration.record
    print_facts(record_facts(calibration.name, record))
    for number, point in enumerate(record.points, start=1):
        entered = f" ({point.entered})" if point.entered else ""
        left_out = f", left out: {point.left_out}" if point.left_out else ""
        known, read = f"{numbers(point.reference)} {record.unit}", f"{numbers(point.raw)} {record.raw_unit}"
        print(f"  {number:4}  {known}{entered} read {read}{left_out}")
    print()
