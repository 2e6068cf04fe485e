"""The acquisition core: one thread that takes the readers' blocks and the operator's commands in turn."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal

import numpy as np

from daq_app.acquisition.alarms import Supervisor
from daq_app.acquisition.clocks.alignment import Alignment
from daq_app.acquisition.host.prevent_sleep import stay_awake
from daq_app.acquisition.host.wall_clock import WallClock
from daq_app.acquisition.live import zero
from daq_app.acquisition.live.envelope import BIN_S, BINS
from daq_app.acquisition.live.monitor import Monitor
from daq_app.acquisition.optional_source import Reopened
from daq_app.acquisition.readers import Ended, Message, Readers
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.spool import MEMORY_LIMIT_BYTES
from daq_app.acquisition.trigger import Motion
from daq_app.channels.limits import HELD_ZERO_S
from daq_app.config.rig import Trigger
from daq_app.errors import InputError
from daq_app.storage.journal import StreamBlock
from daq_app.storage.setup import ALARM_OVER, ALARM_PREFIX, CLOCK_SET, CONTINUED, HeldZero, Origin, RunSetup
from drivers.source import Alarm, Block, DeviceInfo

log = logging.getLogger(__name__)

State = Literal["idle", "armed", "recording", "fault", "closed"]

_DRAIN_TIMEOUT_S = 1.0
_LONGEST_WITHOUT_SPEED_S = 60.0
# Blocks that have queued up are shown as one, to catch up sooner. These limits keep the trigger prompt, the copy small.
_MOST_JOINED_S = 0.15
_MOST_JOINED_VALUES = 1 << 18
_VIEW_FAILED = Alarm(
    "view",
    "towdaq",
    "The live view failed and may be wrong. Recording continues, but you must start and stop runs by hand. "
    "Please send us the log.",
)


class Acquisition:
    """Runs commands from any thread. Those given before `run` take effect before the first sample."""

    def __init__(
        self,
        readers: Readers,
        monitor: Monitor,
        recorder: Recorder,
        trigger: Trigger,
        direction: int,
        supervisor: Supervisor | None,
        alignment: Alignment | None,
        redescribe: Callable[[int, DeviceInfo], RunSetup],
    ) -> None:
        """`redescribe` returns the set-up with the settings that a reopened device reports."""
        self._alignment, self._redescribe = alignment, redescribe
        self.monitor, self.recorder = monitor, recorder
        self._readers, self._open_readers = readers, readers.count
        self._trigger, self._direction = trigger, direction
        self.supervisor = supervisor
        self._listeners: tuple[Callable[[int, Block], None], ...] = ()
        self.motion = Motion(trigger)
        self._next_bin = 0
        self._commands: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="acquisition", daemon=True)
        self._give_up_at: float | None = None
        self._armed = self._stays_armed = self._ends_with_tow = self.was_armed_at_closing = False
        self._zero: tuple[float, Origin, Future[HeldZero]] | None = None
        self._closed = False
        self._clock = WallClock()
        self._disk_alarm: Alarm | None = None
        self._view_has_failed = False
        self.fault: str | None = None
        self.holds_unarmed_tows = False
        """Whether a tow that comes while nothing is armed goes to a journal too, for the operator to keep."""

    @property
    def state(self) -> State:
        if self.fault:
            return "fault"
        if (run := self.recorder.run) and not run.is_unarmed:
            return "recording"
        return "closed" if self._closed else "armed" if self._armed else "idle"

    @property
    def is_armed(self) -> bool:
        return self._armed

    @property
    def is_holding_tow(self) -> bool:
        return bool((run := self.recorder.run) and run.is_unarmed)

    @property
    def is_tow_cut_off(self) -> bool:
        """Return whether a tow goes on after its run was stopped."""
        return self.motion.towing and not self.recorder.run and self.recorder.last_end_s >= self.motion.tow_began_s

    @property
    def is_zeroing(self) -> bool:
        return self._zero is not None

    @property
    def alarms(self) -> Sequence[Alarm]:
        """Return the active alarms, the most urgent last."""
        alarms = (*(self.supervisor.alarms if self.supervisor else ()), _VIEW_FAILED if self._view_has_failed else None)
        return tuple(alarm for alarm in (*alarms, self._disk_alarm) if alarm)

    @contextmanager
    def listening(self, listener: Callable[[int, Block], None]) -> Iterator[None]:
        """Call `listener` in the acquisition thread with each stream's number and block."""
        self._listeners = (*self._listeners, listener)
        try:
            yield
        finally:
            self._listeners = tuple(other for other in self._listeners if other is not listener)

    def run(self) -> None:
        self._thread.start()
        self._readers.start(self._alignment.clock if self._alignment else None)

    def arm(self, once: bool = False) -> None:
        """Record the next tow and, unless `once`, every one after it."""
        if self.monitor.speed_scale is None:
            raise InputError(f"A run cannot start by itself, because {self.monitor.why_no_speed}")

        def command() -> None:
            self._armed, self._stays_armed = True, not once
            if self._record_held_tow("Armed during the tow"):
                self._armed = self._stays_armed
            # A tow that was stopped by hand has its run. A second one would pass for a repeat.
            elif self.motion.towing and not (self.recorder.run or self.is_tow_cut_off):
                self._begin_tow()

        self._commands.put(command)

    def start(self, duration_s: float | None = None, keep_rest: bool = True, reason: str = "Started by hand") -> None:
        """Record until `stop`, or for `duration_s`, whatever the carriage does."""

        def command() -> None:
            if self.state == "recording":
                return
            now = self.recorder.now_s
            if not self._record_held_tow(reason):
                self.recorder.close("complete")
                start_s = max(self._rest_start_s(now), self.recorder.last_end_s) if keep_rest else now
                is_continued = self.is_tow_cut_off
                self._begin(start_s if self.recorder.has_samples else None, reason)
                if is_continued:
                    self.recorder.note(CONTINUED, "The run before holds the beginning of this tow", start_s)
            self._ends_with_tow = False
            if duration_s is not None:
                self.recorder.end_at(now + duration_s, f"Stopped after {duration_s:g} s")

        self._commands.put(command)

    def stop(self) -> None:
        """End the run, if there is one, and disarm."""

        def command() -> None:
            self._armed = False
            if not self.is_holding_tow:
                self.recorder.close("complete", "Stopped by hand")

        self._commands.put(command)

    def note(self, kind: str, text: str, at_s: float | None = None) -> None:
        self._commands.put(lambda: self.recorder.note(kind, text, at_s))

    def report(self, alarm: Alarm) -> None:
        """Raise or end an alarm, as a driver does."""
        self._commands.put(lambda: self._report(alarm))

    def update_zeros(self, zeros: Mapping[str, float]) -> None:
        """Have the live view subtract `zeros`, from the next block on. Other channels keep their zero."""
        self._commands.put(lambda: self.monitor.update_zeros(zeros))

    def forget_zeros(self, zeros: Mapping[str, float]) -> None:
        """Have the live view stop subtracting those of `zeros` that it still uses."""
        self._commands.put(lambda: self.monitor.forget_zeros(zeros))

    def take_zero(self, hardware: Origin) -> Future[HeldZero]:
        taken: Future[HeldZero] = Future()

        def command() -> None:
            if self.is_holding_tow:
                taken.set_exception(InputError(zero.CARRIAGE_MOVED))
            elif self._zero or self.recorder.run:
                taken.set_exception(InputError("No zero was taken: a run or another zero is under way."))
            else:
                self._zero = (self.monitor.now_s, hardware, taken)

        self._commands.put(command)
        return taken

    def close(self) -> None:
        """Stop the devices. A run under way is kept, marked aborted, with every sample read so far."""

        def command() -> None:
            self.was_armed_at_closing = self._armed
            self._shut_down()

        self._commands.put(command)
        if self._thread.ident is not None:
            self._thread.join()
        self._readers.close()

    def _serve(self) -> None:
        stay_awake()
        try:
            while self._open_readers and not (self._give_up_at and time.monotonic() > self._give_up_at):
                self._step()
        except Exception as error:
            log.exception("Acquisition failed")
            self._fail(f"Acquisition failed: {error!r}. Please report this.")
        if self.fault:
            self.recorder.close("faulted", self.fault)
        elif self._give_up_at:
            self.recorder.close("aborted", "Interrupted before the run's end")
        else:
            self.recorder.close("complete", "End of the data")
        if self._zero:
            self._zero[2].set_exception(InputError("No zero was taken: the devices stopped first."))
        self._zero, self._closed = None, True

    def _step(self) -> None:
        delivery = self._readers.next(timeout_s=0.02)
        while not self._commands.empty():
            self._commands.get()()
        self._check_clock_and_disk()
        if delivery:
            self._take(*delivery)
        if self.supervisor and not self._give_up_at:
            self._guarded(self._supervise, self.supervisor, delivery[0] if delivery else None)

    def _guarded(self, step: Callable[..., None], *arguments: object) -> None:
        """Run a step that the record does not depend on. If it fails, raise an alarm and continue."""
        try:
            step(*arguments)
        except Exception:
            log.exception("The live view failed")
            if not self._view_has_failed:
                self._view_has_failed = True
                self._note_alarm(_VIEW_FAILED)

    def _check_clock_and_disk(self) -> None:
        if step_s := self._clock.step_s():
            self.recorder.note(
                CLOCK_SET, f"The PC's clock was set {abs(step_s):.0f} s {'forward' if step_s > 0 else 'back'}"
            )
        spool, before = self.recorder.spool, self._disk_alarm
        trouble = spool.trouble
        self._disk_alarm = Alarm("disk", "spool", f"{trouble}. The run is held in memory.") if trouble else None
        if self._disk_alarm != before:
            for change in (before and replace(before, is_over=True), self._disk_alarm):
                if change:
                    self._note_alarm(change)
        if spool.is_full and self.recorder.run and not self.fault:
            self._fail(
                f"Recording stopped, because {MEMORY_LIMIT_BYTES / 1e6:.0f} MB were waiting in memory for the disk. "
                "Fix the disk, or record in another folder."
            )

    def _supervise(self, supervisor: Supervisor, heard_from: int | None) -> None:
        if silence := supervisor.silence(heard_from):
            self._fail(silence)
        for change in supervisor.inspect(self.motion.towing):
            self._note_alarm(change)

    def _report(self, alarm: Alarm) -> None:
        for change in self.supervisor.report(alarm) if self.supervisor else ():
            self._note_alarm(change)

    def _take(self, stream: int, message: Message) -> None:
        if isinstance(message, Alarm):
            self._report(message)
        elif isinstance(message, Ended):
            self._open_readers -= 1
            if message.error:
                self._fail(message.error)
        elif isinstance(message, Reopened):
            self._rejoin(stream, message.info)
        else:
            rate_hz = self.monitor.streams[stream].rate_hz or 0.0
            most_samples = min(_MOST_JOINED_S * rate_hz, _MOST_JOINED_VALUES / len(message.data))
            blocks = self._readers.with_waiting(stream, message, most_samples)
            for block in blocks:
                if self._alignment:
                    self._align(self._alignment, stream, block)
                self.recorder.add(StreamBlock(stream, block))
            self._guarded(self._show, stream, blocks)
            self._follow_motion()
            self._end_tow_without_speed()

    def _align(self, alignment: Alignment, stream: int, block: Block) -> None:
        for change in alignment.take(stream, block):
            if isinstance(change, Alarm):
                self._report(change)
            else:
                self.recorder.add_arrival(change)
        self.monitor.streams[stream] = alignment.stream(stream)

    def _rejoin(self, stream: int, info: DeviceInfo) -> None:
        assert self._alignment
        setup = self._redescribe(stream, info)
        self._alignment.restart(stream, setup.streams[stream])
        self.monitor.streams[stream] = setup.streams[stream]
        self.recorder.describe_again(setup.streams, setup.channels)
        self._guarded(self.monitor.renew, stream, setup.channels)

    def _show(self, stream: int, blocks: Sequence[Block]) -> None:
        block = blocks[0]
        if len(blocks) > 1:
            block = Block(block.first, np.concatenate([part.data for part in blocks], axis=1))
        self.monitor.add(stream, block)
        for listener in self._listeners:
            listener(stream, block)
        self._finish_zero()

    def _follow_motion(self) -> None:
        scale = self.monitor.speed_scale
        if scale is None or (stop := self.monitor.finished_bins("speed")) is None:
            return
        first, self._next_bin = max(self._next_bin, stop - BINS), max(self._next_bin, stop)
        speeds = self.monitor.means("speed", first, stop) * scale * self._direction
        for offset in np.flatnonzero(np.isfinite(speeds)):
            was_towing = self.motion.towing
            self.motion.update((first + int(offset) + 1) * BIN_S, speeds[offset])
            if self.motion.towing and not was_towing:
                self._guarded(self._zero_the_view)
                if (self._armed or self.holds_unarmed_tows) and (self._ends_with_tow or not self.recorder.run):
                    self._begin_tow()
            elif was_towing and not self.motion.towing and self._ends_with_tow:
                self.recorder.end_at(self.motion.tow_ended_s, "The carriage stopped")

    def _end_tow_without_speed(self) -> None:
        """End a tow whose speed has been missing for long, because nothing else would."""
        if self.motion.towing and self.monitor.now_s > self._next_bin * BIN_S + _LONGEST_WITHOUT_SPEED_S:
            self.motion.give_up(self.recorder.now_s)
            if self._ends_with_tow:
                self.recorder.end_at(self.recorder.now_s, f"There was no speed for {_LONGEST_WITHOUT_SPEED_S:g} s")

    def _zero_the_view(self) -> None:
        zeros = zero.zeros_at_rest(self.monitor, self.motion.rest_began_s, self.motion.tow_began_s)
        self.monitor.update_zeros(zeros)

    def _begin(self, start_s: float | None, reason: str, is_unarmed: bool = False) -> None:
        self.recorder.begin(start_s, reason, is_unarmed)
        for alarm in self.alarms:
            self._note_alarm(alarm, self.recorder.start_s)

    def _note_alarm(self, alarm: Alarm, at_s: float | None = None) -> None:
        self.recorder.note(ALARM_OVER if alarm.is_over else ALARM_PREFIX + alarm.code, alarm.text, at_s)

    def _begin_tow(self) -> None:
        self._begin(self._rest_start_s(self.motion.tow_began_s), "The carriage moved", is_unarmed=not self._armed)
        self._ends_with_tow, self._armed = True, self._armed and self._stays_armed

    def _record_held_tow(self, reason: str) -> bool:
        """Turn an unarmed tow that is under way into a run, from its rest on. Return whether there was one."""
        if not (run := self.recorder.run) or not run.is_unarmed or self.recorder.is_ending:
            return False
        run.is_unarmed = False
        self.recorder.note("start", reason)
        return True

    def _rest_start_s(self, now_s: float) -> float:
        rest_ended_s = self.motion.tow_began_s if self.motion.towing else now_s
        return max(self.motion.rest_began_s, rest_ended_s - self._trigger.rest_s)

    def _finish_zero(self) -> None:
        if self._zero and self.monitor.now_s >= self._zero[0] + HELD_ZERO_S + 0.2:
            start_s, hardware, taken = self._zero
            try:
                taken.set_result(zero.take_held_zero(self.monitor, start_s, hardware))
            except InputError as error:
                taken.set_exception(error)
            self._zero = None

    def _fail(self, message: str) -> None:
        log.error("Fault: %s", message)
        self.fault = self.fault or message
        self._shut_down()

    def _shut_down(self) -> None:
        self._armed = False
        self._give_up_at = self._give_up_at or time.monotonic() + _DRAIN_TIMEOUT_S
        self._readers.stop()
