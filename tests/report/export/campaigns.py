"""Small campaigns of mean values, one for each way through the extrapolation."""

from copy import deepcopy

import numpy as np
import tomlkit

from tests.support import import_means

TANK = {"gravity_m_s2": 9.81, "width_m": 8.0, "depth_m": 3.5, "water_temperature_c": 17.0}
ENGINE = {"propulsive_efficiency": 0.68, "shaft_efficiency": 0.97, "sea_margin_percent": 15.0}
SHIP = {
    "format": 1,
    "tank": TANK,
    "model": {"scale": 25.0, "length_wl_m": 6.0, "wetted_area_m2": 7.5, "breadth_m": 1.0, "draught_m": 0.36}
    | {"volume_m3": 1.5, "max_section_area_m2": 0.35},
    "analysis": {"one_plus_k": 1.2},
    "ship": {"frontal_area_m2": 400.0},
    "prediction": ENGINE | {"engine_power_kw": 7000.0},
    "uncertainty": {"resistance_n": 0.1},
    "conditions": {"design": {}},
}
FAST = SHIP | {
    "method": "high_speed",
    "model": {"scale": 10.0, "length_wl_m": 2.0, "wetted_area_m2": 1.0},
    "analysis": {},
    "ship": {"correlation_allowance": 2e-4},
    "prediction": ENGINE | {"engine_power_kw": 1300.0},
}

V, U = np.linspace(1.2, 2.3, 7), np.linspace(4, 6, 5)
SLOW = {"speed": V, "resistance": 14.5 * V**1.85 + 0.55 * V**4.5}
QUICK = {"speed": U, "resistance": 22 + 1.5 * U**2}
RUNNING = QUICK | {"wetted_area": 1.3 - 0.1 * U, "wetted_length": 2.1 - 0.1 * U}
AIR = {"frontal_area_m2": 0.1, "air_drag_coefficient": 0.6}
RUDDER = {"rudder": {"wetted_area_m2": 0.03, "length_m": 0.08, "one_plus_k": 1.4}}
LEFT_OFF = {"strut": {"wetted_area_m2": 0.01, "length_m": 0.05, "fitted": False}}
HULLS = {"main": {"wetted_area_m2": 0.7, "length_m": 2.0}, "side": {"wetted_area_m2": 0.2, "length_m": 0.4}}
TABLED = {"main": {"running": [[3.0, 0.7, 2.0], [7.0, 0.5, 1.5]]}}
TARE, SURVEY = {"speed": [4, 6], "resistance": [0.32, 0.72]}, {"speed": [4, 6], "air_speed": [3.84, 5.76]}
J = np.linspace(0.05, 0.95, 10)
OPEN_WATER = {"advance_ratio": J, "kt": 0.45 - 0.3 * J - 0.1 * J**2, "ten_kq": 0.65 - 0.36 * J - 0.13 * J**3}
PROPELLER = {"diameter_m": 0.24, "blades": 4, "pitch_ratio": 1.0, "chord_m": 0.072, "thickness_m": 0.0036}
DRIVEN = {
    "speed": V,
    "tow_force": 6.3 * V**1.8,
    "thrust": (SLOW["resistance"] - 6.3 * V**1.8) / 0.8,
    "torque": 0.038 * (SLOW["resistance"] - 6.3 * V**1.8) / 0.8,
    "shaft_speed": 4.25 * V,
}


def merged(base, **changes):
    result = deepcopy(base)
    for key, value in changes.items():
        result[key] = merged(result.get(key, {}), **value) if isinstance(value, dict) else value
    return result


def times(columns, factor):
    return columns | {"resistance": columns["resistance"] * factor}


def slow(runs=SLOW, **changes):
    return merged(SHIP, **changes), {"design": runs}


def fast(runs=RUNNING, **changes):
    return merged(FAST, **changes), {"design": runs}


def beside(case, **others):
    """Add conditions, each as its settings and its runs."""
    settings, runs = case
    conditions = {name: keys for name, (keys, _) in others.items()}
    return merged(settings, conditions=conditions), runs | {name: columns for name, (_, columns) in others.items()}


AIR_ON = ({"baseline": "design"}, times(SLOW, 0.94))
PROPELLED = {"free": ({"kind": "open_water"}, OPEN_WATER), "driven": ({"kind": "self_propulsion"}, DRIVEN)}
OWN_WATER = {"water_density_kg_m3": 999.1, "water_viscosity_m2_s": 1.1386e-6}

# In these, nothing that towdaq calculated beforehand depends on an input of the sheet.
FOLLOWING = {
    "plain": slow(),
    "schoenherr": slow(analysis={"friction_line": "schoenherr"}, ship={"bilge_keel_area_m2": 90.0}, tank=OWN_WATER),
    "own_allowances": slow(ship={"roughness_allowance": 1e-4, "correlation_allowance": 3e-4}, model=AIR),
    "three_lengths": slow(model={"length_pp_m": 5.8, "length_os_m": 6.2}, analysis={"froude_length": "pp"}),
    "schuster": slow(analysis={"blockage": "schuster", "friction_line": "schoenherr"}),
    "tamura": slow(analysis={"blockage": "tamura"}),
    "scott": slow(analysis={"blockage": "scott", "scott_k1": 0.9}),
    "current": slow(SLOW | {"water_speed": 0.02 * V}, analysis={"speed": "less_current"}, model=AIR),
    "tow_line": slow(model={"dynamometer": "tow_line", "tow_angle_deg": 6.0}),
    "appendages_in_area": slow(model={"appendages": RUDDER | LEFT_OFF, "appendages_in_area": True}),
    "in_form_factor": slow(
        model={"appendages": RUDDER, "appendages_in_area": True}, analysis={"appendage_scaling": "form_factor"}
    ),
    "bare_hull": beside(slow(), appended=({"analysis": {"bare_hull": "design"}}, times(SLOW, 1.05))),
    "alpha": beside(slow(ship={"bilge_keel_area_m2": 90.0}), air_on=AIR_ON),
    "given_alpha": beside(slow(ship={"alpha": 0.95}), air_on=AIR_ON),
    "planing": fast(RUNNING | {"air_speed": 0.96 * U}, model=AIR | {"appendages": RUDDER | LEFT_OFF}),
    "provisional": fast(QUICK, ship={"roughness_allowance": 1e-4}),
    "given_appendages": fast(RUNNING | {"appendage_drag": 0.06 * U**2}, ship={"appendage_coefficient": 8e-5}),
    "unknown_appendages": fast(RUNNING | {"appendage_drag": 0.06 * U**2}),
    "trimaran": fast(QUICK, model={"components": merged(HULLS, **TABLED)}, analysis={"friction_line": "schoenherr"}),
    "components_and_length": fast(model={"components": HULLS}),
    "hydrofoil": fast(
        RUNNING | {"wetted_area": [0.9, 0.6, 0.3, 0, 0], "appendage_drag": [1, 2, 20, 30, 40]},
        model=AIR | {"craft": "hydrofoil", "appendages": RUDDER},
    ),
    "unknown_foils": fast(RUNNING | {"appendage_drag": 0.5 * U**2}, model={"craft": "hydrofoil"}),
    "ses": fast(RUNNING | {"cushion_flow": 0.04 * U}, model=AIR | {"craft": "ses", "cushion_air": "fans_on_model"}),
    "acv": fast(QUICK | {"cushion_flow": 0.04 * U}, model={"craft": "acv", "cushion_air": "hose"}),
    "tare": beside(fast(model=AIR), tare=({"kind": "tare"}, TARE), survey=({"kind": "air_survey"}, SURVEY)),
    "in_air": beside(
        fast(),
        tare=({"kind": "tare"}, TARE),
        survey=({"kind": "air_survey"}, SURVEY),
        aloft=({"kind": "in_air"}, {"speed": [4, 6], "resistance": [0.9, 2.0]}),
    ),
}
SMALL = {"scale": 100.0, "length_wl_m": 1.5, "wetted_area_m2": 0.46875}
SMALL_RUNS = {"speed": V / 2, "resistance": SLOW["resistance"] / 48}
CASES = FOLLOWING | {
    "propeller": beside(slow(propeller=PROPELLER | {"blade_reynolds": 4e5}), **PROPELLED),
    "prohaska": slow({"speed": V - 0.4, "resistance": 14.5 * (V - 0.4) ** 1.85}, analysis={"one_plus_k": "prohaska"}),
    "scott_estimated": slow(analysis={"blockage": "scott"}),
    "scott_table": slow(analysis={"blockage": "scott", "scott_k1": [[5e6, 1.3], [1.4e7, 0.7]]}),
    "temperatures": slow(SLOW | {"water_temperature": [14, 15, 16, 17, 18, 19, 20]}),
    "astern": slow({name: np.append(values, -values[:2]) for name, values in SLOW.items()}),
    "two_speeds": slow({name: values[3:5] for name, values in SLOW.items()}),
    "too_strong": slow(prediction={"engine_power_kw": 9e4}),
    "geosims": beside(
        slow(),
        air_on=({"baseline": "design", "analysis": {"geosims": ["small_on"]}}, AIR_ON[1]),
        small=({"model": SMALL}, SMALL_RUNS),
        small_on=({"model": SMALL, "baseline": "small"}, times(SMALL_RUNS, 0.92)),
    ),
}


def make(folder, settings, runs):
    for name, columns in runs.items():
        tank = import_means(folder, columns, "--condition", name, campaign=tomlkit.dumps(settings))
    return tank
