"""Numbers as people read them, the same in the window, on the command line and in the report."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from daq_app.analysis.estimate import Values
from daq_app.analysis.results import Budget, Point, RunResult
from daq_app.report.text.quantities import FURTHER, SHOWN, TEMPERATURE, Shown
from daq_app.storage.setup import date_text

# Told apart by most people with a colour deficiency too, on a light or a dark ground.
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


def shown_channel(name: str, unit: str) -> Shown:
    label = name.replace("_", " ").capitalize()
    if unit == "m" and name.startswith(("sinkage", "wave_elevation")):
        return Shown(label, "mm", 1e3, 1)
    return Shown(label, unit, decimals=0 if name == "clamp" else _DECIMALS.get(unit, 3))


def origin_of(run: RunResult) -> str:
    """Empty for a run that was measured here. Made-up data is in capitals."""
    if run.hardware == "replay":
        return "replay" if run.measured else "SIMULATED replay"
    return {"real": "", "imported": "imported"}.get(run.hardware, run.hardware.upper())


def colours_of(names: Sequence[str]) -> dict[str, str]:
    return {name: COLOURS[index % len(COLOURS)] for index, name in enumerate(names)}


def column(rows: Sequence[Values], key: str, factor: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Values and their uncertainties for a plot, with NaN for those that are not known."""
    values, u95 = (factor * np.array([row.get(name) for row in rows], dtype=float) for name in (key, f"{key}_u95"))
    return values, u95


def runs_text(names: Sequence[str]) -> str:
    """As in "1-4, 7"."""
    spans: list[list[str]] = []
    for name in dict.fromkeys(names):
        follows = spans and name.isdecimal() and spans[-1][-1] == str(int(name) - 1)
        spans[-1].append(name) if follows else spans.append([name])
    return ", ".join(f"{span[0]}-{span[-1]}" if len(span) > 2 else ", ".join(span) for span in spans)


def grouped_flags(runs: Sequence[RunResult], without_notes: Collection[str] = ()) -> dict[tuple[str, str], list[str]]:
    """Each severity and message once, with the runs that have it. Warnings come first."""
    grouped: dict[tuple[str, str], list[str]] = {}
    for severity in ("warning", "note"):
        for run in runs:
            for flag in run.all_flags:
                if flag.severity == severity and not (severity == "note" and flag.code in without_notes):
                    grouped.setdefault((severity, flag.message), []).append(run.name)
    return grouped


def started_text(run: RunResult) -> str:
    return date_text(run.started_utc, run.date_known_to) if run.date_known_to else ""


def verdicts_text(run: RunResult) -> str:
    """Return the run's verdict, or its points' where they differ."""
    numbers: dict[str, list[str]] = {}
    for number, point in enumerate(run.points, start=1):
        if point.used or point.excluded:
            numbers.setdefault(point.verdict, []).append(str(number))
    lines = [f"{verdict}: point{'s' * (len(own) > 1)} {runs_text(own)}" for verdict, own in numbers.items()]
    return "\n".join(lines) if len(lines) > 1 else run.verdict


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60} h {minutes % 60:02d} min" if minutes >= 60 else f"{minutes}:{rest:02d}"


def run_facts(run: RunResult, point: Point | None) -> str:
    wait = "" if run.wait_s is None else f"After a wait of {clock_text(run.wait_s)}."
    temperature = point.results["water_temperature_c"] if point else None
    how = {"typed": ", typed", "review": ", entered afterwards", "campaign": ", assumed"}.get(
        run.temperature_from or "", ""
    )
    water = "" if temperature is None else f"Water {TEMPERATURE.text(temperature)} °C{how}."
    return f"{'First run of the day.' if run.first_of_day else wait} {water}".strip()


def further_results(point: Point) -> str:
    keys = [key for key in FURTHER if point.results.get(key) is not None]
    if "applied_force_n" in keys:
        return f"{summary_text(point.results, [*keys, 'tow_force_n'])}. The resistance is the towed hull's."
    return summary_text(point.results, keys)


def summary_text(results: Values, keys: Iterable[str]) -> str:
    known = [key for key in keys if key in SHOWN and results.get(key) is not None]
    return "; ".join(f"{SHOWN[key].label} {SHOWN[key].of(results, key)} {SHOWN[key].unit}".strip() for key in known)


def budget_text(budget: Budget) -> str:
    known = sorted(((part, name) for name, part in budget.sources.items() if part is not None), reverse=True)
    parts = ", ".join(f"{name} {100 * part:.2f}%" for part, name in known)
    return f"Budget of R: ±{100 * budget.u95:.2f}% at 95%. Its standard parts, the largest first: {parts}."
