"""The file as someone with only h5py sees it."""

import tomllib
import zlib
from datetime import UTC, datetime

import h5py
import numpy as np
import pytest

from hardware_sim.craft import DISPLACEMENT
from tests.support import import_columns, towdaq


@pytest.fixture
def recorded(new_campaign):
    folder = new_campaign()
    towdaq("record", folder.path, "--speed", 2, "--fast")
    return folder, folder.runs / "0001.h5"


def test_the_file_is_complete_without_towdaq(recorded):
    folder, path = recorded
    assert list(folder.runs.iterdir()) == [path]
    content = path.read_bytes()
    assert content[-23:].decode() == f"\ntowdaq crc32 {zlib.crc32(content[:-23]):08x}\n"
    with h5py.File(path) as file:
        expected = {"format": "towdaq-run", "format_version": 1, "status": "complete", "hardware": "simulated"}
        assert {key: file.attrs[key] for key in expected} == expected
        assert not file.attrs["measured"]
        assert datetime.fromisoformat(file.attrs["started_utc"]) < datetime.now(UTC)
        assert file["setup/campaign"].asstr()[()] == folder.campaign_file.read_text()
        assert file["setup/rig"].asstr()[()] == folder.rig_file.read_text()
        assert list(file["events/kind"].asstr()[:]) == ["start", "stop"]

        force = file["channels/resistance"]
        offset, gain = tomllib.loads(file["setup/calibrations/resistance"].asstr()[()])["curve"]["coefficients"]
        assert np.array_equal(force["value"][:], offset + gain * force["raw"][:])
        assert dict(force["value"].attrs) == {"unit": "N", "rate_hz": 400, "start_s": 0}
        assert force["value"].fletcher32
        assert "raw" not in file["channels/speed"]
        thermometer = file["channels/water_temperature"]
        assert len(thermometer["time"]) == len(thermometer["value"]) > 50
        assert "rate_hz" not in thermometer["value"].attrs

        (start, end), zero = file["results/window_s"][0], file["results/resistance/zero"][0]
        by_hand = force["value"][round(start * 400) : round(end * 400) + 1].mean() - zero
        assert file["results/resistance/mean"][0] == pytest.approx(by_hand, rel=1e-4)
        assert by_hand == pytest.approx(DISPLACEMENT.truth(2)["resistance"], rel=0.01)


def test_a_damaged_foreign_or_newer_file_is_named_and_the_rest_opens(recorded):
    folder, path = recorded
    content = bytearray(path.read_bytes())
    with h5py.File(path) as file:
        content[file["channels/resistance/value"].id.get_chunk_info(1).byte_offset + 9] ^= 1
    (folder.runs / "0002.h5").write_bytes(content)
    (folder.runs / "0003.h5").write_text("not HDF5")
    with h5py.File(folder.runs / "0004.h5", "w") as file:
        file.attrs.update(format="towdaq-run", format_version=2)
    result = towdaq("analyze", folder.path, "--json").json
    assert [run["run"] for run in result["runs"]] == [1]
    assert [f"000{number}.h5" in problem for number, problem in enumerate(result["skipped"], 2)] == [True] * 3
    assert "newer towdaq" in result["skipped"][2]


def test_a_run_is_kept_when_its_analysis_fails(new_campaign, monkeypatch):
    from daq_app.workflow.headless import record
    from daq_app.workflow.safekeeping import finalise

    monkeypatch.setattr(finalise, "measure", lambda *_: 1 / 0)
    with h5py.File(record.record(new_campaign(), fast=True).run) as file:
        assert "results" not in file
        assert len(file["channels/resistance/value"]) > 20_000


def test_values_that_are_the_raw_samples_are_stored_once(tmp_path):
    t = np.arange(50_000) / 1000
    run = import_columns(tmp_path, {"time": t, "position": 2 * t, "resistance": np.sin(t)})
    with h5py.File(run.path) as file:
        channels = file["channels"]
        assert channels["resistance/raw"] == channels["resistance/value"]
        assert np.array_equal(channels["resistance/raw"][:], np.sin(t))
        assert channels["speed/value"][:] == pytest.approx(2)
    assert run.path.stat().st_size < 4.5 * t.nbytes
