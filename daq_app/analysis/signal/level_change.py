"""Finding a sudden change of level in a signal that also settles, wanders and oscillates."""

from dataclasses import dataclass

import numpy as np

from daq_app.analysis.signal.grid import STEP_S, length, scatter, steps
from daq_app.analysis.signal.level import averaged_level
from daq_app.analysis.signal.slow_noise import ShapeFit, cosine_terms, fit_shapes

_CELLS = 120
_SHORTEST_S = 6.0
# The first moments hold the release's ringing, which no simple shape describes.
_GUARD_S = 0.8
_BRAKING_S = 0.6
_SETTLING_S = (0.5, 1.5)
# A jump before this could be the start's own transient.
_SETTLED_S = 4.0
# A change that takes this long is no jump.
_GRADUAL_S = (4.0, 8.0, 16.0)
# A level must be seen for this share of the time before the signal leaves it, and again if it comes back.
_SEEN = 0.04
# These are logarithms of odds. Each shape has a price, since enough of them can mimic anything.
_PRICE = 1.0
_PRICE_OF_AN_END = 2.5
_PRICE_OF_GRADUAL = 2.0
_PRICE_OF_A_WANDER = 4.0
_CERTAIN = 6.5
_LIKELY = 2.5


@dataclass(frozen=True)
class LevelChange:
    part: slice
    """The steps of the grid that lie at the other level."""
    size: float
    is_certain: bool


def find_level_change(values: np.ndarray, part: slice, period_s: float | None) -> LevelChange | None:
    """Return the jump, lasting or not, that explains the most; None unless it beats noise and any gradual change."""
    part = slice(part.start + steps(_GUARD_S), part.stop)
    if length(part) < steps(_SHORTEST_S) or np.ptp(values[part]) == 0:
        return None
    level = averaged_level(values[part]).averaged(max(steps(0.3), length(part) / 100))
    terms = level.slow_terms(_CELLS * 3 // 4)
    duration_s, cell = len(level.values) * STEP_S, len(level.values) / _CELLS
    t = (level.margin + (np.arange(_CELLS) + 0.5) * cell) * STEP_S

    def as_terms(shapes: list[np.ndarray]) -> np.ndarray:
        return cosine_terms(np.column_stack(shapes))[: len(terms)]

    settled = min(int(np.searchsorted(t, _SETTLED_S)), _CELLS // 2)
    onsets = as_terms(list(np.tri(_CELLS, _CELLS + 1).T))

    def with_jump(shapes: np.ndarray, noise: np.ndarray, lasts: bool) -> tuple[float, ShapeFit, int, int, np.ndarray]:
        for _ in range(2):
            basis, weighted = np.linalg.qr(shapes / noise[:, None])[0], onsets / noise[:, None]
            first, stop = _best_stretch(weighted - basis @ (basis.T @ weighted), terms / noise, lasts, settled)
            jump = fit_shapes(terms, np.column_stack([shapes, onsets[:, first] - onsets[:, stop]]))
            noise = jump.deviations
        return _score(jump) - (0.0 if lasts else _PRICE_OF_AN_END), jump, first, stop, shapes

    calm = [np.exp((t - t[-1]) / _BRAKING_S), *(np.exp((t[0] - t) / each_s) for each_s in _SETTLING_S)]
    models = [as_terms(calm)]
    if period_s and 2 < duration_s / period_s < len(terms) / 2:
        models.append(as_terms([*calm, *_start_up_shapes(t, period_s)]))
    if len(terms) < 2 * models[0].shape[1] + 6:
        return None
    models = [model for model in models if len(terms) >= 2 * model.shape[1]]
    steady = [fit_shapes(terms, model) for model in models]
    # The jump's own slow terms would pass for slow noise, so the search starts from white noise.
    jumps = (with_jump(model, np.ones(len(terms)), lasts) for model in models for lasts in (True, False))
    score, jump, first, stop, shapes = max(jumps, key=lambda found: found[0])
    gain = score - max(map(_score, steady))
    if gain < _LIKELY:
        return None
    after = [(t > t[stop - 1]) * 1.0] * (stop < _CELLS)
    gradual = [
        [t, t**2],
        [np.exp(-t / 4), np.exp(-t / 12)],
        *([np.clip((t - t[first]) / each_s, -0.5, 0.5), *after] for each_s in _GRADUAL_S),
    ]
    others = [np.column_stack([shapes, as_terms(columns)]) for columns in gradual]
    if max(_score(fit_shapes(terms, other)) for other in others) - _PRICE_OF_GRADUAL > _score(jump):
        return None
    if stop < _CELLS:
        # One knock is no level.
        knocks = -np.diff(onsets, axis=1)[:, first:stop]
        knock = knocks[:, np.argmax(np.abs((terms / jump.deviations**2) @ knocks))]
        if _score(fit_shapes(terms, np.column_stack([shapes, knock]))) > score:
            return None
    start, end = (part.start + level.margin + round(index * cell) for index in (first, stop))
    size, at = float(jump.weights[-1]), round(first * cell)
    # A signal that is still on the move, or rings, has no level to jump from.
    before, later = (
        level.values[max(0, at // 3 - level.margin) : max(2, at - level.margin)],
        level.values[at + level.margin :],
    )
    if len(later) > 2 and before.std() > max(2.5 * scatter(later), abs(size) / 10):
        return None
    # The shapes can trade against each other, so the jump must also be there to see.
    shifted = level.values[at : max(at + 1, round(stop * cell))]
    if (np.median(shifted) - np.median(before)) / size < 0.5:
        return None
    # Slow noise holds small jumps of its own.
    wanders = jump.deviations[0] > 2 * jump.deviations[len(terms) // 2 :].min()
    is_certain = (
        gain > _CERTAIN + (_PRICE_OF_A_WANDER if wanders else 0.0)
        and t[first] > _SETTLED_S
        and len(before) >= steps(1.0)
    )
    return LevelChange(slice(start, part.stop if stop == _CELLS else end), size, bool(is_certain))


def _score(fit: ShapeFit) -> float:
    return fit.noise.log_evidence - _PRICE * len(fit.weights)


def _best_stretch(onsets: np.ndarray, y: np.ndarray, lasts: bool, settled: int) -> tuple[int, int]:
    """Column i of `onsets` is a jump at cell i, so a stretch is the difference of two."""
    seen = round(_SEEN * _CELLS)
    first, stop = np.triu_indices(_CELLS + 1, seen)
    is_seen = (first >= seen) & (stop == _CELLS if lasts else (first >= settled) & (stop <= _CELLS - 2 * seen))
    first, stop = first[is_seen], stop[is_seen]
    products, along = onsets.T @ onsets, onsets.T @ y
    norms = products[first, first] + products[stop, stop] - 2 * products[first, stop]
    gains = (along[first] - along[stop]) ** 2 / np.maximum(norms, 1e-9 * norms.max())
    best = int(np.argmax(gains))
    return int(first[best]), int(stop[best])


def _start_up_shapes(t: np.ndarray, period_s: float) -> list[np.ndarray]:
    """The start-up oscillation, with room for its decay."""
    envelopes = [np.exp(-t / t[-1] * rate) for rate in ((0.0, 2.0, 6.0) if t[-1] > 4 * period_s else (0.0, 2.0))]
    return [envelope * wave(2 * np.pi * t / period_s) for envelope in envelopes for wave in (np.cos, np.sin)]
