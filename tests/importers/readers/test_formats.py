"""Files of each program, written here by other code than reads them."""

import struct
import zipfile
from datetime import UTC, datetime, timedelta

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import xlwt
from nptdms import ChannelObject, TdmsWriter

from daq_app.importers import limits
from tests.importers.reading import maps, run_of
from tests.support import towdaq

TIMES, DRAG = np.arange(40) / 20, 1.125 + np.arange(40.0)


def assert_the_drag(run, factor=1.0):
    assert run.channels["resistance"].value == pytest.approx(DRAG * factor)
    assert run.channels["resistance"].rate_hz == pytest.approx(20)


def lvm(segments, x_columns="No", separator="\t"):
    """Each segment is its keys, then its rows from the names on."""
    name = "Tab" if separator == "\t" else "Comma"
    rows = [["LabVIEW Measurement", ""], ["Separator", name], ["X_Columns", x_columns], ["***End_of_Header***"]]
    for keys, table in segments:
        rows += [
            [""],
            ["Channels", 2],
            *([key, *cells] for key, cells in keys.items()),
            ["***End_of_Header***"],
            *table,
        ]
    return "".join(separator.join(map(str, row)) + "\r\n" for row in rows)


@pytest.mark.parametrize("separator", ["\t", ","])
def test_lvm_segments_with_a_pause_comments_and_an_empty_channel(tmp_path, separator):
    notes = {3: "a wave 2", 5: "average"}

    def segment(clock, values):
        keys = {"Samples": [len(values), 0], "Date": ["2024/03/01"] * 2, "Time": [clock] * 2}
        keys |= {"Y_Unit_Label": ["Newtons", ""], "X0": [0, 0], "Delta_X": ["0.050000", "1.000000"]}
        rows = [["", value, "", notes[index]] if index in notes else ["", value] for index, value in enumerate(values)]
        return keys, [["X_Value", "Drag", "Untitled", "Comment"], *rows]

    segments = [
        segment("10:00:00.25", DRAG[:10]),
        segment("10:00:00.75", DRAG[10:20]),
        segment("10:00:01.75", DRAG[30:]),
    ]
    (tmp_path / "a.lvm").write_text(lvm(segments, separator=separator), newline="")
    drag = run_of(tmp_path / "a.lvm", *maps(resistance="Drag")).channels["resistance"]
    assert (drag.rate_hz, drag.value) == (20, pytest.approx(np.r_[DRAG[:20], [np.nan] * 10, DRAG[30:]], nan_ok=True))
    assert list(run_of(tmp_path / "a.lvm", *maps(lift="Drag"), "--part", 2).channels["lift"].value) == list(DRAG[10:20])
    assert "has no values" in run_of(tmp_path / "a.lvm", *maps(lift="Untitled"), expect=2)


@pytest.mark.parametrize("x_columns", ["Multi", "One"])
def test_lvm_channels_at_two_rates(tmp_path, x_columns):
    if x_columns == "Multi":
        keys = {"Samples": [40, "", 4], "Y_Unit_Label": ["N", "", "Deg F"], "Delta_X": [0.05, "", 0.5]}
        rows = [[TIMES[n], DRAG[n], *([n / 2, 59 + 9 * n] if n < 4 else [])] for n in range(40)]
        names = ["X_Value", "Drag", "X_Value", "Water", "Comment"]
    else:
        keys = {"Samples": [20, 2], "Y_Unit_Label": ["N", "Deg F"], "Delta_X": [0.05, 0.5]}
        slow = {0: 59, 1: 68, 20: 77, 21: 86}
        rows, names = [[TIMES[n], DRAG[n], slow.get(n, "")] for n in range(40)], ["X_Value", "Drag", "Water", "Comment"]
    (tmp_path / "a.lvm").write_text(lvm([(keys, [names, *rows])], x_columns), newline="")
    run = run_of(tmp_path / "a.lvm", *maps(resistance="Drag", water_temperature="Water"))
    assert_the_drag(run)
    water = run.channels["water_temperature"]
    assert (water.time, water.value) == (pytest.approx([0, 0.5, 1, 1.5]), pytest.approx([15, 20, 25, 30]))


def test_catman_at_two_rates(tmp_path):
    rows = [f"{TIMES[n]:.3f};{DRAG[n]:.3f};{15 + n if n < 2 else ''}".replace(".", ",") for n in range(40)]
    head = "HBM_CATMAN_DATAFILE_40\n\n08.03.2011\n11:52\nCHANNELS: 3\nSEPARATOR: 59\nMAXLINES: 7\n\n"
    head += "Zeit 1;Drag;Water\ns;kN;°C\ndt =50 ms;dt =50 ms;dt =1000 ms\n0  Tare;1 N Tare;0  Tare\n\n"
    (tmp_path / "a.asc").write_bytes((head + "\n".join(rows) + "\n").encode("cp1252"))
    run = run_of(tmp_path / "a.asc", *maps(resistance="Drag", water_temperature="Water"))
    assert_the_drag(run, 1000)
    assert list(run.channels["water_temperature"].time) == [0, 1]


def test_tdms_groups_rates_and_a_file_that_is_cut_short(tmp_path):
    start = np.datetime64("2024-03-01T10:00:00")
    fast = {"wf_increment": 0.05, "wf_start_time": start, "unit_string": "lbf"}
    slow = {"wf_increment": 0.5, "wf_start_time": start + np.timedelta64(250, "ms"), "unit_string": "mm"}
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment(
            [ChannelObject("Slow", "z", np.arange(3), slow), ChannelObject("Slow", "X", np.ones(3), slow)]
        )
        for half in np.split(DRAG, 2):
            writer.write_segment([ChannelObject("Fast", "X", half, fast)])
    run = run_of(tmp_path / "a.tdms", *maps(resistance="Fast/X", sinkage="z"))
    assert_the_drag(run, 4.4482216152605)
    assert run.channels["sinkage"].time == pytest.approx([0.25, 0.75, 1.25])
    assert "'Slow', 'Fast'. Choose one with --part" in run_of(tmp_path / "a.tdms", *maps(lift="X"), expect=2)
    assert "do not share their times" in run_of(tmp_path / "a.tdms", *maps(lift="Fast/X + z"), expect=2)
    (tmp_path / "b.tdms").write_bytes((tmp_path / "a.tdms").read_bytes()[:-80])
    finished = towdaq("import", tmp_path / "b.tdms", "--into", tmp_path / "tank", *maps(lift="X"), "--part", "fast")
    assert ("30 samples at 20 Hz" in finished.out, "cut short" in finished.err) == (True, True)


@pytest.mark.parametrize("order", "<>")
def test_tdms_in_either_byte_order(tmp_path, order):
    def text(string):
        return struct.pack(f"{order}I", len(string)) + string.encode()

    meta = struct.pack(f"{order}I", 1) + text("/'g'/'X'") + struct.pack(f"{order}IIIQI", 20, 10, 1, 40, 1)
    meta += text("wf_increment") + struct.pack(f"{order}Id", 10, 0.05)
    data = DRAG.astype(f"{order}f8").tobytes()
    lead = b"TDSm" + struct.pack("<I", 14 + 64 * (order == ">"))
    (tmp_path / "a.tdms").write_bytes(
        lead + struct.pack(f"{order}IQQ", 4713, len(meta + data), len(meta)) + meta + data
    )
    assert_the_drag(run_of(tmp_path / "a.tdms", *maps(resistance="X")))


def test_xlsx_with_a_cover_sheet_a_title_dates_and_a_summary(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Resistance test"])
    for title, factor in (("Run 1", 2), ("Run 2", 1)):
        sheet = book.create_sheet(title)
        start = datetime(2024, 3, 1, 23, 59, 59, tzinfo=UTC).replace(tzinfo=None)
        rows = [[None, start + timedelta(seconds=t), factor * drag] for t, drag in zip(TIMES, DRAG, strict=True)]
        for row in (["Model 17"], [], [None, "When", "Drag\n[kgf]"], *rows, [], [None, "Mean", 20.0]):
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert "--part" in run_of(tmp_path / "a.xlsx", *maps(time="When", resistance="Drag"), expect=2)
    assert_the_drag(run_of(tmp_path / "a.xlsx", *maps(time="When", resistance="Drag"), "--part", "run 2"), 9.80665)
    sheet["C9"] = "n.b."
    book.save(tmp_path / "a.xlsx")
    assert "'Run 2', line 9, column" in run_of(tmp_path / "a.xlsx", *maps(lift="Run 2/Drag"), "--rate", 1, expect=2)


def test_xls_and_text_that_is_called_xls(tmp_path):
    book = xlwt.Workbook()
    sheet, rows = book.add_sheet("Data"), [("t", "X"), ("s", "N"), *zip(TIMES.tolist(), DRAG.tolist(), strict=True)]
    for number, row in enumerate(rows):
        for index, cell in enumerate(row):
            sheet.write(number, index, cell)
    book.save(str(tmp_path / "a.xls"))
    (tmp_path / "b.xls").write_text("".join(f"{t}\t{x}\n" for t, x in rows))
    for name in ("a.xls", "b.xls"):
        assert_the_drag(run_of(tmp_path / name, *maps(time="t", resistance="X")))


def test_a_workbook_that_would_fill_the_memory_is_refused(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    assert "furthest" in run_of(tmp_path / "a.xlsx", expect=2)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 200_000)
    scipy.io.savemat(tmp_path / "c.mat", {"run": {"X": np.zeros(25_000)}}, do_compression=True)
    for name in ("b.xlsx", "c.mat"):
        assert "bytes unpacked" in run_of(tmp_path / name, expect=2)


@pytest.mark.parametrize(
    ("variables", "roles", "options"),
    [
        ({"t": TIMES, "X": DRAG, "title": "a run"}, {"time": "t", "resistance": "X"}, {"format": "4"}),
        ({"data": np.c_[TIMES, DRAG]}, {"time": "data(1)", "resistance": "data(2)"}, {"do_compression": True}),
        ({"data": np.c_[TIMES, DRAG].T}, {"time": "data(1)", "resistance": "data(2)"}, {}),
        ({"Fs": 20, "run": {"X": DRAG / 1000, "units": {"X": "kN"}}}, {"resistance": "run.X"}, {}),
    ],
)
def test_matlab(tmp_path, variables, roles, options):
    scipy.io.savemat(tmp_path / "a.mat", variables, **options)
    assert_the_drag(run_of(tmp_path / "a.mat", *maps(**roles)))


def test_matlab_7_3_with_a_time_for_each_struct(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        arrays = {"drag/time": TIMES + 5, "drag/X": DRAG / 1000, "slow/t": np.array([5.5, 6.5]), "slow/z": np.ones(2)}
        for name, values in arrays.items():
            file.create_dataset(name, data=values[None]).attrs["MATLAB_class"] = np.bytes_("double")
        file.create_dataset("drag/unit", data=np.array([[107], [78]], "u2")).attrs["MATLAB_class"] = np.bytes_("char")
        for name in ("drag", "slow"):
            file[name].attrs["MATLAB_class"] = np.bytes_("struct")
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file, Platform: PCWIN64".ljust(124) + b"\0\2IM")
    run = run_of(tmp_path / "a.mat", *maps(time="time", resistance="X", sinkage="z"))
    assert_the_drag(run, 1)
    assert run.channels["sinkage"].time == pytest.approx([0.5, 1.5])


def test_calibration_points_come_through_the_same_reader(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"volts": [0.0, 1, 2, 3], "load": [1.0, 3, 5, 7]})
    fit = towdaq("calibrate", "fit", tmp_path / "a.mat", "--raw", "volts", "--reference", "load", "--json").json
    assert fit["coefficients"] == pytest.approx([1, 2])


@pytest.mark.parametrize(
    "content",
    [b"TDSm" + bytes(range(200)), b"MATLAB 5.0 MAT-file" + bytes(range(200)), b"\xd0\xcf\x11\xe0" + bytes(900)],
)
def test_a_damaged_file_gets_one_message(tmp_path, content):
    (tmp_path / "a.dat").write_bytes(content)
    (message,) = run_of(tmp_path / "a.dat", expect=2).splitlines()
    assert "a.dat" in message
