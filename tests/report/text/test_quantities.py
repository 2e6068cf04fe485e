"""Every result has an entry in the table of quantities, and is shown."""

import re

import pytest

import daq_app
from daq_app.analysis.results import Point, Study
from daq_app.config.kinds import KINDS
from daq_app.report.text import quantities
from daq_app.report.text.quantities import QUANTITIES
from daq_app.report.text.quantity import Where
from tests.support import HULL, assert_have_quantities, edit, import_means, pdf_text, towdaq, towed

MEANS = {"speed": [1.0, 1.5, 2.0], "resistance": [15.0, 33.0, 61.0]}
GAUGES = HULL.replace("[model]", "[model]\nlength_pp_m = 6.0\ngauge_fore_x_m = 5.0\ngauge_aft_x_m = 1.0\nlcg_m = 2.5")
NOT_FOR_POINTS = Where.STUDY | Where.PLAN | Where.EXPORT | Where.REQUIRED | Where.PLOTS | Where.FAIRED


def both_texts(tank):
    towdaq("report", tank)
    return " ".join(towdaq("analyze", tank).out.split()), pdf_text(tank / "report/report.pdf")


@pytest.mark.parametrize("kind", KINDS)
def test_every_result_of_a_point_or_a_curve_has_an_entry_and_a_place(tmp_path, kind):
    tank = import_means(tmp_path, MEANS, campaign=f'{HULL}[conditions.only]\nkind = "{kind}"')
    campaign = daq_app.open_campaign(tank)
    results = campaign.runs[0].points[0].results
    assert_have_quantities(results, *(curve.at(1.5) for curve in campaign.curves.values()))
    assert [key for key in results if key in QUANTITIES and not QUANTITIES[key].where & ~NOT_FOR_POINTS] == []


@pytest.mark.parametrize(
    "create", [lambda row: Point(True, None, {}, row, ()), lambda row: Study("key", "Title", [row])]
)
def test_a_result_without_an_entry_fails_whichever_test_computes_it(create):
    create({"ct": 1.0, "ct_u95": 0.1})
    with pytest.raises(pytest.fail.Exception, match="spray_n"):
        create({"spray_n": 1.0})


def test_keys_are_unique_and_end_in_their_stored_unit():
    assert len(QUANTITIES) == len(quantities._TABLE)
    for key, quantity in QUANTITIES.items():
        suffix = re.sub("[/ ]", "_", quantity.display_unit.stored.lower().replace("°", ""))
        assert quantity.where, key
        assert key.endswith(f"_{suffix}") if suffix else not re.search(r"_(m|m2|n|s|w|deg)$", key), key


def test_sinkage_along_the_hull_is_shown(tmp_path):
    # 10 mm at x = 5 m and 2 mm at x = 1 m lie on a line with 12 mm at FP, 0 at AP and 5 mm at the LCG.
    gauges = {"sinkage_fore": [0.010, 0.020, 0.030], "sinkage_aft": [0.002, 0.004, 0.006]}
    printed, report = both_texts(import_means(tmp_path, MEANS | gauges, campaign=GAUGES))
    for text in (printed, report):
        assert re.search("Sinkage at FP.*Sinkage at AP.*Sinkage at LCG", text)
        assert "1.000 12.0 0.0 5.0" in text
        assert "Sinkage and trim are measured from the zero of the recorded values" in text
    assert "CT Total resistance coefficient" in report


def test_an_imported_row_at_rest_is_named_as_the_zero(tmp_path):
    columns = {"speed": [0, 1.0, 2.0], "resistance": [0.1, 15, 61], "sinkage": [0.001, 0.002, 0.004]}
    for text in both_texts(import_means(tmp_path, columns)):
        assert "Sinkage is measured from the imported row at zero speed." in text
        assert "Trim is measured" not in text


@pytest.mark.long
def test_each_run_names_its_own_zero(new_campaign):
    folder = new_campaign(rate_hz=110.0)
    towed(folder, 1.2)
    towdaq("review", towed(folder, 1.5).path, "--zero", "1:4")
    for gauge in ("fore", "aft"):
        edit(folder.rig_file, f"[channels.sinkage_{gauge}]", f'[channels.sinkage_{gauge}]\nzero = "held"')
    towdaq("zero", folder.path, "--fast")
    towed(folder, 1.8)
    for text in both_texts(folder.path):
        for run, zero in enumerate(("the rest before the tow", "the zero chosen in review", "a held zero"), start=1):
            assert f"Run {run}: Sinkage and trim are measured from {zero}." in text


@pytest.mark.parametrize(("zero", "words"), [("rest", "hovering"), ("fans_off", "with the fans off")])
def test_a_cushion_craft_shows_both_zeros_and_names_the_main_one(new_campaign, zero, words):
    folder = new_campaign("ses", rate_hz=110.0)
    for gauge in ("fore", "aft"):
        edit(folder.rig_file, f"[channels.sinkage_{gauge}]", f'[channels.sinkage_{gauge}]\nzero = "{zero}"')
    towed(folder, 4.5)
    value = r" (-?[\d.]+) ± [\d.]+"
    for text in both_texts(folder.path):
        assert f"Sinkage and trim are measured from the rest before the tow, {words}." in text
        row = re.search(r"Sinkage from fans off.*?Sinkage from hovering.*? 1" + value * 5, text)
        _, sinkage_off, trim_off, sinkage_hovering, trim_hovering = map(float, row.groups())
        # The simulated cushion lifts the craft by 35 mm, and trims it by 0.3 degrees.
        assert sinkage_off - sinkage_hovering == pytest.approx(-35, abs=0.3)
        assert trim_off - trim_hovering == pytest.approx(0.3, abs=0.02)


def test_the_report_gives_the_coefficients_of_a_run_in_waves(tmp_path):
    tank = import_means(tmp_path, MEANS, campaign=f'{HULL}[ship]\n[conditions.sea]\nkind = "waves"')
    report = both_texts(tank)[1].split("Other results of these points")[1]
    assert f"{2.0 / (9.81 * 6) ** 0.5:.3f}" in report
    assert f"{2.0 * 25**0.5 * 3600 / 1852:.2f}" in report
