"""The friction lines as formulas, and the friction of parts that each have their own Reynolds number."""

from dataclasses import replace

from daq_app.analysis.point.steps.calculation import Calculation
from daq_app.analysis.point.steps.hull import surfaces
from daq_app.config.sections import HullComponent
from daq_app.report.export.workbook.columns import COLUMNS
from daq_app.report.export.workbook.inputs import Parts
from daq_app.report.export.workbook.rows import Row
from daq_app.report.text.quantity import Quantity

# Each round cuts the error to 0.4 or less, and these leave under 1e-9 from Re 1e4 up. Excel allows 64.
_SCHOENHERR_ROUNDS = 24


def friction_line(line: str, reynolds: str) -> str:
    if line == "ittc57":
        return f"0.075 / (LOG10({reynolds}) - 2)**2"
    # Schoenherr's equation is put into itself, so the spreadsheet needs no circular reference.
    cf = "0.004"
    for _ in range(_SCHOENHERR_ROUNDS):
        cf = f"0.242**2 / LOG10({reynolds} * {cf})**2"
    return cf


def viscous(row: Row, c: Calculation, parts: Parts, speed: str, of_ship: bool = False) -> str:
    """Add each part's Re and C_F to the row, and return the formula of their friction coefficient."""
    drags, prefix = [], "ship_" if of_ship else ""
    for key, (name, part) in parts.items():
        if isinstance(part, HullComponent) and part.running and not of_ship and speed in row.cells:
            (size,) = surfaces([part], float(row.cells[speed].value))
            row.number(f"{key}_area", size.wetted_area, _of_part("wetted_area_m2", name))
            row.number(f"{key}_length", size.length, _of_part("wetted_length_m", name))
        reynolds, cf = f"{key}_{prefix}reynolds", f"{key}_{prefix}cf"
        if cf not in row:
            rest = "* scale / sea_viscosity" if of_ship else "/ water_viscosity_m2_s"
            row.step(reynolds, f"ABS({speed}) * {key}_length {rest}", _of_part(f"{prefix}reynolds", name))
            row.step(cf, friction_line(c.analysis.friction_line, reynolds), _of_part(f"{prefix}cf", name))
        drags.append(f"{key}_k * {key}_area * {cf}")
    return f"(({' + '.join(drags)}) / area)"


def _of_part(key: str, name: str) -> Quantity:
    return replace(COLUMNS[key], label=f"{name}: {COLUMNS[key].label}")
