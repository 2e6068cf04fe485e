"""Real runs against what their makers got: the C/S Inocean Cat I Drillship (NTNU), and the Duisburg Test Case."""

import numpy as np
import pytest

import daq_app
from tests.support import DRILLSHIP_MAPPING, DRILLSHIP_MEANS, DTC_MAPPING, assert_as_the_makers, codes, pdf_text, towdaq

GAUGES = ("--map", "sinkage_fore=-SINKAGE_FP", "--map", "sinkage_aft=-SINKAGE_AP")
DTC = """format = 1
[tank]
depth_m = 0.326
gravity_m_s2 = 9.81
[model]
length_pp_m = 3.984
gauge_fore_x_m = 3.982
gauge_aft_x_m = 0.002
"""
DTC_IN_WAVES = f'{DTC}[conditions.waves]\nkind = "waves"\n'
PROBE = ("--map", "wave_elevation=WG4")


def imported(tmp_path, files, *options, campaign="format = 1\n"):
    (tmp_path / "tank").mkdir()
    (tmp_path / "tank/campaign.toml").write_text(campaign)
    towdaq("import", *files, "--into", tmp_path / "tank", *options)
    return daq_app.open_campaign(tmp_path / "tank").runs


@pytest.mark.parametrize("gauges", [(), GAUGES])
def test_the_tows_give_the_makers_means_and_the_carriage_only_gets_a_note(shared_data, tmp_path, gauges):
    files = [shared_data / "drillship" / f"{name}.bin" for name in DRILLSHIP_MEANS]
    runs = imported(tmp_path, files, *DRILLSHIP_MAPPING, *gauges)
    for name, run in zip(DRILLSHIP_MEANS, runs, strict=True):
        assert_as_the_makers(name, run)
        assert "speed_unsteady" in codes(run, "note")
    # After run030 the dynamometer reads 0.06 N off, which is 5% of its resistance.
    assert [set(codes(run, "warning")) for run in runs] == [set(), set(), {"zero_drift"}]
    # Their window opens at 61 s, after a rise from 2.7 N.
    assert 55 < runs[1].points[0].window_s[0] < 70
    assert "large_oscillation" in codes(runs[1], "note")
    if not gauges:
        towdaq("report", tmp_path / "tank")
        assert "The speed strayed" in pdf_text(tmp_path / "tank/report/report.pdf")


def test_four_loads_that_only_the_force_shows(shared_data, tmp_path):
    campaign = 'format = 1\n[conditions.driven]\nkind = "self_propulsion"\n'
    mapping = ("--map", "speed=SPEED", "--map", "tow_force=TOTAL_FORCE")
    (run,) = imported(tmp_path, [shared_data / "drillship/run013.bin"], *mapping, campaign=campaign)
    forces = [point.channels["tow_force"] for point in run.points]
    assert [force.mean + force.zero for force in forces] == pytest.approx([1.0637, 0.0220, -1.1541, -2.9306], abs=0.1)
    assert abs(forces[0].zero) < 0.05
    assert forces[0].zero_window_s[1] < 4
    assert run.verdict == "good"


def test_four_loads_in_a_plain_tow_are_named_and_no_cable_or_sign_is_blamed(shared_data, tmp_path):
    (run,) = imported(tmp_path, [shared_data / "drillship/run013.bin"], *DRILLSHIP_MAPPING)
    assert codes(run)[0] == "several_levels"
    assert "4 levels" in run.points[0].flags[0].message
    assert "cable" not in " ".join(flag.message for flag in run.points[0].flags)
    assert not {"force_step", "wrong_sign"} & set(codes(run))


@pytest.mark.parametrize("probe", [PROBE, ()])
def test_a_model_held_still_in_waves(shared_data, tmp_path, probe):
    (run,) = imported(tmp_path, [shared_data / "dtc_runs/CW1.dat"], *DTC_MAPPING, *probe, campaign=DTC_IN_WAVES)
    (point,) = run.points
    assert 0.75 < point.results["resistance_n"] < 0.92
    assert point.channels["resistance"].zero_window_s[1] < 31.5
    assert point.window_s == pytest.approx((52, 73), abs=3)
    assert run.verdict == "good"


def test_waves_in_a_condition_for_calm_water_are_pointed_out(shared_data, tmp_path):
    (run,) = imported(tmp_path, [shared_data / "dtc_runs/CW1.dat"], *DTC_MAPPING, campaign=DTC)
    assert (run.points, run.verdict) == ((), "look")
    assert 'kind = "waves"' in run.flags[0].message


@pytest.mark.parametrize(("campaign", "probe"), [(DTC, ()), (DTC_IN_WAVES, PROBE)])
def test_the_mean_of_two_gauges_in_waves_is_as_certain_as_they_are(shared_data, tmp_path, campaign, probe):
    (run,) = imported(tmp_path, [shared_data / "dtc_runs/CW3.dat"], *DTC_MAPPING, *probe, campaign=campaign)
    (point,) = run.points
    gauges = [point.channels[name].u95 for name in ("sinkage_fore", "sinkage_aft")]
    assert point.results["sinkage_m_u95"] <= np.mean(gauges) * 1.001 < 0.5e-3
    # The first waves reach the model at 41 s, before the carriage starts.
    assert point.channels["resistance"].zero_window_s[1] < 41.5
    assert "porpoising" not in " ".join(flag.message for flag in point.flags)


@pytest.mark.parametrize(
    ("file", "campaign", "mapping", "code", "words"),
    [
        ("CW1", DTC_IN_WAVES, "speed=u resistance=X wave_elevation=WG4", "wrong_sign", "Reverse"),
        ("CW3", DTC_IN_WAVES, "speed=u resistance=X wave_elevation=WG4", "wrong_sign", "Reverse"),
        ("CW1", DTC_IN_WAVES, "speed=u resistance=-X wave_elevation=y0", "dead_channel", "wave_elevation"),
        ("CW3", DTC, "speed=u resistance=-X wave_elevation=WG4", "unexpected_waves", 'kind = "waves"'),
        ("CW3", DTC_IN_WAVES, "speed=0.872 resistance=-X wave_elevation=WG4", "not_settled", "choose the window"),
        ("C2", DTC, "speed=0.872 resistance=-X", "several_levels", "choose the window"),
        ("C2", DTC, "speed=u resistance=Y", "wrong_sign", "right column"),
        ("C2", DTC, "speed=u resistance=-Y", "wrong_unit", "friction line"),
    ],
    ids=range(8),
)
def test_an_ordinary_mistake_in_the_import_is_named(shared_data, tmp_path, file, campaign, mapping, code, words):
    campaign = campaign.replace("[model]", "water_temperature_c = 15\n[model]\nwetted_area_m2 = 2.775")
    options = [part for pair in mapping.split() for part in ("--map", pair)]
    (run,) = imported(tmp_path, [shared_data / f"dtc_runs/{file}.dat"], *options, campaign=campaign)
    warnings = {flag.code: flag.message for flag in run.points[0].flags if flag.severity == "warning"}
    assert words in warnings[code]
