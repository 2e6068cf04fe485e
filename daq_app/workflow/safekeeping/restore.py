"""Bringing runs into a campaign from its mirror, or from a folder that stood in for it."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from daq_app.errors import DamagedFile, InputError, TowdaqError, explained
from daq_app.storage import journal as journals
from daq_app.storage.copying import copy_verified
from daq_app.storage.durable import put_in_place, scratch_for, set_aside
from daq_app.storage.folder import CampaignFolder, run_number
from daq_app.storage.run_file import read_run
from daq_app.storage.temperatures import add_temperature, read_temperatures
from daq_app.workflow.safekeeping.finalise import Recovery, finish_journal
from daq_app.workflow.safekeeping.mirror import copy_records, copy_review


@dataclass(frozen=True)
class _Sound:
    path: Path
    wholeness: tuple[bool, float]


def bring_runs(folder: CampaignFolder, source: CampaignFolder) -> Recovery:
    """Copy the runs of `source` that `folder` lacks, or holds only damaged or in part. `source` is not changed."""
    if not source.campaign_file.exists():
        raise InputError(f"{source.path} cannot be reached.")
    # Journals first: one that is being finished has its run file before it goes.
    recorded = {_id_of(journal) for journal in folder.journals()}
    own, own_errors = _sound_runs(folder)
    theirs, their_errors = _sound_runs(source)
    remarks, problems = [], list(map(str, their_errors.values()))

    @contextmanager
    def going_on() -> Iterator[None]:
        try:
            yield
        except (TowdaqError, OSError) as error:
            problems.append(explained(error))

    for run_id, run in theirs.items():
        twin, namesake = own.get(run_id), folder.runs / run.path.name
        with going_on():
            if twin and twin.wholeness >= run.wholeness:
                copy_review(run.path, twin.path)
            elif run_id not in recorded:
                replaced = (
                    twin.path if twin else namesake if isinstance(own_errors.get(namesake), DamagedFile) else None
                )
                remarks.append(f"Brought {run.path} as {_bring(folder, run.path, replaced)}.")
    for journal in source.journals():
        if _id_of(journal) not in {None, *recorded, *own, *theirs}:
            with going_on():
                remarks.append(f"Brought {journal} as {finish_journal(_bring(folder, journal, None))}.")
    with going_on():
        copy_records(source, folder)
        known = read_temperatures(folder.temperatures_file)
        for reading in read_temperatures(source.temperatures_file):
            if reading not in known:
                add_temperature(folder.temperatures_file, reading)
    return Recovery(problems=tuple(problems), remarks=tuple(remarks))


def _id_of(journal: Path) -> str | None:
    with suppress(InputError, OSError):
        return journals.read_setup(journal).id
    return None


def _sound_runs(folder: CampaignFolder) -> tuple[dict[str, _Sound], dict[Path, InputError]]:
    """By their ids; and why the other files cannot be read."""
    sound: dict[str, _Sound] = {}
    errors = {}
    for path in folder.run_files():
        try:
            with read_run(path) as run:
                sound.setdefault(run.setup.id, _Sound(path, (run.status != "recovered", run.duration_s)))
        except InputError as error:
            errors[path] = error
    return sound, errors


def _bring(folder: CampaignFolder, path: Path, replaced: Path | None) -> Path:
    folder.runs.mkdir(exist_ok=True)
    with scratch_for(folder.runs / f"copy-{uuid.uuid4().hex}") as part:
        copy_verified(path, part)
        if replaced:
            set_aside(replaced)
            put_in_place(part, replaced)
        brought = replaced or folder.add_run(part, run_number(path), path.suffix)
    copy_review(path, brought)
    return brought
