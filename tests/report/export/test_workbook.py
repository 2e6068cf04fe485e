"""The sheets for people, and the table of the prediction. test_recalculated.py gives the formulas to LibreOffice."""

import csv
import math
import re
from functools import cache

import openpyxl
import pytest
from scipy.io import loadmat

from daq_app import ittc
from daq_app.report.export.workbook.formulas import parse
from daq_app.report.export.workbook.sheet_names import SheetNames
from tests.report.export import reading
from tests.report.export.campaigns import CASES, SHIP, SLOW, beside, make, merged, slow
from tests.report.export.reading import columns, exported, six_figures, texts, values
from tests.support import AWKWARD_TEXTS, edit, import_means, towdaq, towed


def calculator(sheet):
    """Return a function that calculates a cell from the text of its formula, as far as the tests need."""

    @cache
    def value(place):
        content = sheet[place].value
        if sheet[place].data_type != "f":
            return content
        text = re.sub(r"\$?\b([A-O])\$?(\d+)\b", r"value('\1\2')", content[1:]).replace("^", "**")
        return eval(text, {"value": value, "ABS": abs, "SQRT": math.sqrt, "LOG10": math.log10})

    return lambda cells, factor=1: [factor * value(cell.coordinate) for cell in cells]


@pytest.mark.long_after(2)
@pytest.mark.parametrize("name", dict.fromkeys(["planing", "propeller", *CASES]))
def test_the_stored_values_are_those_of_the_json(tmp_path, name):
    tank = make(tmp_path, *CASES[name])
    book = exported(tank, tmp_path / "a.xlsx")
    reading.assert_as_the_json(book, tank, reading.hulls_of(CASES[name][0]))
    reading.assert_speaks_to_the_client(book)
    for sheet in reading.people_sheets(book)[1:]:
        tables = columns(sheet, ("Test points", "Prediction", "Speed and power"))
        assert {any(cell.value is not None for cell in cells) for cells in tables.values()} == {True}


def test_the_formulas_give_the_worked_example_after_its_inputs_are_entered(tmp_path):
    water = {"water_density_kg_m3": 999.1, "water_viscosity_m2_s": 1.1386e-6}
    plain, reduced = ({"speed": [2], "resistance": [force]} for force in (65, 61))
    case = slow(plain, tank=water, analysis={"one_plus_k": 1.05}, model={"scale": 20.0, "wetted_area_m2": 7.0})
    exported(make(tmp_path, *beside(case, air_on=({"baseline": "design"}, reduced))), tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["air_on"]
    entered = {"Scale": 25, "Form factor 1+k": 1.2, "Model's wetted area at rest": 7.5, "Sea margin": 20}
    entered |= {"Density of the sea water": 1026, "Viscosity of the sea water": 1.1892e-6}
    for label, value in (entered | {"Area of the ship's bilge keels": 93.75}).items():
        reading.inputs(sheet)[label].value = value
    calculate, points, powers = calculator(sheet), columns(sheet, "Test points"), columns(sheet, "Speed and power")
    effective = 0.5 * 1026 * 10**3 * 7.5 * 25**2 * 2.99447e-3 / 1000
    for table, heading, expected in (
        (points, ("Residuary resistance coefficient", "CR"), 8.46024e-4),
        (points, ("Total resistance coefficient of the ship", "CTS"), 2.99447e-3),
        (points, ("Effective power", "PE, kW"), effective),
        (powers, reading.KNOTS, 10 * 3600 / 1852),
        (powers, ("Brake power in service", "kW"), effective / 0.68 / 0.97 * 1.2),
    ):
        assert calculate(table[heading]) == pytest.approx([expected], rel=5e-6)


def test_a_formula_that_the_analysis_has_left_behind_is_not_written(tmp_path, monkeypatch):
    tank = make(tmp_path, *slow(prediction={"engine_power_kw": 7000.0}))
    monkeypatch.setattr(ittc, "correlation_allowance", lambda reynolds: (5.6801 - 0.6 * math.log10(reynolds)) * 1e-3)
    assert "would give others: Correlation allowance." in towdaq("export", tank, "-o", tmp_path / "a.xlsx").err
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["design"]
    points, results = columns(sheet, "Test points"), reading.points_of(towdaq("analyze", tank, "--json").json, "design")
    assert {cell.data_type for cell in points["Correlation allowance", "CA"]} == {"n"}
    powers = calculator(sheet)(points["Effective power", "PE, kW"], 1000)
    assert powers == six_figures(row["ship_power_w"] for row in results)
    assert any("does not give towdaq's result" in text for text in texts(sheet))


@pytest.mark.parametrize(
    ("python", "spreadsheet"),
    [("a - (b - c) / (a * b)", "=a-(b-c)/(a*b)"), ("a**b**c + (a**b)**1e-06", "=a^(b^c)+a^b^1E-06")],
)
def test_brackets_keep_the_order_of_a_formula(python, spreadsheet):
    assert parse(python).template.format(a="a", b="b", c="c") == spreadsheet
    with pytest.raises(NotImplementedError):
        parse(f"-{python}")


def test_the_tables_for_programs_stay_in_front_and_get_the_prediction(tmp_path):
    tank = make(tmp_path, *slow())
    book, predicted = (
        exported(tank, tmp_path / "a.xlsx"),
        towdaq("predict", tank, "--json").json["conditions"]["design"],
    )
    assert book.sheetnames == ["points", "curves", "prediction", "Particulars", "design"]
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == [book.active.title] == ["points"]
    for suffix in ("csv", "mat"):
        towdaq("export", tank, "-o", tmp_path / f"a.{suffix}")
    with (tmp_path / "a-prediction.csv").open(encoding="utf-8-sig", newline="") as file:
        from_csv = {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}
    from_xlsx = {name: cells for name, *cells in book["prediction"].iter_cols(values_only=True)}
    from_mat = loadmat(tmp_path / "a.mat", simplify_cells=True)["prediction"]
    for key, unit in (("speed_knots", "knots"), ("service_power_w_u95", "W"), ("all_trial_speed_knots", "knots")):
        expected = six_figures(row.get(key, predicted["trial_speed_knots"]) for row in predicted["rows"])
        heading = f"{key} [{unit}]"
        assert [list(map(float, cells)) for cells in (from_csv[heading], from_xlsx[heading], from_mat[key])] == [
            expected
        ] * 3
    edit(tank / "campaign.toml", "scale = 25.0", "")
    assert "Deleted" in towdaq("export", tank, "-o", tmp_path / "a.csv").err
    assert not (tmp_path / "a-prediction.csv").exists()


def test_names_of_sheets():
    names = SheetNames(lambda name: name == "points")
    wanted = [
        "Points",
        "history",
        "a/b: [c]?",
        "A_B_ _C__",
        "'it's'",
        "''",
        "x" * 40,
        "X" * 35,
        "🚢" * 16,
        "y" * 30 + "'z",
    ]
    assert list(map(names.new, wanted)) == [
        *("Points (test)", "history (test)", "a_b_ _c__", "A_B_ _C__ (test)", "it's", "Condition"),
        *("x" * 31, "X" * 24 + " (test)", "🚢" * 15, "y" * 30),
    ]


def test_users_text_stays_text(tmp_path):
    awkward = [*AWKWARD_TEXTS, "<r>x & y</r>", "007"]
    names = ["=1+1", "{=2*3}", "REPEATS", "particulars"]
    parts = {text: {"wetted_area_m2": 0.01, "length_m": 0.1} for text in awkward}
    settings = merged(SHIP, title="{=2*3}", model={"id": "007", "loading": "=1+1", "appendages": parts})
    settings |= {"conditions": {name: {} for name in names}, "report": {"client": "<r>x & y</r>", "lab": "=A1"}}
    tank = make(tmp_path, settings, {name: {"speed": [2], "resistance": [65]} for name in names})
    towdaq("review", tank, "--runs", 1, "--exclude", "=1+1")
    exported(tank, tmp_path / "a.xlsx")
    sheets = reading.people_sheets(openpyxl.load_workbook(tmp_path / "a.xlsx"))
    assert [sheet.title for sheet in sheets[1:]] == ["=1+1", "{=2_3}", "REPEATS (test)", "particulars (test)"]
    assert {"{=2*3}", "007", "=1+1", "<r>x & y</r>", "=A1"} <= set(texts(sheets[0]))
    assert {cell.data_type for row in sheets[0] for cell in row} == {"s", "n"}
    labels = {row[0].value for row in sheets[2] if row[0].data_type == "s"}
    assert {f"{text}: form factor 1+k" for text in awkward} <= labels
    assert "Left out, run 1: Excluded in review: =1+1" in texts(sheets[1])


def test_made_up_runs_have_their_own_sheet_and_doubtful_points_are_marked(new_campaign, tmp_path):
    folder = new_campaign(rate_hz=110.0)
    towed(folder, 1.5)
    for speed, force in ((1.3, 24.0), (1.7, 43.0), (2.0, -60.0)):
        import_means(tmp_path, {"speed": [speed], "resistance": [force]})
    towdaq("review", folder.path, "--runs", 2, "--exclude", "weed on the bow")
    towdaq("export", folder.path, "--series", "-o", tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx", data_only=True)
    assert book.sheetnames == ["points", "run_0001", "prediction", "Particulars", "design", "design (made up)"]
    measured, made_up = book.worksheets[-2:]
    assert values(columns(measured, "Test points")["Run", None]) == ["2, excluded", "3", "4 *"]
    assert values(columns(made_up, "Test points")["Run", None]) == ["1"]
    assert ["MADE-UP" in (sheet["A2"].value or "") for sheet in book.worksheets[-3:]] == [True, False, True]
    assert any(text.startswith("* Warning, run 4") for text in texts(measured))
    reading.assert_speaks_to_the_client(book)


def test_a_speed_beyond_the_tests_is_not_given_and_the_first_sheet_warns(tmp_path):
    book = exported(make(tmp_path, *CASES["too_strong"]), tmp_path / "a.xlsx")
    assert reading.engine_speeds(book["design"]) == ["not tested"] * 2
    assert any(text.startswith("Warning: The speed on trial lies above") for text in texts(book["design"]))
    assert any(text.startswith("Warnings bear on the prediction for design") for text in texts(book["Particulars"]))


def test_provisional_values_are_marked_and_have_no_uncertainty(tmp_path):
    sheet = exported(make(tmp_path, *CASES["provisional"]), tmp_path / "a.xlsx")["design"]
    powers, points = columns(sheet, "Speed and power"), columns(sheet, "Test points")
    assert all("(prov.)" in cell.number_format for cell in powers["Brake power", "PB, kW"])
    assert ("Brake power", "PB, kW", "±") not in powers
    assert not any("(prov.)" in cell.number_format for cell in points["Total resistance coefficient", "CT"])


def test_another_kind_has_its_points_and_studies_in_peoples_units(tmp_path):
    sea = {"speed": [SLOW["speed"][3]] * 2, "wave_period": [1.2, 1.6], "wave_amplitude": [0.05, 0.04]}
    tank = make(tmp_path, *beside(slow(), sea=({"kind": "waves"}, sea | {"resistance": [60, 55]})))
    sheet, analysed = exported(tank, tmp_path / "a.xlsx")["sea"], towdaq("analyze", tank, "--json").json
    headings = {
        ("Amplitude", "mm"): ("wave_amplitude_m", 1e-3),
        ("Added resistance of the ship", "kN"): ("ship_added_resistance_n", 1e3),
    }
    reading.assert_table(columns(sheet, "Test points"), headings, reading.points_of(analysed, "sea"), with_u95=True)
    assert values(columns(sheet, "Test points")["Amplitude", "mm"]) == pytest.approx([50, 40])
    studies = analysed["conditions"]["sea"]["studies"].values()
    assert studies
    assert all(study["title"] in texts(sheet) for study in studies if study["rows"])
