"""Finding a sudden change of level in a signal that also settles, wanders and oscillates."""

from dataclasses import dataclass

import numpy as np

from daq_app.analysis.grid import STEP_S, length, scatter, steps
from daq_app.analysis.level import averaged_level
from daq_app.analysis.slow_noise import ShapeFit, cosine_terms, fit_shapes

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
# These four are logarithms of odds. Each shape has a price, since enough of them can mimic anything.
_PRICE = 1.5
_PRICE_OF_GRADUAL = 2.0
_CERTAIN = 7.5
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

    def fit(shapes: np.ndarray) -> ShapeFit:
        return fit_shapes(terms, shapes)

    onsets = as_terms(list(np.tri(_CELLS, _CELLS + 1).T))

    def with_jump(shapes: np.ndarray, noise: np.ndarray) -> tuple[ShapeFit, int, int, np.ndarray]:
        for _ in range(2):
            basis = np.linalg.qr(shapes / noise[:, None])[0]
            weighted = onsets / noise[:, None]
            first, stop = _best_stretch(weighted - basis @ (basis.T @ weighted), terms / noise)
            jump = fit(np.column_stack([shapes, onsets[:, first] - onsets[:, stop]]))
            noise = jump.deviations
        return jump, first, stop, shapes

    calm = [np.exp((t - t[-1]) / _BRAKING_S), *(np.exp((t[0] - t) / each_s) for each_s in _SETTLING_S)]
    models = [as_terms(calm)]
    if period_s and 2 < duration_s / period_s < len(terms) / 2:
        models.append(as_terms([*calm, *_start_up_shapes(t, period_s)]))
    if len(terms) < 2 * models[0].shape[1] + 6:
        return None
    models = [model for model in models if len(terms) >= 2 * model.shape[1]]
    steady = [fit(model) for model in models]
    jumps = (with_jump(model, each.deviations) for model, each in zip(models, steady, strict=True))
    jump, first, stop, shapes = max(jumps, key=lambda found: _score(found[0]))
    # A stretch that ends has had one more choice.
    gain = _score(jump) - max(map(_score, steady)) - (0.0 if stop == _CELLS else _PRICE)
    if gain < _LIKELY:
        return None
    after = [(t > t[stop - 1]) * 1.0] * (stop < _CELLS)
    gradual = [
        [t, t**2],
        [np.exp(-t / 4), np.exp(-t / 12)],
        *([np.clip((t - t[first]) / each_s, -0.5, 0.5), *after] for each_s in _GRADUAL_S),
    ]
    if max(_score(fit(np.column_stack([shapes, as_terms(each)]))) for each in gradual) - _PRICE_OF_GRADUAL > _score(
        jump
    ):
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
    is_certain = gain > _CERTAIN and t[first] > _SETTLED_S
    return LevelChange(slice(start, part.stop if stop == _CELLS else end), size, bool(is_certain))


def _score(fit: ShapeFit) -> float:
    return fit.noise.log_evidence - _PRICE * len(fit.weights)


def _best_stretch(onsets: np.ndarray, y: np.ndarray) -> tuple[int, int]:
    """Column i of `onsets` is a jump at cell i, so a stretch is the difference of two."""
    seen = round(_SEEN * _CELLS)
    first, stop = np.triu_indices(_CELLS + 1, seen)
    is_seen = (first >= seen) & ((stop == _CELLS) | (stop <= _CELLS - 2 * seen))
    first, stop = first[is_seen], stop[is_seen]
    products, along = onsets.T @ onsets, onsets.T @ y
    norms = products[first, first] + products[stop, stop] - 2 * products[first, stop]
    gains = (along[first] - along[stop]) ** 2 / np.maximum(norms, 1e-9 * norms.max())
    best = int(np.argmax(gains * np.where(stop == _CELLS, 1.0, 0.85)))
    return int(first[best]), int(stop[best])


def _start_up_shapes(t: np.ndarray, period_s: float) -> list[np.ndarray]:
    """The start-up oscillation, with room for its decay."""
    envelopes = [np.exp(-t / t[-1] * rate) for rate in ((0.0, 2.0, 6.0) if t[-1] > 4 * period_s else (0.0, 2.0))]
    return [envelope * wave(2 * np.pi * t / period_s) for envelope in envelopes for wave in (np.cos, np.sin)]
