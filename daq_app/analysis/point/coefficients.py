"""From one point's means to its results, by the steps for its kind of condition."""

from collections.abc import Mapping

from daq_app.analysis.estimate import Estimate, Missing, Remarks, propagate
from daq_app.analysis.flags import warning
from daq_app.analysis.point.steps import hull, plate, propeller, ship, tow, trimming, waves
from daq_app.analysis.point.steps.calculation import Calculation, Steps
from daq_app.config.campaign import Condition, Kind

_MEASURED: Steps = {**tow.FORCE, **tow.WATER}
TO_THE_SHIP: Steps = {**_MEASURED, **tow.COEFFICIENTS, **hull.STEPS, **ship.STEPS}
_TOW: Steps = {**TO_THE_SHIP, **trimming.STEPS}
_STEPS: dict[Kind, Steps] = {
    "tow": _TOW,
    "tare": tow.FORCE,
    "in_air": tow.FORCE,
    "air_survey": {
        "speed_m_s": tow.FORCE["speed_m_s"],
        "air_speed_m_s": lambda c: c.require(c.means.get("air_speed"), "air_speed", "survey of the air's speed"),
    },
    "waves": {**_MEASURED, **tow.COEFFICIENTS, **hull.FRICTION, **ship.FRICTION, **waves.STEPS},
    "captive": {**_MEASURED, **tow.COEFFICIENTS},
    "plate": {**_MEASURED, **plate.STEPS},
    "open_water": propeller.OPEN_WATER,
    "self_propulsion": propeller.SELF_PROPULSION,
}
HAS_A_HULL: tuple[Kind, ...] = ("tow", "waves", "captive", "self_propulsion")


def keys_of(kind: Kind) -> list[str]:
    """Every point has a tow's keys, and after them any of its own kind."""
    return list(dict.fromkeys(["speed_m_s", "resistance_n", *_TOW, *_STEPS[kind]]))


def calculate(
    means: Mapping[str, float], condition: Condition, remarks: Remarks, steps: Steps | None = None
) -> Calculation:
    calculation = Calculation(means, condition, remarks)
    for key, step in (steps or _STEPS[condition.kind]).items():
        try:
            calculation.found[key] = step(calculation)
        except Missing:
            continue
        except (ValueError, ArithmeticError) as error:
            remarks.add(warning("outside_method", f"There is no {key}: {error}. Check the inputs and their units."))
    return calculation


def coefficients(means: Mapping[str, float], condition: Condition, remarks: Remarks) -> dict[str, float]:
    """Those that can be computed. `means` holds channel means, "trim", and what the condition's basis gives."""
    return calculate(means, condition, remarks).found


def propagated(inputs: Mapping[str, Estimate], condition: Condition, remarks: Remarks) -> dict[str, Estimate]:
    return propagate(lambda means, own: coefficients(means, condition, own), inputs, remarks)
