"""Any instrument that gives its readings as a line of text, as described in rig.toml."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from drivers.driver import ChannelSettings
from drivers.instruments.link import BadReply, Link, SerialDevice
from drivers.instruments.source import Reading, number, serial_driver

Latin1 = Annotated[str, Field(min_length=1, pattern=r"^[\x00-\xff]*$")]

# A label may come before the number and a unit after it, as in "F=- 12.3 N". A date or a time does not match.
_LABELLED_NUMBER = re.compile(
    r"(?:[A-Za-z]\w*[=:])?\s*([-+]?)\s*([\d.]+(?:[eE][-+]?\d+)?)\s*(?:[A-Za-z°%µ][A-Za-z°%µ/]*[23]?)?"
)


class LineDevice(SerialDevice):
    poll: Latin1 | None = None
    """The command that asks for a line. Without one, the instrument sends lines by itself."""
    terminator: Latin1 = "\r\n"
    """Ends each of its lines and, unless `command_terminator` is given, each command."""
    command_terminator: str | None = Field(default=None, pattern=r"^[\x00-\xff]*$")
    setup: list[Latin1] = Field(default_factory=list)
    """Commands to send on connecting."""
    prefix: str = ""
    """Lines that do not start with this are ignored. It is not a field."""
    separator: Latin1 | None = None
    """Between fields; by default any spaces."""
    fields: Annotated[int, Field(ge=1)] | None = None
    """A line with another number of fields is refused."""
    decimal: Literal["point", "comma"] = "point"

    def command(self, text: str) -> bytes:
        end = self.terminator if self.command_terminator is None else self.command_terminator
        return (text + end).encode("latin-1")


class LineChannel(ChannelSettings):
    field: Annotated[int, Field(ge=1, le=500)] = 1
    unit: str

    @property
    def raw_unit(self) -> str:
        return self.unit


@dataclass(frozen=True)
class LineInstrument:
    settings: LineDevice
    channels: Sequence[LineChannel]

    @property
    def is_streaming(self) -> bool:
        return self.settings.poll is None

    def prepare(self, link: Link) -> None:
        for command in self.settings.setup:
            link.send(self.settings.command(command))
        if self.is_streaming:
            # Discard the first line. It may be incomplete, and would then give a wrong number.
            link.listen(self.settings.interval_s)
            link.line(self.settings.terminator.encode("latin-1"))

    def read(self, link: Link) -> Reading:
        settings = self.settings
        if settings.poll is None:
            link.listen(settings.interval_s)
        else:
            link.ask(settings.command(settings.poll))
        line = ""
        while not (line and line != settings.poll and line.startswith(settings.prefix)):
            line = link.line(settings.terminator.encode("latin-1"))
        fields = line.removeprefix(settings.prefix).split(settings.separator)
        if len(fields) != (settings.fields or len(fields)) or len(fields) < max(c.field for c in self.channels):
            raise BadReply(f"{line!r} has {len(fields)} fields, which is not what rig.toml describes")
        return Reading([self._number(fields[channel.field - 1].strip()) for channel in self.channels])

    def _number(self, field: str) -> float:
        parts = _LABELLED_NUMBER.fullmatch(field.replace(",", ".") if self.settings.decimal == "comma" else field)
        return number(parts[1] + parts[2] if parts else field)


DRIVER = serial_driver(
    LineDevice, LineChannel, LineInstrument, "hardware_sim.emulators.serial_instruments:EmulatedLineInstrument"
)
