"""From C_R to the ship's resistance, in formulas that follow analysis/point/steps/ship.py."""

from daq_app.analysis.point.steps.calculation import Calculation
from daq_app.analysis.point.steps.hull import has_lifting_surfaces
from daq_app.report.export.workbook.friction import friction_line, viscous
from daq_app.report.export.workbook.inputs import appendages_of, components_of
from daq_app.report.export.workbook.model_chain import friction_factor, length, reynolds_length, speed
from daq_app.report.export.workbook.rows import Row, Stage


def add_ship(row: Row, c: Calculation) -> None:
    if not row.has_result("ship_speed_m_s"):
        return
    row.stage = Stage.SHIP
    row.formula("ship_speed", f"{speed(c)} * SQRT(scale)")
    row.formula("ship_reynolds", f"ABS(ship_speed) * {reynolds_length(c)} * scale / sea_viscosity")
    row.formula("ship_cf", friction_line(c.analysis.friction_line, "ship_reynolds"))
    _add_allowances(row, c)
    if row.has_result("ship_caa"):
        _add_air(row, c)
    if row.has_result("ship_capp"):
        row.formula("ship_capp", _appendages(row, c))
    if "given_alpha" in row or not c.linked.geosims:
        row.formula("ship_alpha", "given_alpha" if "given_alpha" in row else "alpha")
    else:
        row.result("ship_alpha")
    if row.has_result("ship_ct"):
        _add_total(row, c)
    row.formula("ship_resistance_n", "ship_ct * 0.5 * sea_density * ship_speed * ABS(ship_speed) * ship_area / 1000")


def _add_allowances(row: Row, c: Calculation) -> None:
    if c.model.craft == "hydrofoil" or c.is_flying:
        share = " * wetted_area_m2 / area"
    else:
        share = " * hull_area / area" if "hull_area" in row else ""
    ship_length = f"({length(c, 'wl')} * scale)"
    by_formula = f"(0.044 * ((roughness / 1000000 / {ship_length})**(1/3) - 10 / ship_reynolds**(1/3)) + 0.000125)"
    row.formula("ship_roughness", ("given_roughness" if "given_roughness" in row else by_formula) + share)
    if "given_ca" in row:
        row.formula("ship_ca", "given_ca" if c.model.craft == "acv" else f"given_ca{share}")
    elif c.model.craft == "acv":
        row.result("ship_ca")
    else:
        row.formula("ship_ca", f"(5.68 - 0.6 * LOG10(ship_reynolds)) / 1000{share}")


def _add_air(row: Row, c: Calculation) -> None:
    if c.ship.frontal_area_m2 is None and c.analysis.in_air:
        row.number("air_tare", c.linked.tare)
        row.number("air_share", c.linked.air_speed_share)
        drag = "(caa - air_tare / dynamic_force)" if "air_tare" in row else "caa"
        survey = " / air_share**2" if "air_share" in row else ""
        row.formula("ship_caa", f"{drag}{survey} * water_density_kg_m3 / sea_density")
    else:
        is_given = "air_drag_coefficient" in c.ship.model_fields_set and c.model.craft != "ses"
        cd = "ship_air_cd" if is_given or not c.model.air_drag_coefficient else "air_cd"
        row.formula("ship_caa", f"{cd} * air_density * ship_frontal_area / (sea_density * ship_area)")


def _appendages(row: Row, c: Calculation) -> str:
    if "given_capp" in row:
        return "given_capp"
    terms = [_fitted_appendages(row, c)] if "capp" in row else []
    if left_off := appendages_of(c.condition, False):
        terms.append(viscous(row, c, left_off, "ship_speed", of_ship=True))
    return " + ".join(terms) or "NA()"


def _fitted_appendages(row: Row, c: Calculation) -> str:
    if not (fitted := appendages_of(c.condition, True)):
        return "capp" if has_lifting_surfaces(c) else "capp * ship_cf / cf"
    of_model, of_ship = viscous(row, c, fitted, speed(c)), viscous(row, c, fitted, "ship_speed", of_ship=True)
    return f"MAX(capp - {of_model}, 0) + {of_ship}" if has_lifting_surfaces(c) else f"capp * {of_ship} / {of_model}"


def _add_total(row: Row, c: Calculation) -> None:
    parts = components_of(c.condition)
    friction = viscous(row, c, parts, "ship_speed", of_ship=True) if parts else f"{friction_factor(row)} * ship_cf"
    friction = " * ".join([*row.present("ship_alpha"), friction])
    row.step("ship_momentum", "momentum_drag_n / dynamic_force * water_density_kg_m3 / sea_density")
    on_the_hull = " + ".join([friction, *row.present("ship_roughness", "ship_ca")])
    others = row.present("cr", "ship_caa", "ship_capp", "ship_momentum")
    row.formula("ship_ct", " + ".join([f"keel_factor * ({on_the_hull})", *others]))
