"""Bringing a campaign's files back from its mirror, or from a folder that stood in for it."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from daq_app.errors import DamagedFile, InputError, TowdaqError, explained
from daq_app.storage import journal as journals
from daq_app.storage.copying import copy_verified
from daq_app.storage.durable import put_in_place, scratch_for, set_aside
from daq_app.storage.folder import CampaignFolder, run_number
from daq_app.storage.identity import read_identity
from daq_app.storage.review import Exclusion, Review, add_to_review, is_excluded, read_review, review_file
from daq_app.storage.run_file import read_run
from daq_app.storage.seal import seal_of
from daq_app.workflow.safekeeping.finalise import Recovery, finish_journal
from daq_app.workflow.safekeeping.mirror_owner import mirror_of, take_over
from daq_app.workflow.safekeeping.small_files import (
    Difference,
    Read,
    add_entries,
    checked,
    difference,
    final_files,
    protect_if_issued,
    read_any_review,
    small_files,
)


@dataclass(frozen=True)
class _ReadableRun:
    path: Path
    completeness: tuple[bool, float, bool]
    imported_from: tuple[str, str] | None
    """For an import, its condition and the description of its source."""


def folders_to_restore(path: Path, source_path: Path) -> tuple[CampaignFolder, CampaignFolder]:
    """Return the campaign and its source. Either may have lost its campaign.toml, and the campaign its whole folder."""
    inside = source_path / path.resolve().name
    source = _campaign_or_remains(inside if (inside / "runs").is_dir() else source_path)
    if source.path.resolve() == path.resolve():
        raise InputError(f"{source_path} is the campaign itself. Choose its mirror, or another copy of it.")
    is_lost = not any(path.iterdir()) if path.is_dir() else path.name == source.name and not path.exists()
    if is_lost:
        path.mkdir(exist_ok=True)
    return CampaignFolder(path) if is_lost else _campaign_or_remains(path), source


def _campaign_or_remains(path: Path) -> CampaignFolder:
    folder = CampaignFolder(path)
    return folder if folder.runs.is_dir() or folder.identity_file.exists() else CampaignFolder.existing(path)


def restore(folder: CampaignFolder, source: CampaignFolder) -> Recovery:
    """Copy the files of `source` that `folder` lacks, or holds only damaged or in part.

    If `source` is the mirror or the folder that wrote to it, `folder` takes the mirror over.
    """
    if not (source.campaign_file.exists() or source.runs.is_dir()):
        raise InputError(f"{source.path} cannot be reached.")
    restoration = _Restoration(folder, source)
    for name, read in small_files(folder, source).items():
        restoration.restore_small_file(folder.path / name, source.path / name, read)
    restoration.restore_runs()
    for name, read in final_files(folder, source).items():
        restoration.restore_small_file(folder.path / name, source.path / name, read)
    with suppress(InputError, OSError):  # The next update of the mirror reports this.
        if (mirror := mirror_of(folder)) and _writes_to(source, mirror):
            take_over(folder, mirror)
    return Recovery(problems=tuple(restoration.problems), remarks=tuple(restoration.remarks))


def _writes_to(source: CampaignFolder, mirror: CampaignFolder) -> bool:
    mirrored = read_identity(mirror.identity_file)
    return source.path.samefile(mirror.path) or bool(mirrored and mirrored == read_identity(source.identity_file))


@dataclass
class _Restoration:
    folder: CampaignFolder
    source: CampaignFolder
    remarks: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @contextmanager
    def _noting_problems(self) -> Iterator[None]:
        try:
            yield
        except (TowdaqError, OSError) as error:
            self.problems.append(explained(error))

    def restore_small_file(self, path: Path, copy: Path, read: Read) -> None:
        with self._noting_problems():
            try:
                if path.exists():
                    checked(path, read)
            except DamagedFile as error:
                if not _is_intact(copy, read):
                    raise InputError(f"{error} {self.source.path} has no good copy of it.") from None
                self._replace(path, copy)
                return
            match difference(path, copy, read):
                case Difference.MISSING | Difference.CUT_SHORT:
                    checked(copy, read)
                    self._replace(path, copy)
                case Difference.LACKS_ENTRIES | Difference.HAS_OTHER_ENTRIES:
                    add_entries(path, copy, read)
                    self.remarks.append(f"Added to {path} the entries that only {copy} had.")
                case Difference.CHANGED:
                    self.remarks.append(f"{path} differs from {copy}. Both are valid, so it was left as it is.")
                case Difference.COPY_DAMAGED:
                    self.remarks.append(f"{copy} is damaged. It was not needed, because {path} is intact.")

    def _replace(self, path: Path, copy: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch_for(path) as part:
            copy_verified(copy, part)
            kept = f" The file that was there is kept as {set_aside(path).name}." if path.exists() else ""
            put_in_place(part, path)
        protect_if_issued(path)
        self.remarks.append(f"Brought {copy} as {path}.{kept}")

    def restore_runs(self) -> None:
        # Journals first: one that is being finished has its run file before it goes.
        recorded = {_id_of(journal) for journal in self.folder.journals()}
        local_runs, local_errors = _readable_runs(self.folder)
        source_runs, source_errors = _readable_runs(self.source)
        for run_id, run in source_runs.items():
            local_run, same_name = local_runs.get(run_id), self.folder.runs / run.path.name
            with self._noting_problems():
                if local_run and local_run.completeness >= run.completeness:
                    self._restore_review(local_run.path, run.path, run_id)
                elif run_id not in recorded:
                    is_damaged = not local_run and isinstance(local_errors.get(same_name), DamagedFile)
                    replaced = local_run.path if local_run else same_name if is_damaged else None
                    path = self._copy_in(run.path, replaced, run_id)
                    local_errors.pop(path, None)
                    self.remarks.append(f"Brought {run.path} as {path}.")
                    self._restore_review(path, run.path, run_id)
                    if not local_run:
                        self._exclude_if_imported_again(path, run_id, run, local_runs)
        for journal in self.source.journals():
            if (journal_id := _id_of(journal)) and journal_id not in {*recorded, *local_runs, *source_runs}:
                with self._noting_problems():
                    brought = finish_journal(self._copy_in(journal, None, journal_id))
                    self.remarks.append(f"Brought {journal} as {brought}.")
        intact = {run.path.name for run in local_runs.values()}
        for path, error in source_errors.items():
            if path.name in intact:
                self.remarks.append(f"{path} cannot be read. It was not needed, because the run here is intact.")
            else:
                self.problems.append(str(error))
        self.problems += [f"{error} {self.source.path} has no good copy of it." for error in local_errors.values()]

    def _restore_review(self, run: Path, copy: Path, run_id: str) -> None:
        def read(path: Path) -> Review:
            return read_review(run if path == review_file(run) else copy, run_id)

        self.restore_small_file(review_file(run), review_file(copy), read)

    def _copy_in(self, path: Path, replaced: Path | None, run_id: str) -> Path:
        folder = self.folder
        folder.runs.mkdir(exist_ok=True)
        with scratch_for(folder.runs / f"copy-{uuid.uuid4().hex}") as part:
            copy_verified(path, part)
            if not replaced:
                wanted = None if _has_other_review(folder.runs / path.name, run_id) else run_number(path)
                return folder.add_run(part, wanted, path.suffix)
            set_aside(replaced)
            put_in_place(part, replaced)
        folder.protect_run(replaced)
        return replaced

    def _exclude_if_imported_again(
        self, path: Path, run_id: str, run: _ReadableRun, local_runs: dict[str, _ReadableRun]
    ) -> None:
        """Exclude a restored import if its file was imported again meanwhile, or its points would count twice."""
        for other_id, other in local_runs.items():
            is_twin = run.imported_from and other.imported_from == run.imported_from
            if is_twin and not (is_excluded(path, run_id) or is_excluded(other.path, other_id)):
                reason = f"Its file was imported again, as run {run_number(other.path)}."
                add_to_review(path, run_id, Exclusion(person="towdaq recover", reason=reason))
                self.remarks.append(f"{path} is excluded. {reason}")


def _is_intact(path: Path, read: Read) -> bool:
    with suppress(InputError, OSError):
        checked(path, read)
        return True
    return False


def _has_other_review(run: Path, run_id: str) -> bool:
    """Return whether the review of another, missing run holds this run's number."""
    with suppress(InputError):
        review = read_any_review(review_file(run))
        return review is not None and review.run_id != run_id
    return False


def _id_of(journal: Path) -> str | None:
    with suppress(InputError, OSError):
        return journals.read_setup(journal).id
    return None


def _readable_runs(folder: CampaignFolder) -> tuple[dict[str, _ReadableRun], dict[Path, InputError]]:
    """Return the readable runs by id, and the error for each other file."""
    sound: dict[str, _ReadableRun] = {}
    errors = {}
    for path in folder.run_files():
        try:
            with read_run(path) as run:
                source = run.setup.texts.get("source") if run.setup.hardware == "imported" else None
                completeness = (run.status != "recovered", run.duration_s, seal_of(path) is not None)
                imported_from = (run.setup.condition, source) if source else None
                sound.setdefault(run.setup.id, _ReadableRun(path, completeness, imported_from))
        except InputError as error:
            errors[path] = error
    return sound, errors
