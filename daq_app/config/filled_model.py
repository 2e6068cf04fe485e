"""What [model] leaves out is taken from the ship's particulars, and then from the hull's file."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from daq_app import ittc
from daq_app.config.condition_keys import ConditionKeys
from daq_app.config.hull_settings import HullSettings
from daq_app.config.sections import SHIP_PARTICULARS, Model
from daq_app.hull.results import Afloat, Loading

_USUAL_TEMPERATURE_C = 15.0
_DIGITS = 7
_SAME_SIZE = 0.007
NOT_USED = " is not used: "
"""In a hull's problem, this stands before the reason."""
_LOADINGS = {"draught_m", "volume_m3", "mass_kg"}
# The keys of [model], and the hull's particular that fills each. A hull floats with its LCG over its LCB.
FROM_THE_HULL = {
    **{key: key for key in ("length_wl_m", "length_os_m", "breadth_m", "draught_m", "static_trim_deg", "volume_m3")},
    **{key: key for key in ("wetted_area_m2", "waterplane_area_m2", "max_section_area_m2", "block_coefficient")},
    "lcg_m": "lcb_m",
}

FloatHull = Callable[[HullSettings, float, Loading], Afloat | str]
"""Takes the size of the file's unit on the model too. Returns the hull at rest, or why it cannot be used."""


class FromHull(NamedTuple):
    model: Model
    afloat: Afloat | None = None
    filled: tuple[str, ...] = ()
    problem: str | None = None


def with_ship_particulars(keys: ConditionKeys, overrides: Mapping[str, Any]) -> Model:
    """Return the model with what is typed at the ship's size. A condition's own value wins over the campaign's.

    Raise ValueError with the ship's key and the reason.
    """
    values: dict[str, float] = {}
    of_ship, of_model = (overrides.get(section, {}) for section in ("ship", "model"))
    for key, power in SHIP_PARTICULARS.items():
        if (value := getattr(keys.ship, key, None)) is None or (key in of_model and key not in of_ship):
            continue
        if keys.model.scale is None:
            raise ValueError(key, "this needs model.scale.")
        if getattr(keys.model, key) is not None and (key in of_ship) == (key in of_model):
            raise ValueError(key, f"model.{key} is given too. Give only one of the two.")
        values[key] = _rounded(value / keys.model.scale**power)
    return keys.model.model_copy(update=values) if values else keys.model


def with_own_loading(keys: ConditionKeys, overrides: Mapping[str, Any]) -> ConditionKeys:
    """Leave out those inherited values that a hull works out from the condition's own draught, mass or LCG."""
    if not keys.hull.file:
        return keys
    own = {key for section in ("model", "ship") for key in overrides.get(section, {})}
    left_out = _LOADINGS - own if own & _LOADINGS else set()
    if "lcg_m" in own and ("draught_m" in left_out or not keys.model.draught_m):
        left_out |= {"static_trim_deg"} - own
    ship = keys.ship and keys.ship.model_copy(update=dict.fromkeys(left_out & {"mass_kg"}))
    return keys.model_copy(update={"model": keys.model.model_copy(update=dict.fromkeys(left_out)), "ship": ship})


def displaced_volume(keys: ConditionKeys) -> tuple[float, str] | None:
    """Return the model's volume as its settings give it, and the key that it comes from."""
    model, ship, tank = keys.model, keys.ship, keys.tank
    if model.volume_m3:
        return model.volume_m3, "model.volume_m3"
    if model.mass_kg:
        temperature = _USUAL_TEMPERATURE_C if tank.water_temperature_c is None else tank.water_temperature_c
        return model.mass_kg / (
            tank.water_density_kg_m3 or ittc.fresh_water(temperature).density_kg_m3
        ), "model.mass_kg"
    if ship and ship.mass_kg and model.scale:
        sea = ship.water_density_kg_m3 or ittc.sea_water(ship.water_temperature_c or 0.0).density_kg_m3
        return ship.mass_kg / sea / model.scale**3, "ship.mass_kg"
    return None


def from_hulls(conditions: Collection[ConditionKeys], float_hull: FloatHull) -> list[FromHull]:
    """Float each condition's hull. Those with one file share the aft perpendicular of the first that floats."""
    perpendiculars: dict[tuple[HullSettings, float | None], float] = {}
    results = []
    for keys in conditions:
        hull = keys.hull, keys.hull.metres(keys.model.scale)
        results.append(result := _from_hull(keys, float_hull, perpendiculars.get(hull)))
        if result.afloat:
            perpendiculars.setdefault(hull, result.afloat.aft_perpendicular_m)
    return results


def loading_of(keys: ConditionKeys, metres: float, aft_perpendicular_m: float | None = None) -> Loading | None:
    model, volume, typed = keys.model, displaced_volume(keys), keys.hull.aft_perpendicular_x
    common = {
        "trim_deg": model.static_trim_deg,
        "length_pp_m": model.length_pp_m,
        "aft_perpendicular_m": aft_perpendicular_m if typed is None else typed * metres,
    }
    if model.draught_m:
        return Loading(draught_m=model.draught_m, **common)
    return Loading(volume_m3=volume[0], lcg_m=model.lcg_m, vcg_m=model.vcg_m, **common) if volume else None


def _has_other_sizes(model: Model, afloat: Afloat) -> bool:
    keys = ("breadth_m", "volume_m3") if model.length_pp_m else ("breadth_m", "volume_m3", "length_wl_m")
    typed = {key: value for key in keys if (value := getattr(model, key))}
    return any(abs(value / getattr(afloat.particulars, key) - 1) > _SAME_SIZE for key, value in typed.items())


def _from_hull(keys: ConditionKeys, float_hull: FloatHull, aft_perpendicular_m: float | None) -> FromHull:
    model, name = keys.model, f"The hull {keys.hull.file}{NOT_USED}"
    if not (keys.hull.file and keys.traits.has_hull):
        return FromHull(model)
    if (metres := keys.hull.metres(model.scale)) is None:
        return FromHull(model, problem=f"{name}it has the ship's size, and model.scale is missing.")
    if (loading := loading_of(keys, metres, aft_perpendicular_m)) is None:
        return FromHull(model, problem=f"{name}give model.draught_m, or else model.mass_kg and model.lcg_m.")
    afloat = float_hull(keys.hull, metres, loading)
    if isinstance(afloat, str):
        return FromHull(model, problem=f"{name}{afloat}.")
    values: dict[str, Any] = {
        key: _rounded(getattr(afloat.particulars, particular))
        for key, particular in FROM_THE_HULL.items()
        if getattr(model, key) is None
    }
    # A dome or a keel below the baseline can take it over 1. And it must fit the sizes that stand beside it.
    if values.get("block_coefficient", 0.0) > 1 or _has_other_sizes(model, afloat):
        values.pop("block_coefficient", None)
    filled = tuple(values)
    if "wetted_area_m2" in values and model.fitted_appendages:
        values["appendages_in_area"] = bool(model.appendages_in_area)
        values["wetted_area_m2"] += appendage_area(model) if model.appendages_in_area else 0.0
    return FromHull(model.model_copy(update=values), afloat, filled)


def appendage_area(model: Model) -> float:
    return sum(appendage.wetted_area_m2 for appendage in model.fitted_appendages)


def _rounded(value: float) -> float:
    return float(f"{round(value, 9):.{_DIGITS}g}") + 0.0
