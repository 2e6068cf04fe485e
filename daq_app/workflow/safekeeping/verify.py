"""Checking every file of a campaign, and of its mirror. Nothing is changed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from daq_app.errors import InputError, explained
from daq_app.storage import journal as journals
from daq_app.storage.folder import CampaignFolder, run_number
from daq_app.storage.identity import Identity
from daq_app.storage.json_file import read_json
from daq_app.storage.pictures.library import check_pair
from daq_app.storage.review import Review, read_review, review_file
from daq_app.storage.run_file import read_run, verify
from daq_app.storage.seal import seal_of
from daq_app.workflow.results.analyse import Track
from daq_app.workflow.results.revisions import numbering_problems
from daq_app.workflow.safekeeping.mirror_owner import check_usable, mirror_of, restoring_command
from daq_app.workflow.safekeeping.small_files import (
    Difference,
    Read,
    checked,
    difference,
    final_files,
    is_cut_short,
    issued_files,
    picture_files,
    read_any_review,
    small_files,
)


@dataclass
class Verification:
    runs: int = 0
    """The number of intact runs."""
    mirrored: int | None = None
    """The number of runs with an intact copy, or None without a mirror."""
    problems: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def passes(self, check: Callable[[], object]) -> bool:
        problem = _problem_of(check)
        if problem:
            self.problems.append(problem)
        return not problem

    def messages(self) -> list[str]:
        mirrored = "There is no mirror." if self.mirrored is None else f"Intact copies in the mirror: {self.mirrored}."
        return [*self.problems, *self.remarks, f"Intact runs: {self.runs}. {mirrored}"]


def verify_campaign(folder: CampaignFolder, track: Track = iter) -> Verification:
    result = Verification(remarks=folder.strays(), problems=folder.orphans())
    mirror = _usable_mirror(folder, result)
    check = _Check(folder, mirror, result)
    for run in track(folder.run_files()):
        check.run(run)
    for copy in mirror.run_files() if mirror else ():
        if not (path := folder.runs / copy.name).exists():
            result.problems.append(f"{path} is missing.{check.advice_to_restore(partial(_check_run, copy))}")
    for journal in folder.journals():
        result.passes(partial(_check_journal, journal))
        result.remarks.append(f"{journal} is not yet a run file. Unless it is being recorded, run towdaq recover.")
    numbers = {run_number(path) or 0 for path in (*folder.run_files(), *folder.journals())} | {0, folder.next_number()}
    if gaps := [str(number + 1) for number in sorted(numbers)[:-1] if number + 1 not in numbers]:
        result.remarks.append(f"The numbers of the runs have a gap at {', '.join(gaps)}.")
    sides = [folder, mirror] if mirror else [folder]
    for name, read in (small_files(*sides) | final_files(*sides)).items():
        check.small_file(name, read)
    for name in issued_files(folder):
        if not any((side.path / name).exists() for side in sides):
            result.problems.append(f"{folder.path / name} is missing. Restore it from a copy.")
    result.remarks += numbering_problems(folder)
    for name in picture_files(folder):
        problem = _problem_of(partial(check_pair, folder.path / name))
        if problem and not any(str(folder.path / name.with_suffix("")) in known for known in result.problems):
            result.problems.append(problem)
    for side in sides:
        if problem := _problem_of(partial(read_json, side.identity_file, Identity)):
            result.problems.append(f"{problem} towdaq mirror writes a damaged one anew.")
    _check_records_in_use(folder, result)
    return result


def _usable_mirror(folder: CampaignFolder, result: Verification) -> CampaignFolder | None:
    if _problem_of(folder.config):
        result.remarks.append(f'If the campaign has a mirror, run: towdaq recover "{folder.path}" --from MIRROR')
        return None
    try:
        if mirror := mirror_of(folder):
            result.mirrored = 0
            check_usable(folder, mirror)
    except (InputError, OSError) as error:
        result.problems.append(explained(error))
        return None
    return mirror


@dataclass
class _Check:
    folder: CampaignFolder
    mirror: CampaignFolder | None
    result: Verification

    def advice_to_restore(self, check_copy: Callable[[], object]) -> str:
        if self.mirror is None:
            return ""
        if _problem_of(check_copy):
            return " The mirror has no good copy of it."
        return f" The mirror has it: {restoring_command(self.folder, self.mirror)}"

    @property
    def _advice_to_mirror(self) -> str:
        return f'towdaq mirror "{self.folder.path}"'

    def run(self, path: Path) -> None:
        result, copy = self.result, (self.mirror or self.folder).runs / path.name
        review_name = review_file(path).relative_to(self.folder.path)
        if problem := _problem_of(partial(_check_run, path)):
            result.problems.append(problem + self.advice_to_restore(partial(_check_run, copy)))
            self.small_file(review_name, read_any_review)
            return
        result.runs += 1
        if self.mirror and _problem_of(partial(_check_run, copy)):
            state = "is damaged" if copy.exists() else "is missing"
            result.problems.append(f"The copy {copy} {state}. Run: {self._advice_to_mirror}")
        elif self.mirror and seal_of(copy) != seal_of(path):
            result.problems.append(
                f"The copy {copy} is another run than {path}. "
                f"To have both, run: {restoring_command(self.folder, self.mirror)}"
            )
            return
        elif self.mirror:
            result.mirrored = (result.mirrored or 0) + 1
        with read_run(path, checked=False) as run:
            run_id = run.setup.id

        def read(review: Path) -> Review:
            return read_review(review.with_name(path.name), run_id)

        self.small_file(review_name, read)

    def small_file(self, name: Path, read: Read) -> None:
        path, copy = self.folder.path / name, (self.mirror or self.folder).path / name
        advice = partial(self.advice_to_restore, partial(checked, copy, read))
        if path.exists() and (problem := _problem_of(partial(checked, path, read))):
            self.result.problems.append(problem + advice())
        elif mirror := self.mirror:
            self.result.passes(lambda: self._compare(mirror, name, difference(path, copy, read), advice))

    def _compare(self, mirror: CampaignFolder, name: Path, outcome: Difference, advice: Callable[[], str]) -> None:
        """Raise InputError if the file and its copy are not the same."""
        path, copy = self.folder.path / name, mirror.path / name
        restoring, mirroring = restoring_command(self.folder, mirror), self._advice_to_mirror
        match outcome:
            case Difference.MISSING:
                raise InputError(f"{path} is missing.{advice()}")
            case Difference.COPY_MISSING:
                raise InputError(f"The copy {copy} is missing. Run: {mirroring}")
            case Difference.COPY_DAMAGED:
                raise InputError(f"The copy {copy} is damaged. Run: {mirroring}")
            case Difference.HAS_MORE_ENTRIES:
                raise InputError(f"The copy {copy} lacks the latest entries. Run: {mirroring}")
            case Difference.LACKS_ENTRIES | Difference.HAS_OTHER_ENTRIES:
                raise InputError(f"{path} lacks entries that {copy} has. To add them, run: {restoring}")
            case Difference.CUT_SHORT:
                raise InputError(f"{path} has lost its last lines. If meant, run: {mirroring} If not, run: {restoring}")
            case Difference.CHANGED:
                raise InputError(
                    f"{path} differs from its copy {copy}. If it was changed on purpose, run: {mirroring} "
                    f"If not, move it away and run: {restoring}"
                )
        if longer := _longer_version(path, mirror.versions / name):
            self.result.remarks.append(f"{path} has lost its last lines. If that was not meant, copy back {longer}.")


def _longer_version(path: Path, base: Path) -> Path | None:
    """Return the version that the mirror last replaced, if the settings file is only its beginning."""
    with suppress(InputError, OSError, ValueError):
        if path.name in ("campaign.toml", "rig.toml"):
            last = max(base.parent.glob(f"{base.stem}.*.toml"), key=lambda version: version.stat().st_mtime_ns)
            return last if is_cut_short(path, last) else None
    return None


def _problem_of(check: Callable[[], object]) -> str | None:
    try:
        check()
    except (InputError, OSError) as error:
        return explained(error)
    return None


def _check_run(path: Path) -> None:
    verify(path)
    if seal_of(path) is None:
        raise InputError(f"{path} was changed by another program, and has lost its checksum. Restore it from a copy.")


def _check_journal(path: Path) -> None:
    """Raise InputError if the journal is damaged. Damage at its very end is only a write in progress."""
    was_damage = False
    for entry in journals.read_entries(path):
        if was_damage:
            raise InputError(f"{path} has a damaged frame. towdaq recover keeps all the others.")
        was_damage = isinstance(entry, journals.Damage)
    if not journals.ends_within_setup(path):
        journals.read_setup(path)


def _check_records_in_use(folder: CampaignFolder, result: Verification) -> None:
    """Check the records that rig.toml names, and its folder of records, which may be outside the campaign."""
    with suppress(InputError):
        rig = folder.rig()
        problems = {
            rig.library.folder / f"{str(rig.channels[name].calibration).removesuffix('.toml')}.toml": problem
            for name, problem in rig.calibration_problems.items()
        }
        for path in rig.library.damaged():
            problems.setdefault(path, f"{path} is damaged, or from a newer towdaq. Restore it from a copy.")
        for path, problem in problems.items():
            if not any(str(path) in known for known in result.problems):
                result.problems.append(problem)
