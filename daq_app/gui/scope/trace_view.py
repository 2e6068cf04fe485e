"""The moving part of a live plot. It lies over the plot, so that a new frame does not redraw the axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyqtgraph.functions import arrayToQPolygonF
from PySide6.QtCore import QEvent, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from daq_app.gui.widgets.basic import sized_font
from daq_app.gui.widgets.theme import LIGHT, Theme

_TICK_PX = 4


@dataclass(frozen=True)
class Line:
    x: np.ndarray
    """From left to right."""
    y: np.ndarray
    scale: tuple[float, float]
    """The values of `y` at the bottom and at the top."""


class TraceView(QWidget):
    pointed_at = Signal(object)
    """Gives the x under the mouse, or None when the mouse leaves."""

    def __init__(self, plot: Any) -> None:
        super().__init__(plot.viewport())
        self._box = plot.getViewBox()
        self._theme = LIGHT
        self.is_paused = False
        self.lines: Sequence[Line] = ()
        self._tips: Sequence[tuple[float, float]] = ()
        self.x_range = (0.0, 1.0)
        """The values of x at the left and at the right."""
        self.cursor_x: float | None = None
        self.cursor_texts: Sequence[str] = ()
        """Where the cursor is, and then a value for each line."""
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMouseTracking(True)
        self.setFont(sized_font(13, bold=True))
        for side in ("left", "right", "bottom"):
            plot.getAxis(side).setStyle(tickLength=_TICK_PX)  # Outwards, where they are not covered.
        self._box.geometryChanged.connect(self._fit)
        self._fit()

    @property
    def values(self) -> np.ndarray:
        return self.lines[0].y if self.lines else np.empty(0)

    @property
    def x_per_pixel(self) -> float:
        return (self.x_range[1] - self.x_range[0]) / max(1, self.width())

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.update()

    def show_lines(self, lines: Sequence[Line]) -> None:
        self.lines, self._tips = lines, ()
        self.update()

    def show_tips(self, tips: Sequence[tuple[float, float]]) -> None:
        """Show each line's newest samples, given as their lowest and highest, just right of x = 0. Nothing moves."""
        self._tips = tips
        self.update(self._tip_column)

    def show_cursor(self, x: float | None, texts: Sequence[str] = ()) -> None:
        self.cursor_x, self.cursor_texts = x, texts
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.pointed_at.emit(self.x_range[0] + event.position().x() * self.x_per_pixel)

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed_at.emit(None)

    def paintEvent(self, event: QPaintEvent) -> None:
        column, ratio = self._tip_column, self.devicePixelRatioF()
        has_only_tips, height = self._tips and column.contains(event.rect()), self.height() * ratio
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(self._theme.paused if self.is_paused else self._theme.panel))
            painter.scale(1 / ratio, 1 / ratio)
            for index, line in reversed(list(enumerate(self.lines))):
                colour, (bottom, top) = QColor(self._theme.line_colour(index)), line.scale
                pixels = height / (top - bottom)
                # What is off a fixed scale runs along its edge.
                if self._tips:
                    low, high = (int(min(max((top - y) * pixels, 0), height - 1)) for y in self._tips[index])
                    painter.fillRect(QRectF(column.x() * ratio, high, ratio, low - high + 1), colour)
                if len(line.y) and not has_only_tips:
                    x = (line.x - self.x_range[0]) * (ratio / self.x_per_pixel)
                    x, y = _one_stroke_per_column(x, (top - line.y) * pixels)
                    # A pen of width 0 is one pixel wide. A wider one takes Qt so long that it starves the readers.
                    painter.setPen(QPen(colour, 0))
                    painter.drawPolyline(arrayToQPolygonF(x, np.minimum(np.maximum(y, 0), height - 1)))
            if self.cursor_x is not None:
                painter.resetTransform()
                self._paint_cursor(painter, round((self.cursor_x - self.x_range[0]) / self.x_per_pixel))

    @property
    def _tip_column(self) -> QRect:
        return QRect(math.floor(-self.x_range[0] / self.x_per_pixel) + 1, 0, 1, self.height())

    def _paint_cursor(self, painter: QPainter, x: int) -> None:
        painter.setPen(QPen(QColor(self._theme.text), 0))
        painter.drawLine(x, 0, x, self.height())
        metrics = painter.fontMetrics()
        for index, text in enumerate(self.cursor_texts):
            width = metrics.horizontalAdvance(text) + 6
            left = x + 2 if x + 2 + width <= self.width() else max(0, x - 1 - width)
            place = QRectF(left, index * metrics.height(), width, metrics.height())
            painter.fillRect(place, QColor(self._theme.panel))
            painter.setPen(QColor(self._theme.line_colour(index - 1) if index else self._theme.text))
            painter.drawText(place, Qt.AlignmentFlag.AlignCenter, text)

    def _fit(self) -> None:
        box: QRectF = self._box.mapRectToScene(self._box.rect())
        self.setGeometry(box.toRect())


def _one_stroke_per_column(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Reduce the line to one vertical stroke per pixel column. Qt leaves gaps between shorter strokes."""
    columns = np.floor(x)
    starts = np.concatenate([[0], np.flatnonzero(columns[1:] != columns[:-1]) + 1])
    ends = np.empty((len(starts), 2))
    ends[:, 0], ends[:, 1] = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
    # Up one column and down the next is half as far to draw.
    ends[1::2] = ends[1::2, ::-1]
    return np.repeat(columns[starts], 2), np.floor(ends.ravel())
