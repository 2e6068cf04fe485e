import math

import numpy as np
import pytest
from scipy.optimize import brentq

from daq_app.analysis.prediction.predict import predict
from daq_app.workflow.campaign.create import create_campaign
from daq_app.workflow.results.analyse import analyse_path
from hardware_sim.craft import CRAFT
from tests.analysis.prediction.ships import (
    ENGINE,
    KNOT,
    SPEEDS,
    STATED,
    delivered,
    driven_runs,
    driven_ship,
    effective_power,
    messages,
    model_resistance,
    predicted,
    schoenherr,
    tank_with,
    towed_hull,
)
from tests.analysis.studies.test_methods import FAST, OPEN_WATER, PROPELLER, SHIP
from tests.support import edit, towdaq, towed


def close(expected, share=1e-3):
    return pytest.approx(expected, rel=share)


@pytest.mark.parametrize("hull", [{"speed": [2], "resistance": [65]}, towed_hull()], ids=["one run", "a curve"])
def test_the_worked_example_at_its_own_speed(tmp_path, hull):
    driven = {"speed": [2], "tow_force": [23.1959], "thrust": [55], "torque": [2.1], "shaft_speed": [8.6]}
    tank = tank_with(tmp_path, SHIP + PROPELLER + ENGINE.format(9000), design=hull, free=OPEN_WATER, driven=driven)
    found = predicted(tank)
    (row,) = found["rows"]
    expected = {"speed_knots": 10 / KNOT, "effective_power_w": 0.703684 * 1.0561e7, "delivered_power_w": 1.0561e7}
    expected |= {"brake_power_w": 1.0561e7 / 0.98, "service_power_w": 1.15 * 1.0561e7 / 0.98, "rate_rpm": 60 * 1.82328}
    assert {key: row[key] for key in expected} == close(expected, 2e-5 if len(hull["speed"]) == 1 else 3e-4)
    assert (found["trial_speed_knots"], "holds only at 19.44 knots" in messages(found)) == (None, True)
    assert predicted(tank, "driven") == found | {"same_as": "design"}


def test_between_the_tested_speeds_the_faired_factors_give_the_true_power_and_rate(tmp_path):
    found = predicted(driven_ship(tmp_path, ENGINE.format(9000) + "power_correlation = 0.97\nrate_correlation = 1.02"))
    # The hull was towed from 13.6 knots, but driven only from 15.55 to 21.38.
    assert [row["speed_knots"] for row in found["rows"]] == list(np.arange(16, 21.1, 0.5))
    for row in found["rows"]:
        knots = row["speed_knots"]
        power, rpm = delivered(knots)
        in_service = brentq(lambda more: delivered(knots, more)[0] - 1.15 * power, 1, 2)  # noqa: B023
        assert row["effective_power_w"] == close(effective_power(knots, line=schoenherr))
        assert [row["delivered_power_w"], row["rate_rpm"]] == close([0.97 * power, 1.02 * rpm])
        assert row["service_rate_rpm"] == close(1.02 * delivered(knots, in_service)[1])
    for key, margin in (("trial_speed_knots", 1.0), ("service_speed_knots", 1.15)):
        assert margin * 0.97 * delivered(found[key])[0] / 0.98 == close(9e6)


def test_the_speed_for_a_power_inverts_the_curve_and_carries_its_uncertainty(tmp_path):
    text = SHIP + STATED.format(8000) + "[uncertainty]\nresistance_n = 0.3\npropulsive_efficiency = 0.02\n"
    tank = tank_with(tmp_path, text, design=towed_hull())
    found = predicted(tank)
    trial, service = found["trial_speed_knots"], found["service_speed_knots"]
    assert effective_power(trial) / 0.7 / 0.98 == close(8e6)
    edit(tank / "campaign.toml", "[prediction]", f"[prediction]\nspeeds_knots = [{trial}, {service}]")
    in_service, on_trial = predicted(tank)["rows"]
    assert [on_trial["brake_power_w"], in_service["service_power_w"]] == close([8e6, 8e6], 1e-8)
    share = on_trial["effective_power_w_u95"] / on_trial["effective_power_w"]
    assert on_trial["brake_power_w_u95"] == close(8e6 * math.hypot(share, 0.02 / 0.7))
    slope = (effective_power(trial + 0.01) - effective_power(trial - 0.01)) / 0.02 / 0.7 / 0.98
    assert found["trial_speed_knots_u95"] == close(on_trial["brake_power_w_u95"] / slope, 0.01)


def test_nothing_is_given_beyond_the_speeds_that_were_run(tmp_path):
    more = STATED.format(30_000) + "speeds_knots = [13.0, 14.0, 18.0, 21.6]"
    tank = driven_ship(tmp_path, more)
    found = predicted(tank)
    towed_only, driven = found["rows"]
    assert (towed_only["speed_knots"], driven["speed_knots"]) == (14, 18)
    assert (towed_only["effective_power_w"] > 0, towed_only["delivered_power_w"]) == (True, None)
    assert (found["trial_speed_knots"], found["service_speed_knots"]) == (None, None)
    for part in ("no prediction at 13, 21.6 knots", "no delivered power at 14 knots", "on trial lies above the tested"):
        assert part in messages(found)
    edit(tank / "campaign.toml", "30000", "9")
    assert "on trial lies below the tested range" in messages(predicted(tank))


def test_a_ship_stops_at_a_hump_that_needs_more_than_its_engines(tmp_path):
    speeds = np.linspace(1.4, 2.2, 17)

    def resistance(speed):
        return model_resistance(speed) * (1 + 0.35 * np.exp(-(((speed - 1.7) / 0.09) ** 2)))

    tank = tank_with(tmp_path, SHIP + STATED.format(8500), design={"speed": speeds, "resistance": resistance(speeds)})
    first = brentq(lambda knots: effective_power(knots, resistance) / 0.686 - 8.5e6, 14, 16.5)
    found = predicted(tank)
    assert effective_power(17.7, resistance) / 0.686 < 8.5e6, "the curve must dip again"
    assert (found["trial_speed_knots"], "Beyond a hump" in messages(found)) == (close(first, 2e-3), True)


def test_round_knots_are_the_ships_after_the_blockage_correction(tmp_path):
    text = SHIP.replace("[tank]", "[tank]\nwidth_m = 6.0\ndepth_m = 3.0").replace("[analysis]", "{}[analysis]\n{}")
    text = text.format("max_section_area_m2 = 0.35\n", 'blockage = "tamura"')
    tank = tank_with(tmp_path, text, design=towed_hull())

    def resistance(corrected):
        def speed_up(speed):
            return speed * (1 + 0.67 * 0.35 / 18 / (1 - speed**2 / (9.81 * 3))) - corrected

        return model_resistance(brentq(speed_up, 1, 3))

    rows = predicted(tank)["rows"]
    assert [row["effective_power_w"] for row in rows] == close(
        [effective_power(row["speed_knots"], resistance) for row in rows]
    )
    assert rows[0]["speed_knots"] == 14


def test_what_is_not_stated_is_null_and_named_and_a_condition_overrides(tmp_path):
    text = SHIP + "[conditions.light]\nprediction.propulsive_efficiency = 0.6\nprediction.sea_margin_percent = 0.15\n"
    tank = tank_with(tmp_path, text, design=towed_hull(), light=towed_hull(factor=0.9))
    design, light = predicted(tank), predicted(tank, "light")
    assert {row["delivered_power_w"] for row in design["rows"]} == {None}
    assert "without a self-propulsion test or prediction.propulsive_efficiency" in messages(design)
    row = light["rows"][0]
    assert (row["delivered_power_w"], row["brake_power_w"]) == (close(row["effective_power_w"] / 0.6), None)
    for part in ("prediction.shaft_efficiency", "takes it as exact", "sea_margin_percent is 0.15", "scatter about"):
        assert part in messages(light)
    assert light["comparison"]["power_key"] == "effective_power_w"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("scale = 25.0", "", "model.scale is missing"),
        ("one_plus_k = 1.2", "", "one_plus_k"),
        ("propulsive_efficiency = 0.7", "propulsive_efficiency = 70", "prediction.propulsive_efficiency"),
        ("propulsive_efficiency = 0.7", "propulsive_efficiency = 70", "such as 0.7 for 70%"),
    ],
)
def test_no_prediction_names_its_cause(tmp_path, old, new, cause):
    tank = tank_with(tmp_path, SHIP + STATED.format(8000), design=towed_hull())
    edit(tank / "campaign.toml", old, new)
    assert cause in towdaq("predict", tank, expect=2).err


def test_a_provisional_resistance_gives_a_provisional_speed(tmp_path):
    tank = tank_with(tmp_path, FAST + STATED.format(1100), default={"speed": [4, 5, 6], "resistance": [48, 60, 76]})
    found = predicted(tank, "default")
    assert {"trial_speed_knots", "brake_power_w"} <= set(found["provisional"])
    assert found["trial_speed_knots_u95"] is None
    assert "(prov.) knots on trial" in towdaq("predict", tank).out


def test_two_hulls_of_different_scales_are_compared_at_the_ships_speed(tmp_path):
    # The same ship as a model of 1:16, with 4% more resistance of its own.
    size = 25 / 16
    text = (
        SHIP
        + f"[conditions.large]\nmodel = {{scale = 16.0, length_wl_m = {6 * size}, wetted_area_m2 = {7.5 * size**2}}}\n"
    )
    speeds = SPEEDS * size**0.5
    friction = [
        1.2 * 0.075 / (np.log10(v * length / 1.1386e-6) - 2) ** 2 for v, length in ((SPEEDS, 6), (speeds, 6 * size))
    ]
    ship_power = np.array([effective_power(5 * speed / KNOT) for speed in SPEEDS])
    more = 0.04 * ship_power / (0.5 * 1026 * 4687.5 * (5 * SPEEDS) ** 3)
    total = model_resistance(SPEEDS) / (0.5 * 999.1 * SPEEDS**2 * 7.5) - friction[0] + friction[1] + more
    large = {"speed": speeds, "resistance": total * 0.5 * 999.1 * speeds**2 * 7.5 * size**2}
    tank = tank_with(tmp_path, text + "[uncertainty]\nscatter_percent = 0.5\n", design=towed_hull(), large=large)
    rows = predicted(tank, "large")["comparison"]["rows"]
    assert [row["power_change"] for row in rows] == pytest.approx([0.04] * len(rows), abs=1e-3)
    assert {row["is_significant"] for row in rows} == {True}
    edit(tank / "campaign.toml", "scatter_percent = 0.5", "scatter_percent = 8.0")
    assert {row["is_significant"] for row in predicted(tank, "large")["comparison"]["rows"]} == {False}


@pytest.mark.parametrize(("compressor_kw", "is_clear"), [(200, True), (480, False)])
def test_the_net_saving_of_air_lubrication_in_the_worked_example(tmp_path, compressor_kw, is_clear):
    text = SHIP + f'[conditions.air_on]\nbaseline = "design"\nprediction.compressor_power_kw = {compressor_kw}\n'
    text += STATED.format(9000) + "[uncertainty]\nscatter_percent = 0.3\n"
    tank = tank_with(tmp_path, text, design=towed_hull([2.0]), air_on={"speed": [2], "resistance": [61]})
    (row,) = predicted(tank, "air_on")["comparison"]["rows"]
    before, after = (total * 0.5 * 1026 * 4687.5 * 1000 / 0.7 / 0.98 for total in (3.09046e-3, 2.95394e-3))
    assert row["power_change"] == close(after / before - 1)
    assert row["net_saving_w"] == pytest.approx(before - after - 1e3 * compressor_kw, abs=100)
    assert row["net_saving"] == pytest.approx(row["net_saving_w"] / before, abs=1e-6)
    assert (row["is_significant"], row["net_is_significant"]) == (True, is_clear)


@pytest.mark.parametrize("stated", ["", "[uncertainty]\nresistance_n = 0.01\n"])
@pytest.mark.parametrize("factor", [0.999, 0.992, 0.97])
def test_the_prediction_and_the_study_give_one_verdict_on_a_change(tmp_path, stated, factor):
    text = SHIP + '[conditions.bulb]\ncompare_with = "design"\n' + stated
    tank = tank_with(tmp_path, text, design=towed_hull(), bulb=towed_hull(factor=factor))
    of_study = towdaq("analyze", tank, "--json").json["conditions"]["bulb"]["studies"]["comparison"]["rows"]
    rows = [*of_study, *predicted(tank, "bulb")["comparison"]["rows"]]
    # The tables are perfectly smooth, but two real tests differ by about 0.85% through their scatter alone.
    assert {bool(row["is_significant"]) for row in rows} == {factor < 0.99}


def test_a_change_that_comes_from_stated_efficiencies_says_so(tmp_path):
    text = SHIP + STATED.format(9000) + "[conditions.bulb]\nprediction.propulsive_efficiency = 0.65\n"
    bulb = predicted(tank_with(tmp_path, text, design=towed_hull(), bulb=towed_hull()), "bulb")
    assert bulb["comparison"]["rows"][0]["power_change"] == close(0.7 / 0.65 - 1)
    assert "is stated as 0.65, against 0.7 for design" in messages(bulb)


@pytest.mark.parametrize(
    "setting",
    [
        "propulsive_efficiency = 1.1",
        "propulsive_efficiency = 0.89",
        "sea_margin_percent = 1.15",
        "power_correlation = 1.4",
    ],
)
def test_an_unusual_setting_is_a_doubt_that_holds_up_an_issue(tmp_path, setting):
    tank = tank_with(tmp_path, f"{SHIP}[prediction]\nshaft_efficiency = 0.98\n{setting}\n", design=towed_hull())
    assert f"prediction.{setting.replace('=', 'is')}" in towdaq("report", tank, "--issue", expect=2).err
    edit(tank / "campaign.toml", setting, "sea_margin_percent = 0.0")
    assert towdaq("report", tank, "--check", "--json").json["warnings"] == []


@pytest.mark.parametrize(("share", "is_warned"), [(1.02, False), (1.3, True), (0.0, False)])
def test_a_resistance_in_the_propulsion_table_that_contradicts_the_tow_is_named(tmp_path, share, is_warned):
    speeds = np.array([1.2, 1.8, 2.0])
    driven = driven_runs(speeds) | {"resistance": model_resistance(speeds) * [1, share, share]}
    tank = tank_with(tmp_path, SHIP + PROPELLER, design=towed_hull(), free=OPEN_WATER, driven=driven)
    slow, *others = map(messages, towdaq("analyze", tank, "--json").json["runs"][-1]["points"])
    assert "so the run's own resistance is used" in slow
    assert ["differs by over 5% from that of design" in text for text in others] == [is_warned] * 2


def test_a_second_propeller_has_its_own_prediction_and_is_compared_with_the_first(tmp_path):
    tank = driven_ship(tmp_path, ENGINE.format(9000) + '[conditions.worn]\nkind = "self_propulsion"\n')
    worn = driven_runs([1.6, 1.8, 2.0])
    tank_with(tmp_path, "", worn=worn | {"torque": 1.05 * worn["torque"]})
    rows = predicted(tank, "worn")["comparison"]["rows"]
    assert [1 + row["power_change"] for row in rows] == close([1.05] * 7)
    assert predicted(tank)["propulsion_test"] == "driven"


def test_a_driven_model_with_its_resistance_beside_it_needs_no_tow(tmp_path):
    speeds = np.array([1.4, 1.6, 1.8, 2.0, 2.2])
    text = SHIP.replace("[conditions.design]\n", 'friction_line = "schoenherr"\n') + PROPELLER.partition("\n")[2]
    runs = driven_runs(speeds) | {"resistance": model_resistance(speeds)}
    found = predicted(tank_with(tmp_path, text + ENGINE.format(9000), free=OPEN_WATER, driven=runs), "driven")
    assert len(found["rows"]) > 10
    for row in found["rows"]:
        assert abs(row["delivered_power_w"] - delivered(row["speed_knots"])[0]) < 3e-3 * row["delivered_power_w"]


@pytest.mark.long
@pytest.mark.timeout(900)
def test_the_uncertainties_cover_the_truth_when_the_runs_scatter(tmp_path):
    random, covered = np.random.default_rng(7), {"power": [], "speed": []}
    true_speed = brentq(lambda knots: delivered(knots)[0] / 0.98 - 9e6, 16, 21)
    text = SHIP + PROPELLER + ENGINE.format(9000) + "[uncertainty]\nscatter_percent = 1.0\n"
    for trial in range(150):
        hull, driven = towed_hull(), driven_runs(np.linspace(1.4, 2.2, 7))
        hull["resistance"] *= 1 + 0.005 * random.standard_normal(9)
        for load in ("thrust", "torque"):
            driven[load] *= 1 + 0.005 * random.standard_normal(7)
        (tmp_path / str(trial)).mkdir()
        found = predicted(tank_with(tmp_path / str(trial), text, design=hull, free=OPEN_WATER, driven=driven))
        errors = [
            (row["delivered_power_w"] - delivered(row["speed_knots"])[0]) / row["delivered_power_w_u95"]
            for row in found["rows"]
        ]
        covered["power"] += errors
        covered["speed"].append((found["trial_speed_knots"] - true_speed) / found["trial_speed_knots_u95"])
    for name, errors in covered.items():
        print(name, np.mean(np.abs(errors) <= 1), 1 / (2 * np.std(errors)))
        assert np.mean(np.abs(errors) <= 1) >= 0.92
        assert 2 * np.std(errors) > 0.33, "the ± must not be over three times what it needs to be"


@pytest.mark.long
def test_simulated_tows_give_the_power_of_the_simulators_true_resistance(tmp_path):
    folder = create_campaign(tmp_path / "tank")
    edit(folder.rig_file, "rate_hz = 2000.0", "rate_hz = 110.0")
    for seed, speed in enumerate((1.2, 1.45, 1.7, 1.95, 2.2), start=1):
        towed(folder, speed, seed)
    for row in predict(analyse_path(folder.path)).conditions["design"].rows:
        # The example's formulas are for water of 15 °C, and the simulator's has 16.4 °C.
        def resistance(speed):
            warm, cold = (1.2 * 0.075 / (math.log10(speed * 6 / nu) - 2) ** 2 for nu in (1.0977e-6, 1.1386e-6))
            true = float(CRAFT["displacement"].resistance(np.array(speed))) * 999.1 / 998.88
            return true + (cold - warm) * 0.5 * 999.1 * speed**2 * 7.5

        truth = effective_power(row["speed_knots"], resistance)
        assert row["effective_power_w"] == pytest.approx(truth, abs=row["effective_power_w_u95"])
