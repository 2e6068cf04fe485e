"""catman's files: real ones, and ones written here from the format's description."""

import struct
from datetime import datetime

import numpy as np
import pytest

from tests.importers.reading import maps, run_of, said, written
from tests.support import codes, towdaq

TOW = maps(speed="V", resistance="F")


def text(value, code="H"):
    return struct.pack(f"<{code}", len(value)) + value.encode("cp1252")


def binary(path, channels, width=8):
    """Each channel is a name, a unit, a step in ms, its samples and perhaps a comment."""
    head, data = b"", b""
    for number, (name, unit, step_ms, values, *comment) in enumerate(channels, start=1):
        extended = struct.pack("<dd124xB7x", 42895.5, step_ms, {8: 0, 4: 1, 2: 2}[width])
        head += struct.pack("<HI", number, len(values)) + text(name) + text(unit) + text("".join(comment))
        head += struct.pack("<HHdI", 0, 8, 42895.6, 148) + extended + bytes(5) + text("") + text("", "I")
        if width == 2:
            steps = np.round((values - values.min()) / (np.ptp(values) or 1) * 32767)
            data += struct.pack("<dd", values.min(), values.max()) + steps.astype("<u2").tobytes()
        else:
            data += values.astype(f"<f{width}").tobytes()
    head = text("") + text(" ") * 32 + struct.pack("<H", len(channels)) + bytes(4 * len(channels) + 8) + head
    path.write_bytes(struct.pack("<HI", 5012, len(head) + 6) + head + data)
    return path


def tow(rate_hz=50):
    """Ten seconds at rest, then 1 m/s with 5 N over a zero of 2 N."""
    time = np.arange(50 * rate_hz) / rate_hz
    speed = np.interp(time, [10, 13, 42, 45], [0, 1, 1, 0])
    return time, speed, 2 + 5 * speed + np.random.default_rng(1).normal(0, 0.05, len(time))


def test_a_real_tow_needs_no_time_column(shared_data, tmp_path):
    run = run_of(
        shared_data / "drillship/run028.bin", *maps(speed="SPEED", resistance="TOTAL_FORCE"), into=tmp_path / "t"
    )
    force = run.channels["resistance"]
    assert (force.rate_hz, force.unit) == (200, "N")
    # The makers' sheet gives 4.0300 N from 61.005 s to 148.650 s.
    assert force.value[12201:29731].mean() == pytest.approx(4.03, abs=5e-4)
    assert f"{run.started_utc.astimezone():%Y-%m-%d %H:%M}" == "2017-06-09 13:23"


@pytest.mark.parametrize(("name", "mean"), [("two_byte", -1.75633), ("four_byte", -1.75447)])
def test_the_narrow_widths_of_real_files(shared_data, tmp_path, name, mean):
    source = shared_data / f"catman_binary/{name}.bin"
    cell = run_of(source, *maps(cell="U10M 500kN"), into=tmp_path / "t").channels["cell"]
    assert (cell.rate_hz, cell.value.mean()) == (300, pytest.approx(mean, abs=1e-5))
    refusal = run_of(source, *maps(resistance="Thermocouple Type K"), into=tmp_path / "t", expect=2)
    assert "overloaded or open throughout" in refusal
    assert towdaq("import", source, "--list").out.count("overloaded or open throughout") == 2


@pytest.mark.parametrize("width", [8, 4, 2])
def test_each_channel_keeps_its_rate_and_a_folder_is_taken(tmp_path, width):
    (time, _, force), (_, speed, _) = tow(1200), tow(50)
    rounded = float(np.float32(1000 / 1200))
    (tmp_path / "day").mkdir()
    channels = [("Time 1", "s", rounded, time), ("V", "mm/s", 20, 1000 * speed), ("F", "N", 1000 / 1200, force)]
    binary(tmp_path / "day/RUN.BIN", channels, width)
    run = run_of(tmp_path / "day", *TOW)
    assert [run.channels[name].rate_hz for name in ("resistance", "speed")] == [1200, 50]
    assert [run.points[0].results[key] for key in ("speed_m_s", "resistance_n")] == pytest.approx([1, 5], abs=0.01)
    assert run.started_utc == datetime(2017, 6, 9, 12).astimezone()


@pytest.mark.parametrize("mark", [1e6, -1e6])
@pytest.mark.parametrize("column", ["F", "-F", "Net", "Nothing"])
def test_an_overload_is_never_averaged(tmp_path, mark, column):
    _, speed, force = tow()
    force[1500:1520] = mark
    channels = [("V", "m/s", 20, speed), ("F", "N", 20, force), ("Net", "N", 20, force - 1.5)]
    source = binary(tmp_path / "run.bin", [*channels, ("Nothing", "N", 20, force - force, "c2-(c2)")])
    assert "overloaded in 20 samples" in said(source, *maps(speed="V", resistance=column))
    run = run_of(source, *maps(speed="V", resistance=column))
    assert abs(run.points[0].results["resistance_n"]) == pytest.approx(0 if column == "Nothing" else 5, abs=0.02)
    assert (run.verdict, "saturated" in codes(run), "gap" in codes(run)) == ("repeat", True, False)


def test_an_overload_on_the_ramp_is_only_a_note(tmp_path):
    _, speed, force = tow()
    force[550:560] = 1e6
    run = run_of(binary(tmp_path / "run.bin", [("V", "m/s", 20, speed), ("F", "N", 20, force)]), *TOW)
    assert [flag.severity for flag in run.points[0].flags if flag.code == "saturated"] == ["note"]


def test_a_signal_may_pass_through_a_million(tmp_path):
    position = np.linspace(1, 3e6, 1000)
    run = run_of(binary(tmp_path / "run.bin", [("X", "um", 20, position)]), *maps(position="X"))
    assert run.channels["position"].value == pytest.approx(position / 1e6)


def test_an_overload_ruins_a_channel_of_two_bytes(tmp_path):
    _, speed, force = tow()
    force[1500] = -1e6
    source = binary(tmp_path / "run.bin", [("V", "m/s", 20, speed), ("F", "N", 20, force)], 2)
    assert "steps of 30.5 N" in run_of(source, *TOW, expect=2)


@pytest.mark.parametrize("size", [3, 90, 300, 30_000])
def test_a_file_that_is_cut_short_is_refused(tmp_path, size):
    _, speed, force = tow()
    source = binary(tmp_path / "run.bin", [("V", "m/s", 20, speed), ("F", "N", 20, force)])
    source.write_bytes(source.read_bytes()[:size])
    assert "cut short or damaged" in run_of(source, *TOW, expect=2)
    assert not (tmp_path / "tank").exists()


def ascii_file(path, step, times):
    head = "HBM_CATMAN_DATAFILE_40\n\n3/8/2011\n11:52\nCHANNELS: 2\nSEPARATOR: 9\nMAXLINES: 9\n\nTime 1\tF\ns\tN\n"
    rows = "".join(f"{time}\t{1e6 if row == 7 else 2}\n" for row, time in enumerate(times))
    return written(path, f"{head}T0 =08.03.11 11:51:24\tT0 =08.03.11 11:51:24\ndt ={step} ms\tdt ={step} ms\n\n{rows}")


@pytest.mark.parametrize("mapped", [(), maps(time="Time 1")])
@pytest.mark.parametrize(("step", "rate_hz", "decimals"), [("5", 200, 2), ("3.333", 300, 3), ("0.4167", 2400, 3)])
def test_the_stated_step_wins_over_rounded_times(tmp_path, step, rate_hz, decimals, mapped):
    source = ascii_file(tmp_path / "run.asc", step, [f"{n / rate_hz:.{decimals}f}" for n in range(700)])
    run = run_of(source, *maps(resistance="F"), *mapped)
    force = run.channels["resistance"]
    assert (force.rate_hz, len(force.value), np.nanmax(force.value)) == (rate_hz, 700, 2)
    assert run.started_utc == datetime(2011, 3, 8, 11, 51, 24).astimezone()


def test_times_still_show_lost_rows_and_a_thinned_export(tmp_path):
    lost = ascii_file(tmp_path / "a.asc", "5", [f"{n / 200:.3f}" for n in range(700) if n != 300])
    assert "at 200 Hz, 3.5 s, with 1 missing" in said(lost, *maps(resistance="F"))
    thinned = said(ascii_file(tmp_path / "b.asc", "5", [f"{n / 20:.3f}" for n in range(70)]), *maps(resistance="F"))
    assert ("70 samples at 20 Hz" in thinned, "states a rate of 200 Hz" in thinned) == (True, True)
