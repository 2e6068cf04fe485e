"""A second folder that holds a verified copy of the campaign, and every version of a file that it replaced."""

import glob
import itertools
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from daq_app.errors import InputError, explained
from daq_app.storage.copying import are_equal, copy_into_place
from daq_app.storage.durable import make_read_only, make_writable, set_aside
from daq_app.storage.folder import CampaignFolder, run_number
from daq_app.storage.review import review_file
from daq_app.storage.seal import is_broken, seal_of
from daq_app.storage.temperatures import read_temperatures
from daq_app.workflow.safekeeping.mirror_owner import (
    check_usable,
    mirror_in,
    mirror_of,
    restoring_command,
    seals_in,
    take_over,
)
from daq_app.workflow.safekeeping.small_files import (
    Difference,
    Read,
    difference,
    final_files,
    protect_if_issued,
    read_any_review,
    small_files,
)

log = logging.getLogger(__name__)

RETRY_EVERY_S = 10.0
_CHECK_EVERY_S = 60.0
_CLOSE_TIMEOUT_S = 15.0


@dataclass
class Mirrored:
    folder: CampaignFolder | None = None
    runs: list[Path] = field(default_factory=list)
    """Those that were copied just now."""
    problems: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """Where the files that were replaced are kept."""
    warnings: list[str] = field(default_factory=list)
    """The same, for a file that may have been replaced by a worse one."""

    def messages(self) -> list[str]:
        """Return what was done, without the problems."""
        return [*self.remarks, *self.warnings, f"Runs copied to {self.folder and self.folder.path}: {len(self.runs)}."]


def catch_up(folder: CampaignFolder, thoroughly: bool = False) -> Mirrored:
    """Copy what the mirror lacks. `thoroughly` reads the earlier copies too, and replaces those that are damaged."""
    done = Mirrored()
    try:
        mirror_folder = folder.typed_config().mirror_folder
    except InputError:
        return done  # Whoever needs the settings reports this.
    try:
        done.folder = mirror_in(folder, mirror_folder)
        if done.folder:
            check_usable(folder, done.folder)
            _Update(folder, done.folder, done).copy_campaign(thoroughly)
    except (InputError, OSError) as error:
        done.problems.append(f"The mirror is behind. {explained(error)}")
    return done


def renew_mirror(folder: CampaignFolder) -> Mirrored:
    """Update the mirror, and replace its damaged copies. Raise InputError if the campaign has none."""
    if not mirror_of(folder):
        raise InputError(
            f"{folder.campaign_file} does not name a mirror folder. Add a line such as mirror_folder = 'E:\\tank'."
            if not folder.typed_config().mirror_folder
            else f"The mirror of {folder.path} would be that folder itself. Choose another mirror_folder."
        )
    return catch_up(folder, thoroughly=True)


@dataclass
class _Update:
    folder: CampaignFolder
    mirror: CampaignFolder
    done: Mirrored
    has_taken_over: bool = False

    def copy_campaign(self, thoroughly: bool) -> None:
        for name, read in small_files(self.folder).items():
            with self._noting(InputError, OSError):
                self._copy_small_file(name, read)
        for run in filter(Path.is_file, self.folder.run_files()):
            # An OSError ends the update: a drive that has gone would refuse each run in turn, and slowly.
            with self._noting(InputError, IsADirectoryError):
                self._copy_run(run, thoroughly)
                self._copy_small_file(review_file(run).relative_to(self.folder.path), read_any_review)
        for name, read in final_files(self.folder).items():
            # Comparing them all would read gigabytes after each decision.
            if thoroughly or not (self.mirror.path / name).exists():
                with self._noting(InputError, IsADirectoryError):
                    self._copy_small_file(name, read)
        # A copy of the campaign that is only looked at must not take the mirror from the original.
        if thoroughly or not self.mirror.identity_file.exists():
            self._take_over()
        self.folder.keep_number(max((run_number(path) or 0 for path in self.mirror.runs.glob("*.h5")), default=0))

    @contextmanager
    def _noting(self, *errors: type[Exception]) -> Iterator[None]:
        try:
            yield
        except errors as error:
            self.done.problems.append(f"Not mirrored: {explained(error)}")

    def _take_over(self) -> None:
        if not self.has_taken_over:
            take_over(self.folder, self.mirror)
            self.has_taken_over = True

    def _copy(self, source: Path, target: Path) -> None:
        self._take_over()
        make_writable(target)
        copy_into_place(source, target)
        protect_if_issued(target)

    def _copy_small_file(self, name: Path, read: Read) -> None:
        path, copy = self.folder.path / name, self.mirror.path / name
        match difference(path, copy, read):
            case Difference.COPY_MISSING | Difference.HAS_MORE_ENTRIES:
                self._copy(path, copy)
            case Difference.COPY_DAMAGED:
                self.done.remarks.append(f"The copy {copy} was damaged, and is kept as {set_aside(copy)}.")
                self._copy(path, copy)
            case Difference.CHANGED:
                self.done.remarks.append(f"The earlier {name} is kept as {self._keep_version(copy, name)}.")
                self._copy(path, copy)
            case Difference.CUT_SHORT:
                kept = self._keep_version(copy, name)
                self.done.warnings.append(f"{path} has lost its last lines. If that was not meant, copy back {kept}.")
                self._copy(path, copy)
            case Difference.HAS_OTHER_ENTRIES:
                self._keep_version(path, name)
                entries = "readings" if read is read_temperatures else "decisions"
                raise InputError(
                    f"{path} and {copy} hold different {entries}. "
                    f"To join them, run: {restoring_command(self.folder, self.mirror)}"
                )

    def _keep_version(self, source: Path, name: Path) -> Path:
        """Copy a file into the mirror's versions, under the time when it was written, unless it is there already."""
        base = self.mirror.versions / name
        for version in base.parent.glob(f"{glob.escape(base.stem)}.*{base.suffix}"):
            if are_equal(source, version):
                return version
        written = f"{datetime.fromtimestamp(max(source.stat().st_mtime, 86400)).astimezone():%Y%m%d-%H%M%S}"
        names = (base.with_stem(f"{base.stem}.{written}{f'_{n}' if n > 1 else ''}") for n in itertools.count(1))
        version = next(path for path in names if not path.exists())
        self._copy(source, version)
        return version

    def _copy_run(self, run: Path, thoroughly: bool) -> None:
        copy, seal, is_intact = self.mirror.runs / run.name, seal_of(run), False
        if copy.exists():
            if seal is None and are_equal(run, copy):
                return
            other = seal_of(copy)
            is_intact = other is not None and not ((thoroughly or other != seal) and is_broken(copy))
            if is_intact and other == seal:
                return
            # After two copies of a campaign were joined, the mirror's run is here under another number.
            if seal is None or (is_intact and other not in seals_in(self.folder).values()):
                raise InputError(f"{run} differs from {copy}, which is kept. Run towdaq verify.")
        if is_broken(run):
            raise InputError(f"{run} is damaged. Run towdaq verify.")
        if is_intact:
            self._keep_version(copy, copy.relative_to(self.mirror.path))
            self._move_to_versions(review_file(copy))
        elif copy.exists():
            self.done.remarks.append(f"The copy {copy} was damaged, and is kept as {set_aside(copy)}.")
        self._copy(run, copy)
        make_read_only(copy)
        log.info("Mirrored %s", run)
        self.done.runs.append(run)

    def _move_to_versions(self, copy: Path) -> None:
        with suppress(FileNotFoundError):
            self._keep_version(copy, copy.relative_to(self.mirror.path))
            copy.unlink()


class MirrorKeeper:
    """Keeps the mirror up to date from a thread, since a network drive can take minutes to refuse."""

    def __init__(self, folder: Callable[[], CampaignFolder]) -> None:
        self.problem: str | None = None
        self._folder = folder
        self._wanted, self._is_closing = threading.Event(), False
        self._thread = threading.Thread(target=self._serve, name="mirror", daemon=True)
        self._thread.start()

    def nudge(self) -> None:
        self._wanted.set()

    def close(self) -> None:
        self._is_closing = True
        self.nudge()
        self._thread.join(_CLOSE_TIMEOUT_S)

    def _serve(self) -> None:
        while True:
            self._wanted.clear()
            is_last = self._is_closing
            done = catch_up(self._folder())
            problem = next(iter(done.problems + done.warnings), None)
            if problem and problem != self.problem:
                log.warning("%s", problem)
            self.problem = problem
            if is_last:
                return
            self._wanted.wait(RETRY_EVERY_S if problem else _CHECK_EVERY_S)
