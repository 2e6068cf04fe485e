"""Going on in another folder when the campaign's own fails."""

import itertools
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from daq_app.acquisition.spool import Spool
from daq_app.config.campaign import CampaignConfig
from daq_app.config.rig import Rig
from daq_app.config.toml_edit import edited
from daq_app.config.toml_file import TomlFile
from daq_app.errors import InputError, TowdaqError, explained
from daq_app.places import data_folder
from daq_app.storage.durable import write_text
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.safekeeping.mirror import restoring_command


def spare_place() -> Path:
    """For a run that nobody chose a folder for."""
    return data_folder() / "rescued"


def campaign_elsewhere(place: Path, old: CampaignFolder, config: CampaignConfig, rig: Rig | None) -> CampaignFolder:
    """A campaign like `old`, at or in `place`. It is made from memory, since `old` may be gone."""
    # Not resolved, which would ask the failing disk.
    own = old.path.absolute()
    if place.absolute() == own or own in place.absolute().parents:
        raise InputError(f"{place} is the campaign's own folder, or within it. Choose one on another drive.")
    files = {"campaign.toml": config.text} | (_rig_files(rig) if rig else {})
    names = (own.name + f"-{copy}" * (copy > 1) for copy in itertools.count(1))
    inside = (place / name for name in names if (place / name).absolute() != own)
    if place == spare_place():
        path = next(each for each in inside if not each.exists())
    else:
        path = next(each for each in itertools.chain([place], inside) if _can_take_over(each, files))
    # campaign.toml comes last, since it is what makes a folder a campaign.
    for name, text in reversed(files.items()):
        if not (path / name).exists():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            write_text(path / name, text)
    return CampaignFolder(path)


def _can_take_over(path: Path, files: dict[str, str]) -> bool:
    """Whether it is empty, or this very campaign already, as a mirror is."""
    if not path.exists():
        return True
    with suppress(InputError, OSError):
        return not any(path.iterdir()) or all(TomlFile.read(path / name).text == text for name, text in files.items())
    return False


def _rig_files(rig: Rig) -> dict[str, str]:
    library = Path(rig.keys.calibration_folder)
    if library.is_absolute():
        return {"rig.toml": rig.file.text}
    if ".." in library.parts:
        return {
            "rig.toml": edited(
                rig.file.text, {("calibration_folder",): os.path.normpath(rig.library.folder.absolute())}
            )
        }
    records = {str(library / f"{each.name}.toml"): each.text for each in rig.calibrations.values()}
    return {"rig.toml": rig.file.text} | records


def rescue(spool: Spool, make: Callable[[Path], CampaignFolder], ask: Callable[[str], str | None]) -> bool:
    """Get the runs that are only in memory onto some disk, and say whether that worked.

    `ask` is told the trouble. It gives a folder, or an empty text to try again, or None to leave it to us.
    """
    refusal = ""
    while not spool.is_empty:
        answer = ask(f"{refusal}{spool.trouble or 'The disk is slow'}.")
        refusal = ""
        try:
            if answer != "" and not spool.is_empty:
                # Path's own expanduser raises on ~typo, which would cost the run.
                spool.divert(make(spare_place() if answer is None else Path(os.path.expanduser(answer))))  # noqa: PTH111
        except (TowdaqError, OSError) as error:
            refusal = f"{explained(error)}\n"
        if not spool.drain() and answer is None:
            spool.abandon()
            return False
    return True


def moved_message(trouble: str | None, home: CampaignFolder, other: CampaignFolder) -> str:
    return f"{trouble}. The run was saved in {other.path}. Bring it back with: {restoring_command(home, other)}"


def lost_message(trouble: str | None, home: CampaignFolder) -> str:
    return (
        f"{trouble}. No other folder took the run either, so it ends where the disk failed. "
        f'To save all up to there, run: towdaq recover "{home.path}"'
    )
