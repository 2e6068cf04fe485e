"""A quantity has one ±, which holds all that is known. A provisional one has none, and says so."""

import csv
import math
import pickle
from itertools import pairwise

import numpy as np
import pytest

import daq_app
from benchmarks import whole_chain
from tests.analysis.campaign.test_extrapolation import TYPED, add, at, case
from tests.analysis.studies.test_methods import OPEN_WATER, PROPELLER, SHIP, campaign, smooth_hull
from tests.support import edit, pdf_text, towdaq, towed

BULB = '[conditions.bulb]\ncompare_with = "design"\n'


def share(results, key):
    return results[f"{key}_u95"] / abs(results[key])


@pytest.mark.long
def test_a_monte_carlo_run_of_the_whole_chain_agrees_with_every_stated_uncertainty(tmp_path):
    ratios = whole_chain.ratios(whole_chain.CASES["All sources"], 250, tmp_path)
    assert ratios == pytest.approx(dict.fromkeys(ratios, 1.0), abs=0.15)


def test_mean_values_get_the_stated_uncertainties_at_the_runs_and_on_the_curve(tmp_path):
    stated = "[uncertainty]\nresistance_n = 0.3\ndisplacement_percent = 1.5\nwetted_percent = 1.0\none_plus_k = 0.02\n"
    tank = add(case(tmp_path, "ship", TYPED, more=stated), "ship")
    point, faired = at(tank, 2.0), daq_app.open_campaign(tank).curves["design"].at(2.0)
    force = math.hypot(0.3 / 63.31, 0.01)
    ct, cf = point.results["ct"], point.results["cf"]
    expected = {"resistance_n": 63.31 * force, "ct": ct * math.hypot(force, 0.01)}
    expected["cr"] = math.hypot(expected["ct"], 0.02 * cf)
    assert {key: point.results[f"{key}_u95"] for key in expected} == pytest.approx(expected, rel=0.02)
    assert (point.budget.u95, point.budget.ct_u95) == (share(point.results, "resistance_n"), share(point.results, "ct"))
    assert (point.channels["resistance"].u95, point.results["speed_m_s_u95"]) == (None, None)
    for key in (*expected, "ship_power_w"):
        assert faired[f"{key}_u95"] == pytest.approx(point.results[f"{key}_u95"], rel=0.1)


def test_recorded_runs_show_one_uncertainty_in_every_table(new_campaign):
    folder = new_campaign(rate_hz=110.0)
    edit(folder.campaign_file, "displacement_percent = 0.2", "displacement_percent = 3.0")
    for seed, speed in enumerate((1.5, 1.7, 1.7, 1.9)):
        towed(folder, speed, seed)
    result = daq_app.open_campaign(folder.path)
    point, (repeats,) = result.runs[1].points[0], result.conditions["design"].repeats
    curve = pickle.loads(pickle.dumps(result.curves["design"]))
    rows = [point.results, curve.at(1.7), curve.near(1.7), curve.point_values()[1]]
    assert [repeats.budget.u95, *(share(row, "resistance_n") for row in rows)] == pytest.approx([0.02] * 5, rel=0.1)
    assert [share(row, "ship_power_w") for row in rows] == pytest.approx([share(rows[0], "ship_power_w")] * 4, rel=0.1)
    assert point.channels["resistance"].u95 < 0.01 * point.results["resistance_n"]


@pytest.mark.parametrize(("loading", "is_significant"), [("", True), ("model.volume_m3 = 1.51", False)])
def test_the_ballasts_error_cancels_only_between_conditions_with_the_same_loading(tmp_path, loading, is_significant):
    stated = "\n[uncertainty]\ndisplacement_percent = 5.0\nspeed_percent = 0.5\nresistance_n = 0.1\none_plus_k = 0.1\n"
    tank = add(case(tmp_path, "ship", TYPED, more=BULB + loading + stated), "ship", condition="design")
    add(tank, "new_bulb", condition="bulb")
    row = daq_app.open_campaign(tank).conditions["bulb"].studies["comparison"].rows[5]
    ballast = 0.0 if is_significant else 0.1 / 3
    expected = math.sqrt(2) * math.hypot(0.1 / 62.3, ballast) * 61.32 / 63.31
    assert row["resistance_change_u95"] == pytest.approx(expected, rel=0.25)
    assert (row["is_significant"], share(row, "ship_power_w") > 0.05) == (is_significant, True)


def test_a_saving_within_the_stated_error_of_mean_values_is_not_significant(tmp_path):
    more = '[conditions.air]\nbaseline = "design"\n[uncertainty]\nresistance_n = 0.3\nscatter_percent = 0\n'
    tank = add(add(case(tmp_path, "ship", TYPED, more=more), "ship", condition="design"), "new_bulb", condition="air")
    rows = daq_app.open_campaign(tank).conditions["air"].studies["friction_reduction"].rows
    # The resistances differ by 0.02, 0.06, 0.15, 0.35, 0.75, 1.99 and 3.52 N, and their difference is ±0.42 N.
    assert [row["is_significant"] for row in rows] == [False] * 4 + [True] * 3


@pytest.mark.parametrize("known_by", ["nothing", "statement", "repeats"])
@pytest.mark.long
def test_identical_hulls_in_scattered_mean_values_are_seldom_called_different(tmp_path, known_by):
    names, rng = [f"hull_{n}" for n in range(12)], np.random.default_rng(3)
    text = f"{SHIP}[uncertainty]\nresistance_n = 0.02\n{'scatter_percent = 0.6' * (known_by == 'statement')}\n"
    text += "".join(f'[conditions.{name}]\ncompare_with = "{other}"\n' for other, name in pairwise(["design", *names]))
    speeds = np.array([*np.linspace(1, 2.2, 9), *[1.6] * 4 * (known_by == "repeats")])
    true = np.array([smooth_hull(speed) for speed in speeds])
    tables = {name: {"speed": speeds, "resistance": true * rng.normal(1, 0.003, len(true))} for name in names}
    result = campaign(tmp_path, text, **tables)
    judged = [row["is_significant"] for name in names[1:] for row in result.conditions[name].studies["comparison"].rows]
    assert np.mean([verdict is True for verdict in judged]) < 0.1
    assert ("scatter between runs" in " ".join(result.curves["hull_0"].remarks)) == (known_by == "nothing")
    rows = [(point.results, force) for run in result.runs for point, force in zip(run.points, true, strict=True)]
    covered = np.mean([abs(row["resistance_n"] - force) < row["resistance_n_u95"] for row, force in rows])
    assert covered > 0.9 or known_by == "nothing"


def test_a_faired_curve_takes_the_faired_values_of_its_bare_hull(tmp_path):
    text = SHIP + '[conditions.appended]\nanalysis.bare_hull = "design"\n'
    speeds = np.linspace(1, 2.2, 9)
    bare = np.array([smooth_hull(speed) for speed in speeds]) * np.random.default_rng(0).normal(1, 0.005, 9)
    tables = {"design": bare, "appended": 1.07 * bare[::-1] * (speeds / speeds[::-1]) ** 2}
    curves = campaign(tmp_path, text, **{name: {"speed": speeds, "resistance": r} for name, r in tables.items()}).curves
    residuary = [[row["cr"] for row in curves[name].table(np.linspace(1, 2.2, 17))] for name in tables]
    assert residuary[1] == pytest.approx(residuary[0])


def test_the_stated_errors_reach_the_delivered_power_but_not_the_thrust_deduction(tmp_path):
    more = np.array([-8.0, 3.0, 6.0])
    driven = {"speed": 2 + 0 * more, "tow_force": 23.1959 - 0.76 * more, "thrust": 55 + more}
    driven |= {"torque": 2.1 + 0.03 * more, "shaft_speed": np.sqrt(8.6**2 + 0.8 * more)}
    text = f"{SHIP}{PROPELLER}[uncertainty]\ndisplacement_percent = 3.0\nresistance_n = 0.01\n"
    result = campaign(tmp_path, text, design={"speed": [2], "resistance": [65]}, free=OPEN_WATER, driven=driven)
    (row,) = result.conditions["driven"].studies["propulsion"].rows
    # 2% of the model's resistance is 2% × C_TM/C_TS of the ship's. A heavier load lowers the efficiency too.
    assert 1 < share(row, "delivered_power_w") / (0.02 * 4.33724 / 3.09046) < 1.3
    assert row["thrust_deduction_u95"] < 0.001


def test_without_the_running_area_the_ships_results_are_marked_everywhere_and_have_no_uncertainty(tmp_path):
    tank = add(case(tmp_path, "planing"), "planing")
    point = at(tank, 5.0).as_json()
    assert {"cr", "ship_power_w"} <= set(point["provisional"])
    assert [point["results"][f"{key}_u95"] for key in point["provisional"]] == [None] * len(point["provisional"])
    assert point["results"]["ct_u95"] > 0
    assert "ship_power_w" in towdaq("curve", tank, "--json").json["curves"]["default"]["provisional"]
    towdaq("report", tank)
    report = pdf_text(tank / "report/report.pdf")
    for text in (towdaq("analyze", tank).out, towdaq("curve", tank).out, report):
        assert f"{point['results']['ship_power_w'] / 1000:.0f} (prov.)" in text
        assert "marks a provisional value" in text
    assert "The ship's power is PROVISIONAL in default" in report
    towdaq("export", tank, "-o", tmp_path / "results.csv")
    for path in tmp_path.glob("results*.csv"):
        with path.open(encoding="utf-8-sig") as file:
            key = "effective_power_w" if path.stem.endswith("prediction") else "ship_power_w"
            assert all(key in row["provisional"] for row in csv.DictReader(file))

    towdaq("review", tank / "runs/0001.h5", "--point", 4, "--wetted-area", 0.8, "--wetted-length", 1.6)
    assert (at(tank, 5.0).as_json()["provisional"], share(at(tank, 5.0).results, "ship_power_w") > 0.02) == ([], True)
