"""The Source for all serial instruments. It polls, raises one alarm when the instrument is lost, and reconnects."""

import re
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from drivers.driver import ChannelSettings, Context, Driver
from drivers.instruments.link import SERIAL_PORTS, BadReply, Link, LinkLost, SerialDevice
from drivers.source import Alarm, Block, DeviceError, DeviceInfo, Input

_MAX_FAILURES = 3
_RECONNECT_S = 0.5
_IDLE_SLEEP_S = 0.01
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)


@dataclass(frozen=True)
class Reading:
    """The result of one poll."""

    values: Sequence[float]
    """One for each channel, in order."""
    doubts: Sequence[str] = ()
    """Problems with the values that the instrument reports. They raise an alarm."""
    remarks: Sequence[str] = ()
    """Other states that it reports. They are stored as events."""


class SerialProtocol(Protocol):
    """The commands and replies of one type of instrument. Both methods may raise BadReply or LinkLost."""

    def prepare(self, link: Link) -> None: ...

    def read(self, link: Link) -> Reading: ...


def number(text: str) -> float:
    """Return `text` as a number, or raise BadReply. Unlike float, it refuses "nan", "inf" and "1_0"."""
    if not _NUMBER.fullmatch(text):
        raise BadReply(f"{text!r} is not a number")
    return float(text)


def serial_driver(
    device: type[SerialDevice],
    channel: type[ChannelSettings],
    instrument: Callable[[Any, list[Any]], SerialProtocol],
    emulator: str | None = None,
    libraries: tuple[str, ...] = (),
) -> Driver:
    """Return the Driver of a serial instrument. `emulator` names the class that imitates it, as "module:name"."""

    def source(settings: SerialDevice, channels: Mapping[str, ChannelSettings], context: Context) -> SerialSource:
        inputs = tuple(Input(name, keys.raw_unit) for name, keys in channels.items())
        return SerialSource(instrument(settings, list(channels.values())), settings, inputs, context)

    return Driver(device, channel, source, SERIAL_PORTS, emulator, ("pyserial", *libraries))


class SerialSource:
    def __init__(
        self, instrument: SerialProtocol, settings: SerialDevice, inputs: tuple[Input, ...], context: Context
    ) -> None:
        self._instrument, self._settings, self._inputs, self._context = instrument, settings, inputs, context
        self._link: Link | None = None
        self._outbox: deque[Block | Alarm] = deque()
        self._alarms: dict[str, str] = {}
        self._count = self._failures = 0
        self._due_s = self._retry_at = 0.0
        self._port_label = settings.port or f"the adapter {settings.usb_serial}"

    def open(self) -> DeviceInfo:
        try:
            self._connect()
        except (LinkLost, BadReply) as error:
            if self._context.is_essential:
                raise DeviceError(self._loss_message(error)) from None
            self._disconnect(error)
        settings = self._settings
        framing = f"{settings.baud} baud, {settings.data_bits}{settings.parity[0].upper()}{settings.stop_bits}"
        if settings.rtscts:
            framing += ", RTS/CTS"
        identity = {"model": settings.driver, "port": self._port_label, "link": framing}
        return DeviceInfo(self._inputs, None, identity=identity, interval_s=settings.interval_s)

    def read(self) -> Block | Alarm | None:
        if not self._outbox:
            is_streaming = getattr(self._instrument, "is_streaming", False)
            if time.monotonic() < self._retry_at or (not is_streaming and self._context.clock.now() < self._due_s):
                time.sleep(_IDLE_SLEEP_S)
            else:
                self._poll()
        return self._outbox.popleft() if self._outbox else None

    def close(self) -> None:
        if self._link:
            self._link.close()
        self._link = None

    def _connect(self) -> Link:
        if self._link is None:
            self._link = Link(self._settings, self._context)
            self._instrument.prepare(self._link)
        return self._link

    def _poll(self) -> None:
        asked_s = self._context.clock.now()
        try:
            reading = self._instrument.read(self._connect())
        except (LinkLost, BadReply) as error:
            self._failures += 1
            if isinstance(error, LinkLost) or self._failures >= _MAX_FAILURES:
                self._disconnect(error)
            return
        self._failures, self._due_s = 0, asked_s + self._settings.interval_s
        name = self._context.name
        self._set_alarm("lost", "")
        self._set_alarm("instrument", f"{name} reports {', '.join(reading.doubts)}." if reading.doubts else "")
        self._set_alarm("remark", f"{name} reports {', '.join(reading.remarks)}." if reading.remarks else "")
        values = np.array(reading.values, dtype=float)[:, None]
        self._outbox.append(Block(self._count, values, np.array([self._context.clock.now()])))
        self._count += 1

    def _loss_message(self, error: Exception) -> str:
        remedy = "its cable and the port's name" if isinstance(error, LinkLost) else "its power, baud rate and settings"
        return f"No reading from {self._context.name} on {self._port_label}: {error}. Check {remedy}."

    def _disconnect(self, error: Exception) -> None:
        self.close()
        self._failures, self._retry_at = 0, time.monotonic() + _RECONNECT_S
        if not self._alarms.get("lost"):
            self._set_alarm("lost", f"{self._loss_message(error)} towdaq keeps trying.")

    def _set_alarm(self, code: str, text: str) -> None:
        if text != self._alarms.get(code, ""):
            self._alarms[code] = text
            self._outbox.append(Alarm(code, self._context.name, text, is_over=not text))
