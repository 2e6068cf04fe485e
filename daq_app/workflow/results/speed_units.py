"""Speeds as people give them: of the model, as Froude numbers, or of the ship in knots."""

import math
import re
from collections.abc import Sequence
from typing import Literal

from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.estimate import Values
from daq_app.config.campaign import STANDARD_GRAVITY_M_S2, Condition
from daq_app.errors import InputError, shortened
from daq_app.ittc.ship import KNOT_M_S
from daq_app.number_limits import check_numbers
from daq_app.report.text.tables import round_speeds

SpeedUnit = Literal["m/s", "froude", "knots"]
SPEED_UNITS: dict[SpeedUnit, str] = {"m/s": "Model speed, m/s", "froude": "Froude number", "knots": "Ship speed, knots"}


def model_speed(value: float, unit: SpeedUnit, condition: Condition) -> float:
    model = condition.model
    if unit == "froude":
        if (length := model.length(condition.analysis.froude_length)) is None:
            raise InputError("Froude numbers need the model's length. Add model.length_wl_m to campaign.toml.")
        return value * math.sqrt((condition.tank.local_gravity or STANDARD_GRAVITY_M_S2) * length[0])
    if unit == "knots":
        if model.scale is None:
            raise InputError("Ship speeds need the model's scale. Add model.scale to campaign.toml.")
        return value * KNOT_M_S / math.sqrt(model.scale)
    return value


def faired_values(
    curves: Sequence[Curve], text: str, unit: SpeedUnit, is_option: bool = False
) -> tuple[dict[str, list[Values]], list[str]]:
    """Return each curve's values at the speeds in `text`, or else at round speeds, and messages for any that fail."""
    rows: dict[str, list[Values]] = {}
    problems = []
    asked = parse_numbers(text, "The speeds", is_option)
    for curve in curves:
        usual = round_speeds(curve) if curve.is_faired else [curve.points[0].speed_m_s]
        for speed in [_before_blockage(value, unit, curve) for value in asked] or usual:
            try:
                values = curve.at(speed)
            except InputError as error:
                problems.append(str(error))
            else:
                rows.setdefault(curve.name, []).append(values)
    return rows, list(dict.fromkeys(problems))


def _before_blockage(value: float, unit: SpeedUnit, curve: Curve) -> float:
    """Return the carriage's speed at which the corrected Froude number or ship's speed is the one asked for."""
    speed = model_speed(value, unit, curve.inputs.condition)
    return speed if unit == "m/s" or not speed else curve.before_blockage(speed)


def parse_numbers(text: str, what: str, is_option: bool = False) -> list[float]:
    """Parse numbers separated by spaces, semicolons or commas. A comma is a decimal mark only if others separate.

    In a command's option, where a space needs quotes, 1,5 is two numbers. In a field it is refused.
    """
    text = text.strip().strip("[]")
    has_decimal_commas = "." not in text and (";" in text or re.search(r"\d\s+-?\d", text))
    if not (has_decimal_commas or is_option) and (pair := re.search(r"(?<![\d.])(\d+),(\d+)(?![\d.])", text)):
        whole, rest = pair.groups()
        raise InputError(
            f"{what}: '{pair[0]}' can be read in two ways. "
            f"Type '{whole}.{rest}' for one number, or '{whole}; {rest}' for two."
        )
    parts = re.split(r"[;\s]+", text.replace(",", ".")) if has_decimal_commas else re.split(r"[,;\s]+", text)
    try:
        numbers = [float(part) for part in parts if part]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise InputError(f"{what}: '{shortened(text)}' is not a list of numbers. Write it as 1.2, 1.5, 1.8.")
    check_numbers(what, *numbers)
    return numbers
