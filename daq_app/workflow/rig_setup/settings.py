"""The fields of rig.toml's forms. They come from the models that validate the file, so a new key needs no work here."""

import json
import math
import re
import tomllib
import typing
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from pydantic import BaseModel

from daq_app.config.toml_edit import as_toml
from daq_app.errors import InputError
from daq_app.report.text.rig_labels import rig_label
from daq_app.workflow.campaign.setting import Row, Setting, refuse_unclear_comma
from daq_app.workflow.campaign.settings_forms import table_of, types_in

Place = tuple[str, ...]

KEY, VALUE = "(key)", "(value)"
"""The columns of a table for the keys of a dict, and for plain values."""

# Characters that cannot be seen are written as instruments' manuals write them.
_NAMES = {"\r": "CR", "\n": "LF", "\t": "TAB", " ": "SPACE", "": "NONE"}
_CHARACTERS = {name: character for character, name in _NAMES.items()}


def visible(text: str) -> str:
    """Return `text` with a name such as <CR> for each character that cannot be seen."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]|\A | \Z|\A\Z", lambda match: f"<{_name_of(match[0])}>", text)


def _name_of(character: str) -> str:
    return _NAMES.get(character) or f"x{ord(character):02X}"


def _from_visible(text: str) -> str:
    pattern = rf"<(?:({'|'.join(_CHARACTERS)})|x([0-9A-F]{{2}}))>"
    return re.sub(
        pattern,
        lambda match: _CHARACTERS[match[1].upper()] if match[1] else chr(int(match[2], 16)),
        text,
        flags=re.IGNORECASE,
    )


@dataclass(frozen=True, eq=False)
class RigSetting(Setting):
    """A text that is not of the right type is kept as it is, so that the rig's check reports it beside the field."""

    title: str = ""
    help: str = ""
    is_required: bool = False
    values: tuple[Any, ...] = ()
    """What each of the `choices` stands for, if that is not its text."""
    may_be_list: bool = False
    """It takes one number, or several."""

    @property
    def label(self) -> str:
        return self.title or rig_label(self.place)

    def parse(self, text: str) -> Any:
        if not (text := text.strip()):
            return None
        if self.kind == "choice":
            return dict(zip(self.choices, self.values, strict=False)).get(text, text)
        if self.kind == "text":
            return _from_visible(text)
        if self.may_be_list and len(parts := re.split(r"[,;]?\s+|;", text)) > 1:
            return [self.parse(part) for part in parts if part]
        refuse_unclear_comma(text)
        with suppress(ValueError):
            if not math.isfinite(number := float(text.replace(",", "."))):
                return text
            return int(number) if self.kind == "other" and number.is_integer() else number
        with suppress(ValueError):
            return tomllib.loads(f"value = {text}")["value"]
        return text

    def show(self, value: Any) -> str:
        if isinstance(value, str):
            return visible(value) if self.kind == "text" else value
        if isinstance(value, list) and self.may_be_list:
            return "; ".join(map(self.show, value))
        return "" if value is None else as_toml(value)

    def offering(self, choices: Mapping[str, str]) -> "RigSetting":
        """Return it as a choice among texts, each with its label."""
        return replace(self, kind="choice", choices=tuple(choices), labels=choices, values=())


@dataclass(frozen=True, eq=False)
class Rows(RigSetting):
    """A list or a dict, of plain values or of models."""

    def parse(self, text: str) -> Any:
        rows = [self._values_of(row) for row in json.loads(text)]
        if self.columns[0].place != (KEY,):
            return [row.get(VALUE, row) for row in rows] or None
        names = [row.pop(KEY, None) for row in rows]
        if None in names or len(set(names)) < len(names):
            raise InputError(f"Give each row its own {self.columns[0].label.lower()}.")
        if not all(rows):
            raise InputError("Fill in each row, or remove it.")
        return {name: row.get(VALUE, row) for name, row in zip(names, rows, strict=True)} or None

    def show(self, value: Any) -> str:
        items = value.items() if isinstance(value, dict) else enumerate(value if isinstance(value, list) else ())
        rows: list[Row] = [
            self._row_of({KEY: key, **(item if isinstance(item, dict) else {VALUE: item})}) for key, item in items
        ]
        return json.dumps(rows)

    def with_column(self, index: int, choices: Mapping[str, str], title: str) -> "Rows":
        """Return the table with one column as a choice."""
        return self._changing(index, lambda column: replace(column.offering(choices), title=title))

    def titled(self, index: int, title: str) -> "Rows":
        return self._changing(index, lambda column: replace(column, title=title))

    def _changing(self, index: int, change: Callable[[Any], RigSetting]) -> "Rows":
        return replace(self, columns=tuple(change(one) if at == index else one for at, one in enumerate(self.columns)))


def settings_of(model: type[BaseModel], at: Place) -> list[RigSetting]:
    """Return a field for each key of `model`, and of the models inside it."""
    settings, bases = [], [base for base in model.__mro__ if issubclass(base, BaseModel)]
    for key, field in model.model_fields.items():
        place = (*at, field.alias or key)
        if inner := table_of(field.annotation):
            settings += settings_of(inner, place)
            continue
        # A subclass that only changes a default has no docstring for the key.
        declared = [base.model_fields[key] for base in bases if key in base.model_fields]
        default = None if field.is_required() else field.get_default(call_default_factory=True, validated_data={})
        setting = _setting(place, field.annotation, tuple(visible(str(example)) for example in field.examples or ()))
        settings.append(
            replace(
                setting,
                default=default,
                title=field.title or "",
                help=" ".join(next((one.description for one in declared if one.description), "").split()),
                is_required=field.is_required(),
            )
        )
    return settings


def _setting(place: Place, annotation: Any, suggestions: tuple[str, ...] = ()) -> RigSetting:
    types = types_in(annotation)
    origins = [typing.get_origin(one) for one in types]
    if all(one is bool or origin is Literal for one, origin in zip(types, origins, strict=True)):
        values = tuple(value for one in types for value in typing.get_args(one) or (True, False))
        texts = tuple(value if isinstance(value, str) else as_toml(value) for value in values)
        return RigSetting(place, "choice", choices=texts, values=values)
    if origins in ([list], [dict]):
        item = typing.get_args(types[0])[-1]
        model = table_of(item)
        columns = settings_of(model, ()) if model else [replace(_setting((VALUE,), item, suggestions), title="Value")]
        if all(column.kind != "table" and len(column.place) == 1 for column in columns):
            key = replace(_setting((KEY,), typing.get_args(types[0])[0]), title="Name")
            return Rows(place, "table", columns=(key, *columns) if origins == [dict] else tuple(columns))
    if types == [str]:
        return RigSetting(place, "text", suggestions=suggestions)
    is_number = types[0] is float
    return RigSetting(
        place, "number" if is_number else "other", suggestions=suggestions, may_be_list=is_number and list in origins
    )
