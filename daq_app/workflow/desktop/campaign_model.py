"""The open campaign as the window sees it: its settings, its results and the selected run."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.results import RunResult
from daq_app.config.campaign import CampaignConfig
from daq_app.errors import InputError
from daq_app.storage.folder import CampaignFolder, run_number
from daq_app.workflow.desktop.campaign_snapshot import CampaignSnapshot, first_result, take_snapshot
from daq_app.workflow.desktop.job_queue import JobQueue
from daq_app.workflow.desktop.notice import Notices
from daq_app.workflow.desktop.run_saver import RunSaver
from daq_app.workflow.planning.progress import Progress
from daq_app.workflow.preferences import recall, remember
from daq_app.workflow.results.plot_data import Overview, overviews
from daq_app.workflow.results.written import Written
from daq_app.workflow.user_name import as_operator, operator_name

# With more runs than this, a new run's verdict does not wait for the results of the whole campaign.
_QUICK_SNAPSHOT_RUNS = 20


class CampaignModel:
    """Knows nothing of the rig. The worker computes the results, so they follow a change a little later."""

    def __init__(self, config: CampaignConfig, saver: RunSaver, jobs: JobQueue, notices: Notices) -> None:
        self._saver, self._jobs, self._notices = saver, jobs, notices
        self._on_settings: list[Callable[[], None]] = []
        self._on_results: list[Callable[[], None]] = []
        self.config, self.condition = config, config.choose(None)
        self._use_settings(config, recall("condition", str, self.folder.path) or self.condition.name)
        self.snapshot: CampaignSnapshot | None = None
        self._new_run: RunResult | None = None
        """The latest run's first result, until a snapshot has that run."""
        self.selected: Path | None = None
        self.overviews: dict[str, Overview] = {}
        """The selected run's channels, for plotting."""
        self.follows_new_runs = True
        """False during a review, so that a decision cannot be applied to a new run by mistake."""
        self.plans_measured_runs: bool | None = None
        """Whether the plan counts measured runs or made-up ones. None while the rig is not open."""

    @property
    def folder(self) -> CampaignFolder:
        return self._saver.folder

    @property
    def result(self) -> CampaignResult | None:
        return self.snapshot.result if self.snapshot else None

    @property
    def runs(self) -> tuple[RunResult, ...]:
        return self.result.runs if self.result else ()

    @property
    def selected_run(self) -> RunResult | None:
        runs = chain(reversed(self.runs), [self._new_run] if self._new_run else [])
        return next((run for run in runs if run.path == self.selected), None)

    @property
    def is_empty(self) -> bool:
        """Tell whether the campaign is known to have no runs. False until the first analysis is done."""
        return self.result is not None and not self.result.runs

    @property
    def has_only_imports(self) -> bool:
        return all(run.hardware in ("imported", "replay") for run in self.runs)

    @property
    def progress(self) -> Progress | None:
        return self.snapshot.progress.get(self.condition.name) if self.snapshot else None

    def subscribe(self, on_settings: Callable[[], None], on_results: Callable[[], None]) -> None:
        """Register functions to call after the settings were read, and after new results arrived."""
        self._on_settings.append(on_settings)
        self._on_results.append(on_results)

    def choose_condition(self, name: str, config: CampaignConfig | InputError) -> None:
        """Switch to the condition `name` of a campaign.toml just read. If that failed, warn and keep the old one."""
        if isinstance(config, InputError):
            text, config = f"{config} The previous settings are still in use.", self.config
            self._notices.warn(text, holds=lambda: self.config is config)
        self._use_settings(config, name)

    def reload_settings(self) -> None:
        """Read campaign.toml after a change, and analyse again. The rig stays open, and a run continues."""
        config = self.folder.config()
        self._notices.clear()
        self._use_settings(config, self.condition.name)
        self.analyse()

    def use_settings_for_run(self, config: CampaignConfig | InputError) -> None:
        """Use a campaign.toml just read, if it still has this condition. A bad file must not prevent recording."""
        if isinstance(config, CampaignConfig) and self.condition.name in config.conditions:
            self._use_settings(config, self.condition.name)

    def select(self, path: Path) -> None:
        def show(channels: dict[str, Overview]) -> None:
            if self.selected == path:
                self.overviews = channels

        self.selected, self.overviews = path, {}
        self._jobs.add_latest("overviews", show, overviews, path)

    def clear_selection(self) -> None:
        self.selected = None

    def show_new_run(self, path: Path) -> None:
        """Select a run that was just saved, and request new results."""
        is_large = len(self.runs) > _QUICK_SNAPSHOT_RUNS
        if is_large:
            self._jobs.add(partial(setattr, self, "_new_run"), first_result, path)
        else:
            self.analyse()
        if self.follows_new_runs:
            self.select(path)
        else:
            reviewed, text = self.selected, "The run that you are reviewing stays open."
            self._notices.show(
                f"Run {run_number(path)} is saved. {text}",
                holds=lambda: not self.follows_new_runs and self.selected == reviewed,
            )
        if is_large:
            self.analyse()

    def analyse(self) -> None:
        """Request new results. Every change to the campaign ends here, so the mirror is updated too."""
        self.update_mirror()
        self._jobs.add_latest("snapshot", self._use_snapshot, take_snapshot, self.folder, self.plans_measured_runs)

    def update_mirror(self) -> None:
        self._saver.update_mirror()

    def reload_runs(self) -> None:
        """Request new results and plots, after runs were imported or given another calibration."""
        self.analyse()
        if self.selected:
            self.select(self.selected)

    def change_review(self, change: Callable[..., object], *arguments: object) -> None:
        """Have the worker change a review. If the change is refused, the page shows the old state again."""

        def on_refused(error: Exception) -> None:
            self._notices.show_error(error)
            self.analyse()

        self._notices.clear()
        self._jobs.add(lambda _: self.analyse(), as_operator, operator_name(), change, *arguments, on_error=on_refused)

    def write_files(self, job: Callable[..., Written], *arguments: object) -> None:
        """Write an export in the background."""

        def on_written(written: Written) -> None:
            text = f"Wrote {', '.join(map(str, written.files[:3]))}."
            if written.remarks:
                text += f" {written.remarks[0]}"
            if len(written.remarks) > 1:
                text += f" ({len(written.remarks) - 1} more like it.)"
            self._notices.show(text)

        self._notices.show("Writing…")
        self._jobs.add_long(on_written, job, *arguments)

    def remember_condition(self) -> None:
        if recall("condition", str, self.folder.path) != self.condition.name:
            remember("condition", self.condition.name, self.folder.path)

    def _use_settings(self, config: CampaignConfig, condition: str) -> None:
        self.config, self.condition = config, config.choose(condition if condition in config.conditions else None)
        if (name := self.condition.name) != condition and len(config.conditions) > 1:
            self._notices.warn(
                f"The condition '{condition}' is no longer in the settings. The next run goes into '{name}'.",
                holds=lambda: self.condition.name == name,
            )
        self.remember_condition()
        for listener in self._on_settings:
            listener()

    def _use_snapshot(self, snapshot: CampaignSnapshot) -> None:
        known_problems = self.result.skipped if self.result else ()
        self.snapshot = snapshot
        if self._new_run and any(run.path == self._new_run.path for run in self.runs):
            self._new_run = None
        for listener in self._on_results:
            listener()
        # Each problem is shown once, or a stray file would hide the plan's line all day.
        new_problems = [problem for problem in snapshot.result.skipped if problem not in known_problems]
        self._notices.warn_of_first(
            new_problems, "see towdaq verify", lambda: bool(self.result and {*new_problems} & {*self.result.skipped})
        )
        if self.runs and self.selected is None:
            self.select(self.runs[-1].path)
