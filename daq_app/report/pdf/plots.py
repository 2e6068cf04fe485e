"""The report's plots, as SVG."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.estimate import Values
from daq_app.analysis.results import Study
from daq_app.report.text.display import COLOURS, colours_of, column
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
        label(axes, _SPEED_AXIS, QUANTITIES[key].heading)
    return as_svg(panels)


def _draw(axes: Any, key: str, line: Sequence[Values], points: Sequence[Values], colour: str) -> None:
    speed, (value, u95) = column(line, "speed_m_s")[0], column(line, key, QUANTITIES[key].factor)
    axes.fill_between(speed, value - u95, value + u95, color=colour, alpha=0.2, linewidth=0)
    axes.plot(speed, value, color=colour, linewidth=0.9)
    draw_points(axes, column(points, "speed_m_s")[0], *column(points, key, QUANTITIES[key].factor), colour)


def draw_points(axes: Any, x: np.ndarray, y: np.ndarray, u95: np.ndarray, colour: str) -> None:
    if np.isfinite(y).any():
        style = {"markersize": 2.5, "elinewidth": 0.6, "capsize": 2, "capthick": 0.6}
        axes.errorbar(x, y, np.nan_to_num(u95), fmt="o", color=colour, **style)


def study_plot(study: Study) -> str | None:
    if study.plot is None or sum(row.get(study.plot.y) is not None for row in study.rows) < 2:
        return None
    x_axis, y_axis = QUANTITIES[study.plot.x], QUANTITIES[study.plot.y]
    (axes,) = panels = new_panels(1, height=2.1)
    x = column(study.rows, study.plot.x, x_axis.factor)[0]
    draw_points(axes, x, *column(study.rows, study.plot.y, y_axis.factor), COLOURS[0])
    if study.plot.line:
        axes.plot(*(np.array(study.plot.line) * (x_axis.factor, y_axis.factor)).T, color=COLOURS[0], linewidth=0.8)
    label(axes, x_axis.heading, y_axis.heading)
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
