"""Tables as people lay them out: ditto marks, repeated names, on their side, and with values that no column holds."""

import numpy as np
import pytest
from scipy.io import savemat

from daq_app.storage.run_file import read_run
from tests.importers.reading import CASES, imported, maps, means_of, run_of, said, written
from tests.support import codes, towdaq

MEANS = ("--means", *maps(speed="V", resistance="R"))
SPEEDS, FORCES = [1.0, 1.2, 1.4, 1.6], [15.5, 21.9, 29.5, 39.0]


def test_ditto_marks_swallow_no_row(tmp_path):
    run = run_of(CASES / "ditto.tsv", *MEANS, into=tmp_path / "tank")
    assert (means_of(run, "speed_m_s"), means_of(run)) == (SPEEDS, FORCES)
    fit = towdaq("calibrate", "fit", CASES / "ditto.tsv", "--raw", "V", "--reference", "R", "--json").json
    assert fit["coefficients"] == pytest.approx(np.polyfit(SPEEDS, FORCES, 1)[::-1])


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize(
    "notes", [("a", '"', '"', '"'), ('"a', "b", 'c"', "d"), ("a", '"b', '5"', "d"), ('"a', '"', '"b', '5"')]
)
def test_a_stray_quotation_mark_stays_in_its_cell(tmp_path, delimiter, place, notes):
    rows = [["V", "R"], *([str(v), str(r)] for v, r in zip(SPEEDS, FORCES, strict=True))]
    for row, note in zip(rows, ("Note", *notes), strict=True):
        row.insert(place, note)
    assert means_of(imported(tmp_path, "\n".join(map(delimiter.join, rows)), *MEANS)) == FORCES


@pytest.mark.parametrize("mark", ['"', '""""', "〃", "''", '-"-', "”", "ditto"])
def test_a_ditto_mark_is_the_value_above(tmp_path, mark):
    table = f"V,T,Note,R\n1.0,15,a,15.5\n{mark},{mark},{mark},15.7\n1.2,{mark},b,21.9\n{mark},16,c,{mark}"
    run = imported(tmp_path, table, *MEANS, *maps(water_temperature="T"))
    assert (means_of(run, "speed_m_s"), means_of(run)) == ([1, 1, 1.2, 1.2], [15.5, 15.7, 21.9, 21.9])
    assert means_of(run, "water_temperature_c") == [15, 15, 15, 16]


def test_a_ditto_mark_needs_a_value_above(tmp_path):
    assert "line 2, column 'V'" in imported(tmp_path, 'V,R\n",15.5\n1.2,21.9\n1.4,29.5\n', *MEANS, expect=2)


@pytest.mark.parametrize("row", ['1.2,"one,\ntwo",21.9', '1.2,"5"" studs\n\nfitted",21.9', '1.2,"\nx",21.9'])
def test_a_cell_may_still_hold_line_breaks(tmp_path, row):
    assert means_of(imported(tmp_path, f"V,Note,R\n1.0,a,15.5\n{row}\n1.4,b,29.5\n", *MEANS)) == FORCES[:3]


def test_repeated_names_are_numbered(tmp_path):
    source = written(tmp_path / "a.csv", "V,R [kgf],R [kgf]\n1,2,3\n2,4,7\n")
    assert "R [kgf]#2" in towdaq("import", source, "--list").out
    assert "'R [kgf]#1', 'R [kgf]#2'" in run_of(source, *MEANS, expect=2)
    run = run_of(source, "--means", *maps(speed="V", resistance="R#2 - R [kgf]#1"))
    assert means_of(run) == pytest.approx([9.80665, 3 * 9.80665])


@pytest.mark.parametrize(
    "table",
    [
        "V,1.0,1.2,1.4,1.6\nR,15.5,21.9,29.5,39.0\n",
        "Model 12;;;;\nScale;25;;;\n\nRun;1;2;3;4\nV [m/s];1,0;1,2;1,4;1,6\nR [N];15,5;21,9;29,5;39,0\n",
        'Nr\tName\tUnit\ta\tb\tc\td\n1\tV\tcm/s\t100\t120\t140\t160\n2\tR\tN\t15.5\t21.9\t29.5\t39\n3\tNote\t\tx\t"\t"\ty',
        ",,A,B,C,D,Mean\n,V,1.0,1.2,1.4,1.6,1.3\n,R,15.5,21.9,29.5,39.0,26.5\n",
        "Run number 1 2 3 4\nV m/s 1.0 1.2 1.4 1.6\nR [N] 15.5 21.9 29.5 39.0\n",
    ],
)
def test_one_point_a_column(tmp_path, table):
    run = imported(tmp_path, table, *MEANS, "--transpose")
    assert (means_of(run, "speed_m_s"), means_of(run)) == (pytest.approx(SPEEDS), FORCES)


def test_a_bad_cell_on_its_side_is_named_by_its_column(tmp_path):
    refusal = imported(tmp_path, "V,1.0,1.2,1.4,1.6\nR,15.5,21.9,2x.5,39.0\n", *MEANS, "--transpose", expect=2)
    assert "column 4, row 'R': '2x.5'" in refusal


@pytest.mark.parametrize("table", ["V,1.0,1.2,1.4,1.6\nR,15.5,21.9,29.5,39.0\n", "Run,1,2,3\nV,1,2,3\nR,4,5,7\n"])
def test_a_table_on_its_side_is_refused_with_the_remedy(tmp_path, table):
    assert "--transpose" in imported(tmp_path, table, *MEANS, expect=2)


def test_a_real_sheet_of_one_point_a_column(shared_data, tmp_path):
    options = "--means", "--transpose", *maps(speed="SPEED", resistance="TOTAL_FORCE", sinkage_fore="-SINKAGE_FP")
    run = run_of(shared_data / "drillship/mean_values_drillship.xls", *options, into=tmp_path / "tank")
    sixth = run.points[5].channels
    found = [sixth[name].mean for name in ("speed", "resistance", "sinkage_fore")]
    assert found == pytest.approx([0.7051, 4.03, 0.0034869], rel=1e-4)
    # Its columns at zero speed are bollard pulls.
    assert ("no_zero" in codes(run), str(run.started_utc.astimezone().date())) == (True, "2017-06-09")


def test_a_channel_may_fill_a_long_line(tmp_path):
    time = np.arange(30_000) / 100
    table = "".join(f"{name},{','.join(map(str, row))}\n" for name, row in (("t", time), ("X", 3 * time)))
    force = imported(tmp_path, table, "--transpose", *maps(resistance="X")).channels["resistance"]
    assert (force.rate_hz, force.value.tolist()) == (100, (3 * time).tolist())


def test_a_matrix_with_more_quantities_than_points(tmp_path):
    savemat(tmp_path / "a.mat", {"m": np.array([[1.0, 15.5, 0, 0, 0], [1.2, 21.9, 0, 0, 0], [1.4, 29.5, 0, 0, 0]])})
    run = run_of(tmp_path / "a.mat", "--means", "--transpose", *maps(speed="m(1)", resistance="m(2)"))
    assert means_of(run) == FORCES[:3]


def steady(path):
    forces = np.random.default_rng(2).normal(3, 0.05, 1500)
    return written(path, "t,X\n" + "".join(f"{n / 50},{force:.4f}\n" for n, force in enumerate(forces)))


def test_a_constant_speed_gives_a_point_and_says_that_it_has_no_zero(tmp_path):
    source, mapping = steady(tmp_path / "a.csv"), maps(speed="0.2", resistance="X")
    assert "--zeroed" in said(source, *mapping)
    assert "no_zero" in codes(run_of(source, *mapping))
    run = run_of(source, *mapping, "--zeroed")
    assert (run.verdict, means_of(run, "speed_m_s")) == ("good", [pytest.approx(0.2)])
    assert means_of(run) == [pytest.approx(3, abs=0.01)]
    with read_run(run.path) as stored:
        assert [channel.settings for channel in stored.setup.channels] == [{"constant": "0.2"}, {}]


def test_with_a_constant_speed_the_review_can_give_the_zero(tmp_path):
    forces = np.random.default_rng(2).normal(1, 0.05, 2000) + 3 * (np.arange(2000) >= 500)
    source = written(tmp_path / "a.csv", "t,X\n" + "".join(f"{n / 50},{x:.4f}\n" for n, x in enumerate(forces)))
    run = run_of(source, *maps(speed="0.2", resistance="X"))
    assert run.verdict != "good"
    towdaq("review", run.path, "--zero", "0:9", "--window", "15:39")
    run = run_of(source, *maps(speed="0.2", resistance="X"))
    assert (run.verdict, means_of(run)) == ("good", [pytest.approx(3, abs=0.01)])


@pytest.mark.parametrize(
    ("name", "pattern", "speed"),
    [
        ("run7_V1.25.csv", "V{}", 1.25),
        ("run7_v0p8_b.csv", "_v{}_", 0.8),
        ("cse1_pos_030.csv", "pos_{}:cm/s", 0.3),
        ("7-0,75ms.csv", "{}ms", 0.75),
        ("U1_05.csv", "U{}_{}", 1.05),
        ("a.csv", "3.6:km/h", 1),
    ],
)
def test_a_value_from_the_name_of_the_file(tmp_path, name, pattern, speed):
    run = run_of(steady(tmp_path / name), *maps(speed=pattern, resistance="X"))
    assert means_of(run, "speed_m_s") == [pytest.approx(speed)]


def test_a_saved_mapping_serves_a_folder_and_a_name_that_does_not_fit_is_refused(tmp_path):
    (tmp_path / "day").mkdir()
    for name in ("V0.5", "V0.75", "V1_V2", "zero"):
        written(tmp_path / f"day/{name}.csv", f"Point,{name}\nR,4\n")
    saved, tank = tmp_path / "lab.toml", tmp_path / "tank"
    towdaq("import", "x", "--means", "--transpose", *maps(speed="V{}", resistance="R"), "--save-mapping", saved)
    refusals = towdaq("import", tmp_path / "day", "--into", tank, "--mapping", saved, expect=2).err
    assert ("matches each of 1, 2" in refusals, "matches no number" in refusals) == (True, True)
    runs = towdaq("analyze", tank, "--json").json["runs"]
    assert [run["points"][0]["results"]["speed_m_s"] for run in runs] == [0.5, 0.75]
