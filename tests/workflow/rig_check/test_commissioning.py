"""A commissioning step passes only if it has checked something."""

import math
from contextlib import contextmanager

import pytest

from daq_app.workflow.recording.live_session import LiveSession
from daq_app.workflow.rig_check.commissioning import steps_for
from tests.support import wait_for, with_faults


@contextmanager
def running(folder, hardware):
    config = folder.config()
    with LiveSession(folder, config, folder.rig(), config.choose(None), hardware, fast=True) as session:
        session.core.run()
        yield session


def begin(session, title, number=0.0):
    (step,) = [step for step in steps_for(session) if step.title == title]
    step.begin(number)
    return step


def result(step):
    wait_for(step.is_ready)
    return step.finish()


@pytest.mark.parametrize(
    ("title", "number"),
    [("A known weight", 0.0), ("A known weight", 0.05), ("A known distance", 0.004), ("A known distance", math.nan)],
)
def test_a_weight_or_distance_too_small_to_see_does_not_pass(new_campaign, monkeypatch, title, number):
    with running(new_campaign(), "simulated") as session:
        monkeypatch.setattr(session.devices.tank, "change", lambda *_: None)  # Nobody does anything.
        finding = result(begin(session, title, number))
    assert (finding.outcome, "Not checked" in finding.text) == ("warn", True)


@pytest.mark.parametrize(
    ("counts", "outcome"),
    [({}, "info"), ({"analog": 900}, "info"), ({"analog": 9000, "wheel": 10}, "fail"), ({"a": 900, "b": 890}, "pass")],
)
def test_tasks_are_compared_only_where_there_are_two(new_campaign, counts, outcome):
    with running(new_campaign(), "emulated") as session:
        step = begin(session, "Tasks stay in step")
    session.devices.contexts["chassis"].samples_acquired = counts
    assert step.finish().outcome == outcome


def test_a_fault_of_another_device_is_not_a_noticed_cable(new_campaign, monkeypatch):
    with running(new_campaign(), "emulated") as session:
        monkeypatch.setattr(session.devices.rack.emulators["chassis"], "inject", lambda _: None)
        step = begin(session, "Cable of chassis")
        session.core.fault = "Device thermometer: it failed."
        assert result(step).outcome == "fail"


def test_an_instrument_that_was_already_lost_does_not_pass(new_campaign):
    with running(with_faults(new_campaign(), ("thermometer", "ohms", 0)), "emulated") as session:
        wait_for(lambda: any(alarm.code == "lost" for alarm in session.core.alarms))
        finding = result(begin(session, "Cable of thermometer"))
    assert (finding.outcome, "before the step" in finding.text) == ("fail", True)


def test_an_emulator_that_cannot_be_unplugged_is_not_waited_for(new_campaign):
    with running(new_campaign(), "emulated") as session:
        session.devices.rack.emulators["chassis"].faults = ()
        assert result(begin(session, "Cable of chassis")).outcome == "info"
