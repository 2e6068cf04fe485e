"""Issuing the report: it gets the next revision, and is kept with the checksums of what it rests on."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from daq_app.errors import InputError, explained
from daq_app.report.text.changes import for_the_client
from daq_app.storage import issued_reports
from daq_app.storage.folder import CampaignFolder
from daq_app.storage.issued_reports import IssueRecord
from daq_app.valid_text import valid_text
from daq_app.version import __version__
from daq_app.workflow.results import report as reports
from daq_app.workflow.results.analyse import Track
from daq_app.workflow.results.report import PDF, WORD, ReportState, WrittenReport
from daq_app.workflow.results.report_basis import basis_of
from daq_app.workflow.results.revisions import History, as_revision, history_of
from daq_app.workflow.user_name import this_user

MOST_CHARACTERS_OF_A_CHANGE = 300


class OpenWarnings(InputError):
    """The report was not issued, because of warnings to which nobody has consented."""


def issue_report(
    folder: CampaignFolder,
    change: str = "",
    person: str | None = None,
    despite: Collection[str] | bool = False,
    copy: Path | None = None,
    track: Track = iter,
) -> WrittenReport:
    """Issue the next revision, as a PDF and for Word. `despite` holds the warnings that may stay open, or is True."""
    if copy:
        reports.check_report_target(folder, copy)
    try:
        with FileLock(folder.path / ".issue.lock", timeout=0):
            files, state = _issue(folder, " ".join(change.split()), person, despite, track)
    except Timeout:
        raise InputError(f"Another program is issuing the report of {folder.path}. Wait until it is done.") from None
    except OSError as error:
        raise InputError(f"The report was not issued. {explained(error)}") from None
    if copy:
        try:
            (original,) = (file for file in files if file.suffix == copy.suffix.lower())
            reports.put_report(folder, copy, original.read_bytes())
            files.append(copy)
        except (InputError, OSError) as error:
            state = replace(state, remarks=(*state.remarks, f"It is issued, but was not copied. {explained(error)}"))
    return WrittenReport(tuple(files), state)


def change_or_default(change: str, history: History) -> str:
    """Return what the table of revisions will say."""
    if len(change) > MOST_CHARACTERS_OF_A_CHANGE:
        raise InputError(f"Describe the change in at most {MOST_CHARACTERS_OF_A_CHANGE} characters.")
    if change:
        return change
    if history.next_revision == 1:
        return "First issue"
    last = history.next_revision - 1
    if not history.issued or history.issued[-1].record.revision != last:
        raise InputError(f"Revision {last} cannot be read, so say with --change what is new in this one.")
    if not history.changes:
        raise InputError(f"Nothing has changed since revision {last}. To issue it again, say why with --change.")
    return for_the_client(history.changes)


def _issue(
    folder: CampaignFolder, change: str, person: str | None, despite: Collection[str] | bool, track: Track
) -> tuple[list[Path], ReportState]:
    sources, state = reports.gather(folder, track)
    if unseen := [text for text in state.to_consent_to if despite is not True and text not in (despite or ())]:
        raise OpenWarnings("\n".join(["The report was not issued, because warnings are open.", *unseen]))
    record = IssueRecord(
        revision=state.history.next_revision,
        time=datetime.now().astimezone().replace(microsecond=0),
        # The client knows the report's author, and not the name of the PC's account.
        person=person or sources.config.report.author or this_user(),
        change=change_or_default(change, state.history),
        towdaq_version=__version__,
        open_warnings=tuple(map(valid_text, state.warnings)),
        rests_on=state.basis,
    )
    sources = replace(sources, revisions=[*sources.revisions, as_revision(record)], is_issued=True)
    report, state = reports.composed(sources, state)
    contents = {suffix: reports.rendered(folder, sources.config, report, suffix) for suffix in (PDF, WORD)}
    if basis_of(folder) != state.basis:
        raise InputError("The campaign changed while the report was written, so it was not issued. Issue it again.")
    files = issued_reports.store(folder, record, contents)
    return files, replace(state, history=history_of(folder, state.basis))
