"""The prediction as tables and sentences, the same in the command, the window and the report."""

from collections.abc import Iterable, Sequence

from daq_app.analysis.prediction.results import ROW_KEYS, Comparison, Prediction
from daq_app.report.text import tables
from daq_app.report.text.quantities import QUANTITIES
from daq_app.report.text.tables import TextTable

_POWERS = ("brake_power_w", "delivered_power_w", "effective_power_w")


def title_of(prediction: Prediction) -> str:
    return f"{prediction.condition}{'' if prediction.measured else ', from MADE-UP data'}"


def known_keys(prediction: Prediction, keys: Iterable[str]) -> list[str]:
    """Return those of `keys` for which any row has a value."""
    return [key for key in keys if any(row[key] is not None for row in prediction.rows)]


def main_power(predictions: Sequence[Prediction]) -> str:
    """Return the last power in the chain that all the predictions have."""
    return next(key for key in _POWERS if all(known_keys(prediction, [key]) for prediction in predictions))


def plotted_powers(prediction: Prediction) -> list[str]:
    """Return the powers of a plot. The delivered power lies too near the brake power to be drawn beside it."""
    keys = (main_power([prediction]), "service_power_w", "effective_power_w")
    return known_keys(prediction, dict.fromkeys(keys))


def power_table(prediction: Prediction) -> TextTable:
    return tables.values(prediction.rows, ROW_KEYS)


def answer(prediction: Prediction) -> str:
    """Return the speeds that the engines reach as a sentence, which is empty if there are none."""
    settings, speeds = prediction.settings, prediction.speeds
    margin = f"in service, with a sea margin of {settings.sea_margin_percent or 0:g}%"
    cases = {"trial_speed_knots": "on trial", "service_speed_knots": margin}
    parts = [f"{QUANTITIES[key].cell(speeds)} knots {case}" for key, case in cases.items() if speeds[key] is not None]
    power = f"With a brake power of {settings.engine_power_kw or 0:.7g} kW"
    return f"{power}, the ship reaches {', and '.join(parts)}." if parts else ""


def comparison_title(prediction: Prediction, comparison: Comparison) -> str:
    power, compressors = QUANTITIES[comparison.power_key].label, prediction.settings.compressor_power_kw
    has_net = any(row["net_saving_w"] is not None for row in comparison.rows)
    net = f", and the net saving of brake power after {compressors or 0:.7g} kW for the compressors" if has_net else ""
    return f"{power} of {prediction.condition} against {comparison.reference}{net}"


def comparison_table(comparison: Comparison) -> TextTable:
    return tables.values(comparison.rows)


def remarks_of(prediction: Prediction) -> list[str]:
    return [f"{flag.severity.capitalize()}: {flag.message}" for flag in prediction.flags]


def problem_lines(problems: dict[str, list[str]]) -> list[str]:
    return [f"There is no prediction for {name}. {' '.join(reasons)}" for name, reasons in problems.items()]
