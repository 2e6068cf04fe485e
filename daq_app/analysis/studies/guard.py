"""Running a study's calculation so that a missing input or a failure becomes a flag."""

from collections.abc import Callable, Mapping

from daq_app.analysis.estimate import Estimate, InputsT, KeyT, Missing, Remarks, propagate
from daq_app.analysis.flags import warning


def attempt(
    function: Callable[[InputsT, Remarks], Mapping[KeyT, float]], inputs: InputsT, remarks: Remarks, what: str
) -> dict[KeyT, Estimate]:
    """Return the function's results with their uncertainties. If it fails, return none, and record no formula."""

    def guarded(values: InputsT, notes: Remarks) -> Mapping[KeyT, float]:
        count = len(notes.formulas)
        try:
            return function(values, notes)
        except Missing:
            pass
        except (ValueError, ArithmeticError) as error:
            notes.add(warning("outside_method", f"There is no {what}: {error}."))
        del notes.formulas[count:]
        return {}

    return propagate(guarded, inputs, remarks)
