"""The plan of the chosen condition: create it, change it, and see which runs are done."""

from collections.abc import Callable
from contextlib import suppress

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QHBoxLayout, QVBoxLayout, QWidget

from daq_app.errors import InputError
from daq_app.gui.widgets.basic import Attempt, Label, NumberEdit, TextTableWidget, button, row_of
from daq_app.gui.widgets.setting_button import SettingButton
from daq_app.gui.widgets.spin_boxes import WholeSpinBox
from daq_app.report.text.quantities import QUANTITIES, SPEED
from daq_app.workflow.campaign.settings_forms import save_plan, save_settings
from daq_app.workflow.desktop.campaign_model import CampaignModel
from daq_app.workflow.desktop.next_run import NextRun
from daq_app.workflow.planning.progress import Progress
from daq_app.workflow.planning.speed_plan import PlanRequest, lay_out
from daq_app.workflow.results.speed_units import SPEED_UNITS, SpeedUnit, model_speed

_FROUDE, _SHIP_SPEED, _TOW_FORCE = (QUANTITIES[key] for key in ("froude", "ship_speed_m_s", "tow_force_n"))
_HEADINGS = ("No.", SPEED.heading, _FROUDE.heading, _SHIP_SPEED.heading, _TOW_FORCE.heading, "Done", "Warning")


class PlanPage(QWidget):
    def __init__(self, campaign: CampaignModel, next_run: NextRun, attempt: Attempt) -> None:
        super().__init__()
        self._campaign = campaign
        self._shown: Progress | None = None
        self._earlier_plans: dict[str, list[list[float]]] = {}
        """By condition, so that Undo never changes a plan that is not shown."""
        self.unit = QComboBox()
        for unit, label in SPEED_UNITS.items():
            self.unit.addItem(label, unit)
        self.low, self.high, self.design, self.speed, self.target = (NumberEdit(None) for _ in range(5))
        self.count = WholeSpinBox(minimum=2, maximum=200, value=8)
        self.repeats = WholeSpinBox(minimum=1, maximum=20, value=3)
        self.form_factor = QCheckBox("Slow runs for the form factor")
        self.form_factor.setChecked(campaign.condition.method == "displacement")
        self.table, self.summary = (
            TextTableWidget(wraps_last=True),
            Label(pixels=17, bold=True, wrap=True).keep_narrow(),
        )
        self.speed.setMaximumWidth(90)
        self.speed.setPlaceholderText("m/s")

        actions: dict[str, Callable[[], None]] = {
            "Create the plan": self._create,
            "Add": self._add,
            "Change": self._change,
            "Remove": self._remove,
            "Move up": lambda: self._move(-1),
            "Move down": lambda: self._move(1),
            "Undo": self._undo,
            "Tow this next": lambda: next_run.set_speed(abs(self._speeds()[self._row()])),
        }
        self.buttons = {text: button(text, text.lower(), 15) for text in actions}
        for text, action in actions.items():
            self.buttons[text].clicked.connect(lambda _=False, action=action: attempt(action))
        self.speed.returnPressed.connect(lambda: attempt(self._add))
        self.target.editingFinished.connect(lambda: attempt(self._set_target))

        side = QWidget()
        side.setFixedWidth(370)
        form = QFormLayout(side)
        fields = {"Speed unit": self.unit, "Lowest speed": self.low, "Highest speed": self.high}
        for text, field in (fields | {"Number of speeds": self.count, "Design speed": self.design}).items():
            form.addRow(text, field)
        form.addRow("Runs at design speed", self.repeats)
        form.addRow(self.form_factor)
        form.addRow(self.buttons["Create the plan"])
        form.addRow(
            Label(
                "The plan extends this range by 5% at each end. "
                "It tows every second speed going up, and the others going down.",
                14,
                wrap=True,
            )
        )
        form.addRow("Target for the curve, ± %", self.target)
        right = QVBoxLayout()
        right.addWidget(row_of(self.summary, SettingButton(self.summary), SettingButton(self.table), stretch=0))
        right.addWidget(self.table, 1)
        right.addWidget(row_of(self.speed, *list(self.buttons.values())[1:]))
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(side, 0, Qt.AlignmentFlag.AlignTop)
        row.addLayout(right, 1)

    def refresh(self) -> None:
        progress = self._campaign.progress
        self.buttons["Undo"].setEnabled(bool(progress and self._earlier_plans.get(self._campaign.condition.name)))
        if progress is None or progress is self._shown:
            return
        self._shown = progress
        if not self.target.hasFocus():
            self.target.set_number(self._campaign.condition.targets.curve_percent)
        upcoming = next((step for step in progress.steps if step.run is None), None)
        rows = [
            [
                str(number),
                SPEED.text(step.speed_m_s),
                self._speed_text(step.speed_m_s, "froude", _FROUDE.decimals),
                self._speed_text(step.speed_m_s, "knots", _SHIP_SPEED.decimals),
                _TOW_FORCE.text(step.tow_force_n),
                f"✔ run {step.run}" if step.run else "► next" if step is upcoming else "",
                " ".join(f"⚠ {text}" for text in step.warnings),
            ]
            for number, step in enumerate(progress.steps, start=1)
        ]
        self.table.show_rows(_HEADINGS, rows, text_columns=_HEADINGS[-2:])
        self.table.setColumnHidden(
            _HEADINGS.index("Tow force, N"), not self._campaign.condition.traits.is_self_propelled
        )
        summary = "\n".join([progress.summary, *progress.attitudes_to_set])
        self.summary.show_text(summary, "good" if progress.target_is_met and not upcoming else None)

    def _speed_text(self, speed: float, unit: SpeedUnit, decimals: int) -> str:
        with suppress(InputError):
            return f"{abs(speed) / model_speed(1.0, unit, self._campaign.condition):.{decimals}f}"
        return ""

    def _speeds(self) -> list[float]:
        return list(self._campaign.condition.speeds_m_s)

    def _row(self) -> int:
        if not 0 <= self.table.currentRow() < len(self._speeds()):
            raise InputError("Click a row of the plan first.")
        return self.table.currentRow()

    def _save(self, speeds: list[float], select: int = -1) -> None:
        name, before = self._campaign.condition.name, self._speeds()
        save_plan(self._campaign.folder, name, speeds)
        self._earlier_plans.setdefault(name, []).append(before)
        self._campaign.reload_settings()
        self.table.setCurrentCell(select, 0)

    def _create(self) -> None:
        request = PlanRequest(
            self.low.number("The lowest speed"),
            self.high.number("The highest speed"),
            self.unit.currentData(),
            self.count.value(),
            self.design.optional("The design speed"),
            self.repeats.value(),
            self.form_factor.isChecked(),
        )
        self._save(lay_out(request, self._campaign.condition))

    def _add(self) -> None:
        speeds = self._speeds()
        speeds.insert(self.table.currentRow() + 1 or len(speeds), self.speed.number("The speed"))
        self._save(speeds)
        self.speed.clear()

    def _change(self) -> None:
        speeds, row = self._speeds(), self._row()
        speeds[row] = self.speed.number("The speed")
        self._save(speeds, row)

    def _remove(self) -> None:
        speeds = self._speeds()
        del speeds[self._row()]
        self._save(speeds)

    def _move(self, offset: int) -> None:
        speeds, row = self._speeds(), self._row()
        if 0 <= row + offset < len(speeds):
            speeds.insert(row + offset, speeds.pop(row))
            self._save(speeds, row + offset)

    def _undo(self) -> None:
        if earlier := self._earlier_plans.get(name := self._campaign.condition.name):
            save_plan(self._campaign.folder, name, earlier[-1])
            earlier.pop()
            self._campaign.reload_settings()

    def _set_target(self) -> None:
        condition, percent = self._campaign.condition, self.target.number("The target")
        if percent != condition.targets.curve_percent:
            save_settings(self._campaign.folder, {("conditions", condition.name, "targets", "curve_percent"): percent})
            self._campaign.reload_settings()
