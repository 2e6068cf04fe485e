"""towdaq calibrate ..."""

import json
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq_app.cli import options
from daq_app.errors import InputError

if TYPE_CHECKING:
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.calibration.draft import Choices
    from daq_app.workflow.calibration.targets import Target

app = typer.Typer(help="Calibrate and check sensors, and trace results to their records.", no_args_is_help=True)


class Direction(StrEnum):
    positive = "positive"
    negative = "negative"
    both = "both"


Channel = Annotated[str, typer.Argument(help="A channel of rig.toml.")]
Unit = Annotated[str | None, typer.Option(help="Of the references, such as kg, g, lbf, mm or mmH2O.")]
Top = Annotated[float | None, typer.Option(help="The largest reference; for a fan map, the top speed in rev/s.")]
Sensor = Annotated[str | None, typer.Option(help="Its serial number; by default that of its present record.")]
Standard = Annotated[str | None, typer.Option(help="Which weights, gauge or certificate the references come from.")]
StandardU95 = Annotated[float | None, typer.Option(help="The standard's 95% uncertainty, in the references' unit.")]
ValidDays = Annotated[int | None, typer.Option(help="Until it is due again; 365 by default.")]
Degree = Annotated[int, typer.Option(help="Of the polynomial.")]
Lookup = Annotated[bool, typer.Option("--table", help="Straight lines between the points, not a polynomial.")]
Yes = Annotated[bool, typer.Option("--yes", help="On made-up hardware, take every step without asking.")]
Anew = Annotated[bool, typer.Option("--anew", help="Set the points of an unfinished attempt aside.")]
Runs = Annotated[str, typer.Option(help="Run numbers, as in 3,5-9, or all.")]


def _prepared(campaign: Path, channel: str) -> tuple["CampaignFolder", "Target"]:
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.calibration.targets import target_named

    folder = CampaignFolder.existing(campaign)
    return folder, target_named(folder.rig(), channel)


def _choices(folder: "CampaignFolder", target: "Target", **given: Any) -> "Choices":
    from daq_app.workflow.calibration.wizard import choices_for

    return choices_for(target, folder.config(), **given)


@app.command()
def run(
    campaign: options.Campaign,
    channel: Channel,
    unit: Unit = None,
    top: Top = None,
    direction: Annotated[Direction | None, typer.Option(help="Which way to load it.")] = None,
    degree: Degree = 1,
    table: Lookup = False,
    sensor: Sensor = None,
    person: options.Person = None,
    standard: Standard = None,
    standard_u95: StandardU95 = None,
    valid_days: ValidDays = None,
    hardware: options.Hardware = None,
    fast: options.Fast = False,
    yes: Yes = False,
    anew: Anew = False,
) -> None:
    """Calibrate a sensor on the live rig, step by step. An unfinished calibration is taken up again."""
    from daq_app.cli.terminal.calibrate_dialogue import walk_through

    folder, target = _prepared(campaign, channel)
    choices = _choices(
        folder,
        target,
        entered_in=unit,
        top=top,
        sign={"positive": 1, "negative": -1, "both": 0}[direction] if direction else None,
        shape="table" if table else degree,
        sensor=sensor,
        person=person,
        standard=standard,
        standard_u95=standard_u95,
        valid_days=valid_days,
    )
    walk_through(folder, target, "calibration", choices, hardware.value if hardware else None, fast, yes, anew)


@app.command()
def check(
    campaign: options.Campaign,
    channel: Channel,
    unit: Unit = None,
    top: Top = None,
    person: options.Person = None,
    hardware: options.Hardware = None,
    fast: options.Fast = False,
    yes: Yes = False,
    anew: Anew = False,
) -> None:
    """Hold known loads against the present record, and store whether it passed. For an encoder, check speed."""
    from daq_app.cli.terminal.calibrate_dialogue import walk_through

    folder, target = _prepared(campaign, channel)
    choices = _choices(folder, target, entered_in=unit, top=top, person=person, sign=1)
    walk_through(folder, target, "check", choices, hardware.value if hardware else None, fast, yes, anew)


@app.command()
def fit(
    tables: Annotated[list[Path], typer.Argument(metavar="TABLE...", help="Points, in the order of loading.")],
    raw: Annotated[str, typer.Option(help="The column of raw readings.")],
    reference: Annotated[str, typer.Option(help="The column of known values.")],
    degree: Degree = 1,
    table: Lookup = False,
    as_json: options.Json = False,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    part: options.Part = None,
    into: Annotated[Path | None, typer.Option(help="Also make it this campaign's record for --channel.")] = None,
    channel: Annotated[str | None, typer.Option(help="With --into.")] = None,
    unit: Annotated[str | None, typer.Option(help="With --into: of the references; by default the channel's.")] = None,
    sensor: Sensor = None,
    person: options.Person = None,
    standard: Standard = None,
    standard_u95: StandardU95 = None,
    valid_days: ValidDays = None,
    transpose: options.Transpose = False,
) -> None:
    """Fit a curve to a table of points."""
    from calibrations.errors import CalibrationError
    from calibrations.fit import Shape, fit_curve
    from daq_app.cli.terminal.calibrate_output import fit_as_json, print_fit
    from daq_app.cli.terminal.output import say
    from daq_app.importers.table import ReadOptions
    from daq_app.workflow.calibration import offline

    if (into is None) != (channel is None):
        raise InputError("--into and --channel go together. Give both to store the fit, or neither.")
    shape: Shape = "table" if table else degree
    source = ", ".join(path.name for path in tables)
    reading = ReadOptions(decimal.value if decimal else None, encoding, part, transpose)
    points, remarks = offline.read_points(tables, [raw, reference], reading)
    try:
        found = fit_curve(*points.T, shape=shape)  # type: ignore[misc]
    except CalibrationError as error:
        raise InputError(f"{source}: {error}") from None
    for remark in remarks:
        say(remark)
    if into and channel:
        folder, target = _prepared(into, channel)
        who = {"sensor": sensor, "person": person, "standard": standard, "standard_u95": standard_u95}
        choices = _choices(
            folder, target, entered_in=unit or target.unit or None, shape=shape, valid_days=valid_days, **who
        )
        say(offline.adopt_points(folder, target, choices, points, source))
    if as_json:
        print(json.dumps(fit_as_json(found), indent=1))
    else:
        print_fit(found, points)


@app.command()
def enter(
    campaign: options.Campaign,
    channel: Channel,
    low: Annotated[str, typer.Option(metavar="RAW:REFERENCE", help="The lower end of the certificate's line.")],
    high: Annotated[str, typer.Option(metavar="RAW:REFERENCE", help="Its upper end.")],
    accuracy: Annotated[float, typer.Option(help="As the certificate states it, in the references' unit.")],
    unit: Annotated[str | None, typer.Option(help="Of the references; by default the channel's.")] = None,
    date: Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The certificate's.")] = None,
    sensor: Sensor = None,
    person: options.Person = None,
    standard: Standard = None,
    valid_days: ValidDays = None,
) -> None:
    """Type in a maker's certificate."""
    from daq_app.workflow.calibration.offline import adopt_certificate

    try:
        ends = [(float(raw), float(known)) for raw, known in (text.split(":") for text in (low, high))]
    except ValueError:
        raise InputError("Give --low and --high as RAW:REFERENCE, such as --low 0:0 --high 2.013:500.") from None
    folder, target = _prepared(campaign, channel)
    who = {"sensor": sensor, "person": person, "standard": standard, "standard_u95": accuracy}
    choices = _choices(folder, target, entered_in=unit or target.unit or None, valid_days=valid_days, **who)
    print(adopt_certificate(folder, target, choices, ends, date.date() if date else None))


@app.command()
def show(
    path: Annotated[Path, typer.Argument(metavar="RUN|CAMPAIGN|RECORD")],
    channel: Annotated[str | None, typer.Argument(help="By default all.")] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Write its certificate to this PDF.")] = None,
) -> None:
    """Show the records, down to their points, that stand behind a run or a rig."""
    from daq_app.cli.terminal.calibrate_output import print_record
    from daq_app.errors import suggest
    from daq_app.workflow.calibration import offline

    found = offline.calibrations_in(path)
    if channel not in (None, *found) or (output and channel is None and len(found) != 1) or not found:
        problem = f"there is no calibration of '{channel}'" if channel else "name a calibrated channel"
        raise InputError(f"{path}: {problem}. {suggest(channel or '', found)}")
    for calibration in [found[channel]] if channel else found.values():
        if output:
            print(f"Wrote {offline.write_certificate(calibration, output)}.")
        else:
            print_record(calibration)


@app.command()
def history(campaign: options.Campaign, channel: Channel) -> None:
    """List the calibrations and checks of a channel's sensor, with its drift."""
    from daq_app.workflow.calibration.texts import history_lines

    folder, target = _prepared(campaign, channel)
    rig = folder.rig()
    if target.calibration is None:
        raise InputError(rig.calibration_problems.get(target.name, f"{channel} has no calibration yet, so no history."))
    print(
        f"Sensor {target.calibration.record.sensor}",
        *history_lines(rig.library, target.calibration.record.sensor),
        sep="\n",
    )


@app.command()
def apply(
    campaign: options.Campaign,
    channel: Channel,
    runs: Runs,
    record: Annotated[Path | None, typer.Option(help="A record's file; by default the one in use now.")] = None,
    person: options.Person = None,
) -> None:
    """Apply a later calibration to earlier runs, from their raw data. The run files stay as they are."""
    from daq_app.workflow.calibration import offline
    from daq_app.workflow.user_name import this_user

    folder, target = _prepared(campaign, channel)
    calibration = next(iter(offline.calibrations_in(record).values()), None) if record else target.calibration
    if calibration is None:
        raise InputError(f"{channel} has no calibration to apply. Calibrate it first, or give --record.")
    chosen = folder.chosen_runs(runs)
    offline.apply_to_runs(chosen, target.receivers, calibration, person or this_user())
    print(f"Applied {calibration.name} to {', '.join(path.stem for path in chosen)}.")


@app.command()
def undo(campaign: options.Campaign, channel: Channel, runs: Runs, person: options.Person = None) -> None:
    """Take back the last calibration that was applied to these runs."""
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.calibration.offline import undo_in_runs
    from daq_app.workflow.user_name import this_user

    changed = undo_in_runs(CampaignFolder.existing(campaign).chosen_runs(runs), channel, person or this_user())
    if not changed:
        raise InputError(f"No later calibration of {channel} is applied to those runs, so nothing was undone.")
    print(f"Took it back from {', '.join(path.stem for path in changed)}.")
