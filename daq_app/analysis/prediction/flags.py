"""What a prediction lacks or assumes."""

from collections.abc import Iterator, Sequence

from daq_app.analysis.estimate import Values, is_provisional
from daq_app.analysis.flags import Flag, note, warning
from daq_app.analysis.prediction.power import PowerChain
from daq_app.analysis.prediction.resistance import TestedSpeeds
from daq_app.analysis.prediction.results import (
    ASKS_FOR_A_SETTING,
)
from daq_app.ittc.ship import KNOT_M_S


def range_flags(
    chain: PowerChain, asked: Sequence[float], rows: Sequence[Values], tested: TestedSpeeds
) -> Iterator[Flag]:
    def listed(knots: Sequence[float]) -> str:
        return ", ".join(f"{speed:g}" for speed in knots)

    def span(speeds: TestedSpeeds) -> str:
        texts = [f"{speed / KNOT_M_S:.2f}" for speed in speeds.speeds]
        return f"from {texts[0]} to {texts[-1]} knots" if speeds.is_continuous else f"at {' and '.join(texts)} knots"

    given = [row["speed_knots"] or 0.0 for row in rows]
    if outside := [speed for speed in asked if speed not in given]:
        message = (
            f"There is no prediction at {listed(outside)} knots: the hull was tested {span(chain.resistance.tested)}."
        )
        yield warning("outside_range", f"{message} Add runs, or change prediction.speeds_knots.")
    if chain.test and (towed_only := [speed for speed in given if not chain.test.tested.covers(speed * KNOT_M_S)]):
        message = f"There is no delivered power at {listed(towed_only)} knots"
        yield warning("outside_range", f"{message}: self-propulsion was tested {span(chain.test.tested)}.")
    if not tested.is_continuous:
        message = f"Too few speeds were tested for a curve, so the prediction holds only {span(tested)}."
        has_engine = chain.condition.prediction.engine_power_kw
        yield note("outside_range", message + (" It gives no speed for the engines' power." if has_engine else ""))


def input_flags(chain: PowerChain, rows: Sequence[Values], unused_tests: Sequence[str]) -> Iterator[Flag]:
    settings, test = chain.condition.prediction, chain.test
    for name in unused_tests:
        message = f"The self-propulsion test {name} gives no result for the ship at these speeds, so it is not used."
        yield warning("missing_input", f"{message} See its notes.")
    if not (test or settings.propulsive_efficiency):
        message = "There is no delivered power without a self-propulsion test or prediction.propulsive_efficiency."
        yield note(ASKS_FOR_A_SETTING, message)
    elif not (test or chain.condition.uncertainty.propulsive_efficiency is not None):
        message = "The propulsive efficiency is stated, not measured, and the ± takes it as exact."
        yield note("assumed", f"{message} Give uncertainty.propulsive_efficiency to include its error.")
    elif test and not test.has_uncertainties and any(row["delivered_power_w_u95"] for row in rows):
        message = (
            "The errors of the self-propulsion test are not known, so the ± holds only the scatter of its factors."
        )
        yield note("assumed", f"{message} Give uncertainty.resistance_n.")
    for key, result in (
        ("shaft_efficiency", "brake power"),
        ("sea_margin_percent", "power in service"),
        ("engine_power_kw", "speed on trial or in service"),
    ):
        if getattr(settings, key) is None:
            yield note(ASKS_FOR_A_SETTING, f"There is no {result} without prediction.{key}.")
    if any(row["effective_power_w_u95"] is None and not is_provisional(row["effective_power_w"]) for row in rows):
        message = "The powers have no ±, because nothing is known about the errors of these runs."
        yield note("assumed", f"{message} Give uncertainty.resistance_n or uncertainty.scatter_percent.")
