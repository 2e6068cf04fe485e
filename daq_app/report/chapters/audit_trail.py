"""The report's audit trail: calibrations, what was left out and why, and the log of runs."""

from collections.abc import Iterator

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.flags import SUPERSEDED
from daq_app.analysis.results import Point, RunResult
from daq_app.report.chapters.shim import table
from daq_app.report.chapters.sources import Provenance
from daq_app.report.document.blocks import Block, Bullets, Heading, Paragraph
from daq_app.report.text.display import (
    clock_text,
    grouped_flags,
    origin_of,
    plural,
    points_name,
    runs_text,
    started_text,
    verdicts_text,
)
from daq_app.report.text.doubts import acceptance_log
from daq_app.report.text.quantities import SPEED
from daq_app.report.text.quantity import NO_VALUE
from daq_app.report.text.review_log import log_of, logbook_of

# Notes for the operator, which the report omits because the uncertainty already includes their effect.
_ROUTINE = ("short_window", "few_cycles", "spike", "saturated", "alarm")


def calibrations(provenance: Provenance) -> Iterator[Block]:
    yield Heading("Calibrations and sources")
    rows = []
    for used in provenance.calibrations:
        record = used.record
        unit, (low, high), _ = record.output_of(used.channel) or (record.unit, record.range, 0.0)
        made_up = "" if record.hardware == "real" else "\nMADE UP"
        rows.append(
            [
                used.channel,
                f"{record.sensor}\n{used.name}{made_up}",
                f"{record.date:%Y-%m-%d}\n{record.person}",
                record.standard or record.method or NO_VALUE,
                f"{low:.4g} to {high:.4g} {unit}",
                "not known" if record.is_imported else f"{record.see:.2g} {record.unit}",
                runs_text(used.runs),
            ]
        )
    if rows:
        yield table(["Channel", "Sensor and record", "Date, by", "Standard", "Range", "SEE", "Runs"], rows, "lllLrrl")
    if provenance.sources:
        rows = [[run, name, checksum[:16]] for run, (name, checksum) in provenance.sources.items()]
        yield table(["Run", "Imported from", "Start of its SHA-256"], rows, "lLl")
    if not rows:
        yield Paragraph("No run has a calibration.")


def left_out_rows(result: CampaignResult) -> Iterator[list[str]]:
    for run in result.runs:
        for point in run.tows or (None,):
            if not (point and point.counts):
                speed = SPEED.text(point.results["speed_m_s"] if point else run.nominal_speed_m_s)
                name = points_name(run, [point]) if point else run.name
                yield [name, run.condition, speed, _why_left_out(run, point)]


def _why_left_out(run: RunResult, point: Point | None) -> str:
    if reason := point.excluded if point else run.excluded:
        return f"Excluded in review: {reason}"
    if any(flag.code == "replay" for flag in run.flags):
        return "A replay of measurements that are already in this report."
    flags = point.flags if point else run.flags
    reasons = [*flags[:1], *(flag for flag in flags if flag.code == SUPERSEDED)]
    return " ".join(flag.message for flag in reasons) or "A return trip."


def left_out(result: CampaignResult) -> Iterator[Block]:
    yield Heading("Excluded runs, and warnings")
    rows = list(left_out_rows(result))
    yield (
        table(["Run", "Condition", SPEED.heading, "Reason"], rows, "llrL") if rows else Paragraph("No run is excluded.")
    )
    kept = [run for run in result.runs if any(point.counts for point in run.points)]
    for severity, title in (("warning", "Warnings on runs that are used"), ("note", "Notes on the analysis")):
        if lines := [
            f"{plural('Run', len(names))} {runs_text(names)}: {message}"
            for (flag_severity, message), names in grouped_flags(kept, _ROUTINE, only_counted=True).items()
            if flag_severity == severity
        ]:
            yield Heading(title, 2)
            yield Bullets(lines)


def run_log(result: CampaignResult) -> Iterator[Block]:
    yield Heading("Run log")
    rows = [
        [
            run.name,
            started_text(run) or NO_VALUE,
            run.condition,
            "First of the day" if run.first_of_day else NO_VALUE if run.wait_s is None else clock_text(run.wait_s),
            "\n".join("{:.1f} to {:.1f}".format(*point.window_s) for point in run.tows if point.window_s) or NO_VALUE,
            verdicts_text(run),
            origin_of(run) or "measured",
            "\n".join([*logbook_of(run), *run.notes]),
        ]
        for run in result.runs
    ]
    headings = ["Run", "Time", "Condition", "Wait, min:s", "Window, s", "Verdict", "Data", "Notes"]
    yield table(headings, rows, "lllrrllL")
    rows = [
        [run.name, f"{line.time.astimezone():%Y-%m-%d %H:%M}", line.person, line.text]
        for run in result.runs
        for line in log_of(run.review)
        if line.in_force and not line.text.startswith("Note: ")
    ]
    if rows:
        yield Heading("Decisions made in review", 2)
        yield table(["Run", "Time", "By", "Decision"], rows, "lllL")
    rows = [
        [f"{line.time.astimezone():%Y-%m-%d %H:%M}", line.person, line.text]
        for line in acceptance_log(result.acceptances)
        if line.in_force
    ]
    if rows:
        yield Heading("Decisions to accept a warning", 2)
        yield table(["Time", "By", "Decision"], rows, "llL")
