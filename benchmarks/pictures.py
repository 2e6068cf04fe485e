"""Draw the manual's pictures, or every page at two sizes in both themes, by driving the window on a demo."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pypdfium2
from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QApplication, QWidget

import daq_app
from benchmarks.speed.window import wait_until
from daq_app.config.toml_edit import edited
from daq_app.config.toml_file import read_text
from daq_app.gui.campaign_window import VIEWS
from daq_app.gui.hull.dialog import HullDialog
from daq_app.gui.importing.dialog import ImportDialog
from daq_app.gui.importing.watch_dialog import WatchDialog
from daq_app.gui.main_window import MainWindow
from daq_app.gui.report.dialog import ReportDialog
from daq_app.gui.setup.campaign_dialogs import NewCampaignDialog
from daq_app.gui.widgets.theme import LIGHT
from daq_app.importers.options import ImportOptions
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.campaign.create import create_campaign
from daq_app.workflow.headless.demo import demo_campaign, tow_the_plan
from daq_app.workflow.headless.record import record
from daq_app.workflow.importing.watch import WatchSettings
from daq_app.workflow.scope.layout import PlotChoice, ScopeLayout
from hardware_sim.tow import Mishaps

MANUAL = Path(__file__).resolve().parents[1] / "docs" / "images"

_MANUAL_SIZE = (1366, 700)
_SCREENS = ((1366, 768), (1920, 1080))
_PATIENCE_S = 120.0
_HEADING = "Time [s],Speed [m/s],Resistance [N],Trim [deg]"
_CONCLUSIONS = "The ship meets its contract speed of 17.5 knots on trial. In service, 17 knots is within reach."
_PLOTS = [
    PlotChoice(channels=("resistance", "speed")),
    PlotChoice(channels=("sinkage_fore", "sinkage_aft"), smoothing_s=0.5),
    PlotChoice(channels=("resistance",), is_spectrum=True),
]

Scenes = Iterator[tuple[str, QWidget]]
"""Each picture's name and its widget, while that widget is ready to be drawn."""


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.pictures", description=__doc__)
    parser.add_argument("--pages", type=Path, metavar="FOLDER", help="write every page there, and leave the manual")
    parser.add_argument("--craft", default="planing", help="the demo's craft")
    options = parser.parse_args()
    # This needs no display, and no screen limits its size.
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication(["towdaq"])
    application.setStyle("Fusion")
    with tempfile.TemporaryDirectory(prefix="towdaq-", ignore_cleanup_errors=True) as name:
        home = Path(name)
        os.environ.update(TOWDAQ_CACHE=str(home / "cache"), TOWDAQ_DATA=str(home / "data"))
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, name)
        window = MainWindow()
        window.resize(*_MANUAL_SIZE)
        window.show()
        _use_theme(window, is_dark=False)
        try:
            for scene, widget in _scenes(window, home, options.craft):
                if options.pages:
                    _save_all_looks(window, widget, options.pages / scene)
                elif scene in _pictures_in_the_manual():
                    _save(widget, MANUAL / f"{scene}.png")
        finally:
            window.close_campaign(ask=False)
        if not options.pages:
            _draw_the_summary(home)


def _pictures_in_the_manual() -> set[str]:
    pages = " ".join(page.read_text(encoding="utf-8") for page in MANUAL.parent.glob("*.md"))
    return {part.partition(".png")[0] for part in pages.split("images/")[1:]}


def _scenes(window: Any, home: Path, craft: Any) -> Scenes:
    yield "welcome", window
    yield from _dialog("settings", NewCampaignDialog(window, craft))
    folder = _demo(home / "demo", craft)
    window.open_campaign(folder)
    page = window.page
    _wait_until(lambda: page.station.campaign.overviews)
    for title in ("Plan", "Review", "Curves", "Model", "Calibrate"):
        _go_to(window, title)
        if title == "Review":
            next(action for action in page.review.plot.more_menu.actions() if action.data() == "speed").trigger()
        _wait_until(lambda: page.station.jobs.is_idle)
        yield title.lower(), window
    yield from _prediction(window)
    yield from _hull(window)
    yield from _rig_check(window)
    yield from _import(window, home)
    _tow(window)
    yield "window", window
    _finish_tow(window)
    window.close_campaign(ask=False)
    ScopeLayout(plots=_PLOTS, span_s=20).remember(folder.path)
    window.open_campaign(folder)
    yield from _scope(window)
    _finish_tow(window)
    window.close_campaign(ask=False)
    window.open_campaign(folder)
    yield from _wizard(window)
    window.close_campaign(ask=False)
    yield from _rig_editor(window, home)
    yield from _watch(window, home, folder)


def _demo(path: Path, craft: Any) -> CampaignFolder:
    """Return a campaign that is half done. In its last run a cable snags."""
    folder = demo_campaign(path, craft)
    for _ in tow_the_plan(folder, for_the_window=True):
        pass
    record(folder, fast=True)
    record(folder, fast=True, mishaps=Mishaps(snag_n=4.0))
    return folder


def _dialog(name: str, dialog: QWidget) -> Scenes:
    dialog.show()
    yield name, dialog
    dialog.close()


def _prediction(window: Any) -> Scenes:
    _go_to(window, "Curves")
    curves, jobs = window.page.curves, window.page.station.jobs
    curves.tabs.setCurrentWidget(curves.prediction)
    _wait_until(lambda: jobs.is_idle)
    yield "prediction", window
    curves.report.click()
    dialog = window.page.findChild(ReportDialog)
    _wait_until(lambda: jobs.is_idle and not dialog.editors["conclusions"].isReadOnly())
    yield from _dialog("report-dialog", dialog)


def _draw_the_summary(home: Path) -> None:
    folder = demo_campaign(home / "driven", None, "self_propulsion")
    for _ in tow_the_plan(folder):
        pass
    towdaq = [sys.executable, "-m", "daq_app"]
    subprocess.run([*towdaq, "report", folder.path, "--conclusions", _CONCLUSIONS], check=True, capture_output=True)
    with pypdfium2.PdfDocument(folder.path / "report" / "report.pdf") as report:
        report[1].render(scale=1.2).to_pil().save(MANUAL / "report.png")


def _hull(window: Any) -> Scenes:
    _go_to(window, "Model")
    model, station = window.page.model, window.page.station
    model.setCurrentWidget(model.hull)
    _wait(0.3)
    _wait_until(lambda: station.jobs.is_idle)
    yield "hull-tab", window
    dialog = HullDialog(window, station.campaign.folder, station.campaign.condition.name, station.jobs)
    _wait_until(lambda: not dialog.is_busy)
    yield from _dialog("hull", dialog)


def _rig_check(window: Any) -> Scenes:
    _go_to(window, "Rig check")
    rig, pace = window.page.rig, window.page.station.controller.live.devices.pace
    rig.check.click()
    pace.skip_to(pace.now() + 6)
    _wait_until(rig.table.rowCount)
    yield "rig-check", window


def _import(window: Any, home: Path) -> Scenes:
    station, file = window.page.station, home / "run 12.csv"
    _export_as_text(station.campaign.selected, file)
    dialog = ImportDialog(window, station.campaign, station.jobs, LIGHT)
    dialog.choose([file])
    _wait_until(lambda: dialog.columns.fields and not dialog.is_busy)
    for column, role in zip(_HEADING.split(",")[1:], ("speed", "resistance", "trim"), strict=True):
        dialog.columns.fields[column][0].setCurrentText(role)
    _wait(0.6)
    _wait_until(lambda: not dialog.is_busy)
    yield from _dialog("import", dialog)


def _tow(window: Any) -> None:
    """Tow until the speed has been steady for a while, and stop the simulator's clock there."""
    _go_to(window, "Tow")
    page, live = window.page, window.page.station.controller.live
    _wait_until(lambda: page.station.campaign.overviews and page.controls.arm.isEnabled())
    page.controls.arm.click()
    _wait_until(lambda: live.devices.tank.last_tow)
    tow = live.devices.tank.last_tow
    moment_s = (tow.moving_s + tow.stopped_s) / 2
    live.devices.pace.skip_to(moment_s)
    _wait_until(lambda: live.monitor.now_s >= moment_s)
    live.devices.pace.set_speed(0.01)


def _finish_tow(window: Any) -> None:
    controller = window.page.station.controller
    controller.live.devices.pace.set_speed(50)
    _wait_until(lambda: not controller.is_recording)


def _scope(window: Any) -> Scenes:
    scope = window.page.live.scope
    _tow(window)
    scope.times.pause.click()
    scope.rows[0].curve.pointed_at.emit(4.0)
    yield "scope", window
    scope.times.pause.click()
    for _ in range(6):
        scope.add.click()
    yield "scope-editor", window
    scope.editor.done.click()
    yield "scope-nine-plots", window


def _wizard(window: Any) -> Scenes:
    """Calibrate the dynamometer, with one weight mistyped."""
    _go_to(window, "Calibrate")
    page = window.page.calibration
    sensors = page.list.sensors
    _wait_until(sensors.topLevelItemCount)
    sensors.setCurrentItem(sensors.findItems("resistance", Qt.MatchFlag.MatchExactly)[0])
    window.page.station.controller.live.devices.pace.set_speed(25)
    _wait_until(page.list.calibrate.isEnabled)
    page.list.calibrate.click()
    page.form.person.setText("Demo")
    page.form.next.click()
    view = page.view
    while view.wizard.steps_left:
        _wait(0.1)
        _wait_until(lambda: "SETTLED" in view.state.text())
        if view.points.topLevelItemCount() == 3:
            # Not by `enter`, which would hang the mistyped weight too.
            view.wizard.entries = (1.1 * view.wizard.entries[0],)
        view.capture.click()
    yield "wizard", window


def _watch(window: Any, home: Path, demo: CampaignFolder) -> Scenes:
    """Watch a folder into which the demo's runs come as another logger's files."""
    logger, folder = home / "logger", CampaignFolder(home / "watched")
    logger.mkdir()
    folder.path.mkdir()
    shutil.copy(demo.campaign_file, folder.campaign_file)
    for number, run in enumerate(demo.run_files()[:5], start=1):
        _export_as_text(run, logger / f"tow_{number:03}.csv")
    window.open_campaign(folder)
    station = window.page.station
    options = ImportOptions({role: role.title() for role in ("time", "speed", "resistance", "trim")})
    station.watcher.start(WatchSettings(logger, options, quiet_s=0.5))
    _wait_until(lambda: len(station.campaign.runs) == 5 and station.campaign.overviews)
    station.next_run.set_temperature(16.0)
    _wait_until(lambda: station.jobs.is_idle)
    yield "watch", window
    dialog = WatchDialog(window, station.campaign, station.jobs, LIGHT, station.watcher)
    _wait_until(lambda: dialog.columns.fields and not dialog.is_busy)
    yield from _dialog("watch-dialog", dialog)


def _export_as_text(run: Path, file: Path) -> None:
    signals = daq_app.open_run(run).channels
    columns = [signals["speed"].time, *(signals[name].value for name in ("speed", "resistance", "trim"))]
    np.savetxt(file, np.column_stack(columns)[::20], "%.4f", ",", header=_HEADING, comments="")


def _rig_editor(window: Any, home: Path) -> Scenes:
    """Show the usual rig on an emulated chassis, with a push on a load cell that has no role yet."""
    folder = create_campaign(home / "rig")
    text = edited(read_text(folder.rig_file), {("hardware",): "emulated"})
    folder.rig_file.write_text(text, encoding="utf-8")
    window.open_campaign(folder)
    window.page.edit_rig()
    editor = window.page.editor
    editor.go_to(("channels", "resistance"))
    readers = editor.editing.inputs.readers
    _wait_until(lambda: "chassis" in readers and readers["chassis"].opened)
    opened = readers["chassis"].opened
    _wait_until(lambda: opened.monitor.now_s > 6)
    opened.devices.probes["free_input_2"].apply(3.0, opened.devices.pace.now(), 6.0)
    _wait(1.0)
    yield "rig-editor", editor


def _go_to(window: MainWindow, title: str) -> None:
    _wait_until(window.tabs.isEnabled)
    window.tabs.setCurrentIndex(VIEWS.index(title))
    _wait(0.3)


def _use_theme(window: MainWindow, is_dark: bool) -> None:
    if window.dark.isChecked() != is_dark:
        window.dark.trigger()


def _save_all_looks(window: MainWindow, widget: QWidget, stem: Path) -> None:
    stem.parent.mkdir(parents=True, exist_ok=True)
    for theme in ("dark", "light"):
        _use_theme(window, theme == "dark")
        for width, height in _SCREENS:
            window.resize(width, height)
            _save(widget, stem.with_name(f"{stem.name}-{width}x{height}-{theme}.png"))


def _save(widget: QWidget, path: Path) -> None:
    _wait(0.6)
    if not widget.grab().save(str(path)):
        raise OSError(f"{path} cannot be written")
    print(path)


def _wait(seconds: float) -> None:
    end = time.monotonic() + seconds
    _wait_until(lambda: time.monotonic() > end)


def _wait_until(is_done: Callable[[], object]) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    wait_until(lambda: is_done() or time.monotonic() > deadline)
    if time.monotonic() > deadline:
        raise TimeoutError("The window did not reach the state for the next picture")


if __name__ == "__main__":
    main()
