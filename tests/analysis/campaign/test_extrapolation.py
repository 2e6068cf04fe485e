"""Small made-up campaigns whose ship's results were worked out by hand."""

import math

import numpy as np
import pytest

import daq_app
from daq_app import ittc
from tests.importers.reading import CASES
from tests.support import codes, edit, import_means, pdf_text, towdaq

FOILS = ("wetted_area=S", "wetted_length=L", "appendage_drag=D")
TYPED = ('one_plus_k = "prohaska"', "one_plus_k = 1.2")
TANK, SEA = ittc.fresh_water(15), ittc.sea_water(15)


def case(tmp_path, name, *edits, more=""):
    tank = tmp_path / "tank"
    tank.mkdir(parents=True)
    (tank / "campaign.toml").write_text((CASES / f"{name}.toml").read_text() + more, encoding="utf-8")
    for old, new in edits:
        edit(tank / "campaign.toml", old, new)
    return tank


def add(tank, table, *mapping, condition=None, resistance="R"):
    pairs = [part for pair in ("speed=V", f"resistance={resistance}", *mapping) for part in ("--map", pair)]
    options = ("--condition", condition) if condition else ()
    towdaq("import", CASES / f"{table}.csv", "--into", tank, "--means", *pairs, *options)
    return tank


def at(tank, speed, run=-1):
    points = daq_app.open_campaign(tank).runs[run].points
    return next(point for point in points if point.results["speed_m_s"] == speed)


def kilowatts(tank, speed, run=-1):
    return at(tank, speed, run).results["ship_power_w"] / 1000


def line(reynolds):
    return 0.075 / (math.log10(reynolds) - 2) ** 2


@pytest.mark.parametrize("allowance", [0.0, 0.0004])
def test_a_flying_hydrofoil_scales_only_its_foils_friction_and_pays_no_allowance(tmp_path, allowance):
    tank = add(case(tmp_path, "hydrofoil", ("allowance = 0.0", f"allowance = {allowance}")), "hydrofoil", *FOILS)
    point = at(tank, 6.0)
    assert (point.results["ship_power_w"], point.results["ship_resistance_n"]) == pytest.approx((791e3, 41.7e3), 2e-3)
    assert (point.verdict, point.as_json()["provisional"]) == ("good", [])
    curve = daq_app.open_campaign(tank).curves["default"]
    assert curve.at(6.0)["ship_power_w"] == pytest.approx(791e3, rel=0.02)
    assert all(row["ship_power_w"] > 0 for row in curve.along())


def test_a_hydrofoils_allowance_acts_on_the_area_that_is_in_the_water(tmp_path):
    tank = add(case(tmp_path, "hydrofoil"), "hydrofoil", *FOILS)
    before = kilowatts(tank, 4.0)
    edit(tank / "campaign.toml", "allowance = 0.0", "allowance = 0.0004")
    expected = 0.5 * SEA.density_kg_m3 * (4 * math.sqrt(10)) ** 3 * 70 * 0.0004 / 1000
    assert kilowatts(tank, 4.0) - before == pytest.approx(expected)


def test_a_lifting_appendage_of_another_craft_and_foils_of_unknown_size(tmp_path):
    edits = ('"hydrofoil"', '"catamaran"'), ("one_plus_k = 1.2", "one_plus_k = 1.2\nlifting = true")
    tank = add(case(tmp_path / "a", "hydrofoil", *edits), "hydrofoil", *FOILS)
    hydrofoil = add(case(tmp_path / "b", "hydrofoil"), "hydrofoil", *FOILS)
    assert kilowatts(tank, 4.0) == kilowatts(hydrofoil, 4.0)
    assert any("so the craft flies" in flag.message for flag in at(tank, 6.0).flags)
    foils = "[model.appendages.foils]\nwetted_area_m2 = 0.12\nlength_m = 0.08\none_plus_k = 1.2"
    edit(hydrofoil / "campaign.toml", foils, "")
    assert "ship_power_w" in at(hydrofoil, 6.0).as_json()["provisional"]


def test_a_craft_that_flies_can_be_entered_in_the_review(tmp_path):
    tank = add(case(tmp_path, "hydrofoil"), "hydrofoil", "appendage_drag=D")
    run = tank / "runs/0001.h5"
    assert "wetted area as 0" in towdaq("review", run, "--point", 4, "--wetted-length", 0, expect=2).err
    towdaq("review", run, "--point", 4, "--wetted-area", 0)
    assert kilowatts(tank, 6.0) == pytest.approx(791, abs=1)


@pytest.mark.parametrize("scaling", ["separate", "form_factor"])
def test_appendages_give_the_same_ship_whether_or_not_the_area_holds_them(tmp_path, scaling):
    edits = (
        ("one_plus_k = 1.2", f'one_plus_k = 1.2\nappendage_scaling = "{scaling}"'),
        ("400.0", "400.0\nbilge_keel_area_m2 = 90.0"),
    )
    tank = add(case(tmp_path, "appendages", *edits), "appendages", condition="bare")
    for name in ("appended", "appended_S"):
        add(tank, "appendages", condition=name, resistance="RA")
    assert kilowatts(tank, 2.0, 2) == pytest.approx(kilowatts(tank, 2.0, 1))
    if scaling == "separate":
        friction = line(10 * 6.25 / SEA.viscosity_m2_s) / line(2 * 0.25 / TANK.viscosity_m2_s)
        rudders_n = 5.0 * friction * 25**3 * SEA.density_kg_m3 / TANK.density_kg_m3
        assert kilowatts(tank, 2.0, 2) - kilowatts(tank, 2.0, 0) == pytest.approx(rudders_n * 10 / 1000)


RUDDERS = "model.appendages.rudders = {wetted_area_m2 = 0.3, length_m = 0.25, one_plus_k = 1.5}\n"


@pytest.mark.parametrize(
    ("edits", "area"),
    [((), "model.wetted_area_m2 = 7.8"), ((("= 7.5", "= 7.8"),), "model.appendages_in_area = true")],
    ids=["seen from the campaign's area", "stated"],
)
def test_the_same_holds_without_a_bare_hull_and_for_prohaskas_fit(tmp_path, edits, area):
    without = add(case(tmp_path / "a", "ship", more=RUDDERS), "ship")
    holding = add(case(tmp_path / "b", "ship", *edits, more=RUDDERS + area), "ship")
    for key in ("ship_power_w", "tow_force_n"):
        assert at(holding, 2.0).results[key] == pytest.approx(at(without, 2.0).results[key])
    one_plus_k = [daq_app.open_campaign(tank).conditions["design"].one_plus_k for tank in (holding, without)]
    assert one_plus_k[0] == pytest.approx(one_plus_k[1])
    asked = ["appendages_in_area" in towdaq("analyze", tank).out for tank in (holding, without)]
    assert asked == [False, True]


def test_another_hull_is_compared_and_neither_changes(tmp_path):
    tank = add(case(tmp_path, "ship", TYPED, more="[conditions.bulb]\n"), "ship", condition="design")
    add(tank, "new_bulb", condition="bulb")
    before = [run.points for run in daq_app.open_campaign(tank).runs]
    edit(tank / "campaign.toml", "[conditions.bulb]", '[conditions.bulb]\ncompare_with = "design"')
    campaign = daq_app.open_campaign(tank)
    assert [run.points for run in campaign.runs] == before
    row = campaign.conditions["bulb"].studies["comparison"].rows[5]
    assert (row["power_change_w"], row["resistance_change"]) == pytest.approx((-320e3, 61.32 / 63.31 - 1), rel=3e-3)
    assert (row["power_change"], row["is_significant"]) == (pytest.approx(-320 / kilowatts(tank, 2.0, 0), 3e-3), True)
    towdaq("report", tank)
    assert "Compared with design" in pdf_text(tank / "report/report.pdf")


def test_models_of_two_scales_are_compared_at_the_same_speed_of_the_ship(tmp_path):
    small = '[conditions.small]\ncompare_with = "design"\n'
    small += "model = {scale = 36.0, length_wl_m = 4.1667, wetted_area_m2 = 3.6169}\n"
    text = (CASES / "waves.toml").read_text().partition("[waves]")[0] + "[conditions.design]\n" + small
    for name, scale in (("design", 25), ("small", 36)):
        speeds, length = np.linspace(7, 11, 5) / math.sqrt(scale), 150 / scale
        ct = [1.2 * line(speed * length / TANK.viscosity_m2_s) + 0.012 * speed**2 / 9.81 / length for speed in speeds]
        forces = ct * speeds**2 * 0.5 * TANK.density_kg_m3 * 7.5 * (25 / scale) ** 2
        tank = import_means(tmp_path, {"speed": speeds, "resistance": forces}, "--condition", name, campaign=text)
    rows = daq_app.open_campaign(tank).conditions["small"].studies["comparison"].rows
    assert [row["power_change"] for row in rows] == pytest.approx([0] * 5, abs=1e-4)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('compare_with = "desing"', "Did you mean 'design'"),
        ('kind = "tare"\ncompare_with = "design"', "has no compare_with"),
    ],
)
def test_a_wrong_comparison_is_refused(tmp_path, keys, cause):
    assert cause in towdaq("analyze", case(tmp_path, "ship", more=f"[conditions.other]\n{keys}"), expect=2).err


@pytest.mark.long
def test_a_baseline_changes_its_friction_line_only_once_the_other_has_runs_and_then_says_so(tmp_path):
    tank = add(case(tmp_path, "ship", TYPED), "ship")
    before = at(tank, 2.0)
    edit(tank / "campaign.toml", "[conditions.design]", '[conditions.design]\n[conditions.air]\nbaseline = "design"')
    assert at(tank, 2.0) == before
    add(tank, "new_bulb", condition="air")
    design, air = daq_app.open_campaign(tank).runs
    assert design.points[5].results["cf"] == pytest.approx(2.90934e-3, rel=1e-4)
    assert ("friction_line_changed" in codes(design), "friction_saving" in codes(air)) == (True, True)
    towdaq("report", tank)
    for text in (towdaq("curve", tank).out, pdf_text(tank / "report/report.pdf")):
        assert "changed from ITTC-57 to Schoenherr" in text
        assert "is scaled as a saving in friction" in " ".join(text.split())
    assert "use compare_with" in towdaq("curve", tank).out


def test_the_classic_method_takes_the_tanks_own_allowances(tmp_path):
    edits = ('"prohaska"', "1.0"), ("400.0", "400.0\ncorrelation_allowance = 0.0004\nroughness_allowance = 0")
    tank = add(case(tmp_path, "ship", *edits), "ship")
    assert kilowatts(tank, 2.0) == pytest.approx(7745, abs=1)
    edit(tank / "campaign.toml", "roughness_allowance = 0", "roughness_m = 0")
    assert any("roughness_allowance = 0" in flag.message and flag.severity == "warning" for flag in at(tank, 2.0).flags)


@pytest.mark.parametrize(
    ("override", "areas"),
    [
        ("model.appendages.rudder.wetted_area_m2 = 0.02", {"rudder": 0.02, "shaft": 0.008}),
        ("model.appendages.rudder = {}", {"shaft": 0.008}),
        ("model.appendages = {}", {}),
    ],
)
def test_a_conditions_tables_merge_key_by_key_and_an_empty_one_removes(tmp_path, override, areas):
    tank = add(case(tmp_path, "planing", more=f"[conditions.changed]\n{override}"), "planing")
    parts = {"rudder": (0.06, 1.4), "shaft": (0.3, 2.0)}
    drags = [area * parts[name][1] * line(5 * parts[name][0] / TANK.viscosity_m2_s) for name, area in areas.items()]
    assert at(tank, 5.0).results["capp"] == (pytest.approx(sum(drags)) if drags else None)


def test_scotts_k1_is_read_from_a_table_against_the_reynolds_number(tmp_path):
    keys = 'one_plus_k = 1.2\nblockage = "scott"\nscott_k1 = [[1.2e7, 0.7], [6e6, 1.3]]'
    tank = add(case(tmp_path, "ship", (TYPED[0], keys)), "ship")
    k1 = 1.3 - 0.1 * (1.5 * 6 / TANK.viscosity_m2_s / 1e6 - 6)
    assert (at(tank, 1.5).results["blockage_dv_v"], at(tank, 1.5).verdict) == (
        pytest.approx(k1 * 1.5 / 50**1.5),
        "good",
    )
    assert any("outside the table" in flag.message for flag in at(tank, 0.9).flags)
    edit(tank / "campaign.toml", "[6e6, 1.3]", "[6e6]")
    assert "rows of Reynolds number and K1" in towdaq("analyze", tank, expect=2).err


@pytest.mark.parametrize(
    ("edits", "severity"),
    [
        ((), "note"),
        ((("width_m = 10.0", "width_m = 3.0"),), "note"),
        ((("depth_m = 5.0", "depth_m = 1.4"),), "note"),
        ((("depth_m = 5.0", "depth_m = 1.4"), ('"planing"', '"semi_displacement"')), "warning"),
    ],
    ids=["large tank", "narrow but deep", "shallow but wide enough to plane", "shallow"],
)
def test_the_critical_speed_is_only_noted_for_a_fast_craft_in_a_large_tank(tmp_path, edits, severity):
    more = "[conditions.default]\nspeeds_m_s = [3.0, 6.0]"
    tank = add(case(tmp_path, "planing", *edits, more=more), "planing", "wetted_area=S", "wetted_length=L")
    flags = daq_app.open_campaign(tank).runs[0].points
    assert {flag.severity for point in flags for flag in point.flags if flag.code == "near_critical_depth"} == {
        severity
    }
    assert ("critical speed" in towdaq("plan", tank, "--json").out) == (severity == "warning")
