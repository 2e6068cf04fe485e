"""The propulsion point at each speed, and the ship's rate and delivered power (F6)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import fmean

from daq_app import ittc
from daq_app.analysis.estimate import Estimate, Missing, Remarks, Values, estimate_of, mean_of, with_twins
from daq_app.analysis.flags import note, warning
from daq_app.analysis.point.condition_inputs import BySpeed, grouped
from daq_app.analysis.point.steps.calculation import Calculation, sea_of
from daq_app.analysis.point.steps.propeller import CHANNELS, sides
from daq_app.analysis.results import Plot, Point, Study
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.analysis.studies.guard import attempt
from daq_app.analysis.studies.open_water import Tested, tested_in
from daq_app.config.campaign import Condition
from daq_app.ittc.propulsion import LOWEST_BLADE_REYNOLDS, RUDDER_WAKE

_OF_THE_HULL = ("speed_m_s", "blockage_dv_v", "resistance_n", "tow_force_n", "water_density_kg_m3", "cf", "alpha")
_OF_THE_SHIP = ("friction_factor", "ship_cf", "ship_alpha", "ship_roughness", "ship_speed_m_s", "ship_resistance_n")
_SAME_SPEED = 0.01
# As shares of the resistance.
_LEAST_LOAD_CHANGE = 0.03
_NEAR_THE_TOW_FORCE = 0.02


def propulsion_points(own: ConditionData, others: dict[str, ConditionData]) -> Iterator[Study]:
    remarks = Remarks()
    rows = _rows(own, others, remarks)
    if rows or remarks.flags:
        has_ship = any(row.get("delivered_power_w") for row in rows)
        plot = Plot("ship_speed_m_s", "delivered_power_w") if has_ship else Plot("speed_m_s", "thrust_deduction")
        title = "Self-propulsion, and the ship's rate and power (F6.5, F6.6)"
        yield Study("propulsion", title, rows, {}, tuple(dict.fromkeys(remarks.flags)), plot)


def _rows(own: ConditionData, others: dict[str, ConditionData], remarks: Remarks) -> list[Values]:
    needed = ("speed_m_s", "resistance_n", "applied_force_n", "thrust_n", "torque_n_m", "shaft_speed_rev_s")
    points = [point for point in own.points if all(point.results[key] is not None for key in needed)]
    tested = tested_in(others.get(own.condition.propeller.open_water or ""))
    plain = _baseline_deduction(own, others, remarks) if points else BySpeed("", ())
    rows = []
    for runs in grouped(points, lambda each: each.results["speed_m_s"] or 0.0, _SAME_SPEED):
        try:
            inputs = _inputs(runs, own) | (tested.errors if tested else {})
        except ValueError as error:
            remarks.add(warning("outside_method", f"A speed has no propulsion point: {error}. Exclude the odd ones."))
            continue
        speed = inputs["speed_m_s"].value
        solver = _Solver(own.condition, len(runs), sides(runs[0].channels), tested)
        rows.append(with_twins(attempt(solver, inputs | plain(speed), remarks, f"propulsion point at {speed:.3g} m/s")))
    return [row for row in rows if row]


def _baseline_deduction(own: ConditionData, others: dict[str, ConditionData], remarks: Remarks) -> BySpeed:
    """With reduced friction, F6.6.2 scales the wake with the thrust deduction of the plain hull."""
    hull = others.get(own.condition.baseline or "")
    if not (hull and hull.condition.baseline and own.condition.propeller.wake_deduction == "baseline"):
        return BySpeed("", ())
    kind = ("self_propulsion", hull.condition.baseline)
    plain = [each for each in others.values() if (each.condition.kind, each.condition.baseline) == kind]
    rows = [row for each in plain for row in _rows(each, others, Remarks())]
    known = [(row["speed_m_s"] or 0.0, found) for row in rows if (found := estimate_of(row, "thrust_deduction"))]
    table = BySpeed.of("baseline_deduction", known)
    if not all(table(speed) for speed, _ in own.by_speed("thrust_n")):
        message = f"{hull.condition.baseline} has no self-propulsion test at some of these speeds"
        remarks.add(note("missing_input", f"{message}, so the wake was scaled with this test's own thrust deduction."))
    return table


def _inputs(runs: Sequence[Point], own: ConditionData) -> dict[str, Estimate]:
    inputs = {}
    for key in (*_OF_THE_HULL, *_OF_THE_SHIP):
        if known := [found for point in runs if (found := estimate_of(point.results, key))]:
            inputs[key] = mean_of(known)
    forces = [point.results["applied_force_n"] or 0.0 for point in runs]
    loads = {"force": ("tow_force", "resistance")}
    loads |= {name + side: (name + side, name) for name in CHANNELS for side in sides(runs[0].channels)}
    for load, choices in loads.items():
        name = next((each for each in choices if all(each in point.channels for point in runs)), None)
        if name is None:
            raise ValueError(f"its runs do not all have the channel {choices[0]}")
        read = [point.channels[name] for point in runs]
        means = [(each.mean or 0.0) if load.startswith(("force", "thrust")) else abs(each.mean or 0.0) for each in read]
        is_varied = load != "force" and _is_varied(forces, inputs["resistance_n"].value)
        misfit = _misfit(forces, means, _power_of(load)) if is_varied else 0.0
        for n, (mean, each) in enumerate(zip(means, read, strict=True)):
            inputs[f"{load}:{n}"] = Estimate(mean, None if each.u95 is None else max(each.u95, 2 * misfit))
        inputs[f"{load}:error"] = Estimate(0.0, own.calibration_u95(name, fmean(means)))
    return inputs


def _is_varied(forces: Sequence[float], resistance: float) -> bool:
    return max(forces) - min(forces) > _LEAST_LOAD_CHANGE * abs(resistance)


def _power_of(load: str) -> int:
    """That which is straight in the tow force."""
    return 2 if load.startswith("shaft_speed") else 1


def _misfit(forces: Sequence[float], values: Sequence[float], power: int) -> float:
    """The standard deviation of a load about its line."""
    if len(values) < 3:
        return 0.0
    straight = [value**power for value in values]
    fitted = [abs(ittc.load_variation(forces, straight, force)) ** (1 / power) for force in forces]
    return math.dist(fitted, list(map(abs, values))) / math.sqrt(len(values) - 2)


@dataclass(frozen=True)
class _Solver:
    condition: Condition
    count: int
    sides: tuple[str, ...]
    tested: Tested | None

    def __call__(self, means: Mapping[str, float], remarks: Remarks) -> dict[str, float]:
        force, loads = self._at_the_point(means, remarks)
        found = {"speed_m_s": means["speed_m_s"], "applied_force_n": force}
        found |= {"thrust_n": sum(each[0] for each in loads), "torque_n_m": sum(each[1] for each in loads)}
        found["shaft_speed_rev_s"] = fmean(each[2] for each in loads)
        found["thrust_deduction"] = ittc.thrust_deduction(found["thrust_n"], force, means["resistance_n"])
        try:
            with suppress(Missing):
                curves = self._model(means, loads, found, remarks)
                self._ship(means, curves, found, remarks)
        except ValueError as error:
            remarks.add(warning("outside_method", f"At {means['speed_m_s']:.3g} m/s {error}. Extend that test."))
        return found

    def _at_the_point(self, means: Mapping[str, float], remarks: Remarks) -> tuple[float, list[list[float]]]:
        """The tow force, and each propeller's thrust, torque and rate at it."""
        speed, resistance = means["speed_m_s"], abs(means["resistance_n"])

        def read(load: str) -> list[float]:
            return [means[f"{load}:{n}"] + means[f"{load}:error"] for n in range(self.count)]

        forces = read("force")
        wanted, is_varied = means.get("tow_force_n"), _is_varied(forces, resistance)
        force = wanted if wanted is not None and is_varied else fmean(forces)
        if wanted is None:
            message = "F_D needs the displacement method, [ship], model.scale and 1+k"
            remarks.add(note("missing_input", f"{message}, so the load is taken as it was."))
        elif (
            not min(forces) - _NEAR_THE_TOW_FORCE * resistance
            <= wanted
            <= max(forces) + _NEAR_THE_TOW_FORCE * resistance
        ):
            how = "extrapolated to it" if is_varied else f"taken at {force:.3g} N"
            message = (
                f"At {speed:.3g} m/s no runs lie around the tow force of {wanted:.3g} N, so the results were {how}."
            )
            remarks.add(warning("outside_method", f"{message} Add a run at another rate of turn."))

        def at_force(load: str) -> float:
            power = _power_of(load)
            values = [each**power for each in read(load)]
            value = ittc.load_variation(forces, values, force) if is_varied else fmean(values)
            return math.sqrt(value) if power == 2 else value

        return force, [[at_force(name + side) for name in CHANNELS] for side in self.sides]

    def _model(
        self, means: Mapping[str, float], loads: list[list[float]], found: dict[str, float], remarks: Remarks
    ) -> ittc.OpenWater:
        diameter = remarks.require(self.condition.propeller.diameter_m, "propeller.diameter_m", "wake or ship's power")
        if self.tested is None:
            message = "There is no wake or ship's power without the runs of a condition of kind open_water."
            remarks.add(note("missing_input", message))
            raise Missing
        curves = self.tested.curves.less(means["kt_error"], means["kq_error"])
        density = Calculation.optional(means.get("water_density_kg_m3"))
        speed = means["speed_m_s"] * (1 + means.get("blockage_dv_v", 0.0))
        identities = [
            ittc.thrust_identity(
                *ittc.propeller_coefficients(thrust, torque, rate, diameter, density), rate, diameter, speed, curves
            )
            for thrust, torque, rate in loads
        ]
        advance, wake, rotative = map(fmean, zip(*identities, strict=True))
        found |= {"advance_ratio": advance, "wake_fraction": wake, "rotative_efficiency": rotative}
        found["open_water_efficiency"] = curves.efficiency(advance)
        found["hull_efficiency"] = (1 - found["thrust_deduction"]) / (1 - wake)
        return curves

    def _ship(
        self, means: Mapping[str, float], curves: ittc.OpenWater, found: dict[str, float], remarks: Remarks
    ) -> None:
        ship, scale, propeller = self.condition.ship, self.condition.model.scale, self.condition.propeller
        if not (ship and scale and propeller.diameter_m and "ship_resistance_n" in means):
            raise Missing
        model = means["friction_factor"] * means.get("alpha", 1.0) * means["cf"]
        full = means["friction_factor"] * means.get("ship_alpha", 1.0) * means["ship_cf"] + means.get(
            "ship_roughness", 0.0
        )
        deduction = means.get("baseline_deduction", found["thrust_deduction"])
        wake = ittc.ship_wake(found["wake_fraction"], deduction, model, full, RUDDER_WAKE * propeller.behind_rudder)
        working = ittc.ship_propulsion(
            resistance=means["ship_resistance_n"],
            speed=means["ship_speed_m_s"],
            density=sea_of(ship).density_kg_m3,
            diameter=propeller.diameter_m * scale,
            deduction=found["thrust_deduction"],
            wake=wake,
            rotative_efficiency=found["rotative_efficiency"],
            curves=curves.less(*self._scale_effect(found["advance_ratio"], scale, remarks)),
            propellers=len(self.sides),
        )
        found |= {
            "ship_speed_m_s": means["ship_speed_m_s"],
            "ship_wake_fraction": wake,
            "ship_rate_rev_s": working.rate,
        }
        found |= {"delivered_power_w": working.delivered_power, "propulsive_efficiency": working.efficiency}

    def _scale_effect(self, advance: float, scale: float, remarks: Remarks) -> tuple[float, float]:
        own, tested = self.condition.propeller, self.tested
        reynolds = own.blade_reynolds
        if reynolds is None and tested and tested.rate and tested.viscosity and own.chord_m and own.diameter_m:
            speed = advance * tested.rate * own.diameter_m
            reynolds = ittc.blade_reynolds(own.chord_m, speed, tested.rate, own.diameter_m, tested.viscosity)
        if not (reynolds and own.chord_m and own.thickness_m and own.diameter_m and own.blades and own.pitch_ratio):
            message = "The propeller's scale effect is left out. It needs blades, pitch_ratio, chord_m and thickness_m"
            remarks.add(note("missing_input", f"{message} in [propeller], and the open-water test's rate."))
            return 0.0, 0.0
        if reynolds < LOWEST_BLADE_REYNOLDS:
            message = "The blades' Reynolds number in open water was under 2e5, so that was used for the scale effect."
            remarks.add(note("outside_method", message))
        shape = (own.thickness_m / own.chord_m, own.chord_m / own.diameter_m, own.chord_m * scale)
        reynolds = max(reynolds, LOWEST_BLADE_REYNOLDS)
        return ittc.propeller_scale_effect(reynolds, *shape, own.blades, own.pitch_ratio, own.roughness_m)
