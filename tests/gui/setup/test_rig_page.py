import json

from PySide6.QtCore import Qt

import daq_app
from daq_app.gui.campaign_window import VIEWS
from tests.gui.driving import answer, click, in_state, opened, until
from tests.support import edit


def emulated(qtbot, window, folder):
    edit(folder.rig_file, 'hardware = "simulated"', 'hardware = "emulated"')
    page = opened(qtbot, window, folder)
    in_state(qtbot, page, "IDLE")
    return page


def test_a_device_fault_keeps_the_run_and_reconnects_without_a_restart(qtbot, window, new_campaign):
    folder = new_campaign()
    page = emulated(qtbot, window, folder)
    assert "EMULATED" in page.controls.made_up.text()
    emulators = page.station.controller.live.devices.rack.emulators
    click(qtbot, page.controls.start)
    in_state(qtbot, page, "RECORDING")
    emulators["thermometer"].inject("unplug")
    until(qtbot, lambda: "ALARM: No reading from thermometer" in page.setup.notice.text())
    assert "RECORDING" in page.controls.state.text()
    emulators["chassis"].inject("unplug")
    in_state(qtbot, page, "FAULT")
    until(qtbot, lambda: "Check its power and its cable" in page.setup.notice.text())

    click(qtbot, page.setup.reconnect)
    click(qtbot, page.controls.start)
    in_state(qtbot, page, "RECORDING  run 2")
    click(qtbot, page.controls.stop)
    until(qtbot, lambda: "Run 2" in page.results.summary.verdict.text())
    assert [run.status for run in daq_app.open_campaign(folder.path).runs] == ["faulted", "complete"]


def test_the_rig_check_a_commissioning_step_and_saving(qtbot, window, new_campaign, tmp_path):
    page = emulated(qtbot, window, new_campaign())
    until(qtbot, window.tabs.isEnabled)
    qtbot.mouseClick(window.tabs, Qt.MouseButton.LeftButton, pos=window.tabs.tabRect(VIEWS.index("Rig check")).center())
    rig, pace = page.rig, page.station.controller.live.devices.pace
    click(qtbot, rig.check)
    pace.skip_to(pace.now() + 6)
    until(qtbot, lambda: rig.status.text().startswith("0 failed, 0 with a warning"))
    assert any("NI 9237" in rig.table.item(row, 3).text() for row in range(rig.table.rowCount()))

    weight = rig.steps.findItems("A known weight", Qt.MatchFlag.MatchStartsWith)[0]
    qtbot.mouseClick(rig.steps.viewport(), Qt.MouseButton.LeftButton, pos=rig.steps.visualItemRect(weight).center())
    rig.number.selectAll()
    qtbot.keyClicks(rig.number, "5")
    click(qtbot, rig.begin)
    pace.skip_to(pace.now() + 8)
    until(qtbot, lambda: rig.table.item(0, 2).text() == "A known weight")
    assert "pass" in rig.table.item(0, 0).text()
    assert "for 49.04" in rig.table.item(0, 3).text()

    answer(qtbot, tmp_path / "check.json")
    click(qtbot, rig.save)
    saved = json.loads((tmp_path / "check.json").read_text())
    assert len(saved["findings"]) == rig.table.rowCount()
    assert saved["serial_exchanges"]["thermometer"]
