"""The friction of a towed plate, or at one station of a wall (F5.1, F5.2)."""

from daq_app import ittc
from daq_app.analysis.estimate import Missing
from daq_app.analysis.point.steps import tow
from daq_app.analysis.point.steps.calculation import Calculation, Steps


def _is_local(c: Calculation) -> bool:
    return "wall_stress" in c.means


def _resistance(c: Calculation) -> float:
    return c.given("resistance") if _is_local(c) else tow.resistance(c)


def _friction(c: Calculation) -> float:
    if _is_local(c):
        return ittc.resistance_coefficient(c.means["wall_stress"], c.speed, 1.0, c["water_density_kg_m3"])
    return c.coefficient(c["resistance_n"])


def _alpha(c: Calculation) -> float:
    if not c.condition.baseline:
        raise Missing
    return c["plate_cf"] / c.from_runs("baseline_plate_cf", c.condition.baseline, "alpha")


STEPS: Steps = {
    "resistance_n": _resistance,
    "blockage_dv_v": lambda c: 0.0,
    "reynolds": lambda c: c.reynolds(c.speed),
    "plate_cf": _friction,
    "cf": lambda c: (ittc.local_schoenherr if _is_local(c) else ittc.schoenherr)(c["reynolds"]),
    "alpha": _alpha,
}
