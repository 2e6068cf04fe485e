"""One study: its summary and flags, its plot and its table."""

from PySide6.QtWidgets import QComboBox, QVBoxLayout, QWidget

from daq_app.analysis.results import Study
from daq_app.gui.curves.drawing import add_points, show_legend
from daq_app.gui.widgets.basic import Label, TextTableWidget, colour_plot, new_plot
from daq_app.gui.widgets.setting_button import SettingButton
from daq_app.gui.widgets.theme import LIGHT, Theme
from daq_app.report.text import tables
from daq_app.report.text.display import axis_heading, colours_of
from daq_app.report.text.quantities import QUANTITIES
from daq_app.report.text.study_plot import point_sets


class StudyView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._theme, self._studies = LIGHT, dict[str, Study]()
        self.choice, self.table, self.plot = QComboBox(), TextTableWidget(), new_plot()
        self.remarks, self.axes = Label(pixels=14, wrap=True).keep_narrow(), Label(pixels=14, bold=True).keep_narrow()
        self.choice.activated.connect(self._draw)
        layout = QVBoxLayout(self)
        for widget, stretch in ((self.choice, 0), (self.remarks, 0), (self.table, 1), (self.axes, 0), (self.plot, 1)):
            layout.addWidget(widget, stretch)
        layout.insertWidget(2, SettingButton(self.remarks))

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        colour_plot(self.plot, theme)

    def show_studies(self, studies: dict[str, Study]) -> None:
        """Offer `studies` in the list, under their keys."""
        chosen, self._studies = self.choice.currentText(), studies
        self.choice.clear()
        self.choice.addItems(list(studies))
        self.choice.setCurrentIndex(max(0, self.choice.findText(chosen)))
        if studies:
            self._draw()

    def _draw(self) -> None:
        study = self._studies[self.choice.currentText()]
        self.remarks.setText("\n".join(tables.study_remarks(study)))
        self.table.show_rows(*tables.values(study.rows))
        self.plot.clear()
        self.plot.setVisible(study.plot is not None)
        self.axes.setVisible(study.plot is not None)
        if study.plot is None:
            return
        results = ", ".join(axis_heading(plot.y, study.rows) for plot in (study.plot, *study.plot.beside))
        self.axes.setText(f"{results}, against {QUANTITIES[study.plot.x].heading}")
        sets = point_sets(study)
        colours = colours_of([drawn.name for drawn in sets]) if len(sets) > 1 else {}
        for drawn in sets:
            add_points(self.plot, drawn, colours.get(drawn.name, self._theme.trace))
        show_legend(self.plot, colours, self._theme.text)
        self.plot.autoRange(padding=0.08)
