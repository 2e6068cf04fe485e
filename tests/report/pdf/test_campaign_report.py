import csv
import socket

import numpy as np
import openpyxl
import pypdf
import pytest
from matplotlib.figure import Figure
from scipy.io import loadmat

import daq_app
from daq_app.report.chapters.condition_chapter import comparison
from daq_app.report.document.blocks import Table
from daq_app.report.export import writers
from daq_app.report.export.sheets import Sheet, SheetColumn
from daq_app.report.pdf import writer
from daq_app.workflow.campaign.create import create_campaign
from daq_app.workflow.campaign.settings_forms import save_settings
from daq_app.workflow.results.analyse import analyse_path
from tests.report.pdf.test_method import printed
from tests.support import AWKWARD_TEXTS, HULL, edit, import_means, pdf_text, towdaq, towed


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = create_campaign(tmp_path_factory.mktemp("day") / "tank")
    edit(folder.rig_file, "rate_hz = 2000.0", "rate_hz = 110.0")
    for seed, speed in enumerate((1.0, 1.4, 1.8, 2.2, 1.8, 1.6), start=3):
        towed(folder, speed, seed)
    towed(folder, 1.2, hunting_m_s=0.03)
    for number, text in enumerate(AWKWARD_TEXTS, start=1):
        towdaq("review", folder.path, "--runs", number, "--note", text)
    towdaq("review", folder.path, "--runs", 6, "--exclude", "weed on the bow")
    Figure(figsize=(2, 1), facecolor="navy").savefig(folder.path / "logo.png")
    save_settings(
        folder, {("title",): " ".join(AWKWARD_TEXTS), ("report", "lab"): "Fjord <i>Lab", ("report", "logo"): "logo.png"}
    )
    return folder


def test_the_report_has_every_item_the_same_numbers_and_text_as_text(day, monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    assert "Runs with warnings are used in the results: 2." in towdaq("report", day.path).err
    path = day.path / "report" / "report.pdf"
    text, pages = pdf_text(path), pypdf.PdfReader(path).pages
    for item in (
        " ".join(AWKWARD_TEXTS),
        "Fjord <i>Lab",
        "Identification EXAMPLE-displacement",
        "Loading condition Design draught",
        "Turbulence stimulation None",
        "Scale 25",
        "Wetted area at rest, m² 7.5",
        "Tow point, forward of AP, m 2.9",
        "Length, m 160 Width, m 10 Depth, m 5",
        "16.4 16.4 998.88 1.09",
        "Form factor 1+k 1.200, as given",
        "Friction line ITTC-57",
        "Uncertainty budget",
        "SIM-DYN-500N",
        "Excluded in review: weed on the bow",
        "The speed strayed",
        "First of the day",
        "Nothing. It has every item",
    ):
        assert item in text
    assert all("MADE-UP DATA" in page.extract_text() for page in pages)
    assert len(pages[0].images) == 1
    # The terminal's table is the window's too: both come from the same display rules.
    for line in towdaq("analyze", day.path).out.splitlines()[3:8]:
        assert " ".join(line.split()[2:14]) in text


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".mat"])
def test_an_export_agrees_with_the_json_and_keeps_text_as_text(day, tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    towdaq("export", day.path, "-o", path)
    if suffix == ".csv":
        with path.open(encoding="utf-8-sig", newline="") as file:
            columns = {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}
        assert columns["notes"][0] == "'=1+1"
        columns["notes"][0] = "=1+1"
    elif suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        assert book.sheetnames == ["points", "curves", "repeats", "prediction", "Particulars", "design"]
        assert "f" not in {cell.data_type for row in book["points"] for cell in row}
        columns = {name: cells for name, *cells in book["points"].iter_cols(values_only=True)}
    else:
        points = loadmat(path, simplify_cells=True)["points"]
        units = {key: f" [{unit}]" if len(unit) else "" for key, unit in points.pop("units").items()}
        columns = {key + units[key]: list(cells) for key, cells in points.items()}
    runs = towdaq("analyze", day.path, "--json").json["runs"]
    assert columns["notes"][:6] == [run["notes"][0] for run in runs[:6]] == AWKWARD_TEXTS
    assert set(columns["data"]) == {"SIMULATED"}
    for heading in ("speed_m_s [m/s]", "resistance_n_u95 [N]", "trim_deg [deg]", "ct", "ship_power_w [W]"):
        expected = [run["points"][0]["results"][heading.split()[0]] for run in runs]
        assert list(map(float, columns[heading])) == pytest.approx(expected, rel=1e-14)


def test_time_series_in_each_format(day, tmp_path):
    run = daq_app.open_run(day.runs / "0001.h5")
    force, water = run.channels["resistance"], run.channels["water_temperature"]
    for suffix in (".csv", ".xlsx", ".mat"):
        towdaq("export", run.path, "-o", tmp_path / f"run{suffix}")
    with (tmp_path / "run.csv").open(encoding="utf-8-sig", newline="") as file:
        from_csv = {name: [float(c) for c in cells if c] for name, *cells in zip(*csv.reader(file), strict=True)}
    sheet = openpyxl.load_workbook(tmp_path / "run.xlsx")["series"]
    from_xlsx = {name: [c for c in cells if c is not None] for name, *cells in sheet.iter_cols(values_only=True)}
    for columns in (from_csv, from_xlsx):
        assert "MADE_UP_DATA" in columns
        assert columns["time [s]"] == pytest.approx(force.time, abs=1e-9)
        assert columns["resistance [N]"] == pytest.approx(force.value, rel=1e-14)
        assert columns["time_of_water_temperature [s]"] == pytest.approx(water.time, abs=1e-9)
    series = loadmat(tmp_path / "run.mat", simplify_cells=True)["series"]
    assert np.array_equal(series["resistance"], force.value)
    assert series["units"]["water_temperature"] == "°C"

    towdaq("export", day.path, "--series", "-o", tmp_path / "all.mat")
    everything = loadmat(tmp_path / "all.mat", simplify_cells=True)
    assert np.array_equal(everything["run_0001"]["resistance"], force.value)
    assert {"points", "curves", "run_0007"} <= everything.keys()


def test_a_sheet_too_long_for_excel_goes_on_in_another(tmp_path, monkeypatch):
    monkeypatch.setattr(writers, "_XLSX_ROWS", 4)
    writers.write_xlsx(
        tmp_path / "a.xlsx", [Sheet("series", [SheetColumn("x", "m", np.array([0, 1, np.nan, 3, 4, 5.0]))])]
    )
    found = [[row[0] for row in sheet.values] for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx")]
    assert found == [["x [m]", 0, 1, None, 3], ["x [m]", 4, 5]]


def test_what_is_missing_is_listed_and_not_invented(tmp_path):
    tank = import_means(tmp_path, {"speed": [1, 1.5, 2], "resistance": [15, 33, 61]}, campaign="format = 1")
    told, text = towdaq("report", tank, "-o", tmp_path / "r.pdf").err, pdf_text(tmp_path / "r.pdf")
    for item in ("(model.turbulence_stimulation)", "(tank.depth_m)", "(analysis.one_plus_k)", "Sinkage", "Test date"):
        assert item in told
    for item in ("Turbulence stimulation", "Depth", "Form factor", "Sinkage", "Test date"):
        assert item in text.split("Missing from this report")[-1]
    assert "MADE-UP" not in text
    assert "table.csv" in text


def test_a_craft_on_its_cushion_reports_the_items_for_high_speed(new_campaign):
    folder = new_campaign("ses", rate_hz=110.0)
    towdaq("review", towed(folder, 5).path, "--wetted-area", 0.654)
    towdaq("report", folder.path)
    text = pdf_text(folder.path / "report" / "report.pdf")
    for item in (
        "7.5-02-05-01",
        "Method of towing Tow post",
        "Tow angle, deg 0",
        "Correlation allowance 0.0002",
        "0.654",
    ):
        assert item in text
    assert "Cushion pressure Pa Cushion flow m³/s" in text


FAST = """format = 1
method = "high_speed"
[tank]
gravity_m_s2 = 9.81
water_temperature_c = 15.0
[ship]
correlation_allowance = 2e-4
[model]
scale = 10.0
length_wl_m = 2.0
wetted_area_m2 = 0.987
"""


def test_the_report_gives_the_values_that_were_used_and_no_unused_default(tmp_path):
    text = FAST + 'craft = "ses"\nfrontal_area_m2 = 0.1\nair_drag_coefficient = 0.6'
    tank = import_means(tmp_path, {"speed": [5], "resistance": [60]}, campaign=text)
    told, text = towdaq("report", tank).err, pdf_text(tank / "report/report.pdf")
    assert "Air drag of the ship Drag coefficient 0.6 on 10 m²" in text
    assert f"{1000 * 0.6 * 1.225 * 10 / (1026.02 * 98.7):.3f}" in text
    assert "1+k 1.000, as H3.6.3 advises" in text
    assert "Sea water 1026.02 kg/m³, 1.189" in text
    assert [item for item in ("coefficient 0.8", "Roughness") if item in text] == []
    assert text.count("0.987") == 1, "the area at rest must not pass for the running one"
    assert ("such: Cushion pressure" in told, "such: Cushion flow" in told) == (True, True)


@pytest.mark.parametrize(
    ("keys", "columns", "residuary", "ship"),
    [
        ("", {}, "C_T - (1 + k) C_F S / S_0", '(1 + k) C_"FS" S / S_0 + C_A + C_R'),
        (
            'craft = "acv"\ncushion_air = "fans_on_model"',
            {"cushion_flow": [0.1], "appendage_drag": [1.0]},
            'C_T - C_"APP" - C_M',
            'C_A + C_R + C_"APPS" + C_"MS"',
        ),
    ],
)
def test_the_printed_formulas_have_the_terms_that_were_used(tmp_path, keys, columns, residuary, ship):
    tank = import_means(tmp_path, {"speed": [5], "resistance": [60]} | columns, campaign=FAST + keys)
    assert {f"C_R = {residuary}", f'C_"TS" = {ship}'} <= printed(tank).keys()
    towdaq("report", tank)


def test_refusals_name_their_cause_and_leave_no_file(new_campaign, tmp_path):
    folder = new_campaign(rate_hz=110.0)
    assert "has no runs" in towdaq("report", folder.path, expect=2).err
    towed(folder, 1.5)
    assert ".csv or .xlsx or .mat" in towdaq("export", folder.path, "-o", tmp_path / "a.doc", expect=2).err
    assert "cannot be written" in towdaq("export", folder.path, "-o", folder.rig_file / "a.csv", expect=2).err
    for logo, cause in (("none.png", "cannot be read"), ("rig.toml", "not a PNG, JPEG or SVG")):
        save_settings(folder, {("report", "logo"): logo})
        assert cause in towdaq("report", folder.path, expect=2).err
    assert not (folder.path / "report").exists()


def test_a_character_that_no_font_has_is_reported(monkeypatch):
    monkeypatch.setattr(writer, "findSystemFonts", list)
    assert writer.without_a_font("Ægir ρ 船") == "船"


@pytest.mark.long
def test_many_conditions_are_compared_in_tables_that_fit_the_page(tmp_path):
    campaign, speeds = HULL + "".join(f"[conditions.c{n}]\n" for n in range(12)), np.linspace(1, 2, 5)
    for n in range(12):
        columns = {"speed": speeds, "resistance": 15 * speeds**2 * (1 + n / 100)}
        tank = import_means(tmp_path, columns, "--condition", f"c{n}", campaign=campaign)
    first, second = (block for block in comparison(analyse_path(tank)) if isinstance(block, Table))
    assert [text.strip() for text in (*first.headings[1:], *second.headings[1:])] == [f"c{n}" for n in range(1, 12)]
    assert float(second.rows[0][-1].split()[0]) == pytest.approx(11, abs=0.05)
