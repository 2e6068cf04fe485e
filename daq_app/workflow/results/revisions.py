"""The revisions that were issued, and how the campaign has changed since the last."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from daq_app.errors import InputError
from daq_app.report.chapters.sources import Revision
from daq_app.report.text.changes import Change, changes_between
from daq_app.report.text.display import runs_text
from daq_app.storage import issued_reports
from daq_app.storage.folder import CampaignFolder
from daq_app.storage.issued_reports import Basis, IssueRecord
from daq_app.version import __version__


@dataclass(frozen=True)
class Issued:
    folder: Path
    record: IssueRecord

    @property
    def pdf(self) -> Path:
        return self.folder / f"report-{self.record.revision}.pdf"

    def as_json(self) -> dict[str, Any]:
        fields = self.record.model_dump(mode="json", exclude={"format", "format_version", "rests_on", "sha256"})
        files = [{"path": str(self.folder / name), "sha256": sha256} for name, sha256 in self.record.files.items()]
        return fields | {"files": files}


@dataclass(frozen=True)
class History:
    issued: tuple[Issued, ...]
    """Those whose record can be read, the oldest first."""
    changes: tuple[Change, ...]
    """Since the last of them."""
    problems: tuple[str, ...]
    next_revision: int

    def summary(self) -> list[str]:
        if not self.issued:
            return []
        last = self.issued[-1].record
        since = f"since revision {last.revision} of {last.time:%Y-%m-%d}"
        lines = [f"The campaign has changed {since}:" if self.changes else f"The campaign has not changed {since}."]
        lines += [f"  {change.text}" for change in self.changes]
        if last.towdaq_version != __version__:
            lines.append(f"Version {last.towdaq_version} issued it. This is {__version__}, whose results may differ.")
        return lines

    def as_json(self) -> dict[str, Any]:
        return {
            "revisions": [issued.as_json() for issued in self.issued],
            "has_changed": bool(self.changes) if self.issued else None,
            "changes": list(map(asdict, self.changes)),
            "problems": list(self.problems),
        }


def as_revision(record: IssueRecord) -> Revision:
    return Revision(str(record.revision), record.time.date(), record.person, record.change)


def history_of(folder: CampaignFolder, basis: Basis) -> History:
    issued, problems = [], []
    for path in issued_reports.issue_folders(folder):
        try:
            issued.append(Issued(path, record := issued_reports.read_record(path / issued_reports.RECORD)))
            for name, sha256 in record.files.items():
                issued_reports.check_report(path / name, sha256)
        except InputError as error:
            problems.append(f"Revision {issued_reports.number_of(path)}: {error}")
    changes = changes_between(issued[-1].record.rests_on, basis) if issued else []
    problems += numbering_problems(folder)
    return History(tuple(issued), tuple(changes), tuple(problems), issued_reports.last_number(folder) + 1)


def numbering_problems(folder: CampaignFolder) -> Iterator[str]:
    counts = Counter(map(issued_reports.number_of, issued_reports.issue_folders(folder)))
    last = issued_reports.last_number(folder)
    if lost := [str(number) for number in range(1, last + 1) if number not in counts]:
        yield f"Revision {runs_text(lost)} is missing from {folder.issued_reports}. Restore it from a copy."
    if counts[last] > 1:
        yield f"Two copies of this campaign each issued a revision {last}. Issue a new one to replace both."
