"""A live plot beside a large read-out of its first channel."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QVBoxLayout, QWidget

from daq_app.acquisition.live.envelope import BIN_S, SPAN_S
from daq_app.acquisition.live.monitor import Readout, Trace
from daq_app.gui.scope.axes import LiveAxes
from daq_app.gui.widgets.basic import Label, button, sized_font
from daq_app.gui.widgets.theme import LIGHT, Theme
from daq_app.report.text.display import shown_channel
from daq_app.report.text.quantity import NO_VALUE, Quantity
from daq_app.workflow.scope.history import History
from daq_app.workflow.scope.layout import Channels, PlotChoice

_READOUT_WIDTH_PX = 215
_READOUT_PX = 54
_SMALL_READOUT_PX = 17
_REMARK_PX, _SMALL_REMARK_PX = 14, 12
_SMALL_VALUE_WIDTH_PX = 70
_GAP_PX = 8
_LARGEST_MOVE_PX = 1.5
# A line whose newest value is older than this has stopped, or is that of a slow instrument.
_FRESH_S = 0.25


class ChannelRow(QWidget):
    """Shows whatever trace it is given."""

    def __init__(self, span_s: float = SPAN_S) -> None:
        super().__init__()
        self._span_s, self._largest_px = span_s, _READOUT_PX
        self.title, self.remark = Label(pixels=18, bold=True).keep_narrow(), Label(pixels=_REMARK_PX).keep_narrow()
        self.value = Label(pixels=_READOUT_PX, bold=True).keep_narrow()
        self.value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.axes = LiveAxes()
        self.plot, self.curve = self.axes.plot, self.axes.curve
        self.axes.show_times(0.0, span_s)
        self._heading = QHBoxLayout()
        self._heading.addWidget(self.title, 3)
        self._readout = QWidget()
        self._readout.setFixedWidth(_READOUT_WIDTH_PX)
        self._column = QBoxLayout(QBoxLayout.Direction.TopToBottom, self._readout)
        self._column.setContentsMargins(0, 0, 6, 0)
        self._column.setSpacing(0)
        self._column.addLayout(self._heading)
        self._column.addWidget(self.value)
        self._notes = QBoxLayout(QBoxLayout.Direction.TopToBottom)
        self._column.addLayout(self._notes)
        self._column.addWidget(self.remark)
        self._column.addStretch(1)
        self._row = QBoxLayout(QBoxLayout.Direction.LeftToRight, self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.addWidget(self._readout)
        self._row.addWidget(self.plot, 1)

    def set_theme(self, theme: Theme) -> None:
        self.axes.set_theme(theme)

    def show_value(self, name: str, reading: Readout) -> None:
        shown = shown_channel(name, reading.unit)
        self.title.setText(shown.heading)
        self._show_number(shown.text(reading.value))

    def show_trace(self, name: str, unit: str, trace: Trace) -> None:
        in_view = trace.seconds_ago <= self._span_s
        part = Trace(trace.seconds_ago[in_view], trace.values[in_view], trace.now_s)
        self.axes.show_traces([(shown_channel(name, unit), part)])

    def _show_number(self, text: str) -> None:
        # A number must never be cut off.
        self.value.setFont(sized_font(min(self._largest_px, int(_READOUT_WIDTH_PX / (0.7 * len(text)))), bold=True))
        self.value.setText(text)


class ScopeRow(ChannelRow):
    """Shows one of the plots that the operator has chosen."""

    def __init__(self) -> None:
        super().__init__()
        self.choice = PlotChoice(channels=())
        self.shown_until_s: float | None = None
        self._moved_s = 0.0
        self._shares: list[int] = []
        self.legend: list[Label] = []
        self.edit = button("Edit", "edit_plot", 12)
        self.edit.setFixedSize(34, 18)
        self.edit.setToolTip("Choose this plot's channels, filter and scale")
        corner = QVBoxLayout(self.plot)
        corner.setContentsMargins(0, 0, 0, 0)
        corner.addWidget(self.edit, 0, Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignBottom)
        self._theme = LIGHT
        self._quantities: list[Quantity] = []
        self._strongest, self._is_small = NO_VALUE, False

    @property
    def name(self) -> str | None:
        return self._quantities[0].key if self._quantities else None

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        self._theme = theme
        for index, label in enumerate(self.legend):
            label.setStyleSheet(f"color: {theme.line_colour(index)};")

    def choose(self, choice: PlotChoice, channels: Channels, is_small: bool, has_right_axis: bool) -> None:
        """Prepare for a plot. A small one has its read-out above it, on one line."""
        self.choice, self._quantities, self._is_small = choice, choice.quantities(channels), is_small
        self._largest_px = _SMALL_READOUT_PX if is_small else _READOUT_PX
        self.axes.reset(choice.scales, choice.is_spectrum, has_right_axis)
        self.axes.set_small(is_small)
        first = self._quantities[0]
        self.title.setText(f"{first.label} spectrum" if choice.is_spectrum else first.heading)
        self.title.setFont(sized_font(14 if is_small else 18 if len(self.title.text()) < 18 else 15, bold=True))
        self._notes.setDirection(QBoxLayout.Direction.LeftToRight if is_small else QBoxLayout.Direction.TopToBottom)
        self._readout.setMinimumWidth(0 if is_small else _READOUT_WIDTH_PX)
        self._readout.setMaximumWidth(10_000 if is_small else _READOUT_WIDTH_PX)
        self._row.setDirection(QBoxLayout.Direction.TopToBottom if is_small else QBoxLayout.Direction.LeftToRight)
        self._row.setSpacing(0 if is_small else 6)
        self._place_remark(may_share_line=False)
        self._column.removeWidget(self.value)
        self._heading.removeWidget(self.value)
        (self._heading if is_small else self._column).insertWidget(1, self.value, 2 if is_small else 0)
        for label in self.legend:
            label.hide()
            label.deleteLater()
        self.legend = [Label(pixels=13, bold=True).keep_narrow() for _ in self._quantities if len(self._quantities) > 1]
        for index, label in enumerate(self.legend):
            self._notes.insertWidget(index, label, 1)
        self.set_theme(self._theme)

    def draw(self, history: History, newest_s: float, oldest_s: float) -> None:
        if self.choice.is_spectrum:
            spectra = [(shown, history.spectrum(shown.key, newest_s, oldest_s)) for shown in self._quantities]
            # With a line left out, the others would get the wrong colours.
            known = [(shown, spectrum) for shown, spectrum in spectra if spectrum]
            self.axes.show_spectra(known if len(known) == len(spectra) else [])
            first = known[0][1] if len(known) == len(spectra) else None
            has_peak = first is not None and first.amplitude.max() > 0
            self._strongest = f"{first.hz[np.argmax(first.amplitude)]:.4g} Hz" if first and has_peak else NO_VALUE
            return
        smoothing_s = self.choice.smoothing_s
        traces = [(shown, history.trace(shown.key, newest_s, oldest_s, smoothing_s)) for shown in self._quantities]
        self.axes.show_times(newest_s, oldest_s, "s earlier" if self.curve.is_paused else "s ago")
        self.axes.show_traces(traces)
        self.shown_until_s = history.now_s if len(traces[0][1].values) else None
        self._moved_s = history.now_s

    def advance(self, history: History, span_s: float) -> None:
        """Show the newest samples. Until the lines are due to move by a pixel, only their tips are drawn."""
        if tips := self._tips(history):
            self.curve.show_tips(tips)
            self.shown_until_s = history.now_s
        else:
            self.draw(history, 0.0, span_s)

    def _tips(self, history: History) -> list[tuple[float, float]] | None:
        """Return the extremes of what each line still lacks, or None if the whole plot must be drawn."""
        pixel_s, passed_s = abs(self.curve.x_per_pixel), history.now_s - self._moved_s
        if passed_s > _LARGEST_MOVE_PX * pixel_s or pixel_s < BIN_S or self.choice.smoothing_s:
            return None
        tips = []
        for shown, line in zip(self._quantities, self.curve.lines, strict=False):
            if not len(line.x) or (age_s := float(line.x[-1])) > _FRESH_S:
                return None
            # With the line's last pixel, so that the two are joined.
            if not (ends := history.extremes(shown.key, passed_s + age_s + pixel_s)):
                return None
            low, high = sorted(end * shown.factor for end in ends)
            if not self.axes.off_scale and (low < line.scale[0] or high > line.scale[1]):
                return None
            tips.append((low, high))
        return tips

    def show_readings(self, readings: Mapping[str, Readout], channels: Channels) -> None:
        first = self._quantities[0]
        if self.choice.is_spectrum:
            self._show_number(self._strongest)
        else:
            self.show_value(first.key, readings[first.key])
        for label, shown in zip(self.legend, self._quantities, strict=False):
            side = "" if shown.unit == first.unit else " (right)"
            value = "" if self._is_small else f"{shown.text(readings[shown.key].value)} {shown.unit}  "
            label.setText(f"━ {value}{shown.label}{side}")
        text, tone = self._remark(readings, channels)
        self.remark.show_text(text, tone)
        self.remark.setVisible(bool(text))
        self._place_remark(self._is_small and bool(text) and not (tone or self.legend or self.choice.is_spectrum))

    def _place_remark(self, may_share_line: bool) -> None:
        """Put the remark beside the title if it fits. A line that comes or goes makes all plots change their size."""
        shares = [3, 2]
        if may_share_line:
            title_px, value_px = (
                label.fontMetrics().horizontalAdvance(label.text()) + _GAP_PX for label in (self.title, self.value)
            )
            remark_px = QFontMetrics(sized_font(_SMALL_REMARK_PX)).horizontalAdvance(self.remark.text()) + _GAP_PX
            left_px = self._heading.geometry().width() - title_px - remark_px
            if left_px >= max(value_px, _SMALL_VALUE_WIDTH_PX):
                shares = [title_px, remark_px, left_px]
        if shares != self._shares:
            self._shares = shares
            self._heading.removeWidget(self.remark)
            self._column.removeWidget(self.remark)
            self.remark.setFont(sized_font(_SMALL_REMARK_PX if len(shares) == 3 else _REMARK_PX))
            if len(shares) == 3:
                self._heading.insertWidget(1, self.remark)
            else:
                self._column.insertWidget(self._column.count() - 1, self.remark)
            for place, share in enumerate(shares):
                self._heading.setStretch(place, share)

    def _remark(self, readings: Mapping[str, Readout], channels: Channels) -> tuple[str, str | None]:
        """Return the text and tone for what the operator must know to read this plot rightly."""
        for shown in self._quantities:
            if (health := readings[shown.key].health) != "ok":
                return f"⚠ {health}{f': {shown.label}' if self.legend else ''}", "caution"
        names = f": {', '.join(self.axes.off_scale)}" if self.legend else ""
        remarks = [f"off the scale{names}"] if self.axes.off_scale else []
        if self.choice.is_spectrum:
            remarks.append(
                f"peak; amplitudes in {self._quantities[0].unit}" if self.curve.lines else "too few samples held"
            )
        else:
            if self.choice.smoothing_s:
                remarks.append(f"filter {self.choice.smoothing_s:g} s")
            if any(channels[q.key].zero != "none" and not readings[q.key].is_zeroed for q in self._quantities):
                remarks.append("not zeroed yet")
        return ", ".join(remarks), None
