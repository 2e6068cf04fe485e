"""The speed at which a power curve meets the engines' power. It is never sought beyond the tested speeds."""

from collections.abc import Sequence
from itertools import pairwise

from daq_app.analysis.estimate import Estimate, Provisional, Remarks, Values, is_provisional
from daq_app.analysis.flags import figures, warning
from daq_app.analysis.prediction.power import PowerChain
from daq_app.ittc.ship import KNOT_M_S

_STEP = 1e-4
"""As a share of the speed, for the curve's slope."""


def speed_at_power(
    chain: PowerChain, line: Sequence[Values], key: str, power: float, where: str, remarks: Remarks
) -> Estimate | None:
    """Return the lowest speed in knots at which `key` reaches the power. A ship cannot pass a hump beyond its power."""
    from scipy.optimize import brentq

    known = [(row["speed_knots"] or 0.0, needed) for row in line if (needed := row[key]) is not None]
    if not known:
        return None
    crossings = [(low, high) for low, high in pairwise(known) if low[1] <= power <= high[1]]
    if known[0][1] > power or not crossings:
        side, end, (speed, needed) = (
            ("below", "lowest", known[0]) if known[0][1] > power else ("above", "highest", known[-1])
        )
        message = (
            f"The speed {where} lies {side} the tested range, and is not given: the engines have {power / 1e3:.7g} kW, "
            f"and the {end} tested speed, {speed:.2f} knots, needs {figures(needed / 1e3, 4)} kW."
        )
        advice = f"Add runs {side} that speed, or check that prediction.engine_power_kw is in kW."
        remarks.add(warning("outside_range", f"{message} {advice}"))
        return None

    def needed_at(knots: float) -> Estimate:
        if (estimate := chain.at(knots * KNOT_M_S, Remarks()).get(key)) is None:
            raise ValueError
        return estimate

    (low, _), (high, _) = crossings[0]
    try:
        speed = float(brentq(lambda knots: needed_at(knots).value - power, low, high, xtol=1e-9))
        slope = (needed_at(speed * (1 + _STEP)).value - needed_at(speed * (1 - _STEP)).value) / (2 * _STEP * speed)
    except ValueError:
        remarks.add(warning("outside_range", f"The speed {where} lies in a gap of the power curve, and is not given."))
        return None
    if any(needed < power for knots, needed in known if knots > high):
        message = f"Beyond a hump the power falls again, so the ship may reach more than the speed {where}."
        remarks.add(warning("outside_method", message))
    there = needed_at(speed)
    if is_provisional(there.value):
        return Estimate(Provisional(speed), None)
    return Estimate(speed, None if there.u95 is None else there.times(-1 / slope).u95)
