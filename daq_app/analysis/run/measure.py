"""The costly half of the analysis: from a run's samples to its points' statistics and quality flags."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from daq_app.analysis.flags import Flag, note, warning
from daq_app.analysis.results import ChannelResult
from daq_app.analysis.run.apply_review import recomputed
from daq_app.analysis.run.channel_average import average, results_of, with_todays_geometry
from daq_app.analysis.run.checks import CHECKS
from daq_app.analysis.run.checks.view import PointView
from daq_app.analysis.run.motions import motions_in
from daq_app.analysis.run.part_of_a_tow import is_cut_off, same_tow_flags
from daq_app.analysis.run.recording_flags import run_flags
from daq_app.analysis.run.steady_parts import SteadyPart, by_load, no_window, steady_parts
from daq_app.analysis.run.table_of_means import rows_of_means
from daq_app.analysis.run.waves import Seaway, encounter_flags, waves_in, window_at_a_standstill, window_in_waves
from daq_app.analysis.run.windows import Waterway, Window, automatic_window, chosen_window
from daq_app.analysis.run.zero import Rest, Zero, find_rest, zero_of
from daq_app.analysis.signal.grid import Grid
from daq_app.analysis.signal.polled_position import PolledPosition
from daq_app.analysis.signal.settling import FORCES, HULL_RESPONSE
from daq_app.analysis.signal.statistics import summarise
from daq_app.config.campaign import STANDARD_GRAVITY_M_S2, Condition
from daq_app.config.kinds import KindTraits
from daq_app.config.sections import Model
from daq_app.errors import InputError
from daq_app.storage.review import Review, WindowChoice, ZeroChoice
from daq_app.storage.run_file import StoredRun
from daq_app.storage.series import Series
from daq_app.storage.setup import MARKER, ChannelRecipe, Event, RunSetup, Status

_LOADS_NOT_PARTED = (
    "This run holds several loads at one speed. Its review speaks of points that were whole speeds, so they were kept. "
    "Undo those decisions to get a point for each load."
)


@dataclass(frozen=True)
class MeasureSettings:
    """All that a measurement takes from campaign.toml. While it stays the same, so does the measurement."""

    waterway: Waterway
    gauges: Model
    kind: KindTraits
    seaway: Seaway | None = None

    @classmethod
    def of(cls, condition: Condition) -> "MeasureSettings":
        # Local gravity would move a period by under 0.1%, and would make a change of it cost a new measurement.
        waterway = Waterway(STANDARD_GRAVITY_M_S2, condition.tank.depth_m)
        places = {"gauge_fore_x_m", "gauge_aft_x_m", *(["lcg_m"] if condition.traits.has_waves else [])}
        gauges = condition.model.model_dump(include=places)
        model, waves = (
            Model(length_pp_m=condition.model.length_pp_m or condition.model.length_wl_m, **gauges),
            condition.waves,
        )
        seaway = Seaway(waves.heading, waves.probe, waves.towing == "constant_force")
        return cls(waterway, model, condition.traits, seaway if condition.traits.has_waves else None)


@dataclass(frozen=True)
class MeasuredPoint:
    is_return: bool
    window_s: tuple[float, float] | None
    channels: dict[str, ChannelResult]
    flags: tuple[Flag, ...] = ()
    attitude_from: dict[str, dict[str, ChannelResult]] = field(default_factory=dict)
    """For a craft on its cushion: sinkage and trim from the zeros "fans_off" and "hovering"."""
    number: int = 1
    is_cut_off: bool = False
    """The recording ended while the carriage still ran at this point's speed."""


@dataclass(frozen=True)
class Measurement:
    path: Path
    status: Status
    setup: RunSetup
    channels: dict[str, ChannelRecipe]
    points: tuple[MeasuredPoint, ...]
    flags: tuple[Flag, ...]
    temperature_c: float | None
    """The whole run's, for a window that falls between two readings."""
    review: Review
    has_loads: bool = False
    """Some of its points are loads at one speed."""
    markers: tuple[Event, ...] = ()


def measure(run: StoredRun, settings: MeasureSettings, window_s: tuple[float, float] | None = None) -> Measurement:
    channels, series = with_todays_geometry(run, settings.gauges)
    if run.setup.means:
        if window_s:
            raise InputError(f"{run.path} holds mean values, so it has no time to choose a window from.")
        rows, remarks = rows_of_means(run.setup, channels, series, settings.kind)
        points = tuple(MeasuredPoint(r.is_zero, None, r.channels, r.flags, number=n) for n, r in enumerate(rows, 1))
        return Measurement(
            run.path, run.status, run.setup, channels, points, (*run_flags(run, ()), *remarks), None, run.review
        )

    is_derived = "speed" in channels and channels["speed"].operation == "rate"
    if polled := PolledPosition.of(series["position"]) if is_derived else None:
        series["speed"] = polled.speed(series["speed"])
    grid = Grid(series, run.duration_s, polled.band if polled else 0.0)
    is_propelled = settings.kind.has_propeller
    parts = steady_parts(grid, run.setup.direction, settings.seaway, is_propelled)
    first = next((part for part in parts if not part.is_return), None)
    has_waves = bool(settings.seaway or (first and first.is_held_in_waves))
    rest = find_rest(grid, first.steps if first else None, is_propelled, has_waves)
    speeds, notes = len(parts), list(_held_still(run.setup, first, settings, grid))
    if is_propelled and len(loads := by_load(grid, parts)) > speeds and run.review.counts_speeds_only:
        notes.append(note("several_levels", _LOADS_NOT_PARTED))
    elif is_propelled:
        parts = loads
    for choice in run.review.decisions(ZeroChoice):
        rest = replace(rest, last=_clipped(choice.window_s, run), is_chosen=True)
    zeros = {name: zero_of(channels[name], series[name], rest, run.setup.held_zeros) for name in channels}
    maps = {name for name, channel in channels.items() if channel.fan_map}
    # A mapped flow takes its zero through the pressure, so neither it nor its sums get one of their own.
    flows = recomputed(run, maps, {name: zero.value for name, zero in zeros.items() if zero})
    series |= flows
    zeros |= dict.fromkeys(flows)
    channels |= {name: channels[name].model_copy(update={"zero": "none"}) for name in flows}
    force_zero = next((zero.value for name in FORCES if (zero := zeros.get(name))), 0.0)

    if window_s:
        windows = [(chosen_window(grid, _clipped(window_s, run), settings.waterway, force_zero), False)]
    else:
        candidates = (_window(grid, part, series.get("wave_elevation"), settings, force_zero) for part in parts)
        windows = [(window, part.is_return) for window, part in zip(candidates, parts, strict=True) if window]
        for chosen in run.review.decisions(WindowChoice):
            window = chosen_window(grid, _clipped(chosen.window_s, run), settings.waterway, force_zero)
            windows[chosen.point - 1 : chosen.point] = [(window, False)]
    ever_saturated: dict[str, bool] = {}
    points, spans = (), [window for window, _ in windows]
    # A window that is only tried is none of the points that the review speaks of.
    for number, (span, is_return) in enumerate(windows, start=0 if window_s else 1):
        point = _point(run.setup, channels, series, grid, rest, zeros, span, settings, ever_saturated, polled)
        point = replace(point, flags=point.flags + same_tow_flags(run, grid, span, spans))
        points += (replace(point, is_return=is_return, number=number, is_cut_off=is_cut_off(run, grid, span, spans)),)
    tows = [window for window, is_return in windows if not is_return]
    flags = [*run_flags(run, tows), *notes, *([] if points else [no_window(grid, "speed" in channels, bool(parts))])]
    thermometer = series.get("water_temperature")
    temperature = summarise(thermometer, slice(0, len(thermometer))) if thermometer else None
    temperature_c = temperature.mean if temperature else None
    has_loads, markers = len(parts) > speeds, tuple(event for event in run.events if event.kind == MARKER)
    return Measurement(
        run.path, run.status, run.setup, channels, points, tuple(flags), temperature_c, run.review, has_loads, markers
    )


def _window(
    grid: Grid, part: SteadyPart, elevation: Series | None, settings: MeasureSettings, force_zero: float
) -> Window | None:
    if part.is_held_in_waves:
        return window_at_a_standstill(grid, part.steps, elevation, settings.waterway)
    if settings.seaway:
        return window_in_waves(grid, part.steps, elevation, settings.seaway, settings.waterway)
    return automatic_window(grid, part.steps, settings.waterway, force_zero)


def _held_still(setup: RunSetup, first: SteadyPart | None, settings: MeasureSettings, grid: Grid) -> Iterator[Flag]:
    """Warn where a model may only seem to have been held still in waves."""
    if not (first and first.is_held_in_waves):
        return
    if grid.get("speed") is None or setup.nominal_speed_m_s:
        seen = f"The run was set up for {setup.nominal_speed_m_s:g} m/s, but no" if setup.nominal_speed_m_s else "No"
        message = f"{seen} speed was measured, so the model was taken as held still. Check that this is right."
        yield warning("speed_mismatch", message, "speed")
    if not settings.seaway:
        message = 'The model was held still in waves, so the run needs a condition with kind = "waves".'
        yield warning("outside_method", message)


def _point(
    setup: RunSetup,
    channels: Mapping[str, ChannelRecipe],
    series: Mapping[str, Series],
    grid: Grid,
    rest: Rest,
    zeros: Mapping[str, Zero | None],
    window: Window,
    settings: MeasureSettings,
    ever_saturated: dict[str, bool],
    polled: PolledPosition | None,
) -> MeasuredPoint:
    seaway = settings.seaway
    if seaway:
        window = replace(window, oscillation=None, seaway=True)
    averaged = {name: average(channels[name], series[name], window, zeros[name]) for name in channels}
    plateau_s = grid.seconds(window.plateau) if window.plateau else None
    if polled_speed := polled.in_window((window.start_s, window.end_s), plateau_s) if polled else None:
        averaged["speed"] = averaged["speed"].with_mean(polled_speed.mean, polled_speed.u95)
    may_surge = bool(seaway and seaway.may_surge)
    view = PointView(
        window,
        averaged,
        grid,
        rest,
        settings.kind,
        settings.gauges.length_pp_m,
        setup,
        may_surge,
        ever_saturated,
        polled_speed,
    )
    attitude_from: dict[str, dict[str, ChannelResult]] = {}
    if rest.hovering:
        for state, kind in (("fans_off", "fans_off"), ("hovering", "rest")):
            state_zeros = {
                name: zero_of(channels[name], series[name], rest, setup.held_zeros, kind)
                for name in HULL_RESPONSE
                if name in channels
            }
            attitude_from[state] = results_of(
                {name: replace(averaged[name], zero=zero) for name, zero in state_zeros.items() if zero}
            )
    results = results_of(averaged)
    flags = tuple(flag for check in CHECKS for flag in check(view))
    if seaway and (waves := waves_in(window, grid, series.get("wave_elevation"), seaway, settings.waterway)):
        motions = motions_in(averaged, waves.encounter_s, settings.gauges, seaway) if waves.encounter_s else {}
        results, flags = waves.channels | motions | results, (*flags, *encounter_flags(waves))
    return MeasuredPoint(False, (window.start_s, window.end_s), results, flags, attitude_from)


def _clipped(window_s: tuple[float, float], run: StoredRun) -> tuple[float, float]:
    start, end = max(window_s[0], 0.0), min(window_s[1], run.duration_s)
    if start > end:
        raise InputError(
            f"{run.path} lasts {run.duration_s:.6g} s, so the window {window_s[0]:g}:{window_s[1]:g} lies outside it. "
            "Give seconds from the run's first sample."
        )
    return start, end
