"""The live plots that the operator has chosen, on one time axis and with one cursor."""

import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QGridLayout, QScrollArea, QVBoxLayout, QWidget

from daq_app.acquisition.live.monitor import Monitor, Readout
from daq_app.gui.scope.channel_row import ScopeRow
from daq_app.gui.scope.plot_editor import PlotEditor
from daq_app.gui.scope.time_bar import TimeBar
from daq_app.gui.widgets.basic import Banner, button
from daq_app.gui.widgets.theme import LIGHT, Theme
from daq_app.report.text.display import clock_text
from daq_app.workflow.scope.history import HISTORY_S, History
from daq_app.workflow.scope.layout import USUAL_CHANNELS, Channels, PlotChoice, ScopeLayout, can_be_drawn, usual_plots

# More plots than this stand in two columns, with small read-outs.
_MOST_LARGE = 4
# From this span on, a plot moves too slowly to be worth drawing more often than the numbers.
_SLOW_SPAN_S = 300.0
# Devices deliver 25 to 30 blocks a second. A timer that is out of step with them would leave each waiting for up to a
# whole frame. So the plots look for the next block from shortly before it is due.
_SHORTEST_FRAME_S = 0.028
_LONGEST_LOOK_S = 0.06
_LOOK_EVERY_MS = 5


class Scope(QWidget):
    def __init__(self, campaign_path: Callable[[], Path]) -> None:
        super().__init__()
        self._campaign_path, self._theme = campaign_path, LIGHT
        self._layout = ScopeLayout()
        self._history: History | None = None
        self._frozen: History | None = None
        self._cursor: tuple[ScopeRow, float] | None = None
        self._edited, self._drawn_s = 0, 0.0
        self._advanced_at = 0.0
        self._look = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._look.timeout.connect(self._look_for_samples)
        self._drawn_view: tuple[float, float] | None = None
        """The times that were last drawn. None if everything must be drawn again."""
        self._in_use: dict[int, ScopeRow] = {}
        """The rows that are shown, by their plot's place in the layout."""
        self.rows: list[ScopeRow] = []

        self.paused_line, self.editor = Banner(18), PlotEditor()
        self.add, self.reset = button("Add plot", "add_plot", 13), button("Usual plots", "usual_plots", 13)
        # Add plot is last, so that it stays under the mouse when the other button appears.
        self.times = TimeBar(self.reset, self.add)
        self.times.pause.toggled.connect(self._pause)
        self.times.span_chosen.connect(self._span_chosen)
        self.add.clicked.connect(self._add_plot)
        self.reset.clicked.connect(lambda: self._use_plots(usual_plots(self._channels)))
        self.editor.changed.connect(self._plot_edited)
        self.editor.remove.clicked.connect(self._remove_plot)

        self._plots = QWidget()
        self._grid = QGridLayout(self._plots)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self.area = QScrollArea(widgetResizable=True)
        self.area.setFrameShape(QFrame.Shape.NoFrame)
        self.area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.area.setWidget(self._plots)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        for widget in (self.paused_line, self.area, self.editor, self.times):
            column.addWidget(widget, int(widget is self.area))
        self.paused_line.hide()
        self.editor.hide()
        self._provide_rows(len(USUAL_CHANNELS))

    @property
    def plotted_channels(self) -> set[str]:
        return {name for row in self._in_use.values() for name in row.choice.channels}

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        for row in self.rows:
            row.set_theme(theme)

    def follow(self, monitor: Monitor | None) -> None:
        """Keep the history up to date. Call this also while the plots are hidden."""
        if monitor is not (self._history.monitor if self._history else None):
            self.times.pause.setChecked(False)
            self.editor.hide()
            self._history = History(monitor) if monitor else None
            self._layout = ScopeLayout.recalled(self._campaign_path(), self._channels)
            self.times.show_span(self._layout.span_s)
            self._arrange()
        elif self._history:
            self._history.update()

    def toggle(self, name: str) -> None:
        if name in self._channels:
            self.editor.hide()
            self._layout.toggle(name, self._channels)
            self._use_plots(self._layout.plots)

    def refresh(self, readings: dict[str, Readout] | None) -> None:
        """Redraw the plots. Numbers and spectra change only when `readings` is given, since flicker is unreadable."""
        if self._history is None:
            return
        view = self.times.in_view_s
        # If drawing fails, the next frame tries all of it again.
        is_new, self._drawn_view = view != self._drawn_view, None
        is_due = self._history.now_s != self._drawn_s and time.monotonic() >= self._advanced_at + _SHORTEST_FRAME_S
        is_due = is_due and self._frozen is None and view[1] - view[0] < _SLOW_SPAN_S
        if is_due:
            self._drawn_s, self._advanced_at = self._history.now_s, time.monotonic()
        # Plots that are scrolled out of sight are drawn only as often as the numbers.
        top = self.area.verticalScrollBar().value()
        bottom = top + self.area.height()
        for row in self._in_use.values():
            if is_new or (readings and self._frozen is None):
                row.draw(self._frozen or self._history, *view)
            elif is_due and not row.choice.is_spectrum and top - row.height() < row.y() < bottom:
                row.advance(self._history, view[1])
            if readings:
                row.show_readings(readings, self._channels)
        self._drawn_view = view
        if is_due:
            self._look.start(max(1, math.ceil(1000 * (self._advanced_at + _SHORTEST_FRAME_S - time.monotonic()))))
        self._show_cursor()
        if self._frozen:
            age = clock_text(self._history.now_s - self._frozen.now_s)
            self.paused_line.show_text(f"PLOTS PAUSED for {age}. Numbers and recording go on", "busy")

    def _look_for_samples(self) -> None:
        # After a failure, it is left to the page's own timer to try again.
        if not (self._history and self._drawn_view and self.isVisible()):
            return
        if self._history.monitor.now_s != self._drawn_s:
            self._history.update()
            self.refresh(None)
        if not self._look.isActive() and time.monotonic() < self._advanced_at + _LONGEST_LOOK_S:
            self._look.start(_LOOK_EVERY_MS)

    @property
    def _channels(self) -> Channels:
        return self._history.monitor.channels if self._history else {}

    def _provide_rows(self, count: int) -> None:
        while len(self.rows) < count:
            row = ScopeRow()
            row.setParent(self._plots)
            row.hide()
            row.set_theme(self._theme)
            row.edit.clicked.connect(partial(self._edit, len(self.rows)))
            row.curve.pointed_at.connect(partial(self._point_at, row))
            self.rows.append(row)

    def _arrange(self) -> None:
        channels = self._channels
        plots = {place: plot for place, plot in enumerate(self._layout.plots) if can_be_drawn(plot, channels)}
        self._provide_rows(len(plots))
        self._in_use, self._drawn_view, self._cursor = dict(zip(plots, self.rows, strict=False)), None, None
        columns = 1 if len(plots) <= _MOST_LARGE else 2
        # All plots leave room for a right axis if one needs it, so that their times line up.
        has_right_axis = any(len(plot.units(channels)) > 1 for plot in plots.values())
        for line, row in enumerate(self.rows):
            self._grid.removeWidget(row)
            self._grid.setRowStretch(line, int(line * columns < len(plots)))
            row.setVisible(line < len(plots))
        for index, (place, row) in enumerate(self._in_use.items()):
            row.choose(plots[place], channels, columns > 1, has_right_axis)
            row.curve.is_paused = self._frozen is not None
            line, column = divmod(index, columns)
            self._grid.addWidget(row, line, column, 1, 2 if index == len(plots) - 1 and not column else 1)
        self._grid.setColumnStretch(0, 1)
        self._grid.setColumnStretch(1, columns - 1)
        self._grid.setHorizontalSpacing(6 * (columns - 1))
        self._grid.setVerticalSpacing(6 // columns)
        self.reset.setVisible(list(plots.values()) != usual_plots(channels))
        self.editor.remove.setEnabled(len(plots) > 1)
        if self._history:
            self.refresh(self._history.monitor.readings())

    def _use_plots(self, plots: list[PlotChoice], keeps_editor: bool = False) -> None:
        if not keeps_editor:
            self.editor.hide()
        self._layout.plots = plots
        self._layout.remember(self._campaign_path())
        self._arrange()

    def _add_plot(self) -> None:
        if self._channels:
            name = min(self._channels, key=lambda name: name in self.plotted_channels)
            self._use_plots([*self._layout.plots, PlotChoice(channels=(name,))])
            self._edit(len(self._in_use) - 1)

    def _edit(self, index: int) -> None:
        self.editor.hide()  # What was being typed still belongs to the plot before.
        self._edited = list(self._in_use)[index]
        self.editor.open(index + 1, self._layout.plots[self._edited], self._channels)

    def _plot_edited(self, choice: PlotChoice) -> None:
        self._layout.plots[self._edited] = choice
        self._use_plots(self._layout.plots, keeps_editor=True)

    def _remove_plot(self) -> None:
        self.editor.hide()
        self._use_plots([plot for place, plot in enumerate(self._layout.plots) if place != self._edited])

    def _span_chosen(self, span_s: float) -> None:
        self._layout.span_s = span_s
        self._layout.remember(self._campaign_path())
        self.times.show_span(span_s)

    def _pause(self, is_paused: bool) -> None:
        self._frozen = self._history.frozen() if is_paused and self._history else None
        self.times.show_pause(min(self._frozen.now_s, HISTORY_S) if self._frozen else None)
        self.paused_line.setVisible(is_paused)
        self._drawn_view = None
        for row in self.rows:
            row.curve.is_paused = is_paused

    def _point_at(self, row: ScopeRow, x: float | None) -> None:
        self._cursor = None if x is None else (row, x)

    def _show_cursor(self) -> None:
        """Put the cursor at the same time in all plots, or at the same frequency in all spectra."""
        under_mouse, x = self._cursor or (None, None)
        for row in self._in_use.values():
            is_alike = under_mouse and under_mouse.choice.is_spectrum == row.choice.is_spectrum
            row.axes.show_cursor(x if is_alike else None)
