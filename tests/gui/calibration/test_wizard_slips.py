import numpy as np
import pytest

from tests.gui.calibration.test_calibration_wizard import at_sensor, begin, capture, retype, select
from tests.gui.driving import answer, choose, click, fill, until


def rig_of(page):
    devices = page.station.controller.live.devices
    return devices.tank, devices.pace


def test_a_tired_technician_with_the_labs_own_weights(qtbot, window, new_campaign, monkeypatch):
    folder = new_campaign()
    page = at_sensor(qtbot, window, folder, "resistance")
    calibration, sensors = page.calibration, page.calibration.list
    click(qtbot, sensors.calibrate)
    choose(qtbot, calibration.form.unit, "lb")
    for field, text in (("person", "Åse"), ("weights", "7, 11, 25, 25"), ("top", "70")):
        fill(getattr(calibration.form, field), text)
    click(qtbot, calibration.form.next)
    view, (tank, pace) = calibration.view, rig_of(page)
    assert [step.entries[0] for step in view.wizard.steps[:6]] == [0, 11, 25, 43, 57, 68]
    assert view.wizard.steps[3].instruction == "Hang 43 lb. Use 25 + 11 + 7."
    pace.set_speed(25)

    def refused(state, reason):
        until(qtbot, lambda: state in view.state.text())
        pace.set_speed(1)
        click(qtbot, view.capture)
        assert (reason in page.station.notices.current.text, view.points.topLevelItemCount()) == (True, 0)
        pace.set_speed(25)

    probe = page.station.controller.live.devices.probes["position"]
    raw, stop_s = probe.raw, [np.inf]
    probe.raw = lambda t: raw(t) + np.round(1000 * np.minimum(t, stop_s[0]))  # 0.1 m/s, which shakes nothing
    refused("CARRIAGE MOVING", "The carriage is moving")
    stop_s[0] = pace.now() + 1
    with monkeypatch.context() as patch:
        quantity = tank.quantity
        # Every half second has the same mean.
        patch.setattr(tank, "quantity", lambda n, t: quantity(n, t) + (n == "resistance") * 15 * np.sin(8 * np.pi * t))
        refused("SWINGING", "swings too much")

    def capture_with_extra(pounds):
        for sign in (1, -1):
            tank.change("resistance", sign * pounds * 4.449, pace.now())
            view.wizard.gauge.wait_until(pace.now() + 1)
            capture(qtbot, window, view, 1)

    capture(qtbot, window, view, 2)
    capture_with_extra(7)
    capture(qtbot, window, view, 1)
    assert "Point 3 disagrees" in view.verdict.text()
    seen = answer(qtbot, "Go back")
    click(qtbot, view.save)
    assert ("FAILS" in seen[0], calibration.view) == (True, view)
    select(qtbot, view.points, view.points.topLevelItem(2))
    retype(qtbot, view.true_entries[0], "32")
    click(qtbot, view.correct)
    assert (view.points.topLevelItem(2).text(1), "PASSES" in view.verdict.text()) == ("32 lb", True)

    select(qtbot, view.points, view.points.topLevelItem(1))
    retype(qtbot, view.true_entries[0], "17")
    click(qtbot, view.correct)
    answer(qtbot, "Use it anyway")
    click(qtbot, view.save)
    failed = folder.rig().calibrations["resistance"].record
    assert [point.entered for point in failed.points if point.left_out] == ["25 lb", "11 lb"]
    until(qtbot, lambda: "failed calibration" in page.sensors.chips["resistance"].text())
    until(qtbot, lambda: sensors.sensors.topLevelItem(0).text(4) == "✖ FAILED")
    assert "simulated-resistance" in sensors.records.currentText()
    click(qtbot, sensors.use)
    assert folder.rig().calibrations["resistance"].name == "simulated-resistance"
    until(qtbot, lambda: "✔" in page.sensors.chips["resistance"].text())

    window.activateWindow()
    click(qtbot, sensors.check)
    form = calibration.form
    assert (form.person.text(), form.unit.currentText(), form.weights.text()) == ("Åse", "lb", "7.0, 11.0, 25.0, 25.0")
    choose(qtbot, form.unit, "kg")
    click(qtbot, form.next)
    view = calibration.view
    rig_of(page)[1].set_speed(25)
    capture(qtbot, window, view)
    until(qtbot, lambda: float(view.trace.value.text()) == pytest.approx(40 * 9.81, abs=1))
    assert (view.trace.title.text()[-1], page.station.controller.status.alarms) == ("N", ())
    loads, errors = view.plots.residuals.listDataItems()[0].getData()
    assert (loads, errors) == (pytest.approx([0, 157, 392.4], abs=0.2), pytest.approx([0, 0, 0], abs=0.5))


def test_an_accelerometer_stays_in_g(qtbot, window, new_campaign):
    folder = new_campaign()
    with folder.rig_file.open("a") as rig:
        rig.write('[channels.heave]\ndevice = "chassis"\ninput = "cDAQ1Mod2/ai3"\nkind = "voltage"\n')
    page = at_sensor(qtbot, window, folder, "heave")
    click(qtbot, page.calibration.list.calibrate)
    form = page.calibration.form
    for typed, kept in (("kg", "N"), ("g", "g")):
        retype(qtbot, form.unit.lineEdit(), typed)
        assert form.channel_unit.text() == kept
    view = begin(qtbot, page, form.sensor, sensor="ACC-1")
    capture(qtbot, window, view, 3)
    seen = answer(qtbot, "Use it")
    click(qtbot, view.save)
    assert f"skipped {len(view.wizard.steps) - 3} of its" in seen[0]
    record = folder.rig().calibrations["heave"].record
    assert (record.unit, record.range) == ("g", (0, 0.4))
