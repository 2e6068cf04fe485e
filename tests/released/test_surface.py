"""A program that was written against a release keeps working. Lines are only ever added to surface.txt."""

import daq_app
from drivers.driver import ChannelSettings
from drivers.instruments.link import SerialDevice
from drivers.instruments.source import Reading, number, serial_driver
from drivers.registry import DRIVERS
from hardware_sim.emulators.serial_instruments import INSTRUMENTS, Instrument
from tests.released import surface
from tests.support import edit, towdaq


def test_functions_and_their_arguments():
    surface.assert_as_pinned("python ", surface.python())


def test_the_driver_interface():
    surface.assert_as_pinned("driver ", surface.driver_interface())


def test_an_instrument_written_for_release_0_1_still_records(new_campaign, monkeypatch):
    class Celsius(ChannelSettings):
        @property
        def raw_unit(self):
            return "°C"

    class Thermometer:
        def __init__(self, settings, channels):
            pass

        def prepare(self, link):
            pass

        def read(self, link):
            link.ask(b"T\r")
            return Reading([number(link.line())], doubts=(), remarks=())

    class EmulatedThermometer(Instrument):
        def answer(self, command):
            self.value("water_temperature")
            return f"{self.printed(17.25, '.2f')}\r".encode()

    monkeypatch.setitem(DRIVERS, "old", serial_driver(SerialDevice, Celsius, Thermometer))
    monkeypatch.setitem(INSTRUMENTS, "old", EmulatedThermometer)
    folder = new_campaign()
    edit(folder.rig_file, "fluke_1502", "old")
    towdaq("record", folder.path, "--hardware", "emulated", "--fast", "--duration", 8)
    assert set(daq_app.open_run(folder.runs / "0001.h5").channels["water_temperature"].raw) == {17.25}


def test_commands_and_their_options():
    surface.assert_as_pinned("command ", surface.commands())
    surface.assert_as_pinned("choice ", surface.choices())


def test_objects_and_json_keys(tmp_path):
    path = surface.usual_campaign(tmp_path / "tank")
    surface.assert_as_pinned("object ", surface.objects(path))
    # A point's budget holds its record or its repeats, whichever scatters more, so that key depends on the noise.
    keys = surface.json_keys(path) - {"json analyze.runs[].points[].budget.sources.repeats"}
    surface.assert_as_pinned("json ", keys)
