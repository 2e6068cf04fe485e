"""The ship of the worked example, and the 1978 method written out again, apart from towdaq's own."""

import math

import numpy as np
from scipy.optimize import brentq

from tests.analysis.studies.test_methods import OPEN_WATER, PROPELLER, SHIP
from tests.support import import_means, towdaq

KNOT = 1852 / 3600
ENGINE = "[prediction]\nshaft_efficiency = 0.98\nsea_margin_percent = 15.0\nengine_power_kw = {}\n"
STATED = ENGINE + "propulsive_efficiency = 0.7\n"
SPEEDS = np.linspace(1.4, 2.2, 9)


def model_resistance(speed):
    """65 N at 2 m/s, as in the example."""
    return 65 * (speed / 2) ** 2 * (0.85 + 0.15 * (speed / 2) ** 3)


def ittc57(reynolds):
    return 0.075 / (math.log10(reynolds) - 2) ** 2


def schoenherr(reynolds):
    return brentq(lambda cf: 0.242 / math.sqrt(cf) - math.log10(reynolds * cf), 1e-5, 0.1, xtol=1e-15)


def frictions(speed, line):
    """Return the viscous coefficients of model and ship."""
    reynolds = 5 * speed * 150 / 1.1892e-6
    roughness = 0.044 * ((150e-6 / 150) ** (1 / 3) - 10 * reynolds ** (-1 / 3)) + 0.000125
    return 1.2 * line(speed * 6 / 1.1386e-6), 1.2 * line(reynolds) + roughness


def effective_power(knots, resistance=model_resistance, line=ittc57):
    speed = knots * KNOT / 5
    model, ship = frictions(speed, line)
    residuary = resistance(speed) / (0.5 * 999.1 * speed**2 * 7.5) - model
    allowance = (5.68 - 0.6 * math.log10(5 * speed * 150 / 1.1892e-6)) / 1000
    total = ship + residuary + allowance + 0.8 * 1.225 * 400 / (1026 * 4687.5)
    return 0.5 * 1026 * 4687.5 * (5 * speed) ** 3 * total


def factors(speed):
    """The model's true thrust deduction, wake and rotative efficiency."""
    return 0.2 + 0.03 * (speed - 1.4), 0.38 - 0.04 * (speed - 1.4), 1.02


def driven_runs(speeds):
    rows = []
    for speed in speeds:
        (deduction, wake, rotative), (model, ship) = factors(speed), frictions(speed, schoenherr)
        force = 0.5 * 999.1 * speed**2 * 7.5 * (model - ship)
        thrust, inflow = (model_resistance(speed) - force) / (1 - deduction), (1 - wake) * speed
        advance = _advance(thrust / (999.1 * 0.24**2 * inflow**2), 0.0)
        rate = inflow / (advance * 0.24)
        rows.append((speed, force, thrust, (0.065 - 0.048 * advance) / rotative * 999.1 * rate**2 * 0.24**5, rate))
    return dict(zip(("speed", "tow_force", "thrust", "torque", "shaft_speed"), np.transpose(rows), strict=True))


def _advance(load, less_kt):
    return (-0.38 + math.sqrt(0.38**2 + 4 * load * (0.45 - less_kt))) / (2 * load)


def delivered(knots, more_resistance=1.0):
    """Return the ship's power and rpm. The propeller's scale effects are those of the example."""
    speed = knots * KNOT / 5
    (deduction, wake, rotative), (model, ship) = factors(speed), frictions(speed, schoenherr)
    inflow = 5 * speed * (1 - (deduction + 0.04 + (wake - deduction - 0.04) * ship / model))
    thrust = more_resistance * effective_power(knots, line=schoenherr) / (5 * speed) / (1 - deduction)
    advance = _advance(thrust / (1026 * 36 * inflow**2), -5.78692e-4)
    rate = inflow / (advance * 6)
    return 2 * math.pi * 1026 * 6**5 * rate**3 * (0.065 - 0.048 * advance - 4.82243e-4) / rotative, 60 * rate


def tank_with(tmp_path, text, **conditions):
    for name, columns in conditions.items():
        tank = import_means(tmp_path, columns, "--condition", name, campaign=text)
    return tank


def towed_hull(speeds=SPEEDS, factor=1.0):
    return {"speed": speeds, "resistance": factor * model_resistance(np.asarray(speeds))}


def driven_ship(tmp_path, more, speeds=(1.6, 1.8, 2.0, 2.2)):
    conditions = {"design": towed_hull(), "free": OPEN_WATER, "driven": driven_runs(speeds)}
    return tank_with(tmp_path, SHIP + PROPELLER + more, **conditions)


def predicted(tank, name="design"):
    return towdaq("predict", tank, "--json").json["conditions"][name]


def messages(prediction):
    return " ".join(flag["message"] for flag in prediction["flags"])
