"""What the analysis finds. These are the objects of the Python API, and `as_json` gives the same as JSON."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from daq_app.analysis.estimate import Values, provisional_keys
from daq_app.analysis.flags import SUPERSEDED, Flag, Verdict, gravest_first
from daq_app.analysis.formula import Formula
from daq_app.storage.review import Exclusion, Note, Review
from daq_app.storage.setup import DatePrecision, Event, Origin, Status

TemperatureSource = Literal["thermometer", "typed", "review", "campaign"]


@dataclass(frozen=True)
class ChannelResult:
    """`mean`, `min` and `max` have the zero subtracted. `u95` is the mean's, with the zero's own included."""

    unit: str
    zero: float | None = None
    mean: float | None = None
    std: float | None = None
    min: float | None = None
    max: float | None = None
    u95: float | None = None
    zero_window_s: tuple[float, float] | None = None
    zero_age_s: float | None = None
    """Only for a held zero."""
    calibration: str | None = None
    """The record's name. The run holds a copy of it."""


@dataclass(frozen=True)
class Budget:
    """The uncertainty of a resistance. Figures are shares of it, except `coverage_factor` and `ct_u95`."""

    sources: dict[str, float | None]
    """Standard uncertainties; None for a source of which nothing is known."""
    combined: float
    coverage_factor: float
    u95: float
    dominant: str
    ct_u95: float | None
    """As a share of C_T."""


@dataclass(frozen=True)
class Point:
    used: bool
    window_s: tuple[float, float] | None
    channels: dict[str, ChannelResult]
    results: dict[str, float | None]
    flags: tuple[Flag, ...]
    excluded: str | None = None
    """The reviewer's reason."""
    budget: Budget | None = None
    verdict: Verdict = "look"
    """It follows from the flags of the point and of the whole run."""
    formulas: tuple[Formula, ...] = ()
    """The formulas that gave its results."""
    number: int = 1
    """Its place in its run."""

    @property
    def counts(self) -> bool:
        """Whether it is used in curves, repeats and the plan."""
        return self.used and not any(flag.spoils or flag.code == SUPERSEDED for flag in self.flags)

    def as_json(self) -> dict[str, Any]:
        # Not by asdict, whose deep copies take a tenth of a large campaign's time.
        channels = {name: dict(vars(channel)) for name, channel in self.channels.items()}
        budget = dict(vars(self.budget)) if self.budget else None
        fields = {name: value for name, value in vars(self).items() if name not in ("formulas", "number")}
        fields["provisional"] = provisional_keys(self.results)
        return fields | {"channels": channels, "flags": flags_as_json(self.flags), "budget": budget}


@dataclass(frozen=True)
class RunResult:
    run: int | None
    path: Path
    condition: str
    status: Status
    hardware: Origin
    measured: bool
    replay_of: str | None
    nominal_speed_m_s: float | None
    started_utc: datetime
    wait_s: float | None
    first_of_day: bool
    temperature_from: TemperatureSource | None
    verdict: Verdict
    flags: tuple[Flag, ...]
    points: tuple[Point, ...]
    review: Review
    date_known_to: DatePrecision | None = "time"
    """None for an import whose date is not known."""
    original_hardware: Origin | None = None
    operator: str = ""
    markers: tuple[Event, ...] = ()

    @property
    def name(self) -> str:
        return self.path.stem if self.run is None else str(self.run)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(note.text for note in self.review.decisions(Note))

    @property
    def excluded(self) -> str | None:
        """The reviewer's reason, if the whole run is excluded."""
        return next((entry.reason for entry in reversed(self.review.decisions(Exclusion)) if entry.point is None), None)

    @cached_property
    def tows(self) -> tuple[Point, ...]:
        """Its points without the return trip."""
        return tuple(point for point in self.points if point.used or point.excluded) or self.points[:1]

    @cached_property
    def all_flags(self) -> tuple[Flag, ...]:
        """The flags of the run and of its tows, the most serious first."""
        return gravest_first([*self.flags, *(flag for point in self.tows for flag in point.flags)])

    def as_json(self) -> dict[str, Any]:
        plain = ("run", "condition", "status", "hardware", "measured", "replay_of", "nominal_speed_m_s", "verdict")
        return {name: getattr(self, name) for name in (*plain, "wait_s", "first_of_day", "temperature_from")} | {
            "date_known_to": self.date_known_to,
            "started_utc": self.started_utc.isoformat(timespec="seconds"),
            "notes": list(self.notes),
            "operator": self.operator,
            "markers": [{"time_s": marker.time, "text": marker.text} for marker in self.markers],
            "flags": flags_as_json(self.flags),
            "points": [point.as_json() for point in self.points],
        }


@dataclass(frozen=True)
class RepeatSet:
    """Points at one speed, each brought to their mean speed and the reference temperature."""

    runs: tuple[str, ...]
    measured: bool
    speed_m_s: float
    resistance_n: float
    std_n: float
    budget: Budget


@dataclass(frozen=True)
class Plot:
    """A plot of two keys of a study's rows, with a fitted line if there is one."""

    x: str
    y: str
    line: tuple[tuple[float, float], ...] = ()
    beside: tuple["Plot", ...] = ()
    """Further results against the same `x`, which share the vertical axis."""
    series: str | None = None
    """A key, such as the speed. Rows with about the same value of it are drawn as one set."""


StudyKey = Literal[
    "appendage_increment",
    "comparison",
    "captive",
    "coated_ship",
    "friction_reduction",
    "granville",
    "lcg",
    "open_water",
    "prohaska",
    "propulsion",
    "sea_state",
    "wave_motions",
    "wave_response",
]


@dataclass(frozen=True)
class Study:
    """The results of one method for a whole set of runs."""

    key: StudyKey
    title: str
    rows: list[Values]
    summary: Values = field(default_factory=dict)
    flags: tuple[Flag, ...] = ()
    plot: Plot | None = None
    measured: bool = True
    formulas: Sequence[Formula] = ()

    def as_json(self) -> dict[str, Any]:
        plain = {name: getattr(self, name) for name in ("title", "measured", "summary", "rows")}
        return plain | {"provisional": provisional_keys(*self.rows), "flags": flags_as_json(self.flags)}


@dataclass(frozen=True)
class ConditionResult:
    one_plus_k: float | None
    one_plus_k_u95: float | None = None
    reference_temperature_c: float | None = None
    repeats: tuple[RepeatSet, ...] = ()
    studies: dict[str, Study] = field(default_factory=dict)
    one_plus_k_origin: str = ""
    """Where 1+k came from, in words."""

    def as_json(self) -> dict[str, Any]:
        studies = {key: study.as_json() for key, study in self.studies.items()}
        return vars(self) | {"repeats": list(map(asdict, self.repeats)), "studies": studies}


def flags_as_json(flags: tuple[Flag, ...]) -> list[dict[str, Any]]:
    return [{name: getattr(flag, name) for name in ("code", "severity", "channel", "message")} for flag in flags]
