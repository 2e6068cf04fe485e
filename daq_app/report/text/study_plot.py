"""What a study's plot holds, for the window and the report to draw."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq_app.analysis.estimate import Values
from daq_app.analysis.point.condition_inputs import grouped
from daq_app.analysis.results import Plot, Study
from daq_app.report.text.display import column, provisional_rows
from daq_app.report.text.quantities import QUANTITIES

# A model that is free to surge loses a little speed in each wave, and its runs still belong to one set.
_SAME_SET = 0.05


class PointSet(NamedTuple):
    """In the units that people read."""

    name: str
    """With subscripts marked. Empty if the plot has only this set."""
    x: np.ndarray
    y: np.ndarray
    u95: np.ndarray
    """Zero where it is not known."""
    is_provisional: np.ndarray
    line: np.ndarray
    """Rows of x and y."""


def point_set(rows: Sequence[Values], plot: Plot, name: str = "") -> PointSet:
    factors = [QUANTITIES[key].factor for key in (plot.x, plot.y)]
    x, (y, u95) = column(rows, plot.x, factors[0])[0], column(rows, plot.y, factors[1])
    known, line = np.isfinite(x + y), np.reshape(plot.line, (-1, 2)) * factors
    return PointSet(name, x[known], y[known], np.nan_to_num(u95[known]), provisional_rows(rows, plot.y)[known], line)


def point_sets(study: Study) -> list[PointSet]:
    """Return the sets that have a point."""
    if study.plot is None:
        return []
    by_label: dict[str, Sequence[Values]] = {"": study.rows}
    if (key := study.plot.series) and len(
        groups := grouped(study.rows, lambda row: row.get(key) or 0.0, _SAME_SET)
    ) > 1:
        by_label = {f"{QUANTITIES[key].text(rows[0].get(key))} {QUANTITIES[key].unit}": rows for rows in groups}
    sets = []
    for plot in (study.plot, *study.plot.beside):
        result = QUANTITIES[plot.y].report_name if study.plot.beside else ""
        sets += [point_set(rows, plot, ", ".join(filter(None, (result, label)))) for label, rows in by_label.items()]
    return [drawn for drawn in sets if len(drawn.x)]
