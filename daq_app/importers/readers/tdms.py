"""NI's TDMS files. The channels of a group that share a clock make one table."""

import logging
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from daq_app.errors import InputError
from daq_app.importers import limits
from daq_app.importers.parsing import stamps
from daq_app.importers.readers.binary import column_of, reading_as, utc_text
from daq_app.importers.table import Column, ReadOptions, Table

SIGNATURE = b"TDSm"

_SCALE_TYPE = re.compile(r"NI_Scale\[\d+\]_Scale_Type")
_DATE_KEY = re.compile(r"date[ _/]?(time)?|start[ _]?time", re.IGNORECASE)
_YEAR_1980_S, _YEAR_2100_S = 3.2e8, 4.1e9

Properties = dict[str, Any]


def read_tdms(path: Path, reading: ReadOptions) -> list[Table]:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.CRITICAL)
    # Given a name, npTDMS would trust an index file beside it, which may be stale.
    with reading_as(path, "TDMS"), path.open("rb") as stream:
        channels = [channel for group in TdmsFile.read_metadata(stream).groups() for channel in group.channels()]
        limits.check(path, len(channels), limits.COLUMNS, "channels")
        limits.check(path, 8 * sum(map(len, channels)), limits.UNPACKED_BYTES, "bytes of numbers")
        stream.seek(0)
        file = TdmsFile.read(stream)
        is_cut = file.file_status.incomplete_final_segment
        remarks = ["the file is cut short, and what it holds was read"] if is_cut else []
        return [table for group in file.groups() for table in _tables(path, file, group, remarks)]


def _tables(path: Path, file: Any, group: Any, remarks: list[str]) -> list[Table]:
    by_clock: dict[tuple[int, float | None, float | None], list[Column]] = {}
    for channel in filter(len, group.channels()):
        column = _column(f"{path}, '{group.name}'", channel, (channel.properties, group.properties, file.properties))
        by_clock.setdefault((len(channel), *_clock(channel.properties)), []).append(column)
    tables = []
    for (count, rate_hz, start_s), columns in by_clock.items():
        times = next((column for column in columns if column.is_stamp), None)
        if start_s and _YEAR_1980_S < start_s < _YEAR_2100_S:
            date: str | None = f"{stamps.text_of(start_s)}Z"
        else:
            date = None if times else _stated_date(group.properties) or _stated_date(file.properties)
        lines = np.arange(1, count + 1)
        tables.append(Table(path, columns, lines, remarks, group.name, "sample", times, rate_hz, start_s, date))
    return tables


def _column(where: str, channel: Any, levels: Sequence[Properties]) -> Column:
    """Return a channel as a column.

    `levels` are the properties of the channel, group and file; any may hold its scale.
    """
    unit = str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or "").strip()
    try:
        _check_scale(levels)
        values = np.asarray(channel[:])
    except Exception as error:  # npTDMS raises plain Exceptions, among others. The other channels are still of use.
        message = (
            f"{where}, column '{channel.name}': its numbers are raw, and its scale cannot be applied ({error}). "
            "Export the scaled values from LabVIEW or DIAdem."
        )

        def refuse() -> np.ndarray:
            raise InputError(message)

        return Column(channel.name, unit or None, refuse)
    return column_of(where, channel.name, unit or None, values)


def _check_scale(levels: Sequence[Properties]) -> None:
    """Raise ValueError for a kind of scale that npTDMS does not know, because it would return the raw numbers."""
    from nptdms.scaling import get_scaling

    for properties in levels:
        kinds = [str(value) for key, value in properties.items() if _SCALE_TYPE.fullmatch(key)]
        if kinds and properties.get("NI_Scaling_Status") != "scaled" and properties.get("NI_Number_Of_Scales") != 0:
            if get_scaling(properties, {}, {}) is None:
                raise ValueError(f"of the kind {', '.join(kinds)}")
            return


def _stated_date(properties: Properties) -> str | None:
    dates = (value for key, value in properties.items() if _DATE_KEY.fullmatch(key))
    return next((utc_text(date) if isinstance(date, np.datetime64) else str(date) for date in dates), None)


def _clock(properties: Properties) -> tuple[float | None, float | None]:
    interval = float(properties.get("wf_increment") or 0)
    if not (interval > 0 and math.isfinite(1 / interval) and math.isfinite(interval)):
        return None, None
    start_s, stamp = float(properties.get("wf_start_offset") or 0), properties.get("wf_start_time")
    if isinstance(stamp, np.datetime64):
        # A waveform without a start has LabVIEW's epoch, 1904.
        start_s += max(0.0, float((stamp - np.datetime64(0, "s")) / np.timedelta64(1, "s")))
    return float(f"{1 / interval:.12g}"), start_s if math.isfinite(start_s) else None
