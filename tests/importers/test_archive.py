"""Real files, whole folders, and what an import means."""

import hashlib
import json

import h5py
import numpy as np
import pytest

import daq_app
from tests.importers.reading import MAPPING, maps, run_of
from tests.support import HULL, codes, import_columns, import_means, profile, towdaq

TOW = "t,u,X\n" + "".join(f"{n / 10},1.5,{-20 - n % 2}\n" for n in range(100))


def test_every_catman_run_and_the_authors_means(shared_data, tmp_path):
    """Data of H. N. Skåtun, NTNU."""
    towdaq(
        "import", shared_data / "catman_runs", "--into", tmp_path, *maps(speed="Speed_X", resistance="Fx8113 - Fx8111")
    )
    assert len(list((tmp_path / "runs").iterdir())) == 8
    for number, speed, resistance in ((5, 0.302, 0.2807), (7, 0.497, 0.7440)):
        path = tmp_path / f"runs/{number:04d}.h5"
        (whole,) = towdaq("analyze", path, "--window", "0:1000", "--json").json["runs"][0]["points"]
        assert whole["results"]["speed_m_s"] == pytest.approx(speed, abs=0.001)
        assert whole["results"]["resistance_n"] == pytest.approx(resistance, rel=0.001)
        (own,) = daq_app.open_run(path).points
        assert own.results["resistance_n"] == pytest.approx(resistance, abs=own.results["resistance_n_u95"])


@pytest.mark.parametrize(
    ("name", "column", "count", "rate_hz", "first"),
    [
        ("short.lvm", "Excitation (Trigger)", 10, 25_600, 0.914018),
        ("no_decimal_separator.lvm", "az", 4, 4000, 0.021503),
        ("long_single_header_multi_ch.lvm", "m_1", 16_384, 1024, 0.234571),
        ("carriage.tdms", "Slot 14 AI36-AI44", 21_560, 100, 0.09160663),
    ],
)
def test_the_labview_samples(shared_data, tmp_path, name, column, count, rate_hz, first):
    found = run_of(shared_data / "labview" / name, *maps(probe=column), into=tmp_path).channels["probe"]
    assert (np.isfinite(found.value).sum(), found.value[0]) == pytest.approx((count, first))
    # The carriage's own stamps run 20 ppm off its nominal rate.
    assert found.rate_hz == pytest.approx(rate_hz, rel=3e-5)
    listed = towdaq("import", shared_data / "labview" / name, "--list").out
    assert (column in listed, f"at {rate_hz}" in listed) == (True, True)


@pytest.mark.parametrize(("name", "mean"), [("NumAcc3", 1000000.2), ("NumAcc4", 10000000.2)])
def test_the_certified_statistics_of_nist(shared_data, tmp_path, name, mean):
    run = run_of(shared_data / f"nist/{name}.dat", *maps(y="Y"), "--rate", 1, into=tmp_path)
    found = towdaq("analyze", run.path, "--window", "0:1000", "--json").json["runs"][0]["points"][0]["channels"]["y"]
    assert (found["mean"], found["std"]) == (pytest.approx(mean, abs=1e-7), pytest.approx(0.1, rel=1e-7))


def test_a_saved_mapping_on_a_folder_with_one_bad_file(tmp_path):
    (tmp_path / "old").mkdir()
    for name, content in (
        ("run10", TOW.replace(",1.5", ",1.7")),
        ("run2", TOW),
        ("run3", TOW.replace("0.5,1.5", "0.5,?")),
    ):
        (tmp_path / f"old/{name}.csv").write_text(content)
    towdaq("import", tmp_path / "old", *MAPPING, "--zeroed", "--save-mapping", tmp_path / "m.toml")
    (tmp_path / "m.toml").write_bytes((tmp_path / "m.toml").read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    finished = towdaq(
        "import", tmp_path / "old", "--into", tmp_path / "tank", "--mapping", tmp_path / "m.toml", expect=2
    )
    assert "run3.csv, line 7, column 'u'" in finished.err
    assert sorted(path.name for path in (tmp_path / "tank/runs").iterdir()) == ["0001.h5", "0002.h5"]
    runs = daq_app.open_campaign(tmp_path / "tank").runs
    assert [run.points[0].results["speed_m_s"] for run in runs] == pytest.approx([1.5, 1.7])
    assert "no_zero" not in codes(runs[0])
    with h5py.File(runs[0].path) as file:
        source = json.loads(file["setup/source"][()])
    checksum = hashlib.sha256((tmp_path / "old/run2.csv").read_bytes()).hexdigest()
    assert (source["name"], source["sha256"], source["mapping"]["resistance"]) == ("run2.csv", checksum, "-X")
    message = towdaq(
        "import", tmp_path / "old", *MAPPING, "--save-mapping", tmp_path / "tank/campaign.toml", expect=2
    ).err
    assert "is not a mapping file" in message


def test_the_same_file_counts_once_and_a_mended_mapping_takes_its_place(tmp_path):
    for name in ("a.csv", "copy.csv"):
        (tmp_path / name).write_text(TOW)
    wrong = maps(time="t", speed="u", resistance="X")
    finished = towdaq("import", tmp_path / "a.csv", tmp_path / "copy.csv", "--into", tmp_path / "tank", *wrong)
    assert "copy.csv is run 1 already" in finished.out
    assert "wrong_sign" in codes(daq_app.open_run(tmp_path / "tank/runs/0001.h5"), "warning")
    run_of(tmp_path / "a.csv")
    run_of(tmp_path / "a.csv")
    assert [run.points[0].used for run in daq_app.open_campaign(tmp_path / "tank").runs] == [False, True]


def test_tests_that_stand_side_by_side_in_one_file_both_count(tmp_path):
    (tmp_path / "a.csv").write_text("V,R1,R2\n1,20,21\n2,80,82\n")
    for column in ("R1", "R2"):
        run_of(tmp_path / "a.csv", *maps(speed="V", resistance=column), "--means")
    assert [point.used for run in daq_app.open_campaign(tmp_path / "tank").runs for point in run.points] == [True] * 4


@pytest.mark.parametrize("direction", [1, -1])
def test_several_speeds_from_position_alone_ahead_and_astern(tmp_path, direction):
    t, speed = profile((8, 0), (4, 1), (20, 1), (4, 1.5), (20, 1.5), (4, 0), (3, 0))
    force = 0.7 + direction * 16 * speed**2
    force[1000:1003] = np.nan
    run = import_columns(tmp_path, {"time": t, "position": direction * np.cumsum(speed) / 50, "resistance": force})
    found = [[point.results[key] * direction for key in ("speed_m_s", "resistance_n")] for point in run.points]
    assert found == [pytest.approx([1, 16], rel=1e-3), pytest.approx([1.5, 36], rel=1e-3)]


@pytest.mark.parametrize(
    ("columns", "says"),
    [
        ({}, None),
        ({"resistance": [65 / 9.80665]}, "resistance is in kgf"),
        ({"resistance": [65 / 4.448]}, "resistance is in lbf"),
        ({"resistance": [0.065]}, "resistance is in kN"),
        ({"resistance": [65 * 9.80665]}, "in N, not kgf"),
        ({"speed": [2 * 3600 / 1852]}, "speed is in knots"),
        ({"speed": [2000]}, "in mm/s"),
        ({"sinkage": [6.0]}, "in mm"),
    ],
)
def test_an_absurd_result_suggests_the_unit(tmp_path, columns, says):
    tank = import_means(tmp_path, {"speed": [2.0], "resistance": [65.0]} | columns, campaign=HULL)
    found = [flag.message for flag in daq_app.open_campaign(tank).runs[0].points[0].flags if flag.code == "wrong_unit"]
    assert [says in message for message in found] == [True] * bool(says)
