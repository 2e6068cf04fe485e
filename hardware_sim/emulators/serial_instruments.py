"""The replies of each emulated serial instrument. They do not use the drivers' parsing code."""

import re
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np

from drivers.emulation import Feed
from hardware_sim.emulators.clock import EmulatedClock

# A serial driver gets the time from the chassis, so it polls a little late.
_SLACK_S = 0.3


class Instrument:
    """An emulated serial instrument. It is configured by `settings` and `channels`, the keys from rig.toml."""

    own_faults: tuple[str, ...] = ()
    foreign_reply = b""
    """A reply from another unit on the line, or to an earlier client."""

    def __init__(
        self, settings: Any, channels: Mapping[str, Any], feeds: Mapping[str, Feed], clock: EmulatedClock
    ) -> None:
        self.settings, self.channels, self._feeds, self.clock = settings, channels, feeds, clock
        self.faults: set[str] = set()
        self.prints_every_digit = False
        self.unasked_every_s: float | None = None
        self._sample_counts = dict.fromkeys(channels, 0)
        self._received = b""
        self._last_read_s = 0.0

    def is_overdue(self) -> bool:
        """Return whether the driver is late with its next poll."""
        return not self.faults and self.clock.now() > self._last_read_s + self.settings.interval_s + _SLACK_S

    def hear(self, data: bytes) -> bytes:
        """Take bytes from the driver, and return the replies to all complete commands."""
        *commands, self._received = re.split(rb"[\r\n]", self._received + data)
        return b"".join(self.answer(command.decode("latin-1")) for command in commands if command)

    def answer(self, command: str) -> bytes:
        """Return the reply to one command."""
        raise NotImplementedError

    def unasked(self) -> bytes:
        """Return what the instrument sends without a request, every `unasked_every_s`."""
        return b""

    def value(self, name: str) -> float:
        """Return the next raw value of a channel."""
        self._sample_counts[name] += 1
        self._last_read_s = self.clock.now()
        self.clock.caught_up()
        return float(self._feeds[name].samples(self._sample_counts[name] - 1, np.array([self.clock.now()]))[0])

    def printed(self, value: float, form: str) -> str:
        return repr(value) if self.prints_every_digit else format(value, form)


class EmulatedFluke(Instrument):
    """As in the 1502A and 1504 user's guides. It starts with echo and automatic readings on."""

    own_faults = ("ohms", "fahrenheit", "open_probe")
    foreign_reply = b"ver.1502,1.10\r\n"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._echoes, self.unasked_every_s = True, 1.0
        self._latest = 0.0

    def answer(self, command: str) -> bytes:
        echo = f"{command}\r\n".encode("latin-1") if self._echoes else b""
        if command.upper() == "T":
            self._latest = [self.value(name) for name in self.channels][0]  # noqa: RUF015
            return echo + self.unasked()
        self._echoes &= command.upper() != "DU=H"
        self.unasked_every_s = None if command.upper() == "SA=0" else self.unasked_every_s
        return echo

    def unasked(self) -> bytes:
        value, unit = self._latest, "C"
        if "ohms" in self.faults:
            value, unit = 100 + 0.39 * value, "O"
        elif "fahrenheit" in self.faults:
            value, unit = 32 + 1.8 * value, "F"
        # No guide shows the reply for an open probe, so the dots are a guess.
        shown = "......." if "open_probe" in self.faults else self.printed(value, "8.3f")
        return f"t: {shown} {unit} 14:02:{int(self.clock.now()) % 60:02d}\r\n".encode()


class EmulatedAlicat(Instrument):
    """As in Alicat's M and MC series manuals. It starts in streaming mode, where it has no letter."""

    own_faults = ("over_range", "locked", "extra_column", "refuses")

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.unasked_every_s = 0.05
        self.foreign_reply = b"Z" + self.unasked()

    def answer(self, command: str) -> bytes:
        letter = self.settings.unit_id
        if command == f"@@={letter}":
            self.unasked_every_s = None
        if self.unasked_every_s or not command.startswith(letter):
            return b""
        if command != letter or "refuses" in self.faults:
            return b"?\r"
        return letter.encode() + self._frame({keys.column: self.value(name) for name, keys in self.channels.items()})

    def unasked(self) -> bytes:
        return self._frame({})

    def _frame(self, values: Mapping[str, float]) -> bytes:
        columns = self.settings.columns
        words = ["Air" if name == "gas" else self.printed(values.get(name, 99.9), "+011.5f") for name in columns]
        if "extra_column" in self.faults:
            words.insert(0, "12/24/26")
        words += [word for fault, word in (("over_range", "MOV"), ("locked", "LCK")) if fault in self.faults]
        return f" {' '.join(words)}\r".encode()


def modbus_frame(body: bytes) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return body + crc.to_bytes(2, "little")


class EmulatedModbus(Instrument):
    own_faults = ("bad_crc", "refuses")
    foreign_reply = modbus_frame(bytes([200, 3, 2, 0x12, 0x34]))

    def hear(self, data: bytes) -> bytes:
        self._received += data
        if len(self._received) < 8:
            return b""
        request, self._received = self._received[:8], b""
        unit_id, function, address, count = struct.unpack(">BBHH", request[:6])
        on_unit = {
            name: keys for name, keys in self.channels.items() if (keys.unit_id or self.settings.unit_id) == unit_id
        }
        if request != modbus_frame(request[:6]) or not on_unit:
            return b""
        for name, keys in on_unit.items():
            size = 1 if keys.type.endswith("16") else 2
            wanted = (3 if keys.table == "holding" else 4, keys.address, size)
            if (function, address, count) == wanted and "refuses" not in self.faults:
                frame = modbus_frame(bytes([unit_id, function, 2 * size]) + self._registers(name, keys))
                return frame[:3] + bytes([frame[3] ^ 0x40]) + frame[4:] if "bad_crc" in self.faults else frame
        return modbus_frame(bytes([unit_id, function | 0x80, 2]))

    def _registers(self, name: str, keys: Any) -> bytes:
        value, kind = self.value(name), np.dtype(keys.type).newbyteorder(">")
        if kind.kind != "f":
            value = np.clip(round(value), np.iinfo(kind).min, np.iinfo(kind).max)
        packed = np.array(value).astype(kind).tobytes()
        return packed[2:] + packed[:2] if keys.word_order == "low_first" else packed


class EmulatedLineInstrument(Instrument):
    own_faults = ("extra_column",)

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.unasked_every_s = None if self.settings.poll else max(0.02, self.settings.interval_s)
        self.foreign_reply = f"BATTERY LOW{self.settings.terminator}".encode("latin-1")

    def hear(self, data: bytes) -> bytes:
        self._received = (self._received + data)[-200:]
        if self.settings.poll and self._received.endswith(self.settings.command(self.settings.poll)):
            self._received = b""
            return self.unasked()
        return b""

    def unasked(self) -> bytes:
        settings = self.settings
        mark = "," if settings.decimal == "comma" else "."
        fields = ["0"] * (settings.fields or max(keys.field for keys in self.channels.values()))
        for name, keys in self.channels.items():
            fields[keys.field - 1] = self.printed(self.value(name), "+.6f").replace(".", mark)
        if "extra_column" in self.faults:
            fields.insert(0, "12/24/26")
        return f"{settings.prefix}{(settings.separator or ' ').join(fields)}{settings.terminator}".encode("latin-1")


# Emulated instruments by driver name, for drivers that do not name one. Programs for release 0.1 add theirs here.
INSTRUMENTS: dict[str, type[Instrument]] = {}
