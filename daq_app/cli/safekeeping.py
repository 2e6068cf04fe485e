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
        typer.Option(
            "--from", help="Also bring the runs that are missing or damaged from this other folder or mirror."
        ),
    ] = None,
) -> None:
    """Turn the journals that a crash left into run files."""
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

    found = verify_campaign(CampaignFolder.existing(campaign), track)
    if as_json:
        print(json.dumps(asdict(found), indent=1))
    else:
        mirrored = "There is no mirror." if found.mirrored is None else f"Sound copies in the mirror: {found.mirrored}."
        print(*found.problems, *found.remarks, f"Sound runs: {found.runs}. {mirrored}", sep="\n")
    if found.problems:
        raise TowdaqError(f"{campaign} has {len(found.problems)} problem{'s' * (len(found.problems) > 1)}.")


def mirror(campaign: options.Campaign) -> None:
    """Bring the mirror up to date, and mend its damaged copies."""
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.safekeeping.mirror import catch_up, mirror_of

    folder = CampaignFolder.existing(campaign)
    if not (copy := mirror_of(folder)):
        raise InputError(
            f"{folder.campaign_file} names no other folder. Add a line such as mirror_folder = 'E:\\tank'."
        )
    done = catch_up(folder, thoroughly=True)
    print(f"Runs copied to {copy.path}: {len(done.runs)}.")
    if done.problems:
        raise TowdaqError("\n".join(done.problems))


def update_mirror(path: Path) -> None:
    """After a command has changed the campaign or run at `path`. A mirror that is offline fails no command."""
    from daq_app.cli.terminal.output import say
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.safekeeping.mirror import catch_up

    folder = CampaignFolder.holding(path) or CampaignFolder(path.parent if path.is_file() else path)
    if (done := catch_up(folder)).folder:
        for problem in done.problems:
            say(f"Warning: {problem}")
