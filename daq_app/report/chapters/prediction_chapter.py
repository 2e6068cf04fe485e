"""The chapter on the ship's speed and power in each condition, and on the conditions compared."""

from collections.abc import Iterator

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.prediction.results import FACTOR_KEYS, Prediction, Predictions
from daq_app.report.chapters import power_plots
from daq_app.report.chapters.result_tables import fitted
from daq_app.report.chapters.summary import remarks_for_client, shown_first
from daq_app.report.document.blocks import Banner, Block, Bullets, Heading, Paragraph, facts
from daq_app.report.text import tables
from daq_app.report.text.prediction import answer, comparison_table, comparison_title, known_keys, power_table

_SIGNIFICANT = "A change is significant if it exceeds its ±. Errors that the two conditions share cancel in it."


def prediction_chapter(predictions: Predictions, result: CampaignResult) -> Iterator[Block]:
    if not (distinct := predictions.distinct):
        return
    yield Heading("Prediction of speed and power")
    for prediction in distinct:
        yield from [Heading(f"Condition {prediction.condition}", 2)] if len(distinct) > 1 else ()
        yield from _of_condition(prediction, result, prediction is shown_first(predictions)[0])
    for measured in (True, False):
        if len(alike := [prediction for prediction in distinct if prediction.measured == measured]) > 1:
            yield Heading("The ship's conditions compared" + ("" if measured else " (made-up data)"), 2)
            yield power_plots.conditions_together(alike)
            for prediction in alike:
                if comparison := prediction.comparison:
                    title = comparison_title(prediction, comparison)
                    yield from fitted(title, comparison_table(comparison), note=_SIGNIFICANT)


def _of_condition(prediction: Prediction, result: CampaignResult, is_in_summary: bool) -> Iterator[Block]:
    name = prediction.condition
    if not prediction.measured:
        yield Banner("MADE-UP DATA. This prediction comes from the simulator, and says nothing about a real ship.")
    if sentence := answer(prediction):
        yield Paragraph(sentence)
    yield facts(f"What the prediction rests on, {name}.", _basis(prediction))
    if remarks := remarks_for_client(prediction, result):
        yield Bullets(remarks)
    if not is_in_summary:
        yield from fitted(f"Speed and power, {name}", power_table(prediction))
    if known_keys(prediction, ["thrust_deduction"]):
        factors = tables.values(prediction.rows, ("speed_knots", *FACTOR_KEYS, "propulsive_efficiency"))
        yield from fitted(f"The ship's resistance and its faired propulsive factors, {name}", factors)
        yield from filter(None, [power_plots.propeller(prediction)])
    if [row["speed_knots"] for row in prediction.towed_rows] != [row["speed_knots"] for row in prediction.rows] or (
        is_in_summary and not prediction.propulsion_test
    ):
        towed = tables.values(prediction.towed_rows, ("speed_knots", "ship_resistance_n", "effective_power_w"))
        yield from fitted(f"The ship's resistance and effective power over the range that was towed, {name}", towed)


def _basis(prediction: Prediction) -> dict[str, str]:
    settings, test = prediction.settings, prediction.propulsion_test
    stated = settings.propulsive_efficiency and f"{settings.propulsive_efficiency:g}, stated and not measured"
    rows = {
        "Tested speeds, knots": " to ".join(dict.fromkeys(f"{speed:.2f}" for speed in prediction.speed_range_knots)),
        "Resistance": f"From the test “{prediction.hull}”",
        "Propulsive efficiency η_D": f"From the self-propulsion test “{test}”" if test else stated,
    }
    numbers = {
        "Number of propellers": prediction.propellers,
        "Correlation factor for power C_P": settings.power_correlation if test or stated else None,
        "Correlation factor for rate C_N": settings.rate_correlation if test else None,
        "Shaft efficiency η_S": settings.shaft_efficiency,
        "Sea margin, %": settings.sea_margin_percent,
        "Brake power of the engines, kW": settings.engine_power_kw,
        "Power of the air compressors, kW": settings.compressor_power_kw,
    }
    texts = {label: text for label, text in rows.items() if text}
    return texts | {label: f"{value:.7g}" for label, value in numbers.items() if value is not None}
