"""From the ship's resistance to its engines' power and speed, in formulas that follow analysis/prediction."""

from collections.abc import Sequence

from daq_app.analysis.estimate import Remarks, Values
from daq_app.analysis.prediction.power import PropulsionTest
from daq_app.analysis.studies.propeller_scale import ship_curves
from daq_app.ittc.ship import KNOT_M_S
from daq_app.report.export.workbook.columns import COLUMNS
from daq_app.report.export.workbook.rows import Cell, Row, Stage
from daq_app.report.text.quantities import KW, RATIO
from daq_app.report.text.quantity import Quantity

NOT_TESTED = "not tested"
# Enough to come from the open-water test's highest J down to that of a heavily loaded propeller.
_NEWTON_STEPS = 7
_CASES = {
    "trial_speed_knots": ("On trial", "brake_power_w"),
    "service_speed_knots": ("In service", "service_power_w"),
}


def add_effective_power(row: Row) -> None:
    """Add the speed in knots and P_E. Without a chain from the model, speed and resistance are numbers."""
    if "ship_speed" in row:
        row.formula("speed_knots", "ship_speed * 3600 / 1852")
    else:
        row.result("speed_knots")
        row.step("ship_speed", "speed_knots * 1852 / 3600")
        row.result("ship_resistance_n")
    row.formula("effective_power_w", "ship_resistance_n * ship_speed")


def add_power(row: Row, test: PropulsionTest | None) -> None:
    row.stage = Stage.ANSWER
    if test is None:
        row.formula("propulsive_efficiency", "stated_efficiency")
    elif row.has_result("delivered_power_w"):
        _add_propeller(row, test)
    row.formula("delivered_power_w", "power_factor * effective_power_w / propulsive_efficiency")
    row.formula("brake_power_w", "delivered_power_w / shaft_efficiency")
    row.formula("rate_rpm", "60 * rate_factor * (1 - ship_wake_fraction) * ship_speed / (ship_advance * diameter)")
    row.formula("service_power_w", "brake_power_w * (1 + sea_margin / 100)")
    row.formula("service_rate_rpm", "rate_rpm * ship_advance / service_advance")


def _add_propeller(row: Row, test: PropulsionTest) -> None:
    row.stage, model = Stage.PROPELLER, test.open_water.curves
    for key in test.factors:
        row.result(key)
    advance = test.advance.at((row.results["speed_knots"] or 0.0) * KNOT_M_S).value
    ship = ship_curves(model, test.condition, test.open_water, advance, Remarks())
    row.number("kt_effect", model.kt_terms[0] - ship.kt_terms[0])
    row.number("kq_effect", model.kq_terms[0] - ship.kq_terms[0])
    density = row.present("driven_sea_density", "sea_density")[0]
    inflow, terms = "((1 - ship_wake_fraction) * ship_speed)", len(model.kt_terms)
    thrust = "1000 * ship_resistance_n / (propellers * (1 - thrust_deduction))"
    row.step("load", f"{thrust} / ({density} * diameter**2 * {inflow}**2)")
    _add_advance(row, "ship_advance", "highest_advance", "kt", terms, "load", 2)
    row.step("ship_kq", _curve("kq", terms, "ship_advance"))
    if row.has_result("service_rate_rpm"):
        row.step("service_load", "(1 + sea_margin / 100) * ship_kq / ship_advance**3")
        _add_advance(row, "service_advance", "ship_advance", "kq", terms, "service_load", 3)
    row.stage = Stage.ANSWER
    hull, open_water = (
        "(1 - thrust_deduction) / (1 - ship_wake_fraction)",
        "load * ship_advance**3 / (2 * PI() * ship_kq)",
    )
    row.formula("propulsive_efficiency", f"{hull} * rotative_efficiency * {open_water}")


def _curve(curve: str, terms: int, j: str) -> str:
    """Return the ship's K_T or K_Q at the advance ratio `j`."""
    return " + ".join([f"{curve}0 - {curve}_effect", *(f"{curve}{n} * {_power(j, n)}" for n in range(1, terms))])


def _power(name: str, exponent: int) -> str:
    return name if exponent == 1 else f"{name}**{exponent}"


def _add_advance(row: Row, key: str, start: str, curve: str, terms: int, load: str, exponent: int) -> None:
    """Add the advance ratio at which a curve equals load × J^exponent. There is none outside the open-water test."""
    row.stage, j = Stage.WORKING, start
    for step in range(1, _NEWTON_STEPS + 1):
        slope = " + ".join([f"{curve}1", *(f"{n} * {curve}{n} * {_power(j, n - 1)}" for n in range(2, terms))])
        excess = f"{_curve(curve, terms, j)} - {load} * {j}**{exponent}"
        text = f"{j} - ({excess}) / ({slope} - {exponent} * {load} * {_power(j, exponent - 1)})"
        j = f"{key}_{step}"
        row.step(j, text, Quantity(j, f"{COLUMNS[key].label}, step {step}", "", RATIO, 6))
    row.stage = Stage.PROPELLER
    row.step(key, f"{j} if lowest_advance <= {j} and {j} <= highest_advance else NA()")


def engine_rows(line: Sequence[Row], speeds: Values) -> list[Row]:
    """Return the speeds that the engines reach, read from the close rows of `line`, which include those speeds."""
    rows = []
    for key, (label, power_key) in _CASES.items():
        known = [row for row in line if power_key in row]
        if len(known) < 2:
            continue
        results = {"engine_speed": speeds[key], "engine_speed_u95": speeds[f"{key}_u95"]}
        row = Row(label, results, known[0].inputs, stage=Stage.WORKING)
        # A ship cannot pass a hump that needs more power than it has.
        place = Quantity("place", "Last row of the curve that the engines reach", "", RATIO, 0)
        text = "0 if engine_power < INDEX(highest, 1) else MATCH(engine_power, highest)"
        row.step("place", text, place, highest=_highest_so_far(known, power_key))
        row.stage = Stage.ANSWER
        low, high = (("INDEX(v, place)", "INDEX(p, place)"), ("INDEX(v, place + 1)", "INDEX(p, place + 1)"))
        between = f"{low[0]} * ({high[0]} / {low[0]})**(LN(engine_power / {low[1]}) / LN({high[1]} / {low[1]}))"
        text = f"{between} if 0 < place and place < {len(known)} else '{NOT_TESTED}'"
        v, p = ([member.cells[name] for member in known] for name in ("speed_knots", power_key))
        if speeds[key] is not None:
            row.formula("engine_speed", text, v=v, p=p)
        else:
            row.step("engine_speed", text, v=v, p=p)
            if "engine_speed" not in row or row.cells["engine_speed"].value != NOT_TESTED:
                continue
        rows.append(row)
    return rows


def _highest_so_far(rows: Sequence[Row], power_key: str) -> list[Cell]:
    key, cells = f"highest_{power_key}", list[Cell]()
    quantity = Quantity(key, f"{COLUMNS[power_key].label}, highest so far", "", KW, 0)
    for row in rows:
        row.stage = Stage.WORKING
        if cells:
            row.step(key, f"MAX(before, {power_key})", quantity, before=cells[-1])
        else:
            row.step(key, power_key, quantity)
        cells.append(row.cells[key])
    return cells
