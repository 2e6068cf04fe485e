"""Choosing the reader for a file. The file's first bytes decide, because many .xls files are plain text."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from daq_app.errors import InputError, suggest
from daq_app.importers import limits
from daq_app.importers.parsing.text import read_text
from daq_app.importers.readers import catman, catman_binary, excel, lvm, matlab, tdms
from daq_app.importers.readers.delimited import read_delimited
from daq_app.importers.table import ReadOptions, Table

# To add a format, write a reader, list it here, and add its file ending to SUFFIXES.
BINARY_READERS: dict[bytes, Callable[[Path, ReadOptions], list[Table]]] = {
    tdms.SIGNATURE: tdms.read_tdms,
    excel.ZIP_SIGNATURE: excel.read_excel,
    excel.XLS_SIGNATURE: excel.read_excel,
    matlab.SIGNATURE + b"5.0 MAT": matlab.read_matlab,
    matlab.SIGNATURE + b"7.3 MAT": matlab.read_matlab,
    **dict.fromkeys(catman_binary.SIGNATURES, catman_binary.read_catman_binary),
}
TEXT_READERS: dict[str, Callable[[Path, str, ReadOptions], list[Table]]] = {
    catman.SIGNATURE: catman.read_catman,
    lvm.SIGNATURE: lvm.read_lvm,
    "": read_delimited,
}
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".prn", ".log", ".lvm")
SUFFIXES = (*_TEXT_SUFFIXES, ".bin", ".tdms", ".xlsx", ".xlsm", ".xls", ".mat")
"""The endings of the files that are taken from a folder."""


def read_tables(path: Path, reading: ReadOptions) -> list[Table]:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    try:
        limits.check(path, path.stat().st_size, limits.FILE_BYTES, "bytes")
        tables = _with_repeats_numbered([table for table in _read(path, reading) if len(table.lines)])
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Close the program that holds it.") from None
    if not tables:
        raise InputError(f"{path} has no rows of numbers. Check that the logger finished writing it.")
    if not reading.part:
        return tables
    if chosen := [table for table in tables if table.part.casefold() == reading.part.casefold()]:
        return chosen
    hint = suggest(reading.part, [table.part for table in tables if table.part])
    raise InputError(f"{path} has no sheet or group '{reading.part}' with numbers. {hint}")


def _with_repeats_numbered(tables: list[Table]) -> list[Table]:
    counts, seen = (
        Counter((table.part, column.name) for table in tables for column in table.columns),
        Counter[tuple[str, str]](),
    )
    numbered = []
    for table in tables:
        columns, times = list(table.columns), table.times
        for index, column in enumerate(table.columns):
            if counts[key := (table.part, column.name)] > 1 and column.name:
                seen[key] += 1
                columns[index] = replace(column, repeat=seen[key])
                times = columns[index] if column is times else times
        numbered.append(replace(table, columns=columns, times=times))
    return numbered


def _read(path: Path, reading: ReadOptions) -> list[Table]:
    with path.open("rb") as file:
        start = file.read(64)
    for signature, read_binary in BINARY_READERS.items():
        if start.startswith(signature):
            _check_transposing(path, reading, read_binary)
            return read_binary(path, reading)
    if path.suffix.lower() == ".mat" and b"\0" in start:  # Version 4 has no signature.
        return matlab.read_matlab(path, reading)
    text, remarks = read_text(path, reading.encoding)
    read = next(reader for signature, reader in TEXT_READERS.items() if text[:64].lstrip().startswith(signature))
    _check_transposing(path, reading, read)
    return [replace(table, remarks=[*remarks, *table.remarks]) for table in read(path, text, reading)]


def _check_transposing(path: Path, reading: ReadOptions, reader: object) -> None:
    if reading.transpose and reader not in (read_delimited, excel.read_excel, matlab.read_matlab):
        raise InputError(f"{path} is in a format that says where its channels are. Leave out --transpose.")
