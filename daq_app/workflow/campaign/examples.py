"""The example campaigns for each further kind of test: what they add to the usual files."""

from dataclasses import dataclass
from typing import Any, Literal

from daq_app.config.rig import CraftName

ExampleName = Literal["air_lubrication", "air_drag", "coating", "waves", "captive", "self_propulsion"]


@dataclass(frozen=True)
class Example:
    title: str
    craft: CraftName
    campaign: dict[str, Any]
    """By dotted key."""
    setups: dict[str, dict[str, Any]]
    """By condition, what the simulator puts in the tank."""
    channels: tuple[str, ...] = ()
    held: tuple[str, ...] = ()
    """The channels that take a held zero."""


def _thrice(*values: float) -> list[float]:
    return [value for value in values for _ in range(3)]


_SPEEDS = [1.3, 1.7, 2.0, 1.5]
_FAST_SPEEDS = [4.0, 6.0, 5.0]
_PLATE = {"kind": "plate", "speeds_m_s": [4.0, 6.0, 8.0, 9.5], "model.length_wl_m": 2.0, "model.wetted_area_m2": 0.8}
_AIR = {"fittings_drag_m2": 0.02, "air_drag_m2": 0.06}


def _condition(name: str, keys: dict[str, Any]) -> dict[str, Any]:
    return {f"conditions.{name}.{key}": value for key, value in keys.items()}


EXAMPLES: dict[ExampleName, Example] = {
    "air_lubrication": Example(
        "Air lubrication against the plain hull",
        "displacement",
        {"analysis.friction_line": "schoenherr", "conditions.design.speeds_m_s": _SPEEDS}
        | _condition("air_on", {"baseline": "design", "speeds_m_s": _SPEEDS}),
        {"air_on": {"friction_saved": 0.08}},
    ),
    "air_drag": Example(
        "A planing hull with air drag, a tare and appendages",
        "planing",
        {"analysis.air_left_out": None, "model.frontal_area_m2": 0.1, "model.air_drag_coefficient": 0.6}
        | {"model.appendages.rudders": {"wetted_area_m2": 0.03, "length_m": 0.12, "one_plus_k": 1.5}}
        | {"model.vcg_m": 0.15, "model.thrust_x_m": 0.1, "model.thrust_z_m": 0.0, "model.thrust_angle_deg": 8.0}
        | {"conditions.design.speeds_m_s": _FAST_SPEEDS}
        | _condition("fittings", {"kind": "tare", "speeds_m_s": _FAST_SPEEDS[:2]}),
        {"design": _AIR | {"appendage_area_m2": 0.03}, "fittings": _AIR | {"mounted": "fittings"}},
        ("air_speed", "appendage_drag"),
    ),
    "coating": Example(
        "Two coatings on a towed plate",
        "planing",
        {"conditions.design.speeds_m_s": [2.0, 2.5, 3.0], "model.scale": 9.0, "analysis.granville_shift": "exact"}
        | {"analysis.friction_line": "schoenherr"}
        | _condition("usual_paint", _PLATE)
        | _condition("smooth_paint", _PLATE | {"baseline": "usual_paint"}),
        {
            "usual_paint": {"mounted": "plate", "roughness_function": 2.0},
            "smooth_paint": {"mounted": "plate", "roughness_function": 0.5},
        },
    ),
    "waves": Example(
        "Added resistance, motions and loss of speed in head waves",
        "displacement",
        {"conditions.design.speeds_m_s": [1.5, 2.0, 1.8, 2.2]}
        | {"waves.sea_height_m": 3.0, "waves.sea_period_s": 8.0, "waves.propulsive_efficiency": 0.7}
        | {"waves.seas.moderate": {"height_m": 1.9, "period_s": 7.0}}
        | {"waves.seas.rough": {"height_m": 4.0, "period_s": 8.5, "spectrum": "jonswap"}}
        | _condition("regular", {"kind": "waves", "speeds_m_s": [1.8] * 8})
        | _condition("irregular", {"kind": "waves", "speeds_m_s": [1.8]}),
        {
            "regular": {"wave_amplitude_m": 0.04, "wave_period_s": [0.85, 1.3, 1.6, 1.8, 2.0, 2.2, 2.5, 3.0]},
            "irregular": {"wave_amplitude_m": 0.06, "wave_period_s": 1.6, "is_irregular": True},
        },
        ("wave_elevation",),
    ),
    "captive": Example(
        "A planing hull held at a grid of attitudes",
        "planing",
        {"captive.lift_zero": "floating", "model.lcg_m": 0.9, "model.tow_point_x_m": 0.9}
        | {"model.tow_method": "Held by a balance"}
        | _condition("design", {"kind": "captive", "speeds_m_s": [5.0] * 9}),
        {"design": {"held_sinkage_m": _thrice(-0.026, -0.018, -0.01), "held_trim_deg": [2.5, 3.5, 4.5]}},
        ("lift", "pitch_moment"),
        held=("resistance", "lift", "pitch_moment", "sinkage_fore", "sinkage_aft"),
    ),
    "self_propulsion": Example(
        "Open water and self-propulsion",
        "displacement",
        {"conditions.design.speeds_m_s": [1.6, 2.0, 1.8]}
        | {"propeller.diameter_m": 0.24, "propeller.blades": 4, "propeller.pitch_ratio": 1.0}
        | {"propeller.chord_m": 0.072, "propeller.thickness_m": 0.0036}
        | _condition("open_water", {"kind": "open_water", "speeds_m_s": [0.6, 1.2, 1.8, 2.4, 2.1, 1.5]})
        | _condition("driven", {"kind": "self_propulsion", "speeds_m_s": _thrice(1.6, 2.0)}),
        {
            "open_water": {"mounted": "propeller", "shaft_speed_rev_s": 12.0},
            "driven": {"shaft_speed_rev_s": [6.0, 6.6, 7.2, 8.0, 8.7, 9.4]},
        },
        ("thrust", "torque", "shaft_speed"),
    ),
}


def campaign_changes(example: Example) -> dict[tuple[str, ...], Any]:
    return {tuple(key.split(".")): value for key, value in ({"title": example.title} | example.campaign).items()}


def rig_changes(example: Example) -> dict[tuple[str, ...], Any]:
    changes: dict[tuple[str, ...], Any] = {}
    for number, name in enumerate(example.channels):
        wiring = {"device": "chassis", "input": f"cDAQ1Mod5/ai{number}", "kind": "voltage"}
        changes |= {
            ("channels", name, key): value for key, value in (wiring | {"calibration": f"simulated-{name}"}).items()
        }
    changes |= {("channels", name, "zero"): "held" for name in example.held}
    return changes | {
        ("simulation", "conditions", name, key): value
        for name, keys in example.setups.items()
        for key, value in keys.items()
    }
