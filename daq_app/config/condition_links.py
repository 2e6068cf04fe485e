"""The conditions that a condition draws on: checking those that are named, and choosing those that are not."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from daq_app.config.toml_file import TomlFile
from daq_app.errors import suggest

if TYPE_CHECKING:
    from daq_app.config.campaign import Condition

NONE = "none"
OTHER_CAMPAIGN = "::"

Place = tuple[str, ...]

# For each kind of condition: its keys that name another, the kind that they name, and whether a lone one is meant.
_AIR_LINKS: list[tuple[Place, str, bool]] = [
    (("analysis", kind), kind, True) for kind in ("tare", "in_air", "air_survey")
]
_LINKS: dict[str, list[tuple[Place, str, bool]]] = {
    "tow": [(("baseline",), "tow", False), (("analysis", "bare_hull"), "tow", False), *_AIR_LINKS],
    "waves": [(("baseline",), "tow", True)],
    "captive": _AIR_LINKS,
    "plate": [
        (("baseline",), "plate", False),
        (("analysis", "hull"), "tow", True),
        (("analysis", "tare"), "tare", False),
    ],
    "self_propulsion": [(("baseline",), "tow", True), (("propeller", "open_water"), "open_water", True)],
}
_ALL_PLACES = {place for links in _LINKS.values() for place, _, _ in links}


def resolved(conditions: dict[str, "Condition"], file: TomlFile) -> dict[str, "Condition"]:
    """With each link either the name of a fitting condition, or None."""
    linked = {name: _with(each, dict(_links(each, conditions, file))) for name, each in conditions.items()}
    for each in linked.values():
        _check_chain(each, linked, file)
        _check_lists(each, linked, file)
    compared = {
        name for each in linked.values() if each.kind == "tow" and each.baseline for name in (each.name, each.baseline)
    }
    for name, each in list(linked.items()):
        if name in compared and "friction_line" not in each.analysis.model_fields_set:
            linked[name] = _with(each, {("analysis", "friction_line"): "schoenherr"})  # F4.6
    for name, each in list(linked.items()):
        if each.kind == "waves" and each.baseline:
            # Waves and calm water must lose the same air drag, or it would pass for added resistance.
            calm = linked[each.baseline]
            linked[name] = _with(each, {place: _at(calm, place) for place, _, _ in _AIR_LINKS})
    return linked


def _links(own: "Condition", conditions: dict[str, "Condition"], file: TomlFile) -> Iterator[tuple[Place, str | None]]:
    links = _LINKS.get(own.kind, [])
    if own.baseline and not any(place == ("baseline",) for place, _, _ in links):
        raise file.error(("conditions", own.name, "baseline"), f'a condition of kind "{own.kind}" has no baseline.')
    yield from ((place, None) for place in _ALL_PLACES)
    for place, kind, may_choose in links:
        named = _at(own, place)
        fitting = [name for name, each in conditions.items() if each.kind == kind and name != own.name]
        if named is None and may_choose:
            plain = [name for name in fitting if not conditions[name].baseline]
            # Without a baseline the results are empty, and say so. A missed tare would not show.
            if len(plain) > 1 and (place, kind, may_choose) in _AIR_LINKS:
                message = f'{" and ".join(plain)} could each serve {own.name}. Name one, or write "{NONE}".'
                raise file.error(("conditions", own.name, *place), message)
            yield place, plain[0] if len(plain) == 1 else None
        elif named in fitting:
            yield place, named
        # A key that the whole campaign shares also reaches the condition that it names.
        elif named not in (None, NONE) and not (named == own.name and place != ("baseline",)):
            message = f"there is no other condition '{named}' of kind \"{kind}\". {suggest(named, fitting)}"
            raise file.error(("conditions", own.name, *place), message)


def _check_chain(start: "Condition", conditions: dict[str, "Condition"], file: TomlFile) -> None:
    seen, waiting = set[str | None](), [start]
    while waiting:
        each = waiting.pop()
        for name in {each.baseline, each.analysis.bare_hull} - seen:
            if name == start.name:
                raise file.error(
                    ("conditions", start.name), f"it and {each.name} are each other's baseline or bare hull."
                )
            seen.add(name)
            waiting += [conditions[name]] if name else []


def _check_lists(own: "Condition", conditions: dict[str, "Condition"], file: TomlFile) -> None:
    tows = [name for name, each in conditions.items() if each.kind == "tow"]
    for key in ("lcg_conditions", "geosims"):
        for name in getattr(own.analysis, key):
            if name not in tows and not (key == "geosims" and OTHER_CAMPAIGN in name):
                message = f"there is no condition '{name}' of kind \"tow\". {suggest(name, tows)}"
                raise file.error(("conditions", own.name, "analysis", key), message)


def _at(table: Any, place: Place) -> Any:
    return _at(getattr(table, place[0]), place[1:]) if place else table


def _with(table: Any, changes: dict[Place, Any]) -> Any:
    for (key, *inner), value in changes.items():
        table = table.model_copy(update={key: _with(getattr(table, key), {tuple(inner): value}) if inner else value})
    return table
