"""Which times a file's rows have, and when it was measured."""

from datetime import UTC, datetime

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from tests.importers.reading import CASES, imported, maps, run_of, said, written
from tests.support import pdf_text, towdaq

FORCE = maps(resistance="Force")


def logged(tmp_path, times, head="Time;Force"):
    return written(tmp_path / "a.csv", f"{head}\n" + "".join(f"{time};{n}\n" for n, time in enumerate(times)))


@pytest.mark.parametrize("name", ["clock_with_space", "seconds_and_ms"])
@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_the_two_loggers(tmp_path, name, delimiter):
    force = imported(tmp_path, (CASES / f"{name}.csv").read_text().replace(";", delimiter), *FORCE).channels[
        "resistance"
    ]
    assert (force.rate_hz, force.value) == (4, pytest.approx(2 + np.arange(12) / 10))


@pytest.mark.parametrize("fraction", ["", ",", ".", ":", " ", "-"])
@pytest.mark.parametrize("gaps", [": ", " :", "..", "--", "//", ".:", "-_", ",,", ". ", "hm", (" : ", " : ")])
def test_a_clock_may_have_any_separators(tmp_path, gaps, fraction):
    rate_hz = 4 if fraction else 1
    seconds = 9 * 3600 + 59 * 60 + 55 + np.arange(12 * rate_hz) / rate_hz
    times = [
        f"{s // 3600:02.0f}{gaps[0]}{s // 60 % 60:02.0f}{gaps[1]}{s % 60 // 1:02.0f}"
        + (f"{fraction}{1000 * (s % 1):03.0f}" if fraction else "")
        for s in seconds
    ]
    force = run_of(logged(tmp_path, times), *FORCE).channels["resistance"]
    assert (force.rate_hz, len(force.value)) == (rate_hz, len(times))


@pytest.mark.parametrize("digits", ["03d", "d"])
def test_seconds_and_milliseconds(tmp_path, digits):
    times = [f"{ms // 1000}:{ms % 1000:{digits}}" for ms in range(58_000, 62_000, 20)]
    assert run_of(logged(tmp_path, times), *FORCE).channels["resistance"].rate_hz == 50


@pytest.mark.parametrize("spelling", ["09:{}.{:02d}", "09 {} {:02d} 500", "09;{};{:02d}", "09|{}|{:02d}"])
def test_separators_that_mean_something_else_elsewhere(tmp_path, spelling):
    rows = "".join(f"{spelling.format(*divmod(second, 60))}\t2\n" for second in range(2500, 2540))
    force = imported(tmp_path, f"Time\tForce\n{rows}", *FORCE).channels["resistance"]
    assert (force.rate_hz, len(force.value)) == (1, 40)


def test_minutes_seconds_and_hundredths_stay_so(tmp_path):
    source = logged(tmp_path, (f"09:{n / 2:05.2f}" for n in range(40)))
    assert run_of(source, *FORCE).channels["resistance"].rate_hz == 2


@pytest.mark.parametrize("label", ["", "Offset"])
@pytest.mark.parametrize("rate", [(), ("--rate", 10), ("--rate", 20)])
def test_a_row_without_a_time_under_the_names_is_no_sample(tmp_path, rate, label):
    source = written(tmp_path / "a.csv", f"time,Force\n{label},99\n" + "".join(f"{n / 10},{n}\n" for n in range(30)))
    assert "no time on line 2" in said(source, *FORCE, *rate)
    assert run_of(source, *FORCE, *rate).channels["resistance"].value.tolist() == list(range(30))


def test_a_real_sheet_gives_its_speed_from_its_own_times(shared_data, tmp_path):
    mapping = maps(position="longitudinal position in towing tank")
    run = run_of(shared_data / "bank_runs/E.xls", *mapping, into=tmp_path / "tank")
    assert abs(run.points[0].results["speed_m_s"]) == pytest.approx(0.6868, abs=2e-4)
    assert (run.channels["position"].rate_hz, run.started_utc) == (40, datetime(2006, 2, 22, 10, 22, 40).astimezone())


@pytest.mark.parametrize(
    ("head", "cells", "heading"),
    [
        ("Time", lambda n: n / 40, "at 40 Hz"),
        ("t_ms", lambda n: 25 * n, "at 40 Hz"),
        ("T;Zeit [min]", lambda n: f"{15 + n % 3 / 10};{n / 2400}", "at 40 Hz"),
        ("Date;Clock", lambda n: f"22.02.2006;10:00:{n / 40:06.3f}", "at 40 Hz"),
        ("Time;Time", lambda n: f"{n / 40};{n / 40}", "at 40 Hz"),
        ("Time;Time", lambda n: f"{n / 40};{n / 10}", None),
        ("T", lambda n: 15 + n**2 / 1000, None),
        ("T [N]", lambda n: n, None),
    ],
)
def test_the_list_and_the_import_agree_on_the_time(tmp_path, head, cells, heading):
    source = logged(tmp_path, map(cells, range(80)), f"{head};Force")
    listed = towdaq("import", source, "--list").out.splitlines()[0]
    if heading:
        assert (heading in listed, heading in said(source, *FORCE)) == (True, True)
    else:
        assert (listed.endswith("80 rows"), "time" in run_of(source, *FORCE, expect=2)) == (True, True)


@pytest.mark.parametrize("head", ["Time;Force", "Sample rate 40 Hz\nn;Force"])
def test_a_rate_that_contradicts_the_file_says_so(tmp_path, head):
    source = logged(tmp_path, np.arange(80) / 40, head)
    (remark,) = (line for line in said(source, *FORCE, "--rate", 20).splitlines() if "--rate 20" in line)
    assert "40 Hz" in remark
    assert "40 Hz" in said(source, *FORCE, "--rate", 40.2)
    assert "--rate" not in said(source, *FORCE, "--rate", 40)


def test_a_rate_that_contradicts_the_mapped_time_is_refused(tmp_path):
    refusal = run_of(logged(tmp_path, np.arange(80) / 40), *FORCE, *maps(time="Time"), "--rate", 20, expect=2)
    assert "give 40 Hz, and not --rate 20" in refusal


@pytest.mark.parametrize(
    "rate_hz", [2048, 1024, 25_600, 51_200 / 31, 51_200 / 3, 50_000 / 31, 50_000 / 3, 4096, 3000, 1200, 300, 1000, 60]
)
def test_a_rounded_delta_x_gives_the_devices_rate(tmp_path, rate_hz):
    head = "LabVIEW Measurement\t\nDate\t2013/02/19\nTime\t09:51:39.5\n***End_of_Header***\n\nChannels\t1\n"
    keys = f"Delta_X\t{1 / rate_hz:.6f}\n***End_of_Header***\nX_Value\tForce\tComment\n"
    run = imported(tmp_path, head + keys + "\t1.5\n" * 500, *FORCE)
    assert run.channels["resistance"].rate_hz == pytest.approx(rate_hz, rel=1e-9)
    assert run.started_utc == datetime(2013, 2, 19, 9, 51, 39, 500_000).astimezone()


def test_a_tdms_scale_that_cannot_be_applied_refuses_only_its_channel(tmp_path):
    common = {"wf_increment": 0.01, "unit_string": "N", "wf_start_time": np.datetime64("2020-05-04T10:00:00")}
    line = {"NI_Scale[0]_Linear_Slope": 10.0, "NI_Scale[0]_Linear_Y_Intercept": 1.0}
    scales = {
        "Force": {"NI_Scale[0]_Scale_Type": "Linear", **line},
        "Unknown": {"NI_Scale[0]_Scale_Type": "MapRanges", "NI_Number_Of_Scales": 1},
        "Broken": {"NI_Scale[0]_Scale_Type": "Linear"},
        "Done": {"NI_Scale[0]_Scale_Type": "MapRanges", "NI_Scaling_Status": "scaled"},
    }
    with TdmsWriter(source := tmp_path / "a.tdms") as writer:
        writer.write_segment([ChannelObject("g", name, np.full(9, 2.0), common | own) for name, own in scales.items()])
    for name in ("Unknown", "Broken"):
        assert f"'{name}': its numbers are raw" in run_of(source, *maps(resistance=name), expect=2)
    run = run_of(source, *FORCE, *maps(lift="Done"))
    assert [run.channels[name].value[0] for name in ("resistance", "lift")] == [21, 2]
    assert run.started_utc == datetime(2020, 5, 4, 10, tzinfo=UTC)


@pytest.mark.parametrize(
    ("head", "time", "options", "moment"),
    [
        ("Time", "2017-06-09T13:25:0{}+02:00", (), "2017-06-09 11:25Z"),
        ("Time", "06/29/2017 1:25:0{} PM", (), "2017-06-29 13:25"),
        ("Date;Time", "09.06.2017;13:25:0{}", (), "2017-06-09 13:25"),
        ("Date [m/d/y];Time", "06/09/17;13:25:0{}", (), "2017-06-09 13:25"),
        ("Time", "149701470{}", (), "2017-06-09 13:25Z"),
        ("Time", "42895.5000{}", maps(time="Time:day"), "2017-06-09 12:00"),
        ("Calibration date: 2001-01-01\nDate: 9 June 2017\nTime: 13:25\nt", "{}", (), "2017-06-09 13:25"),
        ("Model;12;Test date;2017-06-09\nt", "{}", (), "2017-06-09"),
        ("t", "{}", ("--date", "2017-06-09"), "2017-06-09"),
        ("Time", "13:25:0{}", ("--date", "2017-06-09"), "2017-06-09 13:25"),
        ("Time", "2001-01-01 00:00:0{}", ("--date", "2017-06-09 13:25"), "2017-06-09 13:25"),
        ("Time", "06/09/2017 13:25:0{}", ("--date", "2017-06-09"), "2017-06-09 13:25"),
    ],
)
def test_the_date_of_a_run(tmp_path, head, time, options, moment):
    source = logged(tmp_path, map(time.format, range(9)), f"{head};Force")
    if moment.endswith("Z"):
        moment = f"{datetime.fromisoformat(moment).astimezone():%Y-%m-%d %H:%M}"
    assert f"measured {moment}.\n" in said(source, *FORCE, *options)
    assert f"{run_of(source, *FORCE, *options).started_utc.astimezone():%Y-%m-%d %H:%M}".startswith(moment)


def test_a_date_in_doubt_is_not_guessed_and_a_typed_one_reaches_the_report(tmp_path):
    source = written(tmp_path / "a.csv", "Date,V,Force\n06/09/2017,1,5\n06/09/2017,2,19\n")
    options = "--means", *FORCE, *maps(speed="V")
    assert "may be 2017-09-06 or 2017-06-09" in said(source, *options)
    assert towdaq("analyze", tmp_path / "tank", "--json").json["runs"][0]["date_known_to"] is None
    assert "year, month and day" in run_of(source, *options, "--date", "06/09/2017", expect=2)
    assert "takes the place of run 1" in said(source, *options, "--date", "2017-06-09")
    towdaq("report", tmp_path / "tank")
    assert "Tested 2017-06-09" in pdf_text(tmp_path / "tank/report/report.pdf")


@pytest.mark.parametrize(
    ("name", "column", "day"),
    [
        ("catman_runs/cse1_pos_030.asc", "Fx8113", "2011-03-08 11:51"),
        ("labview/short.lvm", "Excitation", "2013-02-19 09:51"),
    ],
)
def test_the_dates_of_real_files(shared_data, tmp_path, name, column, day):
    run = run_of(shared_data / name, *maps(resistance=column), into=tmp_path / "tank")
    assert f"{run.started_utc.astimezone():%Y-%m-%d %H:%M}" == day
