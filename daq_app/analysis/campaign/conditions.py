"""Analysing each condition after those that it draws on."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq_app.analysis.campaign.linked_conditions import condition_inputs
from daq_app.analysis.curves import outliers
from daq_app.analysis.curves.build import budgets_of, curves_of, with_budget_biases
from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.curves.outliers import Place
from daq_app.analysis.curves.zero_drift import zero_drifts
from daq_app.analysis.flags import SUPERSEDED, Flag, confirmed, gravest_first, note, verdict_of
from daq_app.analysis.point.condition_inputs import ConditionInputs
from daq_app.analysis.point.reduce import reduce_point
from daq_app.analysis.point.temperature import temperature_of
from daq_app.analysis.results import Budget, RepeatSet, RunResult, Study
from daq_app.analysis.run.checks.speed import judged, usual_stray
from daq_app.analysis.run.measure import Measurement
from daq_app.analysis.run.stored_settings import campaign_flags
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.config.campaign import CampaignConfig, Condition
from daq_app.storage.folder import run_number
from daq_app.storage.temperatures import TypedTemperature


class Conditions:
    """Of runs that are all measured, or all made up. `copies` are the files that must not count a second time."""

    def __init__(
        self,
        measurements: Sequence[Measurement],
        config: CampaignConfig,
        typed: Sequence[TypedTemperature],
        copies: set[Path],
    ) -> None:
        self._measurements = measurements = _with_judged_speeds(measurements)
        self._config, self._typed, self._copies = config, typed, copies
        self._outcomes: dict[str, ConditionData] = {}
        self._geosims: dict[str, dict[str, Curve]] = {}
        tows = [(each, point) for each in measurements for point in each.points if not point.is_return]
        self._dial = outliers.dial_error(
            [
                speed.mean / each.setup.nominal_speed_m_s - 1
                for each, point in tows
                if each.setup.nominal_speed_m_s and (speed := point.channels.get("speed")) and speed.mean
            ]
        )
        found = (temperature_of(each, point, typed, self._condition(each.setup.condition)) for each, point in tows)
        known = [each.estimate.value for each in found if each and 0 <= each.estimate.value <= 40]
        # One for the whole campaign, so that its conditions can be compared.
        self._temperature = round(float(np.median(known)), 1) if known else None

    def outcomes(self, foreign: Mapping[str, Curve]) -> dict[str, ConditionData]:
        """`foreign` holds the geosims of other campaigns, by the names that analysis.geosims gives them."""
        names = list(dict.fromkeys([*self._config.conditions, *(each.setup.condition for each in self._measurements)]))
        first = {name: self._outcome(name) for name in names}
        # Geosims draw on each other, so their ship's results take a second pass.
        known = {name: each.curves[0] for name, each in first.items() if each.curves} | dict(foreign)
        for name, each in first.items():
            others = [other for other in each.condition.analysis.geosims if other != name and other in known]
            if others and each.curves and each.condition.baseline:
                self._geosims[name] = {o: known[o] for o in others if known[o].measured == each.curves[0].measured}
        if self._geosims:
            self._outcomes = {}
        return {name: self._outcome(name) for name in names}

    def _condition(self, name: str) -> Condition:
        return self._config.of_run(name) or Condition(name=name, method=self._config.base.method)

    def _outcome(self, name: str) -> ConditionData:
        if name not in self._outcomes:
            self._outcomes[name] = self._analysed(self._condition(name))
        return self._outcomes[name]

    def _analysed(self, condition: Condition) -> ConditionData:
        own = [each for each in self._measurements if each.setup.condition == condition.name]
        originals = [each for each in own if each.path not in self._copies]
        geosims = self._geosims.get(condition.name, {})
        temperature = condition.analysis.reference_temperature_c
        temperature = self._temperature if temperature is None else temperature

        def inputs_without(superseded: Collection[Place]) -> tuple[ConditionInputs, list[Study]]:
            return condition_inputs(originals, condition, self._typed, self._outcome, geosims, superseded)

        def reduced(shared: ConditionInputs, is_draft: bool) -> list[RunResult]:
            return [
                _run_result(each, self._config, shared, self._typed, each.path in self._copies, is_draft)
                for each in own
            ]

        shared, studies = inputs_without(())
        # Only the runs together show which points a clean repeat replaces, and those must leave the form factor too.
        # So where that is fitted, they are first compared in a draft.
        runs, flags = self._compared(reduced(shared, is_draft=bool(studies)), shared, temperature)
        if studies:
            if superseded := {place for place, flag in flags if flag.code == SUPERSEDED}:
                shared, studies = inputs_without(superseded)
            runs = _with_flags(reduced(shared, is_draft=False), flags)

        curves, repeats, budgets = [], list[RepeatSet](), dict[Place, Budget | None]()
        for curve in curves_of(runs, shared, temperature):
            own_budgets, own_repeats = budgets_of(curve, {each.path: each.channels for each in own})
            curves.append(with_budget_biases(curve, own_budgets))
            repeats, budgets = repeats + own_repeats, budgets | own_budgets
        runs = [_finished(run, budgets) for run in runs]
        return ConditionData(shared, runs, curves, repeats, studies, [each.channels for each in own])

    def _compared(
        self, runs: list[RunResult], shared: ConditionInputs, temperature: float | None
    ) -> tuple[list[RunResult], list[tuple[Place, Flag]]]:
        """With the flags that other runs give them, and those flags. Causes come first: they say what to trust."""
        condition, given = shared.condition, list[tuple[Place, Flag]]()

        def flagged(found: Iterable[tuple[Place, Flag]]) -> list[RunResult]:
            given.extend(flags := list(found))
            return _with_flags(runs, flags)

        if not (condition.traits.has_waves and condition.waves.towing == "constant_force"):
            runs = flagged(outliers.speed_mismatches(runs, *self._dial))
        if not condition.traits.has_reported_curve:
            return runs, given
        curves = curves_of(runs, shared, temperature)
        standings = {
            place: each for curve in curves for place, each in outliers.leave_one_out_residuals(curve.points).items()
        }
        runs = flagged(zero_drifts(runs, standings))
        curves = curves_of(runs, shared, temperature)
        runs = flagged(found for curve in curves for found in outliers.superseded(curve.points, runs))
        return flagged(found for curve in curves for found in outliers.odd_points(curve.points)), given


def _with_judged_speeds(measurements: Sequence[Measurement]) -> list[Measurement]:
    """Whether a carriage strayed unusually far shows only beside its other runs."""
    usual = usual_stray(p.flags for each in measurements for p in each.points if p.window_s and not p.is_return)
    return [
        replace(each, points=tuple(replace(p, flags=tuple(judged(f, usual) for f in p.flags)) for p in each.points))
        for each in measurements
    ]


def _with_flags(runs: Sequence[RunResult], found: Iterable[tuple[Place, Flag]]) -> list[RunResult]:
    by_path = {run.path: run for run in runs}
    for (path, number), flag in found:
        points = list(by_path[path].points)
        flags = [*points[number - 1].flags, flag]
        is_off = flag.code in ("off_repeats", "off_curve")
        points[number - 1] = replace(
            points[number - 1], flags=gravest_first(map(confirmed, flags) if is_off else flags)
        )
        run = replace(by_path[path], points=tuple(points))
        by_path[path] = replace(run, verdict=verdict_of(run.all_flags))
    return list(by_path.values())


def _finished(run: RunResult, budgets: Mapping[Place, Budget | None]) -> RunResult:
    points = (
        replace(point, budget=budgets.get((run.path, n)), flags=tuple(flag for flag in point.flags if not flag.is_hint))
        for n, point in enumerate(run.points, start=1)
    )
    return replace(run, points=tuple(points))


def _run_result(
    measurement: Measurement,
    config: CampaignConfig,
    shared: ConditionInputs,
    typed: Sequence[TypedTemperature],
    is_copy: bool,
    is_draft: bool,
) -> RunResult:
    setup = measurement.setup
    temperatures = [temperature_of(measurement, point, typed, shared.condition) for point in measurement.points]
    points = tuple(
        reduce_point(measurement, point, shared, temperature, is_copy, is_draft)
        for point, temperature in zip(measurement.points, temperatures, strict=True)
    )
    flags = [*measurement.flags, *campaign_flags(setup, config)]
    if is_copy:
        kind = "replay" if setup.original_id else "copy"
        flags.append(
            note(kind, f"This campaign already holds these measurements, so the {kind} is left out of its curves.")
        )
    tows = [point for point, measured in zip(points, measurement.points, strict=True) if not measured.is_return]
    from_setup = ("condition", "hardware", "measured", "replay_of", "nominal_speed_m_s", "started_utc", "wait_s")
    return RunResult(
        run=run_number(measurement.path),
        path=measurement.path,
        status=measurement.status,
        first_of_day=setup.first_of_day,
        date_known_to=setup.date_known_to if setup.hardware == "imported" else "time",
        temperature_from=next((each.source for each in temperatures if each), None),
        verdict=verdict_of([*flags, *(flag for point in tows for flag in point.flags)]),
        flags=gravest_first(flags),
        points=points,
        review=measurement.review,
        **{name: getattr(setup, name) for name in from_setup},
    )
