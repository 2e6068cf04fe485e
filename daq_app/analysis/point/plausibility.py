"""Finding impossible results, which suggest a wrong sign or unit."""

from collections.abc import Iterator, Mapping

from daq_app.analysis.estimate import Estimate
from daq_app.analysis.flags import Flag, warning
from daq_app.config.campaign import Condition

# What each mistake does to C_T.
_MISTAKES = {
    "the resistance is in kgf": 1 / 9.80665,
    "the resistance is in lbf": 1 / 4.448222,
    "the resistance is in kN": 1e-3,
    "the resistance is in grams": 1000 / 9.80665,
    "the resistance is in N, not kgf": 9.80665,
    "the speed is in knots": (1852 / 3600) ** 2,
    "the speed is in ft/s": 0.3048**2,
    "the speed is in cm/s": 1e-4,
    "the speed is in mm/s": 1e-6,
}
_FASTEST_CARRIAGE_M_S = 50
_DEEPEST_SINKAGE_M = 0.5
_REMEDY = "Give the true unit in the import's mapping, as COLUMN:UNIT, or check the calibration."


def implausible(means: Mapping[str, Estimate], results: Mapping[str, Estimate], condition: Condition) -> Iterator[Flag]:
    """Yield a warning for each mean or result that suggests a wrong sign or unit."""
    speed, resistance, sinkage = means.get("speed"), means.get("resistance"), results.get("sinkage_m")
    if "ct" in results:
        yield from _lengths(condition)
    if sinkage and abs(sinkage.value) > _DEEPEST_SINKAGE_M:
        message = f"The sinkage is {sinkage.value:.3g} m. Perhaps it is in mm."
        yield warning("wrong_unit", f"{message} {_REMEDY}", "sinkage")
    if speed and abs(speed.value) > _FASTEST_CARRIAGE_M_S:
        yield warning("wrong_unit", f"The speed is {speed.value:.4g} m/s. Perhaps it is in mm/s. {_REMEDY}", "speed")
    elif condition.traits.is_hull_resistance and speed and resistance and abs(resistance.value) > (resistance.u95 or 0):
        if resistance.value * speed.value < 0:
            message = (
                "The resistance pushes the model along. Reverse its sign in the import's mapping or the calibration."
            )
            yield warning("wrong_sign", message, "resistance")
        if {"ct", "cf"} <= results.keys() and abs(resistance.value) > 3 * (resistance.u95 or 0):
            yield from _coefficient(results, condition)


def _lengths(condition: Condition) -> Iterator[Flag]:
    """Warn if L_OS does not fit L_WL. A condition that gives its own L_WL still inherits the campaign's L_OS."""
    overall, waterline = condition.model.length_os_m, condition.model.length_wl_m
    if overall and waterline and condition.analysis.reynolds_length == "os" and not 0.8 < overall / waterline < 1.5:
        message = f"model.length_os_m, which gives the Reynolds number, is {overall / waterline:.2g} times length_wl_m."
        yield warning("wrong_unit", f"{message} Give both for the condition {condition.name}.")


def _coefficient(results: Mapping[str, Estimate], condition: Condition) -> Iterator[Flag]:
    """Warn if C_T is far from the friction line, and name the mistakes that would explain it."""
    ct, cf, froude = abs(results["ct"].value), results["cf"].value, results.get("froude")
    if condition.method == "displacement":
        is_slow = froude is not None and froude.value < 0.35
        lowest, highest, usual = 0.5, 9 if is_slow else 60, (1.0, 3.5)
    else:
        # Much of a fast craft's area at rest is dry under way.
        lowest, highest, usual = 0.02 if condition.model.craft in ("ses", "acv", "hydrofoil") else 0.15, 60, (0.5, 10.0)
    if lowest <= ct / cf <= highest:
        return
    guesses = [text for text, factor in _MISTAKES.items() if usual[0] <= ct / cf / factor <= usual[1]]
    guess = f"Perhaps {', or '.join(guesses)}." if guesses else "Check the units, and model.wetted_area_m2."
    message = (
        f"C_T is {ct:.3g}, which is {ct / cf:.2g} times the friction line, which is not possible for a hull. {guess}"
    )
    yield warning("wrong_unit", f"{message} {_REMEDY}", "resistance")
