"""Results and time series as plain columns with units, ready for any of the export formats."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.curves.budget import SOURCES
from daq_app.analysis.estimate import provisional_keys
from daq_app.analysis.prediction.results import Predictions
from daq_app.analysis.results import Budget, Point, RunResult, StudyKey
from daq_app.report.text.display import origin_of
from daq_app.report.text.quantities import QUANTITIES
from daq_app.report.text.review_log import logbook_of
from daq_app.report.text.tables import round_speeds
from daq_app.storage.run_file import StoredRun
from daq_app.storage.series import Samples, Series
from daq_app.valid_text import with_valid_text

Cell = str | float | bool | None

_SUMMARY_PREFIX = "all_"
_STATISTICS = ("mean", "u95", "std", "min", "max", "zero")


@dataclass(frozen=True)
class SheetColumn:
    name: str
    unit: str
    values: Sequence[Cell] | Samples

    @property
    def heading(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


@dataclass(frozen=True)
class Sheet:
    """A table for export. Its columns may differ in length."""

    name: str
    columns: list[SheetColumn]

    @property
    def length(self) -> int:
        return max((len(column.values) for column in self.columns), default=0)


def unit_of(key: str) -> str:
    """Return the unit of a column of results or of their uncertainties. Other columns have none."""
    quantity = QUANTITIES.get(key.removeprefix(_SUMMARY_PREFIX).removesuffix("_u95"))
    return quantity.display_unit.stored if quantity else ""


def first_headings(name: str) -> str | None:
    """Return how the headings of the table with this name begin in a CSV file, or None if no table has that name."""
    if name in ("repeats", "prediction", *get_args(StudyKey)):
        return "condition,data,"
    return (
        "time [s]," if re.fullmatch(r"run_\w+", name) else {"points": "run,point,", "curves": "curve,data,"}.get(name)
    )


def result_sheets(result: CampaignResult, with_curves: bool) -> list[Sheet]:
    """Return the table of points, then those of the curves, repeats and studies if `with_curves`."""
    sheets = [_points(result)]
    if with_curves:
        curves = [
            {"curve": name, "data": _data(curve.measured), **row, "remarks": "\n".join(curve.remarks)}
            for name, curve in result.curves.items()
            if curve.is_faired
            for row in curve.table(round_speeds(curve))
        ]
        repeats = [
            {"condition": name, "data": _data(repeat_set.measured), "runs": " ".join(repeat_set.runs)}
            | {"speed_m_s": repeat_set.speed_m_s, "resistance_n": repeat_set.resistance_n, "std_n": repeat_set.std_n}
            | _budget(repeat_set.budget)
            for name, condition in result.conditions.items()
            for repeat_set in condition.repeats
        ]
        tables: dict[str, Any] = {"curves": curves, "repeats": repeats}
        for name, condition in result.conditions.items():
            for key, study in condition.studies.items():
                lead = {"condition": name, "data": _data(study.measured)}
                end: dict[str, Cell] = {f"{_SUMMARY_PREFIX}{k}": v for k, v in study.summary.items()}
                end["remarks"] = "\n".join(flag.message for flag in study.flags)
                tables[key] = [*tables.get(key, ()), *(lead | row | end for row in study.rows)]
        sheets += [_sheet(name, rows) for name, rows in tables.items() if rows]
    return sheets


def prediction_sheets(predictions: Predictions) -> list[Sheet]:
    """Return the table of every condition's prediction, or none if there is no prediction."""
    rows = [
        {"condition": name, "data": _data(prediction.measured), **row}
        | {f"{_SUMMARY_PREFIX}{key}": speed for key, speed in prediction.speeds.items()}
        | {"remarks": "\n".join(flag.message for flag in prediction.flags)}
        for name, prediction in predictions.conditions.items()
        for row in prediction.rows
    ]
    return [_sheet("prediction", rows)] if rows else []


def series_sheet(name: str, run: StoredRun, result: RunResult) -> Sheet:
    """Return a run's calibrated samples, with no zero subtracted. Channels with equal times share a time column."""
    clocks: dict[object, list[SheetColumn]] = {}
    for channel in run.setup.channels:
        series = run.series[channel.name]
        clock = (series.rate_hz, series.start_s, len(series), None if series.rate_hz else channel.stream)
        if clock not in clocks:
            clocks[clock] = [SheetColumn(f"time_of_{channel.name}" if clocks else "time", "s", _Times(series))]
        clocks[clock].append(SheetColumn(channel.name, channel.unit, series.value))
    columns = [column for group in clocks.values() for column in group]
    return Sheet(name, columns if result.measured else [*columns, SheetColumn("MADE_UP_DATA", "", ())])


@dataclass(frozen=True)
class _Times:
    series: Series

    def __len__(self) -> int:
        return len(self.series)

    def __getitem__(self, part: slice, /) -> np.ndarray:
        return np.round(self.series.time_at(np.arange(*part.indices(len(self)))), 9)


def _points(result: CampaignResult) -> Sheet:
    rows = [
        {"run": run.run or run.name, "point": number if point else None, "condition": run.condition}
        | {"data": origin_of(run) or "measured", "verdict": (point or run).verdict}
        | {"used": bool(point and point.counts)}
        | (dict(_numbers(point)) if point else {})
        | {"started_utc": run.started_utc.isoformat(timespec="seconds"), "wait_s": run.wait_s}
        | {"first_of_day": run.first_of_day, "excluded": point.excluded if point else run.excluded}
        | {"flags": " ".join(flag.code for flag in (*run.flags, *(point.flags if point else ())))}
        | {"notes": "\n".join(run.notes), "title": result.title, "date_known_to": run.date_known_to}
        | {"logbook": "\n".join(logbook_of(run))}
        for run in result.runs
        for number, point in enumerate(run.points or (None,), start=1)
    ]
    units = {
        f"{name}_channel_{key}": channel.unit
        for run in result.runs
        for point in run.points
        for name, channel in point.channels.items()
        for key in _STATISTICS
    }
    return _sheet("points", rows, units)


def _numbers(point: Point) -> Iterator[tuple[str, Cell]]:
    yield from point.results.items()
    yield from zip(("window_start_s", "window_end_s"), point.window_s or (None, None), strict=True)
    yield from _budget(point.budget).items() if point.budget else ()
    for name, channel in point.channels.items():
        yield from ((f"{name}_channel_{key}", getattr(channel, key)) for key in _STATISTICS)


def _budget(budget: Budget) -> dict[str, Cell]:
    shares = {name: budget.sources.get(name) for name in SOURCES} | {"u95": budget.u95, "ct_u95": budget.ct_u95}
    return {f"budget_{name}": share for name, share in shares.items()} | {"budget_dominant": budget.dominant}


def _data(measured: bool) -> str:
    return "measured" if measured else "SIMULATED"


def _sheet(name: str, rows: Sequence[Mapping[str, Any]], units: Mapping[str, str] | None = None) -> Sheet:
    keys = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    cells = {key: with_valid_text([row.get(key) for row in rows]) for key in keys}
    columns = [SheetColumn(key, (units or {}).get(key, unit_of(key)), cells[key]) for key in keys]
    provisional = [" ".join(provisional_keys(row)) for row in rows]
    return Sheet(name, [*columns, SheetColumn("provisional", "", provisional)] if any(provisional) else columns)
