"""Flags on a result, and the verdict that follows from them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["note", "warning"]
Verdict = Literal["good", "look", "repeat"]

SUPERSEDED = "superseded"
CUT_OFF = "cut_off"
TEMPERATURE_MISMATCH = "temperature_mismatch"

# Causes stand before their symptoms: a saturated signal also looks unsettled.
_GRAVEST_FIRST = (
    "faulted",
    "uncalibrated",
    "no_steady_window",
    "dead_channel",
    "saturated",
    "gap",
    "device_lost",
    "clock_rate",
    "clock_jump",
    "alarm",
    CUT_OFF,
    "speed_unsteady",
    "speed_timing",
    "calibration_failed",
    "speed_mismatch",
    "several_levels",
    "unexpected_waves",
    "wrong_sign",
    "wrong_unit",
    TEMPERATURE_MISMATCH,
    "late_release",
    "no_zero",
    "force_step",
    "zero_drift",
    "porpoising",
    "near_critical_depth",
    "spike",
    "out_of_range",
    "not_settled",
    "few_cycles",
    "off_repeats",
    "off_curve",
)


@dataclass(frozen=True)
class Flag:
    code: str
    severity: Severity
    channel: str | None
    message: str
    """What was found, then what to do about it."""
    spoils: bool = False
    """No review can save the point."""
    is_hint: bool = False
    """Weak evidence. It becomes a warning if the point disagrees with other runs, and is dropped otherwise."""
    size: float | None = None
    """The measured value divided by its limit, for a flag that is compared with other runs."""
    is_deferred: bool = False
    """A typing mistake may cause it. So it is a note while the runs are compared, and then becomes a warning."""


def note(code: str, message: str, channel: str | None = None) -> Flag:
    return Flag(code, "note", channel, message)


def warning(code: str, message: str, channel: str | None = None, spoils: bool = False) -> Flag:
    return Flag(code, "warning", channel, message, spoils)


def hint(code: str, message: str, channel: str | None = None) -> Flag:
    return Flag(code, "note", channel, message, is_hint=True)


def deferred(code: str, message: str, channel: str | None = None) -> Flag:
    return Flag(code, "note", channel, message, is_deferred=True)


def raised(flag: Flag) -> Flag:
    """Turn a deferred flag into a warning. Return any other flag unchanged."""
    return warning(flag.code, flag.message, flag.channel) if flag.is_deferred else flag


def confirmed(flag: Flag) -> Flag:
    """Turn a hint into a warning. Return any other flag unchanged."""
    return warning(flag.code, flag.message, flag.channel) if flag.is_hint else flag


def gravest_first(flags: Iterable[Flag]) -> tuple[Flag, ...]:
    """Return the flags without duplicates, the most serious first."""

    def rank(flag: Flag) -> tuple[bool, bool, int]:
        place = _GRAVEST_FIRST.index(flag.code) if flag.code in _GRAVEST_FIRST else len(_GRAVEST_FIRST)
        return flag.severity == "note", not flag.spoils, place

    return tuple(sorted(dict.fromkeys(flags), key=rank))


def verdict_of(flags: Iterable[Flag]) -> Verdict:
    warnings = [flag for flag in flags if flag.severity == "warning"]
    return "repeat" if any(flag.spoils for flag in warnings) else "look" if warnings else "good"


def figures(value: float, count: int = 2, sign: bool = False) -> str:
    """Round to significant figures. Python's own format would write 392 as 3.9e+02."""
    return format(float(f"{value:.{count}g}"), "+.7g" if sign else ".7g")
