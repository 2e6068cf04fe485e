"""The status line above the live plots: the wait between runs, or the running mean during a run."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from daq_app.analysis.run.running_mean import RunningMean, running_mean
from daq_app.config.campaign import Condition
from daq_app.report.text.display import waited_text
from daq_app.report.text.quantities import RESISTANCE
from daq_app.workflow.desktop.tow_buffer import TowBuffer
from daq_app.workflow.recording.live_session import LiveSession
from daq_app.workflow.recording.session import Session
from daq_app.workflow.recording.water_settling import calm_of

_UPDATE_INTERVAL_S = 0.7

JobRunner = Callable[..., None]
"""Its arguments are a callback for the result, a function to run, and that function's arguments."""


@dataclass(frozen=True)
class StatusLine:
    text: str = ""
    is_ready: bool = False
    """The water is ready for the next tow, or the current tow has measured enough."""


def _run_now(on_done: Callable[[Any], None], job: Callable[..., Any], *arguments: Any) -> None:
    on_done(job(*arguments))


def _obstacle(session: Session) -> str | None:
    """Return why the tow under way gives no good point, however long it lasts."""
    core = session.core
    if not isinstance(session, LiveSession):
        return None
    if core.state != "recording":
        return "This tow is not being recorded as a run"
    if core.recorder.start_s > core.motion.tow_began_s:
        return "This run lacks the start of the tow: tow this speed again"
    if any(alarm.code in ("saturated", "stuck") and alarm.subject == "resistance" for alarm in core.alarms):
        return "No mean: the dynamometer gives no true reading"
    total = session.rig.channels.get("resistance")
    if session.failed_channels & {"resistance", *((total and total.sum) or ())}:
        return "No mean: the dynamometer's calibration has failed"
    return None


class StatusLineUpdater:
    def __init__(self, run_job: JobRunner = _run_now) -> None:
        self.line = StatusLine()
        self._run_job, self._buffer = run_job, TowBuffer()
        self._next_update_at = 0.0
        self._is_towing = False
        self._obstacle: str | None = None
        self._last_resistance_n: float | None = None

    def poll(self, session: Session | None, condition: Condition) -> None:
        now = time.monotonic()
        obstacle = _obstacle(session) if session and session.core.motion.towing else None
        if now < self._next_update_at and obstacle == self._obstacle:
            return
        self._next_update_at = now + _UPDATE_INTERVAL_S
        was_towing, self._is_towing = self._is_towing, bool(session and session.core.motion.towing)
        before, self._obstacle = self._obstacle, obstacle
        if session and self._is_towing:
            if obstacle or before or not was_towing:
                self.line = StatusLine(obstacle or "Towing: waiting for a steady speed")
            if signals := self._buffer.collect(session):
                self._run_job(self._on_mean, running_mean, signals, condition)
        else:
            self.line = self._between_runs(session, condition) if isinstance(session, LiveSession) else StatusLine()

    def _on_mean(self, mean: RunningMean | None) -> None:
        if mean and self._is_towing:
            value = RESISTANCE.with_uncertainty(mean.resistance_n, mean.u95_n)
            text = f"Mean {value} {RESISTANCE.unit} over {mean.seconds:.0f} s: {mean.lacks or 'ENOUGH'}"
            self.line = self.line if self._obstacle else StatusLine(text, mean.lacks is None)
            self._last_resistance_n = mean.resistance_n

    def _between_runs(self, session: LiveSession, condition: Condition) -> StatusLine:
        calm = calm_of(session.monitor, self._last_resistance_n)
        waited_s, target_s = session.waited_s(), condition.targets.wait_s
        if waited_s is None or session.is_first_of_day:
            return StatusLine(f"First run of the day: {calm.text}", calm.is_settled)
        timer = waited_text(waited_s, target_s)
        return StatusLine(f"{timer}: {calm.text}", calm.is_settled and waited_s >= (target_s or 0.0))
