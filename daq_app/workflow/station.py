"""The operator's place: a campaign held open, its live or replayed devices, and the results so far."""

import logging
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

from daq_app.acquisition.room import NoRoom
from daq_app.analysis.campaign import CampaignResult
from daq_app.config.rig import Rig
from daq_app.errors import InputError, TowdaqError, explained
from daq_app.storage.folder import CampaignFolder, run_number
from daq_app.storage.setup import HeldZero
from daq_app.workflow.cue import Prompter
from daq_app.workflow.documents import Written
from daq_app.workflow.elsewhere import campaign_elsewhere
from daq_app.workflow.jobs import Jobs
from daq_app.workflow.live import LiveSession
from daq_app.workflow.notice import Notice
from daq_app.workflow.overview import Overview, overviews
from daq_app.workflow.plan import Progress
from daq_app.workflow.replay import ReplaySession, check_replayable
from daq_app.workflow.reviewing import type_temperature
from daq_app.workflow.saving import Saving
from daq_app.workflow.survey import Survey, survey

log = logging.getLogger(__name__)


class Station:
    """Used from one thread, which calls `poll` often. Only `close` waits for the worker."""

    def __init__(self, folder: CampaignFolder) -> None:
        self.config = folder.config()
        self.condition = self.config.choose(None)
        self.session: LiveSession | ReplaySession | None = None
        self.trouble: str | None = None
        """Why there is no session."""
        self.notice: Notice | None = None
        self.survey: Survey | None = None
        self.selected: Path | None = None
        self.follows_new_runs = True
        """Not while a run is reviewed, or a decision could land on the new one."""
        self.overviews: dict[str, Overview] = {}
        self.speed_m_s: float | None = None
        """The nominal speed of the next run."""
        self._speed_was_typed = False
        """A typed speed stands until a run has been made with it."""
        self._typed_in_run = False
        self._rig: Rig | None = None
        self.jobs = Jobs(self._on_error)
        self.prompter = Prompter(partial(self.jobs.latest, "running mean"))
        with ExitStack() as on_failure:
            on_failure.callback(self.jobs.close)
            self.saving = Saving(folder, self.jobs, self._on_saved, self._tell)
            on_failure.callback(self.close)
            self.connect()
            on_failure.pop_all()

    @property
    def folder(self) -> CampaignFolder:
        return self.saving.spool.folder

    @property
    def live(self) -> LiveSession | None:
        return self.session if isinstance(self.session, LiveSession) else None

    @property
    def result(self) -> CampaignResult | None:
        return self.survey.result if self.survey else None

    @property
    def progress(self) -> Progress | None:
        return self.survey.progress.get(self.condition.name) if self.survey else None

    @property
    def is_recording(self) -> bool:
        return bool(self.session and self.session.recording)

    def connect(self, condition: str | None = None) -> None:
        """Read campaign.toml and rig.toml again, and open the rig afresh."""
        self._end_session()
        self.trouble = None
        try:
            self.config = self.folder.config()
        except InputError as error:
            self.notice = Notice(f"{error} The settings read earlier stay in use.", is_problem=True)
        wanted = condition or self.condition.name
        self.condition = self.config.choose(wanted if wanted in self.config.conditions else None)
        try:
            self._rig = self.folder.rig()
            self.session = LiveSession(self.folder, self.config, self._rig, self.condition, spool=self.saving.spool)
        except (TowdaqError, OSError) as error:
            self.trouble = explained(error)
            log.warning("The rig cannot be opened: %s", self.trouble)
        else:
            self._speed_was_typed = False
            self._suggest_speed()
            self.session.core.run()
        self._refresh()

    def set_speed(self, speed_m_s: float | None) -> None:
        self._speed_was_typed, self._typed_in_run = True, self.is_recording or self.saving.under_way > 0
        self._use_speed(speed_m_s)

    def type_temperature(self, temperature_c: float) -> None:
        type_temperature(self.folder, temperature_c)
        if self.live:
            self.live.read_typed_temperatures(self.folder)
        self.notice = Notice(f"Water temperature noted: {temperature_c:g} °C.")
        self._refresh()

    def reload_settings(self) -> None:
        """After campaign.toml was changed. The rig stays open, and a run under way goes on."""
        self.config, self.notice = self.folder.config(), None
        name = self.condition.name
        self.condition = self.config.choose(name if name in self.config.conditions else None)
        if self.live:
            self.live.change_settings(config=self.config, condition=self.condition)
        self._refresh()

    def arm(self) -> None:
        """On simulated hardware this also sends the carriage, as a colleague would."""
        assert self.live
        if trouble := self.saving.spool.trouble:
            raise NoRoom(f"{trouble}.")
        self.live.room.check()
        self._get_ready(self.live)
        if self.live.simulated_carriage_is_free:
            self.live.send_simulated_carriage(self.live.nominal_speed_m_s or 0.0)
        self.live.core.arm()

    def arm_once_planned(self) -> None:
        """The worker does its jobs in order, so this follows the survey that names the next speed."""
        self.jobs.add(lambda _: self.arm() if self.live else None, os.getpid)

    def tow(self) -> None:
        assert self.live
        self.notice = None
        self.live.send_simulated_carriage(self.live.nominal_speed_m_s or 0.0)

    def start(self) -> None:
        """Unlike `arm`, this records whatever the state of the disk."""
        assert self.live
        if not self.saving.spool.trouble:
            self._get_ready(self.live)
        self.live.core.start()

    def stop(self) -> None:
        if self.live:
            self.live.core.stop()
        else:
            self.connect()

    def zero(self) -> None:
        assert self.live
        live, self.notice = self.live, None

        def keep(zero: HeldZero) -> None:
            live.keep_zero(zero)
            self.notice = Notice(
                f"Zero held{', hovering' if zero.fans_on else ''}, at {zero.taken_utc.astimezone():%H:%M}."
            )

        self.jobs.when_done(live.take_zero(), keep)

    def replay(self, path: Path) -> None:
        check_replayable(path)
        self._end_session()
        self.notice = None
        self.session = ReplaySession(self.folder, self.config, path, spool=self.saving.spool)
        self.session.core.run()

    def select(self, path: Path) -> None:
        def show(found: dict[str, Overview]) -> None:
            if self.selected == path:
                self.overviews = found

        self.selected, self.overviews = path, {}
        self.jobs.latest("overviews", show, overviews, path)

    def poll(self) -> None:
        self.saving.poll()
        self.jobs.poll()
        if isinstance(self.session, ReplaySession) and self.session.core.state in ("closed", "fault"):
            if fault := self.session.core.fault:
                self.notice = Notice(f"The replay failed. {fault}", is_problem=True)
            self.connect()
        self.prompter.poll(self.session, self.condition)

    def move_to(self, place: Path) -> None:
        """Go on in a campaign at or in `place`, with the run under way and those that are only in memory."""
        self.saving.move_to(self._like_this_one(place))
        self.selected = None
        if self.live and self.live.held_zeros:
            self.folder.keep_held_zeros(self.live.held_zeros)

    def close(self) -> str | None:
        """Keep the run under way, and wait until every run is in its file. Says so if one is not in the campaign."""
        self._end_session()
        return self.saving.close(self._like_this_one)

    def _like_this_one(self, place: Path) -> CampaignFolder:
        return campaign_elsewhere(place, self.folder, self.config, self._rig)

    def _get_ready(self, live: LiveSession) -> None:
        # A run stores campaign.toml as it is now, if that can be read. Nothing here may prevent recording.
        with suppress(InputError):
            config = self.folder.config()
            self.config, self.condition = config, config.choose(self.condition.name)
            live.change_settings(config=self.config, condition=self.condition)
        warnings = live.calibration_warnings()
        more = f" ({len(warnings) - 1} more: see the Calibrate tab.)" if len(warnings) > 1 else ""
        self.notice = Notice(warnings[0] + more, is_problem=True) if warnings else None

    def _end_session(self) -> None:
        if self.session:
            self.session.close()
            self.session = None

    def _on_error(self, error: Exception) -> None:
        self._tell(Notice.of(error))

    def _tell(self, notice: Notice) -> None:
        self.notice = notice

    def _on_saved(self, path: Path | None) -> None:
        self._refresh()
        if path is None:
            return
        if self.follows_new_runs:
            self.select(path)
        else:
            self.notice = Notice(f"Run {run_number(path)} is saved. The run under review stays open.")
        self._speed_was_typed, self._typed_in_run = self._typed_in_run, False

    def review(self, change: Callable[..., object], *arguments: object) -> None:
        """Have the worker make a change to a review. A refusal puts the page back as it was."""

        def refused(error: Exception) -> None:
            self._on_error(error)
            self._refresh()

        self.notice = None
        self.jobs.add(lambda _: self._refresh(), change, *arguments, on_error=refused)

    def write(
        self, job: Callable[..., Written], *arguments: object, then: Callable[[Path], object] | None = None
    ) -> None:
        def tell(written: Written) -> None:
            more = f" {written.remarks[0]}" if written.remarks else ""
            more += f" ({len(written.remarks) - 1} more like it.)" if len(written.remarks) > 1 else ""
            self.notice = Notice(f"Wrote {', '.join(map(str, written.files[:3]))}.{more}")
            if then:
                then(written.files[0])

        self.notice = Notice("Writing…")
        self.jobs.lengthy(tell, job, *arguments)

    def reanalyse(self) -> None:
        """After runs were imported, or a calibration was applied to them."""
        self._refresh()
        if self.selected:
            self.select(self.selected)

    def _refresh(self) -> None:
        self.saving.mirror.nudge()
        self.jobs.latest(
            "survey", self._on_surveyed, survey, self.folder, self.live.setup.measured if self.live else None
        )

    def _on_surveyed(self, found: Survey) -> None:
        told = self.result.skipped if self.result else ()
        self.survey, result = found, found.result
        # Once a tow is on its way, its speed must stay what the operator saw.
        if not (self._speed_was_typed or self.is_recording or self._carriage_was_sent):
            self._suggest_speed()
        # Once each, or a stray file would hide the plan's line all day.
        if news := [problem for problem in result.skipped if problem not in told]:
            self.notice = Notice(news[0] + f" ({len(news) - 1} more: see towdaq verify.)" * (len(news) > 1), True)
        if result.runs and self.selected is None:
            self.select(result.runs[-1].path)

    def _suggest_speed(self) -> None:
        if live := self.live:
            upcoming = self.progress.next.speed_m_s if self.progress and self.progress.next else None
            if self.survey is None and not self.folder.run_files():
                upcoming = next(iter(self.condition.speeds_m_s), None)
            simulated = live.bench.tank.craft.design_speed_m_s if live.bench.tank else None
            self._use_speed(abs(upcoming or self.speed_m_s or simulated or 0.0) or None)

    @property
    def _carriage_was_sent(self) -> bool:
        return bool(self.live and self.live.bench.tank and not self.live.simulated_carriage_is_free)

    def _use_speed(self, speed_m_s: float | None) -> None:
        self.speed_m_s = speed_m_s
        if live := self.live:
            live.change_settings(
                nominal_speed_m_s=live.in_tow_direction(speed_m_s) if speed_m_s else None,
                plan_step=self.progress.step_for(speed_m_s) if self.progress else 0,
            )
