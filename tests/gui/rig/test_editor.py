import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QPushButton

from daq_app.gui.widgets.setting_button import SettingButton
from daq_app.storage.folder import CampaignFolder
from hardware_sim.sensors import MOUNTING_OFFSETS
from tests.gui.driving import answer, choose, click, fill, in_dialog, in_state, opened, until
from tests.gui.rig.editing import (
    editor_of,
    enter,
    error_at,
    field,
    from_menu,
    give_role,
    input_of,
    number,
    pick,
    put,
    reading,
    save,
    select,
    state,
    will_type,
)
from tests.support import edit

RESISTANCE = ("channels", "resistance")


def comments(folder):
    return sorted(line.partition("#")[2] for line in folder.rig_file.read_text().splitlines() if "#" in line)


def test_edits_reach_the_live_rig_and_every_comment_stays(qtbot, window, new_campaign):
    folder = new_campaign()
    before = comments(folder)
    editor = editor_of(qtbot, window, folder)
    select(qtbot, editor, *RESISTANCE)
    enter(qtbot, editor, capacity="")
    put(qtbot, field(qtbot, editor, ("alarms", "resistance", "above")), "120,5")
    select(qtbot, editor, "trigger")
    enter(qtbot, editor, rest_s="12")
    select(qtbot, editor, "devices", "chassis")
    will_type("carriage DAQ")
    click(qtbot, editor.panel.rename)
    # No Enter: a button must take what is still being typed.
    fill(field(qtbot, editor, "rate_hz"), "250")
    save(qtbot, window, editor.check)
    assert window.page.rig.isVisible()
    in_state(qtbot, window.page, "IDLE")
    live = window.page.station.controller.live
    assert [(stream.name, stream.rate_hz) for stream in live.setup.streams][0] == ("carriage DAQ", 250)  # noqa: RUF015
    keys = live.rig.keys
    assert (keys.trigger.rest_s, keys.alarms["resistance"].above, live.rig.channels["resistance"].capacity) == (
        12,
        120.5,
        None,
    )
    assert comments(folder) == before


def test_errors_stand_beside_their_fields_and_nothing_is_saved(qtbot, window, new_campaign):
    folder = new_campaign()
    text = folder.rig_file.read_text()
    editor = editor_of(qtbot, window, folder)
    until(qtbot, lambda: number(editor, *RESISTANCE))
    select(qtbot, editor, *RESISTANCE)
    for typed, message in (("-5", "greater than 0"), ("five", "a number, not 'five'"), ("nan", "a number")):
        enter(qtbot, editor, excitation_v=typed)
        assert message in error_at(editor, "excitation_v")
        assert reading(editor, *RESISTANCE) == ""
    select(qtbot, editor, "devices", "chassis")
    enter(qtbot, editor, rate_hz="2,000")
    assert "Type 2000 or 2.000" in error_at(editor, "rate_hz")
    click(qtbot, editor.save)
    assert "First correct" in editor.message.text()
    enter(qtbot, editor, rate_hz="2000")
    click(qtbot, editor.save)
    assert (editor.panel.row.place, state(editor, *RESISTANCE)) == (RESISTANCE, "⚠ to be corrected")
    assert "not saved" in editor.message.text()
    assert folder.rig_file.read_text() == text


def test_what_a_module_cannot_do_is_marked_and_asked_about_before_saving(qtbot, window, new_campaign):
    folder = new_campaign()
    edit(folder.rig_file, 'hardware = "simulated"', 'hardware = "emulated"')
    text, editor = folder.rig_file.read_text(), editor_of(qtbot, window, folder)
    select(qtbot, editor, *input_of(qtbot, editor, "cDAQ1Mod2/ai2"))
    asked = answer(qtbot, "Cancel")
    pick(qtbot, editor.panel.role, "Sinkage fore:")
    assert "chassis (cDAQ1Mod2/ai0). If you move the role here" in asked[0]
    select(qtbot, editor, *RESISTANCE)
    enter(qtbot, editor, excitation_v="25")
    until(qtbot, lambda: "NI 9237 takes only 2.5, 3.3, 5 or 10 V" in error_at(editor, "excitation_v"))
    enter(qtbot, editor, excitation_v="5", input="cDAQ1Mod2/ai3")
    until(qtbot, lambda: state(editor, "devices", "chassis") == "✖ refuses a setting")
    assert "NI 9215 cannot read this kind of signal (bridge)" in error_at(editor, "input")
    asked = answer(qtbot, "Go back")
    click(qtbot, editor.save)
    assert "Resistance, Input: The NI 9215 cannot" in asked[0]
    enter(qtbot, editor, input="cDAQ1Mod1/ai0")
    select(qtbot, editor, "devices", "chassis")
    enter(qtbot, editor, rate_hz="60000")
    until(qtbot, lambda: "60000" in editor.panel.trouble.text())
    asked = answer(qtbot, "Go back")
    click(qtbot, editor.save)
    assert ("up to 50000" in asked[0], folder.rig_file.read_text()) == (True, text)
    answer(qtbot, "Save anyway")
    save(qtbot, window)
    assert folder.rig().devices["chassis"].models["cDAQ1Mod2"] == "NI 9215"


def test_a_calibration_that_was_made_with_other_settings_is_doubted(qtbot, window, new_campaign):
    editor = editor_of(qtbot, window, new_campaign())
    until(qtbot, lambda: state(editor, *RESISTANCE) == "calibrated")
    select(qtbot, editor, *RESISTANCE)
    enter(qtbot, editor, input="cDAQ1Mod1/ai1")
    until(qtbot, lambda: state(editor, *RESISTANCE) == "⚠ calibrate again")
    assert "calibrated with input cDAQ1Mod1/ai0, not cDAQ1Mod1/ai1" in editor.panel.trouble.text()


def test_closing_asks_only_about_unsaved_changes(qtbot, window, new_campaign):
    folder = new_campaign()
    editor = editor_of(qtbot, window, folder)
    enter(qtbot, editor, tow_direction="astern")
    click(qtbot, editor.undo)
    assert field(qtbot, editor, "tow_direction").text() == "forward"
    qtbot.keyClick(editor, Qt.Key.Key_Escape)
    assert window.page.editor is None
    for reply, direction in (("Discard", "forward"), ("Save", "astern")):
        editor = editor_of(qtbot, window)
        enter(qtbot, editor, tow_direction="astern")
        asked = answer(qtbot, "Go back")
        assert not window.close_campaign()
        assert (asked, window.page.editor) == (["The rig has changes that are not saved."], editor)
        answer(qtbot, reply)
        click(qtbot, editor.cancel)
        assert (window.page.editor, folder.rig().keys.tow_direction) == (None, direction)
    in_state(qtbot, window.page, "IDLE")


def test_a_broken_file_is_repaired_from_the_message_about_it(qtbot, window, new_campaign):
    folder = new_campaign()
    edit(folder.rig_file, "rate_hz", "rate")
    edit(folder.rig_file, "excitation_v = 5.0", "excitation_v = 5,0")
    broken = folder.rig_file.read_bytes()
    page = opened(qtbot, window, folder)
    click(qtbot, page.setup.findChild(SettingButton))
    editor = page.editor
    assert "excitation_v = 5,0" in editor.damage.text()
    assert editor.panel.row.place == ("devices", "chassis")
    click(qtbot, editor.panel.form.findChild(QPushButton, "remove_key"))
    until(qtbot, lambda: "needed" in error_at(editor, "rate_hz"))
    enter(qtbot, editor, rate_hz="300")
    save(qtbot, window)
    in_state(qtbot, page, "IDLE")
    assert (folder.path / "rig-old-1.toml").read_bytes() == broken
    assert folder.rig().devices["chassis"].rate_hz == 300


def test_a_run_is_neither_interrupted_nor_changed(qtbot, window, new_campaign):
    folder = new_campaign()
    page = opened(qtbot, window, folder)
    live = page.station.controller.live
    click(qtbot, page.controls.start)
    in_state(qtbot, page, "RECORDING")
    editor = editor_of(qtbot, window)
    until(qtbot, lambda: number(editor, *RESISTANCE))
    assert number(editor, *RESISTANCE) == pytest.approx(MOUNTING_OFFSETS["resistance"], abs=0.3)
    select(qtbot, editor, *RESISTANCE)
    enter(qtbot, editor, input="cDAQ1Mod1/ai3")
    # The live rig reads another input, so its number would be wrong here.
    assert (reading(editor, *RESISTANCE), bool(reading(editor, "channels", "sinkage_aft"))) == ("", True)
    click(qtbot, editor.save)
    assert "in use" in editor.message.text()
    assert (page.station.controller.live, live.core.state, editor.editing.inputs.readers) == (live, "recording", {})
    assert folder.rig().wired("resistance").input == "cDAQ1Mod1/ai0"
    until(qtbot, lambda: editor.findChild(QPushButton, "stop_in_dialog"))
    click(qtbot, editor.findChild(QPushButton, "stop_in_dialog"))
    until(qtbot, lambda: number(editor, *RESISTANCE))
    save(qtbot, window)
    until(qtbot, folder.run_files)
    assert folder.rig().wired("resistance").input == "cDAQ1Mod1/ai3"


def test_an_armed_rig_stays_armed(qtbot, window, new_campaign):
    page = opened(qtbot, window, new_campaign())
    live = page.station.controller.live
    live.core.arm()
    in_state(qtbot, page, "ARMED")
    editor = editor_of(qtbot, window)
    until(qtbot, lambda: number(editor, *RESISTANCE))
    click(qtbot, editor.cancel)
    assert (page.station.controller.live, live.core.state) == (live, "armed")


def test_two_cells_are_summed_and_two_gauges_are_swapped(qtbot, window, new_campaign):
    folder = new_campaign()
    editor = editor_of(qtbot, window, folder)
    give_role(qtbot, editor, RESISTANCE, name="port cell")
    give_role(qtbot, editor, ("inputs", "chassis"), name="stbd_cell")
    enter(qtbot, editor, input="cDAQ1Mod1/ai1")
    assert "share one supply" in " ".join(
        label.text() for label in editor.panel.form.findChildren(type(editor.message))
    )
    enter(qtbot, editor, excitation_v="5")
    will_type("Resistance")
    from_menu(editor.add, "A sum")
    parts = field(qtbot, editor, "sum")
    click(qtbot, parts.add)
    for row, name, weight in zip(parts.rows, ("port_cell", "stbd_cell"), ("1", "-1"), strict=True):
        for cell, text in zip(row.cells.values(), (name, weight), strict=True):
            put(qtbot, cell, text)
    select(qtbot, editor, "channels", "sinkage_fore")
    answer(qtbot, "Swap")
    pick(qtbot, editor.panel.role, "Sinkage aft:")
    save(qtbot, window)
    rig = folder.rig()
    assert rig.channels["resistance"].sum == {"port_cell": 1, "stbd_cell": -1}
    assert rig.channels["port_cell"].calibration == "simulated-resistance"
    aft = rig.channels["sinkage_aft"]
    assert (aft.input, aft.calibration) == ("cDAQ1Mod2/ai0", "simulated-sinkage_fore")


def test_a_rig_is_drawn_up_without_hardware_and_offered_to_the_next_campaign(qtbot, window, new_campaign, tmp_path):
    folder = new_campaign()
    folder.rig_file.unlink()
    editor = editor_of(qtbot, window, folder)
    until(qtbot, lambda: state(editor, "remarks", "NI devices") == "none found")
    from_menu(editor.add, "Any text")
    enter(qtbot, editor, port=str(tmp_path / "no such port"), terminator="<CR>")
    give_role(qtbot, editor, ("inputs", "instrument"), "Water temperature")
    enter(qtbot, editor, unit="°C", calibration="simulated-water_temperature")
    until(qtbot, lambda: state(editor, "devices", "instrument") == "✖ no readings")
    assert "Check its cable" in editor.panel.trouble.text()
    will_type("Carriage 2")
    click(qtbot, editor.for_the_lab)
    click(qtbot, editor.cancel)
    window.close_campaign()

    def describe(dialog):
        fill(dialog.folder, str(tmp_path / "next"))
        choose(qtbot, dialog.rig, "The lab's rig: Carriage 2")
        click(qtbot, dialog.choices.button(QDialogButtonBox.StandardButton.Save))

    check = in_dialog(qtbot, describe)
    click(qtbot, window.welcome.new)
    check()
    rig = CampaignFolder(tmp_path / "next").rig()
    assert (rig.keys.hardware, rig.devices["instrument"].terminator) == ("real", "\r")
    assert rig.calibrations["water_temperature"].text == folder.rig().calibrations["water_temperature"].text


def test_another_campaigns_rig_comes_with_its_calibrations_and_the_old_file_is_kept(qtbot, window, new_campaign):
    other, folder = new_campaign("ses", name="other"), new_campaign()
    old = folder.rig_file.read_bytes()
    editor = editor_of(qtbot, window, folder)
    answer(qtbot, other.rig_file)
    from_menu(editor.start_from, "Another campaign")
    # Both campaigns have a record of this name, for different dynamometers.
    until(qtbot, lambda: number(editor, *RESISTANCE))
    assert number(editor, *RESISTANCE) == pytest.approx(MOUNTING_OFFSETS["resistance"], abs=0.3)
    before = folder.rig().calibrations["resistance"]
    save(qtbot, window)
    assert (folder.path / "rig-old-1.toml").read_bytes() == old
    for name, calibration in other.rig().calibrations.items():
        assert folder.rig().calibrations[name].text == calibration.text
    assert (folder.path / "calibration_records" / f"{before.name}.toml").read_text(encoding="utf-8") == before.text
