"""The resistance curve that the selected run belongs to, with that run ringed."""

import numpy as np
import pyqtgraph as pg

from daq_app.analysis.results import Point, RunResult
from daq_app.gui.band_plot import BandPlot
from daq_app.workflow.survey import CampaignSnapshot


class CurvePlot(BandPlot):
    def __init__(self) -> None:
        super().__init__("resistance_n")
        self.ring = pg.ScatterPlotItem(size=24, brush=None)

    def show_runs(self, snapshot: CampaignSnapshot | None, selected: RunResult | None) -> None:
        if snapshot is None or selected is None:
            self.show_curves([])
            return
        kind = (selected.condition, selected.measured)
        curves = [each for each in snapshot.result.curves.values() if (each.condition, each.measured) == kind]
        self.show_curves([(each, snapshot.curve_rows[each.name], self.theme.trace) for each in curves])
        on_curve = {(each.path, each.number): (each.speed_m_s, each.resistance_n) for c in curves for each in c.points}
        off_curve, ringed = [], []
        for run in (run for run in snapshot.result.runs if (run.condition, run.measured) == kind):
            for number, point in enumerate(run.points, start=1):
                place = on_curve.get((run.path, number)) or _as_measured(point)
                if place and (point.used or point.excluded) and (run.path, number) not in on_curve:
                    # Some kinds of test have no curve, and a cross would say that their points are left out.
                    symbol, brush = ("o", self.theme.trace) if point.counts else ("x", self.theme.faint)
                    off_curve.append({"pos": place, "symbol": symbol, "brush": brush, "data": (run.path, number)})
                ringed += [place] if place and run is selected and point in run.tows else []
        self.points.addPoints(off_curve, size=11, pen=None)
        self.ring.setData(pos=ringed, pen=pg.mkPen(self.theme.text, width=2))
        self.plot.addItem(self.ring)
        self.ring.setZValue(-1)
        counted = [each["pos"] for each in off_curve if each["symbol"] == "o"]
        in_view = np.array([(0.0, 0.0), *on_curve.values(), *counted, *ringed])
        for set_range, values in zip((self.plot.setXRange, self.plot.setYRange), in_view.T, strict=True):
            set_range(1.1 * min(values), 1.12 * max(values) if any(values) else 1.0, padding=0.02)


def _as_measured(point: Point) -> tuple[float, float] | None:
    speed, resistance = point.results["speed_m_s"], point.results["resistance_n"]
    return None if speed is None or resistance is None else (speed, resistance)
