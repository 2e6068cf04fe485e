"""The keys of an NI device and of each kind of channel on it."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator

from drivers.driver import ChannelSettings, DeviceSettings, Positive

Terminals = Literal["differential", "rse", "nrse", "pseudodifferential"]


class NiDevice(DeviceSettings):
    rate_hz: Annotated[float, Field(ge=1, le=1e6)]
    server: str | None = None
    """host:port of NI's gRPC device server, for a chassis that is not on this PC."""
    buffer_s: Annotated[float, Field(ge=1, le=600)] = 20.0

    @property
    def requested_rate_hz(self) -> float:
        return self.rate_hz

    def check(self, channels: Mapping[str, Any]) -> None:
        if not any(isinstance(channel, Analog) for channel in channels.values()):
            raise ValueError("counters and digital lines run on the analog clock, so add an analog channel")
        users: dict[str, str] = {}
        excitations: dict[str, float] = {}
        for name, channel in channels.items():
            if (other := users.setdefault(channel.input.casefold(), name)) != name:
                raise ValueError(f"{other} and {name} both use {channel.input}. Give each a different input")
            if (
                isinstance(channel, Bridge)
                and excitations.setdefault(channel.module, channel.excitation_v) != channel.excitation_v
            ):
                raise ValueError(f"the bridges on {channel.module} share one supply. Give them the same excitation_v")

    def for_replay(self, channels: Mapping[str, Any], rate_hz: float | None, was_real: bool) -> Self | None:
        return self.model_copy(update={"rate_hz": rate_hz})


class NiChannel(ChannelSettings):
    unit: ClassVar[str]

    kind: str
    input: str

    @field_validator("input")
    @classmethod
    def _is_one_input(cls, text: str) -> str:
        if "/" not in text.strip("/") or any(mark in text for mark in ",: "):
            raise ValueError(f'this should name one input as NI MAX does, such as "cDAQ1Mod1/ai0", not {text!r}')
        return text.strip("/")

    @property
    def module(self) -> str:
        return self.input.partition("/")[0]

    @property
    def raw_unit(self) -> str:
        return self.unit


class Analog(NiChannel):
    always_flickers = True

    delay_s: Annotated[float, Field(ge=0, le=5)] | None = None
    """Replaces the module's filter delay."""


class Bridge(Analog):
    unit = "mV/V"

    range_mv_v: Positive = 25.0
    excitation_v: Positive = 2.5
    excitation_source: Literal["internal", "external"] = "internal"
    bridge: Literal["full", "half", "quarter"] = "full"
    resistance_ohm: Positive = 350.0


class Voltage(Analog):
    unit = "V"

    range_v: Positive = 10.0
    terminals: Terminals = "differential"


class AcLvdt(Analog):
    unit = "m"

    range_m: Positive
    sensitivity_mv_v_mm: Positive
    excitation_v: Positive
    excitation_hz: Positive
    wires: Literal[4, 5, 6] = 4


class Current(Analog):
    """A 4-20 mA loop."""

    unit = "A"

    shunt_ohm: Positive | None = None
    """An external resistor across a voltage input. Without one, the module's internal resistor is used."""
    terminals: Terminals | None = None


class Rtd(Analog):
    unit = "°C"
    always_flickers = False

    rtd_type: Literal["pt3851", "pt3750", "pt3911", "pt3916", "pt3920", "pt3928"] = "pt3851"
    r0_ohm: Positive = 100.0
    wires: Literal[2, 3, 4] = 4
    excitation_a: Positive = 0.001
    excitation_source: Literal["internal", "external"] = "internal"


class Thermocouple(Analog):
    unit = "°C"
    always_flickers = False

    thermocouple_type: Literal["B", "E", "J", "K", "N", "R", "S", "T"]
    cold_junction_c: float | None = None
    """For a device without a built-in cold-junction sensor."""


class Counter(NiChannel):
    unit = "counts"
    is_counter = True


class Encoder(Counter):
    decoding: Literal["x1", "x2", "x4"] = "x4"
    a_terminal: str | None = None
    b_terminal: str | None = None


class EdgeCounter(Counter):
    terminal: str | None = None
    edge: Literal["rising", "falling"] = "rising"
    direction_terminal: str | None = None
    """A line that is high while the count should rise. Without one, it rises whichever way the wheel turns."""

    @property
    def counts_up_only(self) -> bool:
        return not self.direction_terminal


class Tachometer(EdgeCounter):
    # Edges are counted because a frequency measurement fails when the fan stops.
    is_rate = True


class Digital(NiChannel):
    unit = ""
    is_switch = True

    invert: bool = False


KINDS: dict[str, type[NiChannel]] = {
    "bridge": Bridge,
    "voltage": Voltage,
    "ac_lvdt": AcLvdt,
    "current": Current,
    "rtd": Rtd,
    "thermocouple": Thermocouple,
    "encoder": Encoder,
    "edge_counter": EdgeCounter,
    "tachometer": Tachometer,
    "digital": Digital,
}
