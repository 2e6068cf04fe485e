"""The operator's logbook: their name, a note or a reason to exclude, and markers during a run."""

from contextlib import suppress
from pathlib import Path

from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QWidget

from daq_app.errors import EXPECTED, InputError
from daq_app.gui.widgets.basic import Attempt, Label, button, sized_font
from daq_app.storage.folder import run_number
from daq_app.storage.review import Decision, Exclusion, Note
from daq_app.storage.run_file import read_run
from daq_app.workflow.desktop.campaign_model import CampaignModel
from daq_app.workflow.desktop.next_run import NextRun
from daq_app.workflow.desktop.rig_controller import RigController
from daq_app.workflow.desktop.run_saver import RunSaver
from daq_app.workflow.results import review


class LogbookBar(QWidget):
    def __init__(
        self, controller: RigController, next_run: NextRun, campaign: CampaignModel, saver: RunSaver, attempt: Attempt
    ) -> None:
        super().__init__()
        self._controller, self._next_run, self._campaign, self._saver = controller, next_run, campaign, saver
        self._begun_for: Path | str | None = None
        """The subject when the typing began. The text stays with it, whatever comes meanwhile."""
        self._latest_tow: str | None = None
        self._has_text = self._was_unarmed = False
        self.setFont(sized_font(14))
        self.operator = QLineEdit(next_run.operator, placeholderText="your name", maxLength=80)
        self.operator.setFixedWidth(130)
        self.operator.textChanged.connect(next_run.set_operator)
        self.operator.editingFinished.connect(next_run.remember_operator)
        self.text = QLineEdit(placeholderText="a note, a reason to exclude, or a marker's text")
        self.text.textChanged.connect(self._text_changed)
        self.note, self.exclude = button("Add note", "add_note", 14), button("Exclude", "exclude", 14)
        self.marker = button("Marker", "marker", 14, "F4")
        self.text.returnPressed.connect(lambda: attempt(self._add_note))
        self.note.clicked.connect(lambda: attempt(self._add_note))
        self.exclude.clicked.connect(lambda: attempt(self._exclude))
        self.marker.clicked.connect(lambda: attempt(self._mark))
        self.target = Label(pixels=14, bold=True)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (Label("Operator", 14), self.operator, self.target, self.text):
            row.addWidget(widget, int(widget is self.text))
        for control in (self.note, self.exclude, self.marker):
            row.addWidget(control)

    def refresh(self) -> None:
        if run_id := self._controller.recording_id:
            self._latest_tow, self._was_unarmed = run_id, self._controller.status.is_unarmed_tow
        if path := self._run:
            self.target.setText(f"Log of run {run_number(path) or path.stem}")
        elif self._is_for_this_tow:
            self.target.setText("Log of this tow")
        else:
            self.target.setText("Log of the unsaved tow" if self._subject else "Log")
        self.note.setEnabled(bool(path) or self._is_for_this_tow)
        self.exclude.setEnabled(bool(path))

    def mark_before_closing(self) -> None:
        """Store a text for the tow under way as its marker."""
        if self.text.text().strip() and self._is_for_this_tow and self._controller.live:
            with suppress(InputError):  # The tow has just ended, so the text becomes a note.
                self._mark()

    def note_after_closing(self) -> str | None:
        """Store any other text as a note, now that every run is saved. Return a warning if it has no run."""
        if not (text := self.text.text().strip()):
            return None
        with suppress(*EXPECTED):
            if path := self._run or self._newest_file_if_subject():
                review.decide([path], [review.entry(Note, self._next_run.operator, text=text)])
                return None
        return f"This text of the log was not stored, because it has no saved run: {text}"

    def _newest_file_if_subject(self) -> Path | None:
        for path in self._campaign.folder.run_files()[-1:]:
            with read_run(path) as run:
                return path if run.setup.id == self._subject else None
        return None

    @property
    def _subject(self) -> Path | str | None:
        """Return what the text is for: a saved run, or the id of a tow."""
        if subject := self._begun_for or self._controller.recording_id:
            return subject
        is_waiting = self._saver.is_saving or (self._was_unarmed and self._saver.unarmed_tows)
        return self._latest_tow if is_waiting else self._campaign.selected

    @property
    def _run(self) -> Path | None:
        """Return the saved run that the text is for. None while its tow is still to be saved or kept."""
        subject = self._subject
        if not isinstance(subject, str):
            return subject
        return next((run.path for run in reversed(self._campaign.runs) if run.review.run_id == subject), None)

    @property
    def _is_for_this_tow(self) -> bool:
        return self._subject is not None and self._subject == self._controller.recording_id

    def _text_changed(self, text: str) -> None:
        if not text:
            self._begun_for = None
        elif not self._has_text:
            self._begun_for = self._subject
        self._has_text = bool(text)

    def _add_note(self) -> None:
        if not self.text.text().strip():
            raise InputError("The note is empty.")
        if self._is_for_this_tow:
            self._mark()
        else:
            self._decide(Note, text=self.text.text())

    def _exclude(self) -> None:
        if not self.text.text().strip():
            self.text.setFocus()
            raise InputError("Type the reason first, because the report lists it. Then press Exclude.")
        self._decide(Exclusion, reason=self.text.text())

    def _decide(self, kind: type[Decision], **fields: str) -> None:
        if (path := self._run) is None:
            raise InputError("This tow is not saved yet. Wait for its verdict, or press Keep if it was unarmed.")
        self._campaign.change_review(review.decide, [path], [review.entry(kind, self._next_run.operator, **fields)])
        self.text.clear()

    def _mark(self) -> None:
        is_for_this_tow = self._is_for_this_tow
        self._controller.mark(self.text.text() if is_for_this_tow else "")
        if is_for_this_tow:
            self.text.clear()
