import numpy as np
import pytest

import daq_app
from daq_app.importers import limits
from tests.importers.reading import MAPPING, imported, maps, run_of
from tests.support import codes, contents, towdaq

PLAIN = "t,u,X\ns,m/s,N\n0.0,1.5,-2.25\n0.1,1.5,-2.5\n0.2,1.5,-3.0\n0.3,1.5,-2.75\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace(",", "\t").replace("\n", " \t\r\n"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", "\n\n"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-8-sig"),
        ("Essai à 15 °C,,\n\n" + PLAIN).encode("cp1252"),
        PLAIN.replace("s,m/s,N\n", ""),
        PLAIN.replace("t,u,X\ns,m/s,N", 'T [s],"U (m/s)", x [N]'),
        PLAIN + "Mean,1.5,-2.625\n",
        PLAIN + "0.4,1.",
        PLAIN.replace("N\n", "N\n----------\n"),
        PLAIN.encode("utf-16-le"),
        PLAIN.encode("utf-32"),
        "Gains,1,2,3,4,5,6,7\n" + PLAIN,
        "17,3,2024\n" + PLAIN,
        PLAIN.replace("t,u,X\ns,m/s,N", "t,u (2),X (aft)"),
        PLAIN.replace(",", "   ")
        .replace("X", "X   Sink fore")
        .replace("N\n", "N   mm\n")
        .replace("5\n", "5 1\n")
        .replace("0\n", "0 1\n"),
        PLAIN + "\0" * 500,
        "sep=,\nScale,25,\nDraught,0.36,\n,,\n" + PLAIN,
        PLAIN + "\n,1.5,-2.625\n",
        PLAIN + "Mean,1.5,-2.625\nStd,0,0.3\nExported by the logger\n",
        PLAIN.replace("0.2,", "# restarted\nt,u,X\ns,m/s,N\n0.2,"),
        PLAIN.replace("t,u,X\ns,m/s,N", '"t\n[s]","u\n[m/s]","X\n[N]"'),
        PLAIN.replace("t,u,X\ns,m/s,N", "# t u X").replace(",", " "),
        PLAIN.replace(",", "\t").replace("t\tu", "t\t\tu").replace("s\tm/s", "s\t\tm/s"),
        PLAIN.replace("s,m/s,N", "S,M/S,n"),
        PLAIN.replace("-2.5", "−0.25D+01"),
        "Lpp,B,T\nm,m,m\n6,1,0.3\n\n" + PLAIN,
        "X,u,t,p\nkgf,kn,ms,Pa\n6,1\n\n" + PLAIN,
        PLAIN.replace("t,u,X\ns,m/s,N", "#,t,u,X").replace(",", "\t"),
        PLAIN.replace("s,m/s,N", ",-,-"),
        PLAIN.replace("t,u,X", "t,u,X,note").replace("-2.5", '-2.5,"a, b\nc"'),
    ],
)
def test_ordinary_spellings_give_the_same_run(tmp_path, content):
    run = imported(tmp_path, content)
    assert list(run.channels["resistance"].value) == [2.25, 2.5, 3.0, 2.75]
    assert run.channels["resistance"].rate_hz == 10


@pytest.mark.parametrize(
    ("role", "unit", "raw", "value"),
    [
        ("sinkage", "mm", 8, 0.008),
        ("resistance", "kgf", 2, 19.6133),
        ("resistance", "g", 500, 4.903325),
        ("resistance", "kN", 2, 2000),
        ("resistance", "lbf", 1, 4.4482216),
        ("speed", "kn", 3.6, 1.852),
        ("water_temperature", "°F", 68, 20),
        ("fan_speed", "rpm", 60, 1),
        ("fan_speed", "rad/s", 2 * np.pi, 1),
        ("fan_speed", "rad/sec", 2 * np.pi, 1),
        ("fan_speed", "deg/s", 720, 2),
        ("fan_speed", "revolution/s", 3, 3),
        ("shaft_speed", "krpm", 0.6, 10),
        ("shaft_speed", "U/min", 600, 10),
        ("resistance", "gr", 500, 4.903325),
        ("speed", "m s-1", 2, 2),
        ("trim", "rad", np.pi / 180, 1),
        ("torque", "Nm", 2, 2),
        ("torque", "Ncm", 200, 2),
        ("torque", "kg m", 2, 19.6133),
        ("torque", "ft-lb", 1, 1.35581795),
        ("trim", "mm/m", 100, 5.7105931),
        ("cushion_flow", "m3/h", 360, 0.1),
        ("second_fan", "rpm", 120, 2),
        ("wave_probe_2", "cm", 5, 0.05),
    ],
)
def test_units_are_converted_and_the_raw_numbers_kept(tmp_path, role, unit, raw, value):
    for header, expression in ((f"a [{unit}]", "a"), ("a [V]", f"a:{unit}")):
        run = imported(tmp_path, f"{header}\n{raw}\n{raw}\n", "--map", f"{role}={expression}", "--rate", 1)
        assert run.channels[role].value == pytest.approx([value, value], rel=1e-7)
        assert list(run.channels[role].raw) == [raw, raw]


@pytest.mark.parametrize(
    ("expression", "value"),
    [("Fx2 - Fx1", 4), ("-Fx1+Fx2", 4), ("Fx2-Fx1", 70), ("-Fx2-Fx1", -70), ("Fx2 - -Fx1", 6), ("Fx1+big", 2001)],
)
def test_signed_sums_and_names_with_signs(tmp_path, expression, value):
    content = "Fx1,Fx2,Fx2-Fx1,big\nN,N,N,kN\n1,5,70,2\n1,5,70,2\n"
    assert (
        imported(tmp_path, content, "--map", f"resistance={expression}", "--rate", 1).channels["resistance"].value[0]
        == value
    )


def test_missing_rows_and_empty_cells_stay_gaps(tmp_path):
    rows = [f"{100 + i / 10:.1f},1,{'' if i == 20 else -5}" for i in range(60) if not 30 <= i < 33]
    run = imported(tmp_path, "t,u,X\n" + "\n".join(rows))
    assert list(np.flatnonzero(np.isnan(run.channels["resistance"].value))) == [20, 30, 31, 32]
    assert run.channels["resistance"].time[[0, -1]] == pytest.approx([0, 5.9])
    assert "gap" in codes(run, "warning")


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (PLAIN.replace("X", "Fx"), "no column 'X'"),
        (PLAIN.replace("-2.5", "oops"), "line 4, column 'X': 'oops'"),
        (PLAIN.replace("0.1,", "#DIV/0!,"), "line 4, column 't'"),
        (PLAIN.replace("0.0,1.5,-2.25", "0.0,fast,heavy"), "line 3, column 'u'"),
        (PLAIN.replace("0.2,", "0.05,"), "line 5"),
        (PLAIN.replace("m/s,N", "m/s,mm"), "mm cannot be converted to N"),
        (PLAIN.replace("m/s,N", "m/s,bogus"), "Unknown unit 'bogus'. Choose from: N, "),
        (PLAIN.replace("-2.5", "-2,5"), "line 4"),
        ("t;u;X\n0;1;1,234\n1;1;2,345\n", "--decimal"),
        ("t,u,X,X\n0,1,2,3\n1,1,2,3\n", "2 columns are called 'X'"),
        ("0,1,2\n1,1,2\n", "column names"),
        ("t,u,X\n", "no rows of numbers"),
        ("", "empty"),
        ("t,u,X,\n0.0,1,999.5,\n0.1,1,1,234.5,\n0.2,1,999.5,\n", "line 3: there are more values"),
        (PLAIN.replace("m/s,N", "aft/s,N"), "Unknown unit 'aft/s'"),
        (PLAIN.replace("m/s,N", "m/s,kgg"), "Unknown unit 'kgg'. Did you mean 'kg'?"),
        ("t;u;X\n0,5;1,5;1.234\n1,5;1,5;2.345\n", "--decimal"),
        ("t;u;X\n0;1;987\n1;1;1.020\n", "line 3, column 'X': '1.020' may hold"),
        (PLAIN.replace("m/s,N", "m/s,ton"), "'ton' may mean"),
        ("t;u;X\n0;1;1.25\n1;1;1,234\n", "line 3, column 'X'"),
        (PLAIN.replace("-2.5", "-inf"), "line 4"),
        (PLAIN.replace("-2.5", "9.9E37"), "line 4"),
        (PLAIN.replace("-2.5", "-2_5"), "line 4"),
        (PLAIN.replace("0.2,", "0.1,"), "line 5"),
        pytest.param(PLAIN + "1" * 100_001, "line 7 has 100,001 characters", id="a long line"),
        pytest.param("a," * 2001 + "\n" + "1," * 2001, "columns, and the limit is 2,000", id="many columns"),
        (b"PK\x03\x04\x00\x00zip", "not a text file"),
    ],
)
def test_a_bad_file_gets_one_message_and_changes_nothing(tmp_path, content, says):
    message = imported(tmp_path, content, expect=2)
    assert len(message.splitlines()) == 1
    assert "run.txt" in message
    assert says in message
    assert not (tmp_path / "tank").exists()


@pytest.mark.parametrize("unit", ["counts", "mV/V", "bit", "grad"])
def test_what_is_no_angle_is_not_taken_for_radians(tmp_path, unit):
    assert unit in imported(tmp_path, f"a [{unit}]\n1\n1\n", *maps(trim="a"), "--rate", 1, expect=2)


def test_columns_in_turns_and_in_radians_are_added_alike(tmp_path):
    content = "a [rad/s],b [rpm]\n" + f"{2 * np.pi},120\n" * 2
    for expression in ("a+b", "b+a"):
        run = imported(tmp_path, content, *maps(fan_speed=expression), "--rate", 1)
        assert run.channels["fan_speed"].value == pytest.approx([3, 3])


def test_the_decimal_option_settles_a_doubt(tmp_path):
    for mark, value in (("comma", -1.234), ("point", -1234)):
        run = imported(tmp_path, "t;u;X\n0;1;1,234\n1;1;2,345\n", *MAPPING, "--decimal", mark)
        assert run.channels["resistance"].value[0] == value


def test_a_missing_file_changes_nothing_and_does_not_stop_the_others(new_campaign, tmp_path):
    folder = new_campaign()
    before = contents(folder.path)
    assert "no such file" in towdaq("import", tmp_path / "lost.csv", "--into", folder.path, *MAPPING, expect=2).err
    assert contents(folder.path) == before
    (tmp_path / "good.csv").write_text(PLAIN)
    towdaq("import", tmp_path / "lost.csv", tmp_path / "good.csv", "--into", folder.path, *MAPPING, expect=2)
    assert [path.name for path in folder.runs.iterdir()] == ["0001.h5"]
    assert "example_model" in codes(daq_app.open_run(folder.runs / "0001.h5"))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "987.5", "2,000"], [1234.5, 987.5, 2000]),
        (["1.234,5", "987,5", "2.000"], [1234.5, 987.5, 2000]),
        (["1 234,5", "1\u00a0000,25", "3"], [1234.5, 1000.25, 3]),
        (["1'234.5", "12", "1e3"], [1234.5, 12, 1000]),
    ],
)
def test_thousands_that_leave_no_doubt(tmp_path, cells, values):
    content = "n;X\n" + "".join(f"{n};{cell}\n" for n, cell in enumerate(cells))
    assert list(imported(tmp_path, content, *maps(lift="X"), "--rate", 1).channels["lift"].value) == values


@pytest.mark.parametrize(
    ("name", "encoding", "options"),
    [
        ("Сопротивление модели", "cp1251", ()),
        ("模型の抵抗を計測した値", "cp932", ()),
        ("Traînée", "cp1252", ()),
        ("Siła", "cp1250", ("--encoding", "cp1250")),
    ],
)
def test_windows_code_pages(tmp_path, name, encoding, options):
    content = f"t;{name} [N]\n0;1,5\n1;2,5\n".encode(encoding)
    assert list(imported(tmp_path, content, *maps(time="t", lift=name), *options).channels["lift"].value) == [1.5, 2.5]


def test_one_column_with_decimal_commas_and_no_names_at_all(tmp_path):
    for content, column in (("X\n1,5\n2,25\n", "X"), ("7 1.5\n8 2.25\n", "col2")):
        assert list(imported(tmp_path, content, *maps(lift=column), "--rate", 1).channels["lift"].value) == [1.5, 2.25]


def test_a_unit_at_the_end_of_a_name_and_a_rate_in_a_title(tmp_path):
    run = imported(tmp_path, "Sample rate: 2.5 kHz\nz_mm,u\n8,1\n9,1\n", *maps(sinkage="z_mm"))
    assert (list(run.channels["sinkage"].value), run.channels["sinkage"].rate_hz) == (pytest.approx([8e-3, 9e-3]), 2500)


def test_a_number_that_is_cut_short_is_left_out_and_a_whole_one_kept(tmp_path):
    content = "X\n" + "25.31\n" * 6
    for end, count in (("2", 6), ("25.3", 6), ("25.32", 7)):
        assert len(imported(tmp_path, content + end, *maps(lift="X"), "--rate", 1).channels["lift"].value) == count


def test_a_long_file_is_read_true_around_its_odd_lines_and_names_a_bad_one(tmp_path):
    rows = [f"{n / 100:.2f},1.5,{-n}" for n in range(60_000)]
    rows[30_000] = "300.00,1.5,"
    rows.insert(40_000, "")
    force = imported(tmp_path, "t,u,X\n" + "\n".join(rows) + "\nMean,1.5,0\n").channels["resistance"].value
    assert np.array_equal(force, np.where(np.arange(60_000) == 30_000, np.nan, np.arange(60_000)), equal_nan=True)
    rows[50_000] += "x"
    assert "line 50002, column 'X'" in imported(tmp_path, "t,u,X\n" + "\n".join(rows), expect=2)


def test_a_file_beyond_the_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 20)
    (tmp_path / "big.csv").write_text(PLAIN)
    assert "bytes, and the limit is 20" in run_of(tmp_path / "big.csv", expect=2)


@pytest.mark.parametrize("delimiter", ["\t", ";", ","])
def test_means_with_labels_that_hold_spaces_and_a_heading_between_them(tmp_path, delimiter):
    content = "Run no,V,R\nrun 1,1.5,20\nrun 2,2.5,60\nIn ballast\nrun 3,1.5,17\nrun 4,2.5,50\n".replace(",", delimiter)
    run = imported(tmp_path, content, *maps(speed="V", resistance="R"), "--means")
    assert [point.results["resistance_n"] for point in run.points] == [20, 60, 17, 50]
