"""Putting the doubts on the runs, curves and studies that they touch.

This comes after the runs have been compared with each other. A typing mistake touches every run alike, so it must not
decide which run replaces another, or which is to be repeated.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from daq_app.analysis.curves.caveats import caveats
from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.curves.outliers import Place
from daq_app.analysis.doubts.doubt import Doubt, acceptance_of, shown
from daq_app.analysis.doubts.inputs import input_doubts
from daq_app.analysis.doubts.results import result_doubts
from daq_app.analysis.flags import Flag, gravest_first, raised, verdict_of
from daq_app.analysis.point.impossible import possible_part
from daq_app.analysis.results import ConditionResult, RunResult, Study
from daq_app.analysis.studies.condition_data import conditions_only_of
from daq_app.config.campaign import CampaignConfig
from daq_app.storage.acceptances import Acceptance

# No other condition uses these.
_ATTITUDES = ("sinkage", "trim")

_Group = tuple[str, bool]
"""A condition's name, and whether the runs are measured."""


class Doubted(NamedTuple):
    runs: list[RunResult]
    curves: dict[str, Curve]
    conditions: dict[str, ConditionResult]
    doubts: tuple[Doubt, ...]


def with_doubts(
    runs: Sequence[RunResult],
    curves: Mapping[str, Curve],
    summaries: Mapping[str, ConditionResult],
    config: CampaignConfig,
    accepted: Mapping[str, Acceptance],
) -> Doubted:
    """Return the results with their doubts. `accepted` holds the acceptances in force, by the values accepted."""
    runs = list(map(_with_deferred_warnings, runs))
    studies = {name: {key: _checked(study) for key, study in summaries[name].studies.items()} for name in summaries}
    groups = _grouped(runs)
    doubts = [doubt.judged_by(accepted) for doubt in _doubts(groups, curves, studies, config)]
    touching = {group: list(_touching(group, doubts, config)) for group in groups}

    of_runs = {
        group: [flag for doubt, flag in touching[group] if _touches_every_run(doubt, group, groups)] for group in groups
    }
    of_points: dict[Place, dict[Flag, Flag]] = {}
    for place, case in (item for doubt in doubts for item in doubt.cases.items()):
        if place:
            of_points.setdefault(place, {})[case.flag] = shown(case.flag, acceptance_of(case.values, accepted))
    runs = [_flagged(run, of_runs[run.condition, run.measured], of_points) for run in runs]

    flagged_groups = _grouped(runs)
    new_curves = {}
    for name, curve in curves.items():
        group, remarks = (curve.condition, curve.measured), list(curve.remarks)
        if any(doubt.acceptance for doubt, _ in touching[group]):
            # The remark that lists the runs with warnings is out of date.
            before = set(caveats(groups[group]))
            remarks = [*(text for text in remarks if text not in before), *caveats(flagged_groups[group])]
        flags = tuple(flag for _, flag in touching[group])
        texts = [f"{flag.severity.capitalize()}: {flag.message}" for flag in flags]
        new_curves[name] = replace(curve, remarks=(*texts, *remarks), doubts=flags)
    conditions = {
        name: replace(
            summary,
            studies={
                key: _flagged_study(study, _of_study(name, study, touching, config))
                for key, study in studies[name].items()
            },
        )
        for name, summary in summaries.items()
    }
    return Doubted(runs, new_curves, conditions, tuple(doubts))


def _grouped(runs: Iterable[RunResult]) -> dict[_Group, list[RunResult]]:
    groups: dict[_Group, list[RunResult]] = {}
    for run in runs:
        groups.setdefault((run.condition, run.measured), []).append(run)
    return groups


def _with_deferred_warnings(run: RunResult) -> RunResult:
    if not any(flag.is_deferred for point in run.points for flag in point.flags):
        return run
    points = tuple(replace(point, flags=gravest_first(map(raised, point.flags))) for point in run.points)
    return _judged(replace(run, points=points))


def _checked(study: Study) -> Study:
    study = possible_part(study)
    return replace(study, flags=tuple(dict.fromkeys(map(raised, study.flags))))


def _doubts(
    groups: Mapping[_Group, list[RunResult]],
    curves: Mapping[str, Curve],
    studies: Mapping[str, Mapping[str, Study]],
    config: CampaignConfig,
) -> Iterator[Doubt]:
    names = dict.fromkeys([*config.conditions, *(name for name, _ in groups)])
    yield from input_doubts(config, [condition for name in names if (condition := config.of_run(name))])
    for (name, measured), runs in groups.items():
        if condition := config.of_run(name):
            own_curves = [curve for curve in curves.values() if (curve.condition, curve.measured) == (name, measured)]
            own_studies = {key: study for key, study in studies[name].items() if study.measured == measured}
            yield from result_doubts(condition, runs, own_curves, own_studies)


def _touching(group: _Group, doubts: Sequence[Doubt], config: CampaignConfig) -> Iterator[tuple[Doubt, Flag]]:
    """Yield the condition's own doubts, and those of the conditions whose results it uses, each with its flag."""
    name, measured = group
    sources = config.sources_of(name)
    for doubt in (doubt for doubt in doubts if doubt.measured in (None, measured)):
        if name in doubt.conditions:
            yield doubt, doubt.flag
        elif (doubt.flag.channel or "").startswith(_ATTITUDES):
            continue
        elif source := next((source for source in sources if source in doubt.conditions), None):
            yield doubt, replace(doubt.flag, message=f"These results use the condition {source}. {doubt.flag.message}")


def _touches_every_run(doubt: Doubt, group: _Group, groups: Mapping[_Group, list[RunResult]]) -> bool:
    """Return whether it is about whole conditions, or about most points of another condition that this one uses."""
    name, measured = group
    if None in doubt.cases or name in doubt.conditions:
        return None in doubt.cases
    points = sum(point.counts for run in groups[doubt.conditions[0], measured] for point in run.points)
    return 2 * len(doubt.cases) >= points


def _flagged(run: RunResult, flags: Sequence[Flag], of_points: Mapping[Place, Mapping[Flag, Flag]]) -> RunResult:
    """Return the run with more flags. For a point, each flag is given with the one that it replaces, if it has that."""
    changes = [of_points.get((run.path, number)) for number in range(1, len(run.points) + 1)]
    if not (flags or any(changes)):
        return run
    points = tuple(
        replace(point, flags=gravest_first([*(flag for flag in point.flags if flag not in new), *new.values()]))
        if new
        else point
        for point, new in zip(run.points, changes, strict=True)
    )
    return _judged(replace(run, flags=gravest_first([*run.flags, *flags]), points=points))


def _judged(run: RunResult) -> RunResult:
    return replace(run, verdict=verdict_of(run.all_flags))


def _of_study(
    name: str, study: Study, touching: Mapping[_Group, list[tuple[Doubt, Flag]]], config: CampaignConfig
) -> list[tuple[Doubt, Flag]]:
    """Return the doubts about a study's condition, and about the others that only this study uses."""
    doubts, condition = list(touching.get((name, study.measured), [])), config.of_run(name)
    known = [doubt for doubt, _ in doubts]
    for other in conditions_only_of(study, condition) if condition else ():
        doubts += [
            (doubt, replace(flag, message=f"These results use the condition {other}. {flag.message}"))
            for doubt, flag in touching.get((other, study.measured), [])
            if doubt not in known
        ]
    return doubts


def _flagged_study(study: Study, touching: Sequence[tuple[Doubt, Flag]]) -> Study:
    replaced = {case.flag for doubt, _ in touching if (case := doubt.cases.get(None))}
    kept = (flag for flag in study.flags if flag not in replaced)
    return replace(study, flags=tuple(dict.fromkeys([*(flag for _, flag in touching), *kept])))
