"""The window: its menus, and opening and closing campaigns."""

import logging
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QFileDialog,
    QMainWindow,
    QMenu,
    QMessageBox,
    QStackedWidget,
    QTabBar,
)

from daq_app.errors import EXPECTED, explained
from daq_app.gui import remembered
from daq_app.gui.campaign_window import VIEWS, OperatorPage
from daq_app.gui.closing import may_close
from daq_app.gui.manual import show_manual
from daq_app.gui.report.dialog import ReportDialog
from daq_app.gui.report.files import export_results, open_in_default_app
from daq_app.gui.safekeeping import Safekeeping, restore_closed_campaign
from daq_app.gui.setup.campaign_dialogs import NewCampaignDialog, SettingsDialog
from daq_app.gui.welcome_page import WelcomePage
from daq_app.gui.widgets.basic import message_box, sized_font
from daq_app.gui.widgets.menu_keys import MenuKeys
from daq_app.gui.widgets.setting_button import offer_setting
from daq_app.gui.widgets.theme import DARK, LIGHT, Theme, apply_palette
from daq_app.gui.widgets.wheel_guard import WheelGuard
from daq_app.gui.widgets.wording import RIG_FILE
from daq_app.logs import log_file
from daq_app.storage.folder import CampaignFolder
from daq_app.valid_text import valid_text
from daq_app.version import __version__
from daq_app.workflow.campaign import create
from daq_app.workflow.desktop.campaign_model import CampaignModel
from daq_app.workflow.desktop.station import Station
from daq_app.workflow.headless.demo import demo_campaign, tow_the_plan

log = logging.getLogger(__name__)

_HELP_TOPICS = {
    "Review": "architect.md#review",
    "Curves": "architect.md#curves",
    "Model": "methods.md#the-model",
    "Calibrate": "calibration.md",
    "Rig check": "rig-check.md",
}


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.page: OperatorPage | None = None
        self._station: Station | None = None
        self._report_dialog: ReportDialog | None = None
        self.welcome = WelcomePage()
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._wheel_guard = WheelGuard(self)
        self._menu_keys = MenuKeys(self)
        self.setCentralWidget(self._pages)
        self.setFont(sized_font(15))
        self.setWindowTitle("towdaq")
        self.resize(1366, 700)
        self.has_remembered_size = remembered.restore_size(self)

        menu = self.menuBar().addMenu("&Campaign")
        self.welcome.new.clicked.connect(self._add_action(menu, "&New…", "Ctrl+N", self._new).trigger)
        self.welcome.new_rig.clicked.connect(lambda: self._run_action(partial(self._new, "new")))
        self.welcome.open.clicked.connect(self._add_action(menu, "&Open…", "Ctrl+O", self._open).trigger)
        self.recent = menu.addMenu("Open r&ecent")
        # Queued, because opening a campaign renews the list that was clicked.
        self.welcome.recent_chosen.connect(self._open_recent, Qt.ConnectionType.QueuedConnection)
        self._show_recent()
        self.welcome.import_.clicked.connect(self._add_action(menu, "&Import…", "Ctrl+I", self._import).trigger)
        self._add_action(menu, "&Watch a logger's folder…", "", partial(self._import, watches=True))
        self.welcome.demo.clicked.connect(lambda: self._run_action(self._demo))
        self._actions_when_not_recording = [
            self._add_action(menu, "Re&load settings", "Ctrl+L", self._reload),
            self._add_action(menu, "&Replay a run file…", "Ctrl+R", self._replay_file),
        ]
        self._actions_when_open = [
            self._add_action(menu, "&Settings…", "Ctrl+E", self._edit_settings),
            self._add_action(menu, "Ri&g…", "Ctrl+G", partial(self.open_setting, RIG_FILE)),
            self._add_action(menu, "Re&port…", "Ctrl+P", self._report),
            self._add_action(menu, "E&xport the results…", "Ctrl+S", self._export),
            self._add_action(menu, "Export the selected r&un…", "Ctrl+U", lambda: self._export(selected_run=True)),
            self._add_action(menu, "Continue in another &folder…", "", self._move),
            self._add_action(menu, "&Verify the files", "", partial(self._keep_safe, Safekeeping.verify)),
            self._add_action(menu, "Update the &mirror", "", partial(self._keep_safe, Safekeeping.update_mirror)),
        ]
        self._add_action(menu, "Res&tore from a copy…", "", self._restore)
        self._add_action(menu, "&Close", "Ctrl+W", self.close_campaign)
        self._add_action(menu, "&Quit", "Ctrl+Q", self.close)
        view_menu = self.menuBar().addMenu("&View")
        self.dark = self._add_action(view_menu, "&Dark", "Ctrl+D", self._theme_chosen)
        self.dark.setCheckable(True)
        self.dark.setChecked(remembered.prefers_dark())
        self._apply_theme()

        help_menu = self.menuBar().addMenu("&Help")
        self._add_action(help_menu, "&Manual", "F1", self._show_help)
        self._add_action(help_menu, "Show the &log", "", lambda: open_in_default_app(log_file().parent))
        about = f"towdaq {__version__}\nData acquisition and ITTC analysis for towing tanks."
        self._add_action(
            help_menu, "&About towdaq", "", lambda: message_box(self, QMessageBox.Icon.NoIcon, about).exec()
        )

        self.tabs = QTabBar()
        self.tabs.setDrawBase(False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for number, title in enumerate(VIEWS, start=1):
            self.tabs.addTab(title)
            self._add_action(view_menu, title, f"Ctrl+{number}", partial(self.tabs.setCurrentIndex, number - 1))
        self.tabs.currentChanged.connect(self._show_view)
        self.menuBar().setCornerWidget(self.tabs)
        self.tabs.setEnabled(False)

        self._timer = QTimer(self, interval=200)
        self._timer.timeout.connect(self._enable_actions)
        self._timer.start()

    def open_campaign(self, folder: CampaignFolder, tow_at_once: bool = False) -> None:
        folder.config()  # Read it first, so that an invalid campaign does not close the open one.
        if not self.close_campaign():
            return
        station = Station(folder)
        self.page, self._station = OperatorPage(station), station
        self._pages.addWidget(self.page)
        self._pages.setCurrentWidget(self.page)
        self.tabs.setCurrentIndex(0)
        self.page.views.currentChanged.connect(self.tabs.setCurrentIndex)
        self.page.model.edit.clicked.connect(lambda: self.open_setting(("as_built",)))
        self.page.setup.other_folder.clicked.connect(lambda: self._run_action(self._move))
        for control in (self.page.controls.watch, self.page.watch.change):
            control.clicked.connect(lambda: self._run_action(partial(self._import, watches=True)))
        self.page.curves.report.clicked.connect(lambda: self._run_action(self._report))
        self.page.curves.export.clicked.connect(lambda: self._run_action(self._export))
        self._show_title(station.campaign)
        self._apply_theme()
        if tow_at_once:
            station.controller.arm_after_analysis()

    def close_campaign(self, ask: bool = True) -> bool:
        """Close the open campaign. Return False if the operator cancels."""
        if self._station is None:
            return True
        if ask and self.page and self.page.editor and not self.page.editor.close():
            return False
        if ask and not may_close(self, self._station.controller, self._station.saver):
            return False
        if page := self.page:
            self.page = self._station = None
            if dialog := self._report_dialog:
                self._report_dialog = None
                dialog.shut_down()
            warning = page.shut_down()
            self._pages.removeWidget(page)
            page.deleteLater()
            if warning:
                log.warning("%s", warning)
                print(warning, file=sys.stderr)
                if ask:
                    message_box(self, QMessageBox.Icon.Warning, warning).exec()
        self.setWindowTitle("towdaq")
        return True

    def report_failure(self) -> None:
        if self.page:
            self.page.report_failure()
        else:
            self.welcome.progress.setText("An unexpected error occurred. Please send us the log (Help menu).")

    def open_setting(self, place: tuple[str, ...], condition: str | None = None) -> None:
        if place != RIG_FILE:
            self._run_action(partial(self._edit_settings, place, condition))
        elif self.page:
            self._run_action(self.page.edit_rig)

    def showEvent(self, event: QShowEvent) -> None:
        self._wheel_guard.watch(self.windowHandle())

    def closeEvent(self, event: QCloseEvent) -> None:
        remembered.remember_size(self)
        event.setAccepted(self.close_campaign())

    def _move(self) -> None:
        # The dialog starts in the home folder, because the campaign's disk may not respond.
        chosen = QFileDialog.getExistingDirectory(self, "The folder to continue in", str(Path.home()))
        if chosen and self._station:
            self._station.move_to(Path(chosen))
            self._show_title(self._station.campaign)

    def _keep_safe(self, command: Callable[[Safekeeping], None]) -> None:
        if station := self._station:
            command(Safekeeping(self, station.campaign, station.controller, station.jobs, station.notices))

    def _restore(self) -> None:
        if self._station:
            self._keep_safe(Safekeeping.restore)
        elif folder := restore_closed_campaign(self):
            self.open_campaign(folder)

    def _add_action(self, menu: QMenu, text: str, key: str, action: Callable[[], object]) -> QAction:
        entry = menu.addAction(text)
        entry.setShortcut(key)
        entry.triggered.connect(lambda: self._run_action(action))
        return entry

    def _run_action(self, action: Callable[[], object]) -> None:
        try:
            action()
        except EXPECTED as error:
            box = message_box(self, QMessageBox.Icon.Warning, explained(error))
            (offer_setting(box, explained(error)) if self.page else box).exec()

    @property
    def _is_open_and_not_recording(self) -> bool:
        return self._station is not None and not self._station.controller.is_recording

    def _show_view(self, index: int) -> None:
        if self.page:
            self.page.views.setCurrentIndex(index)

    def _enable_actions(self) -> None:
        self.tabs.setEnabled(self.page is not None)
        for action in self._actions_when_not_recording:
            action.setEnabled(self._is_open_and_not_recording)
        for action in self._actions_when_open:
            action.setEnabled(self.page is not None)

    def _new(self, rig: create.RigChoice = "simulated") -> None:
        dialog = NewCampaignDialog(self, self.welcome.craft, rig)
        if dialog.exec() and dialog.created:
            self.open_campaign(dialog.created)
            if self._station and self._station.campaign.folder == dialog.created and dialog.rig.currentData() == "new":
                self.open_setting(RIG_FILE)
        dialog.deleteLater()

    def _edit_settings(self, place: tuple[str, ...] = ("title",), condition: str | None = None) -> None:
        if self._station:
            campaign = self._station.campaign
            in_use = frozenset(run.condition for run in campaign.runs)
            dialog = SettingsDialog(self, campaign.folder, in_use)
            dialog.form.show_setting(place, condition or campaign.condition.name)
            if dialog.exec():
                campaign.reload_settings()
                self._show_title(campaign)
            dialog.deleteLater()

    def _import(self, watches: bool = False) -> None:
        if not self.page and (
            chosen := QFileDialog.getExistingDirectory(self, "Choose a campaign, or an empty folder for a new one")
        ):
            folder, config = create.destination(Path(chosen))
            create.provide(folder, config)
            self.open_campaign(folder)
        if station := self._station:
            from daq_app.gui.importing.dialog import ImportDialog
            from daq_app.gui.importing.watch_dialog import WatchDialog

            parts = self, station.campaign, station.jobs, self._theme
            dialog = WatchDialog(*parts, station.watcher) if watches else ImportDialog(*parts)
            dialog.exec()
            dialog.deleteLater()

    def _report(self) -> None:
        if self.page and (station := self._station):
            self._report_dialog = self._report_dialog or ReportDialog(
                self.page.controls, station.campaign, station.controller, station.jobs, station.notices
            )
            self._report_dialog.bring_up()

    def _export(self, selected_run: bool = False) -> None:
        if self._station:
            export_results(self, self._station.campaign, selected_run)

    def _show_title(self, campaign: CampaignModel) -> None:
        title = f"{campaign.config.title or campaign.folder.name} – {campaign.folder.path} – towdaq"
        self.setWindowTitle(valid_text(title).replace("[*]", "[*][*]"))
        remembered.remember_campaign(campaign.folder.path)
        self._show_recent()

    def _show_recent(self) -> None:
        folders = remembered.recent_campaigns()
        self.welcome.show_recent(folders)
        for action in self.recent.actions():
            # Later, because it may be the one that is running.
            self.recent.removeAction(action)
            action.deleteLater()
        for folder in folders:
            self._add_action(self.recent, str(folder).replace("&", "&&"), "", partial(self._open_recent, folder))
        self.recent.setEnabled(bool(folders))

    def _open_recent(self, folder: Path) -> None:
        self._run_action(lambda: self.open_campaign(CampaignFolder.existing(folder)))

    def _show_help(self) -> None:
        view = VIEWS[self.tabs.currentIndex()] if self.page else ""
        show_manual(self, _HELP_TOPICS.get(view, "operator.md"))

    def _open(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "The campaign's folder"):
            self.open_campaign(CampaignFolder.existing(Path(chosen)))

    def _demo(self) -> None:
        self.setEnabled(False)
        try:
            folder = demo_campaign(None, None if self.welcome.test else self.welcome.craft, self.welcome.test)
            for step in tow_the_plan(folder, for_the_window=True):
                self.welcome.progress.setText(step)
                QApplication.processEvents()
        finally:
            self.setEnabled(True)
            self.welcome.progress.clear()
        self.open_campaign(folder, tow_at_once=self.welcome.test is None)

    def _reload(self) -> None:
        if self.page and self._is_open_and_not_recording:
            self.page.reconnect()

    def _replay_file(self) -> None:
        if self._station:
            runs = str(self._station.campaign.folder.runs)
            chosen, _ = QFileDialog.getOpenFileName(self, "The run to replay", runs, "Runs (*.h5)")
            # An armed rig may have begun a run while the dialog was open.
            if chosen and self.page and self._is_open_and_not_recording:
                self.page.replay(Path(chosen))

    def _theme_chosen(self) -> None:
        remembered.remember_dark(self.dark.isChecked())
        self._apply_theme()

    @property
    def _theme(self) -> Theme:
        return DARK if self.dark.isChecked() else LIGHT

    def _apply_theme(self) -> None:
        apply_palette(self._theme)
        if self.page:
            self.page.set_theme(self._theme)
