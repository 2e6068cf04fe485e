"""Faults of the PC and of towdaq's own live view."""

import errno
import os
import signal
import sys
import time
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path

import h5py
import numpy as np
import pytest

import daq_app
from calibrations import file_retry
from daq_app.acquisition import recorder
from daq_app.acquisition.alarms import Supervisor
from daq_app.acquisition.host import wall_clock
from daq_app.acquisition.live import zero as live_zero
from daq_app.acquisition.live.monitor import Monitor
from daq_app.workflow.recording import live_session as live_module
from daq_app.workflow.safekeeping.finalise import finish_journal
from tests.faults.disks import force_of
from tests.support import codes, live, towdaq, towdaq_process, wait_for

RATE_HZ = 400
AT_REST = ("--speed", 0, "--fast", "--seed", 1)


@pytest.mark.parametrize(("owner", "method"), [(Monitor, "add"), (Supervisor, "inspect")])
def test_an_error_in_the_live_view_does_not_touch_the_record(new_campaign, monkeypatch, caplog, truth, owner, method):
    monkeypatch.setattr(owner, method, lambda *_: 1 / 0)
    folder = new_campaign()
    towdaq("record", folder.path, "--duration", 20, *AT_REST)
    run = daq_app.open_run(folder.runs / "0001.h5")
    assert np.array_equal(force_of(run.path), truth[: 20 * RATE_HZ])
    assert (run.status, [event.kind for event in run.events].count("alarm_view")) == ("complete", 1)
    assert "ZeroDivisionError" in caplog.text


@pytest.fixture
def set_clock(monkeypatch):
    """Sets the PC's clock, as the recorder sees it, by some hours."""
    hours = [0.0]

    class Clock(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + timedelta(hours=hours[0])

    class Time:
        monotonic = time.monotonic

        def time():
            return time.time() + 3600 * hours[0]

    for module in (recorder, live_zero, live_module):
        monkeypatch.setattr(module, "datetime", Clock)
    monkeypatch.setattr(wall_clock, "time", Time)
    return lambda by: hours.__setitem__(0, by)


@pytest.mark.parametrize(("hours", "told"), [(5, "18000 s forward"), (-5, "18000 s back")])
def test_setting_the_clock_changes_no_sample_and_no_age(new_campaign, set_clock, truth, hours, told):
    folder = new_campaign()
    config = folder.config()
    with live_module.LiveSession(folder, config, folder.rig(), config.choose(None), seed=1) as session:
        session.devices.pace.set_speed(20)
        session.core.start(20, keep_rest=False)
        session.core.run()
        wait_for(lambda: session.monitor.now_s > 1)
        set_clock(hours)
        wait_for(lambda: session.has_closed_journal)
        set_clock(0)
        session.keep_zero(session.take_zero().result())
        set_clock(hours)
        session.core.start(1)
        wait_for(lambda: session.core.recorder.runs_ended == 2)
    first, second = (daq_app.open_run(finish_journal(journal)) for journal in session.closed_journals())
    assert np.array_equal(force_of(first.path), truth[: 20 * RATE_HZ])
    assert [told in flag.message for flag in first.flags if flag.code == "clock_set"] == [True]
    assert 0 <= second.wait_s < 100
    with daq_app.storage.run_file.read_run(second.path) as stored:
        assert 0 < stored.setup.held_zeros[0].age_s < 100


def test_a_zero_from_before_the_clock_was_set_back_is_not_called_fresh(new_campaign):
    folder = new_campaign()
    towdaq("zero", folder.path, "--fast")
    (zero,) = folder.held_zeros()
    folder.keep_held_zeros([zero.model_copy(update={"taken_utc": datetime.now(UTC) + timedelta(hours=3)})])
    assert "age is not known. Take a new one" in towdaq("record", folder.path, "--fast").out
    with live(folder) as session:
        session.core.run()
        wait_for(lambda: session.core.alarms)
        session.keep_zero(session.take_zero().result())
        wait_for(lambda: not session.core.alarms)


@pytest.fixture
def scanner(monkeypatch):
    """Holds each file of the campaign for so many tries, as a virus scanner does on Windows."""
    monkeypatch.setattr(file_retry, "PAUSES_S", (0.001,) * len(file_retry.PAUSES_S))
    tries, hold = Counter(), {"for": lambda path, action: 0}

    def held(action, real):
        def act(path, *arguments, **options):
            if isinstance(path, str | Path) and "tank" in Path(path).parts and Path(path).exists():
                tries[action, str(path)] += 1
                if tries[action, str(path)] <= hold["for"](Path(path), action):
                    raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
                del tries[action, str(path)]
            return real(path, *arguments, **options)

        return act

    for action in ("open", "replace", "rename", "unlink"):
        monkeypatch.setattr(Path, action, held(action, getattr(Path, action)))
    monkeypatch.setattr(h5py, "File", held("open", h5py.File))
    return lambda rule: hold.update({"for": rule})


def test_files_that_a_scanner_holds_for_a_while_are_waited_for(new_campaign, scanner):
    folder = new_campaign()
    scanner(lambda path, action: 0 if path.name.startswith(".") else 3)
    towdaq("record", folder.path, "--fast")
    towdaq("review", folder.runs / "0001.h5", "--note", "first")
    towdaq("review", folder.runs / "0001.h5", "--note", "second")
    towdaq("calibrate", "run", folder.path, "resistance", "--fast", "--yes", "--person", "tester")
    towdaq("verify", folder.path)
    assert sorted(path.name for path in folder.runs.glob("0*")) == ["0001.h5", "0001.review.json"]
    (run,) = daq_app.open_campaign(folder.path).runs
    assert (run.verdict, len(run.notes)) == ("good", 2)


def test_a_journal_that_is_never_let_go_is_removed_at_the_next_start(new_campaign, scanner):
    folder = new_campaign()
    scanner(lambda path, action: 99 * (path.suffix == ".journal" and action == "unlink"))
    towdaq("record", folder.path, "--duration", 5, "--fast")
    content = (folder.runs / "0001.h5").read_bytes()
    scanner(lambda path, action: 0)
    assert "Recovered" not in towdaq("record", folder.path, "--duration", 1, "--fast").err
    assert (folder.journals(), (folder.runs / "0001.h5").read_bytes()) == ([], content)


def test_a_file_that_stays_held_is_not_called_damaged_nor_remembered_so(new_campaign, scanner):
    folder = new_campaign()
    for _ in range(2):
        towdaq("record", folder.path, "--fast")
    towdaq("review", folder.runs / "0001.h5", "--exclude", "weed")
    for name in ("0001.review.json", "0002.h5"):
        os.utime(folder.runs / name)
    scanner(lambda path, action: 99 * (path.name in ("0001.review.json", "0002.h5")))
    held = daq_app.open_campaign(folder.path)
    assert "Close any program that holds the file" in held.skipped[0]
    assert codes(held.runs[0], "warning") == ["review_unreadable"]
    assert "Close any program" in towdaq("review", folder.runs / "0001.h5", "--note", "x", expect=2).err
    scanner(lambda path, action: 0)
    assert [run.points[0].excluded for run in daq_app.open_campaign(folder.path).runs] == ["weed", None]


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="it has no signal that stops a process")
def test_the_whole_program_stands_still_for_ten_seconds_and_no_device_is_blamed(new_campaign):
    folder = new_campaign(rate_hz=2000.0)
    with towdaq_process("record", folder.path, "--duration", 15) as process:
        assert "Recording run 1" in process.stderr.readline()
        time.sleep(1)
        process.send_signal(signal.SIGSTOP)
        time.sleep(10)
        process.send_signal(signal.SIGCONT)
        process.communicate(timeout=60)
    run = daq_app.open_run(folder.runs / "0001.h5")
    assert (run.status, np.isfinite(run.channels["resistance"].raw).sum()) == ("complete", 30_000)
