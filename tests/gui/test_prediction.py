import pytest
from PySide6.QtWidgets import QDialogButtonBox

from daq_app.storage.folder import CampaignFolder
from tests.analysis.prediction.ships import ENGINE, driven_ship, effective_power, predicted, tank_with, towed_hull
from tests.analysis.studies.test_methods import SHIP
from tests.gui.driving import cells, choose, click, fill, go_to, in_dialog, opened, until
from tests.gui.test_wording import assert_no_keys_in
from tests.report.export.reading import assert_as_the_json, exported
from tests.report.word.word_files import WordFile
from tests.support import pdf_text, towdaq


def test_the_architect_enters_an_engine_and_reads_the_speed_and_the_comparison(qtbot, window, tmp_path):
    text = SHIP + '[conditions."<b>light"]\n[uncertainty]\nscatter_percent = 0.5\n'
    tank = tank_with(tmp_path, text, **{"design": towed_hull(), "<b>light": towed_hull(factor=0.9)})
    curves = opened(qtbot, window, CampaignFolder(tank)).curves
    go_to(qtbot, window, "Curves")
    sheet = curves.prediction
    curves.tabs.setCurrentWidget(sheet)
    until(qtbot, lambda: "no speed for the engines" in sheet.answer.text())
    assert float(cells(sheet.table)[0][1].split()[0]) == pytest.approx(effective_power(14) / 1e3, rel=1e-3)
    assert_no_keys_in(sheet)

    def enter(dialog):
        fill(dialog.form.fields["prediction", "engine_power_kw"], "8,000")
        click(qtbot, dialog.choices.button(QDialogButtonBox.StandardButton.Save))
        assert "Type 8000 or 8.000" in dialog.form.problem.text()
        values = {"propulsive_efficiency": "0,7", "shaft_efficiency": "0.98", "engine_power_kw": "8000"}
        for key, value in values.items():
            fill(dialog.form.fields["prediction", key], value)
        assert dialog.form.problem.text() == ""
        click(qtbot, dialog.choices.button(QDialogButtonBox.StandardButton.Save))

    check = in_dialog(qtbot, enter)
    click(qtbot, sheet.settings)
    check()
    until(qtbot, lambda: "knots on trial" in sheet.answer.text())
    speed = float(sheet.answer.text().split("reaches ")[1].split()[0])
    assert speed == pytest.approx(predicted(tank)["trial_speed_knots"], abs=0.006)
    assert effective_power(speed) / 0.7 / 0.98 == pytest.approx(8e6, rel=3e-3)

    choose(qtbot, sheet.choice, "<b>light")
    assert sheet.compared_title.text() == "Brake power of <b>light against design"
    assert {row[-1] for row in cells(sheet.compared)} == {"yes"}


def test_the_window_json_pdf_word_and_workbook_give_the_same_numbers(qtbot, window, tmp_path):
    tank = driven_ship(tmp_path, ENGINE.format(9000) + "[uncertainty]\nresistance_n = 0.2\n")
    curves = opened(qtbot, window, CampaignFolder(tank)).curves
    go_to(qtbot, window, "Curves")
    sheet = curves.prediction
    curves.tabs.setCurrentWidget(sheet)
    until(qtbot, lambda: "knots on trial" in sheet.answer.text())
    # The summary's table leaves out the efficiency.
    shown = [[" ".join(cell.split()) for cell in (*row[:2], *row[3:])] for row in cells(sheet.table)]

    rows = predicted(tank)["rows"]
    keys = ("effective_power_w", "delivered_power_w", "brake_power_w", "rate_rpm", "service_power_w")
    for line, row in zip(shown, rows, strict=True):
        assert float(line[0]) == row["speed_knots"]
        for cell, key in zip(line[1:], keys, strict=False):
            value, u95 = (float(part) * (1 if key == "rate_rpm" else 1e3) for part in cell.split("±"))
            assert value == pytest.approx(row[key], abs=0.05 * u95)
            assert 1 <= u95 / row[f"{key}_u95"] < 1.1  # rounded up to two figures

    for name in ("a.pdf", "a.docx"):
        towdaq("report", tank, "-o", tmp_path / name)
    for text in (pdf_text(tmp_path / "a.pdf"), WordFile((tmp_path / "a.docx").read_bytes()).text):
        text = " ".join(text.split())
        assert " ".join(cell for line in shown for cell in line) in text
        assert " ".join(sheet.answer.text().split()) in text
    assert_as_the_json(exported(tank, tmp_path / "a.xlsx"), tank, ["design"])
