"""Whether each channel had the zero that it asks for, and whether that held."""

import math
from collections.abc import Iterator

import numpy as np

from daq_app.analysis.flags import Flag, figures, note, warning
from daq_app.analysis.run.checks.disturbances import LEAST_N
from daq_app.analysis.run.checks.view import PointView
from daq_app.analysis.signal.grid import moving_mean, steps
from daq_app.analysis.signal.mean_uncertainty import u95_of
from daq_app.analysis.signal.plateaus import AVERAGING_S, moving_threshold

_OLD_S = 3600.0
_TOO_OLD_S = 12 * 3600.0

MOVING_ZERO = warning(
    "no_zero",
    "The carriage moves during the zero that was chosen, so the point is left out. Undo that zero in the review.",
    "speed",
    spoils=True,
)

_REMEDIES = {
    "rest": (
        "the run has no rest before the tow in which the model floats free",
        "Arm before the carriage moves, or take a held zero. "
        "If an imported file was zeroed already, import it with --zeroed.",
    ),
    "held": ("no held zero was taken", "Take one before the run, with the model floating free."),
    "fans_off": ("no rest with the fans off was seen", "Take a held zero before starting the fans."),
}
_NO_SPEED = (
    "a speed that was given as a constant does not show where the rest is",
    "Choose the zero in the review. If the file was zeroed already, import it with --zeroed.",
)
_NO_CLEAN_REST = (
    "the propellers were already pushing during the rest before the tow",
    "Start them later, or take a held zero first. If they stood still after the tow, choose that rest in the review.",
)


def missing(point: PointView) -> Iterator[Flag]:
    for kind, (cause, remedy) in _REMEDIES.items():
        names = [
            name
            for name, averaged in point.channels.items()
            if averaged.channel.zero == kind and averaged.summary and not averaged.zero
        ]
        if kind == "rest" and point.rest.is_lost_to_propellers:
            cause, remedy = _NO_CLEAN_REST
        elif kind == "rest" and point.has_typed_speed:
            cause, remedy = _NO_SPEED
        if names:
            message = f"No zero was subtracted from {', '.join(names)}: {cause}. {remedy}"
            yield warning("no_zero", message, "resistance" if "resistance" in names else names[0])


def chosen(point: PointView) -> Iterator[Flag]:
    speed, window_s = point.grid.get("speed"), point.rest.last
    if speed is None or not (point.rest.is_chosen and window_s) or point.has_typed_speed:
        return
    smooth = moving_mean(speed, steps(AVERAGING_S))
    if np.abs(smooth[point.grid.part(window_s)]).max() > moving_threshold(smooth):
        yield MOVING_ZERO


def drift(point: PointView) -> Iterator[Flag]:
    """Flag a zero that reads differently after the tow, if the run holds that rest."""
    force, averaged = point.grid.get("resistance"), point.channels.get("resistance")
    if force is None or not (averaged and averaged.summary and averaged.zero and point.rest.after):
        return
    after = force[point.grid.part(point.rest.after)]
    shift = float(after.mean()) - averaged.zero.value
    # The tow's own waves still rock the model, and a part of a slow swing is no shift.
    swing = float(np.ptp(moving_mean(after, steps(1.0))[steps(0.5) : -steps(0.5)]))
    noise = math.hypot(u95_of(after), averaged.u95 or 0.0)
    if abs(shift) > max(0.007 * abs(averaged.mean), 1.5 * noise, swing / 2):
        seen = f"At rest after the tow, the dynamometer read {figures(shift, sign=True)} N from its zero."
        first = float(force[: steps(1.0)].mean()) - averaged.zero.value
        if abs(first - shift) < abs(shift) / 3 and (averaged.zero.window_s or (0.0,))[0] > 1.0:
            message = f"{seen} It read the same when the run began, so the force changed during the rest."
            yield warning("zero_drift", f"{message} Look at the rest, and choose the zero in the review.", "resistance")
        elif abs(shift) > LEAST_N:
            yield warning("zero_drift", f"{seen} Check the dynamometer and its cables, and repeat.", "resistance")
        else:
            yield note("zero_drift", f"{seen} ITTC allows a dynamometer {LEAST_N} N.", "resistance")


def age(point: PointView) -> Iterator[Flag]:
    oldest = max((averaged.zero.age_s for averaged in point.channels.values() if averaged.zero), default=0.0)
    if oldest > _OLD_S:
        message = f"The held zero was {oldest / 3600:.1f} h old, and drift since then is in the result. Take a new one."
        yield (warning if oldest > _TOO_OLD_S else note)("old_zero", message)
