"""Which zero a point's sinkage and trim are measured from, in words."""

from collections.abc import Sequence

from daq_app.analysis.results import ChannelResult, Point, RunResult
from daq_app.report.text.display import plural, runs_text
from daq_app.storage.review import ZeroChoice

_GAUGES = ("sinkage_fore", "sinkage_aft")
_CUSHION_STATES = {"hovering": ", hovering", "fans_off": ", with the fans off"}


def zero_text(run: RunResult, point: Point) -> str:
    """Return the sentences that name the zeros of a point's sinkage and trim. Empty if it has neither."""
    sinkage, trim = _zero_of(run, point, "sinkage", "m"), _zero_of(run, point, "trim", "deg")
    if sinkage and sinkage == trim:
        sentences = [f"Sinkage and trim are measured from {sinkage}."]
    else:
        sentences = [
            f"{name} is measured from {zero}." for name, zero in (("Sinkage", sinkage), ("Trim", trim)) if zero
        ]
    is_hovering = "trim_hovering_deg" in point.results
    if is_hovering and sentences and run.review.decisions(ZeroChoice):
        sentences.append("The zero chosen in review is taken as the hovering zero.")
    if is_hovering and point.results.get("trim_absolute_deg") is not None:
        sentences.append("The absolute trim is right only if the model's trim at rest was given for this zero.")
    return " ".join(sentences)


def zero_lines(rows: Sequence[tuple[RunResult, Point]]) -> list[str]:
    """Return each different `zero_text` once. If the points differ, each line names its runs."""
    runs_by_text: dict[str, list[str]] = {}
    for run, point in sorted(rows, key=lambda row: row[0].path):
        if text := zero_text(run, point):
            runs_by_text.setdefault(text, []).append(run.name)
    if len(runs_by_text) == 1:
        return list(runs_by_text)
    return [f"{plural('Run', len(set(runs)))} {runs_text(runs)}: {text}" for text, runs in runs_by_text.items()]


def _zero_of(run: RunResult, point: Point, name: str, unit: str) -> str:
    value = point.results.get(f"{name}_{unit}")
    if value is None:
        return ""
    has_channel = name in point.channels and point.channels[name].mean is not None
    zeros = dict.fromkeys(_channel_zero(run, point.channels[key]) for key in ((name,) if has_channel else _GAUGES))
    # A cushion craft has a result from each of its zeros, and the one that is equal shows which zero was used.
    states = [words for state, words in _CUSHION_STATES.items() if point.results.get(f"{name}_{state}_{unit}") == value]
    is_chosen = bool(run.review.decisions(ZeroChoice))
    return " and ".join(zeros) + (states[0] if len(states) == 1 and not is_chosen else "")


def _channel_zero(run: RunResult, channel: ChannelResult) -> str:
    if channel.zero is None:
        return "the zero of the recorded values (towdaq subtracted none)"
    if channel.zero_age_s is not None:
        return "a held zero"
    if channel.zero_window_s is None:
        return "the imported row at zero speed"
    choices = run.review.decisions(ZeroChoice)
    if choices and _is_same_window(choices[-1].window_s, channel.zero_window_s):
        return "the zero chosen in review"
    return "the rest before the tow"


def _is_same_window(chosen: tuple[float, float], used: tuple[float, float]) -> bool:
    """Return whether `used` is the chosen window, which may have been clipped to the run."""
    return max(chosen[0], 0.0) == used[0] and used[1] <= chosen[1]
