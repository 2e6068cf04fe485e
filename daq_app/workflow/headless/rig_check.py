"""The rig check from start to finish, without a window."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from daq_app.config.rig import Hardware
from daq_app.errors import InputError
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.headless.record import Observer, as_recorder
from daq_app.workflow.recording.capture import Capture
from daq_app.workflow.recording.live_session import LiveSession
from daq_app.workflow.rig_check import at_rest
from daq_app.workflow.rig_check.at_rest import Finding
from daq_app.workflow.rig_check.commissioning import CommissioningStep, steps_for
from drivers.driver import Context

_CAPTURE_TIMEOUT_S = 20.0


class CheckDialogue(Observer):
    """Shows the findings to a person, and asks the questions of commissioning."""

    def show(self, findings: Sequence[Finding]) -> None: ...

    def confirm_step(self, step: CommissioningStep) -> float | None:
        """Return the number that the step needs, 0 if it needs none, or None to skip the step."""
        return step.question[1] if step.question else 0.0

    def wait_for_person(self) -> None: ...


def check_rig(
    folder: CampaignFolder,
    dialogue: CheckDialogue,
    hardware: Hardware | None,
    commission: bool,
    fast: bool,
    save_to: Path | None,
) -> tuple[Hardware, list[Finding]]:
    """Run the rig check, and return the hardware that was used and the findings."""
    config, rig = folder.config(), folder.rig()
    hardware = hardware or rig.keys.hardware
    if save_to and (save_to.is_dir() or not save_to.parent.is_dir()):
        raise InputError(f"--save {save_to}: give the name of a file in a folder that exists.")
    findings: list[Finding] = []
    contexts: dict[str, Context] = {}

    def report(new: Sequence[Finding]) -> None:
        findings.extend(new)
        dialogue.show(new)

    with as_recorder(folder, "towdaq rig check", dialogue), ExitStack() as cleanup:
        if save_to:
            # Save after a failure too, because support needs that file most.
            cleanup.callback(at_rest.save, save_to, findings, rig, hardware, contexts)

        def connect() -> LiveSession:
            session = cleanup.enter_context(LiveSession(folder, config, rig, config.choose(None), hardware, fast))
            contexts.update(
                {name: context for name, context in session.devices.contexts.items() if name not in contexts}
            )
            session.core.run()
            return session

        dialogue.say(f"Checking the rig on {hardware} hardware. Keep the carriage and the model still.")
        if hardware == "real":
            report(at_rest.list_hardware(rig.devices))
        try:
            session = connect()
        except InputError as error:
            findings.append(Finding("Alarms", "fault", "fail", str(error)))
            raise
        if hardware != "real":
            report(at_rest.list_hardware(session.devices.settings))
        capture, give_up_at = Capture(session, at_rest.LISTEN_S), time.monotonic() + _CAPTURE_TIMEOUT_S
        _wait_until(lambda: capture.is_full or session.core.state == "fault" or time.monotonic() > give_up_at)
        report(at_rest.check_at_rest(session, capture.stop()))

        for index in range(len(steps_for(session)) if commission else 0):
            if session.core.fault:
                session.close()
                session = connect()
            report([_run_step(steps_for(session)[index], dialogue)])
    if not commission:
        dialogue.say("For a new rig, add --commission to continue with the tests with weights, distances and cables.")
    return hardware, findings


def _run_step(step: CommissioningStep, dialogue: CheckDialogue) -> Finding:
    dialogue.say(f"\n{step.title}: {step.instruction}")
    is_simulated = step.session.devices.tank is not None
    number = CheckDialogue().confirm_step(step) if is_simulated else dialogue.confirm_step(step)
    if number is None:
        return Finding("Commissioning", step.title, "info", "Skipped.")
    step.begin(number)
    if not (is_simulated or step.ends_by_itself):
        # The step must keep watching the alarms while the prompt waits.
        answered = threading.Event()
        threading.Thread(
            target=_wait_until, args=(lambda: (step.is_ready(), answered.is_set())[1],), daemon=True
        ).start()
        try:
            dialogue.wait_for_person()
        finally:
            answered.set()
    _wait_until(step.is_ready)
    return step.finish()


def _wait_until(is_done: Callable[[], bool]) -> None:
    while not is_done():
        time.sleep(0.02)
