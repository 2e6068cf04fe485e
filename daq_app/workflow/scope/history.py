"""The last ten minutes of the live view, as traces and spectra. The window's thread does all of this work."""

import copy
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial

import numpy as np

from daq_app.acquisition.convert import block_end_s
from daq_app.acquisition.live.envelope import BIN_S, bin_of
from daq_app.acquisition.live.monitor import Monitor, Trace
from daq_app.analysis.signal.spectrum import amplitude_spectrum
from daq_app.channels.across_devices import across_devices
from daq_app.channels.evaluate import evaluate, reach, with_terms
from daq_app.storage.setup import Stream
from daq_app.workflow.results.plot_data import FEWEST_IN_A_SPECTRUM, Spectrum
from drivers.source import Block

HISTORY_S = 600.0
SPECTRUM_S = 10.0

# Up to this span, the envelope's bins would be wider than a few pixels, so the samples are drawn.
_CLOSE_UP_S = 5.0
_MOST_BINS = round(HISTORY_S / BIN_S)
# A bin is copied only when a slow device can no longer add to it.
_FINISHED_AFTER_S = 10.0
_BINS_PER_COPY = 200
# Covers the samples that a rate of change needs on either side.
_MARGIN_S = 0.25


class History:
    """Times are given in seconds before `now_s`. The live zeros are subtracted."""

    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self._rows = {name: row for row, name in enumerate(monitor.channels)}
        self._lags = reach(list(monitor.channels.values()))
        self._across_devices = {channel.name for channel in across_devices(list(monitor.channels.values()))}
        self._bins = np.empty((len(self._rows), 3, 0), np.float32)
        """The lowest, highest and mean values of the bins before `_stop`. It is replaced, never changed."""
        self._stop = 0
        self.update()

    def update(self) -> None:
        """Move on to the present. If this is not called for most of a minute, the history gets a gap."""
        self.now_s, self._zeros = self.monitor.now_s, self.monitor.zeros
        self._blocks: dict[str, Sequence[Block]] = {}
        self._joined: dict[tuple[str, int, int], tuple[np.ndarray, np.ndarray]] = {}
        if (finished := bin_of(self.now_s - _FINISHED_AFTER_S)) >= self._stop + _BINS_PER_COPY:
            self._copy_bins(finished)

    def frozen(self) -> "History":
        """Return a copy that stays as it is now."""
        self.update()
        frozen = copy.copy(self)
        frozen._blocks = {stream.name: self.monitor.recent_blocks(stream) for stream in self.monitor.streams}
        frozen._copy_bins(bin_of(self.now_s) + 1)
        return frozen

    def trace(self, name: str, newest_s: float, oldest_s: float, smoothing_s: float = 0.0) -> Trace:
        """Return the samples of a short span, or else their envelope. With `smoothing_s`, return a moving mean."""
        start_s, end_s = self.now_s - oldest_s - smoothing_s, min(self.now_s, self.now_s - newest_s + smoothing_s)
        is_close_up = oldest_s - newest_s <= _CLOSE_UP_S + BIN_S
        times, values = self._samples(name, start_s, end_s) if is_close_up else np.empty((2, 0))
        if not len(times) or times[0] > start_s + BIN_S:
            times, values = self._envelope(name, bin_of(start_s), bin_of(end_s) + 1, of_means=bool(smoothing_s))
        if smoothing_s:
            times, values = _moving_mean(times, values, smoothing_s)
        # The newest bin's middle may still lie ahead.
        first, stop = times.searchsorted((self.now_s - oldest_s, self.now_s - newest_s + BIN_S / 2))
        return Trace(self.now_s - times[first:stop], values[first:stop] - self._zeros.get(name, 0.0), self.now_s)

    def extremes(self, name: str, seconds: float) -> tuple[float, float] | None:
        """Return the lowest and the highest value of the live view's last `seconds`, if it has any."""
        ends, zero = self.monitor.extremes(name, seconds), self._zeros.get(name, 0.0)
        return (ends[0] - zero, ends[1] - zero) if ends else None

    def spectrum(self, name: str, newest_s: float, oldest_s: float) -> Spectrum | None:
        """Return the spectrum of the span's last `SPECTRUM_S`, or None if too few of those samples are held."""
        end_s = self.now_s - newest_s
        times, values = self._samples(name, end_s - min(oldest_s - newest_s, SPECTRUM_S), end_s)
        if len(times) < FEWEST_IN_A_SPECTRUM or times[-1] <= times[0]:
            return None
        # Missing samples, and those of a device without a clock, are not evenly spaced.
        even, interval_s = np.linspace(times[0], times[-1], len(times), retstep=True)
        hz, amplitude = amplitude_spectrum(np.interp(even, times, values), 1 / float(interval_s))
        return Spectrum(self.monitor.channels[name].unit, hz[1:], amplitude[1:])

    def _copy_bins(self, stop: int) -> None:
        first = max(self._stop, stop - _MOST_BINS)
        extremes, means = self.monitor.bin_extremes, self.monitor.means
        new = np.array([[*extremes(name, first, stop), means(name, first, stop)] for name in self._rows], np.float32)
        dropped = max(0, self._bins.shape[2] + stop - first - _MOST_BINS)
        self._bins, self._stop = np.concatenate([self._bins[:, :, dropped:], new], axis=2), stop

    def _envelope(self, name: str, first: int, stop: int, of_means: bool) -> tuple[np.ndarray, np.ndarray]:
        """Return a line through the bins that hold samples: through their means, or their lowest and highest."""
        oldest = self._stop - self._bins.shape[2]
        first = max(first, oldest)
        kinds = slice(2, 3) if of_means else slice(2)
        bins = self._bins[self._rows[name], kinds, first - oldest : max(0, stop - oldest)]
        if stop > self._stop:
            recent = (name, max(first, self._stop), stop)
            new = [self.monitor.means(*recent)] if of_means else self.monitor.bin_extremes(*recent)
            bins = np.concatenate([bins, new], axis=1)
        values = bins.T.astype(float, order="C").ravel()
        times = ((np.arange(bins.shape[1]) + (first + 0.5)) * BIN_S).repeat(len(bins))
        return _without_missing(times, values)

    def _samples(self, name: str, start_s: float, end_s: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the times and values of those samples between two moments that are still held."""
        if name in self._across_devices:
            return self._envelope(name, bin_of(start_s), bin_of(end_s) + 1, of_means=True)
        channel, lag = self.monitor.channels[name], self._lags[name]
        stream = next(stream for stream in self.monitor.streams if stream.name == channel.stream)
        times, data = self._raw(stream, start_s - _MARGIN_S, end_s + channel.delay_s + _MARGIN_S)
        if len(times) <= 2 * lag:
            return np.empty(0), np.empty(0)
        recipes = with_terms([name], list(self.monitor.channels.values()))
        values = evaluate(recipes, dict(zip(stream.inputs, data, strict=True)), stream.rate_hz or times, self._zeros)
        first, stop = times.searchsorted((start_s + channel.delay_s, end_s + channel.delay_s))
        inner = slice(max(first, lag), min(stop, len(times) - lag))
        return _without_missing(times[inner] - channel.delay_s, values[name][inner])

    def _raw(self, stream: Stream, start_s: float, end_s: float) -> tuple[np.ndarray, np.ndarray]:
        if stream.name not in self._blocks:
            self._blocks[stream.name] = self.monitor.recent_blocks(stream)
        blocks = self._blocks[stream.name]
        first, last = (bisect_left(blocks, moment, key=partial(block_end_s, stream)) for moment in (start_s, end_s))
        if not (blocks := blocks[first : last + 1]):
            return np.empty(0), np.empty(0)
        # The plots of one frame mostly ask for the same blocks.
        if (key := (stream.name, first, last)) not in self._joined:
            data = np.concatenate([block.data for block in blocks], axis=1)
            if stream.rate_hz:
                times = stream.start_s + (blocks[0].first + np.arange(data.shape[1])) / stream.rate_hz
            else:
                times = np.concatenate([np.asarray(block.times) for block in blocks])
            self._joined = {key: (times, data)}
        return self._joined[key]


def _without_missing(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    held = np.isfinite(values)
    return (times, values) if held.all() else (times[held], values[held])


def _moving_mean(times: np.ndarray, values: np.ndarray, width_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of the `width_s` up to each time. It is placed at their middle, so that it has no lag."""
    first, stop = np.searchsorted(times, times - width_s * (1 - 1e-6)), np.arange(1, len(times) + 1)
    sums = np.concatenate([[0.0], np.cumsum(values)])
    return (times + times[first]) / 2, (sums[stop] - sums[first]) / (stop - first)
