"""Results for a set of runs, with all that they tell about each other."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from daq_app.analysis.campaign.conditions import Conditions
from daq_app.analysis.campaign.point_verdicts import with_point_verdicts
from daq_app.analysis.curves.caveats import caveats
from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.flags import note
from daq_app.analysis.kinds.declaration import analysis_of
from daq_app.analysis.point.temperature import RunSequence, sequences
from daq_app.analysis.results import ConditionResult, RunResult, Study
from daq_app.analysis.run.measure import Measurement
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.config.campaign import CampaignConfig, Condition
from daq_app.storage.temperatures import TypedTemperature


@dataclass(frozen=True)
class CampaignResult:
    title: str
    runs: tuple[RunResult, ...]
    conditions: dict[str, ConditionResult]
    curves: dict[str, Curve]
    sequences: tuple[RunSequence, ...]
    settings: dict[str, Condition]
    skipped: tuple[str, ...] = ()
    """For each file that could not be read, the reason."""

    def as_json(self) -> dict[str, Any]:
        return {
            "title": self.title,
            "runs": [run.as_json() for run in self.runs],
            "conditions": {name: condition.as_json() for name, condition in self.conditions.items()},
            "sequences": [
                asdict(each) | {"started_utc": each.started_utc.isoformat(timespec="seconds")}
                for each in self.sequences
            ],
            "skipped": list(self.skipped),
        }


def analyse(
    measurements: Sequence[Measurement],
    config: CampaignConfig,
    typed: Sequence[TypedTemperature] = (),
    geosims: Mapping[str, Curve] | None = None,
) -> CampaignResult:
    """Made-up and measured runs never meet."""
    copies = _copies(measurements)
    measured, made_up = (
        Conditions([each for each in measurements if each.setup.measured == kind], config, typed, copies).outcomes(
            geosims or {}
        )
        for kind in (True, False)
    )
    by_path = {run.path: run for each in (*measured.values(), *made_up.values()) for run in each.runs}
    runs = tuple(with_point_verdicts(by_path[each.path], each.setup) for each in measurements)
    curves = {curve.name: curve for each in measured.values() for curve in each.curves}
    for curve in (curve for each in made_up.values() for curve in each.curves):
        name = f"{curve.name} (made up)" if curve.name in curves else curve.name
        curves[name] = replace(curve, name=name)
    summaries = {name: _summary(name, measured, made_up) for name in measured | made_up if config.of_run(name)}
    return CampaignResult(config.title, runs, summaries, curves, sequences(runs), config.conditions)


def _copies(measurements: Sequence[Measurement]) -> set[Path]:
    """A second file of one run, and the replays whose original, or an earlier replay of it, is here too."""
    present = {each.setup.id for each in measurements}
    first = {each.setup.id: each.path for each in reversed(measurements)}
    repeated = set()
    for each in measurements:
        if each.setup.original_id in present or first[each.setup.id] != each.path:
            repeated.add(each.path)
        elif each.setup.original_id:
            present.add(each.setup.original_id)
    return repeated


def _summary(name: str, measured: dict[str, ConditionData], made_up: dict[str, ConditionData]) -> ConditionResult:
    """Of the measured runs, if there are any."""
    is_measured = name not in made_up or not made_up[name].runs or bool(name in measured and measured[name].runs)
    outcomes = measured if is_measured else made_up
    own = outcomes[name]
    studies = [*own.studies, *(study for make in analysis_of(own.condition).studies for study in make(own, outcomes))]
    one_plus_k = own.inputs.one_plus_k
    return ConditionResult(
        one_plus_k.value if one_plus_k else None,
        one_plus_k.u95 or None if one_plus_k else None,
        own.curves[0].temperature_c if own.curves else None,
        tuple(each for kind in (measured, made_up) if name in kind for each in kind[name].repeats),
        {study.key: replace(_with_caveats(study, own, outcomes), measured=is_measured) for study in studies},
    )


def _with_caveats(study: Study, own: ConditionData, outcomes: dict[str, ConditionData]) -> Study:
    condition, analysis = own.condition, own.condition.analysis
    names = [condition.name, condition.baseline, analysis.bare_hull, analysis.hull, condition.propeller.open_water]
    names += analysis.lcg_conditions if study.key == "lcg" else []
    runs = [run for name in dict.fromkeys(filter(None, names)) if name in outcomes for run in outcomes[name].runs]
    with_ship = any(row.get("ship_power_w") or row.get("delivered_power_w") for row in study.rows)
    return replace(study, flags=(*study.flags, *(note("inherited", text) for text in caveats(runs, with_ship))))
