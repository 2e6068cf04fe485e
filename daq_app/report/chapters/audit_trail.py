"""The report's audit trail: what was left out and why, and the log of runs."""

from collections.abc import Iterator

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.flags import SUPERSEDED
from daq_app.analysis.results import Point, RunResult
from daq_app.report.document.blocks import Block, Bullets, Heading, Paragraph, Table
from daq_app.report.text.client_words import for_client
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
    return " ".join(for_client(flag.message, [run.condition]) for flag in reasons) or "A return trip."


def left_out(result: CampaignResult) -> Iterator[Block]:
    yield Heading("Excluded runs, and warnings", is_appendix=True)
    rows = list(left_out_rows(result))
    headings = ["Run", "Condition", SPEED.two_line_heading, "Reason"]
    yield Table("Runs that are left out.", headings, rows, "llrL") if rows else Paragraph("No run is excluded.")
    kept = [run for run in result.runs if any(point.counts for point in run.points)]
    for severity, title in (("warning", "Warnings on runs that are used"), ("note", "Notes on the analysis")):
        if lines := [
            f"{plural('Run', len(names))} {runs_text(names)}: {finding}"
            for (flag_severity, message), names in grouped_flags(kept, _ROUTINE, is_for_client=True).items()
            if flag_severity == severity and (finding := for_client(message, result.conditions))
        ]:
            yield Heading(title, 2)
            yield Bullets(lines)


def run_log(result: CampaignResult) -> Iterator[Block]:
    yield Heading("Run log", is_appendix=True)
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
    headings = ["Run", "Time", "Condition", "Wait\nmin:s", "Window\ns", "Verdict", "Data", "Notes"]
    note = (
        'The verdict is the automatic check\'s: "good", "look" for a run with a warning, or "repeat" for a spoiled one.'
    )
    yield Table("Every run of the test.", headings, rows, "lllrrllL", note)
    rows = [
        [run.name, f"{line.time.astimezone():%Y-%m-%d %H:%M}", line.person, line.text]
        for run in result.runs
        for line in log_of(run.review)
        if line.in_force and not line.text.startswith("Note: ")
    ]
    if rows:
        yield Table("Decisions made in review.", ["Run", "Time", "By", "Decision"], rows, "lllL")
    rows = [
        [f"{line.time.astimezone():%Y-%m-%d %H:%M}", line.person, for_client(line.text, result.conditions)]
        for line in acceptance_log(result.acceptances)
        if line.in_force
    ]
    if rows:
        yield Table("Decisions to accept a warning.", ["Time", "By", "Decision"], rows, "llL")
