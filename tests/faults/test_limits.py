"""Huge files, odd numbers and text that is not UTF-8 get a quick, clear answer, and leave nothing saved."""

import json
import logging
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
import scipy.io
import xlwt

import daq_app
from calibrations.toml_text import parse_toml
from tests.support import edit, pdf_text, towdaq, writable

DIGITS = "9" * 10_000
TABLE = '<row r="1"><c r="A1"><v>1</v></c></row><row r="2"><c r="A2"><v>2</v></c></row>'
SHEET = "xl/worksheets/sheet1.xml"


def workbook(path, rows, change=lambda parts: parts):
    openpyxl.Workbook().save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts[SHEET] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in change(parts).items():
            archive.writestr(name, text)
    return path


def workbooks(place):
    def moved(parts):
        return {name.replace(SHEET, "xl/t.dat"): text.replace(SHEET, "xl/t.dat") for name, text in parts.items()}

    def adding(name, text):
        return lambda parts: parts | {name: text}

    stray = '<row r="1048576"><c r="AO1048576"><v>1</v></c></row>'
    for number, (rows, *change, message) in enumerate(
        [
            (TABLE + stray, "row 1,048,576 and column AO"),
            (stray + TABLE, "stray cells"),
            (TABLE + stray, moved, "stray cells"),
            (TABLE + "<row><c t='n' r='xfd3000'><v>1</v></c></row>", "row 3,000 and column XFD"),
            (TABLE + f'<row r="1048576">{"<c/>" * 40}<c><v>1</v></c></row>', "row 1,048,576 and column AO"),
            (TABLE + stray.replace("AO1048576", f"A{DIGITS}"), "furthest"),
            (TABLE + "<row><c><v>1</v></c></row>" * 1_500_000, "unpacked"),
            (TABLE, adding("xl/sharedStrings.xml", '<sst uniqueCount="4000000000"></sst>'), "texts"),
            (TABLE, adding("content.xml", ""), "cannot be read as an Excel workbook"),
        ]
    ):
        yield workbook(place / f"{number}.xlsx", rows, *change), message
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, column in ((0, 0), (1, 0), (65535, 100)):
        sheet.write(row, column, 1.0)
    book.save(str(place / "old.xls"))
    yield place / "old.xls", "row 65,536 and column CW"


def commands(folder, place):
    """Each with a part of its message."""
    tank, run = folder.path, folder.runs / "0001.h5"
    enter = ("calibrate", "enter", tank, "resistance", "--low", "0:0", "--high", "2:200", "--accuracy", 0.1)
    (place / "tiny.csv").write_text("V,R\n1,16\n1e-320,17\n")
    means = ("import", place / "tiny.csv", "--into", tank, "--means", "--map", "resistance=R", "--map")
    for command in (
        ("plan", tank, "--speeds", "1e200"),
        ("plan", tank, "--range", "1:1e200"),
        ("curve", tank, "--at", "1e-320"),
        (*enter, "--high", "1e-320:1e308"),
        (*enter, "--accuracy", "1e200"),
        ("calibrate", "run", tank, "resistance", "--fast", "--yes", "--top", "1e308"),
        ("review", run, "--wetted-area", "1e308"),
        ("record", tank, "--fast", "--speed", "1e200"),
        (*means, "speed=V"),
        (*means, "speed=1e-320"),
    ):
        yield command, "out of range"
    yield ("plan", tank, "--speeds", "1,5000"), "over the limit of 100 m/s"
    yield ("plan", tank, "--speeds", DIGITS), "not a list of numbers"
    yield ("review", run, "--undo", DIGITS), "--undo takes a number"
    yield ("review", tank, "--runs", f"1-{DIGITS}"), "has no run"
    yield ("calibrate", "run", tank, "resistance", "--fast", "--yes", "--degree", 99), "from 1 to 5"
    for path, message in workbooks(place):
        yield ("import", path, "--into", tank, "--rate", 1, "--map", "speed=col1"), message


def files():
    """A file's name, its new text with {} for the old, a command that reads it, and a part of the message."""
    key = ".".join("a" * 30_000)
    record = "calibration_records/simulated-resistance.toml"
    for text, message in (
        (f"{key} = 1", "30,000 parts"),
        (f"[{key}]", "30,000 parts"),
        ("x = {" + ".".join(['"a"'] * 30_000) + " = 1}", "30,000 parts"),
        ("".join(f"k{n}.a.b.c.d.e.f.g.h = 1\n" for n in range(100_000)), "over 200,000 keys"),
        (f"x = {'[' * 100_000}", "deep"),
        (f"x = {DIGITS}", "digits"),
        (f"x = 0x{DIGITS}", "digits"),
        (f"{' ' * 1_000_000}\nx = 1", "unknown key"),
        ("x = " + '"\\' * 500_000, "not valid TOML"),
    ):
        yield "campaign.toml", f"{text}\n{{}}", "plan", message
    yield "campaign.toml", "{}\n[conditions.x]\nspeeds_m_s = [1e200]", "plan", "speeds_m_s: 1e+200 is out of range"
    yield "campaign.toml", "{}\n[conditions.x]\nspeeds_m_s = [" + "9" * 99 + "]", "plan", "out of range"
    yield "campaign.toml", "{}\n[conditions.x]\nmodel.scale = 1e-320", "analyze", "model.scale"
    yield "campaign.toml", "{}" + "".join(f"\n[conditions.c{n}]" for n in range(20_000)), "plan", "at most 1000"
    yield "rig.toml", f"{key} = 1\n{{}}", "zero", "30,000 parts"
    yield "rig.toml", "{}\n[simulation.conditions.x]\nair_drag_m2 = 1e300", "zero", "out of range"
    yield record, f"{key} = 1\n{{}}", "verify", "30,000 parts"
    yield record, "format = 1\nsee = 1e200", "verify", "see is out of range"
    yield "temperatures.json", "[" * 1_000_000, "verify", "is damaged"
    yield "held_zeros.json", '{"format_version": ' + DIGITS + "}", "verify", "is damaged"
    zero = {"taken_utc": "2026-01-01T00:00:00Z", "hardware": "real", "fans_on": False, "calibrations": {}}
    yield (
        "held_zeros.json",
        json.dumps({"zeros": [zero | {"values": {"a": [1]}}]}).replace("{}", "{ }"),
        "verify",
        "damaged",
    )
    reading = {"time": "0001-01-01T00:00:00+23:00", "person": "", "temperature_c": 15}
    yield "temperatures.json", json.dumps({"readings": [reading]}), "verify", "is damaged"
    yield "runs/0001.review.json", "{}" + " " * 9_000_000, "verify", "over 8 MB"


def test_each_is_refused_quickly_in_little_memory_and_nothing_is_saved(folder, tmp_path):
    cases = [(command, folder.path, message) for command, message in commands(folder, tmp_path)]
    for number, (name, text, command, message) in enumerate(files()):
        tank = shutil.copytree(folder.path, tmp_path / f"tank{number}")
        (tank / name).write_text(text.replace("{}", (tank / name).read_text()))
        cases.append(((command, tank), tank, message))
    asked = json.dumps([[list(map(str, command)), str(tank)] for command, tank, _ in cases])
    capped = [sys.executable, "-m", "tests.faults.capped"]
    done = subprocess.run(
        capped, input=asked, capture_output=True, text=True, cwd=Path(__file__).parents[2], check=False
    )
    assert done.returncode == 0, (cases[len(done.stdout.splitlines())], done.stderr[:2000])
    for (command, _, message), line in zip(cases, done.stdout.splitlines(), strict=True):
        outcome = json.loads(line)
        text = outcome.pop("text")
        assert (message in text, len(text) < 2000) == (True, True), text[:2000]
        assert outcome == {"code": 1 if command[0] == "verify" else 2, "is_quick": True, "is_unchanged": True}, text


def test_what_only_looks_too_large_is_read(tmp_path):
    dots = ".".join("a" * 100)
    text = f'# {dots}\n\'{dots}\' = """{dots}"\n{DIGITS}""""\nx = [{"1.5, " * 100}]\ny = \'{DIGITS}\''
    assert parse_toml(text) == {dots: f'{dots}"\n{DIGITS}"', "x": [1.5] * 100, "y": DIGITS}
    # A far cell that has only a format holds nothing.
    rows = f'{TABLE}<row r="1048576"><c r="XFD1048576" s="0"/></row>'
    towdaq(
        "import", workbook(tmp_path / "a.xlsx", rows), "--into", tmp_path / "tank", "--rate", 1, "--map", "speed=col1"
    )
    assert daq_app.open_run(tmp_path / "tank/runs/0001.h5").channels["speed"].value.tolist() == [1, 2]


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems refuse such file names")
def test_names_notes_and_persons_that_are_not_utf_8_are_shown_with_their_bytes(folder, tmp_path, monkeypatch, caplog):
    # pytest's workers cannot send a captured log line that holds such a name.
    caplog.set_level(logging.CRITICAL, "daq_app")
    bad, shown = os.fsdecode(b"Pr\xf8ve"), r"Pr\xf8ve"
    monkeypatch.setenv("LOGNAME", bad)
    tank, source = folder.path.rename(tmp_path / bad), tmp_path / f"{bad}1.dat"
    edit(tank / "campaign.toml", "format = 1", "format = 1\nmirror_folder = '../server'")
    (tmp_path / "server").mkdir()
    source.write_text("V,R\n1,16\n2,70\n")
    mapping = ("--means", "--map", "speed=V", "--map", "resistance=R", "--map", f"other=R:{bad}")
    towdaq("import", source, "--into", tank, *mapping)
    assert "already" in towdaq("import", source, "--into", tank, *mapping).out
    assert shown in towdaq("import", source, *mapping, "--save-mapping", tmp_path / "m.toml", expect=2).err
    towdaq("review", tank, "--runs", 1, "--note", f"note {bad}", "--exclude", f"reason {bad}")
    towdaq("temperature", tank, 15)
    line = ("--low", "0:0", "--high", "2:200", "--accuracy", 0.1)
    towdaq("calibrate", "enter", tank, "resistance", *line, "--sensor", f"sensor {bad}")
    record = shutil.copy(next((tank / "calibration_records").glob("sensor*")), tmp_path / f"{bad}.toml")
    towdaq("calibrate", "show", record, "-o", tmp_path / "certificate.pdf")
    assert f"sensor {shown}" in pdf_text(tmp_path / "certificate.pdf")
    towdaq("replay", tank / "runs/0002.h5", "--into", tank, "--fast")
    towdaq("verify", tank)
    writable(tank / "runs/0002.h5").rename(tank / f"runs/run {bad}.h5")
    (tank / f"runs/stray {bad}.txt").touch()
    assert "stray " in towdaq("report", tank).err
    report = pdf_text(tank / "report/report.pdf")
    assert [part for part in ("note ", "reason ", "") if f"{part}{shown}" not in report] == []
    assert f"{shown}1.dat" in report
    for kind in ("csv", "xlsx", "mat"):
        towdaq("export", tank, "-o", tmp_path / f"out.{kind}")
    assert f"run {shown}" in (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert f"run {shown}" in [cell.value for cell in openpyxl.load_workbook(tmp_path / "out.xlsx")["points"]["A"]]
    assert f"run {shown}" in list(scipy.io.loadmat(tmp_path / "out.mat", simplify_cells=True)["points"]["run"])
