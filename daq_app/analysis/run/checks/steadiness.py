"""Whether the tow was steady, and long enough."""

import math
from collections.abc import Iterator

import numpy as np

from daq_app.analysis.flags import Flag, figures, note, warning
from daq_app.analysis.run.checks.disturbances import LEAST_N
from daq_app.analysis.run.checks.view import CHOOSE_BY_HAND, PointView
from daq_app.analysis.signal.grid import STEP_S
from daq_app.analysis.signal.level import Level, averaged_level
from daq_app.analysis.signal.slow_noise import cosine_terms, fit_noise, fit_shapes

WANTED_CYCLES = 5
_DRIFT_ODDS = 5.5

# A drift through the window matters above this share of the mean, and above this size.
_DRIFT_LIMITS = {
    "resistance": (0.01, 0.0),
    "sinkage_fore": (0.02, 3e-4),
    "sinkage_aft": (0.02, 3e-4),
    "sinkage": (0.02, 3e-4),
    "trim": (0.02, 0.03),
}


def clamp(point: PointView) -> Iterator[Flag]:
    averaged = point.channels.get("clamp")
    if averaged and averaged.summary and averaged.summary.high > 0.5:
        message = "The model was clamped for part of the window. Choose a window after the release."
        yield warning("clamped", message, "clamp")


def settling(point: PointView) -> Iterator[Flag]:
    if point.window.seaway and not point.window.encounter_s:
        return  # Groups of irregular waves come and go.
    for name, (share, least) in _DRIFT_LIMITS.items():
        averaged = point.channels.get(name)
        if not (averaged and averaged.summary and averaged.uncertainty) or averaged.channel.from_geometry:
            continue
        oscillation, level = point.window.oscillation, averaged.uncertainty.level
        if oscillation and point.window.has_whole_cycles and not oscillation.is_fitted:
            continue  # One cycle of a sine looks like a drift, and is flagged as what it is.
        if len(level.values) < 20:
            continue
        drift, odds = _drift(level)
        if abs(drift) > max(share * abs(averaged.mean), least) and odds > _DRIFT_ODDS:
            message = (
                f"{name} had not settled: it moved by {drift:.2g} {averaged.channel.unit} through the window. "
                "Look at its trace, and repeat with more time at steady speed."
            )
            yield warning("not_settled", message, name)


def _drift(level: Level) -> tuple[float, float]:
    """Return how far the level moves from end to end, and the log odds that this is a trend and not slow noise."""
    terms, x = level.slow_terms(32), np.linspace(-0.5, 0.5, len(level.values))
    if len(terms) < 6:
        return 0.0, 0.0
    # A straight line, or the tail of a transient.
    shapes = cosine_terms(np.column_stack([x, -np.exp(-3 * x - 1.5), np.exp(3 * x - 1.5)]))[: len(terms)]
    best = max(fit_shapes(terms, shape[:, None]).noise.log_evidence for shape in shapes.T)
    return float(np.polyfit(x, level.values, 1)[0]), best - fit_noise(terms).log_evidence


def cycles(point: PointView) -> Iterator[Flag]:
    oscillation, resistance = point.window.oscillation, point.channels.get("resistance")
    if not (oscillation and resistance and resistance.summary and resistance.mean):
        return
    count = point.window.duration_s / oscillation.period_s
    if count < WANTED_CYCLES - 0.01:
        share = oscillation.amplitude / abs(resistance.mean)
        message = (
            f"The window holds {count:.1f} cycles of the start-up oscillation ({oscillation.period_s:.1f} s, "
            f"±{100 * share:.1f}% of the resistance); ITTC advises {WANTED_CYCLES}. "
            "Use more of the tank, or accelerate more gently."
        )
        yield (warning if count < 1.99 and share > 0.01 else note)("few_cycles", message, "resistance")


def large_oscillation(point: PointView) -> Iterator[Flag]:
    window, averaged, force = point.window, point.channels.get("resistance"), point.grid.get("resistance")
    if (
        force is None
        or not (averaged and averaged.summary and window.free and window.grown)
        or window.grown == window.free
    ):
        return
    level = averaged_level(force[point.inside])
    if level.widths:
        amplitude = math.sqrt(2) * float(np.std(force[point.inside] - level.padded))
        message = (
            f"An oscillation of the resistance ({level.widths[0] * STEP_S:.2g} s) grew to ±{figures(amplitude)} N by "
            f"{window.grown.start * STEP_S:.0f} s. The window starts after that, and its mean includes any drag that "
            "the oscillation adds."
        )
        yield note("large_oscillation", message, "resistance")


def window_length(point: PointView) -> Iterator[Flag]:
    resistance = point.channels.get("resistance")
    if not (resistance and resistance.uncertainty and resistance.uncertainty.is_short):
        return
    seen = "The resistance wanders slowly compared with the window's length, so its uncertainty"
    advice = CHOOSE_BY_HAND if point.has_typed_speed else "A longer window, or a repeat, would narrow it."
    if resistance.uncertainty.u95 > max(abs(resistance.mean), LEAST_N) and not point.kind.has_propeller:
        yield warning("not_settled", f"{seen} is larger than its mean. {advice}", "resistance")
    else:
        yield note("short_window", f"{seen} was widened and is itself rough. {advice}", "resistance")
