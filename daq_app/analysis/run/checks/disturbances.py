"""Things that happened to the model under way: a late release, a sudden extra force, porpoising."""

import math
from collections.abc import Iterator

import numpy as np

from daq_app.analysis.flags import Flag, figures, hint, note, warning
from daq_app.analysis.run.checks.view import CHOOSE_BY_HAND, PointView
from daq_app.analysis.run.loads import steady_levels
from daq_app.analysis.signal.grid import STEP_S, length, scatter, steps
from daq_app.analysis.signal.level import averaged_level
from daq_app.analysis.signal.level_change import find_level_change
from daq_app.analysis.signal.spectrum import power_spectrum
from daq_app.config.campaign import STANDARD_GRAVITY_M_S2

# No dynamometer is asked to do better (R3.3.1).
LEAST_N = 0.05
# A clamp leaves the dynamometer less than this share of the load.
_HELD = 0.3
_LEAST_CHANGE = 0.05
_SHORTEST_LEVEL_S = 5.0
_WAVES_M = 0.005
_PORPOISING_DEG = 0.25
_PLANING_FROUDE = 0.5
_SMALL_MODEL_M = 1.0
_PORPOISING_HZ = (0.3, 8.0)


def late_release(point: PointView) -> Iterator[Flag]:
    clamp, plateau = point.grid.get("clamp"), point.window.plateau
    if clamp is None or plateau is None:
        return
    held_s, whole_s = STEP_S * int(np.argmax(clamp[plateau] < 0.01)), STEP_S * length(plateau)
    # With a long window left, a late release has cost nothing.
    if held_s > whole_s / 2 and whole_s - held_s < 8.0:
        message = (
            f"The clamp let go {held_s:.1f} s into a steady speed of {whole_s:.1f} s, which left the model little time "
            "to settle. Release it as soon as the carriage is at speed, and repeat."
        )
        yield warning("late_release", message, "clamp")


def changes_of_level(point: PointView) -> Iterator[Flag]:
    """Flag a late load, several levels or a jump. They are also looked for before the window, which avoids them."""
    force, averaged, window = point.grid.get("resistance"), point.channels.get("resistance"), point.window
    if force is None or not (averaged and averaged.summary) or averaged.summary.lost or window.seaway:
        return
    force = force - (averaged.zero.value if averaged.zero else 0.0)
    if (at_s := _late_load(point, force)) is not None:
        message = (
            f"The dynamometer took the load only at {at_s:.1f} s, late in the steady speed. "
            "If a clamp held the model, release it sooner, and repeat."
        )
        yield warning("late_release", message, "resistance")
        return
    levels, jump = _clear_levels(point, force), _jump(point, force, averaged.mean)
    means = [_level(force, level) for level in levels]
    comes_back = len(levels) == 3 and abs(means[2] - means[0]) < abs(means[1] - means[0]) / 4
    is_one_jump = jump and jump.severity == "warning" and (len(levels) == 2 or comes_back)
    if len(levels) > 1 and not is_one_jump:
        listed = ", ".join(
            f"{n:.3g} N from {STEP_S * level.start:.0f} s" for n, level in zip(means, levels, strict=True)
        )
        advice = (
            'If these are loads of a propeller, the run needs a condition with kind = "self_propulsion". '
            "If not, find the cause, and repeat."
        )
        message = f"The force holds {len(levels)} levels at one speed: {listed}."
        yield warning(
            "several_levels", f"{message} {CHOOSE_BY_HAND if point.has_typed_speed else advice}", "resistance"
        )
    elif jump:
        yield jump


def _level(force: np.ndarray, part: slice) -> float:
    """Return a mean whose tapered ends let no part of a swing in."""
    return float(np.average(force[part], weights=np.hanning(length(part) + 2)[1:-1]))


def _ahead(point: PointView) -> float:
    speed = point.grid.get("speed")
    return 1.0 if speed is None else float(np.sign(speed[point.inside].mean()))


def _late_load(point: PointView, force: np.ndarray) -> float | None:
    """Return when the load came, if a clamp without a switch took most of it for over half of the steady speed."""
    part = point.window.free
    if part is None or length(part) < steps(_SHORTEST_LEVEL_S):
        return None
    smooth = averaged_level(_ahead(point) * force[part]).averaged(steps(0.5)).padded
    early, last = smooth[: len(smooth) // 2], float(np.median(smooth[-steps(2.0) :]))
    held = float(np.median(early))
    if abs(held) >= last / 2 or last - held < 10 * scatter(early):
        return None
    released = int(np.flatnonzero(smooth < (held + last) / 2)[-1])
    return STEP_S * (part.start + released) if released > len(early) else None


def _clear_levels(point: PointView, force: np.ndarray) -> list[slice]:
    """Return the force's levels, without those that only lead up to the window."""
    part, grown = point.window.free or point.inside, point.window.grown
    levels = [level for level in steady_levels(force, part, _LEAST_CHANGE) if length(level) >= steps(_SHORTEST_LEVEL_S)]
    while len(levels) > 1:
        first, second = (_ahead(point) * _level(force, level) for level in levels[:2])
        was_held = len(levels) == 2 and abs(first) < _HELD * second and levels[0].stop <= point.inside.start
        # A rise that goes with the growth of an oscillation is settling.
        was_growing = grown and grown != part and levels[0].start < grown.start and 0 < first < second
        if not (was_held or was_growing):
            break
        del levels[0]
    return levels


def _jump(point: PointView, force: np.ndarray, mean: float) -> Flag | None:
    window, inside = point.window, point.inside
    part = slice(min(window.grown.start, inside.start) if window.grown else inside.start, inside.stop)
    change = find_level_change(force, part, window.oscillation.period_s if window.oscillation else window.period_s)
    if change is None:
        return None
    overlap = max(0, min(change.part.stop, inside.stop) - max(change.part.start, inside.start)) / length(inside)
    at_s = STEP_S * change.part.start
    if abs(_level(force, slice(part.start, change.part.start))) < _HELD * abs(_level(force, change.part)):
        return None
    if abs(change.size) * overlap <= 0.004 * abs(mean):
        return None
    lasting = "" if change.part.stop == part.stop else f" for {STEP_S * length(change.part):.1f} s"
    message = (
        f"The resistance jumped by {figures(change.size, sign=True)} N at {at_s:.1f} s{lasting}, "
        "and this run cannot tell which level is right. "
        "Check that nothing has snagged the model and that the zero is unchanged, and repeat."
    )
    is_plain = change.is_certain and abs(change.size) * overlap > max(0.007 * abs(mean), LEAST_N)
    return (warning if is_plain else hint)("force_step", message, "resistance")


def unexpected_waves(point: PointView) -> Iterator[Flag]:
    probe = point.channels.get("wave_elevation")
    if probe and probe.summary and not point.window.seaway and (std := probe.summary.std or 0.0) > _WAVES_M:
        message = (
            f"wave_elevation swings by ±{1000 * math.sqrt(2) * std:.0f} mm in a condition for calm water. "
            'If the run was made in waves, it needs a condition with kind = "waves".'
        )
        yield (warning if point.kind.has_curve else note)("unexpected_waves", message, "wave_elevation")


def porpoising(point: PointView) -> Iterator[Flag]:
    averaged, trim = point.channels.get("trim"), point.grid.get("trim")
    if averaged is None or trim is None or point.window.duration_s < 2.0 or point.window.seaway:
        return
    # Waves make any model pitch.
    if (waves := point.channels.get("wave_elevation")) and waves.summary and (waves.summary.std or 0.0) > 0.003:
        return
    trim = trim[point.inside]
    hz, power = power_spectrum(
        np.degrees(np.arctan(trim)) if averaged.channel.operation == "angle" else trim, 1 / STEP_S
    )
    # Three cycles at least, or it could be the model settling.
    band = (hz >= max(_PORPOISING_HZ[0], 3 / point.window.duration_s)) & (hz <= _PORPOISING_HZ[1])
    peak_hz = hz[band][np.argmax(power[band])]
    tone = power[np.abs(hz - peak_hz) <= max(0.15 * peak_hz, 2 * hz[1])].sum()
    amplitude = float(np.sqrt(2 * tone))
    if amplitude > _PORPOISING_DEG and tone > 0.6 * power.sum():
        seen = f"it pitches by ±{amplitude:.1f}° at {peak_hz:.1f} Hz"
        if _may_plane(point):
            message = (
                f"The model is porpoising: {seen}. That is a finding about the craft, and its means describe no steady "
                "running. Report it, or move the LCG forward for less trim."
            )
        else:
            message = (
                f"The model does not run steadily: {seen}. "
                'If it met waves, the run needs a condition with kind = "waves".'
            )
        yield warning("porpoising", message, "trim")


def _may_plane(point: PointView) -> bool:
    speed = point.channels.get("speed")
    slowest = _PLANING_FROUDE * math.sqrt(STANDARD_GRAVITY_M_S2 * (point.length_m or _SMALL_MODEL_M))
    return speed is None or speed.summary is None or abs(speed.mean) > slowest
