"""Each example campaign gives back what the simulator put in, within the uncertainty that it reports."""

import math
import pickle

import numpy as np
import pytest

import daq_app
from daq_app import ittc
from daq_app.storage.setup import ChannelRecipe
from daq_app.workflow.campaign.create import create_campaign
from daq_app.workflow.results.analyse import analyse_campaign
from hardware_sim import setups
from hardware_sim.craft import DENSITY, DISPLACEMENT, PLANING, VISCOSITY
from tests.released import surface
from tests.support import edit, import_columns, pdf_text, profile, towdaq, writable


def demo(tmp_path, test, *titles):
    folder = create_campaign(tmp_path / "tank", test=test)
    edit(folder.rig_file, "rate_hz = 2000.0", "rate_hz = 210.0")
    told = towdaq("demo", folder.path, "--test", test, "--headless").out
    towdaq("report", folder.path)
    report = pdf_text(folder.path / "report/report.pdf")
    assert all(title in told and title in report for title in titles)
    surface.assert_as_pinned(f"example {test} ", surface.example(test, folder.path))
    campaign = daq_app.open_campaign(folder.path)
    assert {run.verdict for run in campaign.runs} == {"good"}
    # The window gets its results from another process.
    result = analyse_campaign(folder)
    assert pickle.loads(pickle.dumps(result)).as_json() == result.as_json()
    return campaign


def assert_recovered(*found):
    """Of several 95% intervals one may miss, though not by far."""
    misses = sorted(abs(row[key] - truth) / row[f"{key}_u95"] for row, key, truth in found)
    assert misses[-1] < 1.6, misses
    assert misses[-2] <= 1, misses


def with_poor_calibration(tmp_path, monkeypatch, name, u):
    monkeypatch.setattr(ChannelRecipe, "calibration_u", lambda channel, mean: u * (channel.name == name))
    return daq_app.open_campaign(tmp_path / "tank").conditions


@pytest.mark.long
def test_air_lubrication(tmp_path):
    rows = (
        demo(tmp_path, "air_lubrication", "Friction against design")
        .conditions["air_on"]
        .studies["friction_reduction"]
        .rows
    )

    def truth(speed):
        by_schoenherr = 1.2 * ittc.schoenherr(speed * 6 / VISCOSITY) * 0.5 * DENSITY * speed**2 * 7.5
        return 1 - 0.08 * DISPLACEMENT.viscous(np.array(speed)) / by_schoenherr

    assert_recovered(*((row, "alpha", truth(row["speed_m_s"])) for row in rows))
    assert [row["is_significant"] for row in rows] == [True] * 4

    edit(tmp_path / "tank/rig.toml", "friction_saved = 0.08", "friction_saved = 0.001")
    for path in sorted((tmp_path / "tank/runs").glob("*.h5"))[4:]:
        writable(path).unlink()
    towdaq("record", tmp_path / "tank", "--condition", "air_on", "--fast")
    study = daq_app.open_campaign(tmp_path / "tank").conditions["air_on"].studies["friction_reduction"]
    assert (study.rows[0]["is_significant"], study.flags[0].code) == (False, "not_significant")


def test_air_drag_a_tare_and_appendages(tmp_path):
    found = []
    for run in demo(tmp_path, "air_drag", "1000 CAPP").runs[:3]:
        row = run.points[0].results
        speed, pressure = row["speed_m_s"], 0.5 * row["water_density_kg_m3"] * row["speed_m_s"] ** 2 * 0.62
        found.append((row, "tare_n", 0.5 * setups.AIR_DENSITY * (setups.AIR_SPEED_SHARE * speed) ** 2 * 0.02))
        # The simulated hull keeps its area at rest, so the provisional C_R is right within its terms' errors.
        row = row | {"cr_u95": math.hypot(row["ct_u95"], row["caa_u95"])}
        found.append((row, "cr", PLANING.truth(speed)["resistance"] / pressure - row["cf"]))
    assert_recovered(*found)


@pytest.mark.long
def test_coatings(tmp_path):
    studies = demo(tmp_path, "coating", "Granville").conditions["smooth_paint"].studies

    def truth(reynolds):
        return setups.plate_friction(reynolds, 0.5) / setups.plate_friction(reynolds, 2.0)

    assert_recovered(*((row, "alpha", truth(row["reynolds"])) for row in studies["friction_reduction"].rows))
    # Granville's scaling and the simulator's boundary layer are two theories, so this is no matter of noise alone.
    for row in studies["coated_ship"].rows:
        assert row["ship_alpha"] == pytest.approx(truth(row["ship_speed_m_s"] * 16.2 / 1.1892e-6), abs=0.005)


def test_waves(tmp_path):
    campaign = demo(tmp_path, "waves", "The ship in a sea state")
    studies, periods = campaign.conditions["regular"].studies, [0.85, 1.3, 1.6, 1.8, 2.0, 2.2, 2.5, 3.0]
    responses = setups.wave_response(DISPLACEMENT, 2 * np.pi / np.array(periods))
    found = [
        (row, "wave_response_n_m2", truth) for row, truth in zip(studies["wave_response"].rows, responses, strict=True)
    ]
    found += [(row, "wave_period_s", truth) for row, truth in zip(studies["wave_response"].rows, periods, strict=True)]
    for row, period in zip(studies["wave_motions"].rows[1:], periods[1:], strict=True):
        k, (rise, pitch) = (
            setups.wave_number(DISPLACEMENT, 2 * np.pi / period),
            setups.motions(DISPLACEMENT, 2 * np.pi / period, 1.8),
        )
        # The LCG lies 0.1 m aft of midships.
        found += [(row, "heave_response", abs(rise - 0.1 * pitch)), (row, "pitch_response", abs(pitch) / k)]
        found += [(row, "wave_length_ratio", 2 * np.pi / k / 6)]
    sea = setups.Setup(wave_amplitude_m=0.06, wave_period_s=1.6, is_irregular=True)
    irregular = campaign.runs[-1].points[0].results
    found += [(irregular, "added_resistance_n", sea.added_resistance(DISPLACEMENT)), (irregular, "wave_height_m", 0.12)]
    assert_recovered(*found)
    point = campaign.runs[6].points[0]
    encounters = np.ptp(point.window_s) / point.results["encounter_period_s"]
    assert encounters == pytest.approx(round(encounters), abs=0.01)
    # An error in the calm resistance shifts every response by itself over 0.04², and the sea has Hs²/16 of energy.
    sea_state, calm_u95 = studies["sea_state"].rows[0], point.results["calm_resistance_n_u95"]
    shared = calm_u95 / 0.04**2 * 25 * 1.027 * 2 * 3.0**2 / 16 * sea_state["energy_share"]
    assert shared < sea_state["ship_added_resistance_n_u95"] < 2 * shared
    # The same sea, summed from regular waves and met directly, at 25 times the size.
    assert studies["sea_state"].rows[0]["ship_added_resistance_n"] == pytest.approx(
        irregular["ship_added_resistance_n"], rel=0.25
    )
    # The loss of speed, from the simulator's own response at all frequencies.
    omega, curve = np.linspace(0.2, 10, 5000), campaign.curves["design"].along()
    speeds, powers = ([row[key] for row in curve] for key in ("ship_speed_m_s", "ship_power_w"))
    assert [row["sea"] for row in studies["sea_state"].rows] == ["main", "moderate", "rough"]
    for row in studies["sea_state"].rows:
        energy = ittc.wave_spectrum(omega, row["sea_height_m"], row["sea_period_s"], row["peak_factor"])
        added = 2 * np.trapezoid(25 * 1.027 * setups.wave_response(DISPLACEMENT, 5 * omega) * energy, omega)
        loss = (np.interp(np.interp(9, speeds, powers) + 9 * added, powers, speeds) - 9) * 3600 / 1852
        assert row["speed_loss_knots"] == pytest.approx(loss, abs=row["speed_loss_knots_u95"])


@pytest.mark.parametrize(("keys", "into"), [('probe = "tank"', 1), ('probe = "tank"\nheading = "following"', -1)])
def test_a_probe_that_stands_still_and_a_model_that_surges(tmp_path, keys, into):
    t, speed = profile((8, 0), (6, 1.0), (60, 1.0), (6, 0))
    met, under_way = abs(math.pi + into * math.pi**2 / 9.80665), np.minimum(speed, 1)
    columns = {
        "time": t,
        "speed": speed * (1 + 0.05 * np.sin(met * t)),
        "resistance": under_way * (20 + 30 * np.sin(met * t + 1)),
    }
    columns["wave_elevation"] = 0.03 * np.cos(math.pi * t) * (t > 9)
    text = f'format = 1\n[waves]\ntowing = "constant_force"\n{keys}\n[conditions.sea]\nkind = "waves"'
    run = import_columns(tmp_path, columns, campaign=text)
    (point,) = run.points
    assert [
        point.results[key] for key in ("speed_m_s", "resistance_n", "wave_amplitude_m", "wave_period_s")
    ] == pytest.approx([1, 20, 0.03, 2], rel=2e-3)
    assert run.verdict == "good"


@pytest.mark.long
def test_a_captive_model(tmp_path, monkeypatch):
    (row,) = demo(tmp_path, "captive", "fully captive").conditions["design"].studies["captive"].rows
    truth = PLANING.truth(5)
    assert_recovered(
        *(
            (row, key, truth[name])
            for key, name in (
                ("sinkage_lcg_m", "sinkage"),
                ("trim_absolute_deg", "trim"),
                ("resistance_n", "resistance"),
            )
        )
    )
    report = pdf_text(tmp_path / "tank/report/report.pdf")
    for item in ("kg at 16.4 °C", "Friction line ITTC-57", "Running wetted area and length", "The ship (H3.6.2)"):
        assert item in report
    assert "Next trim: 3.35 deg" in towdaq("plan", tmp_path / "tank").out
    # The simulated hull's lift, and its moment with the trim let go, give it 12 - 0.048 * 0.6 / 0.012 weights a metre.
    (row,) = with_poor_calibration(tmp_path, monkeypatch, "lift", 2.0)["design"].studies["captive"].rows
    assert row["sinkage_lcg_m_u95"] == pytest.approx(4.0 / (9.6 * PLANING.mass_kg * 9.81), rel=0.15)


def test_self_propulsion(tmp_path, monkeypatch):
    rows = demo(tmp_path, "self_propulsion", "Delivered power").conditions["driven"].studies["propulsion"].rows
    truths = {
        "thrust_deduction": setups.THRUST_DEDUCTION,
        "wake_fraction": setups.WAKE,
        "rotative_efficiency": setups.ROTATIVE_EFFICIENCY,
    }
    assert_recovered(*((row, key, truth) for row in rows for key, truth in truths.items()))
    steps = towdaq("plan", tmp_path / "tank", "--condition", "driven", "--speeds", "1.6, 2.3", "--json").json["steps"]
    assert steps[0]["tow_force_n"] == pytest.approx(rows[0]["applied_force_n"], rel=1e-3)
    assert steps[1]["tow_force_n"] > 1.5 * steps[0]["tow_force_n"]
    row = with_poor_calibration(tmp_path, monkeypatch, "thrust", 0.5)["driven"].studies["propulsion"].rows[0]
    assert row["thrust_n_u95"] == pytest.approx(1.0, rel=0.02)
    assert row["thrust_deduction_u95"] == pytest.approx((1 - setups.THRUST_DEDUCTION) / row["thrust_n"], rel=0.05)
