"""Fits with more than one reading to a point: a fan's map, and a balance's interaction matrix."""

from collections.abc import Mapping, Sequence

import numpy as np

from calibrations.curve import Component, FanMap, Matrix, predict
from calibrations.errors import CalibrationError
from calibrations.fit import Fit, suspect_point

_FEWEST_FAN_POINTS = 6


def fit_fan_map(readings: np.ndarray, flow: np.ndarray) -> Fit:
    """Fit a fan's map. `readings` has a row of back pressure and fan speed for each point."""
    if len(flow) < _FEWEST_FAN_POINTS:
        raise CalibrationError(f"There are too few points: {len(flow)}. A fan map needs {_FEWEST_FAN_POINTS}.")
    pressure, speed = readings.T
    if speed.min() <= 0:
        raise CalibrationError(
            "The fan stands still in one of the points. Leave that point out, or check the tachometer."
        )
    x = pressure / speed**2
    if np.ptp(speed) < 0.05 * speed.max() or np.ptp(x) < 0.1 * np.abs(x).max() or np.ptp(flow) == 0:
        raise CalibrationError("The points are too similar. Use two or more fan speeds, and several openings at each.")
    has_many_points = len(flow) >= 10
    terms = speed[:, None] * np.vander(x, 4 if has_many_points else 3, increasing=True)
    terms = np.column_stack([terms, speed**2]) if has_many_points else terms
    weights, scaled = _least_squares(terms, flow[:, None], "Use more different openings.")
    curve = FanMap(
        coefficients=tuple(weights[:4, 0]),
        speed_term=weights[4, 0] if has_many_points else 0.0,
        measured=tuple(map(tuple, readings)),
    )
    residuals, freedom = flow[:, None] - predict(curve, readings), len(flow) - terms.shape[1]
    return Fit(
        curve, float(np.sqrt(np.sum(residuals**2) / freedom)), freedom, residuals, suspect_point(scaled, flow[:, None])
    )


def fit_matrix(raw: np.ndarray, loads: np.ndarray, bridges: Sequence[str], units: Mapping[str, str]) -> Fit:
    """Fit a balance's matrix. `raw` has a column for each bridge, and `loads` one for each component in `units`."""
    freedom = len(loads) - len(bridges) - 1
    if freedom < 1:
        raise CalibrationError(f"There are too few points: {len(loads)}. This balance needs {len(bridges) + 2}.")
    remedy = "Load each component, and some together in different proportions."
    _least_squares(np.column_stack([np.ones(len(loads)), loads - loads.mean(axis=0)]), loads, remedy)
    middle = raw.mean(axis=0)
    weights, scaled = _least_squares(np.column_stack([np.ones(len(raw)), raw - middle]), loads, "Check every bridge.")
    residuals = loads - weights[0] - (raw - middle) @ weights[1:]
    errors = np.sqrt(np.sum(residuals**2, axis=0) / freedom)
    components = tuple(
        Component(
            name=name,
            unit=unit,
            range=(loads[:, index].min(), loads[:, index].max()),
            see=errors[index],
            offset=weights[0, index] - middle @ weights[1:, index],
            weights=tuple(weights[1:, index]),
        )
        for index, (name, unit) in enumerate(units.items())
    )
    curve = Matrix(bridges=tuple(bridges), components=components)
    return Fit(curve, float(errors[0]), freedom, residuals, suspect_point(scaled, loads))


def _least_squares(terms: np.ndarray, wanted: np.ndarray, remedy: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the weights, and the terms scaled to equal size. The scaling keeps the fit accurate."""
    sizes = np.linalg.norm(terms, axis=0)
    if sizes.min() == 0 or np.linalg.cond(terms / sizes) > 1e5:
        raise CalibrationError(f"These points are not enough to separate the effects. {remedy}")
    return np.linalg.lstsq(terms / sizes, wanted, rcond=None)[0] / sizes[:, None], terms / sizes
