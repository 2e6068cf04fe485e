"""No row becomes a point, or fails to, and no column takes another's name or unit, without a word."""

import json
import shutil

import numpy as np
import openpyxl
import pytest
import scipy.io

import daq_app
from daq_app.config.toml_file import TomlFile
from daq_app.errors import InputError
from tests.importers.reading import maps
from tests.support import towdaq

MEANS = (*maps(speed="V", resistance="R"), "--means")


def drag_and_remarks(source, content=None, options=MEANS):
    if content:
        source.write_text(content)
    remarks = towdaq("import", source, "--into", source.parent / "tank", *options).err
    return list(daq_app.open_run(max(source.parent.glob("tank/runs/*.h5"))).channels["resistance"].value), remarks


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("Run,V,R\na,1,10\nb,2,40\nMean,1.5,25\nc,3,90\n", "summary on line 4"),
        ("Run,V,R\na,1,10\nb,2,40\nc,3,90\nMean value,2,47\nStd. dev.,1,40\n", "line 6 is a summary"),
        ("V,R,Note\n1,10,\n2,40,\n3,90,max\n2,47,Average\n", "line 5 is a summary"),
        ("Kind,V,R\nmean,1,10\nstd,0,1\nmean,2,40\nstd,0,2\nmean,3,90\n", "summary on lines 3, 5"),
        ("Run,V,R\n#1,1,10\n#2a,2,40\n#3,3,90\n# 4,4,160\n", "line 5 were taken for a comment"),
        ("Run,V,R\n1,1,10\n2,2,40\nR2,3,90\n", ""),
        ("V,R,a,b,c,d\n1,10\n2,40,1,1,1,1\n3,90,1,1,1,1\n", "too few values on line 2"),
        ("V,R\n4,160\n5,250\n\nV,R,a,b,c\n1,10,1,1,1\n2,40,1,1,1\n3,90,1,1,1\n", "lines 2, 3 were taken for"),
        ("Model 7,\nV,R\n1,10\n2,40\n3,90\n", ""),
        ("#,V,R,Note\n1,1,10\n2,2,40\n3,3,90\n", ""),
    ],
)
def test_the_points_of_a_table_of_means(tmp_path, content, says):
    drag, remarks = drag_and_remarks(tmp_path / "means.csv", content)
    assert drag == [10, 40, 90]
    assert says in remarks


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("m/s,kgf\nV,R", "R"),
        ("Units: m/s,kgf\nV,R", "R"),
        ("V,R [kgf] filtered", "R [kgf] filtered"),
        ("V,R [kgf] (aft)", "R [kgf] (aft)"),
        ("V,R {kgf}", "R {kgf}"),
        ("V:,R [kgf]:,Note:", "R [kgf]:"),
    ],
)
def test_a_unit_is_found_wherever_the_header_has_it(tmp_path, header, name):
    drag, _ = drag_and_remarks(tmp_path / "a.csv", f"{header}\n1,10\n2,20\n", (*maps(resistance=name), "--means"))
    assert drag == pytest.approx([98.0665, 196.133])


def test_a_stand_in_for_no_reading_is_a_gap_and_a_true_reading_is_not(tmp_path):
    drag, remarks = drag_and_remarks(tmp_path / "a.csv", "V,R\n1,10\n2,-9999\n3,90\n")
    assert drag == pytest.approx([10, np.nan, 90], nan_ok=True)
    assert "-9999 in 'R' was taken to mean no reading" in remarks
    assert drag_and_remarks(tmp_path / "b.csv", "V,R\n1,-100\n2,-440\n3,-999\n")[0] == [-100, -440, -999]


def test_a_table_that_has_grown_is_said_to_repeat_its_points(tmp_path):
    assert "another file" not in drag_and_remarks(tmp_path / "a.csv", "V,R\n1,10\n2,40\n")[1]
    assert "run 1 came from another file" in drag_and_remarks(tmp_path / "a.csv", "V,R\n1,10\n2,40\n3,90\n")[1]


def test_a_sheet_that_cannot_be_read_is_named(tmp_path):
    book = openpyxl.Workbook()
    for name, rows in {"Tows": [["Draft"], [1, 2, 3], [4, 5, 6]], "Faired": [["V", "R"], [1, 10], [2, 40]]}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    drag, remarks = drag_and_remarks(tmp_path / "a.xlsx")
    assert (drag, remarks.count("skipped")) == ([10, 40], 1)
    assert "skipped: 'Tows', line 2" in remarks


def test_matlab_says_that_a_matrix_was_turned_and_that_one_rate_fits_badly(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"d": np.arange(12.0).reshape(2, 6), "u": np.ones(60), "fs": 10})
    drag, remarks = drag_and_remarks(tmp_path / "a.mat", options=maps(resistance="d(1)", speed="u"))
    assert drag == [0, 1, 2, 3, 4, 5]
    assert "d(1) is its first row" in remarks
    assert "last from 0.6 to 6 s" in remarks


def test_a_full_disk_is_found_before_writing(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    (tmp_path / "a.csv").write_text("V,R\n1,10\n2,40\n")
    assert "no room" in towdaq("import", tmp_path / "a.csv", "--into", tmp_path / "tank", *MEANS, expect=2).err
    assert not list(tmp_path.glob("tank/runs/*"))


def test_calibration_points_below_a_title(tmp_path):
    (tmp_path / "a.csv").write_text("Load cell 7,\nLoad,Volts\n" + "".join(f"{50 * n},{n / 2}\n" for n in range(9)))
    fit = json.loads(
        towdaq("calibrate", "fit", tmp_path / "a.csv", "--raw", "Volts", "--reference", "Load", "--json").out
    )
    assert (fit["n"], fit["coefficients"]) == (9, pytest.approx([0, 100], abs=1e-9))


@pytest.mark.parametrize(("line", "says"), [("a =\u00a01", "special space"), ("a = \u201cb\u201d", "Type plain")])
def test_toml_that_was_pasted_from_a_word_processor(line, says):
    with pytest.raises(InputError, match=says):
        TomlFile(line, "mapping.toml")


def test_toml_with_any_line_end(tmp_path):
    (tmp_path / "a.toml").write_bytes(b"a = 1\rb = 2\r\nc = 3\n")
    assert TomlFile.read(tmp_path / "a.toml").data == {"a": 1, "b": 2, "c": 3}
