"""Alicat flow and pressure instruments, in their ASCII protocol."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field

from drivers.driver import ChannelSettings
from drivers.instruments.link import BadReply, Link, SerialDevice
from drivers.instruments.source import Reading, number, serial_driver

_OVER_RANGE = {"MOV": "mass flow", "VOV": "volumetric flow", "POV": "pressure", "TOV": "temperature"}
_STATES = {"LCK": "a locked display", "HLD": "a held valve"}


class AlicatDevice(SerialDevice):
    baud: int = 19200
    interval_s: Annotated[float, Field(ge=0, le=60)] = 0.1
    unit_id: Annotated[str, Field(pattern="^[A-Z]$")] = "A"
    columns: list[str] = Field(default=["pressure", "temperature", "volumetric_flow", "mass_flow", "gas"], min_length=1)
    """The fields after the unit's letter. The default suits a flow meter; a controller adds "setpoint" before "gas"."""

    def check(self, channels: Mapping[str, Any]) -> None:
        for name, channel in channels.items():
            if channel.column not in self.columns:
                raise ValueError(f"{name} reads '{channel.column}', but the columns are {', '.join(self.columns)}")

    def for_replay(self, channels: Mapping[str, Any], rate_hz: float | None, was_real: bool) -> Self | None:
        return self.model_copy(update={"interval_s": 0.0})


class AlicatChannel(ChannelSettings):
    column: str
    unit: str
    """As on the instrument's display. Its replies do not include the unit."""

    @property
    def raw_unit(self) -> str:
        return self.unit


@dataclass(frozen=True)
class Alicat:
    settings: AlicatDevice
    channels: Sequence[AlicatChannel]

    def prepare(self, link: Link) -> None:
        link.send(f"@@={self.settings.unit_id}\r".encode())  # Stops it if it is streaming.

    def read(self, link: Link) -> Reading:
        unit_id, columns = self.settings.unit_id, self.settings.columns
        link.ask(f"{unit_id}\r".encode())
        # Anything else is another unit's reply, an echo, or the end of a stream.
        while (words := link.line(b"\r").split())[0] != unit_id or len(words) == 1:
            if words == ["?"]:
                raise BadReply("it refused the poll")
        fields = [word for word in words[1:] if word not in _OVER_RANGE | _STATES]
        if len(fields) != len(columns):
            raise BadReply(f"it sent {len(fields)} columns ({' '.join(fields)}), but rig.toml lists {len(columns)}")
        return Reading(
            [number(fields[columns.index(channel.column)]) for channel in self.channels],
            doubts=[f"{_OVER_RANGE[word]} over range ({word})" for word in words if word in _OVER_RANGE],
            remarks=[f"{_STATES[word]} ({word})" for word in words if word in _STATES],
        )


DRIVER = serial_driver(AlicatDevice, AlicatChannel, Alicat, "hardware_sim.emulators.serial_instruments:EmulatedAlicat")
