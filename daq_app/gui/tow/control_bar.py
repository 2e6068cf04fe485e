"""The recorder's state and condition, and the buttons that change the state."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QWidget

from daq_app.gui.tow.alarm_sound import AlarmSound
from daq_app.gui.tow.dialog_stop import offer_stop_in_dialogs
from daq_app.gui.tow.zero_table import ZeroTable
from daq_app.gui.widgets.basic import Attempt, Banner, Label, button, sized_font
from daq_app.workflow.desktop.campaign_model import CampaignModel
from daq_app.workflow.desktop.folder_watcher import FolderWatcher
from daq_app.workflow.desktop.rig_controller import RigController
from daq_app.workflow.desktop.rig_status import RigStatus
from daq_app.workflow.desktop.run_saver import RunSaver

# The height of the bar and of the state's letters: on the Tow page, and on the others.
_LARGE_PX, _SMALL_PX = (42, 30), (26, 18)
_CONDITION_WIDTH_PX = 190
_WATCHING, _WATCH_FAILS = ("▲ WATCHING  the logger's folder", "busy"), ("✖ WATCHING  no file is taken", "alarm")


def _state_text(status: RigStatus, disk_has_failed: bool) -> tuple[str, str]:
    """Return the banner's text and tone. Red always means that something is wrong."""
    if status.state == "no rig":
        return "■ IMPORTED RUNS  for analysis" if status.has_only_imports else "✖ NO RIG", "neutral"
    if status.fault:
        return "✖ FAULT", "alarm"
    if status.is_unarmed_tow:
        return "✖ TOW, NOT ARMED  press Arm", "alarm"
    if status.recording:
        number, seconds = status.recording
        if status.replay_duration_s is not None:
            return f"▶ REPLAY  {seconds:.0f} of {status.replay_duration_s:.0f} s", "busy"
        if disk_has_failed:
            return f"● IN MEMORY  {seconds:.0f} s", "alarm"
        return f"● RECORDING  run {number or ''}  {seconds:.0f} s", "good"
    if status.is_zeroing:
        return "◎ ZEROING  keep still", "busy"
    if status.state == "armed":
        if status.is_tow_unrecorded:
            return "▲ ARMED  for the next tow, not this one", "alarm"
        return "▲ ARMED  waiting for a tow", "busy"
    if status.is_tow_unrecorded:
        return "■ IDLE  stopped during the tow", "alarm"
    return "■ IDLE  not recording", "neutral"


class ControlBar(QWidget):
    def __init__(
        self,
        controller: RigController,
        campaign: CampaignModel,
        saver: RunSaver,
        watcher: FolderWatcher,
        attempt: Attempt,
    ) -> None:
        super().__init__()
        self._controller, self._campaign, self._saver, self._watcher = controller, campaign, saver, watcher
        self.state = Banner(_LARGE_PX[1])
        self.condition, self.made_up = Label(pixels=18, bold=True), Label(pixels=14, bold=True)
        self.made_up.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.zero_table, self.sound = ZeroTable(self, controller.zeros, attempt), AlarmSound()
        self.zeros = button("Zeros…", "zeros", 14)
        self.watch = button("Watch a logger's folder…", "watch", 14)
        self.zeros.clicked.connect(self.zero_table.show)
        self.zero, self.arm = button("Zero", "zero", 16, "F5"), button("Arm", "arm", 16, "F6")
        self.start, self.stop = button("Start", "start", 16, "F7"), button("Stop", "stop", 16, "F8")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.state, 1)
        for widget in (self.condition, self.made_up, self.sound, self.watch, self.zeros):
            row.addWidget(widget)
        actions = {
            self.zero: controller.zeros.take,
            self.arm: controller.arm,
            self.start: controller.start,
            self.stop: controller.stop,
        }
        for control, action in actions.items():
            control.setMinimumWidth(96)
            control.clicked.connect(lambda _=False, action=action: attempt(action))
            row.addWidget(control)
        self.set_large(True)

    def set_large(self, is_large: bool) -> None:
        height, letters = _LARGE_PX if is_large else _SMALL_PX
        self._is_large = is_large
        self._shown: tuple[RigStatus, bool, str] | None = None
        self.state.set_largest(letters)
        self.condition.setFont(sized_font(18 if is_large else 15, bold=True))
        for control in (self, self.sound, self.watch, self.zeros, self.zero, self.arm, self.start, self.stop):
            control.setFixedHeight(height)

    def refresh(self) -> None:
        status = self._controller.status
        is_watching, is_watch_failing = self._watcher.settings is not None, bool(self._watcher.problem)
        if is_watching:
            self.state.show_text(*(_WATCH_FAILS if is_watch_failing else _WATCHING))
        else:
            self.state.show_text(*_state_text(status, bool(self._saver.disk_problem)))
        # In most frames only the run's length has changed.
        if (shown := (replace(status, recording=None), is_watching, self._campaign.condition.name)) != self._shown:
            self._show_controls(*shown)
            self._shown = shown
        offer_stop_in_dialogs(self.stop, status.state in ("armed", "recording"))
        is_disk_lost = bool(self._saver.disk_problem) or is_watch_failing
        self.sound.refresh(bool(status.alarms) or status.state == "fault" or status.is_unarmed_tow or is_disk_lost)

    def _show_controls(self, status: RigStatus, is_watching: bool, name: str) -> None:
        self.condition.setVisible(status.is_live or is_watching)
        for control in (self.zeros, self.zero, self.arm, self.start, self.stop):
            control.setHidden(is_watching)
        self.watch.setVisible(status.state == "no rig" and not is_watching)
        metrics = self.condition.fontMetrics()
        self.condition.show_text(metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, _CONDITION_WIDTH_PX), "neutral")
        self.made_up.setVisible(bool(status.made_up_by))
        if status.made_up_by:
            below = "\nmade-up data" if self._is_large else ""
            self.made_up.show_text(f"{status.made_up_by.upper()}{below}", "made_up")
        is_ready = status.is_live and status.state in ("idle", "armed") and not status.is_zeroing
        self.zero.setEnabled(is_ready)
        self.zeros.setEnabled(status.is_live)
        self.arm.setEnabled((is_ready and status.state == "idle") or status.is_unarmed_tow)
        self.start.setEnabled(is_ready or status.is_unarmed_tow)
        # Also while idle: Arm may have been pressed a moment ago, or may be waiting for the disk.
        self.stop.setEnabled(status.state in ("idle", "armed", "recording"))
