"""Modbus RTU registers."""

import math
import struct
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from drivers.driver import ChannelSettings
from drivers.instruments.link import BadReply, Link, SerialDevice
from drivers.instruments.source import Reading, serial_driver

FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}

_EXCEPTIONS = {1: "does not know that kind of register", 2: "has no such register", 3: "refused the request"}

UnitId = Annotated[int, Field(ge=1, le=247)]


class ModbusDevice(SerialDevice):
    parity: Literal["none", "even", "odd"] = "even"
    interval_s: Annotated[float, Field(ge=0, le=60)] = 0.2
    unit_id: UnitId = 1

    def for_replay(self, channels: Mapping[str, Any], rate_hz: float | None, was_real: bool) -> Self | None:
        # The numbers of a simulated run do not fit in a register's 16 or 32 bits.
        return self.model_copy(update={"interval_s": 0.0}) if was_real else None


class ModbusChannel(ChannelSettings):
    address: Annotated[int, Field(ge=0, le=0xFFFF)]
    """Counted from 0, so a manual's register 40001 is 0."""
    table: Literal["holding", "input"] = "holding"
    type: Literal["int16", "uint16", "int32", "uint32", "float32"]
    word_order: Literal["high_first", "low_first"] = "high_first"
    unit: str
    unit_id: UnitId | None = None
    """For another unit on the same bus."""

    @property
    def raw_unit(self) -> str:
        return self.unit


@dataclass(frozen=True)
class Modbus:
    settings: ModbusDevice
    channels: Sequence[ModbusChannel]

    def prepare(self, link: Link) -> None:
        pass

    def read(self, link: Link) -> Reading:
        return Reading([self._value(link, channel) for channel in self.channels])

    def _value(self, link: Link, channel: ModbusChannel) -> float:
        from pymodbus.framer import FramerRTU
        from pymodbus.pdu import DecodePDU
        from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

        unit_id, size = channel.unit_id or self.settings.unit_id, struct.calcsize(FORMATS[channel.type])
        kind = ReadHoldingRegistersRequest if channel.table == "holding" else ReadInputRegistersRequest
        request = kind(address=channel.address, count=size // 2, dev_id=unit_id)
        # The bus must be silent for 3.5 characters between frames.
        time.sleep(max(3.5 * 11 / self.settings.baud, 0.00175))
        link.ask(FramerRTU(DecodePDU(is_server=False)).buildFrame(request))
        # USB hides that silence from a PC, so a frame's end is found from its length.
        frame = link.exactly(3)
        is_refusal = bool(frame[1] & 0x80)
        frame += link.exactly(2 if is_refusal else frame[2] + 2)
        if not FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:], "big")):
            raise BadReply("its reply has a wrong checksum, which suggests a wrong parity or a noisy line")
        if (frame[0], frame[1] & 0x7F) != (unit_id, request.function_code) or not (is_refusal or frame[2] == size):
            raise BadReply(f"the reply {frame.hex(' ')} answers another request")
        if is_refusal:
            reason = _EXCEPTIONS.get(frame[2], "reports a failure")
            raise BadReply(f"unit {unit_id} {reason} (address {channel.address}, Modbus exception {frame[2]})")
        words = frame[3:-2] if channel.word_order == "high_first" else frame[5:-2] + frame[3:5]
        value = float(struct.unpack(FORMATS[channel.type], words)[0])
        return value if math.isfinite(value) else math.nan


DRIVER = serial_driver(
    ModbusDevice, ModbusChannel, Modbus, "hardware_sim.emulators.serial_instruments:EmulatedModbus", ("pymodbus",)
)
