"""What the report and the exports share. A file appears whole or not at all."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.errors import InputError
from daq_app.report.text.doubts import doubt_line
from daq_app.storage.durable import put_in_place, scratch_for
from daq_app.storage.issued_reports import is_among_issued


@dataclass(frozen=True)
class Written:
    files: tuple[Path, ...]
    remarks: tuple[str, ...] = ()


def open_warnings(result: CampaignResult) -> list[str]:
    return [f"Warning: {doubt_line(doubt)}" for doubt in result.doubts_of_its_runs if not doubt.acceptance]


def check_target(path: Path, suffixes: Sequence[str]) -> None:
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(f"{path}: give the name of a file that ends in {' or '.join(suffixes)}.")
    # Path's own resolve raises on a loop of links.
    if is_among_issued(Path(os.path.realpath(path))):
        raise InputError(f"{path} is among the issued reports, which are never changed. Choose another folder.")


def check_has_runs(result: CampaignResult, source: Path) -> None:
    if not result.runs:
        raise InputError(
            f"{source} has no runs that can be read. {next(iter(result.skipped), 'Record or import some.')}"
        )


def write_atomically(path: Path, write: Callable[[Path], object]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch_for(path) as part:
            write(part)
            put_in_place(part, path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. Close it if it is open, or choose another place."
        ) from None
