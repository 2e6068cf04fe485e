"""From runs in regular waves to the ship's mean added resistance, power and loss of speed in each sea (H4.7.2)."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, cast

from daq_app import ittc
from daq_app.analysis.estimate import (
    Estimate,
    Missing,
    Remarks,
    Values,
    estimate_of,
    left_out_if_unknown,
    mean_estimates,
    mean_of,
    optional_input,
    weighted_sum,
    with_twins,
)
from daq_app.analysis.flags import note, warning
from daq_app.analysis.formula import Formula
from daq_app.analysis.point.condition_inputs import grouped
from daq_app.analysis.point.means import efficiency_in_waves
from daq_app.analysis.point.steps.calculation import is_at_rest
from daq_app.analysis.results import Study
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.analysis.studies.guard import attempt
from daq_app.analysis.studies.regular_waves import points_with
from daq_app.analysis.studies.sea_coverage import ENOUGH_ENERGY, coverage_of
from daq_app.analysis.studies.speed_loss import CalmWater
from daq_app.config.campaign import Condition
from daq_app.config.sections import MAIN_SEA, Sea
from daq_app.ittc.ship import KNOT_M_S
from daq_app.ittc.waves import peak_period

# A model that is free to surge loses speed by the wave, and still belongs to one set.
_SAME_SPEED = {"constant_speed": 0.02, "constant_force": 0.15}
ADDED_POWER = Formula("Added power (H4.7.2)", 'P_"AW" = (R_"AWS" V_S) / eta_D')
_MEAN = Formula("Mean in a sea state (H4.7.2)", 'overline(R)_"AW" = 2 integral R_"AW" / a^2 E(omega) dif omega')
_ITTC = Formula(
    "The two-parameter ITTC (Bretschneider) spectrum",
    "E(omega) = (173 H_s^2) / (T_1^4 omega^5) exp(-691 / (T_1^4 omega^4))",
)
_JONSWAP = Formula(
    "The JONSWAP spectrum. A and the peak frequency give the sea's height and mean period; the width is 0.07 below the "
    "peak and 0.09 above",
    "E(omega) = A / omega^5 exp(-(5 omega_p^4) / (4 omega^4)) "
    "gamma^(exp(-(omega - omega_p)^2 / (2 sigma^2 omega_p^2)))",
)
_LOSS_KEYS = ("calm_speed_knots", "speed_loss_knots")


class _SeaInputs(NamedTuple):
    ship_speed: float
    frequencies: tuple[float, ...]
    responses: tuple[float, ...]
    """The ship's added resistance per wave amplitude squared."""
    efficiency: float | None


def in_each_sea(data: ConditionData, others: dict[str, ConditionData]) -> Iterator[Study]:
    """Yield the study with a row for each sea and each speed that was run in regular waves."""
    condition, waves, remarks = data.condition, data.condition.waves, Remarks()
    regular = [point.results for point in points_with(data, "wave_response_n_m2")]
    scaled = [point for point in regular if point["ship_added_resistance_n"] is not None]
    # At rest the speeds are only the sensor's offsets, which must not split the set.
    at_rest = [point | {"speed_m_s": 0.0, "ship_speed_m_s": 0.0} for point in scaled if is_at_rest(point)]
    under_way = [point for point in scaled if point["ship_speed_m_s"] is not None]
    sets = grouped(at_rest + under_way, lambda point: point["speed_m_s"] or 0.0, _SAME_SPEED[waves.towing])
    if not sets:
        return
    seas, calm = waves.all_seas, CalmWater(others.get(condition.baseline or ""))
    if MAIN_SEA not in seas and (not seas or waves.sea_height_m or waves.sea_period_s):
        with suppress(Missing):
            remarks.require(waves.sea_height_m, "waves.sea_height_m", "mean in a sea state")
            remarks.require(waves.sea_period_s, "waves.sea_period_s", "mean in a sea state")
    speeds = [_inputs(same_speed, condition) for same_speed in sets]
    rows = [
        row
        for name, sea in seas.items()
        for inputs in speeds
        if (row := _row(name, sea, inputs, condition.model.scale or 1.0, calm, remarks))
    ]
    if condition.method == "high_speed" and rows:
        message = "Adding up regular waves assumes a linear response, which planing hulls do not have."
        remarks.add(note("outside_method", message))
    summary: Values = {"sea_height_m": waves.sea_height_m, "sea_period_s": waves.sea_period_s}
    if MAIN_SEA in seas and len(seas) > 1:
        summary = _words(sea=MAIN_SEA) | summary
    spectra = list(dict.fromkeys(map(_spectrum_name, seas.values())))
    by = f", by the {' and '.join(spectra)} {'spectra' if len(spectra) > 1 else 'spectrum'}" if spectra else ""
    flags, formulas = tuple(dict.fromkeys(remarks.flags)), tuple(dict.fromkeys(remarks.formulas))
    yield Study("sea_state", f"The ship in a sea state (H4.7.2){by}", rows, summary, flags, formulas=formulas)


def _spectrum_name(sea: Sea) -> str:
    return "JONSWAP" if sea.spectrum == "jonswap" else "ITTC"


def _words(**texts: str) -> Values:
    """Return columns of text for a row. Nothing calculates with them."""
    return cast(Values, texts)


def _inputs(points: Sequence[Values], condition: Condition) -> _SeaInputs:
    scale, responses = condition.model.scale or 1.0, {}
    for repeats in grouped(points, lambda point: point["wave_period_s"] or 0.0, 0.01):
        of_ship = []
        for point in repeats:
            amplitude, of_model = point["wave_amplitude_m"] or 0.0, estimate_of(point, "wave_response_n_m2")
            assert of_model
            ratio = (point["ship_added_resistance_n"] or 0.0) / (scale * amplitude) ** 2 / (of_model.value or math.inf)
            of_ship.append(of_model.times(ratio))
        frequency = 2 * math.pi / (repeats[0]["wave_period_s"] or 0.0) / math.sqrt(scale)
        responses[frequency] = mean_of(of_ship).as_input()
    speed = left_out_if_unknown(mean_estimates(points, ["ship_speed_m_s"])["ship_speed_m_s"]).as_input()
    efficiency = optional_input(efficiency_in_waves(condition))
    return _SeaInputs(speed, tuple(responses), tuple(responses.values()), efficiency)


def _row(name: str, sea: Sea, inputs: _SeaInputs, scale: float, calm: CalmWater, remarks: Remarks) -> Values:
    results = attempt(partial(_mean, sea), inputs, remarks, "mean in the sea state")
    if not results:
        return {}
    where = f"in the sea '{name}' at {inputs.ship_speed / KNOT_M_S:.1f} knots"
    coverage = coverage_of(sea, inputs.frequencies, inputs.responses)
    wanted = ", ".join(f"{period / math.sqrt(scale):.2f}" for period in coverage.wanted_periods_s)
    advice, share = f"Add regular waves of about {wanted} s at the model's scale.", results["energy_share"].value
    if share < ENOUGH_ENERGY:
        found = f"The waves that were tested cover only {share:.0%} of the energy {where}, so the mean is too low"
        found += ", and the loss of speed is not known" if inputs.ship_speed else ""
        remarks.add(warning("outside_method", f"{found}. {advice}"))
    elif wanted and inputs.ship_speed:
        found = f"The periods that were tested lie far apart, so the mean {where} is rough"
        remarks.add(note("outside_method", f"{found}, and the loss of speed is not known. {advice}"))
    elif inputs.ship_speed:
        added = weighted_sum([(1.0, results["ship_added_resistance_n"]), (1.0, Estimate(0.0, coverage.u95))])
        with suppress(Missing):
            results |= calm.speed_loss(float(inputs.ship_speed), added, remarks, where)
    return (
        _words(sea=name, spectrum=_spectrum_name(sea))
        | {"peak_factor": sea.peak_factor, "sea_height_m": sea.height_m, "sea_period_s": sea.period_s}
        | {"sea_peak_period_s": peak_period(sea.period_s, sea.peak_factor)}
        | with_twins(results, dict.fromkeys([*results, *_LOSS_KEYS]))
    )


def _mean(sea: Sea, inputs: _SeaInputs, remarks: Remarks) -> dict[str, float]:
    mean = ittc.mean_added_resistance(inputs.frequencies, inputs.responses, sea.height_m, sea.period_s, sea.peak_factor)
    added, share = remarks.record(_JONSWAP if sea.spectrum == "jonswap" else _ITTC, remarks.record(_MEAN, mean))
    results = {"ship_speed_m_s": inputs.ship_speed, "energy_share": share, "ship_added_resistance_n": added}
    if inputs.efficiency and inputs.ship_speed:
        power = ittc.added_power(added, inputs.ship_speed, inputs.efficiency)
        results["ship_added_power_w"] = remarks.record(ADDED_POWER, power)
    return results
