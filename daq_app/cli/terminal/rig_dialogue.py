"""The rig check on a terminal."""

import textwrap
from collections.abc import Sequence

import typer

from daq_app.cli.terminal.output import say
from daq_app.workflow.headless.rig_check import CheckDialogue
from daq_app.workflow.rig_check.at_rest import STATUS_LABELS, Finding
from daq_app.workflow.rig_check.commissioning import CommissioningStep


class TerminalCheckDialogue(CheckDialogue):
    def __init__(self, prints_findings: bool) -> None:
        self._prints_findings, self._section = prints_findings, ""

    def say(self, message: str) -> None:
        say(message)

    def show(self, findings: Sequence[Finding]) -> None:
        for finding in findings if self._prints_findings else ():
            if finding.section != self._section:
                self._section = finding.section
                print(f"\n{finding.section}")
            lead = f"  {STATUS_LABELS[finding.outcome][2:]:5}{finding.subject:20} "
            print(textwrap.fill(finding.text or "-", 120, initial_indent=lead, subsequent_indent=" " * 28), flush=True)

    def confirm_step(self, step: CommissioningStep) -> float | None:
        if not typer.confirm("Do this step?", default=True, err=True):
            return None
        return (
            float(typer.prompt(step.question[0], default=step.question[1], type=float, err=True))
            if step.question
            else 0.0
        )

    def wait_for_person(self) -> None:
        typer.prompt("Do it now, then press Enter", default="", show_default=False, err=True)
