"""The report's dialog: its texts, what to know before it is written, and the revisions."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QPoint, QSignalBlocker, QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from daq_app.errors import EXPECTED, InputError, explained
from daq_app.gui.manual import add_help_key, show_manual
from daq_app.gui.report.files import file_to_write, open_in_default_app
from daq_app.gui.tow.control_bar import ControlBar
from daq_app.gui.widgets.basic import Label, TextBox, TextTableWidget, button, confirm, row_of, sized_font
from daq_app.gui.widgets.setting_button import SettingButton, SettingsOpener
from daq_app.storage.report_texts import TEXT_NAMES, TextName
from daq_app.workflow.desktop.campaign_model import CampaignModel
from daq_app.workflow.desktop.job_queue import JobQueue
from daq_app.workflow.desktop.notice import Notice, Notices
from daq_app.workflow.desktop.report_model import ReportModel
from daq_app.workflow.desktop.rig_controller import RigController
from daq_app.workflow.results.issuing import MOST_CHARACTERS_OF_A_CHANGE, change_or_default
from daq_app.workflow.results.report import ReportState
from daq_app.workflow.results.report_texts import tidied

_HELP_PAGE = "issuing.md"
_REFRESH_MS = 200
_SIZE_PX = (1200, 560)
_TITLE_BAR_PX = 36
_HEADINGS = ("Revision", "Date", "By", "Change")
_WARNINGS_IN_THE_QUESTION = 4
_HINTS = {
    "introduction": "Why the test was made, and for whom. An empty line starts a new paragraph.",
    "conclusions": "What the results mean for the ship.",
}


class ReportDialog(QDialog):
    """It does not block the window, so the curves can be read and the rig be worked. Closing only hides it."""

    def __init__(
        self, controls: ControlBar, campaign: CampaignModel, controller: RigController, jobs: JobQueue, notices: Notices
    ) -> None:
        super().__init__(controls.parentWidget())
        self.model = ReportModel(campaign, jobs, notices)
        self._campaign, self._controller, self._controls = campaign, controller, controls
        self._shown: tuple[ReportState | None, str] | None = None
        self._was_recording = controller.is_recording
        self.setWindowTitle("The report")
        self.setFont(sized_font(15))
        add_help_key(self, _HELP_PAGE)

        self.tow, self.stop = Label(pixels=18, bold=True).keep_narrow(), button(controls.stop.text(), "report_stop")
        self.stop.clicked.connect(controls.stop.click)
        self.alarm = Label(bold=True, wrap=True).keep_narrow()
        self._tow_row = row_of(self.tow, self.stop, stretch=0)
        self.editors = {name: QPlainTextEdit(placeholderText=_HINTS[name], tabChangesFocus=True) for name in TEXT_NAMES}
        for name, editor in self.editors.items():
            editor.textChanged.connect(partial(self._take_text, name))
        self.saving, self.cover = Label(pixels=14), Label(pixels=14, wrap=True).keep_narrow()
        self.still_hold = self._button("They still hold", self._confirm_conclusions)
        self.edit_cover = self._button("Cover and template…", self._edit_cover)
        self.verdict, self.remarks = Label(bold=True).keep_narrow(), TextBox()
        self.remarks.setFont(sized_font(14))
        self.fix_remark = SettingButton(self.remarks)
        self.since, self.revisions = Label(bold=True).keep_narrow(), TextTableWidget()
        self.revisions.doubleClicked.connect(self._open_revision)
        self.open_revision = self._button("Open", self._open_revision)
        self.change = QLineEdit(placeholderText="what is new in the next revision, for the client")
        self.change.setMaxLength(MOST_CHARACTERS_OF_A_CHANGE)
        self.message = Label(wrap=True).keep_narrow()
        self.pdf = self._button("Write PDF…", partial(self._write, "report.pdf", "PDF (*.pdf)"))
        self.word = self._button("Write Word…", partial(self._write, "report.docx", "Word (*.docx)"))
        self.issue, self.close_button = self._button("Issue…", self._issue), self._button("Close", self.reject)
        self._lay_out()

        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()

    def bring_up(self) -> None:
        """Show the dialog below the bar that has the recorder's state and Stop."""
        if not self.isVisible():
            window = self._controls.window()
            top = self._controls.mapToGlobal(QPoint(0, self._controls.height())).y() + _TITLE_BAR_PX
            screen = window.screen().availableGeometry()
            width, height = min(_SIZE_PX[0], screen.width()), min(_SIZE_PX[1], screen.bottom() - top)
            self.setGeometry(max(screen.left(), window.geometry().center().x() - width // 2), top, width, height)
        self.model.reload()
        self.show()
        self.refresh()
        self.raise_()
        self.activateWindow()

    def shut_down(self) -> None:
        self._timer.stop()
        self.hide()
        self.model.close()

    def hideEvent(self, event: QHideEvent) -> None:
        self.model.save_now()

    def refresh(self) -> None:
        model = self.model
        # Checking takes seconds of a core, which the recording needs more.
        model.poll(is_shown=self.isVisible() and not self._controller.is_recording)
        self._make_way_for_a_run()
        if not self.isVisible():
            return
        self._show_tow()
        self._show_texts()
        self._show_state()
        self._show_cover()
        notice = Notice(model.save_problem, True) if model.save_problem else model.outcome or Notice("")
        self.message.show_text(notice.text, "caution" if notice.is_problem else None)
        self.message.setVisible(bool(notice.text))
        for control in (self.pdf, self.word):
            control.setEnabled(not model.is_writing)
        self.issue.setEnabled(model.is_checked and not (model.is_writing or model.obstacle))

    def _lay_out(self) -> None:
        left, right, middle, column = QVBoxLayout(), QVBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        left.addWidget(row_of(self.cover, self.edit_cover, stretch=0))
        left.addWidget(row_of(Label("Introduction", bold=True), self.saving, stretch=0))
        left.addWidget(self.editors["introduction"], 2)
        left.addWidget(row_of(Label("Conclusions", bold=True), self.still_hold, stretch=0))
        left.addWidget(self.editors["conclusions"], 3)
        right.addWidget(row_of(self.verdict, self.fix_remark, stretch=0))
        right.addWidget(self.remarks, 2)
        right.addWidget(row_of(self.since, self.open_revision, stretch=0))
        right.addWidget(self.revisions, 1)
        middle.addLayout(left, 1)
        middle.addSpacing(8)
        middle.addLayout(right, 1)
        column.addWidget(self._tow_row)
        column.addWidget(self.alarm)
        column.addLayout(middle, 1)
        column.addWidget(row_of(self.message, SettingButton(self.message), stretch=0))
        help_button = self._button("Help", partial(show_manual, self, _HELP_PAGE))
        actions = (help_button, self.pdf, self.word, QWidget(), self.change, self.issue, self.close_button)
        column.addWidget(bottom := row_of(*actions, stretch=3))
        self.change.setMinimumWidth(380)
        for control in (self.stop, *bottom.findChildren(QPushButton)):
            control.setAutoDefault(False)

    def _button(self, text: str, action: Callable[[], object]) -> QPushButton:
        control = button(text, text, 15)
        control.setAutoDefault(False)
        control.clicked.connect(lambda: self._attempt(action))
        return control

    def _attempt(self, action: Callable[[], object]) -> None:
        self.model.outcome = self.model.outcome if self.model.is_writing else None
        try:
            action()
        except EXPECTED as error:
            self.model.outcome = Notice(explained(error), is_problem=True)
        self.refresh()

    def _make_way_for_a_run(self) -> None:
        """Uncover the plots when a run begins, unless somebody is working in the dialog."""
        was_recording, self._was_recording = self._was_recording, self._controller.is_recording
        if self._was_recording and not was_recording and QApplication.activeWindow() is self._controls.window():
            self.hide()

    def _show_tow(self) -> None:
        """Repeat the recorder's state, its alarm and Stop, because the dialog may have been moved over them."""
        state, status = self._controls.state, self._controller.status
        is_active = status.state in ("armed", "recording", "fault") or status.is_unarmed_tow
        self._tow_row.setVisible(is_active or bool(status.alarms))
        self.tow.setText(state.text())
        self.tow.setStyleSheet(state.styleSheet())
        self.alarm.show_text(f"⚠ ALARM: {status.alarms[-1].text}" if status.alarms else "", "alarm")
        self.alarm.setVisible(bool(status.alarms))
        self.stop.setEnabled(self._controls.stop.isEnabled())

    def _show_texts(self) -> None:
        model = self.model
        for name, editor in self.editors.items():
            editor.setReadOnly(model.stored is None)
            if tidied(_typed_in(editor)) != tidied(model.text(name)):
                with QSignalBlocker(editor):
                    editor.setPlainText(model.text(name))
        if model.is_saved:
            self.saving.setText("Saved" if any(map(model.text, TEXT_NAMES)) else "")
        else:
            self.saving.setText("Not saved" if model.save_problem else "Saving…")
        self.still_hold.setVisible(bool(model.is_checked and model.state and model.state.outdated))

    def _show_cover(self) -> None:
        cover = self._campaign.config.report
        facts = {"Client": cover.client, "Number": cover.reference, "Author": cover.author}
        self.cover.show_text("\n".join(f"{label}: {' '.join(text.split()) or '–'}" for label, text in facts.items()))

    def _show_state(self) -> None:
        model, state = self.model, self.model.state
        if not model.is_checked:
            self.verdict.show_text(
                "Checking after this run…" if self._controller.is_recording else "Checking…", "neutral"
            )
        elif model.obstacle or not state:
            self.verdict.show_text("The report cannot be written", "alarm")
        else:
            counts = f"Open warnings: {len(state.warnings)}. Remarks: {len(state.all_remarks)}."
            self.verdict.show_text(counts, "caution" if state.warnings else "neutral" if state.all_remarks else "good")
        if (state, model.obstacle) == self._shown:
            return
        self._shown, issued = (state, model.obstacle), state.history.issued if state else ()
        lines = [model.obstacle]
        if state:
            changes = "\n".join(state.history.summary())
            lines += [*state.warnings, *state.history.problems, changes, *state.all_remarks]
        self.remarks.setPlainText("\n\n".join(filter(None, lines)))
        records = [each.record for each in reversed(issued)]
        rows = [[str(each.revision), f"{each.time:%Y-%m-%d %H:%M}", each.person, each.change] for each in records]
        self.revisions.show_rows(_HEADINGS, rows, text_columns=_HEADINGS)
        self.revisions.horizontalHeader().setSectionResizeMode(len(_HEADINGS) - 1, QHeaderView.ResizeMode.Stretch)
        self.open_revision.setEnabled(bool(issued))
        if state and records and state.history.changes:
            self.since.show_text(f"Changed since revision {records[0].revision}", "caution")
        elif records:
            self.since.show_text(f"No change since revision {records[0].revision}", "good")
        else:
            self.since.show_text("No revision is issued" if state else "Revisions")

    def _edit_cover(self) -> None:
        if isinstance(window := self._controls.window(), SettingsOpener):
            window.open_setting(("report",))

    def _take_text(self, name: TextName) -> None:
        self.model.edit(name, _typed_in(self.editors[name]))

    def _confirm_conclusions(self) -> None:
        self._take_text("conclusions")
        self.model.save_now()

    def _write(self, name: str, filters: str) -> None:
        if path := file_to_write(self, self._campaign.folder, name, filters):
            self.model.write(path, self._open_unless_towing)

    def _issue(self) -> None:
        if not (state := self.model.state):
            raise InputError("Wait until the report has been checked.")
        change = change_or_default(" ".join(self.change.text().split()), state.history)
        doubts = state.to_consent_to
        question = [f"Issue revision {state.history.next_revision}, '{change}'? It cannot be changed afterwards."]
        question += doubts[:_WARNINGS_IN_THE_QUESTION]
        if len(doubts) > _WARNINGS_IN_THE_QUESTION:
            question.append(f"The dialog lists {len(doubts) - _WARNINGS_IN_THE_QUESTION} more.")
        if confirm(self, "\n\n".join(question), "Issue despite the warnings" if doubts else "Issue", "Cancel"):
            # Without a typed change the worker words it, from the campaign as it is by then.
            self.model.issue(self.change.text(), doubts, self._issued)

    def _issued(self, pdf: Path) -> None:
        self.change.clear()
        self._open_unless_towing(pdf)

    def _open_unless_towing(self, path: Path) -> None:
        """Another program's window would cover the tow, and take the keyboard from Stop."""
        if self._controller.status.state not in ("armed", "recording"):
            open_in_default_app(path)

    def _open_revision(self) -> None:
        if self._shown and (state := self._shown[0]) and state.history.issued:
            open_in_default_app(state.history.issued[-1 - max(0, self.revisions.currentRow())].pdf)


def _typed_in(editor: QPlainTextEdit) -> str:
    # toPlainText would turn a space that must not break into a plain one.
    return editor.document().toRawText().replace("\u2029", "\n").replace("\u2028", "\n")
