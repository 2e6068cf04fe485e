"""The modules of the emulated chassis: what each accepts, and what it does to a signal."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from drivers.ni.settings import NiChannel

# Values from NI's C header, as they travel over the wire.
VOLTS_PER_VOLT, DEGREES, PT_3851, INTERNAL = 15896, 10146, 10071, 10200


class DaqmxError(Exception):
    """An NI-DAQmx error."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(text)
        self.code = code


@dataclass(frozen=True)
class Product:
    name: str
    measures: frozenset[str]
    inputs: int
    ranges: tuple[float, ...] = ()
    """It rounds a requested range up to one of these. With none, it takes any."""
    is_delta_sigma: bool = False
    conversion_s: float = 0.0
    """For each channel in use. Until the next conversion it repeats its last value."""
    total_rate_hz: float = math.inf
    """Shared among its channels, if it has one converter for all."""


_EVERYTHING = frozenset({"bridge", "voltage", "ac_lvdt", "current", "rtd", "thermocouple", "counter", "digital"})

NI_9237 = Product("NI 9237", frozenset({"bridge"}), 4, (25.0,), is_delta_sigma=True)
NI_9401 = Product("NI 9401", frozenset({"counter", "digital"}), 8)
IDEAL = Product("towdaq playback", _EVERYTHING, 256)
_CATALOGUE = (
    NI_9237,
    Product("NI 9215", frozenset({"voltage"}), 4, (10.0,)),
    Product("NI 9205", frozenset({"voltage", "current"}), 32, (0.2, 1.0, 5.0, 10.0), total_rate_hz=250e3),
    Product("NI 9217", frozenset({"rtd"}), 4, conversion_s=0.2),
    Product("NI 9211", frozenset({"thermocouple"}), 4, conversion_s=0.07),
    NI_9401,
    Product("Emulated module", _EVERYTHING, 64),
)
_USB = Product("USB-6210", _EVERYTHING - {"bridge", "ac_lvdt"}, 16, (0.2, 1.0, 5.0, 10.0), total_rate_hz=250e3)


def measurement_of(kind: str) -> str:
    return "counter" if kind in ("encoder", "edge_counter", "tachometer") else kind


def input_number(input_name: str) -> int:
    digits = input_name[len(input_name.rstrip("0123456789")) :]
    return int(digits) if digits else -1


def products_for(channels: Mapping[str, NiChannel]) -> dict[str, Product]:
    """Return the first suitable product for each module that a rig names."""
    products = {}
    for module in dict.fromkeys(keys.module for keys in channels.values()):
        on_module = [keys for keys in channels.values() if keys.module == module]
        needs, highest = (
            {measurement_of(keys.kind) for keys in on_module},
            max(input_number(keys.input) for keys in on_module),
        )
        candidates = _CATALOGUE if "mod" in module.casefold() else (_USB, _CATALOGUE[-1])
        products[module] = next((p for p in candidates if needs <= p.measures and highest < p.inputs), IDEAL)
    return products


@dataclass
class TaskChannel:
    """One input of a task, as the client asked for it."""

    input: str
    measurement: str
    product: Product
    request: Any
    attributes: dict[int, str] = field(default_factory=dict)

    @property
    def module(self) -> str:
        return self.input.partition("/")[0]

    @property
    def scale(self) -> float:
        """The factor from the sensor's raw unit to the requested unit."""
        return 1e-3 if self.measurement == "bridge" and self.request.units_raw == VOLTS_PER_VOLT else 1.0

    @property
    def limits(self) -> tuple[float, float]:
        if self.product is IDEAL:
            return -math.inf, math.inf
        if self.measurement == "current":
            return 0.0, 0.0215
        if self.measurement not in ("bridge", "voltage") or not self.product.ranges:
            return self.request.min_val, self.request.max_val
        wanted = max(abs(self.request.min_val), abs(self.request.max_val)) / self.scale
        fitting = [span for span in self.product.ranges if span >= wanted]
        if not fitting:
            raise _unsupported("DAQmx_AI_Max", wanted, f"up to {self.product.ranges[-1]}")
        return -fitting[0] * self.scale, fitting[0] * self.scale

    def verify(self) -> None:
        if self.measurement not in ("counter", "digital"):
            _ = self.limits
        # NI 9237 Getting Started Guide.
        if self.product is NI_9237 and self.request.voltage_excit_val not in (2.5, 3.3, 5.0, 10.0):
            raise _unsupported("DAQmx_AI_Excit_Val", self.request.voltage_excit_val, "2.5, 3.3, 5.0, 10.0")
        # NI 9144 User Guide, p. 36: three or four wires, and an internal 1 mA.
        if self.product.name == "NI 9217":
            if self.request.resistance_config_raw == 2:
                raise _unsupported("DAQmx_AI_ResistanceCfg", "DAQmx_Val_2Wire", "DAQmx_Val_3Wire, DAQmx_Val_4Wire")
            if (self.request.current_excit_source_raw, self.request.current_excit_val) != (INTERNAL, 0.001):
                raise _unsupported("DAQmx_AI_Excit_Val", self.request.current_excit_val, "1.0e-3, internal")

    def converted(self, raw: np.ndarray) -> np.ndarray:
        if self.measurement == "rtd" and self.request.rtd_type_raw != PT_3851:
            raw = raw * 3851 / 3750  # The emulated probe is an ordinary Pt100.
        # Inputs clip without an error.
        return np.clip(raw * self.scale, *self.limits)


def _unsupported(attribute: str, requested: object, possible: str) -> DaqmxError:
    text = f"Unsupported value.\nProperty: {attribute}\nRequested Value: {requested}\nPossible Values: {possible}"
    return DaqmxError(-200077, text)


def actual_rate(requested_hz: float, channels: list[TaskChannel]) -> float:
    for product in {channel.product for channel in channels}:
        max_hz = product.total_rate_hz / sum(channel.product is product for channel in channels)
        if requested_hz > (50_000 if product.is_delta_sigma else max_hz):
            raise _unsupported("DAQmx_SampClk_Rate", requested_hz, f"up to {min(max_hz, 50_000):g}")
    # NI KB kA00Z0000004A0YSAU: 50 kS/s over 1 to 31, rounded up. One such module sets the whole task's clock.
    if any(channel.product.is_delta_sigma for channel in channels):
        return 50_000 / min(31, math.floor(50_000 / requested_hz + 1e-9))
    return requested_hz


def filter_delay_s(channel: TaskChannel, rate_hz: float) -> float:
    """Return the filter delay, as in NI KB kA00Z0000004A0YSAU."""
    return 40.009765625 / rate_hz + 4.5e-6 if channel.product.is_delta_sigma else 0.0


def actual_excitation_v(channel: TaskChannel, channels: list[TaskChannel]) -> float:
    """Return the actual excitation. A 9237 lowers it to stay under 150 mW (not checked against a manual)."""
    requested_v: float = channel.request.voltage_excit_val
    if channel.product is not NI_9237:
        return requested_v
    siemens = sum(1 / other.request.nominal_bridge_resistance for other in channels if other.module == channel.module)
    return max(
        volts
        for volts in (2.5, 3.3, 5.0, 10.0)
        if volts == 2.5 or (volts <= requested_v and volts**2 * siemens <= 0.15)
    )
