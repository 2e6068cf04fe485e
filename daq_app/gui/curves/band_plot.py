"""One result against speed: points with error bars, and faired curves with their band. A click opens a point's run."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QVBoxLayout, QWidget

from daq_app.analysis.curves.curve import Curve
from daq_app.gui.widgets.basic import Label, colour_plot, new_plot
from daq_app.gui.widgets.theme import LIGHT, Theme
from daq_app.report.text.display import column
from daq_app.report.text.quantities import QUANTITIES, SPEED
from daq_app.workflow.desktop.campaign_snapshot import CurveRows


class BandPlot(QWidget):
    point_clicked = Signal(Path, int)

    def __init__(self, key: str) -> None:
        super().__init__()
        self.key, self.theme = key, LIGHT
        comma = "," if QUANTITIES[key].unit else ""
        self.title = Label(f"{QUANTITIES[key].heading}{comma} against speed, {SPEED.unit}", 14, True).keep_narrow()
        self.plot = new_plot()
        self.points = pg.ScatterPlotItem()
        self.points.sigClicked.connect(lambda _, spots, __: self.point_clicked.emit(*spots[0].data()))
        self.lines: list[Any] = []
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.title)
        layout.addWidget(self.plot, 1)

    def set_theme(self, theme: Theme) -> None:
        self.theme = theme
        colour_plot(self.plot, theme)

    def show_curves(self, curves: Sequence[tuple[Curve, CurveRows, str]]) -> None:
        """Replace the plot's contents. Each item is a curve, its rows and its colour."""
        self.plot.clear()
        self.lines, spots, factor = [], [], QUANTITIES[self.key].factor
        for curve, rows, colour in curves:
            self._add_line(rows, colour)
            speed, (value, u95) = column(rows.points, "speed_m_s")[0], column(rows.points, self.key, factor)
            has_value = np.isfinite(value)
            if has_value.any():
                bars = {"x": speed[has_value], "y": value[has_value], "height": 2 * np.nan_to_num(u95[has_value])}
                self.plot.addItem(pg.ErrorBarItem(pen=pg.mkPen(colour), **bars))
            spots += [
                {"pos": (x, y), "symbol": "t1" if point.has_warning() else "o", "brush": colour}
                | {"data": (point.path, point.number)}
                for point, x, y in zip(curve.points, speed, value, strict=True)
                if np.isfinite(y)
            ]
        self.points.setData(spots, size=10, pen=None)
        self.plot.addItem(self.points)
        self.plot.autoRange(padding=0.08)

    def _add_line(self, rows: CurveRows, colour: str) -> None:
        value, u95 = column(rows.line, self.key, QUANTITIES[self.key].factor)
        has_value = np.isfinite(value)
        if not has_value.any():
            return
        speed, value, u95 = (
            column(rows.line, "speed_m_s")[0][has_value],
            value[has_value],
            np.nan_to_num(u95[has_value]),
        )
        fill = QColor(colour)
        fill.setAlpha(60)
        edges = [pg.PlotCurveItem(speed, value + side * u95, pen=None) for side in (-1, 1)]
        self.lines.append(pg.PlotCurveItem(speed, value, pen=pg.mkPen(colour), antialias=True))
        for item in (pg.FillBetweenItem(*edges, brush=fill), self.lines[-1]):
            self.plot.addItem(item)
