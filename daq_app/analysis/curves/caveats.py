"""What a curve or a study inherits from its runs, and must say beside its own numbers."""

from collections.abc import Iterator, Sequence

from daq_app.analysis.results import RunResult

# By the channel of the note that a point has.
_STAND_INS = {
    "tare": "No tare was subtracted at {}.",
    "wetted_area": "The running wetted area is missing at {}, so C_R and the ship's results are provisional.",
}


def caveats(runs: Sequence[RunResult], with_ship: bool = True) -> Iterator[str]:
    counted = [(run, point) for run in runs for point in run.points if point.counts]
    doubted = [run.name for run, point in counted if any(f.severity == "warning" for f in (*run.flags, *point.flags))]
    if doubted:
        yield f"Runs with warnings count until they are excluded: {', '.join(dict.fromkeys(doubted))}."
    for channel, text in _STAND_INS.items():
        count = sum(any((f.code, f.channel) == ("missing_input", channel) for f in point.flags) for _, point in counted)
        if count and (with_ship or channel == "tare"):
            yield text.format(f"{count} point{'s' * (count > 1)}")
