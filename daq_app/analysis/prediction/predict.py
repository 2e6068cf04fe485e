"""The prediction for every condition of a campaign."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.estimate import Remarks, Values, with_twins
from daq_app.analysis.flags import gravest_first
from daq_app.analysis.prediction.chains import Bases, Basis
from daq_app.analysis.prediction.comparison import compare
from daq_app.analysis.prediction.engine_speed import speed_at_power
from daq_app.analysis.prediction.flags import input_flags, range_flags
from daq_app.analysis.prediction.power import PowerChain
from daq_app.analysis.prediction.resistance import TestedSpeeds
from daq_app.analysis.prediction.results import (
    FACTOR_KEYS,
    ROW_KEYS,
    SPEED_KEYS,
    Prediction,
    Predictions,
)
from daq_app.config.campaign import Condition
from daq_app.ittc.ship import KNOT_M_S

_STEPS_KNOTS, _FINE_STEPS_KNOTS = (0.5, 1, 2, 5, 10, 20), (0.2, 0.1)
_FEWEST_ROWS, _MOST_ROWS, _ROWS_OF_A_LINE = 3, 16, 41


def predict(result: CampaignResult) -> Predictions:
    finder = Bases(result)
    bases = {name: basis for name, condition in finder.conditions.items() if (basis := finder.of(condition))}
    predictions: dict[str, Prediction] = {}
    for name, basis in bases.items():
        hull = bases.get(basis.hull)
        if hull and name != basis.hull and _are_alike(basis, hull):
            continue
        reference = bases.get(_reference_of(name, bases) or "")
        predictions[name] = _prediction(basis, reference, list(finder.unused_tests(basis)))
    for name in (name for name in bases if name not in predictions):
        predictions[name] = replace(predictions[bases[name].hull], condition=name, same_as=bases[name].hull)
    problems = {
        name: _why_none(condition, finder, result)
        for name, condition in finder.conditions.items()
        if name not in bases and (condition.traits.is_extrapolated or condition.traits.is_self_propelled)
    }
    return Predictions({name: predictions[name] for name in bases}, problems)


def _are_alike(driven: Basis, hull: Basis) -> bool:
    def inputs(basis: Basis) -> object:
        test = basis.chain.test
        return basis.measured, test and test.condition.name, basis.chain.condition.prediction.model_dump()

    return inputs(driven) == inputs(hull)


def _reference_of(name: str, bases: Mapping[str, Basis]) -> str | None:
    """Return the condition to compare with: the one that is named, or else the first of its kind."""
    basis, condition = bases[name], bases[name].chain.condition
    alike = [other for other in bases if bases[other].measured == basis.measured]
    if condition.traits.is_self_propelled:
        # Another propeller on the same hull is worth comparing. Other settings for the same test are not.
        tests = [test.condition.name for other in alike if other == basis.hull and (test := bases[other].chain.test)]
        return basis.hull if tests and tests != [name] else None
    if named := condition.compare_with or condition.baseline:
        return named if named in alike else None
    first = next(bases[other].chain.condition for other in alike if bases[other].chain.condition.kind == condition.kind)
    return None if name in (first.name, first.compare_with, first.baseline) else first.name


def _prediction(basis: Basis, reference: Basis | None, unused_tests: Sequence[str]) -> Prediction:
    chain, remarks = basis.chain, Remarks()
    condition, towed = chain.condition, chain.resistance.tested
    tested = (chain.test.tested.shared_with(towed) if chain.test else None) or towed
    low, high = (tested.speeds[end] / KNOT_M_S for end in (0, -1))
    knots = sorted(set(condition.prediction.speeds_knots)) or _round_knots(tested)
    rows = _rows(chain, knots, remarks)
    line = _rows(chain, np.linspace(low, high, _ROWS_OF_A_LINE).tolist(), remarks) if tested.is_continuous else []
    remarks.flags += range_flags(chain, knots, rows, tested)
    if not rows:
        rows = _rows(chain, knots := _round_knots(tested), remarks)

    speeds = {}
    if engine_kw := condition.prediction.engine_power_kw:
        cases = zip(SPEED_KEYS, ("brake_power_w", "service_power_w"), ("on trial", "in service"), strict=True)
        for key, power_key, where in cases:
            if speed := speed_at_power(chain, line, power_key, 1e3 * engine_kw, where, remarks):
                speeds[key] = speed
    curves = (*basis.curves, *reference.curves) if reference else ()
    comparison = compare(chain, reference.chain, knots, curves, remarks) if reference else None
    if reference and comparison:
        name, known = comparison.reference, [flag.message for flag in basis.flags]
        remarks.flags += [
            replace(flag, message=f"The comparison uses the condition {name}. {flag.message}")
            for flag in reference.flags
            if flag.severity == "warning" and not any(message.endswith(flag.message) for message in known)
        ]
    return Prediction(
        condition.name,
        basis.measured,
        basis.hull,
        chain.test.condition.name if chain.test else None,
        condition.prediction,
        (low, high),
        with_twins(speeds, SPEED_KEYS),
        rows,
        _rows(replace(chain, test=None), _round_knots(towed), Remarks()),
        line,
        gravest_first([*basis.flags, *remarks.flags, *input_flags(chain, rows, unused_tests)]),
        tuple(dict.fromkeys(remarks.formulas)),
        comparison,
        chain.test.propellers if chain.test else None,
    )


def _rows(chain: PowerChain, knots: Sequence[float], remarks: Remarks) -> list[Values]:
    known = ((speed, chain.at(speed * KNOT_M_S, remarks)) for speed in knots)
    return [with_twins(row, (*ROW_KEYS, *FACTOR_KEYS)) | {"speed_knots": speed} for speed, row in known if row]


def _round_knots(tested: TestedSpeeds) -> list[float]:
    """Return round speeds within the tested range, or the tested speeds themselves if there are too few."""
    knots = [speed / KNOT_M_S for speed in tested.speeds]

    def multiples(step: float) -> list[float]:
        counts = range(math.floor(knots[0] / step), math.ceil(knots[-1] / step) + 1)
        return [round(count * step, 6) for count in counts if tested.covers(count * step * KNOT_M_S)]

    steps = (*_STEPS_KNOTS, *_FINE_STEPS_KNOTS) if tested.is_continuous else ()
    return next((speeds for speeds in map(multiples, steps) if _FEWEST_ROWS <= len(speeds) <= _MOST_ROWS), knots)


def _why_none(condition: Condition, finder: Bases, result: CampaignResult) -> list[str]:
    if condition.ship is None:
        return ["No ship is described. Add [ship] to campaign.toml, and give model.scale."]
    flags = [flag for point in finder.points(condition.name, None) for flag in point.flags]
    flags += [flag for study in result.conditions[condition.name].studies.values() for flag in study.flags]
    reasons = [flag.message for flag in flags if flag.code in ("missing_input", "outside_method")]
    reasons = [reason for reason in reasons if "no sinkage or trim" not in reason]
    return list(dict.fromkeys(reasons)) or ["It has no runs ahead that give the ship's resistance."]
