import pytest
from PySide6.QtWidgets import QDialogButtonBox

from daq_app.storage.folder import CampaignFolder
from tests.analysis.prediction.ships import effective_power, predicted, tank_with, towed_hull
from tests.analysis.studies.test_methods import SHIP
from tests.gui.driving import cells, choose, click, fill, go_to, in_dialog, opened, until
from tests.gui.test_wording import assert_no_keys_in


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
        values = {"propulsive_efficiency": "0,7", "shaft_efficiency": "0.98", "engine_power_kw": "8000"}
        for key, value in values.items():
            fill(dialog.form.fields["prediction", key], value)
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
