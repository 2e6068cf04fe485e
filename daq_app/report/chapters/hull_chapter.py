"""The report's drawings of the hull, and of its wetted bottom under way."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba

from daq_app.analysis.point.condition_inputs import grouped
from daq_app.analysis.point.running_bottom import running_areas_of, running_bottom
from daq_app.analysis.point.wetted import ESTIMATE_PERCENT, UNPROVEN_PERCENT
from daq_app.config.campaign import Condition
from daq_app.hull.lines import Lines
from daq_app.report.chapters.plots import as_svg, label, new_panels
from daq_app.report.document.blocks import Block, Figure, Heading, Paragraph
from daq_app.report.text import sketches
from daq_app.report.text.client_words import in_a_sentence
from daq_app.report.text.display import COLOURS
from daq_app.report.text.quantities import SPEED
from daq_app.report.text.sketches import Pen, Sketch
from daq_app.report.text.tables import Rows

_PENS: dict[Pen, tuple[str, float]] = {
    "thin": ("#555555", 0.4),
    "outline": ("#000000", 0.7),
    "water": (COLOURS[0], 0.9),
    "estimate": (COLOURS[1], 0.8),
}
_ESTIMATE = (
    "The estimate places the hull at its measured sinkage and trim, raises the water by Savitsky's wave rise, and "
    f"counts the bottom below it, without spray and transom. It carries ±{ESTIMATE_PERCENT:g}%, or "
    f"±{UNPROVEN_PERCENT:g}% outside the method's range. An observed area is always used first."
)
_BOTTOMS_IN_A_FIGURE = 9
_PAGE_WIDTH_IN, _TALLEST_IN = 7.0, {True: 2.8, False: 3.6}
"""By whether the sketch has axes."""


def hull_drawings(conditions: Sequence[Condition], lines: Mapping[str, Lines]) -> Iterator[Block]:
    by_hull: dict[int, list[Condition]] = {}
    for condition in (condition for condition in conditions if condition.afloat and condition.name in lines):
        by_hull.setdefault(id(lines[condition.name]), []).append(condition)
    for alike in by_hull.values():
        drawn, names = lines[alike[0].name], ", ".join(condition.name for condition in alike)
        yield Heading(f"The hull of {names}" if len(by_hull) > 1 else "The hull", 2)
        file = alike[0].hull.file.replace("\\", "/").rpartition("/")[2]
        for filled in dict.fromkeys(condition.from_hull for condition in alike if condition.from_hull):
            sharing = ", ".join(condition.name for condition in alike if condition.from_hull == filled)
            labels = ", ".join(in_a_sentence(f"model.{key}") for key in filled)
            of_some = f" of {sharing}" if sharing != names else ""
            yield Paragraph(f"These particulars{of_some} were calculated from the hull's file {file}: {labels}.")
        water = f" The waterline at rest is in blue, for {names}."
        yield _figure(sketches.profile(drawn, alike), water)
        yield _figure(sketches.body_plan(drawn, [condition.afloat for condition in alike if condition.afloat]))


def running_surface(rows: Rows, condition: Condition) -> Iterator[Block]:
    """Draw one bottom for each speed: an observed one, if there is one."""
    bottoms = {}
    for repeats in grouped(rows, lambda row: row[1].results["speed_m_s"] or 0.0):
        known = [(run, point, running) for run, point in repeats if (running := running_bottom(run, point, condition))]
        if known:
            run, point, running = max(known, key=lambda row: bool(row[2].observed))
            bottoms[f"Run {run.name}, {SPEED.text(point.results['speed_m_s'])} {SPEED.unit}"] = running
    estimated, observed = running_areas_of({run.path: run for run, _ in rows}.values())
    if len(estimated) or (bottoms and len(observed)):
        yield Heading("The running wetted area", 2)
        if len(estimated):
            yield Paragraph(_ESTIMATE)
        yield _figure(sketches.running_areas(estimated, observed), " The bars are 95% uncertainties.")
    remaining = iter(bottoms.items())
    while part := dict(islice(remaining, _BOTTOMS_IN_A_FIGURE)):
        yield _figure(sketches.wetted_bottoms(part))


def _figure(sketch: Sketch, more: str = "") -> Block:
    width, height = np.ptp(sketch.corners, axis=0)
    height_in = np.clip(0.9 + 0.9 * _PAGE_WIDTH_IN * height / (width or 1), 1.7, _TALLEST_IN[bool(sketch.axes)])
    (axes,) = panels = new_panels(1, height_in if sketch.is_to_scale else 2.1)
    _paint(axes, sketch)
    return Figure(as_svg(panels), f"{sketch.title}.{more}")


def _paint(axes: Any, sketch: Sketch) -> None:
    for stroke in sketch.strokes:
        colour, width = _PENS[stroke.pen]
        style = "--" if stroke.pen == "estimate" and sketch.is_to_scale else "-"
        axes.plot(*stroke.points.T, style, color=colour, linewidth=width)
        if stroke.is_filled:
            axes.fill(*stroke.points.T, facecolor=to_rgba(colour, 0.25), linewidth=0)
    for pen, (colour, _) in _PENS.items():
        if dots := [mark[:2] for mark in sketch.marks if mark.pen == pen]:
            face = "white" if pen == "estimate" else colour
            axes.plot(*np.array(dots).T, "o", color=colour, markerfacecolor=face, markersize=3.5)
    for mark in (mark for mark in sketch.marks if mark.text):
        offset = {"xytext": (0, 4), "textcoords": "offset points"}
        axes.annotate(mark.text, mark[:2], ha="center", fontsize=7, parse_math=False, **offset)
    if sketch.is_to_scale:
        axes.margins(y=0.2 if sketch.marks and sketch.axes else 0.05)
        axes.set_aspect("equal", "datalim")
    if sketch.axes:
        label(axes, *sketch.axes)
        axes.grid(not sketch.is_to_scale)
    else:
        axes.set_axis_off()
