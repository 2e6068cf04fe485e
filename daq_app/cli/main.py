"""The `towdaq` command. Each command imports what it needs when it runs, so that --help is quick."""

import logging
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli import (
    calibrate,
    campaigns,
    doubts,
    hull,
    importing,
    model,
    pictures,
    planning,
    prediction,
    recording,
    results,
    review,
    rig,
    safekeeping,
    shortcut,
)
from daq_app.cli.terminal.encoding import tolerate_any_encoding
from daq_app.errors import BAD_INPUT, EXPECTED, explained
from daq_app.interrupts import on_interrupt
from daq_app.version import __version__

log = logging.getLogger(__name__)

app = typer.Typer(
    help="Data acquisition and ITTC analysis for towing tanks. With no command, it opens the window.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback(invoke_without_command=True)
def _default(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False
) -> None:
    if version:
        print(f"towdaq {__version__}")
        raise typer.Exit
    from daq_app import logs

    logs.start_log()
    logs.log_start(context.obj)
    if context.invoked_subcommand is None:
        gui()


@app.command()
def gui(campaign: Annotated[Path | None, typer.Argument(help="The campaign's folder.")] = None) -> None:
    """Open the operator window."""
    from daq_app.cli.window import open_window

    open_window(campaign)


app.command()(campaigns.demo)
app.command()(campaigns.init)
app.command()(planning.plan)
app.command()(planning.temperature)
app.command()(recording.record)
app.command()(recording.zero)
app.command()(recording.unarmed)
app.command()(recording.replay)
app.command()(safekeeping.recover)
app.command()(safekeeping.verify)
app.command()(safekeeping.mirror)
app.command("import")(importing.import_)
app.command()(importing.watch)
app.command()(results.analyze)
app.command()(review.review)
app.command()(pictures.pictures)
app.command()(doubts.doubts)
app.command()(hull.hull)
app.command()(results.curve)
app.command()(prediction.predict)
app.command()(results.report)
app.command()(results.export)
app.command()(shortcut.shortcut)
app.add_typer(calibrate.app, name="calibrate")
app.add_typer(model.app, name="model")
app.add_typer(rig.app, name="rig")


def main(arguments: list[str] | None = None) -> None:
    tolerate_any_encoding()
    # The matrices here are small, and numpy's busy-waiting threads would take a core from the device readers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    on_interrupt(signal.default_int_handler)
    try:
        app(arguments, prog_name="towdaq", obj=sys.argv[1:] if arguments is None else arguments)
    except EXPECTED as error:
        log.warning("Ended with: %s", explained(error))
        print(f"towdaq: {explained(error)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, BAD_INPUT) else 1)
    except Exception:
        log.exception("The command failed")
        raise
