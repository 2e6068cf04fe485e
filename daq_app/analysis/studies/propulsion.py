"""The propulsion point at each speed, and the ship's rate and delivered power (F6)."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from daq_app import ittc
from daq_app.analysis.estimate import (
    Estimate,
    Missing,
    Remarks,
    Values,
    as_inputs,
    estimate_of,
    left_out_if_unknown,
    mean_estimates,
    optional_input,
    with_twins,
)
from daq_app.analysis.flags import note, warning
from daq_app.analysis.formula import Formula
from daq_app.analysis.point.condition_inputs import SpeedTable, grouped
from daq_app.analysis.point.steps.calculation import Calculation, sea_of
from daq_app.analysis.results import Plot, Point, Study
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.analysis.studies.guard import attempt
from daq_app.analysis.studies.open_water import OpenWaterFit, fit_open_water
from daq_app.analysis.studies.propeller_scale import ship_curves
from daq_app.analysis.uncertainty import STATE, u95_of, without
from daq_app.channels.limits import AT_REST_M_S
from daq_app.config.campaign import Condition
from daq_app.ittc.propulsion import RUDDER_WAKE

_CHANNELS = ("thrust", "torque", "shaft_speed")
_TWIN = ("_port", "_stbd")
_SAME_SPEED = 0.01
# As shares of the resistance.
_LEAST_LOAD_CHANGE = 0.03
_NEAR_THE_TOW_FORCE = 0.02

_DEDUCTION = Formula("Thrust deduction", "t = (T + F_D - R_C) / T")
_WAKE = Formula("Wake, by thrust identity", "w = 1 - (J_T n D) / V")
_POWER = Formula("Delivered power of each shaft", 'P_D = 2 pi rho_S D_S^5 n_S^3 K_"QS" / eta_R')


class _HullResults(NamedTuple):
    """The towed hull's results at one speed, by their keys."""

    speed_m_s: float
    resistance_n: float
    blockage_dv_v: float = 0.0
    tow_force_n: float | None = None
    water_density_kg_m3: float | None = None
    cf: float | None = None
    alpha: float = 1.0
    friction_factor: float | None = None
    ship_cf: float | None = None
    ship_alpha: float = 1.0
    ship_roughness: float = 0.0
    ship_speed_m_s: float | None = None
    ship_resistance_n: float | None = None


class _Readings(NamedTuple):
    """One channel in all runs at one speed."""

    means: tuple[float, ...]
    calibration_error: float

    @property
    def values(self) -> list[float]:
        return [mean + self.calibration_error for mean in self.means]


class _PropulsionInputs(NamedTuple):
    hull: _HullResults
    force: _Readings
    shafts: tuple[dict[str, _Readings], ...]
    """For each shaft, its thrust, torque and rate."""
    open_water_errors: tuple[float, ...]
    baseline_deduction: float | None


def sides(names: Collection[str]) -> tuple[str, ...]:
    """Return the endings of the names of the propellers' channels."""
    return _TWIN if any(f"thrust{side}" in names for side in _TWIN) else ("",)


def propulsion_points(data: ConditionData, others: dict[str, ConditionData]) -> Iterator[Study]:
    """Yield the study of the propulsion point, with a row for each speed."""
    remarks = Remarks()
    rows = _rows(data, others, remarks)
    if rows or remarks.flags:
        has_ship = any(row.get("delivered_power_w") for row in rows)
        plot = Plot("ship_speed_m_s", "delivered_power_w") if has_ship else Plot("speed_m_s", "thrust_deduction")
        title = "Self-propulsion, and the ship's rate and power (F6.5, F6.6)"
        yield Study("propulsion", title, rows, {}, tuple(dict.fromkeys(remarks.flags)), plot, formulas=remarks.formulas)


def _rows(data: ConditionData, others: dict[str, ConditionData], remarks: Remarks) -> list[Values]:
    needed = ("speed_m_s", "resistance_n", "applied_force_n", "thrust_n", "torque_n_m", "shaft_speed_rev_s")
    points = [point for point in data.points if all(point.results[key] is not None for key in needed)]
    free = others.get(data.condition.propeller.open_water or "")
    tested = fit_open_water(free.condition.name, free.points) if free else None
    plain = _baseline_deduction(data, others, remarks) if points else SpeedTable()
    rows = []
    for runs in grouped(points, lambda point: point.results["speed_m_s"] or 0.0, _SAME_SPEED):
        try:
            inputs = _inputs(runs, data, tested, plain)
        except ValueError as error:
            remarks.add(
                warning("outside_method", f"A speed has no propulsion point: {error}. Exclude the runs that differ.")
            )
            continue
        speed, solver = inputs.hull.speed_m_s, _Solver(data.condition, tested)
        rows.append(with_twins(attempt(solver, inputs, remarks, f"propulsion point at {speed:.3g} m/s")))
    return [row for row in rows if row]


def _baseline_deduction(data: ConditionData, others: dict[str, ConditionData], remarks: Remarks) -> SpeedTable:
    """Return the plain hull's thrust deductions. With reduced friction, F6.6.2 scales the wake with them."""
    hull = others.get(data.condition.baseline or "")
    if not (hull and hull.condition.baseline and data.condition.propeller.wake_deduction == "baseline"):
        return SpeedTable()
    wanted = (data.condition.kind, hull.condition.baseline)
    plain = [other for other in others.values() if (other.condition.kind, other.condition.baseline) == wanted]
    rows = [row for other in plain for row in _rows(other, others, Remarks())]
    known = [
        (row["speed_m_s"] or 0.0, deduction) for row in rows if (deduction := estimate_of(row, "thrust_deduction"))
    ]
    table = SpeedTable.of(known)
    if not all(table.at(speed) for speed, _ in data.by_speed("thrust_n") if abs(speed) >= AT_REST_M_S):
        message = f"{hull.condition.baseline} has no self-propulsion test at some of these speeds"
        remarks.add(note("missing_input", f"{message}, so the wake was scaled with this test's own thrust deduction."))
    return table


def _inputs(
    runs: Sequence[Point], data: ConditionData, open_water: OpenWaterFit | None, deductions: SpeedTable
) -> _PropulsionInputs:
    towed = mean_estimates([point.results for point in runs], _HullResults._fields)
    # Mean values have no records. If the resistance has an uncertainty all the same, what is known counts.
    is_known = (u95 := towed["resistance_n"].u95) is not None
    if u95:
        # The driven model had the same errors of its state, so they cancel in the thrust deduction.
        towed["resistance_n"] = Estimate(towed["resistance_n"].value, u95_of(without(u95, STATE)))
    if is_known:
        towed = {key: left_out_if_unknown(value) for key, value in towed.items()}
    hull = _HullResults(**as_inputs(towed))
    forces = [point.results["applied_force_n"] or 0.0 for point in runs]

    def readings(load: str, *choices: str) -> _Readings:
        name = next((name for name in choices if all(name in point.channels for point in runs)), None)
        if name is None:
            raise ValueError(f"its runs do not all have the channel {choices[0]}")
        channels = [point.channels[name] for point in runs]
        means = [channel.mean or 0.0 for channel in channels]
        if load not in ("force", "thrust"):
            means = list(map(abs, means))
        is_varied = load != "force" and _is_varied(forces, hull.resistance_n)
        misfit = _misfit(forces, means, _power_of(load)) if is_varied else 0.0
        u95s = [max(channel.u95 or 0.0, 2 * misfit) if is_known or channel.u95 else None for channel in channels]
        stated = data.condition.uncertainty.resistance_n if load == "force" else None
        error = Estimate(0.0, max(data.calibration_u95(name, fmean(means)), stated or 0.0))
        return _Readings(tuple(Estimate(*pair).as_input() for pair in zip(means, u95s, strict=True)), error.as_input())

    return _PropulsionInputs(
        hull,
        readings("force", "tow_force", "resistance"),
        tuple({name: readings(name, name + side, name) for name in _CHANNELS} for side in sides(runs[0].channels)),
        open_water.errors if open_water else (),
        optional_input(deductions.at(hull.speed_m_s)),
    )


def _is_varied(forces: Sequence[float], resistance: float) -> bool:
    return max(forces) - min(forces) > _LEAST_LOAD_CHANGE * abs(resistance)


def _power_of(load: str) -> int:
    """Return the power of the load that is linear in the tow force."""
    return 2 if load.startswith("shaft_speed") else 1


def _misfit(forces: Sequence[float], values: Sequence[float], power: int) -> float:
    """Return the standard deviation of a load about its fitted line."""
    if len(values) < 3:
        return 0.0
    straight = [value**power for value in values]
    fitted = [abs(ittc.load_variation(forces, straight, force)) ** (1 / power) for force in forces]
    return math.dist(fitted, list(map(abs, values))) / math.sqrt(len(values) - 2)


def _ship_wake_formula(inputs: _PropulsionInputs, rudder: float, is_capped: bool) -> Formula:
    title, hull = "The ship's wake (F6.6.2)", inputs.hull
    if is_capped:
        return Formula(f"{title}, limited to the model's", "w_S = w")
    deduction = "t" if inputs.baseline_deduction is None else "t_B"
    fixed = f"({deduction} + {rudder:g})" if rudder else deduction
    model = "(1 + k) C_F" if hull.alpha == 1 else "alpha (1 + k) C_F"
    ship = '(1 + k) C_"FS"' if hull.ship_alpha == 1 else 'alpha_S (1 + k) C_"FS"'
    roughness = " + Delta C_F" if hull.ship_roughness else ""
    return Formula(title, f"w_S = {fixed} + [w - {fixed}] ({ship}{roughness}) / ({model})")


@dataclass(frozen=True)
class _Solver:
    condition: Condition
    tested: OpenWaterFit | None

    def __call__(self, inputs: _PropulsionInputs, remarks: Remarks) -> dict[str, float]:
        force, loads = self._at_the_point(inputs, remarks)
        results = {"speed_m_s": inputs.hull.speed_m_s, "applied_force_n": force}
        results |= {"thrust_n": sum(shaft[0] for shaft in loads), "torque_n_m": sum(shaft[1] for shaft in loads)}
        results["shaft_speed_rev_s"] = fmean(shaft[2] for shaft in loads)
        results["thrust_deduction"] = ittc.thrust_deduction(results["thrust_n"], force, inputs.hull.resistance_n)
        remarks.formulas.append(_DEDUCTION)
        try:
            with suppress(Missing):
                curves = self._model(inputs, loads, results, remarks)
                self._ship(inputs, curves, results, remarks)
        except ValueError as error:
            remarks.add(warning("outside_method", f"At {inputs.hull.speed_m_s:.3g} m/s {error}. Extend that test."))
        return results

    def _at_the_point(self, inputs: _PropulsionInputs, remarks: Remarks) -> tuple[float, list[list[float]]]:
        """Return the tow force, and each propeller's thrust, torque and rate at that force."""
        speed, resistance = inputs.hull.speed_m_s, abs(inputs.hull.resistance_n)

        forces = inputs.force.values
        wanted, is_varied = inputs.hull.tow_force_n, _is_varied(forces, resistance)
        force = wanted if wanted is not None and is_varied else fmean(forces)
        if wanted is None:
            message = "Where the tow force F_D is not known, the results are for the load that was tested."
            advice = "For F_D, give the displacement method, [ship], model.scale and 1+k, and a tow at that speed."
            remarks.add(note("missing_input", f"{message} {advice}"))
        elif (
            not min(forces) - _NEAR_THE_TOW_FORCE * resistance
            <= wanted
            <= max(forces) + _NEAR_THE_TOW_FORCE * resistance
        ):
            how = "extrapolated to it" if is_varied else f"taken at {force:.3g} N"
            message = f"At {speed:.3g} m/s no runs are near the tow force of {wanted:.3g} N, so the results were {how}."
            remarks.add(warning("outside_method", f"{message} Add a run at another rate of turn."))

        def at_force(load: str, readings: _Readings) -> float:
            power = _power_of(load)
            values = [reading**power for reading in readings.values]
            value = ittc.load_variation(forces, values, force) if is_varied else fmean(values)
            return math.sqrt(value) if power == 2 else value

        return force, [[at_force(name, shaft[name]) for name in _CHANNELS] for shaft in inputs.shafts]

    def _model(
        self, inputs: _PropulsionInputs, loads: list[list[float]], results: dict[str, float], remarks: Remarks
    ) -> ittc.OpenWater:
        diameter = remarks.require(self.condition.propeller.diameter_m, "propeller.diameter_m", "wake or ship's power")
        if self.tested is None:
            message = "There is no wake or ship's power without the runs of a condition of kind open_water."
            remarks.add(note("missing_input", message))
            raise Missing
        curves = self.tested.curves.less(*inputs.open_water_errors)
        density = Calculation.optional(inputs.hull.water_density_kg_m3)
        speed = inputs.hull.speed_m_s * (1 + inputs.hull.blockage_dv_v)
        identities = [
            ittc.thrust_identity(
                *ittc.propeller_coefficients(thrust, torque, rate, diameter, density), rate, diameter, speed, curves
            )
            for thrust, torque, rate in loads
        ]
        advance, wake, rotative = map(fmean, zip(*identities, strict=True))
        results |= {"advance_ratio": advance, "wake_fraction": wake, "rotative_efficiency": rotative}
        results["open_water_efficiency"] = curves.efficiency(advance)
        results["hull_efficiency"] = (1 - results["thrust_deduction"]) / (1 - wake)
        return remarks.record(_WAKE, curves)

    def _ship(
        self, inputs: _PropulsionInputs, curves: ittc.OpenWater, results: dict[str, float], remarks: Remarks
    ) -> None:
        ship, scale, propeller = self.condition.ship, self.condition.model.scale, self.condition.propeller
        hull, need = inputs.hull, Calculation.optional
        if not (ship and scale and propeller.diameter_m and self.tested):
            raise Missing
        resistance, speed = need(hull.ship_resistance_n), need(hull.ship_speed_m_s)
        model = need(hull.friction_factor) * hull.alpha * need(hull.cf)
        full = need(hull.friction_factor) * hull.ship_alpha * need(hull.ship_cf) + hull.ship_roughness
        deduction = results["thrust_deduction"] if inputs.baseline_deduction is None else inputs.baseline_deduction
        rudder = RUDDER_WAKE if propeller.behind_rudder else 0.0
        wake = ittc.ship_wake(results["wake_fraction"], deduction, model, full, rudder)
        working = ittc.ship_propulsion(
            resistance=resistance,
            speed=speed,
            density=sea_of(ship).density_kg_m3,
            diameter=propeller.diameter_m * scale,
            deduction=results["thrust_deduction"],
            wake=wake,
            rotative_efficiency=results["rotative_efficiency"],
            curves=ship_curves(curves, self.condition, self.tested, results["advance_ratio"], remarks),
            propellers=len(inputs.shafts),
        )
        results |= {
            "ship_speed_m_s": speed,
            "ship_wake_fraction": wake,
            "ship_rate_rev_s": working.rate,
        }
        results |= {"delivered_power_w": working.delivered_power, "propulsive_efficiency": working.efficiency}
        remarks.formulas += [_ship_wake_formula(inputs, rudder, wake == results["wake_fraction"]), _POWER]
