"""How the workbook shows each quantity, and the steps of a calculation that no other place shows."""

import math
from dataclasses import replace

from daq_app.report.text.quantities import DEG, M_S, MILLIONS, MM2_S, QUANTITIES, RATIO, N
from daq_app.report.text.quantity import DisplayUnit, Quantity

WITH_EXPONENT = -1
"""In place of a number of decimals."""

_STEPS = (
    replace(QUANTITIES["speed_knots"], label="Ship speed"),
    Quantity("force", "Measured force", "", N, 2),
    Quantity("force_angle", "Angle of that force", "", DEG, 2),
    Quantity("plain_reynolds", "Reynolds number before blockage", "", RATIO, WITH_EXPONENT),
    Quantity("plain_cf", "Friction coefficient before blockage", "", RATIO, 6),
    Quantity("scott_k1", "Scott's K1", "", RATIO, 3),
    Quantity("corrected_speed", "Speed corrected for blockage", "", M_S, 3),
    Quantity("dynamic_force", "Dynamic pressure times area", "½ρV²S", N, 1),
    Quantity("in_air_drag", "Drag of the runs in the air", "", N, 3),
    Quantity("air_tare", "Tare within that drag", "", N, 3),
    Quantity("air_share", "Surveyed air speed over speed", "", RATIO, 3),
    Quantity("appendage_drag", "Drag of the appendages", "", N, 2),
    Quantity("bare_resistance", "Resistance of the bare hull", "", N, 2),
    Quantity("baseline_resistance", "Resistance of the baseline", "", N, 2),
    Quantity("cushion_flow", "Air flow of the cushion", "", DisplayUnit("m³/s"), 4),
    Quantity("ship_speed", "Ship speed", "V_S", M_S, 3),
    Quantity("ship_momentum", "Momentum drag coefficient of the ship", "", RATIO, 6),
    Quantity("kt_effect", "Scale effect on K_T", "", RATIO, 5),
    Quantity("kq_effect", "Scale effect on K_Q", "", RATIO, 6),
    Quantity("load", "Propeller load", "K_T/J²", RATIO, 4),
    Quantity("ship_advance", "Advance ratio of the ship", "J", RATIO, 4),
    Quantity("ship_kq", "Torque coefficient of the ship", "K_Q", RATIO, 5),
    Quantity("service_load", "Torque load in service", "K_Q/J³", RATIO, 4),
    Quantity("service_advance", "Advance ratio in service", "J", RATIO, 4),
    Quantity("engine_speed", "Speed with the engines' power", "", DisplayUnit("knots"), 2),
)


def shown(quantity: Quantity) -> Quantity:
    """Return a quantity as the workbook shows it. Coefficients are not scaled, so that formulas need no factors."""
    quantity, unit = replace(quantity, label=quantity.report_label), quantity.display_unit
    if unit in (MILLIONS, MM2_S):
        return replace(quantity, display_unit=DisplayUnit("m²/s" if unit == MM2_S else ""), decimals=WITH_EXPONENT)
    if not unit.text and unit.factor != 1:
        return replace(
            quantity, display_unit=RATIO, decimals=max(3, quantity.decimals) + round(math.log10(unit.factor))
        )
    return quantity


COLUMNS = {quantity.key: shown(quantity) for quantity in (*QUANTITIES.values(), *_STEPS)}
