"""LibreOffice calculates the workbook's formulas afresh, and must find what towdaq finds."""

import shutil
import subprocess
from copy import deepcopy

import openpyxl
import pytest
import tomlkit

from daq_app import ittc
from daq_app.report.export.workbook.formulas import parse
from daq_app.report.export.workbook.friction import friction_line
from tests.report.export import reading
from tests.report.export.campaigns import CASES, FOLLOWING, make, merged
from tests.report.export.reading import assert_table, columns, six_figures
from tests.support import towdaq

pytestmark = [
    pytest.mark.long,
    pytest.mark.timeout(600),
    pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice"),
]

# The key of each input.
KEYS = {
    "Scale": "model.scale",
    "Form factor 1+k": "analysis.one_plus_k",
    "Model's length between perpendiculars": "model.length_pp_m",
    "Model's length on the waterline": "model.length_wl_m",
    "Model's overall submerged length": "model.length_os_m",
    "Model's breadth": "model.breadth_m",
    "Model's displaced volume": "model.volume_m3",
    "Area of the model's largest section": "model.max_section_area_m2",
    "Model's wetted area at rest": "model.wetted_area_m2",
    "Model's frontal area": "model.frontal_area_m2",
    "Model's air drag coefficient": "model.air_drag_coefficient",
    "Acceleration of gravity": "tank.gravity_m_s2",
    "Width of the tank": "tank.width_m",
    "Depth of the tank": "tank.depth_m",
    "Scott's K1": "analysis.scott_k1",
    "Density of the tank's water": "tank.water_density_kg_m3",
    "Viscosity of the tank's water": "tank.water_viscosity_m2_s",
    "Density of the sea water": "ship.water_density_kg_m3",
    "Viscosity of the sea water": "ship.water_viscosity_m2_s",
    "Area of the ship's bilge keels": "ship.bilge_keel_area_m2",
    "Roughness of the ship's hull": "ship.roughness_m",
    "Roughness allowance ΔCF": "ship.roughness_allowance",
    "Correlation allowance CA": "ship.correlation_allowance",
    "Ship's frontal area": "ship.frontal_area_m2",
    "Ship's air drag coefficient": "ship.air_drag_coefficient",
    "Ship's appendage resistance coefficient": "ship.appendage_coefficient",
    "Ship's friction, divided by the baseline's": "ship.alpha",
    "Propulsive efficiency ηD, as stated": "prediction.propulsive_efficiency",
    "Correlation factor for power": "prediction.power_correlation",
    "Correlation factor for rate": "prediction.rate_correlation",
    "Shaft efficiency": "prediction.shaft_efficiency",
    "Sea margin": "prediction.sea_margin_percent",
    "Brake power of the engines": "prediction.engine_power_kw",
}
OF_PARTS = {"wetted": "wetted_area_m2", "length": "length_m", "form": "one_plus_k"}
SMALL_CHANGES = {"tank.gravity_m_s2": 1.003, "prediction.shaft_efficiency": 0.98}

# What each trial changes. towdaq's fairing looks at the Froude number, and the sheet keeps the faired resistance. So
# after a change of the lengths, or of anything that moves the blockage, the prediction agrees to four figures.
TRIALS = {
    "all": lambda key: True,
    "same_froude": lambda key: not key.startswith(("model.length", "tank.gravity")),
    "same_blockage": lambda key: key.startswith(("prediction", "ship", "model.scale")),
    "same_factors": lambda key: key.startswith(("prediction", "ship.frontal", "ship.correlation", "ship.air")),
}
CHANGED = [
    *((name, "all") for name in FOLLOWING),
    *((name, "same_blockage" if "blockage" in FOLLOWING[name][0]["analysis"] else "same_froude") for name in FOLLOWING),
    ("propeller", "same_factors"),
]


def recalculate(files, folder):
    """openpyxl stores no result of a formula, so LibreOffice must calculate every one."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "new", *files]
    subprocess.run(command, check=True, capture_output=True, timeout=500)
    return folder / "new"


def change(book, settings, is_changed):
    """Change the inputs, each by another share, and return the settings that hold the same."""
    settings, shares = deepcopy(settings), {}
    for name in reading.hulls_of(settings):
        for label, cell in reading.inputs(book[name]).items():
            part, _, what = label.partition(": ")
            kind = "components" if part in settings["model"].get("components", ()) else "appendages"
            key = f"model.{kind}.{part}.{OF_PARTS[what.split()[0]]}" if what else KEYS[label]
            if is_changed(key):
                share = shares.setdefault(key, SMALL_CHANGES.get(key, 1.02 + 0.01 * (len(shares) % 7)))
                cell.value = cell.value * share or 12.0
                *tables, last = key.split(".")
                table = settings
                for inner in tables:
                    table = table[inner]
                table[last] = cell.value / (1e6 if last == "roughness_m" else 1)
    assert len(shares) > 4
    return settings


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Holds each campaign with its workbook, each trial's settings, and in `new` all the recalculated workbooks."""
    folder = tmp_path_factory.mktemp("recalculated")
    (stripped := folder / "stripped").mkdir()
    for name, case in CASES.items():
        reading.exported(make(folder / name, *case), folder / f"{name}.xlsx")
        openpyxl.load_workbook(folder / f"{name}.xlsx").save(stripped / f"{name}.xlsx")
    for name, trial in CHANGED:
        book = openpyxl.load_workbook(folder / f"{name}.xlsx")
        (folder / f"{name}-{trial}.toml").write_text(tomlkit.dumps(change(book, CASES[name][0], TRIALS[trial])))
        book.save(stripped / f"{name}-{trial}.xlsx")
    assert not reading.engine_speeds(openpyxl.load_workbook(stripped / "plain.xlsx", data_only=True)["design"])[0]
    recalculate(sorted(stripped.iterdir()), folder)
    return folder


@pytest.mark.parametrize("name", CASES)
def test_the_formulas_give_our_results_to_six_figures(folder, name):
    ours, theirs = (openpyxl.load_workbook(path / f"{name}.xlsx", data_only=True) for path in (folder, folder / "new"))
    reading.assert_as_the_json(theirs, folder / name / "tank", reading.hulls_of(CASES[name][0]))
    for sheet in reading.people_sheets(ours):
        stored = {cell.coordinate: cell.value for row in sheet for cell in row if cell.value is not None}
        assert [theirs[sheet.title][place].value for place in stored] == six_figures(stored.values())


@pytest.mark.parametrize(("name", "trial"), CHANGED)
def test_changed_inputs_move_the_results_as_towdaq_does(folder, tmp_path, name, trial):
    book = openpyxl.load_workbook(folder / "new" / f"{name}-{trial}.xlsx", data_only=True)
    tank = shutil.copytree(folder / name / "tank", tmp_path / "tank")
    settings = tomlkit.parse((folder / f"{name}-{trial}.toml").read_text()).unwrap()
    for hull in reading.hulls_of(settings):
        sheet, powers = book[hull], columns(book[hull], "Speed and power")
        asked = merged(settings, prediction={"speeds_knots": reading.values(powers[reading.KNOTS])})
        (tank / "campaign.toml").write_text(tomlkit.dumps(asked))
        points = reading.points_of(towdaq("analyze", tank, "--json").json, hull)
        assert_table(columns(sheet, "Test points"), reading.POINTS, points)
        assert sheet["O2"].value.startswith("INPUTS WERE CHANGED")
        prediction = towdaq("predict", tank, "--json").json["conditions"][hull]
        assert_table(powers, reading.POWERS, prediction["rows"], rel=1e-4 if trial == "all" else 5e-7)
        # The hydrofoil's curve has a corner, where interpolation is good only to the distance between two rows.
        low, high = prediction["speed_range_knots"]
        tolerance = (high - low) / 40 if name == "hydrofoil" else 0.005
        speeds = [prediction[key] for key in ("trial_speed_knots", "service_speed_knots")]
        expected = [pytest.approx(speed, abs=tolerance) if speed else "not tested" for speed in speeds]
        assert reading.engine_speeds(sheet) == expected


def test_schoenherrs_line_is_solved_without_iteration(tmp_path):
    book, numbers = openpyxl.Workbook(), [1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10]
    for row, reynolds in enumerate(numbers, start=1):
        book.active.append([reynolds, parse(friction_line("schoenherr", "re")).template.format(re=f"A{row}")])
    book.save(tmp_path / "line.xlsx")
    sheet = openpyxl.load_workbook(recalculate([tmp_path / "line.xlsx"], tmp_path) / "line.xlsx", data_only=True).active
    assert reading.values(sheet["B"]) == pytest.approx(list(map(ittc.schoenherr, numbers)), rel=1e-9, abs=0)
