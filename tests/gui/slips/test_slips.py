"""The slips of a tired operator, made through the real widgets."""

import shutil
import time
from datetime import UTC, datetime

import pytest
from pyqtgraph import InfiniteLine
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QPushButton

import daq_app
from calibrations.record import CalibrationRecord
from daq_app.errors import InputError
from daq_app.gui.widgets.theme import TONES
from daq_app.storage.folder import CampaignFolder
from daq_app.storage.temperatures import read_temperatures
from daq_app.workflow.desktop import notice
from daq_app.workflow.recording.water_settling import last_tow_ended
from hardware_sim.craft import DISPLACEMENT
from tests.gui.driving import answer, cells, choose, click, fill, go_to, in_state, until
from tests.support import assert_true, codes, edit, towdaq, towed

F4, F6, F8 = Qt.Key.Key_F4, Qt.Key.Key_F6, Qt.Key.Key_F8


def tone(label):
    return next((name for name, (colour, _) in TONES.items() if f"background: {colour}" in label.styleSheet()), None)


def verdict(qtbot, page, text):
    until(qtbot, lambda: text in page.results.summary.verdict.text())


def says(qtbot, page, text):
    until(qtbot, lambda: text in page.setup.notice.text())


def reload_settings(qtbot, window):
    before = window.page.station.controller.live
    until(qtbot, window._actions_when_not_recording[0].isEnabled)
    qtbot.keyClick(window, Qt.Key.Key_L, Qt.KeyboardModifier.ControlModifier)
    until(qtbot, lambda: window.page.station.controller.live not in (None, before))


def test_no_tow_is_missed_or_filed_wrong(qtbot, window, carriage, tank, sounds, tmp_path):
    edit(tank.records / "simulated-resistance.toml", "range = [-500.0", "range = [0.0")
    page = carriage.open(tank)
    choose(qtbot, page.setup.condition, "ballast")
    until(qtbot, lambda: page.controls.condition.text() == "ballast")
    qtbot.keyClicks(page.logbook.operator, "Ann <b>")

    carriage.start(2.0, into_plateau_s=35)
    assert ("NOT ARMED" in page.controls.state.text(), tone(page.controls.state)) == (True, "alarm")
    until(qtbot, lambda: "not being recorded" in page.live.status_line.text())
    assert sounds
    assert not page.setup.condition.isEnabled()
    qtbot.keyClick(window, F8)
    carriage.finish()
    until(qtbot, page.questions.tow.isVisible)
    assert "ballast, set for 2 m/s" in page.questions.tow.text.text()
    assert (tank.run_files(), tank.journals()) == ([], [])
    assert (datetime.now(UTC) - last_tow_ended(tank, measured=False)).total_seconds() < 60
    assert last_tow_ended(tank, measured=True) is None
    crashed = CampaignFolder(shutil.copytree(tank.path, tmp_path / "crashed", ignore=shutil.ignore_patterns(".*")))
    click(qtbot, page.questions.tow.yes)
    verdict(qtbot, page, "Run 1: GOOD")

    # A load outside the calibration is nothing to worry about on the return trip.
    carriage.wait(15)
    assert carriage.live.monitor.readings()["resistance"].health == "out of range"
    qtbot.wait(300)
    assert page.sensors.chips["resistance"].styleSheet() == ""
    assert tone(page.live.rows[0].remark) is None
    carriage.go_to(carriage.tow.end_s)
    carriage.hang(-30)
    until(qtbot, lambda: tone(page.sensors.chips["resistance"]) == "caution")
    carriage.hang(30)
    carriage.wait(25)

    # Arm is pressed 38 s late, and a note for run 1 is still being typed.
    qtbot.keyClicks(page.logbook.text, "spray")
    carriage.start(2.2, into_plateau_s=34)
    qtbot.keyClick(window, F6)
    in_state(qtbot, page, "RECORDING  run 2")
    qtbot.keyClick(page.logbook.text, Qt.Key.Key_Return)
    fill(page.logbook.text, "a knock")
    qtbot.keyClick(window, F4)
    says(qtbot, page, "Marker set")
    carriage.finish()
    verdict(qtbot, page, "Run 2: GOOD")
    until(qtbot, lambda: page.station.campaign.progress.done == 2)
    assert "Marker set" not in page.setup.notice.text()
    first, second = daq_app.open_campaign(tank.path).runs
    for run, speed in ((first, 2.0), (second, 2.2)):
        assert_true(run.points[0], DISPLACEMENT, speed)
        assert (run.condition, run.operator, run.status) == ("ballast", "Ann <b>", "complete")
        assert run.points[0].channels["resistance"].zero_window_s
    assert (first.notes, second.notes, tank.unarmed_journals()) == (("spray",), (), [])
    (marker,) = (event for event in second.events if event.kind == "marker")
    steady_s = second.channels["speed"].time[(second.channels["speed"].value > 2.19).argmax()]
    assert marker.time == pytest.approx(steady_s + 35, abs=2.5)

    click(qtbot, page.logbook.exclude)
    says(qtbot, page, "Type the reason first")
    fill(page.logbook.text, "weed")
    click(qtbot, page.logbook.exclude)
    verdict(qtbot, page, "Run 2: EXCLUDED")
    assert "Type the reason" not in page.setup.notice.text()

    in_state(qtbot, page, "ARMED")
    assert tone(page.controls.state) != "caution"
    reload_settings(qtbot, window)
    until(qtbot, lambda: page.station.controller.status.state == "armed")
    asked = answer(qtbot, "Stay armed")
    assert not window.close()
    assert "next tow is not recorded" in asked[0]

    top = page.views.y()
    go_to(qtbot, window, "Review")
    tools, log = page.review.tools, page.review.tools.log
    until(qtbot, lambda: log.count() == 3)
    assert page.views.y() < min(top, 80)
    assert log.item(0).text() == "Operator: Ann <b>"
    assert log.item(1).text() == f"Marker 1 at {marker.time:.1f} s: a knock"
    assert "Excluded: weed  [Ann <b>" in log.item(2).text()
    until(qtbot, lambda: marker.time in [i.value() for i in page.review.plot.plot.items() if type(i) is InfiniteLine])
    choose(qtbot, tools.condition, "design")
    click(qtbot, tools.buttons["Move"])
    until(qtbot, lambda: page.station.campaign.selected_run.condition == "design" and log.count() == 4)
    log.setCurrentRow(3)
    click(qtbot, tools.buttons["Undo"])
    until(qtbot, lambda: page.station.campaign.selected_run.condition == "ballast")
    assert page.station.campaign.selected_run.excluded == "weed"
    assert {entry.person for entry in page.station.campaign.selected_run.review.entries} == {"Ann <b>"}

    answer(qtbot, "Disarm and close")
    page = carriage.open(tank)
    assert (page.controls.condition.text(), page.logbook.operator.text()) == ("ballast", "Ann <b>")
    window.close_campaign()

    (journal,) = crashed.unarmed_journals()
    journal.write_bytes(journal.read_bytes()[:-3000])
    assert "towdaq unarmed" in towdaq("recover", crashed.path).out
    assert "Unarmed tow 1: " in towdaq("unarmed", crashed.path).out
    assert "no unarmed tow 2" in towdaq("unarmed", crashed.path, "--keep", 2, expect=2).err
    assert "No unarmed tow is waiting" in towdaq("unarmed", crashed.path, "--keep", 1).out
    assert_true(daq_app.open_run(crashed.runs / "0001.h5").points[0], DISPLACEMENT, 2.0)


@pytest.mark.long
def test_typed_text_stays_with_its_tow_and_is_kept_on_closing(qtbot, window, carriage, tank):
    towed(tank, 2.0)
    page = carriage.open(tank)
    log = page.logbook
    page.station.next_run.set_temperature(15.5)
    with pytest.raises(InputError, match="Not saved"):
        page.station.next_run.set_temperature(25.5)
    page.station.next_run.set_temperature(25.5)
    assert [reading.temperature_c for reading in read_temperatures(tank.temperatures_file)] == [15.5, 25.5]

    carriage.start(2.2)
    fill(log.text, "weed")
    carriage.finish()
    until(qtbot, page.questions.tow.isVisible)
    assert (log.target.text(), log.exclude.isEnabled()) == ("Log of the unsaved tow", False)
    click(qtbot, page.questions.tow.yes)
    click(qtbot, log.exclude)
    verdict(qtbot, page, "Run 2: EXCLUDED")

    click(qtbot, page.controls.start)
    in_state(qtbot, page, "RECORDING")
    fill(log.text, "a knock")
    answer(qtbot, "Keep the run and close")
    window.close_campaign()
    page = carriage.open(tank)
    until(qtbot, lambda: page.logbook.target.text() == "Log of run 3")
    fill(page.logbook.text, "spray")
    window.close_campaign()
    runs = daq_app.open_campaign(tank.path).runs
    assert [run.points[0].excluded for run in runs[:2]] == [None, "weed"]
    assert ([event.text for event in runs[2].events if event.kind == "marker"], runs[2].notes) == (
        ["a knock"],
        ("spray",),
    )


def test_stop_behind_a_dialog_cuts_a_tow_off_and_it_is_not_counted_twice(qtbot, window, carriage, tank):
    page = carriage.open(tank)
    click(qtbot, page.controls.arm)
    in_state(qtbot, page, "ARMED")
    carriage.start(0.9, into_plateau_s=2.5)

    def behind_a_dialog(stop):
        def act():
            dialog = QApplication.activeModalWidget()
            try:
                until(qtbot, lambda: dialog.findChild(QPushButton, "stop_in_dialog") and dialog.isActiveWindow())
                stop(dialog)
                in_state(qtbot, page, "IDLE")
                assert dialog.isVisible()
            finally:
                dialog.reject()

        in_state(qtbot, page, "RECORDING")
        window.activateWindow()
        until(qtbot, window.isActiveWindow)
        QTimer.singleShot(0, act)
        qtbot.keyClick(window, Qt.Key.Key_O, Qt.KeyboardModifier.ControlModifier)

    behind_a_dialog(lambda dialog: qtbot.keyClick(dialog.windowHandle(), F8))
    verdict(qtbot, page, "Run 1: LOOK")
    assert "ended during the tow" in page.results.summary.flags.toPlainText()
    assert page.station.campaign.progress.done == 0

    click(qtbot, page.controls.arm)
    in_state(qtbot, page, "for the next tow")
    carriage.wait(5)
    assert not page.station.controller.is_recording
    click(qtbot, page.controls.start)
    carriage.wait(20)
    until(qtbot, lambda: "lacks the start of the tow" in page.live.status_line.text())
    assert tone(page.live.status_line) == "neutral"

    def click_the_copy(dialog):
        copy = dialog.findChild(QPushButton, "stop_in_dialog")
        assert copy.mapToGlobal(copy.rect().center()) == page.controls.stop.mapToGlobal(copy.rect().center())
        qtbot.mouseClick(copy.windowHandle(), Qt.MouseButton.LeftButton)

    behind_a_dialog(click_the_copy)
    verdict(qtbot, page, "Run 2: REPEAT")
    first, second = daq_app.open_campaign(tank.path).runs
    assert first.channels["position"].raw[-1] < second.channels["position"].raw[0]
    assert (codes(second)[0], second.points[0].counts) == ("same_tow", False)


def test_a_zero_with_a_weight_hanging_is_questioned(qtbot, window, carriage, tank, sounds, monkeypatch):
    page = carriage.open(tank)
    question, table = page.questions.zero, page.controls.zero_table

    def take_zero():
        click(qtbot, page.controls.zero)
        in_state(qtbot, page, "ZEROING")
        carriage.wait(6)

    carriage.hang(200)
    carriage.wait(25)
    until(qtbot, lambda: " N at rest. Unload it" in page.live.status_line.text())
    assert tone(page.live.status_line) != "good"
    take_zero()
    until(qtbot, question.isVisible)
    assert "away from an unloaded dynamometer" in question.text.text()
    click(qtbot, question.no)
    assert tank.held_zeros() == ()

    carriage.hang(-200)
    take_zero()
    says(qtbot, page, "Zero held")
    carriage.hang(40)
    monkeypatch.setattr(notice, "PASSING_S", 0.2)
    take_zero()
    until(qtbot, question.isVisible)
    assert float(question.text.text().split("Resistance is ")[1].split()[0]) == pytest.approx(40, abs=0.5)
    click(qtbot, question.yes)
    says(qtbot, page, "Plan: 0 of")
    carriage.hang(-40)
    carriage.wait(22)
    until(qtbot, lambda: "the zero has moved -40 N" in page.live.status_line.text())

    click(qtbot, page.controls.zeros)
    name, origin, _, age, drift = cells(table.table)[0]
    assert (name, origin, age[:2]) == ("Resistance", "held", "0:")
    assert float(drift.removesuffix(" N")) == pytest.approx(-40, abs=0.5)

    # It must not come back unasked, once a rest has shown it to be wrong.
    click(qtbot, page.controls.arm)
    carriage.start(2.0)
    carriage.finish()
    until(qtbot, lambda: question.isVisible() and "from the zero of run 1" in question.text.text())
    until(qtbot, lambda: [row[1] for row in cells(table.table)[:2]] == ["held", "rest before run 1"])
    click(qtbot, table.clear[False])
    until(qtbot, lambda: not question.isVisible())
    assert (tank.held_zeros(), cells(table.table)[0][1]) == ((), "rest before run 1")

    assert not sounds
    monkeypatch.setattr("daq_app.gui.tow.alarm_sound.REPEAT_S", 0.0)
    carriage.hang(DISPLACEMENT.dynamometer_capacity_n)
    until(qtbot, lambda: len(sounds) > 1 and "ALARM" in page.setup.notice.text())
    assert "Take some of the load off" in " ".join(alarm.text for alarm in carriage.live.core.alarms)
    click(qtbot, page.controls.sound)
    sounds.clear()
    qtbot.wait(150)
    assert (sounds, page.controls.sound.text()) == ([], "Muted")

    # A replay neither disarms nor resets the wait.
    carriage.wait(100)
    click(qtbot, page.results.replay)
    says(qtbot, page, "armed again when it ends")
    page.station.controller.set_replay_speed(1000)
    in_state(qtbot, page, "ARMED")
    assert "armed again" not in page.setup.notice.text()
    assert carriage.live.waited_s() > 100
    verdict(qtbot, page, "replay")
    summary = page.results.summary
    assert (tone(summary.verdict), "runs/0001.h5" in summary.flags.toPlainText().splitlines()[0]) == ("neutral", True)


def test_a_failed_calibration_never_gives_a_green_mean(qtbot, window, carriage, tank, monkeypatch):
    monkeypatch.setattr(CalibrationRecord, "has_failed", property(lambda record: record.channel == "resistance"))
    page = carriage.open(tank)
    click(qtbot, page.controls.arm)
    in_state(qtbot, page, "ARMED")
    carriage.start(2.0, into_plateau_s=39)
    until(qtbot, lambda: "calibration has failed" in page.live.status_line.text())
    assert tone(page.live.status_line) != "good"


def test_a_reload_right_after_arm_or_stop_keeps_what_was_asked(qtbot, window, carriage, tank):
    page = carriage.open(tank)
    controller = page.station.controller
    for command, word in (("arm", "ARMED"), ("stop", "IDLE")):
        core = controller.live.core
        core._commands.put(lambda: time.sleep(0.3))
        getattr(core, command)()
        controller.disconnect()
        assert controller.is_armed == (command == "arm")
        controller.connect()
        in_state(qtbot, page, word)
        until(qtbot, lambda word=word: controller.live and controller.is_armed == (word == "ARMED"))


def test_a_warning_on_the_whole_run_is_a_triangle_and_undo_stays_with_its_condition(qtbot, window, carriage, tank):
    towed(tank, 2.0)
    edit(tank.campaign_file, "wetted_area_m2 = 7.5", "wetted_area_m2 = 75.0")
    page = carriage.open(tank)
    verdict(qtbot, page, "LOOK")
    until(qtbot, lambda: page.results.curve.points.data["symbol"].tolist() == ["t1"])

    go_to(qtbot, window, "Plan")
    undo, planned = page.plan.buttons["Undo"], tank.config().conditions["design"].speeds_m_s
    fill(page.plan.speed, "1.23")
    click(qtbot, page.plan.buttons["Add"])
    for name in ("ballast", "design"):
        choose(qtbot, page.setup.condition, name)
        until(qtbot, lambda name=name: undo.isEnabled() == (name == "design"))
    click(qtbot, undo)
    assert tank.config().conditions["design"].speeds_m_s == planned


@pytest.mark.long
def test_both_zeros_of_a_cushion_craft_are_listed_and_cleared_apart(qtbot, window, carriage, new_campaign):
    folder = new_campaign("ses", rate_hz=100.0)
    page = carriage.open(folder)
    for count in (1, 2):
        click(qtbot, page.controls.zero)
        in_state(qtbot, page, "ZEROING")
        carriage.wait(6)
        until(qtbot, lambda count=count: len(folder.held_zeros()) == count)
        carriage.live.devices.tank.hold("fan_speed", 40, carriage.live.devices.pace.now(), 1)
        carriage.wait(5)
    click(qtbot, page.controls.zeros)
    table = page.controls.zero_table
    rows = [row[:2] for row in cells(table.table)]
    assert [origin for name, origin in rows if name == "Sinkage fore"] == ["held, fans off", "held, hovering"]
    assert [origin for name, origin in rows if name == "Cushion pressure"] == ["held, fans off"]
    click(qtbot, table.clear[True])
    assert [zero.fans_on for zero in folder.held_zeros()] == [False]


@pytest.mark.long
def test_a_tow_that_a_crash_left_unarmed_is_offered_again(qtbot, window, carriage, tank, tmp_path):
    carriage.open(tank)
    for speed in (1.5, 2.0):
        carriage.start(speed, into_plateau_s=39)
        qtbot.wait(600)
        copy = shutil.copytree(tank.path, tmp_path / str(speed), ignore=shutil.ignore_patterns(".*"))
        carriage.finish()
    page = carriage.open(CampaignFolder(copy))
    until(qtbot, lambda: "1 more" in page.questions.tow.text.text())
    answer(qtbot, "Delete")
    click(qtbot, page.questions.tow.no)
    click(qtbot, page.questions.tow.yes)
    verdict(qtbot, page, "Run 1: LOOK")
    (run,) = daq_app.open_campaign(copy).runs
    assert_true(run.points[0], DISPLACEMENT, 2.0)
    assert (run.status, CampaignFolder(copy).unarmed_journals()) == ("recovered", [])


@pytest.mark.long
def test_settings_that_disarm_or_lose_the_condition_say_so(qtbot, window, carriage, tank):
    edit(tank.campaign_file, "[conditions.ballast]", "[conditions.trial]\n[conditions.ballast]")
    page = carriage.open(tank)
    choose(qtbot, page.setup.condition, "trial")
    click(qtbot, page.controls.arm)
    in_state(qtbot, page, "ARMED")
    edit(tank.campaign_file, "[conditions.trial]", "")
    reload_settings(qtbot, window)
    says(qtbot, page, "'trial' is no longer in the settings. The next run goes into 'design'")
    edit(tank.rig_file, "rate_hz", "rate")
    qtbot.keyClick(window, Qt.Key.Key_L, Qt.KeyboardModifier.ControlModifier)
    says(qtbot, page, "No longer armed")
