"""From the ship's resistance at one speed to its propellers' rate and its engines' power."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from daq_app import ittc
from daq_app.analysis.estimate import Estimate, Remarks, Values, estimate_of, optional_input, propagate
from daq_app.analysis.flags import warning
from daq_app.analysis.formula import Formula
from daq_app.analysis.point.steps.calculation import sea_of
from daq_app.analysis.prediction.resistance import ShipResistance, TestedSpeeds
from daq_app.analysis.prediction.smooth_factor import SmoothFactor
from daq_app.analysis.studies.open_water import OpenWaterFit
from daq_app.analysis.studies.propeller_scale import ship_curves
from daq_app.analysis.uncertainty import Source, u95_of
from daq_app.config.campaign import Condition
from daq_app.ittc.propulsion import rate_at_more_power
from daq_app.ittc.ship import KNOT_M_S

_FACTORS = ("thrust_deduction", "ship_wake_fraction", "rotative_efficiency")

_LOAD = Formula("Working point of N propellers", 'K_"TS" / J_S^2 = R_"TS" / (N (1 - t) (1 - w_S)^2 rho_S D_S^2 V_S^2)')
_RATE = Formula("Propeller rate on trial", "n_T = C_N n_S quad n_S = ((1 - w_S) V_S) / (J_S D_S)")
_FROM_TEST = Formula("Delivered power on trial", 'P_D = C_P N 2 pi rho_S D_S^5 n_S^3 K_"QS" / eta_R')
_FROM_EFFICIENCY = Formula("Delivered power on trial, from a stated efficiency", "P_D = C_P P_E / eta_D")
_BRAKE = Formula("Brake power on trial", "P_B = P_D / eta_S")
_SERVICE = Formula("Brake power in service", 'P_"B,service" = (1 + "sea margin") P_B')


@dataclass(frozen=True)
class PropulsionTest:
    condition: Condition
    tested: TestedSpeeds
    factors: dict[str, SmoothFactor]
    advance: SmoothFactor
    """The model's. The propeller's scale effect depends on it a little."""
    open_water: OpenWaterFit
    propellers: int
    has_uncertainties: bool

    @classmethod
    def of(
        cls, condition: Condition, rows: Sequence[Values], open_water: OpenWaterFit, propellers: int
    ) -> "PropulsionTest | None":
        """Fair the factors of a propulsion study. Return None if it has no result for the ship."""
        rows = [row for row in rows if (row.get("ship_speed_m_s") or 0.0) > 0 and all(map(row.get, _FACTORS[1:]))]
        rows = [row for row in rows if None not in (row.get("thrust_deduction"), row.get("advance_ratio"))]
        if not rows:
            return None
        speeds = tuple(row["ship_speed_m_s"] or 0.0 for row in rows)
        faired = {
            key: SmoothFactor(speeds, [estimate for row in rows if (estimate := estimate_of(row, key))])
            for key in (*_FACTORS, "advance_ratio")
        }
        advance, is_known = faired.pop("advance_ratio"), all(row["thrust_deduction_u95"] for row in rows)
        return cls(condition, TestedSpeeds(speeds, len(speeds) > 1), faired, advance, open_water, propellers, is_known)


class _Inputs(NamedTuple):
    speed: float
    resistance: float
    stated_efficiency: float | None
    factors: dict[str, float]
    open_water_errors: tuple[float, ...]


@dataclass(frozen=True)
class PowerChain:
    """A condition's powers at any speed that was tested."""

    condition: Condition
    resistance: ShipResistance
    test: PropulsionTest | None

    def at(self, speed: float, remarks: Remarks) -> dict[str, Estimate]:
        """Return what is known at the ship's speed in m/s. Beyond the tested speeds, that is nothing."""
        if (resistance := self.resistance.at(speed)) is None:
            return {}
        test = self.test if self.test and self.test.tested.covers(speed) else None
        factors = {key: factor.at(speed).as_input() for key, factor in test.factors.items()} if test else {}
        errors = test.open_water.errors if test else ()
        inputs = _Inputs(speed, resistance.as_input(), optional_input(self._stated_efficiency), factors, errors)
        return propagate(self._powers, inputs, remarks)

    @property
    def _stated_efficiency(self) -> Estimate | None:
        """Beside a test it is not used, not even beyond the test's speeds: the curve would have a step."""
        if self.test or (stated := self.condition.prediction.propulsive_efficiency) is None:
            return None
        error = self.condition.uncertainty.propulsive_efficiency
        return Estimate(stated, u95_of({Source("other", ("propulsive efficiency", stated)): error} if error else {}))

    def _powers(self, inputs: _Inputs, remarks: Remarks) -> dict[str, float]:
        settings, effective = self.condition.prediction, inputs.resistance * inputs.speed
        results = {"speed_knots": inputs.speed / KNOT_M_S, "ship_resistance_n": inputs.resistance}
        results |= {"effective_power_w": effective, **inputs.factors}
        if inputs.factors:
            results |= self._propellers(inputs, remarks)
        elif efficiency := inputs.stated_efficiency:
            delivered = remarks.record(_FROM_EFFICIENCY, settings.power_correlation * effective / efficiency)
            results |= {"propulsive_efficiency": efficiency, "delivered_power_w": delivered}
        if "delivered_power_w" in results and settings.shaft_efficiency:
            brake = remarks.record(_BRAKE, results["delivered_power_w"] / settings.shaft_efficiency)
            results["brake_power_w"] = brake
            if (margin := settings.sea_margin_percent) is not None:
                results["service_power_w"] = remarks.record(_SERVICE, brake * (1 + margin / 100))
        return results

    def _propellers(self, inputs: _Inputs, remarks: Remarks) -> dict[str, float]:
        assert self.test
        test, settings, driven = self.test, self.condition.prediction, self.test.condition
        assert driven.ship
        curves = test.open_water.curves.less(*inputs.open_water_errors)
        curves = ship_curves(curves, driven, test.open_water, test.advance.at(inputs.speed).value, Remarks())
        results: dict[str, float] = {}
        try:
            working = ittc.ship_propulsion(
                resistance=inputs.resistance,
                speed=inputs.speed,
                density=sea_of(driven.ship).density_kg_m3,
                diameter=(driven.propeller.diameter_m or 0.0) * (driven.model.scale or 0.0),
                deduction=inputs.factors["thrust_deduction"],
                wake=inputs.factors["ship_wake_fraction"],
                rotative_efficiency=inputs.factors["rotative_efficiency"],
                curves=curves,
                propellers=test.propellers,
            )
            remarks.formulas += [_LOAD, _RATE, _FROM_TEST]
            results["propulsive_efficiency"] = working.efficiency
            results["delivered_power_w"] = settings.power_correlation * working.delivered_power
            results["rate_rpm"] = 60 * settings.rate_correlation * working.rate
            if (margin := settings.sea_margin_percent) is not None:
                faster = rate_at_more_power(curves, working.advance, 1 + margin / 100)
                results["service_rate_rpm"] = results["rate_rpm"] * faster
        except ValueError as error:
            what = "rate in service" if results else "delivered power"
            remarks.add(warning("outside_method", f"At some speeds there is no {what}: {error}. Extend that test."))
        return results
