"""Finding impossible results, which suggest a wrong sign or unit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from daq_app.analysis.estimate import Estimate
from daq_app.analysis.flags import Flag, deferred, warning
from daq_app.channels.limits import AT_REST_M_S
from daq_app.config.campaign import Condition
from daq_app.ittc.ship import KNOT_M_S

# What each mistake does to C_T.
_MISTAKES = {
    "the resistance is in kgf": 1 / 9.80665,
    "the resistance is in lbf": 1 / 4.448222,
    "the resistance is in kN": 1e-3,
    "the resistance is in grams": 1000 / 9.80665,
    "the resistance is in N, not kgf": 9.80665,
    "the speed is in knots": KNOT_M_S**2,
    "the speed is in ft/s": 0.3048**2,
    "the speed is in cm/s": 1e-4,
    "the speed is in mm/s": 1e-6,
}
_FASTEST_CARRIAGE_M_S = 50
_DEEPEST_SINKAGE_M = 0.5
# With these faults a mean says nothing about its sign or unit.
_MEANINGLESS_MEANS = ("dead_channel", "several_levels")
_REMEDY = "Give the true unit in the import's mapping, as COLUMN:UNIT, or check the calibration."


class _Suspicion(NamedTuple):
    code: str
    observed: str
    advice: str
    channel: str | None = None
    may_be_typed: bool = False
    """A mistake in campaign.toml could cause it too."""


def implausible(
    means: Mapping[str, Estimate], results: Mapping[str, Estimate], condition: Condition, flags: Sequence[Flag]
) -> Iterator[Flag]:
    """Yield a warning for each mean or result that suggests a wrong sign or unit. `flags` are the point's so far."""
    faults = [flag for flag in flags if flag.code in _MEANINGLESS_MEANS and not flag.is_hint]
    if any(flag.severity == "warning" for flag in faults):
        return
    # A mere note does not keep the point from being good, so the warning stays, but without its advice.
    for code, observed, advice, channel, may_be_typed in _suspicions(means, results, condition):
        yield (deferred if may_be_typed else warning)(code, observed if faults else f"{observed} {advice}", channel)


def _suspicions(
    means: Mapping[str, Estimate], results: Mapping[str, Estimate], condition: Condition
) -> Iterator[_Suspicion]:
    speed, resistance, sinkage = means.get("speed"), means.get("resistance"), results.get("sinkage_m")
    if sinkage and abs(sinkage.value) > _DEEPEST_SINKAGE_M:
        observed = f"The sinkage is {sinkage.value:.3g} m."
        yield _Suspicion("wrong_unit", observed, f"Perhaps it is in mm. {_REMEDY}", "sinkage")
    if speed and abs(speed.value) > _FASTEST_CARRIAGE_M_S:
        observed = f"The speed is {speed.value:.4g} m/s."
        yield _Suspicion("wrong_unit", observed, f"Perhaps it is in mm/s. {_REMEDY}", "speed")
    elif speed and resistance:
        yield from _force(speed.value, resistance, results, condition)


def _force(
    speed: float, resistance: Estimate, results: Mapping[str, Estimate], condition: Condition
) -> Iterator[_Suspicion]:
    is_calm = condition.traits.is_hull_resistance
    sizes = list(_coefficient(results, condition)) if is_calm and {"ct", "cf"} <= results.keys() else []
    # Head waves push a model astern, also when it is held still.
    has_known_sign = is_calm or (condition.traits.has_waves and condition.waves.heading == "head")
    ahead = speed if is_calm or abs(speed) >= AT_REST_M_S else 1.0
    if has_known_sign and resistance.value * ahead < 0 and abs(resistance.value) > (resistance.u95 or 0):
        advice = "Reverse its sign in the import's mapping or the calibration."
        advice = "Its size is wrong too, so check first that this is the right column." if sizes else advice
        yield _Suspicion("wrong_sign", "The resistance pushes the model along.", advice, "resistance")
    yield from sizes


def _coefficient(results: Mapping[str, Estimate], condition: Condition) -> Iterator[_Suspicion]:
    """Check that C_T is near the friction line, and name the mistakes that would explain it."""
    ct, cf, froude = abs(results["ct"].value), results["cf"].value, results.get("froude")
    if condition.method == "displacement":
        is_slow = froude is not None and froude.value < 0.35
        lowest, highest, usual = 0.5, 9 if is_slow else 60, (1.0, 3.5)
    else:
        # Much of a fast craft's area at rest is dry under way.
        lowest, highest, usual = 0.02 if condition.model.craft in ("ses", "acv", "hydrofoil") else 0.15, 60, (0.5, 10.0)
    # Noise alone must not raise this, so it holds only if the whole band is outside.
    u95 = results["ct"].u95 or 0.0
    if ct + u95 >= lowest * cf and ct - u95 <= highest * cf:
        return
    guesses = [text for text, factor in _MISTAKES.items() if usual[0] <= ct / cf / factor <= usual[1]]
    guess = f"Perhaps {', or '.join(guesses)}." if guesses else "Check the column, and model.wetted_area_m2."
    observed = f"C_T is {ct:.3g}, which is {ct / cf:.2g} times the friction line. That is not possible for a hull."
    yield _Suspicion("wrong_unit", observed, f"{guess} {_REMEDY}", "resistance", may_be_typed=True)
