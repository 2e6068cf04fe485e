"""Drawing results on a plot: points with their error bars, and faired lines with their band."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from daq_app.analysis.estimate import Values
from daq_app.report.text.display import column, provisional_rows
from daq_app.report.text.quantities import QUANTITIES
from daq_app.report.text.study_plot import PointSet


def add_points(plot: Any, drawn: PointSet, colour: str) -> None:
    if len(drawn.line):
        plot.plot(drawn.line, pen=colour)
    if len(drawn.x):
        plot.addItem(pg.ErrorBarItem(x=drawn.x, y=drawn.y, height=2 * drawn.u95, pen=colour))
        brushes = [pg.mkBrush(None if is_hollow else colour) for is_hollow in drawn.is_provisional]
        plot.addItem(pg.ScatterPlotItem(drawn.x, drawn.y, size=9, pen=colour, brush=brushes))


def add_line(plot: Any, rows: Sequence[Values], x_key: str, y_key: str, colour: str) -> list[Any]:
    """Return the lines that were drawn: a solid one, and a dashed one where the values are provisional."""
    (x, _), (value, u95) = (column(rows, key, QUANTITIES[key].factor) for key in (x_key, y_key))
    has_value = np.isfinite(x + value)
    if not has_value.any():
        return []
    x, value, u95 = x[has_value], value[has_value], np.nan_to_num(u95[has_value])
    fill = QColor(colour)
    fill.setAlpha(60)
    edges = [pg.PlotCurveItem(x, value + side * u95, pen=None) for side in (-1, 1)]
    plot.addItem(pg.FillBetweenItem(*edges, brush=fill))
    is_dashed, lines = provisional_rows(rows, y_key)[has_value], []
    for is_drawn, style in ((~is_dashed, Qt.PenStyle.SolidLine), (is_dashed, Qt.PenStyle.DashLine)):
        if is_drawn.any():
            pen, drawn = pg.mkPen(colour, style=style), np.where(is_drawn, value, np.nan)
            lines.append(pg.PlotCurveItem(x, drawn, pen=pen, antialias=True, connect="finite"))
            plot.addItem(lines[-1])
    return lines


def show_legend(plot: Any, colours: dict[str, str], text_colour: str) -> None:
    """Name the colours in the plot's corner. The names must be towdaq's own words, since they are read as HTML."""
    legend = plot.addLegend(offset=(10, 5), labelTextColor=text_colour)
    legend.clear()
    legend.setLabelTextColor(text_colour)
    for name, colour in colours.items():
        legend.addItem(pg.PlotCurveItem(pen=pg.mkPen(colour, width=3)), name.replace("_", ""))
