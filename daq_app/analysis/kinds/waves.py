"""The model in waves, with its added resistance and its motions (H4.7)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from daq_app import ittc
from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.curves.lookup import results_at
from daq_app.analysis.estimate import Estimate, Missing
from daq_app.analysis.formula import Formula
from daq_app.analysis.kinds.declaration import KindAnalysis
from daq_app.analysis.point.condition_inputs import InputSources, OperatingPoint
from daq_app.analysis.point.steps import hull, ship, tow
from daq_app.analysis.point.steps.calculation import Calculation, Steps, only_under_way
from daq_app.analysis.point.wetted import SURFACE_INPUTS
from daq_app.analysis.studies import regular_waves, sea_state
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.ittc.waves import wave_number

_ADDED = Formula("Added resistance (H4.7.3)", 'R_"AW" = R_"TW" - R_T')
_SHIP_TITLE = "Added resistance of the ship (H4.7.3)"
_BY_FROUDE = Formula(_SHIP_TITLE, 'R_"AWS" = R_"AW" lambda^3 rho_S / rho')
_WITH_FRICTION = Formula(_SHIP_TITLE, 'R_"AWS" = (R_"AW" - r R_F) lambda^3 rho_S / rho + r R_"FS"')
_WAVE_LENGTH = Formula("Length of the waves", "omega^2 = (2 pi g) / lambda_W tanh((2 pi h) / lambda_W)")
_PITCH = Formula("Pitch response, at the frequency of encounter", "theta_a / (k a)")
_NO_MOTION = (
    "The model's {} was not measured in the waves. Record both sinkage gauges and give their positions, or record {}. "
    "The window needs 2 encounters, and each encounter 3 readings. A table of means may give {}_amplitude."
)


def _resistance(c: Calculation) -> float:
    """Return the resistance. Under a constant force, that may be the tow force, measured or given."""
    forces = (c.measured.resistance, c.measured.tow_force, c.condition.waves.tow_force_n)
    return tow.horizontal_force(c, next((force for force in forces if force is not None), None))


def _amplitude(c: Calculation) -> float:
    if c.measured.wave_height is not None and not c.condition.waves.regular:
        raise Missing
    if c.measured.wave_height is not None and c.measured.wave_amplitude is None:
        return c.measured.wave_height / 2
    if c.measured.wave_amplitude is None:
        c.note_missing("No waves were measured, so their amplitude and period are not known. Record wave_elevation.")
    return c.optional(c.measured.wave_amplitude)


def _significant_height(c: Calculation) -> float:
    if c.condition.waves.regular:
        raise Missing
    return c.optional(c.measured.wave_height)


def _period(c: Calculation) -> float:
    if c.measured.wave_period is None and (c.measured.wave_amplitude, c.measured.wave_height) != (None, None):
        c.note_missing(
            "The waves' own period is not known. In following waves it needs a probe that stands still: waves.probe."
        )
    return c.optional(c.measured.wave_period)


def _encounter_period(c: Calculation) -> float:
    speed = abs(c.plain_speed) * (1 if c.condition.waves.heading == "head" else -1)
    return 2 * math.pi / ittc.encounter_frequency(2 * math.pi / c["wave_period_s"], speed, c.gravity, c.tank.depth_m)


def _need_regular_waves(c: Calculation) -> None:
    if "wave_amplitude_m" not in c.results:
        raise Missing


def _wave_length(c: Calculation) -> float:
    _need_regular_waves(c)
    frequency = 2 * math.pi / c["wave_period_s"]
    depth = c.require(c.tank.depth_m, "tank.depth_m", "length of the waves")
    return c.record(_WAVE_LENGTH, 2 * math.pi / wave_number(frequency, c.gravity, depth))


def _hull_length(c: Calculation, for_what: str) -> float:
    return c.require(c.model.length_pp_m or c.model.length_wl_m, "model.length_pp_m", for_what)


def _coefficient(c: Calculation) -> float:
    response, what = c["wave_response_n_m2"], "coefficient of added resistance"
    size = c.require(c.model.breadth_m, "model.breadth_m", what) ** 2 / _hull_length(c, what)
    length = 'L_"PP"' if c.model.length_pp_m else 'L_"WL"'
    formula = Formula("Coefficient of added resistance", f'C_"AW" = (R_"AW" {length}) / (rho g a^2 B^2)')
    return c.record(formula, response / (c["water_density_kg_m3"] * c.gravity * size))


def _motion(c: Calculation, name: str, channel: str, *amplitudes: float | None) -> float:
    """Return the first of the amplitudes that is known."""
    _need_regular_waves(c)
    amplitude = next((amplitude for amplitude in amplitudes if amplitude is not None), None)
    if amplitude is None:
        c.note_missing(_NO_MOTION.format(name, channel, name))
    elif amplitude < 0:
        raise ValueError(f"the amplitude of the {name} is negative")
    return c.optional(amplitude)


def _heave(c: Calculation) -> float:
    measured = c.measured
    return _motion(c, "heave", "sinkage", measured.heave_amplitude, measured.heave_at_lcg, measured.heave_at_midships)


def _heave_response(c: Calculation) -> float:
    response, where = c["heave_amplitude_m"] / c["wave_amplitude_m"], ""
    if c.measured.heave_amplitude is None:
        where = " at midships" if c.measured.heave_at_lcg is None else " at the LCG"
    if where == " at midships":
        c.note_missing("Heave is given at midships. At the LCG it needs model.lcg_m, and the pitch.")
    return c.record(Formula(f"Heave response{where}, at the frequency of encounter", "z_a / a"), response)


def _pitch_response(c: Calculation) -> float:
    wave_slope = 2 * math.pi / c["wave_length_m"] * c["wave_amplitude_m"]
    return c.record(_PITCH, math.radians(c["pitch_amplitude_deg"]) / wave_slope)


def _calm(c: Calculation) -> float:
    if c.is_at_rest:
        return 0.0
    c.require(c.condition.baseline, f"conditions.{c.condition.name}.baseline", "added resistance")
    return c.from_baseline("resistance_n", "added resistance")


def _scaled(c: Calculation) -> float:
    in_waves = c.condition.waves.wetted_area_m2
    if in_waves is None or c.is_at_rest:
        return c.record(_BY_FROUDE, c["ship_added_froude_n"])
    extra = in_waves / c["wetted_area_m2"] - 1
    frictions = c.force(c["friction_factor"] * c["cf"]), c.ship_force(ship.plain_friction(c))
    added = ittc.ship_added_resistance(c["added_resistance_n"], c.scale, c.density_ratio, extra, *frictions)
    return c.record(_WITH_FRICTION, added)


def _power(c: Calculation) -> float:
    added = c["ship_added_resistance_n"]
    efficiency = c.require(c.measured.stated_efficiency, "waves.propulsive_efficiency", "added power")
    return c.record(sea_state.ADDED_POWER, ittc.added_power(added, c.ship_speed, efficiency))


def _calm_slope(curves: Sequence[Curve], point: OperatingPoint) -> Estimate | None:
    """Return the speed that each extra newton would add in calm water, up to the force measured in waves."""
    speed, force = point.speed, point.force
    curve = next((curve for curve in curves if curve.covers(speed)), None)
    here = curve.near(speed, point.temperature) if curve else None
    if not (curve and here and force):
        return None
    speeds = np.linspace(speed, curve.speed_range_m_s[1], 200)
    resistance, u95 = curve.resistance(speeds)
    resistance = np.abs(resistance * (here["resistance_n"] or 0.0) / resistance[0])
    past = int(np.argmax(resistance >= abs(force)))
    if past == 0:
        return None
    slope = (speeds[past] - speeds[past - 1]) / (resistance[past] - resistance[past - 1])
    calm = speeds[past] + slope * (abs(force) - resistance[past])
    extra = abs(force) - resistance[0]
    return Estimate(float(abs(calm - speed) / extra), float(abs(slope) * u95[past] / extra))


def _add_baseline(sources: InputSources, baseline: ConditionData) -> InputSources:
    wetted = [row for row in baseline.inputs.sources.neighbours if row[0] in SURFACE_INPUTS]
    return replace(
        sources,
        neighbours=[*sources.neighbours, *wetted],
        baseline=partial(results_at, baseline.curves, ["resistance_n"]),
        calm_slope=partial(_calm_slope, baseline.curves),
    )


_STEPS: Steps = {
    **tow.FORCE,
    "resistance_n": _resistance,
    **tow.WATER,
    **only_under_way({"tare_n": tow.FORCE["tare_n"], **tow.COEFFICIENTS, **hull.FRICTION, **ship.FRICTION}),
    "wave_amplitude_m": _amplitude,
    "wave_height_m": _significant_height,
    "wave_period_s": _period,
    "encounter_period_s": _encounter_period,
    "wave_length_m": _wave_length,
    "wave_length_ratio": lambda c: c["wave_length_m"] / _hull_length(c, "ratio of the waves' length to the model's"),
    "heave_amplitude_m": _heave,
    "pitch_amplitude_deg": lambda c: _motion(c, "pitch", "trim", c.measured.pitch_amplitude),
    "heave_response": _heave_response,
    "pitch_response": _pitch_response,
    "calm_resistance_n": _calm,
    "added_resistance_n": lambda c: c.record(_ADDED, c["resistance_n"] - c["calm_resistance_n"]),
    "wave_response_n_m2": lambda c: c["added_resistance_n"] / c["wave_amplitude_m"] ** 2,
    "added_resistance_coefficient": _coefficient,
    "speed_loss_m_s": lambda c: c.optional(c.linked.calm_slope) * c["added_resistance_n"],
    "ship_added_froude_n": lambda c: ittc.ship_added_resistance(c["added_resistance_n"], c.scale, c.density_ratio),
    "ship_added_resistance_n": _scaled,
    **only_under_way({"ship_added_power_w": _power}),
}
_STUDIES = (regular_waves.added_resistance, regular_waves.motions, sea_state.in_each_sea)
ANALYSIS = KindAnalysis(_STEPS, _STUDIES, _add_baseline)
