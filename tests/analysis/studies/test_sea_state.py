"""A ship whose power grows with the cube of its speed, so that its loss of speed can be worked by hand."""

import numpy as np
import pytest

import daq_app
from daq_app.errors import InputError
from daq_app.workflow.campaign.settings_forms import PLACES, SettingsDraft, checked
from tests.support import edit, import_means, pdf_text, towdaq

CAMPAIGN = """format = 1
[tank]
gravity_m_s2 = 9.81
depth_m = 10.0
water_density_kg_m3 = 1000.0
water_viscosity_m2_s = 1.1e-6
[ship]
water_density_kg_m3 = 1025.0
water_viscosity_m2_s = 1.2e-6
roughness_allowance = 0.0
correlation_allowance = 0.0
frontal_area_m2 = 0.0
[model]
scale = 25.0
length_wl_m = 6.0
breadth_m = 1.2
wetted_area_m2 = 7.5
[analysis]
one_plus_k = 1.2
[uncertainty]
scatter_percent = 0.4
[conditions.calm]
[conditions.sea]
kind = "waves"
[waves]
"""
MAIN = "sea_height_m = 3.0\nsea_period_s = 8.0\n"
SHIP_CT, KNOT = 2.8e-3, 1852 / 3600
SPEEDS, PERIODS = np.arange(1.4, 2.45, 0.2), np.geomspace(0.5, 3.8, 14)


def calm_resistance(speed):
    model, ship = (0.075 / (np.log10(re) - 2) ** 2 for re in (speed * 6 / 1.1e-6, 5 * speed * 150 / 1.2e-6))
    return (SHIP_CT + 1.2 * (model - ship)) * 500 * speed**2 * 7.5


def loss_knots(added, speed=1.8):
    resistance = SHIP_CT * 512.5 * (5 * speed) ** 2 * 7.5 * 25**2
    return 5 * speed * ((1 + added / resistance) ** (1 / 3) - 1) / KNOT


def mean_of_a_flat_response(height, response=4000):
    return 2 * response * 25 * 1.025 * height**2 / 16


def run_in_waves(tmp_path, speed=1.8, periods=PERIODS, response=4000, error=0.0):
    rows = {"speed": speed + 0 * periods, "wave_period": periods, "wave_amplitude": 0.05 + 0 * periods}
    rows["resistance"] = (calm_resistance(speed) + response * 0.05**2) * (1 + error + 0 * periods)
    return import_means(tmp_path, rows, "--condition", "sea")


def tank_with(tmp_path, keys=MAIN, speeds=SPEEDS, calm_error=0.0, **waves):
    rows = {"speed": speeds, "resistance": calm_resistance(speeds) * (1 + calm_error)}
    import_means(tmp_path, rows, "--condition", "calm", campaign=CAMPAIGN + keys)
    return run_in_waves(tmp_path, **waves)


def study(tank, key="sea_state"):
    return daq_app.open_campaign(tank).conditions["sea"].studies[key]


def said(tank):
    return " ".join(flag.message for flag in study(tank).flags)


def test_each_sea_has_its_loss_at_each_speed(tmp_path):
    name = "=#North $Sea$"
    keys = f'{MAIN}[waves.seas."{name}"]\nheight_m = 4.0\nperiod_s = 9.0\nspectrum = "jonswap"\n'
    tank = tank_with(tmp_path, keys)
    found = study(run_in_waves(tmp_path, speed=1.6))
    cases = [(sea, height, speed) for sea, height in (("main", 3), (name, 4)) for speed in (1.6, 1.8)]
    for row, (sea, height, speed) in zip(found.rows, cases, strict=True):
        assert (row["sea"], row["peak_factor"]) == (sea, 3.3 if sea == name else None)
        truth = loss_knots(mean_of_a_flat_response(height), speed)
        assert row["speed_loss_knots"] == pytest.approx(truth, rel=0.01)
        assert abs(row["speed_loss_knots"] - truth) < row["speed_loss_knots_u95"] < 0.1 * truth
        assert row["calm_speed_knots"] == pytest.approx(5 * speed / KNOT + truth, rel=1e-3)
    assert (found.summary["sea_height_m"], found.summary["sea_period_s"]) == (3, 8)
    assert "loss of speed" not in said(tank)
    towdaq("report", tank)
    report = pdf_text(tank / "report/report.pdf")
    assert all(words in report for words in (name, "ITTC and JONSWAP spectra", "Bretschneider", "Loss of speed"))


def test_the_coefficient_is_plotted_against_the_waves_length_if_both_are_known(tmp_path):
    tank = tank_with(tmp_path)
    found = study(tank, "wave_response")
    assert (found.plot.x, found.plot.y) == ("wave_length_ratio", "added_resistance_coefficient")
    expected = [9.81 * 0.5**2 / (2 * np.pi) / 6, 4000 / (9810 * 1.2**2 / 6)]
    assert [found.rows[0][found.plot.x], found.rows[0][found.plot.y]] == pytest.approx(expected, rel=1e-4)
    edit(tank / "campaign.toml", "breadth_m = 1.2", "")
    assert study(tank, "wave_response").plot.y == "wave_response_n_m2"


def test_waves_that_push_give_a_gain(tmp_path):
    (row,) = study(tank_with(tmp_path, f'{MAIN}heading = "following"', response=-1000)).rows
    assert row["speed_loss_knots"] == pytest.approx(loss_knots(mean_of_a_flat_response(3, -1000)), rel=0.01)


def test_no_loss_beyond_the_calm_runs_until_the_advice_is_followed(tmp_path):
    tank = tank_with(tmp_path, speeds=np.array([1.2, 1.4, 1.6, 1.8, 1.85]))
    assert study(tank).rows[0]["speed_loss_knots"] is None
    asked = np.array([float(said(tank).split("Add runs to calm, up to about ")[1].split()[0])])
    import_means(tmp_path, {"speed": asked, "resistance": calm_resistance(asked)}, "--condition", "calm")
    assert study(tank).rows[0]["speed_loss_knots"] == pytest.approx(loss_knots(mean_of_a_flat_response(3)), rel=0.01)


def test_no_loss_without_a_calm_curve(tmp_path):
    tank = tank_with(tmp_path, speeds=np.array([1.8]))
    assert study(tank).rows[0]["speed_loss_knots"] is None
    assert "not known as a curve" in said(tank)


@pytest.mark.parametrize(("periods", "words"), [([1.5, 1.8, 2.1], "cover only"), ([0.8, 1.1, 2.0, 3.0], "far apart")])
def test_no_loss_from_too_few_periods_until_the_advice_is_followed(tmp_path, periods, words):
    tank = tank_with(tmp_path, periods=np.array(periods))
    assert study(tank).rows[0]["speed_loss_knots"] is None
    assert words in said(tank)
    asked = said(tank).split("Add regular waves of about ")[1].split(" s ")[0].split(",")
    (row,) = study(run_in_waves(tmp_path, periods=np.array(asked, float))).rows
    # The energy that is still not covered makes it too low, and its ± allows for that.
    assert 0 < loss_knots(mean_of_a_flat_response(3)) - row["speed_loss_knots"] < row["speed_loss_knots_u95"]


@pytest.mark.parametrize(("own", "efficiency"), [("", 0.5), ("propulsive_efficiency = 0.8", 0.8)])
def test_the_predictions_efficiency_stands_in_with_its_uncertainty(tmp_path, own, efficiency):
    tank = tank_with(tmp_path, f"{MAIN}{own}\n[prediction]\npropulsive_efficiency = 0.5")
    edit(tank / "campaign.toml", "[uncertainty]", "[uncertainty]\npropulsive_efficiency = 0.1")
    campaign = daq_app.open_campaign(tank)
    for row in (campaign.runs[1].points[0].results, campaign.conditions["sea"].studies["sea_state"].rows[0]):
        power, added = row["ship_added_power_w"], row["ship_added_resistance_n"]
        assert power == pytest.approx(added * 9 / efficiency)
        share = np.hypot(0.1 / efficiency, row["ship_added_resistance_n_u95"] / added)
        assert row["ship_added_power_w_u95"] == pytest.approx(share * power, rel=1e-3)


def test_seas_are_typed_as_a_table_and_take_the_sections_spectrum():
    draft = SettingsDraft(f'{CAMPAIGN}spectrum = "jonswap"\npeak_factor = 2.0\n')
    rows = '{"name": "a", "height_m": "2,5", "period_s": "7"}, {"name": "b", "height_m": "1", "period_s": "5", '
    draft.set(PLACES["waves", "seas"], None, f'[{rows}"spectrum": "ittc"}}]')
    seas = checked(draft.text, {}).choose("sea").waves.all_seas
    assert [tuple(dict(sea).values()) for sea in seas.values()] == [(2.5, 7, "jonswap", 2), (1, 5, "ittc", None)]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("seas.a = {height_m = 2.0}", "period_s"),
        ("seas.a = {height_m = 2.0, period_s = 7.0, peak_factor = 2.0}", "only JONSWAP"),
        (MAIN + "seas.main = {height_m = 2.0, period_s = 7.0}", "another name"),
        ("seas.a = {height_m = 250.0, period_s = 7.0}", "height_m"),
        ("peak_factor = 0.5", "peak_factor"),
    ],
)
def test_an_unclear_sea_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        checked(CAMPAIGN + keys, {})


@pytest.mark.long
@pytest.mark.timeout(600)
def test_the_interval_holds_the_loss_of_a_peaked_response_from_any_periods(tmp_path):
    rng, misses = np.random.default_rng(5), []
    omega = np.linspace(0.15, 12, 20_000)
    for trial in range(200):
        peak, width, period = rng.uniform(1.6, 2.3), rng.uniform(0.12, 0.25), rng.uniform(6.5, 9)

        def response(periods, peak=peak, width=width):
            return 8000 * np.exp(-0.5 * (np.log(periods / peak) / width) ** 2) + 2500 / (1 + (periods / peak) ** 8)

        periods = np.geomspace(rng.uniform(0.6, 0.95), rng.uniform(2.5, 3.4), rng.integers(4, 13))
        speeds = np.linspace(1.4, 2.4, rng.integers(4, 9))
        errors = {"calm_error": rng.normal(0, 0.002, len(speeds)), "error": rng.normal(0, 0.002, len(periods))}
        keys = f"sea_height_m = 3.0\nsea_period_s = {period}"
        tank = tank_with(tmp_path / str(trial), keys, speeds, periods=periods, response=response(periods), **errors)
        energy = 173 * 3**2 / period**4 / omega**5 * np.exp(-691 / (period * omega) ** 4)
        truth = loss_knots(2 * np.trapezoid(25 * 1.025 * response(2 * np.pi / omega / 5) * energy, omega))
        if loss := (row := study(tank).rows[0])["speed_loss_knots"]:
            misses.append(abs(loss - truth) / row["speed_loss_knots_u95"])
    assert len(misses) > 100
    assert np.mean(np.array(misses) <= 1) >= 0.93
    assert np.median(misses) > 0.2
