"""The resistance curve that the selected run belongs to, with a ring around that run's points."""

import numpy as np
import pyqtgraph as pg

from daq_app.analysis.results import Point, RunResult
from daq_app.gui.curves.band_plot import BandPlot, symbol_of
from daq_app.workflow.desktop.campaign_snapshot import CampaignSnapshot


class CurvePlot(BandPlot):
    def __init__(self) -> None:
        super().__init__("resistance_n")
        self.ring = pg.ScatterPlotItem(size=24, brush=None)

    def show_runs(self, snapshot: CampaignSnapshot | None, selected: RunResult | None) -> None:
        if snapshot is None or selected is None:
            self.show_curves([])
            self.show_why_empty("The curve begins with the first run." if snapshot and not snapshot.result.runs else "")
            return
        kind = (selected.condition, selected.measured)
        curves = [curve for curve in snapshot.result.curves.values() if (curve.condition, curve.measured) == kind]
        runs = [run for run in snapshot.result.runs if (run.condition, run.measured) == kind]
        self.show_curves([(curve, snapshot.curve_rows[curve.name], self.theme.trace) for curve in curves], runs)
        on_curve = {
            (point.path, point.number): (point.speed_m_s, point.resistance_n)
            for curve in curves
            for point in curve.points
        }
        off_curve, ringed = [], []
        for run in runs:
            for number, point in enumerate(run.points, start=1):
                position = on_curve.get((run.path, number)) or _as_measured(point)
                if position and (point.used or point.excluded) and (run.path, number) not in on_curve:
                    # Some kinds of test have no curve, and a cross would say that their points are left out.
                    symbol, brush = symbol_of(point), self.theme.trace if point.counts else self.theme.faint
                    off_curve.append({"pos": position, "symbol": symbol, "brush": brush, "data": (run.path, number)})
                if position and run is selected and point in run.tows:
                    ringed.append(position)
        self.points.addPoints(off_curve, size=11, pen=None)
        self.ring.setData(pos=ringed, pen=pg.mkPen(self.theme.text, width=2))
        self.plot.addItem(self.ring)
        self.ring.setZValue(-1)
        self.show_why_empty("" if len(self.points.data) else "No run of this condition has a speed and a resistance.")
        counted = [spot["pos"] for spot in off_curve if spot["symbol"] != "x"]
        in_view = np.array([(0.0, 0.0), *on_curve.values(), *counted, *ringed])
        for set_range, values in zip((self.plot.setXRange, self.plot.setYRange), in_view.T, strict=True):
            set_range(1.1 * min(values), 1.12 * max(values) if any(values) else 1.0, padding=0.02)


def _as_measured(point: Point) -> tuple[float, float] | None:
    speed, resistance = point.results["speed_m_s"], point.results["resistance_n"]
    return None if speed is None or resistance is None else (speed, resistance)
