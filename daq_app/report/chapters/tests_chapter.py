"""The chapter on the tank, the programme of tests, and their dates and water."""

from collections.abc import Iterator, Sequence

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.curves.next_run import band_percent
from daq_app.config.campaign import Condition
from daq_app.report.chapters.audit_trail import left_out_rows
from daq_app.report.chapters.condition_chapter import counted_rows
from daq_app.report.chapters.particulars import section_facts
from daq_app.report.document.blocks import Block, Heading, Paragraph, Table, facts
from daq_app.report.text.display import plural, runs_text, started_text
from daq_app.report.text.labels import choice_label
from daq_app.report.text.quantities import QUANTITIES, SPEED, keys_shown_in
from daq_app.report.text.quantity import NO_VALUE, Where

TEMPERATURE_SOURCES = {
    "thermometer": "Measured in the run",
    "typed": "Read and typed",
    "review": "Entered afterwards",
    "campaign": "Assumed",
    None: "Not known",
}


def the_tests(conditions: Sequence[Condition], result: CampaignResult) -> Iterator[Block]:
    yield Heading("The tests")
    count, left_out = len(result.runs), len(list(left_out_rows(result)))
    unused = (
        f"Points and runs left out: {left_out}. An appendix gives the reasons." if left_out else "None is left out."
    )
    yield Paragraph(f"The test has {count} {plural('run', count)}. {unused}")
    if rows := list(_programme(conditions, result)):
        headings = [
            "Condition",
            "Kind of test",
            "Points",
            f"Model speed\n{SPEED.unit}",
            "Band of the\nfaired resistance",
        ]
        yield Table("The programme.", headings, rows, "ll")
    if tank := section_facts(conditions, "tank"):
        yield facts("The tank.", tank)
    yield from _dates_and_water(result)


def dates_tested(result: CampaignResult) -> str:
    dated = (run for run in result.runs if run.date_known_to and run.hardware != "replay")
    days = sorted({run.started_utc.astimezone().date() for run in dated})
    span = " to ".join(str(day) for day in dict.fromkeys(days[:1] + days[-1:]))
    is_whole = all(run.date_known_to for run in result.runs if run.hardware != "replay")
    return span if is_whole or not span else f"{span}, and on dates that are not known"


def _programme(conditions: Sequence[Condition], result: CampaignResult) -> Iterator[list[str]]:
    for condition, measured in ((condition, measured) for condition in conditions for measured in (True, False)):
        if not (rows := counted_rows(result, condition.name, measured)):
            continue
        speeds = sorted(speed for _, point in rows if (speed := point.results["speed_m_s"]) is not None)
        span = " to ".join(dict.fromkeys(map(SPEED.text, speeds[:1] + speeds[-1:]))) or NO_VALUE
        curves = [c for c in result.curves.values() if (c.condition, c.measured) == (condition.name, measured)]
        bands = [band for c in curves if c.is_of_a_hull and c.is_faired for band in band_percent(c)[1].tolist()]
        band = f"±{min(bands):.2g} to {max(bands):.2g}%" if bands else NO_VALUE
        name = condition.name if measured else f"{condition.name} (made-up data)"
        yield [name, choice_label(condition.kind), str(len(rows)), span, band]


def _dates_and_water(result: CampaignResult) -> Iterator[Table]:
    runs, rows = {run.name: run for run in result.runs}, []
    temperature = QUANTITIES["water_temperature_c"]
    properties = [QUANTITIES[key] for key in keys_shown_in(Where.WATER)]
    for sequence in result.sequences:
        first = runs[sequence.runs[0]]
        rows.append(
            [
                started_text(first) or "Not known",
                sequence.condition,
                runs_text(sequence.runs),
                temperature.text(sequence.start_temperature_c),
                temperature.text(sequence.end_temperature_c),
                *(quantity.cell(first.points[0].results) for quantity in properties),
                TEMPERATURE_SOURCES[sequence.temperature_from],
            ]
        )
    if rows:
        headings = ["Started", "Condition", "Runs", f"Start\n{temperature.unit}", f"End\n{temperature.unit}"]
        headings += [*(quantity.two_line_heading for quantity in properties), "Temperature"]
        note = "One row for each sequence of runs, with the density and viscosity at its start."
        yield Table("Test dates and water.", headings, rows, f"lLlrr{'r' * len(properties)}l", note)
