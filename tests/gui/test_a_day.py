import numpy as np
import openpyxl
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QDesktopServices, QMouseEvent
from PySide6.QtWidgets import QApplication, QDialogButtonBox

import daq_app
from daq_app.gui.report.dialog import ReportDialog
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.campaign.create import create_campaign
from hardware_sim.craft import DISPLACEMENT
from tests.gui.driving import answer, cells, choose, click, fill, go_to, in_dialog, in_state, opened, until
from tests.support import AWKWARD_TEXTS, edit, import_means, pdf_text, towdaq, towed

TEXT = " ".join(AWKWARD_TEXTS)


def save(qtbot, dialog):
    click(qtbot, dialog.choices.button(QDialogButtonBox.StandardButton.Save))


def on_screen(plot, x, y):
    return plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(x, y)))


@pytest.fixture
def towed_day(new_campaign):
    folder = new_campaign()
    for seed, speed in enumerate((1.0, 1.4, 1.8, 2.2), start=3):
        towed(folder, speed, seed)
    return folder


def test_a_new_campaign_from_the_forms(qtbot, window, tmp_path):
    def describe(dialog):
        form = dialog.form
        dialog.show_all.click()
        fill(form.fields["title",], TEXT)
        fill(form.fields["model", "draught_m"], "deep")
        fill(dialog.folder, str(tmp_path / "new"))
        save(qtbot, dialog)
        assert "Draught, m must be a number" in form.problem.text()
        fill(form.fields["model", "draught_m"], "0,4")
        fill(form.new_name, "ballast <b>")
        click(qtbot, form.add)
        assert form.fields["model", "draught_m"].placeholderText() == "0.4"
        fill(form.fields["model", "draught_m"], "-0.25")
        fill(form.fields["speeds_m_s",], "1.1 1.2")
        save(qtbot, dialog)
        assert "greater than 0" in form.problem.text()
        assert not (tmp_path / "new").exists()
        fill(form.fields["model", "draught_m"], "0.25")
        save(qtbot, dialog)

    check = in_dialog(qtbot, describe)
    click(qtbot, window.welcome.new)
    check()
    in_state(qtbot, window.page, "IDLE")
    config = CampaignFolder(tmp_path / "new").config()
    assert [(each.model.draught_m, each.speeds_m_s[:2]) for each in config.conditions.values()] == [
        (0.4, [0.9, 1.3]),
        (0.25, [1.1, 1.2]),
    ]
    assert window.windowTitle().startswith(TEXT)
    assert "# the sinkage gauges, forward of the aft perpendicular" in config.text
    assert "the towdaq window" in towdaq("record", tmp_path / "new", expect=2).err


@pytest.mark.parametrize("rig", ["The same as another campaign's", "The usual NI rig, still to be calibrated"])
def test_a_real_campaign_starts_blank_with_the_rig_that_was_chosen(qtbot, window, new_campaign, tmp_path, rig):
    other = new_campaign("ses")

    def describe(dialog):
        dialog.show_all.click()
        fill(dialog.form.fields["model", "id"], "M-7")
        choose(qtbot, dialog.rig, rig)
        fill(dialog.folder, str(tmp_path / "new"))
        fill(dialog.rig_file, str(other.rig_file))
        save(qtbot, dialog)

    check = in_dialog(qtbot, describe)
    click(qtbot, window.welcome.new)
    check()
    made = CampaignFolder(tmp_path / "new")
    assert (made.config().base.model.id, made.config().base.model.scale) == ("M-7", None)
    if "same" in rig:
        assert (made.rig().file.text, made.rig().calibrations) == (other.rig().file.text, other.rig().calibrations)
    else:
        assert (made.rig().keys.hardware, made.rig().calibrations, made.rig().calibration_problems) == ("real", {}, {})


@pytest.mark.long
def test_settings_change_the_results_at_once(qtbot, window, towed_day):
    page = opened(qtbot, window, towed_day)
    until(qtbot, lambda: "Run 4" in page.results.summary.verdict.text())
    ct = float(page.results.summary.numbers["ct"].text().split()[0])

    def change(dialog):
        fill(dialog.form.fields["model", "wetted_area_m2"], "15")
        choose(qtbot, dialog.form.scope, "condition design")
        click(qtbot, dialog.form.remove)
        assert "has runs" in dialog.form.problem.text()
        save(qtbot, dialog)

    check = in_dialog(qtbot, change)
    qtbot.keyClick(window, Qt.Key.Key_E, Qt.KeyboardModifier.ControlModifier)
    check()
    until(
        qtbot, lambda: float(page.results.summary.numbers["ct"].text().split()[0]) == pytest.approx(ct / 2, abs=0.002)
    )


def test_planning_towing_and_the_cues_between(qtbot, window, new_campaign):
    folder = new_campaign()
    edit(folder.rig_file, '[channels.water_temperature]\ndevice = "thermometer"\n', "#")
    edit(folder.campaign_file, "# wait_s = 300.0", "wait_s = 150.0")
    # This tow ends near ±0.5%, on one side or the other by the moment at which Arm is clicked.
    edit(folder.campaign_file, "run_percent = 0.5", "run_percent = 1.0")
    page = opened(qtbot, window, folder)
    go_to(qtbot, window, "Plan")
    plan = page.plan
    fill(plan.low, "1")
    fill(plan.high, "2")
    plan.count.setValue(3)
    plan.form_factor.click()

    def press(text, expected):
        click(qtbot, plan.buttons[text])
        until(qtbot, lambda: [row[1] for row in cells(plan.table)] == expected)

    press("Create the plan", ["0.950", "2.100", "1.525"])
    plan.table.selectRow(0)
    press("Remove", ["2.100", "1.525"])
    fill(plan.speed, "1,8")
    press("Add", ["2.100", "1.525", "1.800"])
    plan.table.selectRow(2)
    press("Move up", ["2.100", "1.800", "1.525"])
    press("Move up", ["1.800", "2.100", "1.525"])
    plan.table.selectRow(1)
    press("Remove", ["1.800", "1.525"])
    press("Undo", ["1.800", "2.100", "1.525"])

    go_to(qtbot, window, "Tow")
    fill(page.setup.temperature, "17,5")
    qtbot.keyClick(page.setup.temperature, Qt.Key.Key_Return)
    line, pace = page.live.status_line, page.station.controller.live.devices.pace
    pace.set_speed(15)
    until(qtbot, lambda: "First run of the day: the water is still" in line.text())
    click(qtbot, page.controls.arm)
    tow = page.station.controller.live.devices.tank.last_tow
    pace.set_speed(0)
    pace.skip_to(tow.plateau_s[1] - 2)
    until(qtbot, lambda: "ENOUGH" in line.text())
    assert float(line.text().split()[2]) == pytest.approx(DISPLACEMENT.truth(1.8)["resistance"], rel=0.01)
    pace.skip_to(tow.stopped_s + 20)
    until(qtbot, lambda: "of 2:30: the carriage is moving" in line.text() and page.setup.speed.value() == 2.1)
    assert "First run of the day. Water 17.5 °C, typed." in page.results.summary.flags.toPlainText()
    assert page.setup.notice.text() == "Plan: 1 of 3 done."
    pace.skip_to(tow.stopped_s + 140)
    until(qtbot, lambda: line.text().startswith("… Waited 2:2") and "settled" in line.text())
    pace.skip_to(tow.stopped_s + 155)
    until(qtbot, lambda: line.text().startswith("✔ Waited 2:3"))


def test_review_by_dragging_zooming_and_typing(qtbot, window, towed_day):
    page = opened(qtbot, window, towed_day)
    click(qtbot, page.results.review)
    review, path = page.review, towed_day.runs / "0004.h5"
    until(qtbot, lambda: review.plot.traces)
    force, plot = review.summary.numbers["resistance_n"], review.plot.plot
    automatic, (start, end) = force.text(), review.plot.regions[1].getRegion()

    left, none = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton

    def mouse(kind, x, button, held):
        place = on_screen(plot, x, 200)
        event = QMouseEvent(kind, place, plot.mapToGlobal(place), button, held, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(plot.viewport(), event)
        qtbot.wait(30)

    click(qtbot, review.plot.unlock)
    qtbot.wait(100)
    mouse(QEvent.Type.MouseMove, start, none, none)
    mouse(QEvent.Type.MouseButtonPress, start, left, left)
    for x in np.linspace(start, 22, 5):
        mouse(QEvent.Type.MouseMove, x, none, left)
    until(qtbot, lambda: float(force.text().split()[0]) > 85)
    assert not path.with_suffix(".review.json").exists()
    mouse(QEvent.Type.MouseButtonRelease, 22, left, none)
    until(qtbot, lambda: review.tools.log.count() == 1)
    (point,) = daq_app.open_run(path).points
    assert point.window_s == pytest.approx((22, end), abs=0.3)
    assert float(force.text().split()[0]) == pytest.approx(point.results["resistance_n"], abs=0.5)
    click(qtbot, review.tools.buttons["Undo"])
    until(qtbot, lambda: force.text() == automatic)

    plot.setXRange(40, 40.1, padding=0)
    until(qtbot, lambda: review.plot.traces and len(review.plot.traces[-1].getData()[0]) < 50)
    signal, (t, shown) = daq_app.open_run(path).channels["resistance"], review.plot.traces[-1].getData()
    assert shown + point.channels["resistance"].zero == pytest.approx(np.interp(t, signal.time, signal.value))
    click(qtbot, review.set_zero)
    until(qtbot, lambda: "under 0.2 s" in page.setup.notice.text())

    review.runs.topLevelItem(2).setCheckState(0, Qt.CheckState.Checked)
    review.plot.spectrum.click()
    until(qtbot, lambda: len(review.plot.traces) == 2 and review.plot.traces[0].xData[-1] > 150)
    for trace in review.plot.traces:
        assert trace.xData[np.argmax(trace.yData)] == pytest.approx(5.1, abs=0.4)

    fill(review.tools.note, TEXT)
    click(qtbot, review.tools.buttons["Add note"])
    fill(review.tools.reason, "weed")
    qtbot.keyClick(review.tools.reason, Qt.Key.Key_Return)
    until(qtbot, lambda: "EXCLUDED" in review.summary.verdict.text())
    assert TEXT in review.summary.flags.toPlainText()
    assert TEXT in review.tools.log.item(2).text()


def test_curves_their_values_and_the_documents_agree(qtbot, window, towed_day, tmp_path, monkeypatch):
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: None)
    page = opened(qtbot, window, towed_day)
    go_to(qtbot, window, "Curves")
    curves = page.curves
    until(qtbot, lambda: all(len(plot.lines) == 1 for plot in curves.plots.values()) and curves.tables)
    fill(curves.at, "1.5, 9")
    qtbot.keyClick(curves.at, Qt.Key.Key_Return)
    until(qtbot, lambda: curves.tables["Values"].rowCount() == 1)
    assert "not extrapolated to 9" in curves.remarks.text()
    (row,) = cells(curves.tables["Values"])
    value, u95 = map(float, row[2].split("±"))
    assert value == pytest.approx(DISPLACEMENT.truth(1.5)["resistance"], abs=u95)

    click(qtbot, curves.report)
    report = page.findChild(ReportDialog)
    for button, name in ((report.pdf, "r.pdf"), (curves.export, "r.xlsx")):
        answer(qtbot, tmp_path / name)
        click(qtbot, button)
        until(qtbot, lambda name=name: name in page.setup.notice.text())
    report.close()
    assert " ".join(row[1:-2]) in pdf_text(tmp_path / "r.pdf")
    headings, *rows = openpyxl.load_workbook(tmp_path / "r.xlsx")["curves"].values
    (exported,) = [each for each in rows if each[headings.index("speed_m_s [m/s]")] == 1.5]
    assert exported[headings.index("resistance_n [N]")] == pytest.approx(value, abs=0.051)

    curves.tabs.setCurrentIndex(0)
    plot = curves.plots["ct"]
    where = on_screen(plot.plot, *(axis[1] for axis in plot.points.getData()))
    qtbot.mouseClick(plot.plot.viewport(), Qt.MouseButton.LeftButton, pos=where)
    until(qtbot, lambda: page.review.isVisible() and "Run 2" in page.review.summary.verdict.text())
    assert window.tabs.tabText(window.tabs.currentIndex()) == "Review"
    assert page.review.summary.numbers["resistance_n"].text() in pdf_text(tmp_path / "r.pdf")


def test_the_model_page_follows_what_is_entered(qtbot, window, new_campaign):
    page = opened(qtbot, window, new_campaign())
    go_to(qtbot, window, "Model")
    until(qtbot, lambda: "is unrestricted" in page.model.title.text())

    def measure(dialog):
        fill(dialog.form.fields["as_built", "breadth_m"], "1.0015")
        fill(dialog.form.fields["tank", "depth_m"], "1.2")
        fill(dialog.form.fields["propeller", "blades"], "4")
        choose(qtbot, dialog.form.fields["propeller", "behind_rudder"], "no")
        save(qtbot, dialog)

    check = in_dialog(qtbot, measure)
    click(qtbot, page.model.edit)
    check()
    until(qtbot, lambda: "possibly restricted" in page.model.title.text())
    assert ["Breadth", "M2.2.1", "✖ FAIL", "+1.50 mm off, and 1.00 is allowed"] in cells(page.model.table)
    assert page.station.campaign.condition.propeller.behind_rudder is False


@pytest.mark.long
def test_the_operator_gets_the_tow_force_and_the_architect_the_propulsion_point(qtbot, window, tmp_path):
    folder = create_campaign(tmp_path / "tank", test="self_propulsion")
    edit(folder.rig_file, "rate_hz = 2000.0", "rate_hz = 110.0")
    for condition in ["design"] * 3 + ["driven"] * 3:
        towdaq("record", folder.path, "--condition", condition, "--fast")
    page = opened(qtbot, window, folder)
    choose(qtbot, page.setup.condition, "driven")
    force = daq_app.open_run(folder.runs / "0002.h5").points[0].results["tow_force_n"]
    until(qtbot, lambda: page.setup.notice.text() == f"Tow force F_D: {force:.2f} N. Plan: 3 of 6 done.")
    until(qtbot, lambda: "The resistance is that of the towed hull" in page.results.summary.flags.toPlainText())
    assert [spot.symbol() for spot in page.results.curve.points.points()] == ["o"] * 3
    go_to(qtbot, window, "Curves")
    until(qtbot, page.curves.studies.table.rowCount)
    (row,) = daq_app.open_campaign(folder.path).conditions["driven"].studies["propulsion"].rows
    shown = cells(page.curves.studies.table)[0][-1].split()[0]
    assert len(shown) >= 5
    assert shown == f"{row['thrust_deduction']:.{len(shown) - 2}f}"
    assert "open water" in page.curves.studies.remarks.text()


def test_a_captive_test_shows_its_next_attitude_and_opens_on_its_result(qtbot, window, tmp_path):
    text = 'format = 1\n[captive]\nmode = "free_to_heave"\n[conditions.held]\nkind = "captive"'
    columns = {"speed": [5, 5], "trim": [2, 5], "resistance": [50, 56], "pitch_moment": [12, -24]}
    page = opened(qtbot, window, CampaignFolder(import_means(tmp_path, columns, campaign=text)))
    go_to(qtbot, window, "Plan")
    until(qtbot, lambda: "At 5 m/s. Next trim: 3.00 deg." in page.plan.summary.text())
    go_to(qtbot, window, "Curves")
    until(qtbot, page.curves.studies.isVisible)


@pytest.mark.long
def test_a_new_run_does_not_take_the_place_of_the_one_under_review(qtbot, window, towed_day):
    page = opened(qtbot, window, towed_day)
    click(qtbot, page.results.review)
    until(qtbot, lambda: "Run 4" in page.review.summary.verdict.text())
    click(qtbot, page.controls.arm)
    page.station.controller.live.devices.pace.set_speed(40)
    until(qtbot, lambda: page.review.runs.topLevelItemCount() == 5)
    assert "Run 4" in page.review.summary.verdict.text()
