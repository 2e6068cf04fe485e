"""The plots of the prediction, against the ship's speed in knots."""

from collections.abc import Sequence
from typing import Any

from daq_app.analysis.prediction.results import SPEED_KEYS, Prediction
from daq_app.report.chapters.plots import as_svg, axis_title, draw_line, draw_rows, label, new_panels, uncertainties
from daq_app.report.document.blocks import Figure
from daq_app.report.text.display import colours_of
from daq_app.report.text.prediction import known_keys, main_power, plotted_powers
from daq_app.report.text.quantities import KW, QUANTITIES

_SPEED = "speed_knots"
_SPEED_AXIS = "Ship speed V_S, knots"


def speed_and_power(prediction: Prediction, others: Sequence[Prediction], height_in: float) -> Figure:
    """Return one condition's curves, with the engines' power and its speeds, and the main curve of the others."""
    (axes,) = panels = new_panels(1, height_in)
    keys = plotted_powers(prediction)
    lines = {QUANTITIES[key].report_name: (prediction, key) for key in keys}
    main = QUANTITIES[keys[0]].label
    lines |= {f"{main}, {other.condition}": (other, keys[0]) for other in others if known_keys(other, keys[:1])}
    legend = colours_of(list(lines))
    for name, (drawn, key) in lines.items():
        _draw(axes, drawn, key, legend[name])
    label(axes, _SPEED_AXIS, axis_title("power_w", [{"power_w": row[keys[0]]} for row in prediction.rows]))
    axes.set_ylim(bottom=0)
    reached = [speed for key in SPEED_KEYS if (speed := prediction.speeds[key])]
    if engine_kw := reached and prediction.settings.engine_power_kw:
        axes.axhline(engine_kw, color="black", linewidth=0.6, linestyle=(0, (5, 3)))
        axes.vlines(reached, 0, engine_kw, color="black", linewidth=0.6, linestyle=(0, (5, 3)))
        axes.plot(reached, [engine_kw] * len(reached), "ko", markersize=3.5)
    engine = f" The dashed lines mark {engine_kw:.7g} {KW.text} and the speeds that it gives." if engine_kw else ""
    return Figure(as_svg(panels), f"Power against speed, {prediction.condition}.{_key_to(prediction)}{engine}", legend)


def propeller(prediction: Prediction) -> Figure | None:
    if not (prediction.line and (rates := known_keys(prediction, ("rate_rpm", "service_rate_rpm")))):
        return None
    panels, colours = new_panels(2, 2.2), colours_of(rates)
    for key in rates:
        _draw(panels[0], prediction, key, colours[key])
    _draw(panels[1], prediction, "propulsive_efficiency", colours[rates[0]])
    for axes, key in zip(panels, (rates[0], "propulsive_efficiency"), strict=True):
        label(axes, _SPEED_AXIS, axis_title(key, prediction.line))
    legend = dict(zip(("On trial", "In service"), colours.values(), strict=False))
    return Figure(
        as_svg(panels),
        f"Propeller rate and propulsive efficiency, {prediction.condition}.{_key_to(prediction)}",
        legend,
    )


def conditions_together(predictions: Sequence[Prediction]) -> Figure:
    """Return each condition's power, and its change against the condition that it is compared with."""
    key, colours = main_power(predictions), colours_of([prediction.condition for prediction in predictions])
    changes = {prediction.condition: prediction.comparison.rows for prediction in predictions if prediction.comparison}
    panels = new_panels(2 if changes else 1, 2.5)
    for prediction in predictions:
        _draw(panels[0], prediction, key, colours[prediction.condition])
    label(panels[0], _SPEED_AXIS, axis_title(key, *(prediction.rows for prediction in predictions)))
    for name, rows in changes.items():
        draw_line(panels[1], rows, _SPEED, "power_change", colours[name])
        draw_rows(panels[1], rows if len(rows) == 1 else [], _SPEED, "power_change", colours[name])
    if changes:
        panels[1].axhline(0, color="black", linewidth=0.6)
        label(panels[1], _SPEED_AXIS, axis_title("power_change", *changes.values()))
    change = ", and its change in the comparisons below" if changes else ""
    return Figure(as_svg(panels), f"{QUANTITIES[key].label} of each condition{change}.{_key_to(*predictions)}", colours)


def _draw(axes: Any, prediction: Prediction, key: str, colour: str) -> None:
    draw_line(axes, prediction.line, _SPEED, key, colour)
    draw_rows(axes, [] if prediction.line else prediction.rows, _SPEED, key, colour)


def _key_to(*predictions: Prediction) -> str:
    lines = [bool(known.line) for known in predictions if any(row["effective_power_w_u95"] for row in known.rows)]
    return uncertainties(True in lines, False in lines)
