"""The campaign folder: where things are, run numbers, and who may record."""

import errno
import os
import platform
import re
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, Self

from filelock import BaseFileLock, FileLock, Timeout
from pydantic import BaseModel, model_validator

from calibrations.file_retry import retry_if_locked
from daq_app.config.campaign import CampaignConfig
from daq_app.config.rig import Rig
from daq_app.config.toml_file import TomlFile
from daq_app.errors import DamagedFile, InputError
from daq_app.storage.durable import make_read_only, put_in_place, write_text
from daq_app.storage.hull_library import HullLibrary
from daq_app.storage.json_file import read_json
from daq_app.storage.setup import HeldZero

_PARTIAL_FILE_AGE_S = 24 * 3600
# Hidden, half written or set aside; or put there by Windows.
_IGNORED_FILE = re.compile(r"\..*|.*\.(part|damaged)|thumbs\.db|desktop\.ini", re.IGNORECASE)


class _HeldZeros(BaseModel):
    format: Literal["towdaq-held-zeros"] = "towdaq-held-zeros"
    format_version: Literal[1] = 1
    zeros: tuple[HeldZero, ...] = ()

    @model_validator(mode="after")
    def _are_whole(self) -> Self:
        for zero in self.zeros:
            if not (zero.taken_utc.tzinfo and zero.values.keys() <= zero.calibrations.keys()):
                raise ValueError("a zero lacks its time zone or a calibration")
        return self


class NoRigFile(InputError):
    """The campaign has no rig.toml."""


class RecorderBusy(InputError):
    """Another program is recording into the campaign."""


def run_number(path: Path) -> int | None:
    match = re.fullmatch(r"([0-9]{4,9})\.(h5|journal|review)(\.\w+)?", path.name)
    return int(match[1]) if match else None


@dataclass(frozen=True)
class CampaignFolder:
    path: Path

    @classmethod
    def existing(cls, path: Path) -> "CampaignFolder":
        folder = cls(path.parent if path.name == "campaign.toml" else path)
        if not folder.campaign_file.is_file():
            remedy = (
                f'If it was lost, restore it with: towdaq recover "{path}" --from MIRROR'
                if folder.runs.is_dir()
                else f"Check the name, or make a campaign with: towdaq init {path}"
            )
            raise InputError(f"{path} is not a campaign: {folder.campaign_file} is missing. {remedy}")
        return folder

    @classmethod
    def holding(cls, run: Path) -> "CampaignFolder | None":
        runs = run.resolve().parent
        folder = cls(runs.parent)
        return folder if runs == folder.runs and folder.campaign_file.is_file() else None

    @property
    def name(self) -> str:
        return self.path.resolve().name

    @property
    def campaign_file(self) -> Path:
        return self.path / "campaign.toml"

    @property
    def rig_file(self) -> Path:
        return self.path / "rig.toml"

    @property
    def temperatures_file(self) -> Path:
        return self.path / "temperatures.json"

    @property
    def acceptances_file(self) -> Path:
        return self.path / "accepted_warnings.json"

    @property
    def held_zeros_file(self) -> Path:
        return self.path / "held_zeros.json"

    @property
    def report_texts_file(self) -> Path:
        return self.path / "report_texts.json"

    @property
    def issued_reports(self) -> Path:
        return self.path / "issued_reports"

    @property
    def watch_file(self) -> Path:
        return self.path / ".watch.json"

    @property
    def identity_file(self) -> Path:
        return self.path / "identity.json"

    @property
    def versions(self) -> Path:
        """Return the folder in which a mirror keeps the files that it replaced."""
        return self.path / "versions"

    @property
    def records(self) -> Path:
        """Return the folder of calibration records that is used unless rig.toml names another."""
        return self.path / "calibration_records"

    @property
    def runs(self) -> Path:
        return self.path / "runs"

    @property
    def unarmed_tows(self) -> Path:
        """Return the folder of journals that wait for Keep. They are no runs yet, and have no number."""
        return self.path / "unarmed_tows"

    def config(self) -> CampaignConfig:
        return CampaignConfig.parse(TomlFile.read(self.campaign_file), HullLibrary(self.path).afloat)

    def typed_config(self) -> CampaignConfig:
        """Return the settings without what the hull's file gives. This reads no mesh, and writes nothing."""
        return CampaignConfig.parse(TomlFile.read(self.campaign_file))

    def rig(self) -> Rig:
        if not self.rig_file.exists():
            raise NoRigFile(
                f"{self.rig_file} is missing, so there is nothing to record from. "
                "Copy one from a campaign made by towdaq init."
            )
        return Rig.read(self.rig_file)

    def run_files(self) -> list[Path]:
        paths = (path for path in self.runs.glob("*.h5") if not path.name.startswith("."))
        # Those without a number come last, so that a stray copy never stands before its original.
        return sorted(paths, key=lambda path: (run_number(path) is None, run_number(path), path.name))

    def strays(self) -> list[str]:
        """Return a message for each file in the runs folder that does not belong to a run."""
        known = {*self.run_files(), *self.journals(), *self.runs.glob("*.review.json")}
        strays = (path for path in self.runs.glob("*") if not (path in known or _IGNORED_FILE.fullmatch(path.name)))
        return [f"{path} is not a towdaq run. Import it, or move it out of the runs folder." for path in sorted(strays)]

    def orphans(self) -> list[str]:
        """Return a message for each review whose run is missing."""
        reviews = (path for path in sorted(self.runs.glob("*.review.json")) if not path.name.startswith("."))
        runs = {review: review.with_name(review.name.replace(".review.json", ".h5")) for review in reviews}
        return [
            f"{review} is the review of {run.name}, which is missing. Restore that from a copy."
            for review, run in runs.items()
            if not run.exists()
        ]

    def delete_partial_files(self) -> None:
        """Delete what a killed import or copy left half written.

        Recent files stay, since another program may be writing them.
        """
        for part in self.runs.glob("*.part"):
            with suppress(OSError):
                if part.stat().st_mtime < time.time() - _PARTIAL_FILE_AGE_S:
                    part.unlink()

    def chosen_runs(self, text: str) -> list[Path]:
        """Return the runs in a list such as "3,5-9", or "all".

        Single numbers must exist; a range takes those that do.
        """
        files = {number: path for path in self.run_files() if (number := run_number(path)) is not None}
        chosen: dict[int, Path] = {}
        for part in text.replace(" ", "").split(","):
            span = re.fullmatch(r"(\d{1,18})(?:-(\d{1,18}))?", part)
            inside = [n for n in files if part == "all" or (span and int(span[1]) <= n <= int(span[2] or span[1]))]
            if not inside:
                raise InputError(f"{self.path} has no run '{part}'. Give numbers of its runs, as in 3,5-9, or all.")
            chosen |= {number: files[number] for number in inside}
        return list(chosen.values())

    def journals(self) -> list[Path]:
        return sorted(path for path in self.runs.glob("*.journal") if run_number(path) is not None)

    def unarmed_journals(self) -> list[Path]:
        return sorted(self.unarmed_tows.glob("[0-9]*.journal"))

    def new_unarmed_journal(self) -> Path:
        with self._numbering():
            self.unarmed_tows.mkdir(exist_ok=True)
            journal = self.unarmed_tows / f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}-{uuid.uuid4().hex[:6]}.journal"
            journal.touch(exist_ok=False)
        return journal

    def next_number(self) -> int:
        return 1 + max([self._last_number(), *(run_number(path) or 0 for path in self.runs.glob("*"))])

    def keep_number(self, number: int) -> None:
        """Note that a run has had this number, so that no other gets it after that run is deleted."""
        if number > self._last_number():
            # Without the note, the files themselves still give the next number.
            with suppress(OSError), FileLock(self.path / ".last_run.lock"):
                write_text(self.path / ".last_run", f"{max(number, self._last_number())}\n")

    def _last_number(self) -> int:
        with suppress(OSError), retry_if_locked(lambda: (self.path / ".last_run").open("rb")) as file:
            if re.fullmatch(rb"[0-9]{1,8}\s*", text := file.read(20)):
                return int(text)
        return 0

    def new_journal(self, at_least: int = 1) -> Path:
        """Create an empty journal, which reserves the next run number."""
        with self._numbering():
            journal = self.runs / f"{max(at_least, self.next_number()):04d}.journal"
            journal.touch(exist_ok=False)
        return journal

    def add_run(self, part: Path, wanted: int | None = None, suffix: str = ".h5") -> Path:
        """Give a finished file the `wanted` run number if that is free, or else the next."""
        with self._numbering():
            is_free = wanted and wanted not in map(run_number, [*self.run_files(), *self.journals()])
            path = self.runs / f"{wanted if is_free else self.next_number():04d}{suffix}"
            put_in_place(part, path)
        if suffix == ".h5":
            self.protect_run(path)
        return path

    def protect_run(self, path: Path) -> None:
        """Make a run file that has just been put in place read-only, and keep its number."""
        make_read_only(path)
        self.keep_number(run_number(path) or 0)

    @contextmanager
    def _numbering(self) -> Iterator[None]:
        # A drive that is gone may leave an empty folder in its place.
        if not self.campaign_file.exists():
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(self.campaign_file))
        self.runs.mkdir(exist_ok=True)
        with FileLock(self.path / ".numbering.lock"):
            yield

    def import_lock(self) -> BaseFileLock:
        """Return the lock under which one program at a time creates the campaign, or looks for a file and stores it."""
        return FileLock(self.path / ".import.lock")

    @contextmanager
    def recorder_lock(self, who: str) -> Iterator[None]:
        """Hold the lock that allows one program to write or recover journals.

        The system frees it if that program dies.
        """
        # Windows does not let others read a locked file, so the holder's name is in a second one.
        lock, holder = FileLock(self.path / ".recorder.lock", thread_local=False), self.path / ".recorder"
        try:
            lock.acquire(timeout=0)
        except Timeout:
            try:
                other = holder.read_text(encoding="utf-8") or "another program"
            except (OSError, ValueError):
                other = "another program"
            raise RecorderBusy(f"The campaign {self.path} is in use by {other}. Close that first.") from None
        try:
            since = datetime.now().astimezone().strftime("%H:%M:%S")
            # A full disk must not keep the program from starting, and saying so.
            with suppress(OSError):
                name = f"{who} (process {os.getpid()} on {platform.node()}, since {since})"
                holder.write_text(name, encoding="utf-8", errors="backslashreplace")
            # Release 0.1 kept no note of the last number.
            self.keep_number(max((run_number(path) or 0 for path in self.runs.glob("*.h5")), default=0))
            yield
        finally:
            with suppress(OSError):
                holder.unlink()
            with suppress(OSError):
                lock.release()

    def read_held_zeros(self) -> tuple[HeldZero, ...]:
        return (read_json(self.held_zeros_file, _HeldZeros) or _HeldZeros()).zeros

    def held_zeros(self) -> tuple[HeldZero, ...]:
        try:
            return self.read_held_zeros()
        except InputError:
            return ()  # A run that needed one will say that it has no zero.

    def keep_held_zeros(self, zeros: Sequence[HeldZero]) -> None:
        with suppress(DamagedFile):  # Only a file from a newer towdaq is worth keeping.
            self.read_held_zeros()
        write_text(self.held_zeros_file, _HeldZeros(zeros=tuple(zeros)).model_dump_json())
