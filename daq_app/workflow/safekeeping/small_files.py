"""A campaign's files other than its runs: which there are, whether one is intact, and how two copies differ."""

import heapq
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import Any

from calibrations.file_retry import retry_if_locked
from calibrations.record import CalibrationRecord, CheckRecord
from daq_app.config.rig import Rig
from daq_app.config.toml_file import TomlFile
from daq_app.errors import DamagedFile, InputError, NewerFormat
from daq_app.storage import hull_copy, issued_reports
from daq_app.storage.acceptances import add_acceptances, read_acceptances
from daq_app.storage.copying import are_equal
from daq_app.storage.durable import make_read_only
from daq_app.storage.folder import CampaignFolder
from daq_app.storage.json_file import read_json
from daq_app.storage.pictures import library as pictures
from daq_app.storage.report_texts import read_report_texts
from daq_app.storage.review import Entry, Review, Undo, change_review
from daq_app.storage.temperatures import TypedTemperature, change_temperatures, read_temperatures
from daq_app.workflow.results.report_files import NAMED_FILES, named_path

_LOGO_OR_TEMPLATE = (".png", ".jpg", ".jpeg", ".svg", ".docx", ".dotx")

Read = Callable[[Path], Any]
"""Returns a file's content, or raises InputError."""
LogEntry = Entry | TypedTemperature


class Difference(Enum):
    """How a campaign's file differs from another copy of it. Reviews, temperatures and acceptances are logs."""

    NONE = auto()
    MISSING = auto()
    COPY_MISSING = auto()
    COPY_DAMAGED = auto()
    CHANGED = auto()
    CUT_SHORT = auto()
    """It is valid, but is only the beginning of the copy."""
    HAS_MORE_ENTRIES = auto()
    LACKS_ENTRIES = auto()
    HAS_OTHER_ENTRIES = auto()
    """Each has entries that the other lacks."""


def small_files(*folders: CampaignFolder) -> dict[Path, Read]:
    """Return the settings, logs and records that any of the folders holds, by their path inside a campaign."""
    inside = CampaignFolder(Path())
    files: dict[Path, Read] = {
        inside.campaign_file: lambda path: CampaignFolder(path.parent).typed_config(),
        inside.rig_file: lambda path: Rig.parse(TomlFile.read(path)),
        inside.temperatures_file: read_temperatures,
        inside.acceptances_file: read_acceptances,
        inside.report_texts_file: read_report_texts,
        inside.held_zeros_file: lambda path: CampaignFolder(path.parent).read_held_zeros(),
    }
    files = {name: read for name, read in files.items() if any((folder.path / name).exists() for folder in folders)}
    for folder in folders:
        for path in sorted((folder.path / hull_copy.FOLDER).glob(hull_copy.PATTERN)):
            files[path.relative_to(folder.path)] = _read_hull
    for library in sorted({inside.records, *filter(None, map(_library_inside, folders))}):
        for folder in folders:
            for pattern, read in (("*.toml", _read_record), ("*/**/*.toml", _read_record_or_check)):
                for path in sorted((folder.path / library).glob(pattern)):
                    if not path.name.startswith("."):
                        files.setdefault(path.relative_to(folder.path), read)
    for name in (name for folder in folders for name in _report_files_inside(folder)):
        if any((folder.path / name).is_file() for folder in folders):
            files.setdefault(name, Path.read_bytes)
    return files


def picture_files(*folders: CampaignFolder) -> dict[Path, Read]:
    """Return the same for the pictures and their records. They are many and large, so they come after the runs."""
    return {
        path.relative_to(folder.path): pictures.read_record if path.suffix == ".json" else pictures.read_picture
        for folder in folders
        for path in pictures.picture_files(folder)
    }


def issued_files(*folders: CampaignFolder) -> dict[Path, Read]:
    """Return the same for the issued reports. A file that a revision should have is listed even if it is lost."""
    files: dict[Path, Read] = {}
    for folder in folders:
        for revision in issued_reports.issue_folders(folder):
            name = revision.relative_to(folder.path)
            with suppress(InputError, OSError):
                for file, sha256 in issued_reports.read_record(revision / issued_reports.RECORD).files.items():
                    files.setdefault(name / file, partial(issued_reports.check_report, sha256=sha256))
            files[name / issued_reports.RECORD] = issued_reports.read_record
    return files


def final_files(*folders: CampaignFolder) -> dict[Path, Read]:
    """Return the files that never change once they are written."""
    return issued_files(*folders) | picture_files(*folders)


def protect_if_issued(path: Path) -> None:
    if issued_reports.is_among_issued(path):
        make_read_only(path)


def _report_files_inside(folder: CampaignFolder) -> list[Path]:
    """Return the logo and the template for Word, unless they are outside the campaign."""
    try:
        config = folder.typed_config()
    except InputError:
        return []
    names = (Path(os.path.normpath(named_path(CampaignFolder(Path()), config, key))) for key in NAMED_FILES)
    return [
        name
        for name in names
        if not name.anchor and ".." not in name.parts and name.suffix.lower() in _LOGO_OR_TEMPLATE
    ]


def _library_inside(folder: CampaignFolder) -> Path | None:
    """Return the folder of records that rig.toml names, unless it is outside the campaign, as a lab's own is."""
    with suppress(InputError, ValueError):
        library = folder.path / str(TomlFile.read(folder.rig_file).data.get("calibration_folder", ""))
        inside = library.resolve().relative_to(folder.path.resolve())
        return inside if inside.parts else None
    return None


def _read_hull(path: Path) -> hull_copy.HullSource:
    hull_copy.read_triangles(path)
    return hull_copy.read_source(path)


def _read_record(path: Path) -> CalibrationRecord:
    return TomlFile.read(path).validate(CalibrationRecord)


def _read_record_or_check(path: Path) -> CalibrationRecord | CheckRecord:
    return TomlFile.read(path).validate(CheckRecord) if path.parts[-3] == "checks" else _read_record(path)


def read_any_review(path: Path) -> Review | None:
    return read_json(path, Review)


def checked(path: Path, read: Read) -> Any:
    """Return the file's content. Raise DamagedFile only if a good copy may replace it."""
    retry_if_locked(lambda: path.open("rb")).close()
    try:
        return read(path)
    except NewerFormat:
        raise
    except InputError as error:
        raise DamagedFile(str(error)) from None


def difference(path: Path, copy: Path, read: Read) -> Difference:
    """Compare a file with its copy. If they are not the same and `path` is damaged, raise DamagedFile."""
    if not path.exists():
        return Difference.MISSING if copy.exists() else Difference.NONE
    if copy.exists() and are_equal(path, copy):
        return Difference.NONE
    content = checked(path, read)
    if not copy.exists():
        return Difference.COPY_MISSING
    try:
        copied = checked(copy, read)
    except DamagedFile:
        return Difference.COPY_DAMAGED
    if isinstance(content, Review) and content.run_id != copied.run_id:
        return Difference.CHANGED
    if isinstance(content, Review):
        return _of_logs(content.entries, copied.entries)
    if read in (read_temperatures, read_acceptances):
        return _of_logs(content, copied)
    return Difference.CUT_SHORT if path.suffix == ".toml" and is_cut_short(path, copy) else Difference.CHANGED


def is_cut_short(path: Path, copy: Path) -> bool:
    """Return whether a TOML file is only the beginning of its copy, and lacks some of the values."""
    file, copied = TomlFile.read(path), TomlFile.read(copy)
    return copied.text.startswith(file.text) and copied.data != file.data


def _key(entry: LogEntry) -> tuple[object, ...]:
    """Return what stays the same when an entry is corrected by hand, or gets another place in its log."""
    return entry.time, entry.person, type(entry)


def _of_logs(entries: Sequence[LogEntry], copied: Sequence[LogEntry]) -> Difference:
    keys, copied_keys = set(map(_key, entries)), set(map(_key, copied))
    if copied_keys - keys:
        return Difference.HAS_OTHER_ENTRIES if keys - copied_keys else Difference.LACKS_ENTRIES
    return Difference.HAS_MORE_ENTRIES if entries[: len(copied)] == copied else Difference.CHANGED


def add_entries(path: Path, copy: Path, read: Read) -> None:
    """Add to a log the entries that only its copy has. All are put in the order of their times."""
    copied = checked(copy, read)
    if isinstance(copied, Review):
        run = path.with_name(path.name.replace(".review.json", ".h5"))
        change_review(run, copied.run_id, lambda review: _joined_reviews(path, review, copied))
    elif read is read_acceptances:
        add_acceptances(path, copied)
    else:
        change_temperatures(path, lambda readings: [entry for _, entry in _joined(readings, copied)])


def _joined(entries: Sequence[Any], copied: Sequence[Any]) -> list[tuple[Sequence[Any], Any]]:
    """Return the entries of both logs, each with the log that it came from."""
    keys = set(map(_key, entries))
    added = [(copied, entry) for entry in copied if _key(entry) not in keys]
    return list(heapq.merge(added, [(entries, entry) for entry in entries], key=lambda pair: pair[1].time))


def _joined_reviews(path: Path, review: Review, copied: Review) -> Review:
    has_loads = review.has_loads or copied.has_loads
    if has_loads and (review.counts_speeds_only or copied.counts_speeds_only):
        raise InputError(f"{path} and its copy number the points differently. Move away the one that is not wanted.")
    joined = _joined(review.entries, copied.entries)
    places = {_key(entry): place for place, (_, entry) in enumerate(joined)}
    entries = tuple(
        entry.model_copy(update={"entry": places[_key(log[entry.entry])]})
        if isinstance(entry, Undo) and 0 <= entry.entry < len(log)
        else entry
        for log, entry in joined
    )
    return review.model_copy(update={"entries": entries, "has_loads": has_loads})
