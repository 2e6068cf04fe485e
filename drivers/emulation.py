"""The interface between towdaq and a driver's emulator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np


class Feed(Protocol):
    """The raw signal of one channel."""

    def samples(self, first: int, t: np.ndarray) -> np.ndarray:
        """Return the samples that start at the index `first` and are taken at the times `t`."""


class TankClock(Protocol):
    """The time in the simulated tank."""

    def now(self) -> float:
        """Return the time in seconds."""

    def skip_ahead(self, seconds: float) -> None:
        """Let the time jump by at most `seconds`, if towdaq wants to run faster than real time."""


@dataclass(frozen=True)
class EmulatorContext:
    """What an emulator gets in addition to the settings from rig.toml."""

    feeds: Mapping[str, Feed]
    """By channel name."""
    clock: TankClock
    is_ideal: bool = False
    """It must not change any sample. Only for drivers that define `DeviceSettings.for_replay`."""


class Emulator(Protocol):
    """A running imitation of a device, which the real driver can connect to."""

    @property
    def device_keys(self) -> Mapping[str, Any]:
        """The keys that replace those of rig.toml, so that the driver connects to this emulator."""

    @property
    def faults(self) -> Sequence[str]:
        """The names that `inject` accepts. Commissioning uses "unplug" and "restore"."""

    def inject(self, fault: str) -> None:
        """Start a fault. "restore" ends all faults."""

    def close(self) -> None:
        """Stop the emulator."""
