"""The report as the window's dialog sees it. Only the workers touch the campaign's disk."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from daq_app.errors import explained
from daq_app.storage.report_texts import TEXT_NAMES, ReportText, TextName, read_report_texts
from daq_app.workflow.desktop.campaign_model import CampaignModel
from daq_app.workflow.desktop.job_queue import JobQueue
from daq_app.workflow.desktop.notice import Notice, Notices
from daq_app.workflow.results.issuing import OpenWarnings, issue_report
from daq_app.workflow.results.report import ReportState, WrittenReport, check_report, stored_state, write_report
from daq_app.workflow.results.report_texts import Edit, keep_unsaved, save_text, tidied, unsaved_edits
from daq_app.workflow.user_name import this_user

# The pauses in typing after which a text is saved, and the report is checked again.
SAVE_AFTER_S, CHECK_AFTER_S = 1.0, 3.0
RETRY_AFTER_S = _CLOSE_TIMEOUT_S = 5.0


class ReportModel:
    """Call `poll` often. A typed text is kept in the user's folder until the campaign has it."""

    def __init__(self, campaign: CampaignModel, jobs: JobQueue, notices: Notices) -> None:
        self._campaign, self._jobs, self._notices = campaign, jobs, notices
        self.stored: dict[TextName, str] | None = None
        """None until they are read."""
        self.state: ReportState | None = None
        self.obstacle = ""
        """Why no report can be written."""
        self.save_problem = ""
        self.outcome: Notice | None = None
        self.is_writing = False
        self._edits = unsaved_edits(campaign.folder)
        self._kept = dict(self._edits)
        self._is_saving = self._is_checking = False
        self._needs_check = True
        self._save_at = self._check_at = 0.0
        self._after_saving: Callable[[], None] | None = None
        campaign.subscribe(lambda: None, self._results_changed)

    @property
    def is_saved(self) -> bool:
        return not self._edits

    @property
    def is_checked(self) -> bool:
        """Tell whether `state` is that of the campaign as it is now."""
        return self.is_saved and not (self._needs_check or self._is_checking)

    def text(self, name: TextName) -> str:
        return self._edits[name].text if name in self._edits else (self.stored or {}).get(name, "")

    def reload(self) -> None:
        """Read the texts and check the report again, since a command may have changed them."""
        self._needs_check, self._check_at = True, 0.0
        path = self._campaign.folder.report_texts_file
        self._jobs.add(self._use_stored, read_report_texts, path, on_error=self._not_read)

    def edit(self, name: TextName, text: str) -> None:
        before = self._edits[name].before if name in self._edits else (self.stored or {}).get(name, "")
        self._edits[name] = Edit(before, text)
        self._save_at, self._check_at = time.monotonic() + SAVE_AFTER_S, time.monotonic() + CHECK_AFTER_S

    def save_now(self) -> None:
        self._save_at = self._check_at = 0.0
        self.poll(is_shown=False)

    def close(self) -> None:
        """Wait a little for the last text to be saved. If it is not, the user's folder still has it."""
        deadline, self._after_saving, self.save_problem = time.monotonic() + _CLOSE_TIMEOUT_S, None, ""
        while self._edits and not self.save_problem and time.monotonic() < deadline:
            self.save_now()
            time.sleep(0.02)
            self._jobs.poll()
        self._keep_edits()

    def poll(self, is_shown: bool) -> None:
        self._keep_edits()
        if self._edits and not self._is_saving and time.monotonic() >= self._save_at:
            self._save(next(iter(self._edits)))
        if self.is_saved and (job := self._after_saving):
            self._after_saving = None
            job()
        is_free = self.is_saved and not (self._is_checking or self.is_writing)
        if is_shown and is_free and self._needs_check and time.monotonic() >= self._check_at:
            self._needs_check, self._is_checking = False, True
            self._jobs.add_long(self._checked, check_report, self._campaign.folder, on_error=self._check_failed)

    def write(self, path: Path, on_done: Callable[[Path], object]) -> None:
        self._start(write_report, (path,), "Wrote {file}.", on_done)

    def issue(self, change: str, despite: list[str], on_done: Callable[[Path], object]) -> None:
        self._start(issue_report, (change, None, despite), "Issued {file}.", on_done)

    def _start(
        self,
        job: Callable[..., WrittenReport],
        arguments: tuple[object, ...],
        news: str,
        on_done: Callable[[Path], object],
    ) -> None:
        def on_written(written: WrittenReport) -> None:
            self._finish(Notice(news.format(file=written.files[0])))
            self.state = written.state
            self._campaign.update_mirror()
            on_done(written.files[0])

        def on_error(error: Exception) -> None:
            # The warnings themselves are listed once the report is checked again.
            text = str(error).partition("\n")[0] if isinstance(error, OpenWarnings) else explained(error)
            self._finish(Notice(text, is_problem=True))
            self._needs_check = True

        self.is_writing, self.outcome = True, Notice("Writing…")
        self._after_saving = lambda: self._jobs.add_long(
            on_written, job, self._campaign.folder, *arguments, on_error=on_error
        )
        self.save_now()

    def _finish(self, outcome: Notice) -> None:
        """Say it on the window's line too, because the dialog may be closed by now."""
        self.is_writing, self.outcome = False, outcome
        self._notices.show(outcome.text, outcome.is_problem)

    def _keep_edits(self) -> None:
        if self._edits != self._kept:
            self._kept = dict(self._edits)
            keep_unsaved(self._campaign.folder, self._kept)

    def _results_changed(self) -> None:
        self._needs_check = True

    def _use_stored(self, stored: dict[TextName, ReportText]) -> None:
        self.stored = {name: stored[name].text if name in stored else "" for name in TEXT_NAMES}

    def _not_read(self, error: Exception) -> None:
        self.outcome = Notice(explained(error), is_problem=True)

    def _save(self, name: TextName) -> None:
        edit, self._is_saving = self._edits[name], True
        arguments = (self._campaign.folder, name, edit.text, this_user(), edit.before)
        self._jobs.add(partial(self._saved, name, edit), save_text, *arguments, on_error=self._not_saved)

    def _saved(self, name: TextName, sent: Edit, stored: str) -> None:
        self._is_saving, self._needs_check, self.save_problem = False, True, ""
        typed = self._edits.pop(name).text
        if stored != tidied(sent.text):
            self._edits[name] = Edit(stored, f"{stored}\n\n{typed}")
            self.outcome = Notice(f"Another program has also changed the {name}. Both texts are kept here.", True)
        elif typed != sent.text:
            self._edits[name] = Edit(stored, typed)
        if self.stored is not None:
            self.stored[name] = stored
        self._campaign.update_mirror()

    def _not_saved(self, error: Exception) -> None:
        self._is_saving, self._save_at = False, time.monotonic() + RETRY_AFTER_S
        text = f"The report's text is not saved in the campaign yet, but is kept on this PC. {explained(error)}"
        if text != self.save_problem:
            self._notices.warn(text, holds=lambda: self.save_problem == text)
        self.save_problem = text
        if self._after_saving:
            self._after_saving, self.is_writing, self.outcome = None, False, None

    def _checked(self, state: ReportState) -> None:
        self._is_checking, self.state, self.obstacle = False, state, ""
        if self.is_checked:
            self.stored = dict(state.texts)

    def _check_failed(self, error: Exception) -> None:
        def show(state: ReportState | None) -> None:
            self._is_checking, self.state, self.obstacle = False, state, explained(error)

        # The revisions can be listed even so.
        self._jobs.add_long(show, stored_state, self._campaign.folder, on_error=lambda _: show(None))
