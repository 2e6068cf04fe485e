"""The operator's commands: open the rig, arm, start, mark, stop and replay."""

import logging
import os
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from calibrations.record import CheckRecord
from daq_app.acquisition.host.disk_space import DiskFull
from daq_app.acquisition.live.monitor import Monitor, Readout
from daq_app.config.campaign import CampaignConfig
from daq_app.config.rig import Hardware, Rig
from daq_app.errors import EXPECTED, InputError, TowdaqError, explained
from daq_app.storage.folder import CampaignFolder, NoRigFile
from daq_app.storage.setup import MARKER
from daq_app.valid_text import valid_text
from daq_app.workflow.background import in_thread
from daq_app.workflow.desktop.campaign_model import CampaignModel
from daq_app.workflow.desktop.disk_reader import DiskReader
from daq_app.workflow.desktop.job_queue import JobQueue
from daq_app.workflow.desktop.next_run import NextRun
from daq_app.workflow.desktop.notice import Notice, Notices
from daq_app.workflow.desktop.rig_status import RigStatus
from daq_app.workflow.desktop.run_saver import RunSaver
from daq_app.workflow.desktop.status_line import StatusLine, StatusLineUpdater
from daq_app.workflow.desktop.zero_keeper import ZeroKeeper
from daq_app.workflow.recording.calibration_validity import latest_checks
from daq_app.workflow.recording.live_session import LiveSession
from daq_app.workflow.recording.readouts import readouts_of
from daq_app.workflow.recording.replay_session import ReplaySession, check_replayable
from daq_app.workflow.recording.stored_state import StoredState

log = logging.getLogger(__name__)

_Config = CampaignConfig | InputError
_Rig = tuple[Rig, StoredState] | TowdaqError | OSError
_RunFiles = tuple[_Config, dict[str, CheckRecord]]

# A dead device may never be released. Opening it then fails, and says so.
_RELEASE_S = 30.0
_CLOSING_S = 5.0
_OPENING = "The rig is being opened."


class RigController:
    """Owns the session, which is the live rig or a replay."""

    def __init__(
        self, campaign: CampaignModel, next_run: NextRun, saver: RunSaver, jobs: JobQueue, notices: Notices
    ) -> None:
        self._campaign, self._next_run, self._saver = campaign, next_run, saver
        self._jobs, self._notices = jobs, notices
        self._session: LiveSession | ReplaySession | None = None
        self._open_error: str | None = None
        self._lacks_rig_file = False
        self._disk = DiskReader()
        self._waiting_notice: Notice | None = None
        self._updater = StatusLineUpdater(partial(jobs.add_latest, "running mean"))
        self._arms_again = False
        """The rig was armed when it was closed, for new settings or a replay."""
        self._last_tow: dict[Hardware, datetime] = {}
        self._was_recording = False
        self._loan: Future[Any] | None = None
        """While the rig editor has the devices: the job that closes them for it, and later that which frees them."""
        self._is_coming_back = False
        self._opening: Future[LiveSession] | None = None
        self._condition_after_loan: str | None = None
        self.uses_other_logger = False
        """The rig stays closed, so that no tow is stored twice."""
        self.zeros = ZeroKeeper(campaign, jobs, notices)
        self.rig: Rig | None = None
        """The last valid rig.toml, even if its devices did not open."""

    @property
    def live(self) -> LiveSession | None:
        """Return the open rig, for the checks and calibrations that read its devices themselves."""
        return self._session if isinstance(self._session, LiveSession) else None

    @property
    def monitor(self) -> Monitor | None:
        return self._session.monitor if self._session else None

    @property
    def status(self) -> RigStatus:
        if not self._session and (self.uses_other_logger or (self._lacks_rig_file and self._campaign.has_only_imports)):
            return RigStatus(has_only_imports=True)
        return RigStatus.of(self._session) if self._session else RigStatus(fault=self._open_error)

    @property
    def status_line(self) -> StatusLine:
        return self._updater.line

    @property
    def is_recording(self) -> bool:
        return bool(self._session and self._session.recording)

    @property
    def recording_id(self) -> str | None:
        """Return the id of the run or unarmed tow under way. Its file will have the same."""
        run = self._session.core.recorder.run if self._session else None
        return run.setup.id if run else None

    @property
    def is_armed(self) -> bool:
        return self.live.core.is_armed if self.live else self._arms_again

    def readings(self) -> dict[str, Readout]:
        return readouts_of(self._session) if self._session else {}

    @property
    def water_temperature_c(self) -> float | None:
        """Return the thermometer's reading, if it has a valid one."""
        return self.live.temperature_c if self.live else None

    def connect(self, condition: str | None = None, may_block: bool = False) -> None:
        """Read campaign.toml and rig.toml, and open the rig again, armed if it was. A slow disk leaves it to `poll`."""
        if closing := self._abandon_opening():
            self._loan, self._is_coming_back = closing, True
        if self._loan:
            self._condition_after_loan = condition or self._condition_after_loan
            return
        self.disconnect()
        self._read_and_open(condition or self._campaign.condition.name, may_block, in_background=False)

    def lend_devices(self) -> Future[None] | None:
        """Close the rig for its editor, and return the job that does it. Return None while the rig is in use."""
        status, session = self.status, self._session
        is_busy = status.recording or status.is_zeroing or not status.is_live or self._disk.is_waiting
        if self.is_armed or self.uses_other_logger or (session and is_busy):
            return None
        self._cancel_reading()
        self._note_last_tow()
        self._use_session(None)
        earlier = [job for job in (self._loan, self._abandon_opening()) if job]
        self._loan = in_thread(session.close if session else lambda: None, earlier)
        self._is_coming_back = self._lacks_rig_file = False
        self._open_error = "The rig editor has the devices."
        return self._loan

    def take_devices_back(self, handover: Future[None], jobs: Sequence[Future[Any]]) -> None:
        """Open the rig when the editor's jobs have ended. A dead device does not hold up the caller."""
        self._loan = in_thread(partial(wait, jobs, _RELEASE_S), [handover])
        self._is_coming_back, self._open_error = True, _OPENING

    def _abandon_opening(self) -> Future[None] | None:
        opening, self._opening = self._opening, None
        return in_thread(lambda: opening.result().close(), [opening]) if opening else None

    def _read_and_open(self, condition: str, may_block: bool, in_background: bool) -> None:
        folder, self._open_error = self._campaign.folder, f"{self._no_answer} The rig opens when it does."
        open_rig = partial(self._open, condition, in_background)
        self._disk.read(lambda: (_config_of(folder), _rig_of(folder)), open_rig, may_block)
        if self._disk.is_waiting:
            self._show_waiting(self._open_error)

    def _open(self, condition: str, in_background: bool, files: Future[tuple[_Config, _Rig]]) -> None:
        campaign, self._open_error = self._campaign, None
        self._end_waiting()
        config, rig = files.result()
        self._lacks_rig_file = isinstance(rig, NoRigFile)
        campaign.choose_condition(condition, config)
        if self.uses_other_logger:
            campaign.plans_measured_runs = True
            campaign.analyse()
            return

        def open_session() -> LiveSession:
            if isinstance(rig, Exception):
                raise rig
            self.rig, stored = rig
            # The files know nothing of a tow that was not kept.
            stored = replace(stored, last_tow_utc=self._last_tow.get(self.rig.keys.hardware, stored.last_tow_utc))
            return LiveSession(
                campaign.folder, campaign.config, self.rig, campaign.condition, spool=self._saver.spool, stored=stored
            )

        if in_background:
            self._opening, self._open_error = in_thread(open_session), _OPENING
        else:
            self._use_opened(open_session)

    def _use_opened(self, session_of: Callable[[], LiveSession]) -> None:
        campaign, self._open_error = self._campaign, None
        arms_again, self._arms_again = self._arms_again, False
        try:
            live = session_of()
        except (TowdaqError, OSError) as error:
            self._open_error = ("No longer armed. " if arms_again else "") + explained(error)
            log.warning("The rig cannot be opened: %s", self._open_error)
        else:
            live.change_settings(config=campaign.config, condition=campaign.condition)
            self._use_session(live)
            live.core.holds_unarmed_tows = True
            if arms_again:
                self._arm_again(live)
            live.core.run()
        campaign.analyse()

    def _arm_again(self, live: LiveSession) -> None:
        try:
            live.core.arm()
        except InputError as error:
            self._notices.warn(f"No longer armed. {error}")

    def disconnect(self) -> None:
        """Close the devices. A run that is being recorded is kept."""
        self._cancel_reading()
        self._note_last_tow()
        wait([job for job in (self._loan, self._abandon_opening()) if job], _CLOSING_S)
        live = self.live
        if self._session:
            self._session.close()
            self._use_session(None)
        if live:
            # Asked only now, because an Arm or Stop may have been waiting for the acquisition thread.
            self._arms_again = live.core.was_armed_at_closing or live.core.is_armed

    def _note_last_tow(self) -> None:
        if (live := self.live) and (ended_utc := live.last_tow_ended_utc()):
            self._last_tow[live.hardware] = ended_utc

    def arm(self) -> None:
        """Record each tow from now on. On simulated hardware, also send the carriage."""
        live, folder = self._open_rig(), self._campaign.folder
        if problem := self._saver.disk_problem:
            raise DiskFull(f"{problem}.")

        def read() -> _RunFiles:
            live.disk_space.check()
            return _run_files(folder, live)

        def arm(files: Future[_RunFiles]) -> None:
            self._end_waiting()
            self._prepare_run(live, files)
            if live.simulated_carriage_is_free:
                live.send_simulated_carriage(live.nominal_speed_m_s or 0.0)
            live.core.arm()

        self._disk.read(read, arm)
        if self._disk.is_waiting:
            self._show_waiting(f"Not armed yet. {self._no_answer} Start (F7) records anyway.")

    def arm_after_analysis(self) -> None:
        """Arm when the plan's next speed is known. The worker does its jobs in order, so an empty job waits for it."""
        self._jobs.add(lambda _: self.arm() if self.live else None, os.getpid)

    def send_simulated_carriage(self) -> None:
        live = self._open_rig()
        self._notices.clear()
        live.send_simulated_carriage(live.nominal_speed_m_s or 0.0)

    def start(self) -> None:
        """Record now. Unlike `arm`, this works even when the disk has failed."""
        live = self._open_rig()
        if not self._saver.disk_problem:
            with suppress(OSError):
                self._disk.read(partial(_run_files, self._campaign.folder, live), partial(self._prepare_run, live))
        self._cancel_reading()
        live.core.start()

    def stop(self) -> None:
        """End the run and disarm, or leave the replay."""
        self._arms_again = False
        if self.live:
            self._cancel_reading()
            self.live.core.stop()
        elif self._session:
            self.connect()

    def expect_pushing(self, is_expected: bool) -> None:
        """Say whether the carriage is moved for a calibration or a check. That is no unarmed tow."""
        if self.live:
            self.live.core.holds_unarmed_tows = not is_expected

    def mark(self, text: str = "") -> None:
        """Mark this moment in the run that is being recorded."""
        live = self._open_rig()
        if not (recording := live.recording):
            raise InputError("No marker was set, because no run is being recorded.")
        live.core.note(MARKER, valid_text(text.strip()))
        self._notices.show(f"Marker set at {recording[1]:.1f} s.", holds=lambda: self.is_recording)

    def replay(self, path: Path) -> None:
        check_replayable(path)
        if self._loan or self._opening:
            raise InputError(f"{self._open_error} Try again in a moment.")
        self.disconnect()
        self._notices.clear()
        try:
            replay = ReplaySession(self._campaign.folder, self._campaign.config, path, spool=self._saver.spool)
        except EXPECTED:
            self.connect()
            raise
        self._use_session(replay)
        if self._arms_again:
            text = "No tow is recorded during a replay. The rig is armed again when it ends."
            self._notices.warn(text, holds=lambda: self._session is replay)
        replay.core.run()

    def set_replay_speed(self, factor: float) -> None:
        """Play `factor` times as fast as the original. 0 pauses the replay."""
        if isinstance(self._session, ReplaySession):
            self._session.pace.set_speed(factor)

    def poll(self) -> None:
        """Finish a command that waited for the disk, go back to the rig after a replay, and update the status line."""
        try:
            self._disk.poll()
            if self._is_coming_back and self._loan and self._loan.done():
                condition = self._condition_after_loan or self._campaign.condition.name
                self._loan, self._is_coming_back, self._condition_after_loan = None, False, None
                self._read_and_open(condition, may_block=False, in_background=True)
            if (opening := self._opening) and opening.done():
                self._opening = None
                self._use_opened(opening.result)
        except EXPECTED as error:
            self._notices.show_error(error)
        if isinstance(self._session, ReplaySession) and self._session.core.state in ("closed", "fault"):
            if fault := self._session.core.fault:
                self._notices.warn(f"The replay failed. {fault}")
            self.connect()
        if self.is_recording and not self._was_recording:
            self._notices.clear_refusal()
        self._was_recording = self.is_recording
        self._updater.poll(self._session, self._campaign.condition)

    def _open_rig(self) -> LiveSession:
        """Return the rig. A button may still be enabled for a moment after the rig has closed."""
        if self.live is None:
            raise InputError("The rig is not open.")
        return self.live

    def _use_session(self, session: LiveSession | ReplaySession | None) -> None:
        self._session = session
        self._campaign.plans_measured_runs = self.live.setup.measured if self.live else None
        self._next_run.attach(session)
        self.zeros.attach(self.live)

    def _prepare_run(self, live: LiveSession, files: Future[_RunFiles]) -> None:
        config, checks = files.result()
        self._campaign.use_settings_for_run(config)
        self._notices.clear()
        self._notices.warn_of_first(live.calibration_warnings(checks), "see the Calibrate tab")

    @property
    def _no_answer(self) -> str:
        return f"The disk of {self._campaign.folder.path} does not answer."

    def _show_waiting(self, text: str) -> None:
        self._notices.show(text, is_problem=True, offers_folder=True)
        self._waiting_notice = self._notices.current

    def _end_waiting(self) -> None:
        if self._notices.current is self._waiting_notice:
            self._notices.clear()

    def _cancel_reading(self) -> None:
        self._disk.cancel()
        self._end_waiting()


def _config_of(folder: CampaignFolder) -> _Config:
    try:
        return folder.config()
    except InputError as error:
        return error


def _rig_of(folder: CampaignFolder) -> _Rig:
    try:
        rig = folder.rig()
        return rig, StoredState.read(folder, rig, rig.keys.hardware)
    except (TowdaqError, OSError) as error:
        return error


def _run_files(folder: CampaignFolder, live: LiveSession) -> _RunFiles:
    return _config_of(folder), latest_checks(live.rig, live.hardware)
