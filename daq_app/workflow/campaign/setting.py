"""One field of the settings' forms: from its value to its text, and back."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

from daq_app.errors import InputError
from daq_app.report.text.labels import label_of
from daq_app.workflow.results.speed_units import parse_numbers

Kind = Literal["text", "number", "numbers", "names", "choice", "triples", "table", "other"]
Row = dict[str, str]
"""The texts of a table's row, by column."""

BOOLEAN = ("true", "false")
NAME, REMOVED = "name", "removed"
_OFTEN_THOUSANDS = ("_kw", "_kg")


def refuse_unclear_comma(text: str, prefix: str = "") -> None:
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        whole, decimal = (text.replace(",", mark) for mark in ("", "."))
        raise InputError(f"{prefix}'{text}' can be read in two ways. Type {whole} or {decimal}.")


@dataclass(frozen=True, eq=False)
class Setting:
    place: tuple[str, ...]
    kind: Kind
    default: Any = None
    choices: tuple[str, ...] = ()
    columns: tuple["Setting", ...] = ()
    """Those of a table, whose text is its list of rows in JSON."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """The words for those choices that have their own."""
    suggestions: tuple[str, ...] = ()
    """Texts to pick from. Any other can be typed."""

    @property
    def label(self) -> str:
        return label_of(".".join(self.place))

    def parse(self, text: str) -> Any:
        """Return the value of a field's text, or None if it is empty."""
        if not text.strip():
            return None
        if self.kind in ("text", "choice"):
            return text == "true" if self.choices == BOOLEAN else text
        if self.kind == "names":
            return [name.strip() for name in text.split(",") if name.strip()]
        if self.kind == "numbers":
            return parse_numbers(text, self.label)
        if self.kind == "triples":
            return [parse_numbers(part, self.label) for part in text.split(";") if part.strip()]
        if self.place[-1].endswith(_OFTEN_THOUSANDS):
            refuse_unclear_comma(text.strip(), f"{self.label}: ")
        with suppress(ValueError):
            number = float(text.replace(",", "."))
            return int(number) if self.kind == "other" and number.is_integer() else number
        if self.kind == "number":
            raise InputError(f"{self.label} must be a number, not '{text}'.")
        return text.strip().strip('"')

    def show(self, value: Any) -> str:
        if value is None:
            return ""
        if self.kind in ("numbers", "names"):
            return ", ".join(map(str, value))
        if self.kind == "triples":
            return "; ".join(" ".join(map(str, triple)) for triple in value)
        return str(value).lower() if isinstance(value, bool) else str(value)

    def _values_of(self, row: Row) -> dict[str, Any]:
        values = {column.place[-1]: column.parse(row.get(column.place[-1], "")) for column in self.columns}
        return {key: value for key, value in values.items() if value is not None}

    def _row_of(self, values: dict[str, Any]) -> Row:
        return {column.place[-1]: column.show(values.get(column.place[-1])) for column in self.columns}


class NamedRows(Setting):
    """A table with a row for each part or sea. A condition's row overrides the campaign's, cell by cell."""

    def parse(self, text: str) -> Any:
        parts: dict[str, Any] = {}
        for row in json.loads(text):
            name, values = row[NAME].strip(), {} if row.get(REMOVED) else self._values_of(row)
            if not name or name in parts:
                raise InputError(f"{self.label}: give each row a name of its own.")
            if not (values or row.get(REMOVED)):
                raise InputError(f"{self.label}: give the values of '{name}', or remove its row.")
            parts[name] = values
        return parts or None

    def show(self, value: Any) -> str:
        parts = value or {}
        return json.dumps(
            [{NAME: name, REMOVED: "" if part else "yes", **self._row_of(part)} for name, part in parts.items()]
        )


class ScottTable(Setting):
    """Rows of Reynolds number and K1. A single K1 with no Reynolds number holds for all."""

    def parse(self, text: str) -> Any:
        rows = [self._values_of(row) for row in json.loads(text)]
        if [list(row) for row in rows] == [["k1"]]:
            return rows[0]["k1"]
        if any(len(row) < 2 for row in rows):
            raise InputError(f"{self.label}: give both numbers in each row, or a single K1 alone.")
        return [[row["reynolds"], row["k1"]] for row in rows] or None

    def show(self, value: Any) -> str:
        rows = value if isinstance(value, list) else [] if value is None else [[None, value]]
        return json.dumps([self._row_of({"reynolds": reynolds, "k1": k1}) for reynolds, k1 in rows])
