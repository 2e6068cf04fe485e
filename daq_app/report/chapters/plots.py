"""The report's plots, as SVG."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.estimate import Values
from daq_app.analysis.results import Study
from daq_app.report.text.display import COLOURS, axis_heading, colours_of, column, provisional_rows
from daq_app.report.text.quantities import QUANTITIES, SPEED

_SPEED_AXIS = f"Model speed, {SPEED.unit}"


def curve_plots(curves: Sequence[Curve], keys: Sequence[str], with_points: bool = True) -> str | None:
    """Plot a panel for each of `keys` that any curve has. Return None if there is nothing to plot."""
    drawn = [(curve, curve.along(), curve.point_values()) for curve in curves]
    keys = [key for key in keys if any(row[key] is not None for _, _, rows in drawn for row in rows)]
    if not keys:
        return None
    panels = new_panels(len(keys))
    colours = colours_of([curve.name for curve in curves])
    for axes, key in zip(panels, keys, strict=True):
        for curve, line, points in drawn:
            _draw(axes, key, line, points if with_points or not line else [], colours[curve.name])
        heading = axis_heading(key, *(rows for _, line, points in drawn for rows in (line, points)))
        label(axes, _SPEED_AXIS, heading.replace(" (", "\n("))
    return as_svg(panels)


def _draw(axes: Any, key: str, line: Sequence[Values], points: Sequence[Values], colour: str) -> None:
    speed, (value, u95) = column(line, "speed_m_s")[0], column(line, key, QUANTITIES[key].factor)
    axes.fill_between(speed, value - u95, value + u95, color=colour, alpha=0.2, linewidth=0)
    is_dashed = provisional_rows(line, key)
    axes.plot(speed, np.where(is_dashed, np.nan, value), color=colour, linewidth=0.9)
    axes.plot(speed, np.where(is_dashed, value, np.nan), "--", color=colour, linewidth=0.9)
    _draw_points(axes, points, "speed_m_s", key, colour)


def _draw_points(axes: Any, rows: Sequence[Values], x_key: str, y_key: str, colour: str) -> None:
    (x, _), (y, u95) = (column(rows, key, QUANTITIES[key].factor) for key in (x_key, y_key))
    is_hollow = provisional_rows(rows, y_key)
    style = {"markersize": 2.5, "elinewidth": 0.6, "capsize": 2, "capthick": 0.6}
    if np.isfinite(y[~is_hollow]).any():
        axes.errorbar(x[~is_hollow], y[~is_hollow], np.nan_to_num(u95[~is_hollow]), fmt="o", color=colour, **style)
    axes.plot(x[is_hollow], y[is_hollow], "o", color=colour, markerfacecolor="white", markersize=3.5)


def study_plot(study: Study) -> str | None:
    if study.plot is None or sum(row.get(study.plot.y) is not None for row in study.rows) < 2:
        return None
    x_axis, y_axis = QUANTITIES[study.plot.x], QUANTITIES[study.plot.y]
    (axes,) = panels = new_panels(1, height=2.1)
    _draw_points(axes, study.rows, study.plot.x, study.plot.y, COLOURS[0])
    if study.plot.line:
        axes.plot(*(np.array(study.plot.line) * (x_axis.factor, y_axis.factor)).T, color=COLOURS[0], linewidth=0.8)
    label(axes, x_axis.heading, axis_heading(study.plot.y, study.rows))
    return as_svg(panels)


def budget_plot(speeds: Sequence[float], parts: Mapping[str, Sequence[float]]) -> str:
    """Plot each source's standard uncertainty, in percent, against speed."""
    (axes,) = panels = new_panels(1, height=1.9)
    for (_, percent), colour in zip(parts.items(), colours_of(list(parts)).values(), strict=True):
        axes.plot(speeds, percent, "o-", color=colour, markersize=2.5, linewidth=0.6)
    axes.set_ylim(bottom=0)
    label(axes, _SPEED_AXIS, "Standard uncertainty, % of R")
    return as_svg(panels)


def new_panels(count: int, height: float = 2.35) -> list[Any]:
    columns = min(count, 2)
    rows = -(-count // columns)
    figure = Figure(figsize=(7.0, height * rows), layout="constrained")
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def label(axes: Any, x: str, y: str) -> None:
    axes.set_xlabel(x, fontsize=7.5)
    axes.set_ylabel(y, fontsize=7.5)
    axes.tick_params(labelsize=7)
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 7))
    axes.grid(linewidth=0.3)


def as_svg(panels: Sequence[Any]) -> str:
    svg = io.StringIO()
    panels[0].figure.savefig(svg, format="svg")
    return svg.getvalue()
