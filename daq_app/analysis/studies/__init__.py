"""Results that need a whole set of runs. To add one, write a function like those listed here, and list it."""

from collections.abc import Callable, Iterator

from daq_app.analysis.results import Study
from daq_app.analysis.studies import captive, coating, friction_reduction, lcg, open_water, propulsion, sea_state
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.config.campaign import Kind

STUDIES: dict[Kind, tuple[Callable[[ConditionData, dict[str, ConditionData]], Iterator[Study]], ...]] = {
    "tow": (friction_reduction.saving, lcg.at_another_lcg),
    "waves": (sea_state.in_a_sea_state,),
    "captive": (captive.running_attitude,),
    "plate": (friction_reduction.saving, coating.scaled_to_the_ship),
    "open_water": (open_water.curves,),
    "self_propulsion": (propulsion.propulsion_points,),
}
