"""ROLE=EXPR: which columns of a file make which channel."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from calibrations.curve import IDENTITY, Curve
from daq_app.config.roles import ROLES
from daq_app.errors import InputError, suggest
from daq_app.importers.constants import constant_of, is_constant
from daq_app.importers.overloads import overloads_in
from daq_app.importers.table import Column, Table
from daq_app.importers.units import conversion, stored_unit, unit_ending
from daq_app.storage.setup import CONSTANT, OVERLOADS

TIME = "time"

_MOST_LISTED = 40
_MOST_SIGNS = 40
_LARGEST = 1e30
_REPEAT = re.compile(r"(.*?) ?#([1-9]\d{0,3})")
# What loggers write for no reading.
_NO_READING_CODES = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -999999.0, -1e6)

Terms = list[tuple[int, list[Column]]]


@dataclass(frozen=True)
class Expression:
    """A signed sum of one table's columns."""

    text: str
    table: Table
    terms: list[tuple[int, Column]]
    unit: str | None
    """As the user gave it."""
    constant: float | None = None
    """If set, the one column is generated, and has this value in every row."""


@dataclass(frozen=True)
class Mapped:
    raw: np.ndarray
    raw_unit: str
    curve: Curve
    unit: str
    is_unit_assumed: bool
    remarks: list[str]
    settings: dict[str, str]
    """The settings that the run's channel stores."""


def resolve_all(tables: Sequence[Table], mappings: Mapping[str, str]) -> dict[str, Expression]:
    """Resolve the mapping of every role except the time, which each table finds for itself."""
    given = {role: text for role, text in mappings.items() if role != TIME}
    roles = {role: text for role, text in given.items() if not is_constant(text) or any(fits(t, text) for t in tables)}
    if not roles:
        raise InputError(f"{tables[0].path}: only constants are mapped. Map a column too, as in resistance=X.")
    # A workbook's summary sheet may repeat some of the names.
    whole = [table for table in tables if all(_parsed(table, text) for text in roles.values())]
    expressions = {role: resolve(whole or tables, role, text) for role, text in roles.items()}
    longest = max((expression.table for expression in expressions.values()), key=lambda table: len(table.lines))
    return {role: expressions.get(role) or _constant(longest, role, text) for role, text in given.items()}


def _constant(table: Table, role: str, text: str) -> Expression:
    value, unit = constant_of(table.path, role, text)
    column = Column.of(f"{value:g}", ROLES[role].unit if role in ROLES else None, np.full(len(table.lines), value))
    return Expression(text, table, [(1, column)], unit, value)


def resolve(tables: Sequence[Table], role: str, text: str) -> Expression:
    where = f"{tables[0].path}, --map {role}={text}"
    matches = [(table, parsed) for table in tables if (parsed := _parsed(table, text))]
    if not matches:
        raise InputError(f"{where}: {_mismatch_reason(tables, text)}")
    if len(parts := list(dict.fromkeys(table.part for table, _ in matches))) > 1:
        listed = ", ".join(f"'{part}'" for part in parts[:_MOST_LISTED])
        raise InputError(f"{where}: this matches each of {listed}. Choose one with --part, or write PART/COLUMN.")
    table, (terms, unit) = matches[0]
    for _, columns in terms:
        if (count := max(len(columns), len(matches))) > 1:
            alike = [column.label for other, _ in matches for column in columns_called(other, columns[0].name)]
            listed = ", ".join(f"'{label}'" for label in alike[:_MOST_LISTED])
            remedy = f"Choose one of {listed}" if len(alike) > 1 else "Give the exact name of one, as --list shows it"
            raise InputError(f"{where}: {count} columns are called '{columns[0].name}'. {remedy}.")
    return Expression(text, table, [(sign, columns[0]) for sign, columns in terms], unit)


def fits(table: Table, text: str) -> bool:
    return _parsed(table, text) is not None


def columns_in(table: Table, text: str) -> list[Column]:
    terms, _ = _parsed(table, text) or ([], None)
    return [column for _, columns in terms for column in columns]


def evaluate(role: str, expression: Expression) -> Mapped:
    where, columns = (
        f"{expression.table.path}, --map {role}={expression.text}",
        [column for _, column in expression.terms],
    )
    if role != TIME and any(column.is_stamp for column in columns):
        raise InputError(f"{where}: the column holds dates or clock times. Map it as time.")
    target = "s" if role == TIME else ROLES[role].unit if role in ROLES else None
    units = [expression.unit or column.unit or unit_ending(column.name, target) for column in columns]
    stated = next(filter(None, units), None)
    target = stored_unit(stated or "") if target is None else target
    raw_unit, remarks = stated or target, []
    if stated and not (expression.unit or any(column.unit for column in columns)):
        remarks.append(f"{role} was taken as {stated}, from its column's name")
    elif target and not all(units):
        remarks.append(f"{role} has no unit{' in some of its columns' if stated else ''}, and was taken as {raw_unit}")
    try:
        curve = conversion(raw_unit, target)
        scales = [conversion(unit or raw_unit, raw_unit) for unit in units]
    except ValueError as error:
        raise InputError(f"{where}: {error} Check the column, or give its true unit after a colon.") from None
    parts, overloaded = [], np.zeros(len(expression.table.lines), bool)
    for (sign, column), scale in zip(expression.terms, scales, strict=True):
        numbers = column.numbers()
        if column.marks_overloads and role != TIME and (marks := overloads_in(numbers)).any():
            if marks.all():
                raise InputError(f"{where}: '{column.name}' is overloaded or open throughout. Choose another.")
            numbers, overloaded = np.where(marks, np.nan, numbers), overloaded | marks
            first = f"{expression.table.row_word} {expression.table.lines[np.argmax(marks)]}"
            remarks.append(f"'{column.name}' is overloaded in {marks.sum()} samples from {first} on; they are left out")
        numbers = _measurements(expression.table, column, numbers, remarks)
        numbers = numbers if scale == IDENTITY else scale(numbers)
        parts.append(numbers if sign > 0 else -numbers)
    raw = reduce(np.add, parts)
    if np.isnan(raw).all():
        raise InputError(f"{where}: the column has no values. Choose another.")
    settings = {OVERLOADS: str(overloaded.sum())} if overloaded.any() else {}
    if expression.constant is not None:
        settings[CONSTANT] = f"{float(curve(raw[:1])[0]):.12g}"
        remarks.append(f"{role} was set to the constant {expression.constant:g} {raw_unit}".rstrip())
    return Mapped(raw, raw_unit, curve, target, stated is None and bool(target), remarks, settings)


def _measurements(table: Table, column: Column, numbers: np.ndarray, remarks: list[str]) -> np.ndarray:
    low, high = float(np.fmin.reduce(numbers)), float(np.fmax.reduce(numbers))
    if max(high, -low) > _LARGEST:
        row = int(np.argmax(np.abs(numbers) > _LARGEST))
        raise InputError(
            f"{table.where(row)}, column '{column.name}': {numbers[row]:g} is not a measurement, "
            "but may mark an overload. Leave the cell empty."
        )
    if low in _NO_READING_CODES and high > low:
        others = np.where(numbers == low, np.nan, numbers)
        # A signal that only passes through the number has others near it.
        if (next_low := np.nanmin(others)) - low > max(2 * (high - next_low), -low / 2):
            count = int((numbers == low).sum())
            remarks.append(f"{low:.7g} in '{column.name}' was taken to mean no reading, in {count} of its rows")
            return others
    return numbers


def columns_called(table: Table, name: str) -> list[Column]:
    """Return the columns called `name`. If there are none, ignore case, spaces and a unit in brackets."""

    def normalised(text: str) -> str:
        return " ".join(text.casefold().replace("_", " ").split())

    def bare(text: str) -> str:
        return re.sub(r"\s*(\[[^\[\]]*\]|\([^()]*\))$", "", text)

    for spelling, wanted in (
        (str, name),
        (bare, name),
        (normalised, normalised(name)),
        (lambda text: normalised(bare(text)), normalised(name)),
    ):
        if columns := [column for column in table.columns if column.name and spelling(column.name) == wanted]:
            return columns
    if (numbered := _REPEAT.fullmatch(name)) and (
        columns := [column for column in columns_called(table, numbered[1]) if column.repeat == int(numbered[2])]
    ):
        return columns
    for prefix in (f"{table.part}/", f"{table.part}.") if table.part else ():
        if name.casefold().startswith(prefix.casefold()):
            return columns_called(table, name[len(prefix) :])
    return []


def _parsed(table: Table, text: str) -> tuple[Terms, str | None] | None:
    if terms := _terms(table, text):
        return terms, None
    text, _, unit = (part.strip() for part in text.rpartition(":"))
    return (terms, unit or None) if text and (terms := _terms(table, text)) else None


def _mismatch_reason(tables: Sequence[Table], text: str) -> str:
    names = list(dict.fromkeys(column.label for table in tables for column in table.columns if column.name))
    parts = [part.strip() for part in re.split(r"[-+]", text.rpartition(":")[0] or text) if part.strip()]
    unknown = next((part for part in parts if not any(columns_called(table, part) for table in tables)), None)
    if unknown is None and len(parts) > 1 and len(tables) > 1:
        return "these columns do not share their times, so they cannot be added. Map each as a channel of its own."
    hint = suggest(unknown or text, names)
    hint = f"{hint} " if hint.startswith("Did") else ""
    listed = ", ".join(names[:_MOST_LISTED]) + (" and more; see --list" if len(names) > _MOST_LISTED else "")
    about_names = "".join(f" Note that {remark}." for remark in tables[0].remarks if "names" in remark)
    is_sideways = any(not column.is_stamp and _holds_text(column) for column in tables[0].columns[:2])
    sideways = " If the names stand at the left of the rows, give --transpose." if is_sideways else ""
    return f"there is no column '{unknown or text}'. {hint}The columns are: {listed}.{about_names}{sideways}"


def _holds_text(column: Column) -> bool:
    try:
        column.numbers()
    except InputError:
        return True
    return False


def _terms(table: Table, expression: str, sign: int = 1) -> Terms | None:
    """Parse a signed sum of columns. Names may hold signs themselves, so the longest name that fits wins."""
    expression = expression.strip()
    signs = [match.start() for match in re.finditer(r"[-+]", expression)][:_MOST_SIGNS]
    for end in [len(expression), *reversed(signs)]:
        name = expression[:end].strip()
        columns = columns_called(table, name) if name else []
        if columns and end == len(expression):
            return [(sign, columns)]
        if (columns or not name) and end < len(expression):
            rest_sign = (-1 if expression[end] == "-" else 1) * (1 if name else sign)
            if rest := _terms(table, expression[end + 1 :], rest_sign):
                return [(sign, columns), *rest] if name else rest
    return None
