"""The propeller's curves in open water (F6.5)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from daq_app import ittc
from daq_app.analysis.estimate import Estimate
from daq_app.analysis.results import Plot, Point, Study
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.analysis.uncertainty import Source, u95_of


@dataclass(frozen=True)
class OpenWaterFit:
    curves: ittc.OpenWater
    errors: tuple[float, ...]
    """The errors of the K_T and K_Q curves, as uncertain inputs whose value is zero."""
    rate: float | None
    viscosity: float | None


def fit_open_water(name: str, points: Sequence[Point]) -> OpenWaterFit | None:
    """Fit the K_T and K_Q curves to a condition's points. Return None if there are too few."""
    rows = [point.results for point in points]
    rows = [row for row in rows if None not in (row["advance_ratio"], row["kt"], row["kq"]) and (row["kq"] or 0) > 0]
    try:
        advance, kt, kq = ([row[key] or 0.0 for row in rows] for key in ("advance_ratio", "kt", "kq"))
        curves = ittc.OpenWater.fit(advance, kt, kq)
    except ValueError:
        return None
    errors = []
    for key, curve, measured in (("kt", curves.kt, kt), ("kq", curves.kq, kq)):
        misfit = math.dist(list(map(curve, advance)), measured) / math.sqrt(max(1, len(rows) - len(curves.kt_terms)))
        u95 = max(2 * misfit, fmean(row[f"{key}_u95"] or 0.0 for row in rows))
        # Named, so that it cancels between the wake that it gives and the ship's power.
        errors.append(Estimate(0.0, u95_of({Source("other", (name, key)): u95})).as_input())
    rates, viscosities = (
        [v for row in rows if (v := row[key])] for key in ("shaft_speed_rev_s", "water_viscosity_m2_s")
    )
    return OpenWaterFit(
        curves, tuple(errors), fmean(rates) if rates else None, fmean(viscosities) if viscosities else None
    )


def curves(data: ConditionData, others: dict[str, ConditionData]) -> Iterator[Study]:
    """Yield the study of the propeller's coefficients against the advance ratio."""
    if tested := fit_open_water(data.condition.name, data.points):
        keys = ("advance_ratio", "kt", "kq", "open_water_efficiency")
        rows = [{name: point.results[name] for key in keys for name in (key, f"{key}_u95")} for point in data.points]
        rows = [row for row in rows if row["advance_ratio"] is not None]
        rows.sort(key=lambda row: row["advance_ratio"] or 0.0)
        fitted, advances = tested.curves, np.linspace(*tested.curves.advance_range, 40).tolist()
        driving = [j for j in advances if fitted.kt(j) >= 0 and fitted.kq(j) > 0]
        torque = Plot("advance_ratio", "kq", tuple((j, fitted.kq(j)) for j in advances))
        efficiency = Plot("advance_ratio", "open_water_efficiency", tuple((j, fitted.efficiency(j)) for j in driving))
        plot = Plot("advance_ratio", "kt", tuple((j, fitted.kt(j)) for j in advances), (torque, efficiency))
        yield Study("open_water", "The propeller in open water (F6.5)", rows, plot=plot)
