"""A run's verdict, the numbers of one of its points, and its flags."""

from PySide6.QtWidgets import QComboBox, QFrame, QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from daq_app.analysis.results import Point, RunResult
from daq_app.gui.widgets.basic import Label, TextBox, sized_font
from daq_app.gui.widgets.run_list import VERDICT_SIGNS
from daq_app.gui.widgets.setting_button import SettingButton
from daq_app.gui.widgets.tiles import Tile, Tiles
from daq_app.report.text.attitude_zero import zero_text
from daq_app.report.text.display import budget_text, further_results, origin_of, run_facts, shown_channel, summary_text
from daq_app.report.text.quantities import QUANTITIES, keys_shown_in
from daq_app.report.text.quantity import NO_VALUE, Where

_TONES = {"good": "good", "look": "caution", "repeat": "alarm"}
_REPEATED = ("replay", "copy")
_CUSHION_CHANNELS = ("cushion_pressure", "cushion_flow")


class RunSummary(QWidget):
    def __init__(self, with_budget: bool = False) -> None:
        super().__init__()
        self._run: RunResult | None = None
        self._with_budget = with_budget
        self.verdict = Label(pixels=22 if with_budget else 28, bold=True).keep_narrow()
        self.point = QComboBox()
        self.point.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.point.activated.connect(self._show_point)
        self.flags = TextBox()
        self.setting = SettingButton(self.flags)
        self.tiles = Tiles()
        self.numbers = self.tiles.numbers
        self.flags.setFont(sized_font(14))
        self.flags.setFrameShape(QFrame.Shape.NoFrame)
        self.flags.setMinimumHeight(60)
        self.flags.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)

        heading = QHBoxLayout()
        heading.addWidget(self.verdict, 1)
        heading.addWidget(self.point)
        heading.addWidget(self.setting)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addLayout(heading)
        column.addWidget(self.tiles)
        column.addWidget(self.flags, 1)
        self._show_point()

    @property
    def point_number(self) -> int:
        return max(self.point.currentIndex(), 0) + 1

    def show_run(self, run: RunResult | None, campaign_is_empty: bool, point_number: int | None = None) -> None:
        is_same = run and self._run and run.path == self._run.path
        point_number, self._run = point_number or (self.point_number if is_same else 1), run
        self.setting.condition = run.condition if run else None
        self.point.clear()
        for number, point in enumerate(run.points if run else (), start=1):
            self.point.addItem(f"Point {number}: {VERDICT_SIGNS[point.verdict]} {point.verdict}")
        self.point.setCurrentIndex(min(point_number, self.point.count()) - 1)
        self.point.setVisible(self.point.count() > 1)
        self._show_point()
        if run is None:
            self.verdict.show_text("No runs yet" if campaign_is_empty else "Analysing…", "neutral")
            return
        origin = f"  ({origin_of(run)})" if origin_of(run) else ""
        word, tone = ("EXCLUDED", "neutral") if run.excluded else (run.verdict.upper(), _TONES[run.verdict])
        if any(flag.code in _REPEATED for flag in run.flags):
            tone = "neutral"  # It counts nowhere, and its original may have been excluded.
        self.verdict.show_text(
            f"{'⊘' if run.excluded else VERDICT_SIGNS[run.verdict]} Run {run.name}: {word}{origin}", tone
        )

    def _show_point(self) -> None:
        run = self._run
        point = run.points[self.point_number - 1] if run and run.points else None
        self.tiles.show_tiles(_tiles_of(point))
        if run is None:
            self.flags.clear()
            return
        flag_texts = {
            flag: f"{'⚠ Warning' if flag.severity == 'warning' else 'Note'}: {flag.message}" for flag in run.all_flags
        }
        lines = [f"Excluded: {reason}"] if (reason := point.excluded if point else run.excluded) else []
        lines += [flag_texts.pop(flag) for flag in run.all_flags if flag.code in _REPEATED]
        lines += [text for flag, text in flag_texts.items() if flag.severity == "warning"]
        if point and (further := further_results(point)):
            lines.append(further)
        lines += [*run.notes, f"{run_facts(run, point)} ± is the 95% uncertainty.".lstrip()]
        details = [summary_text(point.results, keys_shown_in(Where.ATTITUDE)), zero_text(run, point)] if point else []
        notes = [text for flag, text in flag_texts.items() if flag.severity == "note"]
        if self._with_budget:
            lines += [*details, budget_text(point.budget) if point and point.budget else "", *notes]
        else:
            # The operator may see only a few lines, and needs the notes more than the details.
            lines += [*notes, *details]
        self.flags.setPlainText("\n".join(filter(None, lines)))


def _tiles_of(point: Point | None) -> dict[str, Tile]:
    tiles = {}
    for key in keys_shown_in(Where.MAIN):
        quantity = QUANTITIES[key]
        tiles[key] = Tile(quantity.heading, quantity.cell(point.results) if point else NO_VALUE, quantity.label)
    for name in _CUSHION_CHANNELS:
        if point and (result := point.channels.get(name)):
            shown = shown_channel(name, result.unit)
            tip = f"{shown.label}. Its ± is that of the mean, without the calibration's."
            tiles[name] = Tile(shown.heading, shown.with_uncertainty(result.mean, result.u95), tip)
    return tiles
