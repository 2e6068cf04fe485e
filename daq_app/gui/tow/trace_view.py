"""The moving part of a live plot. It lies over the plot, so that a new frame does not redraw the axes."""

from typing import Any

import numpy as np
from pyqtgraph.functions import arrayToQPolygonF
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from daq_app.gui.widgets.theme import LIGHT, Theme

_TICK_PX = 4


class TraceView(QWidget):
    def __init__(self, plot: Any) -> None:
        super().__init__(plot.viewport())
        self._box = plot.getViewBox()
        self._theme = LIGHT
        self.seconds_ago = self.values = np.empty(0)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        for side in ("left", "bottom"):
            plot.getAxis(side).setStyle(tickLength=_TICK_PX)  # Outwards, where they are not covered.
        self._box.geometryChanged.connect(self._fit)
        self._fit()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.update()

    def show_values(self, seconds_ago: np.ndarray, values: np.ndarray) -> None:
        """Draw these samples. The oldest comes first."""
        self.seconds_ago, self.values = seconds_ago, values
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._theme.panel))
            if len(self.values):
                ratio = self.devicePixelRatioF()
                (newest, oldest), (bottom, top) = self._box.viewRange()
                x = (oldest - self.seconds_ago) * (self.width() * ratio / (oldest - newest))
                y = (top - self.values) * (self.height() * ratio / (top - bottom))
                painter.scale(1 / ratio, 1 / ratio)
                # A pen of width 0 is one pixel wide. A wider one takes Qt so long that it starves the readers.
                painter.setPen(QPen(QColor(self._theme.trace), 0))
                painter.drawPolyline(arrayToQPolygonF(*_one_stroke_per_column(x, y)))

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
