"""Where a campaign's numbers came from."""

from dataclasses import dataclass

from calibrations.record import CalibrationRecord


@dataclass(frozen=True)
class UsedCalibration:
    channel: str
    name: str
    record: CalibrationRecord
    runs: list[str]


@dataclass(frozen=True)
class Provenance:
    calibrations: list[UsedCalibration]
    sources: dict[str, tuple[str, str]]
    """The name and checksum of each imported run's source file."""
