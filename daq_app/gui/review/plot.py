"""A stored run or its spectrum, with other runs for comparison. Its zero and windows can be dragged."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QVBoxLayout, QWidget

from daq_app.analysis.results import RunResult
from daq_app.gui.tow.run_trace import shade
from daq_app.gui.widgets.basic import Label, button, colour_plot, index_of_channel, new_plot
from daq_app.gui.widgets.theme import LIGHT, Theme
from daq_app.report.text.display import COLOURS, shown_channel
from daq_app.workflow.desktop.job_queue import JobQueue
from daq_app.workflow.results.plot_data import Overview, Spectrum, close_ups, spectra

ZERO = 0


class ReviewPlot(QWidget):
    dragged = Signal(int, tuple, bool)
    """Gives ZERO or a point's number, the new start and end, and whether the mouse button was released."""

    def __init__(self, jobs: JobQueue) -> None:
        super().__init__()
        self._jobs, self._theme = jobs, LIGHT
        self._runs: Sequence[RunResult] = ()
        self._overviews: Mapping[str, Overview] = {}
        self._point, self._chosen_channel = 1, "resistance"
        self.traces: list[Any] = []
        self.regions: dict[int, Any] = {}
        self.channel, self.spectrum, self.whole = QComboBox(), QCheckBox("Spectrum"), button("Whole run", "whole", 14)
        self.channel.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.hint = Label(pixels=13).keep_narrow()
        self.plot = new_plot()
        self.plot.setMouseEnabled(x=True, y=False)
        self.plot.setAutoVisible(y=True)
        self.plot.sigXRangeChanged.connect(self._request_samples)
        self.channel.activated.connect(self._channel_chosen)
        self.spectrum.toggled.connect(lambda: self._redraw(reset_zoom=True))
        self.whole.clicked.connect(lambda: self._redraw(reset_zoom=True))
        heading = QHBoxLayout()
        for widget in (self.channel, self.spectrum, self.whole):
            heading.addWidget(widget)
        heading.addWidget(self.hint, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(heading)
        column.addWidget(self.plot, 1)

    @property
    def in_view_s(self) -> tuple[float, float]:
        start, end = self.plot.viewRange()[0]
        return start, end

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        colour_plot(self.plot, theme)
        self._redraw(reset_zoom=False)

    def show_runs(self, runs: Sequence[RunResult], point: int, overviews: Mapping[str, Overview]) -> None:
        """Plot `runs`. The first is the run under review, and `overviews` belong to it."""
        is_new = not (runs and self._runs and self._overviews and runs[0].path == self._runs[0].path)
        self._runs, self._point, self._overviews = runs, point, overviews
        self.channel.clear()
        for name, overview in overviews.items():
            self.channel.addItem(shown_channel(name, overview.unit).heading, name)
        self.channel.setCurrentIndex(index_of_channel(self.channel, self._chosen_channel))
        self._redraw(reset_zoom=is_new)

    def _channel_chosen(self) -> None:
        self._chosen_channel = self.channel.currentData()
        self._redraw(reset_zoom=False)

    def _redraw(self, reset_zoom: bool) -> None:
        self.plot.clear()
        self.traces, self.regions, name = [], {}, self.channel.currentData()
        self.plot.setLogMode(x=self.spectrum.isChecked(), y=self.spectrum.isChecked())
        if not self._runs or name not in self._overviews:
            self.hint.setText("")
        elif self.spectrum.isChecked():
            self.hint.setText("Amplitude in the window, against Hz.")
            windows = {run.path: self._window_of(run) for run in self._runs}
            self._jobs.add_latest("review", self._if_current(self._draw_spectra), spectra, windows, name)
        else:
            self.hint.setText("Scroll to zoom. Drag a shaded area.")
            self._add_regions(self._runs[0], name)
            if reset_zoom:
                self.plot.setXRange(0.0, float(self._overviews[name].time[-1]), padding=0.01)
            self._request_samples()

    def _window_of(self, run: RunResult) -> tuple[float, float] | None:
        points = run.points[self._point - 1 :] if run is self._runs[0] else run.tows
        return points[0].window_s if points else None

    def _add_regions(self, run: RunResult, name: str) -> None:
        spans = {n: point.window_s for n, point in enumerate(run.points, start=1) if point.window_s}
        if zero_s := _zero_of(run, name)[1]:
            spans[ZERO] = zero_s
        for number, span in spans.items():
            label = "zero" if number == ZERO else f"point {number}" if len(run.points) > 1 else "window"
            region = shade(self.plot, label, span, self._theme.zero if number == ZERO else self._theme.span)
            region.setMovable(True)
            region.setBounds((0.0, max(span[1], float(self._overviews[name].time[-1]))))
            for signal, is_released in ((region.sigRegionChanged, False), (region.sigRegionChangeFinished, True)):
                signal.connect(
                    lambda item, n=number, done=is_released: self.dragged.emit(n, tuple(item.getRegion()), done)
                )
            self.regions[number] = region

    def _request_samples(self) -> None:
        name = self.channel.currentData()
        if self._runs and name in self._overviews and not self.spectrum.isChecked():
            start, end = self.in_view_s
            spans = {run.path: (start - self._shift_s(run), end - self._shift_s(run)) for run in self._runs}
            self._jobs.add_latest("review", self._if_current(self._draw_traces), close_ups, spans, name)

    def _shift_s(self, run: RunResult) -> float:
        """Return the time shift that makes the tow in `run` begin together with the reviewed one."""
        reviewed, other = _zero_of(self._runs[0], "resistance")[1], _zero_of(run, "resistance")[1]
        return reviewed[1] - other[1] if reviewed and other else 0.0

    def _if_current(self, draw: Callable[[Any], None]) -> Callable[[Any], None]:
        """Wrap `draw`, so that it is skipped if the user has chosen something else meanwhile."""

        def state() -> tuple[object, ...]:
            return [run.path for run in self._runs], self.channel.currentData(), self.spectrum.isChecked()

        def on_done(by_run: Any) -> None:
            if state() == state_at_request:
                for trace in self.traces:
                    self.plot.removeItem(trace)
                self.traces = []
                draw(by_run)

        state_at_request = state()
        return on_done

    def _draw_traces(self, by_run: Mapping[Path, Overview]) -> None:
        name = self.channel.currentData()
        for index, run in enumerate(self._runs):
            if (overview := by_run.get(run.path)) is None:
                continue
            factor, zero = shown_channel(name, overview.unit).factor, _zero_of(run, name)[0]
            if index == 0:
                band = (np.column_stack([overview.low, overview.high]).ravel() - zero) * factor
                self._add_trace(np.repeat(overview.time, 2), band, self._theme.noise)
            self._add_trace(overview.time + self._shift_s(run), (overview.smooth - zero) * factor, self.colour(index))
        self.plot.enableAutoRange(axis="y")

    def _draw_spectra(self, by_run: Mapping[Path, Spectrum]) -> None:
        for index, run in enumerate(self._runs):
            if spectrum := by_run.get(run.path):
                factor = shown_channel(self.channel.currentData(), spectrum.unit).factor
                self._add_trace(spectrum.hz, spectrum.amplitude * factor, self.colour(index))
        self.plot.autoRange(padding=0.02)

    def colour(self, index: int) -> str:
        return COLOURS[1 + (index - 1) % (len(COLOURS) - 1)] if index else self._theme.trace

    def _add_trace(self, x: np.ndarray, y: np.ndarray, colour: str) -> None:
        self.traces.append(self.plot.plot(x, y, pen=colour, connect="finite"))


def _zero_of(run: RunResult, name: str) -> tuple[float, tuple[float, float] | None]:
    """Return a channel's zero, and the time range that it was taken from."""
    result = run.points[0].channels.get(name) if run.points else None
    return (result.zero or 0.0, result.zero_window_s) if result else (0.0, None)
