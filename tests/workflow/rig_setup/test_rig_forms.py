import copy
import tomllib
from pathlib import Path

import pytest
import tomlkit

from daq_app.config.rig import ChannelConfig, Limits, Rig, RigKeys, SimulatedSetup
from daq_app.config.roles import ROLES
from daq_app.config.toml_edit import value_at
from daq_app.config.toml_file import TomlFile
from daq_app.errors import InputError
from daq_app.report.text.rig_labels import ROLE_MEANINGS
from daq_app.workflow.rig_setup.draft import RigDraft, StoredRig
from daq_app.workflow.rig_setup.forms import form_of
from daq_app.workflow.rig_setup.found import Inventory
from daq_app.workflow.rig_setup.live.trial import Trial
from daq_app.workflow.rig_setup.row_states import problems_by_row
from daq_app.workflow.rig_setup.rows import rows_of
from daq_app.workflow.rig_setup.settings import settings_of
from drivers.registry import DRIVERS

DOCS = Path(__file__).parents[3] / "docs"
EXAMPLES = sorted((DOCS / "rigs").glob("*.toml"))


def fields_of(data):
    rows = rows_of(data, Inventory())
    return [field for row in rows for fields in form_of(data, row, Inventory()).values() for field in fields]


def places_with_a_field(data):
    fields = fields_of(data)
    return {(*field.place, *column.place) for field in fields for column in field.columns} | {f.place for f in fields}


def keys_of(model, *at):
    """Every key of a model, by pydantic's own schema, which the forms do not use."""
    schema = model.model_json_schema()

    def walk(node, place):
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        inner = [walk(part, place) for part in (*node.get("anyOf", ()), *filter(None, [node.get("items")]))]
        inner += [walk(part, (*place, key)) for key, part in node.get("properties", {}).items()]
        if isinstance(named := node.get("additionalProperties"), dict) and "$ref" in named:
            inner.append(walk(named, (*place, "x")))
        deeper = set().union(*inner) - {place}
        return deeper or {place}

    return walk(schema, at) - {at}


def test_every_key_of_the_file_has_a_field():
    data = {"simulation": {"conditions": {"x": {}}}, "channels": {"x": {}}}
    wanted = keys_of(RigKeys) - {("devices",), ("channels",)} | keys_of(ChannelConfig, "channels", "x")
    assert {("simulation", "faults", "at_s"), ("alarms", "x", "above"), ("channels", "x", "fan_map", "speed")} < wanted
    assert wanted - places_with_a_field(data) == set()


@pytest.mark.parametrize("name", list(DRIVERS))
def test_every_key_of_a_driver_has_a_field_with_a_label(name):
    driver = DRIVERS[name]
    kinds = driver.channels if isinstance(driver.channels, dict) else {None: driver.channels}
    for kind, model in kinds.items():
        data = {"devices": {"d": {"driver": name}}, "channels": {"c": {"device": "d", "kind": kind}}}
        wanted = keys_of(driver.device, "devices", "d") | keys_of(model, "channels", "c")
        assert wanted - places_with_a_field(data) == set()
        # The last word of a key is its unit, which a label writes after a comma.
        assert [
            field.label
            for field in fields_of(data)
            if len(field.label.split()[-1]) == 1 and field.label[-1].islower() and "," not in field.label
        ] == []


def test_every_role_that_a_sensor_can_have_is_offered():
    of_results = {"wave_amplitude", "wave_height", "wave_period", "advance_ratio", "kt", "kq", "ten_kq"}
    of_results |= {"heave_amplitude", "pitch_amplitude"}
    observed = {"wetted_area", "wetted_length", "keel_length", "chine_length"}
    assert ROLES.keys() - ROLE_MEANINGS.keys() == of_results | observed


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_value_of_an_example_survives_its_field(path):
    data = tomllib.loads(path.read_text(encoding="utf-8"))
    given = [(field, value) for field in fields_of(data) if (value := value_at(data, field.place)) is not None]
    assert len(given) > 20
    for field, value in given:
        assert field.parse(field.show(value)) == value


@pytest.mark.parametrize(
    ("model", "key", "typed", "value"),
    [
        (DRIVERS["line"].device, "terminator", "<cr><LF>", "\r\n"),
        (DRIVERS["line"].device, "command_terminator", "<NONE>", ""),
        (DRIVERS["line"].device, "poll", "<x1B>P", "\x1bP"),
        (DRIVERS["line"].device, "separator", "<TAB>", "\t"),
        (DRIVERS["line"].device, "separator", ",", ","),
        (DRIVERS["line"].device, "usb_serial", "00123", "00123"),
        (DRIVERS["line"].device, "data_bits", "7", 7),
        (DRIVERS["line"].device, "rtscts", "false", False),
        (DRIVERS["line"].device, "baud", " 19200 ", 19200),
        (DRIVERS["modbus_rtu"].channels, "address", "0x1A", 26),
        (Limits, "below", "-0,125", -0.125),
        (Limits, "below", "0", 0.0),
        (Limits, "below", "1e-3", 0.001),
        (SimulatedSetup, "wave_period_s", "1,5; 2", [1.5, 2.0]),
        (SimulatedSetup, "wave_period_s", "1,5", 1.5),
    ],
)
def test_what_is_typed_becomes_a_value_of_the_keys_type(model, key, typed, value):
    field = next(field for field in settings_of(model, ()) if field.place == (key,))
    assert repr(field.parse(typed)) == repr(value)
    assert repr(field.parse(field.show(value))) == repr(value)


def places_in(table, at=()):
    for key, value in table.items():
        yield (*at, key)
        if isinstance(value, dict):
            yield from places_in(value, (*at, key))


SMALL_RIG = """
format = 1
hardware = "simulated"
trigger = { rest_s = 5.0 }
alarms = { total = { above = 1.0 } }
simulation = { gain_errors = { a = 0.1 }, faults = [{ device = "d", fault = "unplug" }], conditions = { x = {} } }
devices.d = { driver = "nidaqmx", rate_hz = 100.0 }
devices.s = { driver = "line", port = "COM1" }
channels.a = { device = "d", kind = "voltage", input = "Dev1/ai0" }
channels.t = { device = "s", unit = "V" }
channels.total = { sum = { a = 1.0 } }
channels.flow = { fan_map = { pressure = "a", speed = "total" } }
channels.load = { balance = ["a"] }
"""


@pytest.mark.parametrize("wrong", [None, "total", -1, [[]], {"odd": {}}])
@pytest.mark.long_after(2)
def test_whatever_is_wrong_in_a_file_the_editor_shows_it_and_agrees_with_the_reader(wrong, tmp_path):
    sound, refused = tomllib.loads(SMALL_RIG), 0
    for place in places_in(sound):
        data = copy.deepcopy(sound)
        holder = value_at(data, place[:-1])
        holder.pop(place[-1]) if wrong is None else holder.update({place[-1]: wrong})
        draft = RigDraft(StoredRig(tomlkit.dumps(data)))
        try:
            Rig.parse(TomlFile(draft.text, "rig.toml"))
        except InputError:
            refused += 1
            assert problems_by_row(draft, rows_of(data, Inventory())), place
        else:
            assert not draft.check.problems, place
        for field in fields_of(data):
            field.show(value_at(data, field.place))
        if data.get("hardware") == "simulated" and isinstance(value_at(data, ("devices", "d")), dict):
            Trial.of(draft, Inventory(), "d").rig(tmp_path / "rig.toml", [])
    assert refused > 15
