"""Channels whose live values are known at the same moments, calibrated and binned as one array."""

from collections.abc import Iterator, Sequence

import numpy as np

from calibrations.curve import Polynomial
from daq_app.acquisition.live.envelope import Cuts, Envelope, cuts_at_rate, cuts_at_times
from daq_app.channels.evaluate import evaluate, reach, with_terms
from daq_app.storage.setup import ChannelRecipe, Stream
from drivers.source import Block

# A larger block is taken in pieces, which stay in the processor's cache.
_MOST_VALUES = 1 << 18


def groups_of(stream: Stream, channels: Sequence[ChannelRecipe]) -> list["ChannelGroup"]:
    """Group the channels of `stream` by their delay and lag."""
    lags = reach(channels)
    alike: dict[tuple[float, int], list[str]] = {}
    for channel in channels:
        alike.setdefault((channel.delay_s, lags[channel.name]), []).append(channel.name)
    return [ChannelGroup(stream, names, with_terms(names, channels), *timing) for timing, names in alike.items()]


class ChannelGroup:
    def __init__(
        self, stream: Stream, names: list[str], recipes: list[ChannelRecipe], delay_s: float, lag: int
    ) -> None:
        """`lag` is the number of further samples that a centred difference needs."""
        self._stream, self._delay_s, self._lag = stream, delay_s, lag
        lines = {recipe.name: line for recipe in recipes if recipe.name in names and (line := _straight_line(recipe))}
        self._offsets, self._gains = np.array(list(lines.values())).reshape(-1, 2).T[:, :, None]
        self._others = [recipe for recipe in recipes if recipe.name not in lines]
        self.names = [*lines, *(name for name in names if name not in lines)]
        self.envelope = Envelope(len(names))
        self._inputs = [*lines, *(recipe.name for recipe in self._others if recipe.has_raw)]
        rows = [stream.inputs.index(name) for name in self._inputs]
        # A slice copies nothing.
        self._rows = slice(rows[0], rows[-1] + 1) if rows == list(range(rows[0], rows[-1] + 1)) else rows
        self._tail: Block | None = None

    def values_of(self, block: Block, zeros: dict[str, float]) -> Iterator[tuple[Cuts, np.ndarray]]:
        """Yield the values that `block` completes, for the envelope."""
        stream, lag = self._stream, self._lag
        joined = self._with_tail(Block(block.first, block.data[self._rows], block.times))
        step = max(_MOST_VALUES // len(self.names), 8 * lag)
        for first in range(max(0, joined.count - block.count - lag), joined.count - lag, step):
            stop = min(first + step, joined.count - lag)
            wide = slice(max(0, first - lag), stop + lag)
            if joined.times is None:
                assert stream.rate_hz
                timing: float | np.ndarray = stream.rate_hz
                start_s = stream.start_s - self._delay_s
                cuts = cuts_at_rate(start_s, stream.rate_hz, joined.first + first, joined.first + stop)
            else:
                timing, cuts = joined.times[wide], cuts_at_times(joined.times[first:stop] - self._delay_s)
            yield cuts, self._evaluated(joined.data[:, wide], timing, zeros)[:, first - wide.start : stop - wide.start]

    def _evaluated(self, raw: np.ndarray, timing: float | np.ndarray, zeros: dict[str, float]) -> np.ndarray:
        """Return the same values as `evaluate`, but faster: all straight-line calibrations take one call."""
        values, lines = np.empty((len(self.names), raw.shape[1])), len(self._gains)
        np.multiply(raw[:lines], self._gains, out=values[:lines])
        values[:lines] += self._offsets
        if self._others:
            known = dict(zip(self.names[:lines], values[:lines], strict=True))
            evaluated = evaluate(
                self._others, dict(zip(self._inputs[lines:], raw[lines:], strict=True)), timing, zeros, known
            )
            for row in range(lines, len(values)):
                values[row] = evaluated[self.names[row]]
        return values

    def _with_tail(self, block: Block) -> Block:
        if (tail := self._tail) and tail.first + tail.count == block.first:
            times = None if block.times is None else np.concatenate([np.asarray(tail.times), block.times])
            block = Block(tail.first, np.concatenate([tail.data, block.data], axis=1), times)
        if self._lag:
            start = max(0, block.count - 2 * self._lag)
            times = None if block.times is None else block.times[start:]
            self._tail = Block(block.first + start, block.data[:, start:], times)
        return block


def _straight_line(channel: ChannelRecipe) -> tuple[float, ...] | None:
    """Return the offset and the gain if the channel is a straight line, and otherwise None."""
    curve = channel.curve
    if channel.operation == "curve" and isinstance(curve, Polynomial) and not curve.centre:
        return curve.coefficients if len(curve.coefficients) == 2 else None
    return None
