import shutil
from pathlib import Path

import pytest
from PySide6.QtGui import QDesktopServices

from daq_app.gui.report.dialog import ReportDialog
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.desktop import report_model
from tests.gui.driving import answer, cells, click, fill, go_to, in_dialog, in_state, opened, until
from tests.gui.test_wording import assert_no_keys_in
from tests.report.word.word_files import WordFile
from tests.support import HULL, edit, import_means, pdf_text, towdaq

MEANS = {"speed": [2.0], "resistance": [65.0]}


@pytest.fixture(autouse=True)
def shown_files(monkeypatch):
    files = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: files.append(Path(url.toLocalFile())))
    monkeypatch.setattr(report_model, "RETRY_AFTER_S", 0.2)
    return files


def report_dialog(qtbot, window):
    go_to(qtbot, window, "Curves")
    click(qtbot, window.page.curves.report)
    dialog = window.page.findChild(ReportDialog)
    until(qtbot, lambda: dialog.isVisible() and not dialog.editors["conclusions"].isReadOnly())
    return dialog


def stored(tank, name):
    return towdaq("report", tank, "--revisions", "--json").json[name]


def test_the_last_words_are_saved_when_the_campaign_is_closed(qtbot, window, tmp_path):
    tank = import_means(tmp_path, MEANS)
    opened(qtbot, window, CampaignFolder(tank))
    dialog = report_dialog(qtbot, window)
    qtbot.keyClicks(dialog.editors["conclusions"], "She is")
    dialog.model.save_now()
    qtbot.keyClicks(dialog.editors["conclusions"], " fast.")
    window.close_campaign()
    assert stored(tank, "conclusions") == "She is fast."
    assert towdaq("report", tank, "--revisions", "--conclusions", "Slow.", "--json").json["warnings"] == []


@pytest.mark.long
def test_the_architect_writes_is_warned_and_issues(qtbot, window, tmp_path, shown_files):
    tank = import_means(tmp_path, MEANS, campaign=HULL.replace("7.5", "75.0"))
    opened(qtbot, window, CampaignFolder(tank))
    dialog = report_dialog(qtbot, window)
    qtbot.keyClicks(dialog.editors["conclusions"], "<b>Fast</b> enough.")
    answer(qtbot, tmp_path / "draft.docx")
    click(qtbot, dialog.word)
    until(qtbot, lambda: shown_files)
    assert "<b>Fast</b> enough." in WordFile(shown_files[0].read_bytes()).text

    until(qtbot, dialog.issue.isEnabled)
    assert "Warning: " in dialog.remarks.toPlainText()
    assert ("model", "wetted_area_m2") in dialog.fix_remark.places
    assert_no_keys_in(dialog)
    asked = answer(qtbot, "Cancel")
    click(qtbot, dialog.issue)
    assert ("Warning: " in asked[0], dialog.model.is_writing) == (True, False)
    fill(dialog.change, "For approval")
    answer(qtbot, "Issue despite the warnings")
    click(qtbot, dialog.issue)
    until(qtbot, lambda: "No change since revision 1" in dialog.since.text())
    assert [(row[0], row[3]) for row in cells(dialog.revisions)] == [("1", "For approval")]
    assert "For approval" in pdf_text(shown_files[1])

    def correct_the_area(settings):
        fill(settings.form.fields["model", "wetted_area_m2"], "7.5")
        click(qtbot, settings.choices.buttons()[0])

    check = in_dialog(qtbot, correct_the_area)
    click(qtbot, dialog.edit_cover)
    check()
    until(qtbot, lambda: "Changed since revision 1" in dialog.since.text())
    assert all(text in dialog.remarks.toPlainText() for text in ("Settings changed: “Model > Wetted", "still hold"))
    click(qtbot, dialog.still_hold)
    until(qtbot, lambda: "still hold" not in dialog.remarks.toPlainText())


@pytest.mark.long
def test_a_text_outlasts_a_bad_disk_closing_and_another_writer(qtbot, window, tmp_path):
    tank = import_means(tmp_path, MEANS)
    opened(qtbot, window, CampaignFolder(tank))
    dialog = report_dialog(qtbot, window)
    (obstacle := tank / "report_texts.json.part").mkdir()
    qtbot.keyClicks(dialog.editors["introduction"], "Typed here.")
    until(qtbot, lambda: "kept on this PC" in dialog.message.text())
    window.close_campaign()
    assert "could not save" in towdaq("report", tank, "--issue", expect=2).err
    shutil.rmtree(obstacle)
    towdaq("report", tank, "--revisions", "--introduction", "From a command.")

    opened(qtbot, window, CampaignFolder(tank))
    dialog = report_dialog(qtbot, window)
    until(qtbot, lambda: dialog.saving.text() == "Saved")
    assert (
        stored(tank, "introduction") == dialog.editors["introduction"].toPlainText() == "From a command.\n\nTyped here."
    )


@pytest.mark.long
def test_a_warning_that_came_after_the_question_stops_the_issue(qtbot, window, tmp_path):
    tank = import_means(tmp_path, MEANS)
    opened(qtbot, window, CampaignFolder(tank))
    until(qtbot, lambda: window.page.station.jobs.is_idle)
    dialog = report_dialog(qtbot, window)
    until(qtbot, dialog.issue.isEnabled)
    edit(tank / "campaign.toml", "7.5", "75.0")
    answer(qtbot, "Issue")
    click(qtbot, dialog.issue)
    until(qtbot, lambda: "was not issued" in dialog.message.text())
    assert stored(tank, "revisions") == []


@pytest.mark.long
def test_the_dialog_leaves_the_tow_and_stop_in_reach(qtbot, window, new_campaign):
    page = opened(qtbot, window, new_campaign())
    dialog = report_dialog(qtbot, window)
    until(qtbot, lambda: "no runs" in dialog.remarks.toPlainText())
    stop = page.controls.stop
    assert dialog.frameGeometry().top() >= stop.mapToGlobal(stop.rect().bottomLeft()).y()
    for press_stop in (lambda: click(qtbot, dialog.stop), lambda: qtbot.keyClick(dialog, stop.shortcut()[0].key())):
        click(qtbot, page.controls.arm)
        dialog.activateWindow()
        until(qtbot, lambda: dialog.isActiveWindow() and dialog.tow.isVisible() and "ARMED" in dialog.tow.text())
        qtbot.wait(100)
        press_stop()
        in_state(qtbot, page, "IDLE")
        until(qtbot, lambda: not dialog.tow.isVisible())
    window.activateWindow()
    until(qtbot, lambda: not dialog.isActiveWindow())
    click(qtbot, page.controls.start)
    until(qtbot, dialog.isHidden)
