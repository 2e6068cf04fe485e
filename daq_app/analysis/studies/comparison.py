"""Two hulls, draughts or trims compared at the same speed of the ship. Neither's results are changed."""

import math
from collections.abc import Iterable, Iterator, Sequence

from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.curves.levels import USUAL_SCATTER
from daq_app.analysis.estimate import Estimate, Values, estimate_of, weighted_sum, with_twins
from daq_app.analysis.flags import Flag, note, warning
from daq_app.analysis.point.steps.calculation import FRICTION_LINES
from daq_app.analysis.results import Plot, Study
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.config.campaign import Condition


def relative_change(value: Estimate, reference: Estimate) -> Estimate:
    """Return value/reference - 1. Errors that the two share cancel."""
    ratio = value.value / reference.value
    return weighted_sum(
        [(1 / reference.value, value), (-ratio / reference.value, reference), (1.0, Estimate(ratio - 1, 0.0))]
    )


def power_changes(power: Estimate | None, reference: Estimate | None) -> dict[str, Estimate]:
    """Return the other condition's power, and how far `power` differs from it."""
    if not (power and reference and reference.value):
        return {}
    change = weighted_sum([(1.0, power), (-1.0, reference)])
    return {"baseline_power_w": reference, "power_change_w": change, "power_change": relative_change(power, reference)}


def is_significant(change: Estimate, effect: float, curves: Iterable[Curve]) -> bool | None:
    """Return whether the change exceeds its uncertainty, or None if that cannot be judged.

    `effect` is how far the change moves with a resistance, per share of that. It matters if one of the `curves` has an
    unknown scatter, which could explain a small change.
    """
    if change.u95 is None:
        return None
    if abs(change.value) <= change.u95:
        return False
    unknown = [
        2 * USUAL_SCATTER * effect for curve in curves if not (curve.scatter_is_known and curve.has_known_errors)
    ]
    return abs(change.value) > math.hypot(change.u95, *unknown) or None


def effect_on_the_ship(results: Values) -> float:
    """A share of the model's resistance is a larger share of the ship's, which has less friction."""
    model, ship = results.get("ct"), results.get("ship_ct")
    return model / ship if model and ship else 1.0


def significance_flags(rows: Sequence[Values], what: str) -> Iterator[Flag]:
    """Yield notes on the speeds at which the change in `what` is too small to tell, or cannot be judged."""
    if unclear := [f"{row['speed_m_s']:.3g}" for row in rows if row["is_significant"] is False]:
        message = f"At {', '.join(unclear)} m/s the change in {what} is within its uncertainty."
        yield note("not_significant", f"{message} Longer runs, or repeats of both conditions, may show it.")
    if unjudged := [f"{row['speed_m_s']:.3g}" for row in rows if row["is_significant"] is None]:
        message = (
            f"At {', '.join(unjudged)} m/s the change in {what} cannot be judged: the results are provisional, or "
            "their scatter is not known. For mean values, add repeats or give uncertainty.scatter_percent."
        )
        yield note("missing_input", message)


def two_friction_lines(condition: Condition, other: Condition) -> Iterator[Flag]:
    own, others = (FRICTION_LINES[compared.analysis.friction_line].name for compared in (condition, other))
    if own != others and not condition.traits.has_flat_surface:
        message = f"This condition uses the {own} friction line and {other.name} the {others}, which moves the change."
        yield warning("outside_method", f"{message} Give both the same analysis.friction_line.")


def compared(data: ConditionData, others: dict[str, ConditionData]) -> Iterator[Study]:
    """Yield the study of the changes against `compare_with`, with a row for each speed that was run."""
    other = others.get(data.condition.compare_with or "")
    if not (other and data.curves):
        return
    curve = data.curves[0]
    rows = [
        row for mean in curve.means for reference in other.curves if (row := _row(curve, reference, mean.speed_m_s))
    ]
    name, has_power = other.condition.name, any(row.get("power_change") is not None for row in rows)
    flags = list(significance_flags(rows, "power" if has_power else "resistance"))
    if len(rows) < len(curve.means):
        message = f"{name} has no runs at or around {'some of ' if rows else ''}these speeds. Those are not compared."
        flags.append(note("missing_input", message))
    if has_power:
        flags += two_friction_lines(data.condition, other.condition)
    plot = Plot("ship_speed_m_s", "power_change") if has_power else Plot("speed_m_s", "resistance_change")
    yield Study("comparison", f"Compared with {name}", rows, {}, tuple(flags), plot)


def _at(curve: Curve, speed: float, temperature_c: float | None = None) -> Values | None:
    """Return the runs' results. Mean values without a ± give way to their curve, whose band the prediction uses too."""
    own = curve.near(speed, temperature_c)
    return curve.near(speed, temperature_c, is_faired=True) if own and own["resistance_n_u95"] is None else own


def _row(curve: Curve, reference: Curve, speed: float) -> Values:
    scales = [compared.inputs.condition.model.scale for compared in (curve, reference)]
    speed_ratio = (scales[0] / scales[1]) ** 0.5 if scales[0] and scales[1] else 1.0
    here, there = _at(curve, speed), _at(reference, speed * speed_ratio, curve.temperature_c)
    if not (here and there):
        return {}
    estimates = {key: estimate for key in ("speed_m_s", "ship_speed_m_s") if (estimate := estimate_of(here, key))}
    force, other_force = estimate_of(here, "resistance_n"), estimate_of(there, "resistance_n")
    if force and other_force and speed_ratio == 1:
        estimates["resistance_change"] = relative_change(force, other_force)
    if (ship_speed := here["ship_speed_m_s"]) and (other_speed := there["ship_speed_m_s"]):
        # The blockage corrections differ a little.
        there = _at(reference, speed * speed_ratio * ship_speed / other_speed, curve.temperature_c) or there
    if power := estimate_of(here, "ship_power_w"):
        estimates |= {"ship_power_w": power} | power_changes(power, estimate_of(there, "ship_power_w"))
    change = estimates.get("power_change", estimates.get("resistance_change"))
    effect = effect_on_the_ship(here) if "power_change" in estimates else 1.0
    return (
        with_twins(estimates) | {"is_significant": is_significant(change, effect, (curve, reference))} if change else {}
    )
