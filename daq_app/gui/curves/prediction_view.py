"""The ship's speed and power in one condition: the answer, its plot, its table, and the comparison."""

from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QTabWidget, QVBoxLayout, QWidget

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.prediction.predict import predict
from daq_app.analysis.prediction.results import Prediction, Predictions
from daq_app.analysis.results import Plot
from daq_app.gui.curves.drawing import add_line, add_points, show_legend
from daq_app.gui.widgets.basic import Label, TextBox, TextTableWidget, button, colour_plot, new_plot, row_of
from daq_app.gui.widgets.setting_button import SettingButton, open_setting
from daq_app.gui.widgets.theme import LIGHT, Theme
from daq_app.report.text import prediction as text
from daq_app.report.text.display import colours_of
from daq_app.report.text.quantities import QUANTITIES
from daq_app.report.text.study_plot import point_set
from daq_app.workflow.desktop.job_queue import JobQueue

_NO_RUNS = "A prediction appears with the first run of a hull in calm water."


class PredictionView(QWidget):
    def __init__(self, jobs: JobQueue) -> None:
        super().__init__()
        self._jobs, self._theme, self._predictions = jobs, LIGHT, Predictions({}, {})
        self._result: CampaignResult | None = None
        self._asked_for: CampaignResult | None = None
        self.choice, self.settings = QComboBox(), button("Engine and efficiencies…", "prediction", 15)
        self.answer, self.remarks = Label(pixels=17, bold=True, wrap=True).keep_narrow(), TextBox()
        self.table, self.compared, self.plot = TextTableWidget(), TextTableWidget(), new_plot("Ship speed, knots")
        self.compared_title, self.tabs = Label(pixels=14, bold=True, wrap=True).keep_narrow(), QTabWidget()
        self.fix = SettingButton(self.remarks)
        self.choice.activated.connect(self._draw)
        self.settings.clicked.connect(lambda: open_setting(self, ("prediction", "engine_power_kw"), self.fix.condition))

        self._comparison = QWidget()
        column = QVBoxLayout(self._comparison)
        column.addWidget(self.compared_title)
        column.addWidget(self.compared)
        self.tabs.addTab(self.table, "Table")
        self.tabs.addTab(self.plot, "Plot, in kW")
        self.tabs.addTab(self._comparison, "Comparison")
        notes = QHBoxLayout()
        notes.addWidget(self.remarks, 1)
        notes.addWidget(self.fix, 0, Qt.AlignmentFlag.AlignTop)
        layout = QVBoxLayout(self)
        layout.addWidget(row_of(self.choice, self.settings, stretch=0))
        layout.addWidget(self.answer)
        layout.addWidget(self.tabs, 4)
        layout.addLayout(notes, 1)

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        colour_plot(self.plot, theme)
        if self._predictions.conditions:
            self._draw()

    def show_result(self, result: CampaignResult) -> None:
        self._result = result
        self._request()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._request()

    def _request(self) -> None:
        """Only while the sheet is seen, so that it never delays a verdict. Until it is renewed, it is greyed."""
        if self._result is not None and self._result is not self._asked_for:
            self.answer.setText("Calculating…")
            self.tabs.setEnabled(False)
            if self.isVisible():
                self._asked_for = self._result
                self._jobs.add_latest("prediction", partial(self._show, self._result), predict, self._result)

    def _show(self, result: CampaignResult, predictions: Predictions) -> None:
        if result is not self._result:
            return
        chosen, self._predictions = self.choice.currentData(), predictions
        self.choice.clear()
        for prediction in predictions.distinct:
            self.choice.addItem(text.title_of(prediction), prediction.condition)
        self.choice.setCurrentIndex(max(0, self.choice.findData(chosen)))
        self.tabs.setEnabled(True)
        self._draw()

    def _draw(self) -> None:
        prediction = self._predictions.conditions.get(self.choice.currentData())
        problems = text.problem_lines(self._predictions.problems)
        self.fix.condition = prediction.condition if prediction else None
        self.choice.setEnabled(prediction is not None)
        self.tabs.setVisible(prediction is not None)
        self.remarks.setPlainText("\n".join([*(text.remarks_of(prediction) if prediction else ()), *problems]))
        if prediction is None:
            self.answer.setText("There is no prediction." if problems else _NO_RUNS)
            return
        self.answer.setText(text.answer(prediction) or "There is no speed for the engines. The notes below say why.")
        self.table.show_rows(*text.power_table(prediction))
        self.tabs.setTabVisible(self.tabs.indexOf(self._comparison), prediction.comparison is not None)
        if comparison := prediction.comparison:
            self.compared_title.setText(text.comparison_title(prediction, comparison))
            self.compared.show_rows(*text.comparison_table(comparison))
        self._draw_plot(prediction)

    def _draw_plot(self, prediction: Prediction) -> None:
        self.plot.clear()
        colours = colours_of(text.plotted_powers(prediction))
        for key, colour in colours.items():
            add_line(self.plot, prediction.line, "speed_knots", key, colour)
            add_points(
                self.plot, point_set([] if prediction.line else prediction.rows, Plot("speed_knots", key)), colour
            )
        if engine_kw := text.answer(prediction) and prediction.settings.engine_power_kw:
            pen = pg.mkPen(self._theme.text, style=Qt.PenStyle.DashLine)
            self.plot.addItem(pg.InfiniteLine(engine_kw, angle=0, pen=pen))
        show_legend(self.plot, {QUANTITIES[key].label: colour for key, colour in colours.items()}, self._theme.text)
        self.plot.autoRange(padding=0.08)
