"""What the binary formats share: an array as a column, and a library's failure as our message."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from daq_app.errors import InputError
from daq_app.importers.parsing import stamps
from daq_app.importers.parsing.numbers import BadCell, read_numbers
from daq_app.importers.table import Column


@contextmanager
def reading_as(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, PermissionError):
        raise
    except BaseException as error:  # Damage makes the libraries raise anything, and a panic in Rust is no Exception.
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(
            f"{path} is not a text file, and cannot be read as {kind} ({cause}). "
            "It may be damaged or locked with a password: save it again, or as CSV."
        ) from None


def column_of(where: str, name: str, unit: str | None, values: np.ndarray) -> Column:
    if values.dtype.kind == "M":
        seconds = (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        return replace(Column.of(name, "s", seconds), is_stamp=True, first_stamp=utc_text(values[0]))
    is_stamp = values.dtype.kind in "OUS" and len(values) > 0 and stamps.is_stamp(str(values[0]))
    numbers, first = partial(_numbers, where, name, values, is_stamp), str(values[0]) if is_stamp else None
    return Column(name, "s" if is_stamp else unit, numbers, is_stamp, first_stamp=first)


def utc_text(stamp: np.datetime64) -> str:
    return f"{np.datetime_as_string(stamp, 'ms')}Z"


def _numbers(where: str, name: str, values: np.ndarray, is_stamp: bool) -> np.ndarray:
    try:
        if values.dtype.kind in "biuf":
            with np.errstate(invalid="ignore"):
                numbers = values.astype(float)
        else:
            cells = [str(value).strip() for value in values]
            numbers = stamps.read_stamps(cells) if is_stamp else read_numbers(cells, None, None)
        if np.isinf(numbers).any():
            raise BadCell(int(np.argmax(np.isinf(numbers))), "is not a measurement. Put NaN in its place.")
    except BadCell as bad:
        cell = str(values[bad.place])[:40]
        raise InputError(f"{where}, sample {bad.place + 1}, column '{name}': '{cell}' {bad.problem}") from None
    return numbers
