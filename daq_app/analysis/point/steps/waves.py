"""Added resistance of one run in waves (H4.7)."""

import math

from daq_app import ittc
from daq_app.analysis.estimate import Missing
from daq_app.analysis.point.steps.calculation import Calculation, Steps
from daq_app.analysis.point.steps.ship import ship_friction


def _amplitude(c: Calculation) -> float:
    if "wave_height" in c.means and not c.condition.waves.regular:
        raise Missing
    if "wave_height" in c.means and "wave_amplitude" not in c.means:
        return c.given("wave_height") / 2
    if "wave_amplitude" not in c.means:
        c.note_missing("No waves were measured, so their amplitude and period are not known. Record wave_elevation.")
    return c.given("wave_amplitude")


def _significant_height(c: Calculation) -> float:
    if c.condition.waves.regular:
        raise Missing
    return c.given("wave_height")


def _period(c: Calculation) -> float:
    if "wave_period" not in c.means and {"wave_amplitude", "wave_height"} & c.means.keys():
        c.note_missing(
            "The waves' own period is not known. In following waves it needs a probe that stands still: waves.probe."
        )
    return c.given("wave_period")


def _encounter_period(c: Calculation) -> float:
    speed = abs(c.plain_speed) * (1 if c.condition.waves.heading == "head" else -1)
    return 2 * math.pi / ittc.encounter_frequency(2 * math.pi / c["wave_period_s"], speed, c.gravity, c.tank.depth_m)


def _calm(c: Calculation) -> float:
    baseline = c.require(c.condition.baseline, f"conditions.{c.condition.name}.baseline", "added resistance")
    return c.from_runs("baseline_resistance", baseline, "added resistance")


def _scaled(c: Calculation) -> float:
    in_waves = c.condition.waves.wetted_area_m2
    if in_waves is None:
        return c["ship_added_froude_n"]
    extra = in_waves / c["wetted_area_m2"] - 1
    frictions = c.force(c["friction_factor"] * c["cf"]), c.ship_force(ship_friction(c))
    return ittc.ship_added_resistance(c["added_resistance_n"], c.scale, c.density_ratio, extra, *frictions)


def _power(c: Calculation) -> float:
    added = c["ship_added_resistance_n"]
    efficiency = c.require(c.condition.waves.propulsive_efficiency, "waves.propulsive_efficiency", "added power")
    return ittc.added_power(added, c.ship_speed, efficiency)


STEPS: Steps = {
    "wave_amplitude_m": _amplitude,
    "wave_height_m": _significant_height,
    "wave_period_s": _period,
    "encounter_period_s": _encounter_period,
    "calm_resistance_n": _calm,
    "added_resistance_n": lambda c: c["resistance_n"] - c["calm_resistance_n"],
    "wave_response_n_m2": lambda c: c["added_resistance_n"] / c["wave_amplitude_m"] ** 2,
    "speed_loss_m_s": lambda c: c.given("calm_slope") * c["added_resistance_n"],
    "ship_added_froude_n": lambda c: ittc.ship_added_resistance(c["added_resistance_n"], c.scale, c.density_ratio),
    "ship_added_resistance_n": _scaled,
    "ship_added_power_w": _power,
}
