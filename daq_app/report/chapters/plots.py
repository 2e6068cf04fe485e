"""The report's plots, as SVG."""

import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure as Canvas

from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.estimate import Values
from daq_app.analysis.results import Plot, Study
from daq_app.report.document.blocks import Figure
from daq_app.report.document.symbols import spans
from daq_app.report.text.display import COLOURS, axis_heading, colours_of, column, provisional_rows
from daq_app.report.text.quantities import QUANTITIES, SPEED
from daq_app.report.text.study_plot import PointSet, point_set, point_sets

_SPEED_AXIS = f"Model speed, {SPEED.unit}"
_MARKERS = "os^Dv"


def curve_figures(curves: Sequence[Curve], keys: Sequence[str], of_what: str) -> Iterator[Figure]:
    """Yield figures of two panels, so that they fill a page well. Several curves are drawn without their points."""
    drawn = [(curve, curve.along(), curve.point_values()) for curve in curves]
    keys = [key for key in keys if any(row[key] is not None for _, _, rows in drawn for row in rows)]
    colours = colours_of([curve.name for curve in curves])
    for pair in (keys[start : start + 2] for start in range(0, len(keys), 2)):
        panels, has_bands, has_bars = new_panels(len(pair), 2.2), False, False
        for axes, key in zip(panels, pair, strict=True):
            against = "ship_speed_m_s" if key.startswith("ship_") else SPEED.key
            for curve, line, points in drawn:
                has_bands |= draw_line(axes, line, against, key, colours[curve.name])
                shown = point_set(points if len(curves) == 1 or not line else [], Plot(against, key))
                has_bars |= _draw_points(axes, shown, colours[curve.name])
            label(axes, axis_title(against), axis_title(key, *(rows for _, *both in drawn for rows in both)))
        what = " and ".join(QUANTITIES[key].report_label for key in pair).capitalize()
        key_to_marks = uncertainties(has_bands, has_bars)
        yield Figure(as_svg(panels), f"{what}, {of_what}.{key_to_marks}", colours if len(curves) > 1 else {})


def study_figure(study: Study, of_what: str) -> Figure | None:
    sets = point_sets(study)
    if study.plot is None or max((len(drawn.x) for drawn in sets), default=0) < 2:
        return None
    (axes,) = panels = new_panels(1, height=2.8 if study.plot.beside else 2.1)
    colours, has_bars = colours_of([drawn.name for drawn in sets]), False
    for number, drawn in enumerate(sets):
        has_bars |= _draw_points(axes, drawn, colours[drawn.name], _MARKERS[number % len(_MARKERS)])
    titles = [axis_title(plot.y, study.rows) for plot in (study.plot, *study.plot.beside)]
    label(axes, axis_title(study.plot.x), (",\n" if sum(map(len, titles)) > 40 else ",  ").join(titles))
    legend = colours if len(sets) > 1 else {}
    # A line that gives a result is judged with its points beside it.
    is_a_fit = bool(study.plot.line and study.summary)
    return Figure(
        as_svg(panels), f"{study.title}, {of_what}.{uncertainties(False, has_bars)}", legend, stays_with_next=is_a_fit
    )


def budget_plot(speeds: Sequence[float], parts: Mapping[str, Sequence[float]]) -> str:
    """Plot each source's standard uncertainty, in percent, against speed."""
    (axes,) = panels = new_panels(1, height=1.9)
    for (_, percent), colour in zip(parts.items(), colours_of(list(parts)).values(), strict=True):
        axes.plot(speeds, percent, "o-", color=colour, markersize=2.5, linewidth=0.6)
    axes.set_ylim(bottom=0)
    label(axes, _SPEED_AXIS, "Standard uncertainty,\n% of R_T")
    return as_svg(panels)


def draw_line(axes: Any, rows: Sequence[Values], x_key: str, y_key: str, colour: str = COLOURS[0]) -> bool:
    """Draw a curve, which is dashed where it is provisional. Return whether it has a band."""
    (x, _), (y, u95) = (column(rows, key, QUANTITIES[key].factor) for key in (x_key, y_key))
    axes.fill_between(x, y - u95, y + u95, color=colour, alpha=0.2, linewidth=0)
    is_dashed = provisional_rows(rows, y_key)
    axes.plot(x, np.where(is_dashed, np.nan, y), color=colour, linewidth=1.1)
    axes.plot(x, np.where(is_dashed, y, np.nan), "--", color=colour, linewidth=1.1)
    return bool((u95 > 0).any())


def draw_rows(axes: Any, rows: Sequence[Values], x_key: str, y_key: str, colour: str = COLOURS[0]) -> bool:
    return _draw_points(axes, point_set(rows, Plot(x_key, y_key)), colour)


def _draw_points(axes: Any, drawn: PointSet, colour: str, marker: str = "o") -> bool:
    """Return whether any point has an error bar."""
    x, y, u95, is_hollow = drawn.x, drawn.y, drawn.u95, drawn.is_provisional
    axes.plot(*drawn.line.T, color=colour, linewidth=0.8)
    if (has_bar := u95 > 0).any():
        style = {"elinewidth": 0.6, "capsize": 3, "capthick": 0.6}
        axes.errorbar(x[has_bar], y[has_bar], u95[has_bar], fmt="none", color=colour, **style)
    axes.plot(x[~is_hollow], y[~is_hollow], marker, color=colour, markersize=2.5)
    axes.plot(x[is_hollow], y[is_hollow], marker, color=colour, markerfacecolor="white", markersize=3.5)
    return bool(has_bar.any())


def uncertainties(has_bands: bool, has_bars: bool) -> str:
    """Return the caption's sentence on them. It promises only what is drawn."""
    drawn = " and ".join(word for word, is_drawn in (("bands", has_bands), ("bars", has_bars)) if is_drawn)
    return f" The {drawn} are 95% uncertainties{', some too small to see' if has_bars else ''}." if drawn else ""


def axis_title(key: str, *drawn: Sequence[Values]) -> str:
    """Return the title of an axis. It says if any of the rows that are drawn is provisional."""
    quantity = QUANTITIES[key]
    remark = axis_heading(key, *drawn).removeprefix(quantity.heading).replace(" (", "\n(")
    name = ", ".join(filter(None, (quantity.report_name, quantity.unit)))
    return _SPEED_AXIS if quantity is SPEED else name + remark


def new_panels(count: int, height: float) -> list[Any]:
    canvas = Canvas(figsize=(7.0, height), layout="constrained")
    return [canvas.add_subplot(1, count, index + 1) for index in range(count)]


def label(axes: Any, x: str, y: str) -> None:
    """Give the axes their titles, which must be towdaq's own words: matplotlib reads them as markup."""
    forms = {"plain": "{}", "symbol": "${}", "subscript": "_\\mathrm{{{}}}$"}
    for set_title, title in ((axes.set_xlabel, x), (axes.set_ylabel, y)):
        set_title("".join(forms[span.style].format(span.text) for span in spans(title)), fontsize=7.5)
    axes.tick_params(labelsize=7)
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 7))
    axes.grid(linewidth=0.3, color="#c8c8c8")
    axes.spines[["top", "right"]].set_visible(False)


def as_svg(panels: Sequence[Any]) -> str:
    svg = io.StringIO()
    panels[0].figure.savefig(svg, format="svg")
    return svg.getvalue()
