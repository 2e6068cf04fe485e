"""Runs whose right answer is known because they were drawn here."""

import numpy as np
import pytest

import daq_app
from tests.support import codes, import_columns, profile, towdaq


def tow(tmp_path, t, speed, extra=0.0, noise=0.5, speed_noise=0.0, mass=100, options=(), **channels):
    """A drag of 20 V² over a zero of 3 N, with the ramps' inertia."""
    rng = np.random.default_rng(0)
    force = 3 + 20 * speed * np.abs(speed) + mass * np.gradient(speed, t) + extra + noise * rng.standard_normal(len(t))
    columns = {"time": t, "speed": speed + speed_noise * rng.standard_normal(len(t)), "resistance": force, **channels}
    return import_columns(tmp_path, columns, *options)


def assert_points(run, speeds):
    assert [point.results["speed_m_s"] for point in run.points] == pytest.approx(speeds, rel=2e-3)
    for point, speed in zip(run.points, speeds, strict=True):
        resistance, truth = point.channels["resistance"], 20 * speed * abs(speed)
        assert resistance.mean == pytest.approx(truth, abs=max(1.5 * resistance.u95, 0.003 * abs(truth)))


PROFILES = {
    "usual": ([(10, 0), (8, 2), (30, 2), (8, 0), (2, 0)], [2]),
    "three seconds at speed": ([(10, 0), (3, 8), (3, 8), (2, 0), (2, 0)], [8]),
    "three seconds between slow ramps": ([(10, 0), (25, 1), (3, 1), (25, 0)], [1]),
    "three speeds": ([(10, 0), (4, 0.5), (30, 0.5), (3, 0.7), (25, 0.7), (3, 0.9), (20, 0.9), (5, 0)], [0.5, 0.7, 0.9]),
    "two close speeds": ([(10, 0), (4, 1), (20, 1), (2, 1.03), (20, 1.03), (5, 0)], [1, 1.03]),
    "up and down again": ([(10, 0), (4, 1), (20, 1), (2, 1.05), (20, 1.05), (2, 1), (20, 1), (5, 0)], [1, 1.05, 1]),
    "overshoot": ([(10, 0), (5, 2.08), (1.5, 1.98), (1.5, 2), (25, 2), (5, 0)], [2]),
    "astern": ([(10, 0), (8, -1.5), (30, -1.5), (8, 0)], [-1.5]),
    "very slow": ([(10, 0), (2, 0.06), (60, 0.06), (2, 0)], [0.06]),
    "ends under way": ([(10, 0), (8, 2), (30, 2)], [2]),
}


@pytest.mark.parametrize("speed_noise", [0.0, 0.002])
@pytest.mark.parametrize("name", PROFILES)
def test_each_steady_speed_is_one_point(tmp_path, name, speed_noise):
    legs, speeds = PROFILES[name]
    run = tow(tmp_path, *profile(*legs), speed_noise=speed_noise)
    assert_points(run, speeds)
    assert codes(run, "warning") == []
    assert all(point.used for point in run.points)


def test_a_straight_ramp_is_no_point(tmp_path):
    t = np.arange(0, 260, 0.02)
    assert_points(tow(tmp_path, t, np.interp(t, [10, 110, 150, 250], [0, 1, 1, 0])), [1])


def test_the_return_trip_is_not_used(tmp_path):
    run = tow(tmp_path, *profile((10, 0), (5, 2), (20, 2), (5, 0), (5, 0), (4, -1), (40, -1), (4, 0)))
    assert_points(run, [2, -1])
    assert [point.used for point in run.points] == [True, False]


def test_position_alone_gives_the_speed(tmp_path):
    t, speed = profile((10, 0), (5, 1.234), (20, 1.234), (5, 0), rate_hz=500)
    run = import_columns(tmp_path, {"time": t, "position": np.round(np.cumsum(speed) / 500, 3)})
    assert run.points[0].results["speed_m_s"] == pytest.approx(1.234, rel=2e-4)
    assert run.points[0].channels["speed"].std < 0.01
    assert "speed_unsteady" not in codes(run)


def test_with_no_rest_nothing_is_subtracted_and_that_is_said(tmp_path):
    t = np.arange(0, 30, 0.02)
    run = tow(tmp_path, t, np.full_like(t, 1.0))
    resistance = run.points[0].channels["resistance"]
    assert resistance.zero is None
    assert resistance.mean == pytest.approx(23, abs=0.05)
    assert codes(run, "warning") == ["no_zero"]
    assert codes(tow(tmp_path, t, np.full_like(t, 1.0), options=["--zeroed"]), "warning") == []


def test_a_large_oscillation_is_averaged_over_whole_cycles(tmp_path):
    t, speed = profile((10, 0), (6, 2), (19, 2), (6, 0))
    period = 8 * np.pi * 2 / 9.81
    run = tow(tmp_path, t, speed, extra=8 * (t > 16) * np.sin(2 * np.pi * (t - 16) / period), noise=0.2)
    (point,) = run.points
    assert np.diff(point.window_s)[0] / period == pytest.approx(3, abs=0.02)
    assert point.channels["resistance"].mean == pytest.approx(80, abs=0.05)
    assert point.channels["resistance"].u95 < 0.2
    assert [(flag.code, flag.severity) for flag in point.flags if flag.channel] == [("few_cycles", "note")]


def test_under_one_cycle_of_a_large_oscillation_is_a_warning_and_of_none_is_nothing(tmp_path):
    t, speed = profile((10, 0), (4, 4), (7, 4), (4, 0))
    swing = 20 * (t > 14) * np.sin(2 * np.pi * (t - 14) / (8 * np.pi * 4 / 9.81))
    run = tow(tmp_path, t, speed, extra=swing)
    assert "few_cycles" in codes(run, "warning")
    assert run.points[0].channels["resistance"].u95 > abs(run.points[0].channels["resistance"].mean - 320)
    assert "few_cycles" not in codes(tow(tmp_path, t, speed))


def test_the_window_waits_for_sinkage_and_ends_before_it_moves(tmp_path):
    t, speed = profile((10, 0), (6, 2), (40, 2), (6, 0))
    sinkage = 0.01 * (t > 16) * (1 - np.exp(-np.maximum(t - 16, 0) / 2)) - 0.002 * np.clip((t - 50) / 4, 0, 1)
    (point,) = tow(tmp_path, t, speed, sinkage_fore=sinkage).points
    assert 24 < point.window_s[0] < 30
    assert 48 < point.window_s[1] < 51
    assert point.channels["sinkage_fore"].mean == pytest.approx(0.01, abs=2e-5)


@pytest.mark.parametrize(("amplitude", "period"), [(0.008, 3), (0.01, 12), (0.04, 2), (0.06, 10)])
def test_a_hunting_carriage_makes_one_flagged_point(tmp_path, amplitude, period):
    t, speed = profile((10, 0), (6, 2), (40, 2), (6, 0))
    run = tow(tmp_path, t, speed * (1 + amplitude / 2 * np.sin(2 * np.pi * t / period)))
    assert len(run.points) == 1
    assert codes(run, "warning")[0] == "speed_unsteady"


def test_a_slipping_wheel_makes_one_flagged_point(tmp_path):
    t, speed = profile((10, 0), (6, 2), (40, 2), (6, 0))
    slipped = speed * (1 - 0.3 * (np.abs(t - 35) < 0.3))
    run = import_columns(tmp_path, {"time": t, "speed": slipped, "resistance": 20 * speed**2})
    assert len(run.points) == 1
    assert "speed_unsteady" in codes(run, "warning")


def test_a_run_that_never_holds_a_speed_says_so(tmp_path):
    t = np.arange(0, 30, 0.02)
    run = tow(tmp_path, t, np.interp(t, [10, 20, 30], [0, 2, 0]))
    assert (run.points, run.verdict, codes(run)) == ((), "repeat", ["no_steady_window"])


def test_clipping_in_a_file_is_found_without_knowing_the_limit(tmp_path):
    t, speed = profile((10, 0), (6, 2), (30, 2), (6, 0))
    force = 20 * speed**2 + 5 * np.sin(2 * np.pi * 2.13 * t) + np.random.default_rng(1).standard_normal(len(t))
    clean = import_columns(tmp_path, {"time": t, "speed": speed, "resistance": np.round(force, 1)})
    clipped = import_columns(tmp_path, {"time": t, "speed": speed, "resistance": np.round(np.minimum(force, 84), 1)})
    assert (codes(clean, "warning"), codes(clipped, "warning")) == ([], ["saturated"])


def test_a_resistance_of_the_wrong_sign_is_pointed_out(tmp_path):
    t, speed = profile((10, 0), (6, 2), (30, 2), (6, 0))
    assert codes(import_columns(tmp_path, {"time": t, "speed": speed, "resistance": -speed}), "warning") == [
        "wrong_sign"
    ]


def test_a_chosen_window_includes_both_ends_is_clipped_and_is_not_stored(tmp_path):
    run = import_columns(tmp_path, {"resistance": np.arange(100.0)}, "--rate", 10)
    before = run.path.read_bytes()

    def point(window):
        return towdaq("analyze", run.path, "--json", "--window", window).json["runs"][0]["points"][0]

    resistance = point("0.3:0.7")["channels"]["resistance"]
    assert [resistance[key] for key in ("zero", "min", "mean", "max")] == [None, 3, 5, 7]
    assert resistance["std"] == pytest.approx(np.sqrt(2.5))
    assert point("-5:500")["window_s"] == [0, 9.9]
    assert "lasts 9.9 s" in towdaq("analyze", run.path, "--window", "20:30", expect=2).err
    assert "START:END" in towdaq("analyze", run.path, "--window", "7:3", expect=2).err
    assert run.path.read_bytes() == before
    assert daq_app.open_run(run.path).points == ()
