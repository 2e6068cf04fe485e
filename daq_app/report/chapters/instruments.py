"""The appendices on the instruments, and on the model as it was built."""

from collections.abc import Collection, Iterator, Sequence

from daq_app.analysis.model_check.tank_and_mass import ModelCheck
from daq_app.report.chapters.sources import Provenance
from daq_app.report.document.blocks import Block, Heading, Paragraph, Table
from daq_app.report.text import tables
from daq_app.report.text.client_words import for_client
from daq_app.report.text.display import runs_text
from daq_app.report.text.quantity import NO_VALUE
from daq_app.storage.setup import ChannelRecipe, Stream

_AS_RECORDED = "The recorded samples were not filtered further: each result is their mean over a window."


def calibrations(provenance: Provenance) -> Iterator[Block]:
    yield Heading("Calibrations and sources", is_appendix=True)
    rows = []
    for used in provenance.calibrations:
        record = used.record
        unit, (low, high), _ = record.output_of(used.channel) or (record.unit, record.range, 0.0)
        made_up = "" if record.hardware == "real" else "\nMADE UP"
        rows.append(
            [
                used.channel.replace("_", " "),
                f"{record.sensor}\n{used.name}{made_up}",
                f"{record.date:%Y-%m-%d}\n{record.person}",
                record.standard or record.method or NO_VALUE,
                f"{low:.4g} to {high:.4g} {unit}",
                "not known" if record.is_imported else f"{record.see:.2g} {record.unit}",
                runs_text(used.runs),
            ]
        )
    if rows:
        yield Table(
            "Calibrations.",
            ["Channel", "Sensor and record", "Date, by", "Standard", "Range", "SEE", "Runs"],
            rows,
            "lLlLrrl",
            "SEE is the standard error of the fit.",
        )
    if provenance.sources:
        rows = [[run, name, checksum[:16]] for run, (name, checksum) in provenance.sources.items()]
        yield Table("Imported files.", ["Run", "Imported from", "Checksum (SHA-256), first digits"], rows, "lLl")
    if not rows:
        yield Paragraph("No run has a calibration.")


def sampling(provenance: Provenance, conditioning: str) -> Iterator[Block]:
    """Yield what R3.4.6 asks to be recorded of the signal conditioning and the converters."""
    runs_by_row: dict[tuple[str, ...], list[str]] = {}
    for run, setup in provenance.setups.items():
        streams = {stream.name: stream for stream in setup.streams}
        for channel in () if setup.means else setup.channels:
            if channel.has_raw or channel.half_span:
                runs_by_row.setdefault(_sampling_row(channel, streams[channel.stream]), []).append(run)
    yield Heading("Sampling rates and filters", is_appendix=True)
    yield (
        Paragraph(conditioning, True)
        if conditioning
        else Paragraph("The filters before the converters are not stated.")
    )
    if runs_by_row:
        headings = ["Channel", "Device", "Samples\na second", "Input range", "Timing", "Runs"]
        rows = [[*row, runs_text(runs)] for row, runs in runs_by_row.items()]
        yield Table("Sampling.", headings, rows, "llrlLl", _AS_RECORDED)
    else:
        yield Paragraph("The runs are mean values, so their sampling rates are not known.")


def _sampling_row(channel: ChannelRecipe, stream: Stream) -> tuple[str, ...]:
    rate = stream.rate_hz or (stream.interval_s and 1 / stream.interval_s)
    timing = [f"The filter's delay of {1e3 * channel.delay_s:.3g} ms is corrected."] if channel.delay_s else []
    if channel.half_span and rate:
        timing.append(f"From the change over {2 * channel.half_span / rate:.2g} s.")
    return (
        channel.name.replace("_", " "),
        stream.identity.get("model", NO_VALUE),
        NO_VALUE if not rate else f"{rate:.6g}" if stream.rate_hz else f"about {rate:.2g}",
        channel.settings.get("actual_range", NO_VALUE),
        " ".join(timing),
    )


def model_checks(checks: Sequence[ModelCheck], names: Collection[str]) -> Iterator[Block]:
    found = []
    for index, check in enumerate(checks):
        if any(check.items == earlier.items for earlier in checks[:index]):
            continue
        headings, rows = tables.model_items(check)
        known = [row for row, item in zip(rows, check.items, strict=True) if item.outcome != "unknown"]
        unknown = [item.subject for item in check.items if item.outcome == "unknown"]
        if known:
            rows = [[*row[:-1], for_client(row[-1], names)] for row in known]
            note = f"Not checked, for want of data: {'; '.join(unknown)}." if unknown else ""
            found.append(Table(tables.model_title(check), headings, rows, "lllL", note))
    if found:
        yield Heading("The model compared with ITTC 7.5-01-01-01", is_appendix=True)
        yield from found
