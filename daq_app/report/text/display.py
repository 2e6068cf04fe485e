"""Numbers as people read them, the same in the window, on the command line and in the report."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from daq_app.analysis.estimate import Values, is_provisional
from daq_app.analysis.flags import Flag
from daq_app.analysis.results import Budget, Point, RunResult
from daq_app.analysis.run.table_of_means import without_row_name
from daq_app.report.text.quantities import MM, QUANTITIES, keys_shown_in
from daq_app.report.text.quantity import DisplayUnit, Quantity, Where
from daq_app.storage.setup import date_text

# Most colour-blind people can also tell these apart, on a light or a dark background.
COLOURS = ("#1f77d0", "#e07000", "#009e73", "#cc5fa0", "#8a6fd8", "#a08a00", "#56b4e9", "#888888")

_DECIMALS = {
    "N": 2,
    "m/s": 3,
    "deg": 2,
    "°C": 2,
    "Pa": 1,
    "rev/s": 1,
    "m3/s": 4,
    "mV/V": 4,
    "A": 5,
    "counts": 0,
    "counts/s": 0,
}


def shown_channel(name: str, unit: str) -> Quantity:
    """Return how to show a channel's values. Users name their channels, so these are not in the table."""
    label = name.replace("_", " ").capitalize()
    if unit == "m" and name.startswith(("sinkage", "wave_elevation")):
        return Quantity(name, label, "", MM, 1)
    text = "m³/s" if unit == "m3/s" else unit
    return Quantity(name, label, "", DisplayUnit(text, unit), 0 if name == "clamp" else _DECIMALS.get(unit, 3))


def origin_of(run: RunResult) -> str:
    """Return where a run's data came from: empty if it was measured here, and in capitals if it is made up."""
    if run.hardware == "replay":
        return "replay" if run.measured else f"{(run.original_hardware or 'simulated').upper()} replay"
    return {"real": "", "imported": "imported"}.get(run.hardware, run.hardware.upper())


def colours_of(names: Sequence[str]) -> dict[str, str]:
    return {name: COLOURS[index % len(COLOURS)] for index, name in enumerate(names)}


def column(rows: Sequence[Values], key: str, factor: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Return values and their uncertainties for a plot, with NaN where they are not known."""
    values, u95 = (factor * np.array([row.get(name) for row in rows], dtype=float) for name in (key, f"{key}_u95"))
    return values, u95


def provisional_rows(rows: Sequence[Values], key: str) -> np.ndarray:
    return np.array([is_provisional(row.get(key)) for row in rows], dtype=bool)


def axis_heading(key: str, *drawn: Sequence[Values]) -> str:
    """Return the heading of a plot's axis. It says if any of the rows that are drawn is provisional."""
    marks = np.concatenate([np.zeros(0, bool), *(provisional_rows(rows, key) for rows in drawn)])
    known = sum(row.get(key) is not None for rows in drawn for row in rows)
    heading = QUANTITIES[key].heading
    which = "provisional" if marks.sum() == known else "hollow or dashed: provisional"
    return f"{heading} ({which})" if marks.any() else heading


def runs_text(names: Sequence[str]) -> str:
    """Return run names in short form, such as "1-4, 7"."""
    spans: list[list[str]] = []
    for name in dict.fromkeys(names):
        follows = spans and name.isdecimal() and spans[-1][-1] == str(int(name) - 1)
        if follows:
            spans[-1].append(name)
        else:
            spans.append([name])
    return ", ".join(f"{span[0]}-{span[-1]}" if len(span) > 2 else ", ".join(span) for span in spans)


def points_name(run: RunResult, points: Sequence[Point]) -> str:
    """Return the run's name, with the points' numbers unless they are all its tows: "5" or "5 (point 2)"."""
    if len(points) == len(run.tows):
        return run.name
    numbers = [str(point.number) for point in points]
    return f"{run.name} ({plural('point', len(numbers))} {runs_text(numbers)})"


def grouped_flags(
    runs: Sequence[RunResult], without_notes: Collection[str] = (), is_for_client: bool = False
) -> dict[tuple[str, str], list[str]]:
    """Return the names of the runs and points that have each severity and message. Warnings come first.

    The client reads only of the points that count, and has no use for the lines of an imported file.
    """

    def shown(flag: Flag) -> Flag:
        return replace(flag, message=without_row_name(flag.message)) if is_for_client else flag

    grouped: dict[tuple[str, str], list[str]] = {}
    for run in runs:
        having: dict[Flag, list[Point]] = {}
        for point in run.tows:
            for flag in point.flags if point.counts or not is_for_client else ():
                having.setdefault(shown(flag), []).append(point)
        for flag in dict.fromkeys(map(shown, run.all_flags)):
            if (flag in having or flag in run.flags) and not (flag.severity == "note" and flag.code in without_notes):
                name = run.name if flag in run.flags else points_name(run, having[flag])
                grouped.setdefault((flag.severity, flag.message), []).append(name)
    return dict(sorted(grouped.items(), key=lambda item: item[0][0] == "note"))


def started_text(run: RunResult) -> str:
    return date_text(run.started_utc, run.date_known_to) if run.date_known_to else ""


def plural(word: str, count: int) -> str:
    return word if count == 1 else f"{word}s"


def verdicts_text(run: RunResult) -> str:
    """Return the run's verdict, or the verdicts of its points if they differ."""
    numbers: dict[str, list[str]] = {}
    for number, point in enumerate(run.points, start=1):
        if point.used or point.excluded:
            numbers.setdefault(point.verdict, []).append(str(number))
    lines = [f"{verdict}: {plural('point', len(points))} {runs_text(points)}" for verdict, points in numbers.items()]
    return "\n".join(lines) if len(lines) > 1 else run.verdict


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60} h {minutes % 60:02d} min" if minutes >= 60 else f"{minutes}:{rest:02d}"


def waited_text(waited_s: float, target_s: float | None) -> str:
    return f"Waited {clock_text(waited_s)}" + (f" of {clock_text(target_s)}" if target_s else "")


def run_facts(run: RunResult, point: Point | None) -> str:
    wait = "" if run.wait_s is None else f"After a wait of {clock_text(run.wait_s)}."
    quantity = QUANTITIES["water_temperature_c"]
    temperature = point.results[quantity.key] if point else None
    source = {"typed": ", typed", "review": ", entered afterwards", "campaign": ", assumed"}.get(
        run.temperature_from or "", ""
    )
    water = "" if temperature is None else f"Water {quantity.text(temperature)} {quantity.unit}{source}."
    return f"{'First run of the day.' if run.first_of_day else wait} {water}".strip()


def further_results(point: Point) -> str:
    keys = [key for key in keys_shown_in(Where.FURTHER) if point.results.get(key) is not None]
    if "applied_force_n" in keys:
        whose = "" if point.results["resistance_n"] is None else " The resistance is that of the towed hull."
        return f"{summary_text(point.results, [*keys, 'tow_force_n'])}.{whose}"
    return summary_text(point.results, keys)


def summary_text(results: Values, keys: Iterable[str]) -> str:
    """Return those of `keys` that have a value, on one line with their names and units."""
    quantities = [QUANTITIES[key] for key in keys if key in QUANTITIES and results.get(key) is not None]
    return "; ".join(f"{quantity.name} {quantity.cell(results)} {quantity.unit}".strip() for quantity in quantities)


def budget_text(budget: Budget) -> str:
    known = sorted(((part, name) for name, part in budget.sources.items() if part is not None), reverse=True)
    parts = ", ".join(f"{name} {100 * part:.2f}%" for part, name in known)
    return f"Budget of R: ±{100 * budget.u95:.2f}% at 95%. Standard uncertainties, the largest first: {parts}."
