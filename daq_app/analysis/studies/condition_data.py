"""All that is known of one condition's runs, measured or else made up."""

from collections.abc import Mapping
from dataclasses import dataclass

from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.estimate import Estimate, estimate_of
from daq_app.analysis.point.condition_inputs import ConditionInputs
from daq_app.analysis.results import Point, RepeatSet, RunResult, Study
from daq_app.config.campaign import Condition
from daq_app.storage.setup import ChannelRecipe


@dataclass(frozen=True)
class ConditionData:
    inputs: ConditionInputs
    runs: list[RunResult]
    curves: list[Curve]
    """The one with the most points first."""
    repeats: list[RepeatSet]
    studies: list[Study]
    """Those that its basis came from."""
    channels: list[Mapping[str, ChannelRecipe]]
    """Of each run."""

    @property
    def condition(self) -> Condition:
        return self.inputs.condition

    @property
    def points(self) -> list[Point]:
        return [point for run in self.runs for point in run.points if point.counts]

    def by_speed(self, key: str) -> list[tuple[float, Estimate]]:
        rows = ((point.results["speed_m_s"], estimate_of(point.results, key)) for point in self.points)
        return [(speed, found) for speed, found in rows if speed and found]

    def calibration_u95(self, name: str, mean: float) -> float:
        """The runs share this error, so their number does not lessen it."""
        return 2 * max((each[name].calibration_u(mean) for each in self.channels if name in each), default=0.0)
