"""Dead channels, a straying carriage and jumps: each flag says what was seen, and only where it matters."""

import numpy as np
import pytest

import daq_app
from daq_app.analysis.run.checks import dead
from daq_app.storage.series import pieces
from tests.support import codes, import_columns, profile

T, SPEED = profile((10, 0), (6, 1.5), (50, 1.5), (6, 0), (2, 0))


def signals(seed=0):
    rng = np.random.default_rng(seed)
    return {
        "time": T,
        "speed": SPEED,
        "resistance": 2 + 10 * SPEED**2 + 80 * np.gradient(SPEED, T) + rng.normal(0, 0.3, len(T)),
        "sinkage_fore": 0.003 * SPEED**2 + rng.normal(0, 5e-5, len(T)),
        "sinkage_aft": 0.002 * SPEED**2 + rng.normal(0, 5e-5, len(T)),
    }


def frozen(values, start_s, end_s):
    return np.where((start_s <= T) & (end_s > T), values[np.searchsorted(T, start_s)], values)


FAULTS = {
    "reads zero": lambda values: 0 * values,
    "reads an offset": lambda values: 0 * values + 0.0123,
    "reads only noise": lambda values: np.random.default_rng(9).normal(0, values[:400].std(), len(T)),
    "freezes at rest": lambda values: frozen(values, 5, 99),
    "freezes under way": lambda values: frozen(values, 30, 99),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(("name", "verdict"), [("resistance", "repeat"), ("sinkage_aft", "look")])
def test_a_dead_channel_of_an_import_is_named(tmp_path, fault, name, verdict):
    columns = signals()
    run = import_columns(tmp_path, columns | {name: FAULTS[fault](columns[name])})
    flag = run.points[0].flags[0]
    assert (flag.code, flag.channel, run.verdict) == ("dead_channel", name, verdict)


def test_a_short_freeze_is_given_with_its_times(tmp_path):
    columns = signals()
    run = import_columns(tmp_path, columns | {"resistance": frozen(columns["resistance"], 40, 44)})
    assert run.verdict == "look"
    assert "from 40.0 s to 44.0 s" in run.points[0].flags[0].message


def test_a_freeze_that_is_just_long_enough_is_found_when_it_is_read_in_many_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(dead, "pieces", lambda part, size=7: pieces(part, size))
    columns = signals()
    run = import_columns(tmp_path, columns | {"resistance": frozen(columns["resistance"], 40, 42.04)})
    assert "from 40.0 s to 42.0 s" in run.points[0].flags[0].message


def test_a_dead_speed_is_not_blamed_on_the_carriage(tmp_path):
    run = import_columns(tmp_path, signals() | {"speed": 0 * T})
    assert "dead or stuck" in run.flags[0].message


def test_coarse_and_slow_sensors_are_not_dead(tmp_path):
    columns = signals()
    columns["sinkage_fore"] = np.round(columns["sinkage_fore"] + 5e-4, 3)
    columns["sinkage_aft"] = np.repeat(columns["sinkage_aft"][::125], 125)[: len(T)]
    assert "dead_channel" not in codes(import_columns(tmp_path, columns | {"water_temperature": 0 * T + 15}))


def straying(tmp_path, amplitudes):
    """Return the severity that each run's speed gets in one campaign."""
    for seed, amplitude in enumerate(amplitudes):
        import_columns(tmp_path, signals(seed) | {"speed": SPEED * (1 + amplitude / 1.5 * np.sin(2 * np.pi * T / 5))})
    runs = daq_app.open_campaign(tmp_path / "tank").runs
    return [next((f.severity for f in run.points[0].flags if f.code == "speed_unsteady"), None) for run in runs]


@pytest.mark.parametrize(
    ("amplitudes", "severities"),
    [
        ([0.0045], ["note"]),
        ([0.008], ["warning"]),
        ([0.007, 0.008, 0.007, 0.008], ["note"] * 4),
        ([0.004, 0.004, 0.0045, 0.011], ["note"] * 3 + ["warning"]),
        ([0.001, 0.001, 0.001, 0.0055], [None] * 3 + ["warning"]),
    ],
)
@pytest.mark.long_after(2)
def test_a_straying_carriage_warns_only_where_that_is_unusual(tmp_path, amplitudes, severities):
    assert straying(tmp_path, amplitudes) == severities


def test_the_same_stray_warns_at_a_speed_so_low_that_it_could_move_the_result(tmp_path):
    speed = SPEED / 30 * (1 + 0.1 * np.sin(2 * np.pi * T / 5))
    assert "speed_unsteady" in codes(import_columns(tmp_path, signals() | {"speed": speed}), "warning")


@pytest.mark.parametrize("swing_n", [0, 60])
@pytest.mark.parametrize(("start_s", "end_s"), [(28, 99), (45, 99), (35, 48)])
def test_a_jump_is_found_under_an_oscillation_and_neither_level_is_advised(tmp_path, swing_n, start_s, end_s):
    columns = signals()
    columns["resistance"] += (1.2 * ((start_s < T) & (end_s > T)) + swing_n * np.sin(2 * np.pi * T / 0.9)) * SPEED / 1.5
    flag = import_columns(tmp_path, columns).points[0].flags[0]
    assert (flag.code, flag.severity) == ("force_step", "warning")
    assert float(flag.message.split(" at ")[1].split()[0]) == pytest.approx(start_s, abs=1)
    assert "window" not in flag.message


def test_a_drift_through_the_window_is_named(tmp_path):
    columns = signals()
    columns["resistance"] += 0.02 * (T - 16) * SPEED / 1.5
    assert codes(import_columns(tmp_path, columns), "warning") == ["not_settled"]
