"""Tables of text that the report, the window and the command line share, so that their numbers agree."""

import math
from collections.abc import Sequence

import numpy as np

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.curves.budget import SOURCES
from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.estimate import Values
from daq_app.analysis.flags import gravest_first
from daq_app.analysis.model_check.tank_and_mass import ModelCheck
from daq_app.analysis.results import Budget, Point, RepeatSet, RunResult, Study
from daq_app.report.text.display import runs_text, shown_channel, summary_text
from daq_app.report.text.quantities import NO_VALUE, SHOWN, Shown

Rows = Sequence[tuple[RunResult, Point]]
TextTable = tuple[list[str], list[list[str]]]

_FAIRED_KEYS = ("speed_m_s", "froude", "resistance_n", "ct", "cr", "sinkage_m", "trim_deg", "ship_speed_m_s")
_PERCENT = Shown("", "%", 100, 2)


def points(rows: Rows, keys: Sequence[str], channels: Sequence[str] = ()) -> TextTable:
    """With those of `keys` and `channels` that any point has."""
    keys = [key for key in keys if any(point.results.get(key) is not None for _, point in rows)]
    shown = {
        name: shown_channel(name, p.channels[name].unit) for name in channels for _, p in rows if name in p.channels
    }
    cells = []
    for run, point in rows:
        means = [(each, point.channels.get(name)) for name, each in shown.items()]
        cells.append(
            [
                run.name + "*" * any(flag.severity == "warning" for flag in (*run.flags, *point.flags)),
                *(SHOWN[key].of(point.results, key) for key in keys),
                *(each.with_uncertainty(mean.mean, mean.u95) if mean else NO_VALUE for each, mean in means),
            ]
        )
    return ["Run", *(each.stacked for each in (*map(SHOWN.__getitem__, keys), *shown.values()))], cells


def faired(rows: Sequence[Values]) -> TextTable:
    return values(rows, (*_FAIRED_KEYS, "ship_power_w", "plate_cf", "alpha"))


def values(rows: Sequence[Values], keys: Sequence[str] = ()) -> TextTable:
    """Of those of `keys`, by default the rows' own, that any row has."""
    wanted = keys or dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row if key in SHOWN)
    keys = [key for key in wanted if any(row.get(key) is not None for row in rows)]
    return [SHOWN[key].stacked for key in keys], [[SHOWN[key].of(row, key) for key in keys] for row in rows]


def in_parts(table: TextTable, most: int = 9) -> list[TextTable]:
    """A wide table as several, each beginning with its first column."""
    headings, rows = table
    others = np.arange(1, len(headings))
    parts = np.array_split(others, -(-len(others) // (most - 1))) if len(others) and rows else []
    return [([headings[n] for n in (0, *part)], [[row[n] for n in (0, *part)] for row in rows]) for part in parts]


def all_studies(result: CampaignResult) -> dict[str, Study]:
    return {
        f"{name}: {study.title}{'' if study.measured else ', from MADE-UP data'}": study
        for name, condition in result.conditions.items()
        for study in condition.studies.values()
    }


def study_remarks(study: Study) -> list[str]:
    flags = [f"{flag.severity.capitalize()}: {flag.message}" for flag in gravest_first(study.flags)]
    return [text for text in (summary_text(study.summary, study.summary), *flags) if text]


def model_title(check: ModelCheck) -> str:
    waterway = f"is {check.waterway.replace('_', ' ')}" if check.waterway else "cannot be judged"
    has_gaps = check.waterway and any(item.outcome == "unknown" and item.clause == "M2.1.1" for item in check.items)
    return f"{check.condition}: the waterway {waterway}{', as far as is known' if has_gaps else ''}."


def model_items(check: ModelCheck) -> TextTable:
    signs = {"pass": "✔ pass", "fail": "✖ FAIL", "info": "", "unknown": "not known"}
    rows = [[item.subject, item.clause, signs[item.outcome], item.text] for item in check.items]
    return ["Subject", "Clause", "Outcome", "Finding"], rows


def curve_title(curve: Curve) -> str:
    at = "" if curve.temperature_c is None else f" at {curve.temperature_c:g} °C"
    return f"{curve.name}{at}{'' if curve.measured else ', from MADE-UP data'}"


def round_speeds(curve: Curve) -> list[float]:
    """Some ten to twenty, within the curve."""
    low, high = sorted(curve.speed_range_m_s)
    decade = 10 ** math.floor(math.log10((high - low) / 20))
    step = next(decade * each for each in (1, 2, 2.5, 5, 10) if (high - low) / (decade * each) <= 20)
    speeds = np.arange(math.floor(low / step), math.ceil(high / step) + 1) * step
    return [round(float(speed), 6) for speed in speeds if curve.covers(speed)]


def compared(curves: Sequence[Curve]) -> TextTable:
    """Each curve's resistance against the first one's. Their bands are taken as independent, which errs wide."""
    first, *others = curves
    cells = []
    for speed in round_speeds(first) if first.is_faired else ():
        if any(other.covers(speed) for other in others):
            cells.append([SHOWN["speed_m_s"].text(speed), *(_difference(first, other, speed) for other in others)])
    return [SHOWN["speed_m_s"].stacked, *(other.name for other in others)], cells


def _difference(first: Curve, other: Curve, speed: float) -> str:
    if not other.covers(speed):
        return NO_VALUE
    (base, base_u95), (own, own_u95) = (np.ravel(curve.resistance(np.array([speed]))) for curve in (first, other))
    return Shown("", "%", 100, 1).with_uncertainty(
        own / base - 1, math.hypot(own_u95, base_u95 * own / base) / abs(base)
    )


def point_budgets(rows: Rows) -> TextTable:
    own = [(run, point, point.budget) for run, point in rows if point.budget]
    headings, cells = _budgets([budget for _, _, budget in own])
    leads = [[run.name, SHOWN["speed_m_s"].text(point.results["speed_m_s"])] for run, point, _ in own]
    return ["Run", SHOWN["speed_m_s"].stacked, *headings], [a + b for a, b in zip(leads, cells, strict=True)]


def repeat_budgets(sets: Sequence[RepeatSet]) -> TextTable:
    headings, cells = _budgets([each.budget for each in sets])
    speed, force = SHOWN["speed_m_s"], SHOWN["resistance_n"]
    leads = [
        [
            runs_text(each.runs),
            speed.text(each.speed_m_s),
            force.with_uncertainty(each.resistance_n, abs(each.resistance_n) * each.budget.u95),
        ]
        for each in sets
    ]
    return ["Runs", speed.stacked, force.stacked, *headings], [a + b for a, b in zip(leads, cells, strict=True)]


def _budgets(budgets: Sequence[Budget]) -> TextTable:
    names = [name for name in SOURCES if any(each.sources.get(name) is not None for each in budgets)]
    headings = [*(f"{name.capitalize()}\n%" for name in names), "95% of R\n%", "95% of CT\n%", "Largest"]
    return headings, [
        [*map(_PERCENT.text, (*map(each.sources.get, names), each.u95, each.ct_u95)), each.dominant] for each in budgets
    ]
