"""How the report names the points of a run that has several, and what its first page lists."""

from tests.support import HULL, import_means, pdf_text, towdaq


def report_text(tank):
    towdaq("report", tank)
    return pdf_text(tank / "report" / "report.pdf")


def test_points_are_named_and_an_excluded_one_takes_its_warning_with_it(tmp_path):
    # The zero moves around the first point only.
    tank = import_means(tmp_path, {"speed": [0, 1, 0, 2.001, 2, 0], "resistance": [2, 17, 3, 66, 66, 3]})
    text = report_text(tank)
    assert "Run 1 (point 1):" in text.split("Warnings on runs that are used")[1]
    assert text.index("1 (point 2) 2.001") < text.index("1 (point 3) 2.000")
    towdaq("review", tank, "--runs", 1, "--point", 1, "--exclude", "weed")
    text = report_text(tank)
    assert "1 (point 1) default 1.000 Excluded in review: weed" in text
    assert "Warnings on runs that are used" not in text


def test_a_dated_self_propulsion_test_without_a_towed_hull(tmp_path):
    loads = {"speed": [1, 1], "resistance": [4, 2], "thrust": [3, 5]}
    campaign = HULL + '[conditions.driven]\nkind = "self_propulsion"\n'
    tank = import_means(tmp_path, loads, "--date", "2017-06-09", campaign=campaign)
    text = report_text(tank)
    assert "driven self propulsion 2 1.000" in text
    assert "Test date" not in text.split("Missing from this report")[-1]
    assert "The resistance is the towed hull's" not in text
    import_means(tmp_path, loads | {"thrust": [3, 6]})
    assert "Test date of run 2:" in report_text(tank)
