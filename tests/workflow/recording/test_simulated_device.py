"""A real rig whose device reports that it is simulated, as NI MAX's simulated devices do."""

import io
from contextlib import closing
from dataclasses import replace

import pytest

from daq_app.workflow.calibration.draft import unfinished
from daq_app.workflow.calibration.targets import target_named
from daq_app.workflow.calibration.wizard import Wizard, choices_for
from daq_app.workflow.hardware.devices import open_devices
from daq_app.workflow.recording import live_session
from hardware_sim.simulated_device import SimulatedDevice
from tests.support import edit, live, towdaq, wait_for


@pytest.fixture
def device(monkeypatch):
    """Put the simulator behind real hardware. Its flag `is_simulated` is taken from the returned dict."""
    reports, open_device = {"is_simulated": True}, SimulatedDevice.open

    def open_simulator(rig, hardware, fast, seed):
        devices = open_devices(rig, "simulated", False, seed)
        devices.pace.set_speed(50)
        return devices

    monkeypatch.setattr(live_session, "open_devices", open_simulator)
    monkeypatch.setattr(SimulatedDevice, "open", lambda self: replace(open_device(self), **reports))
    return reports


@pytest.fixture
def folder(new_campaign):
    folder = new_campaign()
    for file in (folder.rig_file, *folder.records.glob("*.toml")):
        edit(file, 'hardware = "simulated"', 'hardware = "real"')
    return folder


def test_a_simulated_held_zero_is_marked_and_never_serves_or_replaces_a_real_one(folder, device):
    for is_simulated in (False, True):
        device["is_simulated"] = is_simulated
        towdaq("zero", folder.path)
    real, simulated = folder.held_zeros()
    assert (real.hardware, simulated.hardware) == ("real", "simulated")
    for is_simulated, expected in ((False, real), (True, simulated)):
        device["is_simulated"] = is_simulated
        with live(folder) as session:
            assert session.held_zeros == (expected,)


@pytest.mark.parametrize(("is_simulated", "marked"), [(True, "simulated"), (False, "real")])
def test_a_simulated_calibration_or_check_is_marked_and_the_rig_keeps_its_own(folder, device, is_simulated, marked):
    device["is_simulated"] = is_simulated
    old = folder.rig().calibrations["resistance"]
    for purpose in ("check", "calibration"):
        with live(folder) as session:
            target = target_named(session.rig, "resistance")
            choices = choices_for(target, session.config, sensor="new", person="tester")
            with closing(Wizard(session, target, purpose, choices)) as wizard:
                session.core.run()
                for _ in range(3):
                    wait_for(lambda: wizard.gauge.state == "settled")
                    wizard.capture()
                wizard.save()
    rig = folder.rig()
    ((entry,), _), (check,) = rig.library.history("new"), rig.library.checks(old.name)
    assert (entry.record.hardware, check.hardware) == (marked, marked)
    assert rig.calibrations["resistance"].name == (old.name if is_simulated else entry.name)


def test_the_command_line_continues_a_simulated_draft(folder, device, monkeypatch):
    with live(folder) as session:
        target = target_named(session.rig, "resistance")
        choices = choices_for(target, session.config, sensor="new", person="tester")
        with closing(Wizard(session, target, "calibration", choices)) as wizard:
            session.core.run()
            wait_for(lambda: wizard.gauge.state == "settled")
            wizard.capture()
    monkeypatch.setattr("sys.stdin", io.StringIO("q\n"))
    towdaq("calibrate", "run", folder.path, "resistance", "--person", "tester")
    assert len(unfinished(folder, "resistance", "calibration", "simulated").points) == 1
