"""Commands that read a campaign."""

import gc
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq_app.cli import options
from daq_app.errors import InputError

if TYPE_CHECKING:
    from daq_app.workflow.results.report_and_export import Written


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Searching a large campaign's many small results for garbage would take a quarter of the time."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_collecting_seldom()
def analyze(
    path: options.CampaignOrRun,
    as_json: options.Json = False,
    window: Annotated[
        str | None, typer.Option(metavar="START:END", help="Average these seconds instead. Nothing is stored.")
    ] = None,
    budget: Annotated[bool, typer.Option("--budget", help="Also print the uncertainty budgets.")] = False,
) -> None:
    """Print statistics, coefficients and flags."""
    from daq_app.cli.terminal.output import print_budgets, print_results, say, track
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.results.analyse import analyse_path

    result = analyse_path(path, None if window is None else options.parse_window(window, "--window"), track)
    if as_json:
        # Indenting a large campaign takes Python a tenth of the whole time, and only a person needs it.
        print(json.dumps(result.as_json(), indent=1 if sys.stdout.isatty() else None, allow_nan=False))
        for problem in result.skipped:
            say(f"Skipped: {problem}")
    else:
        print_results(result, with_channels=path.is_file() and len(result.runs) == 1)
        if budget:
            print_budgets(result)
    for journal in CampaignFolder(path).journals():
        say(f"{journal} is not included. Unless it is being recorded now, run: towdaq recover {path}")


def curve(
    campaign: options.Campaign,
    condition: Annotated[str | None, typer.Option(help="By default every one, and their comparison.")] = None,
    at: Annotated[str | None, typer.Option(metavar="V,V,...", help="By default round speeds along it.")] = None,
    unit: options.Unit = options.UnitChoice.m_s,
    as_json: options.Json = False,
) -> None:
    """Print values of the faired curves, with their 95% band."""
    from daq_app.cli.terminal.output import print_table, track
    from daq_app.report.text import tables
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.results.analyse import analyse_campaign
    from daq_app.workflow.results.speed_units import faired_values

    folder = CampaignFolder.existing(campaign)
    name = condition and folder.config().choose(condition).name
    curves = [each for each in analyse_campaign(folder, track=track).curves.values() if name in (None, each.condition)]
    if not curves:
        raise InputError(f"{campaign} has no points with a speed and a resistance there. Record or import some.")
    rows, problems = faired_values(curves, at or "", unit.value)
    if not rows:
        raise InputError("\n".join(problems))
    if as_json:
        about = ("condition", "measured", "temperature_c", "remarks")
        found = {
            each.name: {key: getattr(each, key) for key in about} | {"values": rows[each.name]}
            for each in curves
            if each.name in rows
        }
        print(json.dumps({"curves": found, "problems": problems}, indent=1, allow_nan=False))
        return
    for each in (each for each in curves if each.name in rows):
        print(f"\n{tables.curve_title(each)}")
        print_table(*tables.faired(rows[each.name]))
        print(*each.remarks, sep="\n")
    print(*problems, sep="\n")
    has_measured = any(each.measured for each in curves)
    alike = [each for each in curves if each.measured == has_measured and each.is_of_a_hull]
    if len(alike) > 1 and not at:
        print(f"Resistance against that of {alike[0].name}, in percent")
        print_table(*tables.compared(alike))


def report(
    campaign: options.Campaign,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="By default report/report.pdf in the campaign.")
    ] = None,
) -> None:
    """Write the test report as a PDF."""
    from daq_app.cli.terminal.output import track
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.results.report_and_export import write_report

    _tell(write_report(CampaignFolder.existing(campaign), output, track))


def export(
    path: options.CampaignOrRun,
    output: Annotated[Path, typer.Option("--output", "-o", help="A file that ends in .csv, .xlsx or .mat.")],
    series: Annotated[bool, typer.Option("--series", help="Add every run's time series to a campaign's.")] = False,
) -> None:
    """Write a campaign's results, or a run's time series and results."""
    from daq_app.cli.terminal.output import track
    from daq_app.workflow.results import report_and_export

    _tell(report_and_export.export(path, output, series, track))


def _tell(written: "Written") -> None:
    from daq_app.cli.terminal.output import say

    for remark in written.remarks:
        say(remark)
    for file in written.files:
        print(f"Wrote {file}.")
