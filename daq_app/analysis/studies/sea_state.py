"""From runs in regular waves to the ship's mean added resistance and power in a sea state (H4.7.2)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from statistics import fmean

from daq_app import ittc
from daq_app.analysis.estimate import Estimate, Remarks, Values, estimate_of, mean_of, with_twins
from daq_app.analysis.flags import note, warning
from daq_app.analysis.point.condition_inputs import grouped
from daq_app.analysis.results import Plot, Study
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.analysis.studies.guard import attempt
from daq_app.config.campaign import Condition

_ENOUGH_ENERGY = 0.9
# A model that is free to surge loses speed by the wave, and still belongs to one set.
_SAME_SPEED = {"constant_speed": 0.02, "constant_force": 0.15}


def in_a_sea_state(own: ConditionData, others: dict[str, ConditionData]) -> Iterator[Study]:
    condition, remarks = own.condition, Remarks()
    needed = ("wave_response_n_m2", "wave_period_s")
    regular = [point.results for point in own.points if all(point.results[key] is not None for key in needed)]
    if not regular:
        return
    keys = ("speed_m_s", "wave_period_s", "wave_amplitude_m", "added_resistance_n", "wave_response_n_m2")
    rows = [with_twins({key: found for key in keys if (found := estimate_of(each, key))}) for each in regular]
    rows.sort(key=lambda row: (round(row["speed_m_s"] or 0.0, 1), row["wave_period_s"]))
    title = "Added resistance in regular waves (H4.7.3)"
    yield Study("wave_response", title, rows, plot=Plot("wave_period_s", "wave_response_n_m2"))

    scaled = [each for each in regular if each["ship_added_resistance_n"] is not None]
    sets = grouped(scaled, lambda each: each["speed_m_s"] or 0.0, _SAME_SPEED[condition.waves.towing])
    means = [
        attempt(partial(_mean, condition), _inputs(each, condition), remarks, "mean in the sea state") for each in sets
    ]
    if condition.method == "high_speed" and any(means):
        remarks.add(
            note("outside_method", "Adding up regular waves assumes a linear response, which planing hulls lack.")
        )
    if sets:
        title = "The ship in a sea state (H4.7.2)"
        sea = {"sea_height_m": condition.waves.sea_height_m, "sea_period_s": condition.waves.sea_period_s}
        yield Study(
            "sea_state", title, [with_twins(each) for each in means if each], sea, tuple(dict.fromkeys(remarks.flags))
        )


def _inputs(points: Sequence[Values], condition: Condition) -> dict[str, Estimate]:
    inputs = {"speed": mean_of([found for each in points if (found := estimate_of(each, "ship_speed_m_s"))])}
    # Every period is set against the same calm-water resistance, so that error does not average out.
    inputs["calm_error"] = Estimate(0.0, fmean(each["calm_resistance_n_u95"] or 0.0 for each in points))
    scale = condition.model.scale or 1.0
    for n, repeats in enumerate(grouped(points, lambda each: each["wave_period_s"] or 0.0, 0.01)):
        responses, per_newton = [], []
        for each in repeats:
            amplitude, own = each["wave_amplitude_m"] or 0.0, estimate_of(each, "wave_response_n_m2")
            assert own
            ratio = (each["ship_added_resistance_n"] or 0.0) / (scale * amplitude) ** 2 / (own.value or math.inf)
            responses.append(own.times(ratio))
            per_newton.append(ratio / amplitude**2)
        inputs[f"per_newton:{n}"] = Estimate(fmean(per_newton), 0.0)
        inputs[f"response:{n}"] = mean_of(responses)
        inputs[f"frequency:{n}"] = Estimate(2 * math.pi / (repeats[0]["wave_period_s"] or 0.0) / math.sqrt(scale), 0.0)
    return inputs


def _mean(condition: Condition, means: Mapping[str, float], remarks: Remarks) -> dict[str, float]:
    waves = condition.waves
    height = remarks.require(waves.sea_height_m, "waves.sea_height_m", "mean in a sea state")
    period = remarks.require(waves.sea_period_s, "waves.sea_period_s", "mean in a sea state")
    frequencies, own, per_newton = (
        [v for name, v in means.items() if name.startswith(kind)] for kind in ("frequency", "response", "per_newton")
    )
    responses = [each - slope * means["calm_error"] for each, slope in zip(own, per_newton, strict=True)]
    added, share = ittc.mean_added_resistance(frequencies, responses, height, period)
    if share < _ENOUGH_ENERGY:
        message = f"The waves that were tested cover only {share:.0%} of the sea's energy, so the mean is too low."
        remarks.add(warning("outside_method", f"{message} Add shorter or longer waves."))
    found = {"ship_speed_m_s": means["speed"], "energy_share": share, "ship_added_resistance_n": added}
    if waves.propulsive_efficiency:
        found["ship_added_power_w"] = ittc.added_power(added, means["speed"], waves.propulsive_efficiency)
    return found
