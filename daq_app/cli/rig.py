"""The commands under `towdaq rig`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli import options
from daq_app.errors import TowdaqError

app = typer.Typer(help="Check the rig.", no_args_is_help=True)


@app.command()
def check(
    campaign: options.Campaign,
    hardware: options.Hardware = None,
    commission: Annotated[bool, typer.Option("--commission", help="Also do the steps for a new rig.")] = False,
    save: Annotated[Path | None, typer.Option(help="Write the findings and serial exchanges to this file.")] = None,
    as_json: options.Json = False,
    fast: options.Fast = False,
) -> None:
    """List the devices, read back their settings, and compare each signal with the ITTC limits."""
    from daq_app.cli.terminal.rig_dialogue import TerminalCheckDialogue
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.headless.rig_check import check_rig
    from daq_app.workflow.rig_check import at_rest

    dialogue = TerminalCheckDialogue(prints_findings=not as_json)
    folder = CampaignFolder.existing(campaign)
    hardware_used, findings = check_rig(folder, dialogue, hardware.value if hardware else None, commission, fast, save)
    if as_json:
        print(json.dumps(at_rest.as_json(findings, hardware_used), indent=1))
    if failed := dict.fromkeys(finding.subject for finding in findings if finding.outcome == "fail"):
        raise TowdaqError(f"The check failed for: {', '.join(failed)}.")
