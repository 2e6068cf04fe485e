"""What the module of a kind of test declares, as its ANALYSIS."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module

from daq_app.analysis.point.condition_inputs import InputSources
from daq_app.analysis.point.steps.calculation import Steps
from daq_app.analysis.results import Study
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.config.campaign import Condition

StudyFunction = Callable[[ConditionData, dict[str, ConditionData]], Iterator[Study]]
"""It gets the condition's data, and the data of all conditions by name."""


@dataclass(frozen=True)
class KindAnalysis:
    steps: Steps
    """The results of one point, in the order in which they are calculated."""
    studies: tuple[StudyFunction, ...] = ()
    """The results of many runs."""
    add_baseline: Callable[[InputSources, ConditionData], InputSources] | None = None
    """Adds to a condition's sources what its steps need from the baseline."""


def analysis_of(condition: Condition) -> KindAnalysis:
    analysis: KindAnalysis = import_module(f"{__package__}.{condition.kind}").ANALYSIS
    return analysis
