"""campaign.toml: the tank, the model, the ship, the conditions and the choices of analysis."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from pydantic import Field

from daq_app.config.camera import Camera
from daq_app.config.condition_keys import ConditionKeys, Sections
from daq_app.config.condition_links import for_reduced_friction, linked_names, resolve_links
from daq_app.config.filled_model import FloatHull, appendage_area, from_hulls, with_own_loading, with_ship_particulars
from daq_app.config.hull_settings import PathText
from daq_app.config.sections import Report
from daq_app.config.toml_file import TomlFile
from daq_app.errors import InputError, suggest
from daq_app.hull.results import Afloat

DEFAULT_CONDITION = "default"
MOST_CONDITIONS = 1000
STANDARD_GRAVITY_M_S2 = 9.80665
# As a share of the appendages' area.
_SAME_AREA = 0.1

Method = Literal["displacement", "high_speed"]


class Condition(ConditionKeys):
    """The settings of one condition: the campaign's sections, overridden by the condition's keys."""

    name: str
    method: Method
    hull_area_m2: float | None = None
    """The wetted area at rest without the appendages, if it is known whether the typed area includes them."""
    friction_line_for: str | None = None
    """The condition with reduced friction for whose sake this one's friction line was changed."""
    afloat: Afloat | None = None
    """The hull's file at this loading."""
    from_hull: tuple[str, ...] = ()
    """The keys of `model` that the hull's file gave."""
    hull_problem: str | None = None
    own_prediction: tuple[str, ...] = ()
    """The keys of `prediction` that the condition itself gives."""


class _CampaignKeys(Sections):
    format: Literal[1]
    title: str = ""
    method: Method = "displacement"
    mirror_folder: PathText = ""
    report: Report = Report()
    camera: Camera = Camera()
    conditions: dict[str, dict[str, Any]] = Field(default_factory=dict, max_length=MOST_CONDITIONS)


@dataclass(frozen=True)
class CampaignConfig:
    title: str
    text: str
    conditions: dict[str, Condition]
    base: Condition
    """The sections without overrides, for runs made while no condition was named."""
    report: Report
    mirror_folder: str
    camera: Camera

    @classmethod
    def parse(cls, file: TomlFile, float_hull: FloatHull | None = None) -> "CampaignConfig":
        """Return the settings. Without `float_hull`, nothing is taken from the hull's file."""
        keys = file.validate(_CampaignKeys)
        base = _condition(file, DEFAULT_CONDITION, {}, keys.method)
        conditions = {name: _condition(file, name, table, keys.method) for name, table in keys.conditions.items()}
        file.check_numbers()
        conditions = resolve_links(conditions or {DEFAULT_CONDITION: base}, file)
        if DEFAULT_CONDITION not in keys.conditions:
            # The base is used only by runs from before the conditions were named, so its links may stay unresolved.
            with suppress(InputError):
                base = resolve_links(conditions | {DEFAULT_CONDITION: base}, file)[DEFAULT_CONDITION]
        if float_hull and any(condition.hull.file for condition in (base, *conditions.values())):
            base, *floated = _with_hulls([base, *conditions.values()], float_hull)
            conditions = dict(zip(conditions, floated, strict=True))
        conditions = {name: _with_hull_area(condition, conditions, base) for name, condition in conditions.items()}
        base = _with_hull_area(base, conditions, base)
        return cls(keys.title, file.text, conditions, base, keys.report, keys.mirror_folder, keys.camera)

    def with_runs_in(self, tested: Collection[str]) -> "CampaignConfig":
        """Return the settings once these conditions have runs. Only then does a baseline change its friction line."""
        conditions = dict(self.conditions)
        for name, condition in self.conditions.items():
            if name in tested and condition.traits.is_hull_resistance and condition.baseline:
                before = conditions[condition.baseline]
                if (after := for_reduced_friction(before)) is not before:
                    conditions[before.name] = after.model_copy(update={"friction_line_for": name})
        return replace(self, conditions=conditions)

    def sources_of(self, name: str) -> list[str]:
        """Return the conditions that a condition's results are calculated from, directly or not."""
        names = [name]
        for known in names:
            if condition := self.of_run(known):
                names += [linked for linked in dict.fromkeys(linked_names(condition)) if linked not in names]
        return names[1:]

    def choose(self, name: str | None) -> Condition:
        """Return the condition that a user asked for, by default the first."""
        if name is None:
            return next(iter(self.conditions.values()))
        if name not in self.conditions:
            raise InputError(
                f"campaign.toml has no condition '{name}'. To add one, write a section [conditions.NAME] in that file, "
                f"with its kind if it is not a plain tow. {suggest(name, self.conditions)}"
            )
        return self.conditions[name]

    def of_run(self, name: str) -> Condition | None:
        """Return the condition that a run was made in, or None if it has been removed."""
        return self.conditions.get(name, self.base if name == DEFAULT_CONDITION else None)


def _condition(file: TomlFile, name: str, table: dict[str, Any], method: Method) -> Condition:
    merged = dict(table)
    for section in Sections.model_fields:
        overrides = table.get(section, {})
        if section in file.data and isinstance(overrides, dict):
            merged[section] = _overridden(file.data[section], overrides)
    keys = file.validate(ConditionKeys, merged, at=("conditions", name))
    try:
        model = with_ship_particulars(keys, table)
    except ValueError as error:
        key, reason = error.args
        raise file.error((*(("conditions", name) if table else ()), "ship", key), reason) from None
    loaded = with_own_loading(keys.model_copy(update={"model": model}), table)
    return Condition(name=name, method=method, own_prediction=tuple(table.get("prediction", ())), **dict(loaded))


def _with_hulls(conditions: list[Condition], float_hull: FloatHull) -> list[Condition]:
    return [
        condition.model_copy(update={"model": model, "afloat": afloat, "from_hull": filled, "hull_problem": problem})
        for condition, (model, afloat, filled, problem) in zip(
            conditions, from_hulls(conditions, float_hull), strict=True
        )
    ]


def _overridden(table: Any, overrides: dict[str, Any]) -> dict[str, Any]:
    """Return the table with the overrides, merged key by key. An empty table removes the one that it overrides."""
    merged = dict(table)
    for key, value in overrides.items():
        if not (isinstance(value, dict) and isinstance(merged.get(key), dict)):
            merged[key] = value
        elif value:
            merged[key] = _overridden(merged[key], value)
        else:
            del merged[key]
    return merged


def _with_hull_area(condition: Condition, conditions: Mapping[str, Condition], base: Condition) -> Condition:
    """Return the condition with the area of its hull alone. R3.6.1 counts appendages in the area, but not all do."""
    model, bare = condition.model, conditions.get(condition.analysis.bare_hull or "")
    typed, extra = model.wetted_area_m2, appendage_area(model)
    areas = [area for other in (base, *conditions.values()) if (area := other.model.wetted_area_m2)]
    if bare and bare.model.wetted_area_m2:
        area = bare.model.wetted_area_m2
    elif not (typed and 0 < extra < typed) or model.appendages_in_area is False:
        area = typed
    elif model.appendages_in_area or any(abs(typed - extra - other) < _SAME_AREA * extra for other in areas):
        area = typed - extra
    else:
        area = None
    return condition.model_copy(update={"hull_area_m2": area})
