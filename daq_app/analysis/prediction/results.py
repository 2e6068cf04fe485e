"""What the prediction finds."""

from dataclasses import dataclass
from typing import Any

from daq_app.analysis.estimate import Values, provisional_keys
from daq_app.analysis.flags import Flag
from daq_app.analysis.formula import Formula
from daq_app.analysis.results import flags_as_json
from daq_app.config.sections import PredictionSettings

ROW_KEYS = (
    *("speed_knots", "effective_power_w", "propulsive_efficiency", "delivered_power_w", "brake_power_w", "rate_rpm"),
    *("service_power_w", "service_rate_rpm"),
)
FACTOR_KEYS = ("ship_resistance_n", "thrust_deduction", "ship_wake_fraction", "rotative_efficiency")
"""What a row also holds, so that its powers can be checked."""
SPEED_KEYS = ("trial_speed_knots", "service_speed_knots")
ASKS_FOR_A_SETTING = "setting"
"""The code of a flag that is for the architect alone. The report states the settings, and leaves such a flag out."""


@dataclass(frozen=True)
class Comparison:
    reference: str
    power_key: str
    """The power that is compared: the last in the chain that both conditions have by the same method."""
    rows: list[Values]

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"provisional": provisional_keys(*self.rows)}


@dataclass(frozen=True)
class Prediction:
    condition: str
    measured: bool
    hull: str
    """The condition that gave the ship's resistance."""
    propulsion_test: str | None
    """The condition that gave the propulsive factors."""
    settings: PredictionSettings
    speed_range_knots: tuple[float, float]
    speeds: Values
    """Those that the engines reach."""
    rows: list[Values]
    towed_rows: list[Values]
    """At round speeds over the whole range of the resistance test."""
    line: list[Values]
    """Closely spaced rows, for a plot. Empty if nothing is known between the tested speeds."""
    flags: tuple[Flag, ...]
    formulas: tuple[Formula, ...]
    comparison: Comparison | None = None
    propellers: int | None = None
    same_as: str | None = None
    """For a self-propulsion test, its hull, if that has the same prediction. People are shown only that one."""

    def as_json(self) -> dict[str, Any]:
        plain = ("measured", "hull", "propulsion_test", "same_as", "speed_range_knots", "rows")
        return {
            **self.speeds,
            **{name: getattr(self, name) for name in plain},
            "comparison": self.comparison.as_json() if self.comparison else None,
            "provisional": provisional_keys(self.speeds, *self.rows),
            "flags": flags_as_json(self.flags),
        }


@dataclass(frozen=True)
class Predictions:
    conditions: dict[str, Prediction]
    problems: dict[str, list[str]]
    """For each tested hull that has no prediction, the reasons."""

    @property
    def distinct(self) -> list[Prediction]:
        return [prediction for prediction in self.conditions.values() if not prediction.same_as]

    def only(self, name: str) -> "Predictions":
        conditions = {known: prediction for known, prediction in self.conditions.items() if known == name}
        return Predictions(conditions, {known: reasons for known, reasons in self.problems.items() if known == name})

    def as_json(self) -> dict[str, Any]:
        conditions = {name: prediction.as_json() for name, prediction in self.conditions.items()}
        return {"conditions": conditions, "problems": self.problems}
