"""Several loads of a propeller in one tow, drawn here."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import daq_app
from tests.support import codes, import_columns, towdaq

RATES = [8.0, 9.0, 10.0, 11.0]


def driven(tmp_path, starts_s=12.0, stops_s=150.0, kind="self_propulsion", names=("tow_force",), speed=1.2, hold_s=25):
    """The tow begins at 20 s. The thrust is 0.3 n², and the hull's drag 25 N under a swing of 15 N."""
    t, rng = np.arange(0, 175, 0.04), np.random.default_rng(1)
    moving = np.interp(t, [20, 26, 28 + 4 * hold_s, 34 + 4 * hold_s], [0, 1, 1, 0])
    times = [time for n in range(1, 4) for time in (26 + n * hold_s - 1, 26 + n * hold_s + 1)]
    rate = np.interp(t, [starts_s, starts_s + 3, *times, stops_s, stops_s + 3], [0, *np.repeat(RATES, 2), 0])
    drag = (25 + 15 * np.sin(2 * np.pi * t / 0.83)) * moving * bool(speed) + 200 * speed * np.gradient(moving, t)
    signals = {"tow_force": 2 + drag - 0.3 * rate**2, "thrust": 1 + 0.3 * rate**2, "shaft_speed": rate}
    signals |= {"resistance": signals["tow_force"], "torque": 0.1 + 0.01 * rate**2}
    noise = {name: rng.normal(0, 0.01 if name in ("shaft_speed", "torque") else 0.2, len(t)) for name in names}
    columns = {"time": t, "speed": speed * moving} | {name: signals[name] + noise[name] for name in names}
    return import_columns(tmp_path, columns, campaign=f'format = 1\n[conditions.test]\nkind = "{kind}"\n')


def means(run, name):
    return [point.channels[name].mean for point in run.points]


THRUSTS = 0.3 * np.square(RATES)


@pytest.mark.parametrize("hold_s", [9, 25])
@pytest.mark.parametrize(
    "names", [("tow_force",), ("resistance",), ("tow_force", "thrust"), ("tow_force", "shaft_speed")]
)
def test_each_load_is_a_point_and_the_zero_ends_where_the_propeller_starts(tmp_path, names, hold_s):
    run = driven(tmp_path, names=names, hold_s=hold_s)
    assert means(run, names[0]) == pytest.approx(25 - THRUSTS, abs=0.15)
    assert 8 < run.points[0].channels[names[0]].zero_window_s[1] < 12.7
    assert codes(run, "warning") == []


def test_loads_in_open_water(tmp_path):
    run = driven(tmp_path, kind="open_water", names=("thrust", "torque", "shaft_speed"))
    assert means(run, "shaft_speed") == pytest.approx(RATES, abs=0.005)
    assert means(run, "thrust") == pytest.approx(THRUSTS, abs=0.05)


@pytest.mark.parametrize("names", [("tow_force",), ("tow_force", "shaft_speed")])
@pytest.mark.parametrize("starts_s", [-10, -1, 0.3])
def test_with_no_clean_rest_there_is_no_zero_and_the_flag_says_why(tmp_path, names, starts_s):
    run = driven(tmp_path, starts_s, names=names)
    assert run.points[0].channels["tow_force"].zero is None
    assert codes(run, "warning")[0] == "no_zero"
    assert "propellers were already pushing" in run.points[0].flags[0].message


@pytest.mark.parametrize("names", [("resistance",), ("resistance", "shaft_speed")])
def test_a_propeller_that_runs_on_after_the_tow_is_no_drift(tmp_path, names):
    assert codes(driven(tmp_path, stops_s=200, names=names), "warning") == []


@pytest.mark.parametrize("names", [("tow_force",), ("tow_force", "shaft_speed")])
def test_loads_at_a_standstill(tmp_path, names):
    assert means(driven(tmp_path, speed=0, names=names), "tow_force") == pytest.approx(-THRUSTS, abs=0.1)


def test_in_a_plain_tow_the_levels_are_named(tmp_path):
    run = driven(tmp_path, starts_s=21, kind="tow", names=("resistance",))
    assert (len(run.points), codes(run)[0]) == (1, "several_levels")


def test_a_decision_about_a_whole_speed_is_not_moved_to_one_of_its_loads(tmp_path):
    path = driven(tmp_path).path
    towdaq("review", path, "--point", 2, "--exclude", "air drawn in")
    assert [point.used for point in daq_app.open_run(path).points] == [True, False, True, True]

    # As release 0.1 wrote it, when the tow was one point.
    review = json.loads(path.with_suffix(".review.json").read_text())
    del review["has_loads"]
    review["entries"][0]["point"] = 1
    path.with_suffix(".review.json").write_text(json.dumps(review))
    run = daq_app.open_run(path)
    assert [point.excluded for point in run.points] == ["air drawn in"]
    assert "several_levels" in codes(run, "note")
    towdaq("review", path, "--undo", 1)
    assert [point.used for point in daq_app.open_run(path).points] == [True] * 4


def test_a_stored_review_of_loads_holds(tmp_path):
    tank = shutil.copytree(Path(__file__).parents[2] / "released/loads", tmp_path / "tank")
    (run,) = daq_app.open_campaign(tank).runs
    assert [point.excluded for point in run.points] == [None, "air drawn in", None, None]
    assert means(run, "tow_force") == pytest.approx(25 - THRUSTS, abs=0.15)
