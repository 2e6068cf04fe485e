"""The calibration wizard on a terminal."""

import math
import time
from contextlib import ExitStack, closing

import typer

from calibrations.errors import CalibrationError
from daq_app.cli.calibrate_output import print_facts
from daq_app.cli.output import say
from daq_app.cli.progress import ProgressLine
from daq_app.config.rig import Hardware
from daq_app.errors import BAD_INPUT, InputError, TowdaqError
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.calibration.draft import Choices, unfinished
from daq_app.workflow.calibration.targets import Purpose, Target
from daq_app.workflow.calibration.texts import numbers
from daq_app.workflow.calibration.wizard import Wizard
from daq_app.workflow.headless.record import as_recorder
from daq_app.workflow.recording.live_session import LiveSession

_HELP = (
    "Enter captures; a number captures with that reference instead. r N retakes point N; x N REASON leaves it out; "
    "k N keeps it after all; d N sets the degree (d table); s saves; q quits and keeps the points."
)
_PATIENCE_S = 60.0


def walk_through(
    folder: CampaignFolder,
    target: Target,
    purpose: Purpose,
    choices: Choices,
    hardware: Hardware | None,
    fast: bool,
    yes: bool,
    anew: bool,
) -> None:
    config, rig = folder.config(), folder.rig()
    hardware = hardware or rig.keys.hardware
    if yes and hardware == "real":
        raise InputError("--yes is for made-up hardware: on a real rig someone has to hang the weights.")
    with (
        as_recorder(folder, "towdaq calibrate", ProgressLine()),
        LiveSession(folder, config, rig, config.choose(None), hardware, fast) as session,
        ExitStack() as cleanup,
    ):
        resumed = None if anew else unfinished(folder, target.name, purpose, session.data_origin)
        wizard = cleanup.enter_context(closing(Wizard(session, target, purpose, None if resumed else choices)))
        session.core.run()
        if resumed:
            say(f"Going on from {len(resumed.points)} points, with the choices made then. --anew begins again.")
        if not yes:
            say(_HELP)
        while True:
            say(wizard.step.instruction)
            usual = "" if wizard.steps_left or wizard.retaking is not None else "s"
            prompt = f"{' '.join(f'{entry:g}' for entry in wizard.entries)} {wizard.draft.choices.entered_in}"
            answer = (
                usual
                if yes
                else typer.prompt("s to save" if usual else prompt, default=usual, show_default=False, err=True)
            )
            if answer.strip() == "q":
                say("The points are kept. The same command goes on from them.")
                return None
            try:
                if answer.strip() == "s":
                    return _save(wizard)
                _obey(wizard, answer.split())
            except BAD_INPUT as error:
                if yes:
                    raise
                say(str(error))


def _obey(wizard: Wizard, words: list[str]) -> None:
    match words:
        case ["r", place] if place.isdecimal():
            wizard.retake(int(place) - 1)
        case ["x", place, *reason] if place.isdecimal():
            wizard.leave_out(int(place) - 1, " ".join(reason))
        case ["k", place] if place.isdecimal():
            wizard.put_back(int(place) - 1)
        case ["d", shape] if shape.isdecimal() or shape == "table":
            wizard.choose_shape(shape if shape == "table" else int(shape))
        case _:
            _capture(wizard, words)
    try:
        if wizard.purpose == "calibration" and (suspect := wizard.judge.assess().suspect) is not None:
            say(f"  Point {suspect + 1} disagrees with the others. Was it mistyped? r {suspect + 1} takes it again.")
    except CalibrationError:
        pass  # There is no fit yet. Saving says why, if that is still so.


def _capture(wizard: Wizard, words: list[str]) -> None:
    try:
        entries = tuple(map(float, words))
    except ValueError:
        entries = (math.nan,)
    if not all(map(math.isfinite, entries)):
        raise InputError(f"That was not understood. Write decimals with a point. {_HELP}")
    if entries:
        wizard.enter(entries)
    monitor = wizard.session.monitor
    give_up_s = monitor.now_s + _PATIENCE_S
    while True:
        try:
            place = wizard.capture()
            break
        except InputError:
            if wizard.gauge.state in ("saturated", "no data") or monitor.now_s > give_up_s:
                raise
            time.sleep(0.005)
    point = wizard.draft.points[place]
    say(f"  Point {place + 1}: {wizard.judge.entered(point)} read {numbers(point.raw)} {wizard.raw_unit}")


def _save(wizard: Wizard) -> None:
    verdict = wizard.verdict()
    print_facts(verdict.facts)
    print(wizard.save())
    if verdict.passed is False:
        raise TowdaqError("It misses the accuracy that is asked, and runs will be flagged until that is mended.")
