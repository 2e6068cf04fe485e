"""What the acquisition thread sees while the window's thread changes the settings or the zeros."""

import threading

import pytest

from daq_app.storage.run_file import read_run
from daq_app.workflow.recording import live_session as live_module
from daq_app.workflow.results.review import type_temperature
from daq_app.workflow.safekeeping.finalise import finish_journal
from hardware_sim.sensors import MOUNTING_OFFSETS
from tests.support import edit, live, wait_for


class Pause:
    """Holds the thread that calls it, until the end of the `with` block."""

    def __init__(self):
        self._reached, self._released = threading.Event(), threading.Event()

    def __call__(self, *_):
        self._reached.set()
        self._released.wait(30)

    def __enter__(self):
        assert self._reached.wait(30)

    def __exit__(self, *_):
        self._released.set()


def record_a_second(session):
    runs = session.core.recorder.runs_ended
    session.core.start(1, keep_rest=False)
    return lambda: session.core.recorder.runs_ended > runs


def test_a_run_stores_the_settings_of_one_moment(new_campaign, monkeypatch):
    folder, pause, rig_channels = new_campaign(), Pause(), live_module.rig_channels

    def paused_rig_channels(*arguments):
        pause()
        return rig_channels(*arguments)

    with live(folder, fast=False) as session:
        session.devices.pace.set_speed(20)
        session.change_settings(nominal_speed_m_s=1.0)
        session.core.run()
        zero = session.take_zero().result()
        monkeypatch.setattr(live_module, "rig_channels", paused_rig_channels)
        has_ended = record_a_second(session)
        with pause:  # The first run's set-up is half made.
            edit(folder.campaign_file, "draught_m = 0.36", "draught_m = 0.37")
            config = folder.config()
            session.change_settings(config=config, condition=config.choose(None), nominal_speed_m_s=2.0)
            session.keep_zero(zero)
            type_temperature(folder, 17.5)
            session.read_typed_temperatures(folder)
        wait_for(has_ended)
        wait_for(record_a_second(session))

    stored = []
    for journal in session.closed_journals():
        with read_run(finish_journal(journal)) as run:
            setup = run.setup
        is_edited = "draught_m = 0.37" in setup.texts["campaign"]
        stored.append((is_edited, setup.nominal_speed_m_s, len(setup.held_zeros), setup.typed_temperature_c))
    assert stored == [(False, 1.0, 0, None), (True, 2.0, 1, 17.5)]


def test_only_the_acquisition_thread_changes_the_live_zeros(new_campaign):
    pause = Pause()
    with live(new_campaign(), fast=False) as session:
        session.devices.pace.set_speed(20)
        session.core.run()
        zero = session.take_zero().result()
        with session.core.listening(pause), pause:
            session.keep_zero(zero)
            assert not session.monitor.zeros
        wait_for(lambda: session.monitor.zeros)
        assert session.monitor.zeros["resistance"] == pytest.approx(MOUNTING_OFFSETS["resistance"], abs=0.2)
        with pytest.raises(AttributeError):
            session.monitor.zeros = {}
        with pytest.raises(TypeError):
            session.monitor.zeros["resistance"] = 0.0
