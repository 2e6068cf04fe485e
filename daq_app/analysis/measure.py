"""The costly half of the analysis: from a run's samples to its points' statistics and quality flags."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from daq_app.analysis.channels import average, with_todays_geometry
from daq_app.analysis.checks import CHECKS
from daq_app.analysis.checks.view import PointView
from daq_app.analysis.encounters import Seaway, encounter_flags, waves_in, window_in_waves
from daq_app.analysis.flags import Flag, warning
from daq_app.analysis.grid import Grid, moving_mean, steps
from daq_app.analysis.means import rows_of_means
from daq_app.analysis.plateaus import SHORTEST_S, find_plateaus
from daq_app.analysis.results import ChannelResult
from daq_app.analysis.reviewed import recomputed
from daq_app.analysis.run_flags import run_flags
from daq_app.analysis.settling import HULL_RESPONSE
from daq_app.analysis.statistics import summarise
from daq_app.analysis.windows import Waterway, Window, automatic_window, chosen_window
from daq_app.analysis.zero import Rest, Zero, find_rest, zero_of
from daq_app.config.campaign import STANDARD_GRAVITY_M_S2, Condition, Kind
from daq_app.config.sections import Model
from daq_app.errors import InputError
from daq_app.storage.review import Review, WindowChoice, ZeroChoice
from daq_app.storage.run_file import StoredRun
from daq_app.storage.series import Series
from daq_app.storage.setup import Channel, RunSetup, Status

# A model under a constant force surges with each wave, and its speed is steady only over this long.
_SURGE_S = 3.0


@dataclass(frozen=True)
class MeasureSettings:
    """All that a measurement takes from campaign.toml. While it stays the same, so does the measurement."""

    waterway: Waterway
    gauges: Model
    seaway: Seaway | None = None
    kind: Kind = "tow"

    @classmethod
    def of(cls, condition: Condition) -> "MeasureSettings":
        # Local gravity would move a period by under 0.1%, and would make a change of it cost a new measurement.
        waterway = Waterway(STANDARD_GRAVITY_M_S2, condition.tank.depth_m)
        gauges = condition.model.model_dump(include={"gauge_fore_x_m", "gauge_aft_x_m"})
        model, waves = (
            Model(length_pp_m=condition.model.length_pp_m or condition.model.length_wl_m, **gauges),
            condition.waves,
        )
        seaway = Seaway(waves.heading, waves.probe, waves.towing == "constant_force")
        return cls(waterway, model, seaway if condition.kind == "waves" else None, condition.kind)


@dataclass(frozen=True)
class MeasuredPoint:
    is_return: bool
    window_s: tuple[float, float] | None
    channels: dict[str, ChannelResult]
    flags: tuple[Flag, ...] = ()
    attitude_from: dict[str, dict[str, ChannelResult]] = field(default_factory=dict)
    """For a craft on its cushion: sinkage and trim from the zeros "fans_off" and "hovering"."""
    number: int = 1


@dataclass(frozen=True)
class Measurement:
    path: Path
    status: Status
    setup: RunSetup
    channels: dict[str, Channel]
    points: tuple[MeasuredPoint, ...]
    flags: tuple[Flag, ...]
    temperature_c: float | None
    """The whole run's, for a window that falls between two readings."""
    review: Review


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

    grid = Grid(series, run.duration_s)
    speed = grid.get("speed")
    if speed is not None and settings.seaway and settings.seaway.may_surge:
        speed = moving_mean(moving_mean(speed, steps(_SURGE_S)), steps(_SURGE_S))
    plateaus = [] if speed is None else find_plateaus(speed)
    signs = [] if speed is None else [math.copysign(1, np.median(speed[plateau])) for plateau in plateaus]
    direction = run.setup.direction if run.setup.direction in signs else next(iter(signs), None)
    rest = find_rest(grid, plateaus[signs.index(direction)].start if direction else None)
    for choice in run.review.decisions(ZeroChoice):
        rest = replace(rest, last=_clipped(choice.window_s, run), is_chosen=True)
    zeros = {name: zero_of(channels[name], series[name], rest, run.setup.held_zeros) for name in channels}
    maps = {name for name, channel in channels.items() if channel.fan_map}
    # A mapped flow takes its zero through the pressure, so neither it nor its sums get one of their own.
    flows = recomputed(run, maps, {name: zero.value for name, zero in zeros.items() if zero})
    series |= flows
    zeros |= dict.fromkeys(flows)
    channels |= {name: channels[name].model_copy(update={"zero": "none"}) for name in flows}
    resistance_zero = zero.value if (zero := zeros.get("resistance")) else 0.0

    if window_s:
        windows = [(chosen_window(grid, _clipped(window_s, run), settings.waterway, resistance_zero), False)]
    else:
        found = (
            window_in_waves(grid, plateau, series.get("wave_elevation"), settings.seaway, settings.waterway)
            if settings.seaway
            else automatic_window(grid, plateau, settings.waterway, resistance_zero)
            for plateau in plateaus
        )
        windows = [(window, sign != direction) for window, sign in zip(found, signs, strict=True) if window]
        for chosen in run.review.decisions(WindowChoice):
            window = chosen_window(grid, _clipped(chosen.window_s, run), settings.waterway, resistance_zero)
            windows[chosen.point - 1 : chosen.point] = [(window, False)]
    ever_saturated: dict[str, bool] = {}
    points = tuple(
        replace(
            _point(run.setup, channels, series, grid, rest, zeros, window, settings, ever_saturated),
            is_return=is_return,
            number=number,
        )
        # A window that is only tried is none of the points that the review speaks of.
        for number, (window, is_return) in enumerate(windows, start=0 if window_s else 1)
    )
    tows = [window for window, is_return in windows if not is_return]
    flags = [*run_flags(run, tows), *([] if points else [_no_window(channels, speed is not None, bool(plateaus))])]
    thermometer = series.get("water_temperature")
    temperature = summarise(thermometer, slice(0, len(thermometer))) if thermometer else None
    temperature_c = temperature.mean if temperature else None
    return Measurement(run.path, run.status, run.setup, channels, points, tuple(flags), temperature_c, run.review)


def _point(
    setup: RunSetup,
    channels: Mapping[str, Channel],
    series: Mapping[str, Series],
    grid: Grid,
    rest: Rest,
    zeros: Mapping[str, Zero | None],
    window: Window,
    settings: MeasureSettings,
    ever_saturated: dict[str, bool],
) -> MeasuredPoint:
    seaway = settings.seaway
    if seaway:
        window = replace(window, oscillation=None, seaway=True)
    averaged = {name: average(channels[name], series[name], window, zeros[name]) for name in channels}
    view = PointView(window, averaged, grid, rest, bool(seaway and seaway.may_surge), ever_saturated)
    attitude_from: dict[str, dict[str, ChannelResult]] = {}
    if rest.hovering:
        for state, kind in (("fans_off", "fans_off"), ("hovering", "rest")):
            attitude_from[state] = {
                name: replace(averaged[name], zero=zero).result()
                for name in HULL_RESPONSE
                if name in channels and (zero := zero_of(channels[name], series[name], rest, setup.held_zeros, kind))
            }
    results = {name: each.result() for name, each in averaged.items()}
    flags = tuple(flag for check in CHECKS for flag in check(view))
    if seaway and (waves := waves_in(window, grid, series.get("wave_elevation"), seaway, settings.waterway)):
        results, flags = waves.channels | results, (*flags, *encounter_flags(waves))
    return MeasuredPoint(False, (window.start_s, window.end_s), results, flags, attitude_from)


def _clipped(window_s: tuple[float, float], run: StoredRun) -> tuple[float, float]:
    start, end = max(window_s[0], 0.0), min(window_s[1], run.duration_s)
    if start > end:
        raise InputError(
            f"{run.path} lasts {run.duration_s:.6g} s, so the window {window_s[0]:g}:{window_s[1]:g} lies outside it. "
            "Give seconds from the run's first sample."
        )
    return start, end


def _no_window(channels: Mapping[str, Channel], has_speed: bool, has_plateau: bool) -> Flag:
    by_hand = "choose a window in its review"
    if has_plateau:
        return warning(
            "no_steady_window", "The model was never released at speed. Check the clamp, and repeat.", spoils=True
        )
    if has_speed:
        message = f"The carriage never held a speed for {SHORTEST_S} s. Repeat the run, or {by_hand}."
        return warning("no_steady_window", message, spoils=True)
    lack = "The speed has no values" if "speed" in channels else "The run has no speed or position channel"
    return warning("no_steady_window", f"{lack}, so no window could be found. Supply the speed, or {by_hand}.")
