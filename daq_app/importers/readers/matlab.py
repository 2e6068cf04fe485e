"""MATLAB files. The vectors of one struct and one length make a table, and so do a matrix's columns."""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from daq_app.errors import InputError
from daq_app.importers import limits
from daq_app.importers.parsing.header import stated_date
from daq_app.importers.readers.binary import column_of, reading_as
from daq_app.importers.table import Column, ReadOptions, Table

SIGNATURE = b"MATLAB "

_RATE_NAMES = ("fs", "rate", "rate_hz", "samplerate", "sample_rate", "samplingrate", "sampling_rate")
_NUMERIC = {"double", "single", "logical", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
_COMPRESSED = 15
_DEEPEST = 8
_MOST_QUANTITIES = 100

Struct = dict[str, Any]


def read_matlab(path: Path, reading: ReadOptions) -> list[Table]:
    with reading_as(path, "a MATLAB file"):
        variables = _read_hdf5(path) if h5py.is_hdf5(path) else _read_classic(path)
        tables = list(_tables(path, "", variables, None, reading.transpose))
    if not tables:
        raise InputError(
            f"{path} holds no vectors of numbers. MATLAB's tables and time series cannot be read outside it: "
            "save table2struct(T, 'ToScalar', true) instead."
        )
    limits.check(path, sum(len(table.columns) for table in tables), limits.COLUMNS, "columns")
    return tables


def _read_classic(path: Path) -> Struct:
    from scipy.io import loadmat

    limits.check(path, _unpacked_bytes(path), limits.UNPACKED_BYTES, "bytes unpacked")
    with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        return {name: value for name, value in loadmat(file, simplify_cells=True).items() if name[:2] != "__"}


def _unpacked_bytes(path: Path) -> int:
    """Return the size of all variables when unpacked. Each packed variable begins with its size."""
    total = 0
    with path.open("rb") as file:
        header = file.read(128)
        tag = struct.Struct("<II" if header[126:] == b"IM" else ">II")
        while header.startswith(SIGNATURE) and len(start := file.read(tag.size)) == tag.size:
            kind, size = tag.unpack(start)
            end = file.tell() + size
            is_packed = kind == _COMPRESSED
            total += tag.unpack(zlib.decompressobj().decompress(file.read(4096), tag.size))[1] if is_packed else size
            file.seek(end)
    return total


def _read_hdf5(path: Path) -> Struct:
    total = 0

    def read(group: Any, depth: int) -> Struct:
        nonlocal total
        fields: Struct = {}
        for name in group:
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            kind = item.attrs.get("MATLAB_class", b"")
            kind = kind.decode() if isinstance(kind, bytes) else kind
            if isinstance(item, h5py.Group):
                if kind == "struct" and depth < _DEEPEST:
                    fields[name] = read(item, depth + 1)
            elif kind in (*_NUMERIC, "char") and not (
                item.attrs.get("MATLAB_empty") or item.external or item.is_virtual
            ):
                total += 8 * item.size
                limits.check(path, total, limits.UNPACKED_BYTES, "bytes unpacked")
                values = np.squeeze(item[()]).T
                fields[name] = "".join(map(chr, values.ravel())) if kind == "char" else values
        return fields

    with h5py.File(path, "r", locking=False) as file:
        return read(file, 0)


def _tables(path: Path, part: str, fields: Struct, rate_hz: float | None, transpose: bool) -> Iterator[Table]:
    date = stated_date([(0, [name, value]) for name, value in fields.items() if isinstance(value, str)])
    rate_hz = _rate(fields) or rate_hz
    units = fields.get("units", fields.get("unit"))
    by_length: dict[int, list[Column]] = {}
    remarks: dict[int, list[str]] = {}
    for name, value in fields.items():
        inner = f"{part}.{name}" if part else name
        if isinstance(value, dict):
            yield from _tables(path, inner, value, rate_hz, transpose)
        elif isinstance(value, list) and all(isinstance(item, dict) for item in value):
            for number, item in enumerate(value, start=1):
                yield from _tables(path, f"{inner}({number})", item, rate_hz, transpose)
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.size > 1 and value.ndim <= 2:
            unit = units.get(name) if isinstance(units, dict) else None if name.casefold() in ("t", "time") else units
            if value.ndim == 2:
                value, remark = _by_rows(name, value, transpose)
                remarks.setdefault(value.shape[1], []).extend(remark)
            for label, vector in _vectors(path, name, value):
                column = column_of(str(path), label, unit if isinstance(unit, str) and unit else None, vector)
                by_length.setdefault(len(vector), []).append(column)
    for count, columns in by_length.items():
        yield Table(
            path, columns, np.arange(1, count + 1), remarks.get(count, []), part, "sample", rate_hz=rate_hz, date=date
        )


def _by_rows(name: str, matrix: np.ndarray, transpose: bool) -> tuple[np.ndarray, list[str]]:
    """Return the matrix with a quantity in each row.

    The samples run along its longer side, or its shorter if transposed.
    """
    is_wide = matrix.shape[0] < matrix.shape[1]
    if transpose and max(matrix.shape) <= _MOST_QUANTITIES:
        remark = f"'{name}' was transposed, so {name}(1) is its first {'column' if is_wide else 'row'}"
        return matrix.T if is_wide else matrix, [remark]
    if is_wide:
        return matrix, [f"'{name}' has more columns than rows, so {name}(1) is its first row and not its first column"]
    return matrix.T, [f"'{name}' is too long to be transposed, so {name}(1) is its first column"] if transpose else []


def _vectors(path: Path, name: str, vectors: np.ndarray) -> list[tuple[str, np.ndarray]]:
    if vectors.ndim == 1:
        return [(name, vectors)]
    limits.check(path, len(vectors), limits.COLUMNS, "columns")
    return [(f"{name}({number})", vector) for number, vector in enumerate(vectors, start=1)]


def _rate(fields: Struct) -> float | None:
    for name, value in fields.items():
        is_scalar = isinstance(value, int | float | np.ndarray | np.number) and np.ndim(value) == 0
        if is_scalar and name.casefold() in (*_RATE_NAMES, "dt") and 0 < float(value) < math.inf:
            return 1 / float(value) if name.casefold() == "dt" else float(value)
    return None
