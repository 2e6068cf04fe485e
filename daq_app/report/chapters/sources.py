"""What a report is written from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from calibrations.record import CalibrationRecord
from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.model_check.tank_and_mass import ModelCheck
from daq_app.config.campaign import CampaignConfig
from daq_app.hull.lines import Lines
from daq_app.report.text.pictures import RunPicture
from daq_app.storage.setup import RunSetup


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
    setups: Mapping[str, RunSetup]
    """By the run's name."""


@dataclass(frozen=True)
class Revision:
    name: str
    day: date
    person: str
    change: str


@dataclass(frozen=True)
class ReportSources:
    config: CampaignConfig
    result: CampaignResult
    provenance: Provenance
    checks: Sequence[ModelCheck]
    lines: Mapping[str, Lines]
    logo: bytes | None
    pictures: Sequence[RunPicture] = ()
    lost_pictures: Sequence[str] = ()
    introduction: str = ""
    conclusions: str = ""
    """Plain text, like the introduction. An empty line separates paragraphs."""
    revisions: Sequence[Revision] = ()
    """Those issued so far, the oldest first."""
    is_issued: bool = False
    """Whether this report is the last of `revisions`. If not, it is marked as a draft."""
