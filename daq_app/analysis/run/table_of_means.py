"""A table of means, in which each row is a point, or the zero of the others."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.flags import Flag, figures, note, warning
from daq_app.analysis.results import ChannelResult
from daq_app.analysis.run.dead_columns import dead_columns
from daq_app.config.kinds import KindTraits
from daq_app.config.roles import default_zero
from daq_app.storage.series import Series
from daq_app.storage.setup import CONSTANT, ChannelRecipe, RunSetup

_LOADS_AT_REST = ("thrust", "shaft_speed", "advance_ratio", "wave_amplitude", "wave_height")
_STILL_M_S, _STILL_SHARE = 0.02, 0.02
# Shares of the resistance. Rows at rest that differ by more than the second are measurements of something else.
_ZEROS_DRIFT, _ZEROS_CONTRADICT = 0.01, 0.5


@dataclass(frozen=True)
class Row:
    channels: dict[str, ChannelResult]
    flags: tuple[Flag, ...]
    is_zero: bool


@dataclass(frozen=True)
class RowOrigins:
    """Where the stored rows stood in their file. Release 0.1 did not keep that."""

    places: list[int]
    word: str
    is_zeroed: bool

    @classmethod
    def of(cls, setup: RunSetup) -> "RowOrigins":
        source = json.loads(setup.texts.get("source", "{}"))
        return cls(source.get("rows", []), source.get("row_word", ""), source.get("options", {}).get("zeroed", False))

    def name(self, row: int) -> str:
        """Return the row's name for a message. Rows are numbered as their points are."""
        return f"Row {row + 1}" + (f" ({self.word} {self.places[row]} of the file)" if self.places else "")


def without_row_name(message: str) -> str:
    return re.sub(r"^Row \d+( \(\w+ \d+ of the file\))?: ", "", message)


def rows_at_rest(columns: Mapping[str, np.ndarray], kind: KindTraits) -> np.ndarray:
    """Return which rows are zeros."""
    speed = np.abs(columns.get("speed", np.full(len(next(iter(columns.values()))), np.nan)))
    if not kind.has_curve or any(name.startswith(_LOADS_AT_REST) for name in columns):
        return np.zeros(len(speed), bool)
    return np.asarray(speed < min(_STILL_M_S, _STILL_SHARE * np.fmax.reduce(speed, initial=0)))


def rows_of_means(
    setup: RunSetup, channels: Mapping[str, ChannelRecipe], series: Mapping[str, Series], kind: KindTraits
) -> tuple[list[Row], list[Flag]]:
    """Return the rows that have a point's number, and the flags of the whole table."""
    origins, columns = RowOrigins.of(setup), {name: column.value[:] for name, column in series.items()}
    is_zero = rows_at_rest(columns, kind)
    order = np.array(origins.places or range(len(is_zero)))
    zeros: dict[str, np.ndarray] = {}
    remarks = []
    if is_zero.any():
        is_subtracted, remark = _use_of_zeros(columns.get("resistance"), is_zero, origins.is_zeroed)
        remarks.append(remark)
        for name, values in columns.items() if is_subtracted else ():
            if default_zero(name, channels[name].unit) == "rest" and CONSTANT not in channels[name].settings:
                zeros[name] = _zeros_before(values, is_zero, order)
    dead = tuple(dead_columns(channels, {name: values[~is_zero] for name, values in columns.items()}, kind))
    drifts = np.zeros(len(is_zero))
    if "resistance" in zeros:
        drifts = np.abs(_zeros_before(columns["resistance"], is_zero, -order) - zeros["resistance"])

    # Reviews know a point by its number, so only the zeros that an import put last can go without one.
    count = int(np.flatnonzero(~is_zero).max(initial=-1)) + 1 if origins.places else len(is_zero)
    rows = []
    for row in range(count):
        results = {
            name: _result(channels[name], values[row], zeros[name][row] if name in zeros else math.nan)
            for name, values in columns.items()
        }
        flags = () if is_zero[row] else (*dead, *_drifted(drifts[row], results.get("resistance")))
        rows.append(Row(results, flags, bool(is_zero[row])))
    return rows, remarks


def _result(channel: ChannelRecipe, value: float, zero: float) -> ChannelResult:
    def number(stored: float) -> float | None:
        shown = math.degrees(math.atan(stored)) if channel.operation == "angle" else float(stored)
        return shown if math.isfinite(shown) else None

    return ChannelResult(channel.unit, zero=number(zero), mean=number(value - (0 if math.isnan(zero) else zero)))


def _use_of_zeros(force: np.ndarray | None, is_zero: np.ndarray, is_zeroed: bool) -> tuple[bool, Flag]:
    """Return whether the rows at rest are subtracted, and the flag that says so."""
    if is_zeroed:
        return False, note("zero_row", "Rows at zero speed are no points. The table was imported as zeroed already.")
    at_rest = np.empty(0) if force is None else force[is_zero & np.isfinite(force)]
    if force is None or not len(at_rest):
        return True, note("zero_row", "Rows at zero speed are no points. What they hold was subtracted as the zero.")
    span = f"{at_rest.min():.4g} N" if np.ptp(at_rest) == 0 else f"{at_rest.min():.4g} to {at_rest.max():.4g} N"
    if np.ptp(at_rest) > _ZEROS_CONTRADICT * np.fmax.reduce(np.abs(force[~is_zero] - np.median(at_rest)), initial=0):
        message = (
            f"The rows at zero speed read {span}, which is too far apart for zeros, so nothing was subtracted. "
            "If the table holds several tests, split it into a sheet or file for each, and import those. "
            "If it is zeroed already, give --zeroed, and exclude the rows of other tests in the review."
        )
        return False, warning("no_zero", message, "resistance")
    if len(at_rest) == 1:
        return True, note("zero_row", f"The row at zero speed is the zero: its {span} was subtracted from the others.")
    return True, note("zero_row", f"The rows at zero speed are zeros ({span}). Each point has the one before it.")


def _zeros_before(values: np.ndarray, is_zero: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Return each row's zero: the last before it in the file, or else the first."""
    rows = np.flatnonzero(is_zero & np.isfinite(values))
    if not len(rows):
        return np.full(len(values), np.nan)
    rows = rows[np.argsort(order[rows])]
    return np.asarray(values[rows][np.maximum(np.searchsorted(order[rows], order, "right") - 1, 0)])


def _drifted(drift_n: float, force: ChannelResult | None) -> Iterator[Flag]:
    if force and force.mean and drift_n > _ZEROS_DRIFT * abs(force.mean):
        message = (
            f"The zeros before and after this row differ by {figures(drift_n)} N, which is "
            f"{figures(100 * drift_n / abs(force.mean))}% of its resistance. Check when the zero moved."
        )
        yield warning("zero_drift", message, "resistance")
