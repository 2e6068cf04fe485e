"""The friction of a towed plate, or at one station of a wall (F5.1, F5.2)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from daq_app import ittc
from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.curves.lookup import results_at
from daq_app.analysis.estimate import Estimate, Missing
from daq_app.analysis.formula import Formula
from daq_app.analysis.kinds.declaration import KindAnalysis
from daq_app.analysis.point.condition_inputs import InputSources, OperatingPoint, SpeedTable
from daq_app.analysis.point.steps import tow
from daq_app.analysis.point.steps.calculation import FRICTION_LINES, Calculation, Steps
from daq_app.analysis.studies import coating, friction_reduction
from daq_app.analysis.studies.condition_data import ConditionData

_PLATE = Formula("Friction of the plate (F5.1)", 'C_"F,plate" = R / (1 / 2 rho V^2 S)')
_WALL = Formula("Local friction of the wall (F5.1)", "c_f = tau_w / (1 / 2 rho V^2)")
_LOCAL_LINE = Formula("The local friction line (F5.1)", '1 / sqrt(c_f) = 4.15 log_10 ("Re"_x c_f) + 1.7')
_ALPHA = Formula("Friction against the baseline surface (F5.2)", 'alpha = C_F / C_"F,B"')


def _is_local(c: Calculation) -> bool:
    return c.measured.wall_stress is not None


def _resistance(c: Calculation) -> float:
    return c.optional(c.measured.resistance) if _is_local(c) else tow.resistance(c)


def _reynolds(c: Calculation) -> float:
    speed = c.speed
    if c.is_fast and c.measured.wetted_length is not None:
        length = c.measured.wetted_length
    elif _is_local(c):
        length = c.require(c.model.station_x_m, "model.station_x_m", "local Reynolds number")
    else:
        # Not L_OS, which the plate's condition would inherit from the hull.
        length = c.length("wl", "Reynolds number")
    return c.record(tow.REYNOLDS, ittc.reynolds(speed, length, c["water_viscosity_m2_s"]))


def _friction(c: Calculation) -> float:
    if (stress := c.measured.wall_stress) is not None:
        return c.record(_WALL, ittc.resistance_coefficient(stress, c.speed, 1.0, c["water_density_kg_m3"]))
    return c.record(_PLATE, c.coefficient(c["resistance_n"]))


def _smooth_friction(c: Calculation) -> float:
    if _is_local(c):
        return c.record(_LOCAL_LINE, ittc.local_schoenherr(c["reynolds"]))
    return c.record(FRICTION_LINES["schoenherr"].formula, ittc.schoenherr(c["reynolds"]))


def _alpha(c: Calculation) -> float:
    if not c.condition.baseline:
        raise Missing
    return c.record(_ALPHA, c["plate_cf"] / c.from_baseline("plate_cf", "alpha"))


def _add_baseline(sources: InputSources, baseline: ConditionData) -> InputSources:
    # A local test measures no force, so it has no curve.
    table = SpeedTable.of(baseline.by_speed("plate_cf"))
    return replace(sources, baseline=partial(_baseline_friction, baseline.curves, table))


def _baseline_friction(curves: Sequence[Curve], table: SpeedTable, point: OperatingPoint) -> dict[str, Estimate]:
    estimate = results_at(curves, ["plate_cf"], point).get("plate_cf") or table.at(point.speed)
    return {"plate_cf": estimate} if estimate else {}


_STEPS: Steps = {
    **tow.FORCE,
    **tow.WATER,
    "resistance_n": _resistance,
    "blockage_dv_v": lambda c: 0.0,
    "reynolds": _reynolds,
    "plate_cf": _friction,
    "cf": _smooth_friction,
    "alpha": _alpha,
}
ANALYSIS = KindAnalysis(_STEPS, (partial(friction_reduction.saving, "F5.2"), coating.scaled_to_the_ship), _add_baseline)
