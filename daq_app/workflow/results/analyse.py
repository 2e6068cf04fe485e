"""Analysing what is on disk."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from daq_app.analysis.campaign.analyse import CampaignResult, analyse
from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.run.measure import Measurement
from daq_app.analysis.run.stored_settings import snapshot_of
from daq_app.config.campaign import CampaignConfig
from daq_app.config.condition_links import OTHER_CAMPAIGN
from daq_app.errors import InputError
from daq_app.storage.folder import CampaignFolder
from daq_app.storage.review import Entry
from daq_app.storage.run_file import read_run
from daq_app.storage.temperatures import read_temperatures
from daq_app.workflow.results.measurement_cache import measure_afresh, measurement_of

log = logging.getLogger(__name__)

Window = tuple[float, float]
Track = Callable[[Sequence[Path]], Iterable[Path]]
"""Hands the files on one by one, and may show how far it has come."""


def analyse_campaign(folder: CampaignFolder, window_s: Window | None = None, track: Track = iter) -> CampaignResult:
    """Every run that can be read. The others are named in `skipped`."""
    config = folder.config()
    result = _analysed(
        folder,
        config,
        lambda path: measure_afresh(path, config, window_s) if window_s else measurement_of(path, config),
        track,
    )
    if window_s and result.skipped and not result.runs:
        raise InputError(result.skipped[0])
    return result


def analyse_run(
    path: Path, window_s: Window | None = None, trial: Entry | None = None, track: Track = iter
) -> CampaignResult:
    """One run, judged among the others of its campaign. Away from that, it has its own copy of the settings."""
    folder = CampaignFolder.holding(path)
    with read_run(path) as run:
        config = folder.config() if folder else snapshot_of(run.setup)
    own = measure_afresh(path, config, window_s, trial) if window_s or trial else measurement_of(path, config)
    if folder is None or path.name not in (other.name for other in folder.run_files()):
        return analyse([own], config)
    result = _analysed(
        folder, config, lambda each: own if each.name == path.name else measurement_of(each, config), track
    )
    return replace(result, runs=tuple(run for run in result.runs if run.path == path), skipped=())


def analyse_path(path: Path, window_s: Window | None = None, track: Track = iter) -> CampaignResult:
    if is_run_file(path):
        return analyse_run(path, window_s, track=track)
    return analyse_campaign(CampaignFolder.existing(path), window_s, track)


def is_run_file(path: Path) -> bool:
    return path.suffix == ".h5" or (path.is_file() and path.name != "campaign.toml")


def _analysed(
    folder: CampaignFolder,
    config: CampaignConfig,
    measure: Callable[[Path], Measurement],
    track: Track,
    with_geosims: bool = True,
) -> CampaignResult:
    measurements, skipped = [], []
    for path in track(folder.run_files()):
        try:
            measurements.append(measure(path))
        except InputError as error:
            skipped.append(str(error))
        except Exception as error:
            log.exception("%s could not be analysed", path)
            skipped.append(f"{path} could not be analysed ({error!r}). Run towdaq verify, and please send us the log.")
    skipped += [*folder.orphans(), *folder.strays()]
    try:
        typed = read_temperatures(folder.temperatures_file)
    except InputError as error:
        typed = ()
        skipped.append(str(error))
    geosims = _foreign_geosims(folder, config, skipped) if with_geosims else {}
    return replace(analyse(measurements, config, typed, geosims), skipped=tuple(skipped))


def _foreign_geosims(folder: CampaignFolder, config: CampaignConfig, problems: list[str]) -> dict[str, Curve]:
    """Those that are named as FOLDER::CONDITION. Their own geosims are not followed, or two could never end."""
    found = {}
    for name in dict.fromkeys(name for each in config.conditions.values() for name in each.analysis.geosims):
        place, is_foreign, condition = name.rpartition(OTHER_CAMPAIGN)
        if not is_foreign:
            continue
        try:
            other = CampaignFolder.existing(folder.path / place)
            theirs = other.config()
            curves = _analysed(other, theirs, partial(measurement_of, config=theirs), iter, with_geosims=False).curves
            if theirs.choose(condition).name in curves:
                found[name] = curves[condition]
        except InputError as error:
            problems.append(f"The geosim {name} is left out. {error}")
    return found
