"""Calibrations in words, the same in the window, on the command line and on the certificate."""

from collections.abc import Mapping

import numpy as np

from calibrations.curve import FanMap, Lookup, Matrix
from calibrations.library import Library
from calibrations.record import CalibrationRecord, CheckRecord, Numbers, Quality
from daq_app.analysis.flags import figures
from daq_app.report.text.display import shown_channel

VERDICTS = {True: "PASSES", False: "FAILS", None: "No ITTC limit"}

FAILED_QUESTION = (
    "This calibration FAILS the ITTC accuracy. It is stored in any case, but every run that uses it is flagged. "
    "Put it into use?"
)
UNFINISHED_QUESTION = (
    "This calibration has skipped {left} of its {count} steps, so it may lack the largest load or the way back down. "
    "Put it into use?"
)
FAILED_CHECK_QUESTION = (
    "This check FAILS. If it is stored, every run is flagged until a check passes or the sensor is calibrated again. "
    "Look for a mistyped reference first. Store it?"
)


def numbers(values: Numbers) -> str:
    return ", ".join(f"{value:.7g}" for value in (values if isinstance(values, tuple) else (values,)))


def amount(value: float, channel: str | None, unit: str) -> str:
    shown = shown_channel(channel or "", unit)
    return f"{_three_digits(value * shown.factor)} {shown.unit}".rstrip()


def _three_digits(value: float) -> str:
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def quality_facts(quality: Quality, see: float, span: float, channel: str | None, unit: str) -> dict[str, str]:
    errors = {
        "SEE": see,
        "Non-linearity": quality.non_linearity,
        "Hysteresis": quality.hysteresis,
        "Uncertainty, 95%": quality.u95,
    }
    facts = {
        label: f"{amount(error, channel, unit)} ({figures(100 * error / span)}% of the range)"
        for label, error in errors.items()
        if error is not None
    }
    if quality.limit is not None:
        facts["ITTC limit"] = f"{amount(quality.limit, channel, unit)} ({quality.basis})"
    return facts


def equation(record: CalibrationRecord) -> str:
    curve = record.curve
    if isinstance(curve, Lookup):
        return f"Straight lines between {len(curve.raw)} points"
    if isinstance(curve, Matrix):
        rows = [
            f"{row.name}, {row.unit} = {_sum(row.offset, dict(zip(curve.bridges, row.weights, strict=True)))}"
            for row in curve.components
        ]
        return "\n".join(rows)
    x = "x" if isinstance(curve, FanMap) or not curve.centre else f"(x − {curve.centre:.12g})"
    powers = {x + "  ²³⁴⁵"[power].strip(): factor for power, factor in enumerate(curve.coefficients[:6]) if power}
    if isinstance(curve, FanMap):
        return (
            f"n ({_sum(curve.coefficients[0], powers | {'n': curve.speed_term})}), for n in rev/s and x = pressure / n²"
        )
    return f"{_sum(curve.coefficients[0], powers)}, in {record.unit} for x in {record.raw_unit}"


def _sum(constant: float, terms: Mapping[str, float]) -> str:
    return f"{constant:.8g}" + "".join(
        f" {'−' if factor < 0 else '+'} {abs(factor):.8g} {term}" for term, factor in terms.items()
    )


def record_facts(name: str, record: CalibrationRecord) -> dict[str, str]:
    shown = shown_channel(record.channel or "", record.unit)
    low, high = (shown.factor * end for end in record.range)
    span = record.range[1] - record.range[0]
    facts = {
        "Record": name,
        "Sensor": record.sensor,
        "Channel": record.channel,
        "Date": f"{record.date:%Y-%m-%d %H:%M %z}",
        "Due": str(record.due or ""),
        "By": record.person,
        "Hardware": record.hardware if record.hardware == "real" else f"{record.hardware.upper()}: made-up data",
        "Method": record.method,
        "Standard": record.standard,
        "Standard's uncertainty": amount(record.standard_u95, record.channel, record.unit)
        if record.standard_u95
        else "",
        "Made with": "; ".join(f"{key} {value}" for key, value in record.made_with.items()),
        "Range": f"{low:.5g} to {high:.5g} {shown.unit}",
        "Curve": equation(record),
        "SEE": "not known" if record.is_imported else amount(record.see, record.channel, record.unit),
    } | (quality_facts(record.quality, record.see, span, record.channel, record.unit) if record.quality else {})
    return {label: text for label, text in facts.items() if text}


def check_text(check: CheckRecord) -> str:
    outcome = "passed" if check.passed else "FAILED"
    error, limit = _three_digits(check.error), _three_digits(check.limit)
    return f"the check {outcome}, with an error of {error} {check.unit} where {limit} is allowed."


def history_lines(library: Library, sensor: str) -> list[str]:
    """Return a line for each of the sensor's records and checks, newest first."""
    entries, damaged = library.history(sensor)
    lines = [f"{path.name} cannot be read. Restore it from a copy." for path in damaged]
    for entry in reversed(entries):
        record = entry.record
        lines += [f"{check.date:%Y-%m-%d %H:%M}  {check_text(check)}" for check in reversed(library.checks(entry.name))]
        remarks = [
            "imported" if record.is_imported else f"SEE {amount(record.see, record.channel, record.unit)}",
            *([] if entry.drift is None else [f"drift {entry.drift:+z.3%}"]),
            *(["FAILS"] if record.has_failed else []),
            *([] if record.hardware == "real" else [record.hardware.upper()]),
        ]
        lines.append(f"{record.date:%Y-%m-%d %H:%M}  {entry.name}, by {record.person}: {', '.join(remarks)}")
    return lines
