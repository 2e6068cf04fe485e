"""A model held still in waves that were drawn here: its mean force is 3 N until reflections come back."""

import numpy as np
import pytest

from tests.support import codes, import_columns

WAVES = 'format = 1\n[tank]\ngravity_m_s2 = 9.81\n[conditions.still]\nkind = "waves"\n'


def held(tmp_path, period_s, calm_s=20, reflected=0.2, without=(), is_regular=True):
    t, rng = np.arange(0, calm_s + 110, 0.02), np.random.default_rng(2)
    grown, back = (np.clip((t - calm_s - at_s) / 8, 0, 1) for at_s in (0, 45))
    size = grown * (1 + 0.15 * np.exp(-(((t - calm_s - 8) / 2) ** 2)) + reflected * back)
    periods = [period_s] if is_regular else period_s * rng.uniform(0.7, 1.4, 40)
    wave = size * sum(np.sin(2 * np.pi * (t / period + rng.random())) for period in periods) / np.sqrt(len(periods))
    columns = {
        "time": t,
        "speed": 1e-4 + rng.normal(0, 2e-4, len(t)),
        "resistance": 1.5 + 3 * size**2 + 30 * wave + rng.normal(0, 0.2, len(t)),
        "wave_elevation": 0.03 * wave + rng.normal(0, 2e-4, len(t)),
    }
    return import_columns(tmp_path, {k: v for k, v in columns.items() if k not in without}, campaign=WAVES)


@pytest.mark.parametrize("without", [(), ("wave_elevation",)])
@pytest.mark.parametrize(("period_s", "reflected"), [(0.8, 0.2), (1.5, -0.05), (2.6, 0.1)])
def test_the_zero_is_the_calm_and_the_window_ends_before_reflections(tmp_path, period_s, reflected, without):
    run = held(tmp_path, period_s, reflected=reflected, without=without)
    (point,) = run.points
    force = point.channels["resistance"]
    assert force.mean == pytest.approx(3, abs=min(1.5 * force.u95, 0.05))
    assert force.zero_window_s[1] < 20.5
    assert 29 < point.window_s[0] < point.window_s[1] < 68
    assert run.verdict == "good"


def test_irregular_waves_are_taken_whole(tmp_path):
    (point,) = held(tmp_path, 1.2, reflected=0, is_regular=False).points
    assert np.diff(point.window_s)[0] > 80
    assert point.results["wave_height_m"] == pytest.approx(4 * 0.03 / np.sqrt(2), rel=0.15)


def test_with_no_calm_there_is_no_zero(tmp_path):
    assert codes(held(tmp_path, 1.2, calm_s=-12), "warning") == ["no_zero"]


def test_with_no_speed_the_standstill_is_only_assumed(tmp_path):
    assert codes(held(tmp_path, 1.2, without=("speed",)), "warning") == ["speed_mismatch"]


def test_a_record_of_calm_water_is_no_point(tmp_path):
    t, rng = np.arange(0, 60, 0.02), np.random.default_rng(3)
    noise = {name: rng.normal(0, 1e-4, len(t)) for name in ("speed", "resistance", "wave_elevation")}
    assert import_columns(tmp_path, {"time": t, **noise}, campaign=WAVES).points == ()
