"""The faired curves of the ticked conditions, their values and budgets, and the report and export buttons."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import (
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from daq_app.gui.curves.band_plot import SPEED_AXES, BandPlot
from daq_app.gui.curves.prediction_view import PredictionView
from daq_app.gui.curves.study_view import StudyView
from daq_app.gui.widgets.basic import Label, TextTableWidget, button, row_of, sized_font
from daq_app.gui.widgets.setting_button import SettingButton
from daq_app.gui.widgets.theme import Theme
from daq_app.report.text.display import colours_of
from daq_app.report.text.quantities import QUANTITIES, keys_shown_in
from daq_app.report.text.quantity import Where
from daq_app.report.text.tables import TextTable, all_studies
from daq_app.workflow.desktop.campaign_model import CampaignModel
from daq_app.workflow.desktop.campaign_snapshot import CampaignSnapshot
from daq_app.workflow.desktop.job_queue import JobQueue
from daq_app.workflow.preferences import recall, remember
from daq_app.workflow.results.curve_tables import curve_tables
from daq_app.workflow.results.speed_units import SPEED_UNITS

_AXIS_KEY = "curves_against"


class CurvesPage(QWidget):
    point_clicked = Signal(Path, int)

    def __init__(self, campaign: CampaignModel, jobs: JobQueue) -> None:
        super().__init__()
        self._campaign, self._jobs = campaign, jobs
        self._shown: CampaignSnapshot | None = None
        self._ticked: dict[str, bool] = {}
        self.names = QListWidget()
        self.names.itemChanged.connect(self._tick_changed)
        self.against = QComboBox()
        for key in SPEED_AXES:
            quantity = QUANTITIES[key]
            self.against.addItem(quantity.heading if quantity.unit else quantity.label, key)
        self.against.setCurrentIndex(max(0, self.against.findData(recall(_AXIS_KEY, str, campaign.folder.path))))
        self.against.activated.connect(self._axis_chosen)
        self.at, self.unit = QLineEdit(placeholderText="such as 1.2, 1.55"), QComboBox()
        for unit, label in SPEED_UNITS.items():
            self.unit.addItem(label, unit)
        self.at.editingFinished.connect(self._request_tables)
        self.unit.activated.connect(self._request_tables)
        self.remarks = Label(pixels=13, wrap=True).keep_narrow()
        self.report, self.export = button("Report…", "report", 15), button("Export…", "export", 15)
        self.plots = {key: BandPlot(key) for key in keys_shown_in(Where.PLOTS)}
        self.tabs, self.tables = QTabWidget(), dict[str, TextTableWidget]()
        self.tabs.setFont(sized_font(14))
        grid, charts = QGridLayout(), QWidget()
        charts.setLayout(grid)
        for index, plot in enumerate(self.plots.values()):
            plot.point_clicked.connect(self.point_clicked)
            grid.addWidget(plot, *divmod(index, 3))
        self.tabs.addTab(charts, "Plots")
        self.prediction, self.studies = PredictionView(jobs), StudyView()
        self.tabs.addTab(self.prediction, "Speed and power")
        self.tabs.addTab(self.studies, "Methods")

        side = QWidget()
        side.setFixedWidth(230)
        column = QVBoxLayout(side)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.names, 1)
        column.addWidget(self.remarks)
        column.addWidget(SettingButton(self.remarks))
        column.addWidget(row_of(Label("Against"), self.against, stretch=1))
        for widget in (Label("Values at"), self.at, self.unit, self.report, self.export):
            column.addWidget(widget)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(side)
        row.addWidget(self.tabs, 1)

    def set_theme(self, theme: Theme) -> None:
        for plot in self.plots.values():
            plot.set_theme(theme)
        self.studies.set_theme(theme)
        self.prediction.set_theme(theme)

    def refresh(self) -> None:
        snapshot = self._campaign.snapshot
        if snapshot is None or snapshot is self._shown:
            return
        self._shown, curves = snapshot, snapshot.result.curves
        has_measured = any(curve.measured for curve in curves.values())
        self.names.blockSignals(True)
        self.names.clear()
        for name, colour in colours_of(list(curves)).items():
            swatch = QPixmap(14, 14)
            swatch.fill(QColor(colour))
            item = QListWidgetItem(QIcon(swatch), name, self.names)
            by_default = curves[name].measured == has_measured and curves[name].is_of_a_hull
            item.setCheckState(Qt.CheckState.Checked if self._ticked.get(name, by_default) else Qt.CheckState.Unchecked)
        self.names.blockSignals(False)
        self.prediction.show_result(snapshot.result)
        studies = all_studies(snapshot.result)
        self.studies.show_studies(studies)
        self.tabs.setTabVisible(self.tabs.indexOf(self.studies), bool(studies))
        if studies and not curves:
            self.tabs.setCurrentWidget(self.studies)
        self._draw()

    def _chosen(self) -> list[str]:
        items = map(self.names.item, range(self.names.count()))
        return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]

    def _tick_changed(self, item: QListWidgetItem) -> None:
        self._ticked[item.text()] = item.checkState() == Qt.CheckState.Checked
        self._draw()

    def _axis_chosen(self) -> None:
        remember(_AXIS_KEY, self.against.currentData(), self._campaign.folder.path)
        if self._shown:
            self._draw()

    def _draw(self) -> None:
        assert self._shown
        curves, colours = self._shown.result.curves, colours_of(list(self._shown.result.curves))
        chosen = [(curves[name], self._shown.curve_rows[name], colours[name]) for name in self._chosen()]
        for plot in self.plots.values():
            plot.against = self.against.currentData()
            plot.show_curves(chosen, self._shown.result.runs)
            if not chosen:
                plot.show_why_empty("Tick a condition on the left." if curves else _why_no_curves(self._shown))
        self._request_tables()

    def _request_tables(self) -> None:
        if self._shown:
            arguments = (self._shown.result, self._chosen(), self.at.text(), self.unit.currentData())
            self._jobs.add_latest("curve tables", self._show_tables, curve_tables, *arguments)
            if self.at.isModified() and "Values" in self.tables:
                self.at.setModified(False)
                self.tabs.setCurrentWidget(self.tables["Values"])

    def _show_tables(self, result: tuple[dict[str, TextTable], list[str]]) -> None:
        tables, remarks = result
        for title, (headings, rows) in tables.items():
            if title not in self.tables:
                self.tables[title] = TextTableWidget()
                self.tabs.addTab(self.tables[title], title)
            self.tables[title].show_rows(headings, rows, text_columns=("Curve", "Largest"))
        for title, table in self.tables.items():
            self.tabs.setTabVisible(self.tabs.indexOf(table), title in tables)
        self.remarks.setText("\n".join(remarks))


def _why_no_curves(snapshot: CampaignSnapshot) -> str:
    runs = snapshot.result.runs
    if not runs:
        return "There are no runs yet."
    if not any(point.counts for run in runs for point in run.points):
        return "No run can be used. The Review tab says why."
    return "These runs give no resistance against speed."
