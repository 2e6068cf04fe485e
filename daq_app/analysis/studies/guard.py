"""Running a study's calculation so that what it lacks, or cannot do, becomes a flag."""

from collections.abc import Callable, Mapping

from daq_app.analysis.estimate import Estimate, Missing, Remarks, propagate
from daq_app.analysis.flags import warning

Function = Callable[[Mapping[str, float], Remarks], Mapping[str, float]]


def attempt(function: Function, inputs: Mapping[str, Estimate], remarks: Remarks, what: str) -> dict[str, Estimate]:
    def guarded(means: Mapping[str, float], own: Remarks) -> Mapping[str, float]:
        try:
            return function(means, own)
        except Missing:
            return {}
        except (ValueError, ArithmeticError) as error:
            own.add(warning("outside_method", f"There is no {what}: {error}."))
            return {}

    return propagate(guarded, inputs, remarks)
