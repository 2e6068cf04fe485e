"""Large read-outs beside the last minute of each channel."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from daq_app.acquisition.live.envelope import SPAN_S
from daq_app.acquisition.live.monitor import Monitor, Readout, Trace
from daq_app.gui.tow.trace_view import TraceView
from daq_app.gui.widgets.basic import Banner, Label, colour_plot, new_plot, sized_font
from daq_app.gui.widgets.theme import LIGHT, Theme
from daq_app.report.text.display import shown_channel
from daq_app.workflow.desktop.status_line import StatusLine

ALWAYS_SHOWN = ("resistance", "speed", "trim")

_READOUT_WIDTH_PX = 215
_READOUT_PX = 54


class ChannelRow(QWidget):
    def __init__(self, span_s: float = SPAN_S) -> None:
        super().__init__()
        self._span_s = span_s
        self.name: str | None = None
        self.shown_until_s: float | None = None
        self.title, self.remark = Label(pixels=18, bold=True).keep_narrow(), Label(pixels=14).keep_narrow()
        self.value = Label(pixels=_READOUT_PX, bold=True).keep_narrow()
        self.value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.plot = new_plot()
        self.plot.setXRange(0, span_s, padding=0.02)
        self.plot.invertX(True)
        self.plot.disableAutoRange()
        self.plot.getAxis("bottom").setTicks(
            [[(n * span_s / 4, f"{n * span_s / 4:g}{' s ago' if n == 3 else ''}") for n in range(4)]]
        )
        self.curve = TraceView(self.plot)
        self._range = (np.inf, -np.inf)
        readout = QWidget()
        readout.setFixedWidth(_READOUT_WIDTH_PX)
        column = QVBoxLayout(readout)
        column.setContentsMargins(0, 0, 6, 0)
        column.setSpacing(0)
        for widget in (self.title, self.value, self.remark):
            column.addWidget(widget)
        column.addStretch()
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(readout)
        row.addWidget(self.plot, 1)

    def set_theme(self, theme: Theme) -> None:
        colour_plot(self.plot, theme)
        self.curve.set_theme(theme)

    def show_value(self, name: str, reading: Readout) -> None:
        shown = shown_channel(name, reading.unit)
        text = shown.text(reading.value)
        self.title.setText(shown.heading)
        # A number must never be cut off.
        self.value.setFont(sized_font(min(_READOUT_PX, int(_READOUT_WIDTH_PX / (0.7 * len(text)))), bold=True))
        self.value.setText(text)

    def show_reading(self, name: str, reading: Readout, needs_zero: bool) -> None:
        self.show_value(name, reading)
        if reading.health != "ok":
            self.remark.show_text(f"⚠ {reading.health}", "caution")
        else:
            self.remark.show_text("not zeroed yet" if needs_zero and not reading.is_zeroed else "")

    def show_trace(self, name: str, unit: str, trace: Trace) -> None:
        shown = shown_channel(name, unit)
        in_view = trace.seconds_ago <= self._span_s
        values = trace.values[in_view] * shown.factor
        self.curve.show_values(trace.seconds_ago[in_view], values)
        self.shown_until_s = trace.now_s if len(values) else None
        if not len(values):
            return
        low, high = float(values.min()), float(values.max())
        span = max(high - low, 20 * 10.0**-shown.decimals)
        # The scale moves in steps, which is easier to read and cheaper to draw.
        if low < self._range[0] or high > self._range[1] or self._range[1] - self._range[0] > 2.5 * span:
            middle = (low + high) / 2
            self._range = (middle - 0.7 * span, middle + 0.7 * span)
            self.plot.setYRange(*self._range, padding=0)


class LivePanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.extra: str | None = None
        self.rows = [ChannelRow() for _ in range(len(ALWAYS_SHOWN) + 1)]
        self._empty = Label("No devices are open. You can still view and replay runs.", 18, wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        self.status_line = Banner(21)
        column.addWidget(self.status_line)
        for widget in (*self.rows, self._empty):
            column.addWidget(widget, 1)
        self.set_theme(LIGHT)

    def set_theme(self, theme: Theme) -> None:
        for row in self.rows:
            row.set_theme(theme)

    def show_status_line(self, line: StatusLine) -> None:
        self.status_line.setVisible(bool(line.text))
        self.status_line.show_text(
            f"{'✔' if line.is_ready else '…'} {line.text}", "good" if line.is_ready else "neutral"
        )

    def plotted_channels(self, monitor: Monitor | None) -> list[str]:
        """Return the channels to plot: the usual three, or others if the rig lacks those, and the clicked one."""
        if monitor is None:
            return []
        usual = [name for name in ALWAYS_SHOWN if name in monitor.channels]
        usual += [name for name in monitor.channels if name not in usual][: len(ALWAYS_SHOWN) - len(usual)]
        return [*usual, self.extra] if self.extra in monitor.channels and self.extra not in usual else usual

    def refresh(self, monitor: Monitor | None, readings: dict[str, Readout] | None) -> None:
        """Redraw the plots. Numbers change only when `readings` is given, as flickering digits are unreadable."""
        names = self.plotted_channels(monitor)
        self._empty.setVisible(not names)
        for index, row in enumerate(self.rows):
            row.setVisible(index < len(names))
            row.name = names[index] if index < len(names) else None
        if monitor:
            for row, (name, trace) in zip(self.rows, monitor.traces(names).items(), strict=False):
                channel = monitor.channels[name]
                row.show_trace(name, channel.unit, trace)
                if readings:
                    row.show_reading(name, readings[name], channel.zero != "none")
