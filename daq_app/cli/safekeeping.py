"""Commands that keep a campaign's files safe."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli import options
from daq_app.errors import InputError, TowdaqError


def recover(
    campaign: options.Campaign,
    source: Annotated[
        Path | None,
        typer.Option("--from", help="Also restore missing or damaged runs from this folder or mirror."),
    ] = None,
) -> None:
    """Convert the journals that remain after a crash into run files."""
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.headless import record

    folder = CampaignFolder.existing(campaign)
    recovery = record.recover(folder, CampaignFolder.existing(source) if source else None)
    for line in (*(f"Recovered {run}." for run in recovery.runs), *recovery.remarks):
        print(line)
    update_mirror(campaign)
    if recovery.problems:
        raise InputError("\n".join(recovery.problems))
    if not recovery.messages():
        print("There is nothing to recover.")


def verify(campaign: options.Campaign, as_json: options.Json = False) -> None:
    """Check every checksum of a campaign and its mirror. Exits with 1 if anything is damaged."""
    from daq_app.cli.terminal.output import track
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.safekeeping.verify import verify_campaign

    result = verify_campaign(CampaignFolder.existing(campaign), track)
    if as_json:
        print(json.dumps(asdict(result), indent=1))
    else:
        mirrored = (
            "There is no mirror." if result.mirrored is None else f"Intact copies in the mirror: {result.mirrored}."
        )
        print(*result.problems, *result.remarks, f"Intact runs: {result.runs}. {mirrored}", sep="\n")
    if result.problems:
        raise TowdaqError(
            f"{campaign} has {len(result.problems)} {'problems' if len(result.problems) > 1 else 'problem'}."
        )


def mirror(campaign: options.Campaign) -> None:
    """Update the mirror, and replace its damaged copies."""
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.safekeeping.mirror import catch_up, mirror_of

    folder = CampaignFolder.existing(campaign)
    if not (copy := mirror_of(folder)):
        raise InputError(
            f"{folder.campaign_file} does not name a mirror folder. Add a line such as mirror_folder = 'E:\\tank'."
        )
    update = catch_up(folder, thoroughly=True)
    print(f"Runs copied to {copy.path}: {len(update.runs)}.")
    if update.problems:
        raise TowdaqError("\n".join(update.problems))


def update_mirror(path: Path) -> None:
    """Update the mirror of the campaign or run at `path`. If the mirror is offline, only print a warning."""
    from daq_app.cli.terminal.output import say
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.safekeeping.mirror import catch_up

    folder = CampaignFolder.holding(path) or CampaignFolder(path.parent if path.is_file() else path)
    if (update := catch_up(folder)).folder:
        for problem in update.problems:
            say(f"Warning: {problem}")
