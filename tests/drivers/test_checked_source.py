"""A driver that breaks the interface is named, and what it delivered before is kept."""

import json
import time
from dataclasses import replace

import numpy as np
import pytest

import daq_app
from daq_app.workflow.campaign.create import create_campaign
from drivers.api import (
    Alarm,
    Block,
    ChannelSettings,
    Context,
    DeviceError,
    DeviceInfo,
    DeviceSettings,
    Discovery,
    Driver,
    Input,
)
from drivers.checked_source import CheckedSource
from drivers.registry import DRIVERS
from drivers.source import EndOfData
from tests.support import towdaq

A, B = Input("a", "V"), Input("b", "V")
CLOCKED, POLLED = DeviceInfo((A, B), 100.0), DeviceInfo((A, B), None)
DATA = np.arange(20.0).reshape(2, 10)
TIMES = np.linspace(1, 2, 10)
RIG = """format = 1
hardware = "real"
devices.box = { driver = "lab" }
channels = { a = { device = "box" }, b = { device = "box" } }
"""


class Volts(ChannelSettings):
    @property
    def raw_unit(self):
        return "V"


class Script:
    """Returns or raises each item in turn, first from `open` and then from `read`."""

    def __init__(self, *items):
        self.items = iter(items)

    def read(self):
        time.sleep(0.001)
        item = next(self.items, None)
        if isinstance(item, BaseException):
            raise item
        return item

    open = read

    def close(self):
        pass


@pytest.fixture
def lab_driver(monkeypatch):
    def register(*items, **changes):
        driver = Driver(DeviceSettings, Volts, lambda *_: Script(*items))
        monkeypatch.setitem(DRIVERS, "lab", replace(driver, **changes))
        return CheckedSource(DeviceSettings(driver="lab"), {"a": Volts(), "b": Volts()}, Context("box"))

    return register


@pytest.fixture
def campaign(tmp_path):
    folder = create_campaign(tmp_path / "tank")
    folder.rig_file.write_text(RIG)
    return folder


@pytest.mark.parametrize(
    ("info", "says"),
    [
        (None, "must return a DeviceInfo"),
        (EndOfData(), "raised EndOfData"),
        (SystemExit(1), "raised SystemExit"),
        (replace(CLOCKED, inputs=("a", "b")), "tuple of Input"),
        (replace(CLOCKED, inputs=iter((A, B))), "tuple of Input"),
        (replace(CLOCKED, inputs=(A,)), "each of the channels"),
        (replace(CLOCKED, inputs=(A, A)), "each of the channels"),
        (replace(CLOCKED, inputs=(A, B, Input("c", "V"))), "each of the channels"),
        (replace(CLOCKED, inputs=(A, Input("b", None))), "only text"),
        (replace(CLOCKED, inputs=(A, Input("b", "V", 10, -10))), "low below high"),
        (replace(CLOCKED, inputs=(A, Input("b", "V", delay_s=np.nan))), "delay_s"),
        (replace(CLOCKED, inputs=(A, Input("b", "V", settings={"range": 10}))), "only text"),
        *((replace(CLOCKED, rate_hz=rate), "rate_hz") for rate in (0, -1.0, np.nan, np.inf, "100")),
        *((replace(CLOCKED, start_s=start), "start_s") for start in (None, np.nan, 1.8e9, -1e4)),
        (replace(POLLED, interval_s=-1), "interval_s"),
        (replace(CLOCKED, identity={"serial": 42}), "only text"),
        (replace(CLOCKED, identity={"serial": "\udcff"}), "only text"),
        (replace(CLOCKED, is_simulated="no"), "is_simulated"),
    ],
)
def test_a_bad_device_info(lab_driver, info, says):
    with pytest.raises(DeviceError, match=f"The driver 'lab' has an error: .*{says}"):
        lab_driver(info).open()


@pytest.mark.parametrize(
    ("info", "message", "says"),
    [
        *((CLOCKED, Block(first, DATA), "as an integer") for first in (10.0, -1, True, None, 2**70)),
        (CLOCKED, Block(9, DATA), "went back to 9"),
        (CLOCKED, Block(10**9, DATA), "in the future"),
        *((CLOCKED, Block(10, data), "shape") for data in (DATA.T, DATA[0], DATA[:1], DATA[:, :, None])),
        *((CLOCKED, Block(10, DATA.astype(kind)), "real numbers") for kind in (complex, str, object)),
        *((CLOCKED, Block(10, data), "plain numpy array") for data in (DATA.tolist(), np.ma.masked_less(DATA, 3))),
        (CLOCKED, Block(10, DATA, TIMES), "must be None"),
        (CLOCKED, (10, DATA), "not tuple"),
        (CLOCKED, Alarm(7, "box"), "only text"),
        (CLOCKED, KeyError("x"), "raised KeyError"),
        (CLOCKED, SystemExit(), "raised SystemExit"),
        (POLLED, Block(10, DATA), "is required"),
        (POLLED, Block(10, DATA, TIMES[1:] + 2), "shape"),
        (POLLED, Block(10, DATA, TIMES * np.nan), "finite"),
        (POLLED, Block(10, DATA, TIMES + 0.5), "went back"),
        (POLLED, Block(10, DATA, TIMES[::-1] + 2), "went back"),
        (POLLED, Block(10, DATA, TIMES + 1.8e9), "context.clock"),
    ],
)
def test_a_bad_block(lab_driver, info, message, says):
    source = lab_driver(info, Block(0, DATA, None if info.rate_hz else TIMES), message)
    source.open()
    assert np.array_equal(source.read().data, DATA)
    with pytest.raises(DeviceError, match=f"The driver 'lab' has an error: .*{says}"):
        source.read()


@pytest.mark.parametrize("kind", [np.float64, np.float32, np.int16, ">f8"])
def test_other_number_types_a_gap_and_a_reused_buffer_are_accepted(lab_driver, kind):
    buffer = DATA.astype(kind)
    source = lab_driver(CLOCKED, Block(0, buffer[:, :0]), Block(np.uint32(500), buffer))
    source.open()
    assert source.read() is None
    block = source.read()
    buffer[:] = 0
    assert (type(block.first), block.first, block.data.dtype) == (int, 500, np.float64)
    assert np.array_equal(block.data, DATA)


@pytest.mark.parametrize(
    ("last", "says"),
    [
        (Block(300.0, DATA), "not 300.0"),
        (ZeroDivisionError(), "ZeroDivisionError"),
        (DeviceError("No power."), "power"),
    ],
)
def test_the_run_is_kept_and_its_fault_names_the_driver_and_not_the_disk(lab_driver, campaign, last, says):
    lab_driver(CLOCKED, *(Block(10 * n, DATA + n) for n in range(30)), last)
    message = towdaq("record", campaign.path, "--duration", 60, expect=1).err
    assert ("'lab'" in message, says in message, "disk" in message) == (True, True, False)
    (run,) = daq_app.open_campaign(campaign.path).runs
    assert run.status == "faulted"
    assert np.array_equal(run.channels["b"].raw, np.concatenate([DATA[1] + n for n in range(30)]))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [({"is_simulated": True}, ("simulated", False)), ({"identity": {"ever simulated": "no"}}, ("real", True))],
)
def test_only_the_declared_flag_makes_a_run_simulated(lab_driver, campaign, changes, expected):
    lab_driver(replace(CLOCKED, **changes), *(Block(10 * n, DATA) for n in range(30)))
    towdaq("record", campaign.path, "--duration", 1)
    (run,) = daq_app.open_campaign(campaign.path).runs
    assert (run.hardware, run.measured) == expected


class BadCheck(DeviceSettings):
    def check(self, channels):
        raise KeyError("slot")


class TakesZero(Volts):
    zero: bool = True


@pytest.mark.parametrize(
    ("changes", "hardware", "says"),
    [
        ({"device": BadCheck}, "real", "KeyError: 'slot'"),
        ({"channels": ChannelSettings}, "real", "must define raw_unit"),
        ({"channels": TakesZero}, "real", "already uses these channel keys: zero"),
        ({"source": lambda: None}, "real", "opening the device raised TypeError"),
        ({"emulator": "no_such_module:start"}, "emulated", "its emulator raised ModuleNotFoundError"),
    ],
)
def test_an_error_in_any_other_part_of_a_driver_is_named(lab_driver, campaign, changes, hardware, says):
    lab_driver(CLOCKED, **changes)
    message = towdaq("record", campaign.path, "--duration", 1, "--hardware", hardware, expect=2).err
    assert "The driver 'lab' has an error" in message
    assert says in message


def test_a_failing_discovery_is_one_finding(lab_driver, campaign):
    lab_driver(CLOCKED, *(Block(10 * n, DATA) for n in range(60)), discovery=Discovery("Boxes", lambda _: 1 / 0))
    findings = json.loads(towdaq("rig", "check", campaign.path, "--json", expect=1).out)["findings"]
    (failure,) = [finding for finding in findings if finding["outcome"] == "fail"]
    assert (failure["subject"], "'lab'" in failure["text"]) == ("Boxes", True)
