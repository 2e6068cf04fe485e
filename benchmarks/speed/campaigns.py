"""The campaigns that are recorded: the usual rig with more channels, on the simulator or on the benchmarks' device."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomlkit

from benchmarks.speed.device import COUNTER_ROW
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.campaign.create import create_campaign
from drivers.registry import DRIVERS
from drivers.source import Block, DeviceInfo, Input

USUAL_CHANNELS = 8


def simulated_campaign(home: Path, channels: int = USUAL_CHANNELS, roles: bool = True) -> CampaignFolder:
    """The rig of `towdaq init`, filled up to `channels` calibrated ones on its chassis. Without `roles`, only those."""
    rig: Any = tomlkit.parse(create_campaign(home / "pattern").rig_file.read_text(encoding="utf-8"))
    if not roles:
        rig["channels"] = {}
    for number in range(sum(keys["device"] == "chassis" for keys in rig["channels"].values()), channels):
        rig["channels"][f"gauge_{number}"] = {"device": "chassis", "input": f"cDAQ1Mod4/ai{number}", "kind": "voltage"}
    (home / "rig.toml").write_text(tomlkit.dumps(rig), encoding="utf-8")
    return create_campaign(home / "tank", rig_file=home / "rig.toml")


def device_campaign(home: Path, channels: int, roles: bool = True) -> CampaignFolder:
    """The same as a real rig without its thermometer, for `plug_in`."""
    folder = simulated_campaign(home, channels, roles)
    rig: Any = tomlkit.parse(folder.rig_file.read_text(encoding="utf-8"))
    rig["hardware"] = "real"
    rig["channels"].pop("water_temperature", None)
    folder.rig_file.write_text(tomlkit.dumps(rig), encoding="utf-8")
    # A real rig would not apply the simulator's calibrations, and so would have less to do.
    for file in (folder.path / "calibration_records").glob("*.toml"):
        record = tomlkit.parse(file.read_text(encoding="utf-8"))
        record["hardware"] = "real"
        file.write_text(tomlkit.dumps(record), encoding="utf-8")
    return folder


def plug_in(rate_hz: float, read: Callable[[], tuple[int, Any] | None]) -> None:
    """From now on in this process, the chassis gives what `read` does."""
    DRIVERS["nidaqmx"] = replace(DRIVERS["nidaqmx"], source=lambda _, keys, __: _StandIn(keys, rate_hz, read))


class _StandIn:
    def __init__(self, keys: Mapping[str, Any], rate_hz: float, read: Callable[[], tuple[int, Any] | None]) -> None:
        self._keys, self._rate_hz, self._read = keys, rate_hz, read

    def open(self) -> DeviceInfo:
        limits = [math.inf if row == COUNTER_ROW else 10.0 for row in range(len(self._keys))]
        inputs = (
            Input(name, keys.raw_unit, -limit, limit)
            for (name, keys), limit in zip(self._keys.items(), limits, strict=True)
        )
        return DeviceInfo(tuple(inputs), self._rate_hz, is_simulated=True)

    def read(self) -> Block | None:
        taken = self._read()
        if not taken:
            return None
        taken[1].setflags(write=False)  # As the NI driver does.
        return Block(*taken)

    def close(self) -> None:
        pass
