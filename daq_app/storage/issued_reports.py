"""The reports that were issued. Each has a folder of read-only files, which appears whole or not at all.

The folder's name holds the time. So if two copies of a campaign issue the same revision, both can be kept.
"""

import hashlib
import json
import re
import shutil
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, Field

from calibrations.file_retry import retry_if_locked
from daq_app.errors import DamagedFile, InputError, unreadable
from daq_app.storage.durable import make_read_only, make_writable, put_in_place, scratch_for, sync_folder, write_text
from daq_app.storage.folder import CampaignFolder
from daq_app.storage.json_file import TypedByHand, read_json

RECORD = "revision.json"

_FOLDER = re.compile(r"revision-([0-9]{1,6})-[0-9]{8}-[0-9]{6}")
_SCRATCH = ".unfinished-"
_LAST_NUMBER = ".last_revision"

Basis = dict[str, dict[str, str]]
"""By kind of input and by name, the checksum of everything that a report rests on."""


class IssueRecord(TypedByHand):
    format: Literal["towdaq-issued-report"] = "towdaq-issued-report"
    format_version: Literal[1] = 1
    revision: int
    time: AwareDatetime
    """In the time zone of the issue, so that its date reads the same everywhere."""
    person: str
    change: str
    towdaq_version: str
    open_warnings: tuple[str, ...]
    files: dict[Annotated[str, Field(pattern=r"^report-[0-9]+\.[a-z]+$")], str] = Field(default_factory=dict)
    """The SHA-256 of each."""
    rests_on: Basis
    sha256: str = ""
    """Of all the other keys."""


def checksum_of(value: object) -> str:
    """Return the SHA-256 of a value that JSON can hold. The order of keys does not count."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def file_checksum(path: Path) -> str:
    with retry_if_locked(lambda: path.open("rb")) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_among_issued(path: Path) -> bool:
    """Return whether the path is in the folder of a revision, of any campaign or mirror."""
    return bool(_FOLDER.match(path.parent.name)) or (path.parent / RECORD).exists()


def issue_folders(campaign: CampaignFolder) -> list[Path]:
    """Return the folder of each revision, the oldest first."""
    folders = (path for path in campaign.issued_reports.glob("*") if _FOLDER.match(path.name) and path.is_dir())
    return sorted(folders, key=lambda path: (number_of(path), path.name))


def number_of(folder: Path) -> int:
    match = _FOLDER.match(folder.name)
    return int(match[1]) if match else 0


def last_number(campaign: CampaignFolder) -> int:
    """Return the highest revision so far, even if its folder was deleted: a client may hold that report."""
    noted = 0
    with suppress(OSError, ValueError):
        noted = int((campaign.path / _LAST_NUMBER).read_bytes()[:6])
    return max([noted, *map(number_of, issue_folders(campaign))])


def read_record(path: Path) -> IssueRecord:
    if (record := read_json(path, IssueRecord)) is None:
        raise _missing(path)
    if record.sha256 != _own_checksum(json.loads(retry_if_locked(path.read_bytes))):
        raise _edited(path)
    return record


def check_report(path: Path, sha256: str) -> None:
    try:
        if file_checksum(path) != sha256:
            raise _edited(path)
    except FileNotFoundError:
        raise _missing(path) from None
    except OSError as error:
        raise unreadable(path, error) from None


def store(campaign: CampaignFolder, record: IssueRecord, reports: Mapping[str, bytes]) -> list[Path]:
    """Keep a revision's reports, given by their file endings, and return their paths. Hold the issuing lock."""
    files = {f"report-{record.revision}{suffix}": content for suffix, content in reports.items()}
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    fields = record.model_dump(mode="json") | {"files": checksums}
    files[RECORD] = json.dumps(fields | {"sha256": _own_checksum(fields)}, indent=1).encode()
    home = campaign.issued_reports
    folder = home / f"revision-{record.revision}-{record.time:%Y%m%d-%H%M%S}"
    home.mkdir(exist_ok=True)
    scratch = home / f"{_SCRATCH}{uuid.uuid4().hex[:12]}"
    try:
        scratch.mkdir()
        for name, content in files.items():
            with scratch_for(scratch / name) as part:
                part.write_bytes(content)
                put_in_place(part, scratch / name)
            make_read_only(scratch / name)
        retry_if_locked(lambda: scratch.rename(folder))
        sync_folder(home)
    finally:
        _delete_unfinished(home)
    with suppress(OSError):  # Without the note, the folders still give the number.
        write_text(campaign.path / _LAST_NUMBER, f"{record.revision}\n")
    return [folder / name for name in checksums]


def _delete_unfinished(home: Path) -> None:
    for scratch in home.glob(f"{_SCRATCH}*"):
        for file in scratch.glob("*"):
            make_writable(file)
        shutil.rmtree(scratch, ignore_errors=True)


def _own_checksum(fields: Mapping[str, Any]) -> str:
    return checksum_of({key: value for key, value in fields.items() if key != "sha256"})


def _missing(path: Path) -> InputError:
    return InputError(f"{path} is missing. Restore it from a copy.")


def _edited(path: Path) -> DamagedFile:
    return DamagedFile(f"{path} is damaged or was edited: it fails its checksum. Restore it from a copy.")
