"""The window's page for calibration: from the list of sensors, through a form, to the wizard and back."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFileDialog, QMessageBox, QStackedWidget, QWidget

from daq_app.acquisition.live.monitor import Readout
from daq_app.errors import InputError
from daq_app.gui.calibration.form import CalibrationForm, FormMode
from daq_app.gui.calibration.sensor_list import SensorList
from daq_app.gui.calibration.wizard_view import WizardView
from daq_app.gui.widgets.basic import Attempt, confirm, message_box
from daq_app.gui.widgets.theme import LIGHT, Theme
from daq_app.workflow.calibration import offline
from daq_app.workflow.calibration.assessment import adopt
from daq_app.workflow.calibration.draft import Choices
from daq_app.workflow.calibration.remembered import remember_choices
from daq_app.workflow.calibration.targets import Purpose, Target
from daq_app.workflow.calibration.texts import FAILED_CHECK_QUESTION, FAILED_QUESTION, UNFINISHED_QUESTION
from daq_app.workflow.calibration.wizard import Wizard
from daq_app.workflow.desktop.campaign_model import CampaignModel
from daq_app.workflow.desktop.job_queue import JobQueue
from daq_app.workflow.desktop.notice import Notices
from daq_app.workflow.desktop.rig_controller import RigController
from daq_app.workflow.recording.live_session import LiveSession
from daq_app.workflow.user_name import this_user


class CalibrationPage(QStackedWidget):
    def __init__(
        self, controller: RigController, campaign: CampaignModel, jobs: JobQueue, notices: Notices, attempt: Attempt
    ) -> None:
        super().__init__()
        self._controller, self._campaign, self._jobs, self._notices = controller, campaign, jobs, notices
        self._attempt, self._theme = attempt, LIGHT
        self._session: LiveSession | None = None
        self.list = SensorList()
        self.form: CalibrationForm | None = None
        self.view: WizardView | None = None
        self.addWidget(self.list)
        actions = {
            self.list.calibrate: partial(self._show_form, "calibration"),
            self.list.check: partial(self._show_form, "check"),
            self.list.type_in: partial(self._show_form, "certificate"),
            self.list.resume: lambda: self._begin(self._target, "calibration", None),
            self.list.pdf: self._write_pdf,
            self.list.use: self._use_record,
            self.list.apply: self._apply,
            self.list.undo: self._undo,
        }
        for button, action in actions.items():
            button.clicked.connect(lambda _=False, action=action: self._run_action(action))

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        if self.view:
            self.view.set_theme(theme)

    def showEvent(self, event: QShowEvent) -> None:
        self.list.show_session(self._session)

    def refresh(self) -> None:
        if self._controller.live is not self._session:
            self._session = self._controller.live
            self._show_list()
        if self.view and self.isVisible():
            self.view.refresh()

    def with_failures(self, readings: dict[str, Readout]) -> dict[str, Readout]:
        """Return the readings with those marked whose calibration or check has failed."""
        failed = self._session.failed_channels if self._session else ()
        return {
            name: replace(reading, health="failed calibration")
            if name in failed and reading.health == "ok"
            else reading
            for name, reading in readings.items()
        }

    @property
    def _target(self) -> Target:
        assert self.list.target
        return self.list.target

    def _run_action(self, action: Callable[[], None]) -> None:
        self._notices.clear()
        self._attempt(action)

    def _idle_session(self) -> LiveSession:
        # Pushing the carriage would start a run, and a new record needs the rig to be opened again.
        if not (self._session and self._controller.status.state == "idle"):
            raise InputError("To calibrate, the rig must be open and not armed or recording. Press Stop first.")
        return self._session

    def _show(self, widget: QWidget | None) -> None:
        if self.view:
            self.view.wizard.close()
        for old in (self.form, self.view):
            if old:
                self.removeWidget(old)
                old.deleteLater()
        self.form = self.view = None
        if widget:
            self.setCurrentIndex(self.addWidget(widget))

    def _show_list(self) -> None:
        self._show(None)
        if self.isVisible():
            self.list.show_session(self._session)

    def _show_form(self, mode: FormMode) -> None:
        session, target = self._idle_session(), self._target
        raw_unit = offline.raw_unit(session.rig, target) if target.kind == "curve" else ""
        form = CalibrationForm(target, mode, session.config, raw_unit)
        self._show(form)
        self.form = form
        form.back.clicked.connect(self._show_list)
        form.next.clicked.connect(lambda: self._run_action(partial(self._submit, form)))

    def _submit(self, form: CalibrationForm) -> None:
        choices, folder = form.choices(), self._campaign.folder
        if form.mode == "certificate":
            record = offline.certificate_record(folder, form.target, choices, *form.certificate())
            if (use := self._ask_to_use(record.has_failed)) is not None:
                self._finish(adopt(folder, form.target, record, use), record.has_failed)
        else:
            self._begin(form.target, form.mode, choices)
            remember_choices(form.target, choices)

    def _begin(self, target: Target, purpose: Purpose, choices: Choices | None) -> None:
        view = WizardView(Wizard(self._idle_session(), target, purpose, choices), self._run_action)
        self._show(view)
        self.view = view
        view.set_theme(self._theme)
        view.back.clicked.connect(self._show_list)
        view.save.clicked.connect(lambda: self._run_action(partial(self._save, view.wizard)))

    def _save(self, wizard: Wizard) -> None:
        has_failed, is_calibration = wizard.verdict().passed is False, wizard.purpose == "calibration"
        if has_failed and not is_calibration and not confirm(self, FAILED_CHECK_QUESTION, "Store it", "Go back"):
            return
        if is_calibration and wizard.steps_left and not has_failed:
            question = UNFINISHED_QUESTION.format(left=wizard.steps_left, count=len(wizard.steps))
            if not confirm(self, question, "Use it", "Go back"):
                return
        if (use := self._ask_to_use(has_failed and is_calibration)) is not None:
            self._finish(wizard.save(use), is_problem=has_failed, reopen=is_calibration)

    def _ask_to_use(self, has_failed: bool) -> bool | None:
        """Return whether a new record is to be used, or None if the technician goes back."""
        self._idle_session()
        if not has_failed:
            return True
        box = message_box(self, QMessageBox.Icon.Warning, FAILED_QUESTION)
        use = box.addButton("Use it anyway", QMessageBox.ButtonRole.DestructiveRole)
        store = box.addButton("Only store it", QMessageBox.ButtonRole.AcceptRole)
        box.setDefaultButton(box.addButton("Go back", QMessageBox.ButtonRole.RejectRole))
        box.exec()
        self._idle_session()
        return box.clickedButton() is use if box.clickedButton() in (use, store) else None

    def _use_record(self) -> None:
        self._idle_session()
        self._finish(offline.use_record(self._campaign.folder, self._target, self.list.records.currentData()))

    def _finish(self, message: str, is_problem: bool = False, reopen: bool = True) -> None:
        self._show_list()
        self._campaign.update_mirror()
        if reopen:
            self._controller.connect()
        self._notices.show(message, is_problem)

    def _write_pdf(self) -> None:
        calibration = self._target.calibration
        assert calibration
        suggested = str(self._campaign.folder.path / f"{calibration.name}.pdf")
        if chosen := QFileDialog.getSaveFileName(self, "Save the certificate", suggested, "PDF (*.pdf)")[0]:
            self._jobs.add(
                lambda path: self._notices.show(f"Wrote {path}."), offline.write_certificate, calibration, Path(chosen)
            )

    def _ticked_runs(self) -> list[Path]:
        if not (runs := self.list.ticked_runs()):
            raise InputError("Tick the runs first.")
        return runs

    def _apply(self) -> None:
        target, runs = self._target, self._ticked_runs()
        assert target.calibration
        offline.apply_to_runs(runs, target.receivers, target.calibration, this_user())
        self._report_changed_runs(f"Applied {target.calibration.name} to", runs)

    def _undo(self) -> None:
        self._report_changed_runs(
            "Removed the applied calibration from",
            offline.undo_in_runs(self._ticked_runs(), self._target.receivers[0], this_user()),
        )

    def _report_changed_runs(self, verb: str, runs: list[Path]) -> None:
        self._notices.show(f"{verb} {', '.join(path.stem for path in runs) or 'no run'}.")
        self._campaign.reload_runs()
