"""Heave and pitch in regular waves: drawn here with a phase between them, and of the Duisburg Test Case."""

import math

import numpy as np
import pytest

import daq_app
from tests.support import DTC_MAPPING, edit, import_columns, import_means, profile, towdaq

TANK = """format = 1
[tank]
gravity_m_s2 = 9.81
depth_m = 50.0
[model]
length_pp_m = 4.0
gauge_fore_x_m = 3.5
gauge_aft_x_m = 1.0
lcg_m = 1.5
[conditions.sea]
kind = "waves"
"""
K, AMPLITUDE = math.pi**2 / 9.81, 0.03
# The sinkage at midships, and the slope with the bow up.
SINKAGE, SLOPE = 0.02 * np.exp(0.4j), 0.015 * np.exp(1.3j)
AT_LCG = abs(SINKAGE + 0.5 * SLOPE)
GAUGES, CHANNELS = ("sinkage_fore", "sinkage_aft"), ("sinkage", "trim")


def towed(tmp_path, sensors, campaign=TANK, seed=0, size=1.0, met=math.pi + K, probe=None, noise=1e-3):
    t, speed = profile((8, 0), (4, 1.0), (36, 1.0), (4, 0), rate_hz=25)
    rng = np.random.default_rng(seed)

    def swing(amplitude, frequency=met):
        slow = np.convolve(rng.normal(0, noise, len(t) + 7), np.ones(8) / 8**0.5, "valid")
        return speed * ((amplitude * np.exp(1j * frequency * t)).real + slow)

    motions = {
        "sinkage_fore": swing(size * (SINKAGE - 1.5 * SLOPE)) + 0.004 * speed,
        "sinkage_aft": swing(size * (SINKAGE + 1.0 * SLOPE)),
        "sinkage": swing(size * SINKAGE),
        "trim": np.degrees(swing(size * SLOPE)),
    }
    columns = {"time": t, "speed": speed, "resistance": 20 * speed + 300 * swing(AMPLITUDE)}
    columns |= {"wave_elevation": swing(AMPLITUDE, probe or met)} | {name: motions[name] for name in sensors}
    return import_columns(tmp_path, columns, campaign=campaign).points[0]


def said(point):
    return " ".join([*(flag.message for flag in point.flags), *(formula.title for formula in point.formulas)])


@pytest.mark.parametrize("sensors", [GAUGES, CHANNELS, (*GAUGES, "sinkage"), (*GAUGES, "trim")])
def test_the_signals_are_combined_with_their_phases(tmp_path, sensors):
    point = towed(tmp_path, sensors, noise=1e-4)
    expected = {"wave_length_m": 2 * math.pi / K, "wave_length_ratio": 2 * math.pi / K / 4}
    expected |= {"heave_response": AT_LCG / AMPLITUDE, "pitch_response": abs(SLOPE) / (K * AMPLITUDE)}
    assert {key: point.results[key] for key in expected} == pytest.approx(expected, rel=3e-3)
    assert "Heave response at the LCG" in said(point)


def test_heave_follows_the_lcg_and_is_at_midships_without_it(tmp_path):
    towed(tmp_path, GAUGES, noise=1e-4)
    for old, new, place, heave in [
        ("lcg_m = 1.5", "lcg_m = 2.2", "the LCG", abs(SINKAGE - 0.2 * SLOPE)),
        ("lcg_m = 2.2", "", "midships", abs(SINKAGE)),
    ]:
        edit(tmp_path / "tank/campaign.toml", old, new)
        study = daq_app.open_campaign(tmp_path / "tank").conditions["sea"].studies["wave_motions"]
        assert study.rows[0]["heave_amplitude_m"] == pytest.approx(heave, rel=3e-3)
        assert f"heave at {place}" in study.title


def test_what_cannot_be_known_is_null_and_flagged(tmp_path):
    point = towed(tmp_path / "heave", ["sinkage"])
    assert point.results["heave_amplitude_m"] == pytest.approx(abs(SINKAGE), rel=0.03)
    assert point.results["pitch_response"] is None
    assert all(words in said(point) for words in ("pitch was not measured", "Heave is given at midships"))
    point = towed(tmp_path / "depth", GAUGES, TANK.replace("depth_m = 50.0", ""))
    assert [point.results[key] for key in ("wave_length_m", "wave_length_ratio", "pitch_response")] == [None] * 3
    assert "tank.depth_m is missing" in said(point)


def test_a_probe_that_stands_still_need_not_give_the_exact_encounter(tmp_path):
    point = towed(tmp_path, GAUGES, f'{TANK}waves.probe = "tank"', met=1.06 * (math.pi + K), probe=math.pi)
    assert point.results["heave_amplitude_m"] == pytest.approx(AT_LCG, rel=0.02)


def test_a_table_gives_the_amplitudes_but_not_for_irregular_waves(tmp_path):
    rows = {"speed": [1.0] * 2, "resistance": [20, 21], "wave_period": [2.0] * 2}
    rows |= {"heave_amplitude": [0.015, -0.01], "pitch_amplitude": [1.2, 1.2]}
    import_means(tmp_path, rows | {"wave_amplitude": [AMPLITUDE] * 2}, campaign=TANK)
    campaign = daq_app.open_campaign(import_means(tmp_path, rows | {"wave_height": [0.1] * 2}))
    (sound, negative), (irregular, _) = (run.points for run in campaign.runs)
    found = [sound.results["heave_response"], sound.results["pitch_response"]]
    assert found == pytest.approx([0.5, math.radians(1.2) / (K * AMPLITUDE)])
    assert (negative.results["heave_response"], negative.verdict) == (None, "look")
    assert [irregular.results[key] for key in ("heave_response", "pitch_response", "wave_length_m")] == [None] * 3
    assert "not measured" not in said(irregular)


@pytest.mark.long
@pytest.mark.parametrize("size", [1.0, 0.0])
def test_the_intervals_hold_the_truth(tmp_path, size):
    points = [towed(tmp_path / str(seed), GAUGES, seed=seed, size=size).results for seed in range(100)]
    truths = {"heave_amplitude_m": AT_LCG, "pitch_amplitude_deg": math.degrees(abs(SLOPE))}
    truths |= {"heave_response": AT_LCG / AMPLITUDE, "pitch_response": abs(SLOPE) / (K * AMPLITUDE)}
    for key, truth in truths.items():
        misses = np.array([abs(point[key] - size * truth) / point[f"{key}_u95"] for point in points])
        assert np.mean(misses <= 1) >= 0.91
        # An exact interval gives 0.34.
        assert np.median(misses) > 0.2


def test_the_duisburg_test_case_agrees_with_the_makers_own_heave_and_trim(shared_data, tmp_path):
    file, tank = shared_data / "dtc_runs/CW3.dat", tmp_path / "tank"
    tank.mkdir()
    model = "length_pp_m = 3.984\ngauge_fore_x_m = 3.982\ngauge_aft_x_m = 0.002"
    (tank / "campaign.toml").write_text(
        f'format = 1\n[tank]\ndepth_m = 0.326\ngravity_m_s2 = 9.81\n[model]\n{model}\n[conditions.sea]\nkind = "waves"'
    )
    towdaq("import", file, "--into", tank, *DTC_MAPPING, "--map", "wave_elevation=WG4")
    (point,) = daq_app.open_campaign(tank).runs[0].points
    table = np.loadtxt(file, skiprows=2, encoding="latin-1")
    table = table[(table[:, 0] >= point.window_s[0]) & (table[:, 0] <= point.window_s[1])]
    # Columns that towdaq was not given, by the highest line of a padded Fourier transform.
    heave, slope, wave = (np.fft.rfft(column - column.mean(), 2**18) for column in table[:, [5, 6, 16]].T / 1000)
    line = np.abs(wave).argmax()
    met = 2 * np.pi * np.fft.rfftfreq(2**18, 0.025)[line]
    ks = np.linspace(1, 6, 50_001)
    k = np.interp(met, np.sqrt(9.81 * ks * np.tanh(0.326 * ks)) + 0.872 * ks, ks)
    expected = {"wave_length_ratio": 2 * np.pi / k / 3.984, "heave_response": abs(heave[line] / wave[line])}
    expected["pitch_response"] = abs(slope[line] / wave[line]) / k
    assert {key: point.results[key] for key in expected} == pytest.approx(expected, rel=0.005)
