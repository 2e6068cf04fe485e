"""One result against speed: points with error bars, and faired curves with their band. A click opens a point's run."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QVBoxLayout, QWidget

from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.estimate import Values
from daq_app.analysis.results import Point, RunResult
from daq_app.gui.curves.drawing import add_line
from daq_app.gui.curves.empty_plot import why_missing
from daq_app.gui.widgets.basic import Label, colour_plot, new_plot
from daq_app.gui.widgets.theme import LIGHT, Theme
from daq_app.report.text.display import axis_heading, column, provisional_rows
from daq_app.report.text.quantities import QUANTITIES, SPEED
from daq_app.workflow.desktop.campaign_snapshot import CurveRows

# The quantities that a curve can be plotted against, as they are named in a title.
SPEED_AXES = {SPEED.key: f"speed, {SPEED.unit}", "froude": "Fr", "ship_speed_m_s": "ship speed, knots"}


def symbol_of(point: Point) -> str:
    return "x" if not point.counts else "o" if point.verdict == "good" else "t1"


class BandPlot(QWidget):
    point_clicked = Signal(Path, int)

    def __init__(self, key: str) -> None:
        super().__init__()
        self.key, self.against, self.theme = key, SPEED.key, LIGHT
        self.title = Label(self._title([]), 14, True).keep_narrow()
        self.plot = new_plot()
        self.why_empty = Label(pixels=14, wrap=True).keep_narrow()
        self.why_empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.why_empty.setFrameShape(QFrame.Shape.StyledPanel)
        self.why_empty.setSizePolicy(self.plot.sizePolicy())
        self.why_empty.setMinimumHeight(self.plot.minimumHeight())
        self.why_empty.hide()
        self.points = pg.ScatterPlotItem()
        self.points.sigClicked.connect(lambda _, spots, __: self.point_clicked.emit(*spots[0].data()))
        self.lines: list[Any] = []
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.title)
        layout.addWidget(self.plot, 1)
        layout.addWidget(self.why_empty, 1)

    def _title(self, curves: Sequence[CurveRows]) -> str:
        heading = axis_heading(self.key, *(drawn for rows in curves for drawn in (rows.line, rows.points)))
        # A heading with a remark leaves no room on its line.
        space = " " if heading == QUANTITIES[self.key].heading else "\n"
        return f"{heading}{',' if QUANTITIES[self.key].unit else ''}{space}against {SPEED_AXES[self.against]}"

    def set_theme(self, theme: Theme) -> None:
        self.theme = theme
        colour_plot(self.plot, theme)

    def show_curves(self, curves: Sequence[tuple[Curve, CurveRows, str]], runs: Sequence[RunResult] = ()) -> None:
        """Replace the plot's contents. Each item is a curve, its rows and its colour. The runs give the verdicts."""
        symbols = {(run.path, point.number): symbol_of(point) for run in runs for point in run.points}
        self.plot.clear()
        self.title.setText(self._title([rows for _, rows, _ in curves]))
        self.lines, spots, factor = [], [], QUANTITIES[self.key].factor
        for curve, rows, colour in curves:
            self.lines += add_line(self.plot, rows.line, self.against, self.key, colour)
            speed, (value, u95) = self._speeds(rows.points), column(rows.points, self.key, factor)
            has_value = np.isfinite(speed + value)
            if has_value.any():
                bars = {"x": speed[has_value], "y": value[has_value], "height": 2 * np.nan_to_num(u95[has_value])}
                self.plot.addItem(pg.ErrorBarItem(pen=pg.mkPen(colour), **bars))
            spots += [
                {"pos": (x, y), "data": (place := (point.path, point.number)), "symbol": symbols.get(place, "o")}
                | ({"brush": None, "pen": colour} if is_hollow else {"brush": colour, "pen": None})
                for point, x, y, is_hollow in zip(
                    curve.points, speed, value, provisional_rows(rows.points, self.key), strict=True
                )
                if np.isfinite(x + y)
            ]
        self.points.setData(spots, size=10)
        self.plot.addItem(self.points)
        self.plot.autoRange(padding=0.08)
        has_speeds = any(np.isfinite(self._speeds(rows.points)).any() for _, rows, _ in curves)
        missing = self.key if has_speeds else self.against
        self.show_why_empty(why_missing(missing, [curve for curve, _, _ in curves]) if curves and not spots else "")

    def show_why_empty(self, reason: str) -> None:
        """Show the reason in place of the plot. An empty reason shows the plot."""
        self.why_empty.setText(reason)
        self.why_empty.setVisible(bool(reason))
        self.plot.setVisible(not reason)

    def _speeds(self, rows: Sequence[Values]) -> np.ndarray:
        return column(rows, self.against, QUANTITIES[self.against].factor)[0]
