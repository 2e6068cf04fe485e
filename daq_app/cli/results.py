"""Commands that read a campaign."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq_app.cli import options
from daq_app.cli.safekeeping import update_mirror
from daq_app.errors import InputError

if TYPE_CHECKING:
    from daq_app.storage.folder import CampaignFolder


def analyze(
    path: options.CampaignOrRun,
    as_json: options.Json = False,
    window: Annotated[
        str | None,
        typer.Option(
            metavar="START:END", help="Average over these seconds, not the automatic window. Nothing is stored."
        ),
    ] = None,
    budget: Annotated[bool, typer.Option("--budget", help="Also print the uncertainty budgets.")] = False,
) -> None:
    """Print statistics, coefficients and flags."""
    from daq_app.cli.terminal.output import print_budgets, print_results, say_journals, say_skipped, track
    from daq_app.workflow.results.analyse import analyse_path

    result = analyse_path(path, None if window is None else options.parse_window(window, "--window"), track)
    if as_json:
        # Indenting a large campaign takes Python a tenth of the whole time, and only a person needs it.
        print(json.dumps(result.as_json(), indent=1 if sys.stdout.isatty() else None, allow_nan=False))
        say_skipped(result)
    else:
        print_results(result, with_channels=path.is_file() and len(result.runs) == 1)
        if budget:
            print_budgets(result)
    say_journals(path)


def curve(
    campaign: options.Campaign,
    condition: Annotated[str | None, typer.Option(help="The condition to show. Default: all, compared.")] = None,
    at: Annotated[
        str | None, typer.Option(metavar="V,V,...", help="The speeds to show. Default: round values.")
    ] = None,
    unit: options.Unit = options.UnitChoice.m_s,
    as_json: options.Json = False,
) -> None:
    """Print values of the faired curves, with their 95% band."""
    from daq_app.analysis.estimate import provisional_keys
    from daq_app.cli.terminal.output import print_table, say_skipped, track
    from daq_app.report.text import tables
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.results.analyse import analyse_campaign
    from daq_app.workflow.results.speed_units import faired_values

    folder = CampaignFolder.existing(campaign)
    name = condition and folder.config().choose(condition).name
    result = analyse_campaign(folder, track=track)
    say_skipped(result, campaign)
    curves = [faired for faired in result.curves.values() if name in (None, faired.condition)]
    if not curves:
        raise InputError(
            f"{campaign} has no points with a speed and a resistance for this curve. Record or import some."
        )
    rows, problems = faired_values(curves, at or "", unit.value, is_option=True)
    if not rows:
        raise InputError("\n".join(problems))
    if as_json:
        attributes = ("condition", "measured", "temperature_c", "remarks")
        by_name = {
            faired.name: {key: getattr(faired, key) for key in attributes}
            | {"provisional": provisional_keys(*rows[faired.name]), "values": rows[faired.name]}
            for faired in curves
            if faired.name in rows
        }
        print(
            json.dumps({"curves": by_name, "problems": problems, "skipped": result.skipped}, indent=1, allow_nan=False)
        )
        return
    for faired in curves:
        if faired.name not in rows:
            continue
        print(f"\n{tables.curve_title(faired)}")
        print_table(*tables.faired(rows[faired.name]))
        print(*faired.remarks, sep="\n")
    print(*problems, sep="\n")
    has_measured = any(faired.measured for faired in curves)
    comparable = [faired for faired in curves if faired.measured == has_measured and faired.is_of_a_hull]
    if len(comparable) > 1 and not at:
        print(f"Resistance compared with {comparable[0].name}, in percent")
        print_table(*tables.compared(comparable))


def report(
    campaign: options.Campaign,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A .pdf or .docx file. Default: report/report.pdf in the campaign."),
    ] = None,
    introduction: Annotated[str | None, typer.Option(metavar="TEXT", help="Store this introduction.")] = None,
    conclusions: Annotated[str | None, typer.Option(metavar="TEXT", help="Store these conclusions.")] = None,
    introduction_file: Annotated[Path | None, typer.Option(help="Store this text file as the introduction.")] = None,
    conclusions_file: Annotated[Path | None, typer.Option(help="Store this text file as the conclusions.")] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Print the texts, warnings and remarks, and write no report.")
    ] = False,
    revisions: Annotated[
        bool, typer.Option("--revisions", help="List the issued revisions, and what has changed since the last.")
    ] = False,
    issue: Annotated[bool, typer.Option("--issue", help="Issue the next revision, and keep it for good.")] = False,
    change: Annotated[str, typer.Option(metavar="TEXT", help="With --issue: what is new, for the client.")] = "",
    despite_warnings: Annotated[
        bool, typer.Option("--despite-warnings", help="With --issue: go on although warnings are open.")
    ] = False,
    person: options.Person = None,
    as_json: options.Json = False,
) -> None:
    """Write the test report as a PDF or for Word, or issue it."""
    from daq_app.cli.terminal import report_output
    from daq_app.cli.terminal.output import track
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.results import issuing
    from daq_app.workflow.results.report import check_report, stored_state, write_report

    if check + revisions + (issue or output is not None) > 1:
        raise InputError("--check and --revisions write no report. Give each without the other, --issue or --output.")
    if (change or despite_warnings) and not issue:
        raise InputError("--change and --despite-warnings are for a report that is issued. Add --issue.")
    folder = CampaignFolder.existing(campaign)
    texts = {"introduction": (introduction, introduction_file), "conclusions": (conclusions, conclusions_file)}
    _store_texts(folder, texts, person)
    if check or revisions:
        state = (check_report if check else stored_state)(folder, track)
        in_words = report_output.print_check if check else report_output.print_revisions
        (report_output.print_json if as_json else in_words)(state)
    elif issue:
        try:
            written = issuing.issue_report(folder, change, person, despite_warnings, output, track)
        except issuing.OpenWarnings as error:
            raise InputError(f"{error}\nCorrect or accept them, or add --despite-warnings.") from None
        update_mirror(folder.path)
        report_output.print_written(written, as_json, is_issued=True)
    else:
        report_output.print_written(write_report(folder, output, track), as_json)


def _store_texts(
    folder: "CampaignFolder", given: dict[str, tuple[str | None, Path | None]], person: str | None
) -> None:
    """Store the texts, each given as itself or as a file. If one is refused, none is stored."""
    from daq_app.storage.report_texts import TEXT_NAMES
    from daq_app.workflow.results.report_texts import check_length, save_text, text_in

    texts = {}
    for name in TEXT_NAMES:
        typed, file = given[name]
        if typed is not None and file:
            raise InputError(f"Give either --{name} or --{name}-file.")
        if (text := text_in(file) if file else typed) is not None:
            check_length(name, text)
            texts[name] = text
    for name, text in texts.items():
        save_text(folder, name, text, person)
    if texts:
        update_mirror(folder.path)


def export(
    path: options.CampaignOrRun,
    output: Annotated[Path, typer.Option("--output", "-o", help="A file that ends in .csv, .xlsx or .mat.")],
    series: Annotated[
        bool, typer.Option("--series", help="For a campaign, also write every run's time series.")
    ] = False,
) -> None:
    """Write a campaign's results, or a run's time series and results."""
    from daq_app.cli.terminal.output import say, track
    from daq_app.workflow.results.export import export as write_export

    written = write_export(path, output, series, track)
    for remark in written.remarks:
        say(remark)
    for file in written.files:
        print(f"Wrote {file}.")
