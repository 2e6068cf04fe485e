"""Two conditions' powers at the same speeds of the ship, and what air lubrication saves after its compressors."""

from collections.abc import Iterator, Sequence

from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.estimate import Estimate, Remarks, Values, propagate, with_twins
from daq_app.analysis.flags import Flag, note
from daq_app.analysis.prediction.power import PowerChain
from daq_app.analysis.prediction.resistance import at_ship_speed
from daq_app.analysis.prediction.results import ASKS_FOR_A_SETTING, Comparison
from daq_app.analysis.studies.comparison import effect_on_the_ship, is_significant, power_changes, two_friction_lines
from daq_app.ittc.ship import KNOT_M_S

_KEYS = ("speed_knots", "baseline_power_w", "power_w", "power_change_w", "power_change")
_NET_KEYS = ("net_saving_w", "net_saving")


def compare(
    chain: PowerChain, reference: PowerChain, knots: Sequence[float], curves: Sequence[Curve], remarks: Remarks
) -> Comparison | None:
    """Compare at those of the speeds that both were tested at. `curves` are those that both rest on."""
    name, compressor_kw = reference.condition.name, chain.condition.prediction.compressor_power_kw
    pairs = [(chain.at(speed * KNOT_M_S, Remarks()), reference.at(speed * KNOT_M_S, Remarks())) for speed in knots]
    pairs = [(own, other) for own, other in pairs if own and other]
    if not pairs:
        remarks.add(note(ASKS_FOR_A_SETTING, f"{name} was not tested at these speeds, so the two are not compared."))
        return None
    # A tested efficiency against a stated one would show the guess, and not the hulls.
    keys = ("brake_power_w", "delivered_power_w") if bool(chain.test) == bool(reference.test) else ()
    key = next((key for key in keys if any(key in own and key in other for own, other in pairs)), "effective_power_w")
    rows: list[Values] = []
    for own, other in (pair for pair in pairs if key in pair[0] and key in pair[1]):
        changes = {"speed_knots": own["speed_knots"], "power_w": own[key]} | power_changes(own[key], other[key])
        change, speed = changes["power_change"], own["speed_knots"].value * KNOT_M_S
        effect = max((effect_on_the_ship(at_ship_speed(curve, speed)) for curve in curves), default=1.0)
        row = with_twins(changes, _KEYS) | {"is_significant": is_significant(change, effect, curves)}
        brake = other.get("brake_power_w")
        net = _net_saving(change, brake, 1e3 * compressor_kw) if brake and compressor_kw is not None else {}
        judged = is_significant(net["net_saving"], effect, curves) if net else None
        rows.append(row | with_twins(net, _NET_KEYS) | {"net_is_significant": judged})

    remarks.flags += two_friction_lines(chain.condition, reference.condition)
    remarks.flags += _stated_differences(chain, reference) if key != "effective_power_w" else ()
    if compressor_kw is None and chain.condition.baseline == name and chain.condition.traits.is_hull_resistance:
        message = "For the net saving of air lubrication, give prediction.compressor_power_kw."
        remarks.add(note(ASKS_FOR_A_SETTING, message))
    elif compressor_kw is not None and all(row["net_saving"] is None for row in rows):
        remarks.add(note(ASKS_FOR_A_SETTING, f"There is no net saving, because {name} has no brake power."))
    elif compressor_kw is not None and key == "effective_power_w":
        remarks.add(note("assumed", f"The net saving assumes the propulsive efficiency of {name} for both."))
    return Comparison(name, key, rows)


def _stated_differences(chain: PowerChain, reference: PowerChain) -> Iterator[Flag]:
    """Yield a note on each stated factor that moves the change, which the tests then do not show alone."""
    for key in ("shaft_efficiency", "power_correlation", *(() if chain.test else ("propulsive_efficiency",))):
        own, other = (getattr(compared.condition.prediction, key) for compared in (chain, reference))
        if own and other and own != other:
            message = f"prediction.{key} is stated as {own:g}, against {other:g} for {reference.condition.name}."
            yield note("assumed", f"{message} The change in power includes that difference, which was not measured.")


def _net_saving(change: Estimate, brake: Estimate, compressor: float) -> dict[str, Estimate]:
    """Return the brake power that is saved, less the compressors', in watts and as a share of the reference's."""

    def savings(inputs: tuple[float, float], remarks: Remarks) -> dict[str, float]:
        change, brake = inputs
        return {"net_saving_w": -change * brake - compressor, "net_saving": -change - compressor / brake}

    return propagate(savings, (change.as_input(), brake.as_input()), Remarks())
