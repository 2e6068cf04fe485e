"""A table of means, in which each row is a point."""

import math
from collections.abc import Mapping

import numpy as np

from daq_app.analysis.flags import Flag
from daq_app.analysis.results import ChannelResult
from daq_app.storage.series import Series
from daq_app.storage.setup import Channel, RunSetup

Row = tuple[dict[str, ChannelResult], tuple[Flag, ...]]


def rows_of_means(
    setup: RunSetup, channels: Mapping[str, Channel], series: Mapping[str, Series]
) -> tuple[list[Row], list[Flag]]:
    """Return each row's means and flags, and the flags of the whole table."""
    columns = {name: each.value[:] for name, each in series.items()}
    columns |= {name: np.degrees(np.arctan(columns[name])) for name in channels if channels[name].operation == "angle"}
    rows = [
        {
            name: ChannelResult(channels[name].unit, mean=float(value) if math.isfinite(value) else None)
            for name, value in zip(columns, row, strict=True)
        }
        for row in zip(*columns.values(), strict=True)
    ]
    return [(row, ()) for row in rows], []
