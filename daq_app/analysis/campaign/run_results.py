"""Making a run's result from its measurement, and adding what the other runs show."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from daq_app.analysis.curves.budget import budget_of
from daq_app.analysis.curves.outliers import Place
from daq_app.analysis.estimate import estimate_of
from daq_app.analysis.flags import Flag, confirmed, gravest_first, note, verdict_of
from daq_app.analysis.point.condition_inputs import ConditionInputs
from daq_app.analysis.point.force_error import FromOtherRuns
from daq_app.analysis.point.reduce import reduce_point
from daq_app.analysis.point.temperature import temperature_of
from daq_app.analysis.results import Point, RunResult
from daq_app.analysis.run.measure import Measurement
from daq_app.analysis.run.stored_settings import campaign_flags
from daq_app.config.campaign import CampaignConfig
from daq_app.storage.folder import run_number
from daq_app.storage.temperatures import TypedTemperature


def with_flags(runs: Sequence[RunResult], placed: Iterable[tuple[Place, Flag]]) -> list[RunResult]:
    """Return the runs with these further flags on their points."""
    new: dict[Path, dict[int, list[Flag]]] = {}
    for (path, number), flag in placed:
        new.setdefault(path, {}).setdefault(number, []).append(flag)
    return [_run_with_flags(run, new[run.path]) if run.path in new else run for run in runs]


def _run_with_flags(run: RunResult, by_number: Mapping[int, Sequence[Flag]]) -> RunResult:
    points = list(run.points)
    for number, added in by_number.items():
        flags = [*points[number - 1].flags, *added]
        is_off = any(flag.code in ("off_repeats", "off_curve") for flag in added)
        points[number - 1] = replace(
            points[number - 1], flags=gravest_first(map(confirmed, flags) if is_off else flags)
        )
    run = replace(run, points=tuple(points))
    return replace(run, verdict=verdict_of(run.all_flags))


def points_of(runs: Sequence[RunResult]) -> Iterator[tuple[Place, Point]]:
    return (((run.path, number), point) for run in runs for number, point in enumerate(run.points, start=1))


def finished_run(run: RunResult, others: Mapping[Place, FromOtherRuns]) -> RunResult:
    """Return the run with the budgets of its points on a curve, and without the hints that were not confirmed."""
    points = []
    for place, point in points_of([run]):
        resistance, scatter = estimate_of(point.results, "resistance_n"), others[place].scatter
        ct = estimate_of(point.results, "ct")
        budget = budget_of(resistance, scatter, ct, 0.0) if resistance and scatter else None
        points.append(replace(point, budget=budget, flags=tuple(flag for flag in point.flags if not flag.is_hint)))
    return replace(run, points=tuple(points))


def run_result(
    measurement: Measurement,
    config: CampaignConfig,
    shared: ConditionInputs,
    typed: Sequence[TypedTemperature],
    is_copy: bool,
    others: Mapping[Place, FromOtherRuns] | None,
) -> RunResult:
    """Return the results of the run's points. Without `others` they are drafts."""
    setup = measurement.setup
    temperatures = [temperature_of(measurement, point, typed, shared.condition) for point in measurement.points]
    points = tuple(
        reduce_point(measurement, point, shared, temperature, is_copy, others[measurement.path, n] if others else None)
        for n, (point, temperature) in enumerate(zip(measurement.points, temperatures, strict=True), start=1)
    )
    flags = [*measurement.flags, *campaign_flags(setup, config)]
    if is_copy:
        kind = "replay" if setup.original_id else "copy"
        message = f"This campaign already has these measurements, so the {kind} is left out of its curves."
        flags.append(note(kind, message + (f" It repeats {setup.replay_of}." if setup.replay_of else "")))
    tows = [point for point, measured in zip(points, measurement.points, strict=True) if not measured.is_return]
    from_setup = ("condition", "hardware", "measured", "replay_of", "nominal_speed_m_s", "started_utc", "wait_s")
    return RunResult(
        run=run_number(measurement.path),
        path=measurement.path,
        status=measurement.status,
        first_of_day=setup.first_of_day,
        date_known_to=setup.date_known_to if setup.hardware == "imported" else "time",
        temperature_from=next((temperature.source for temperature in temperatures if temperature), None),
        verdict=verdict_of([*flags, *(flag for point in tows for flag in point.flags)]),
        flags=gravest_first(flags),
        points=points,
        review=measurement.review,
        original_hardware=setup.original_hardware,
        operator=setup.operator,
        markers=measurement.markers,
        **{name: getattr(setup, name) for name in from_setup},
    )
