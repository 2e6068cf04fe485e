"""The command that gives the ship's speed and power."""

import json
from typing import Annotated

import typer

from daq_app.cli import options
from daq_app.errors import InputError


def predict(
    campaign: options.Campaign,
    condition: Annotated[str | None, typer.Option(help="The condition to show. Default: all.")] = None,
    as_json: options.Json = False,
) -> None:
    """Print the ship's power at round speeds, and the speed that its engines reach."""
    from daq_app.analysis.prediction.predict import predict as predictions_of
    from daq_app.cli.terminal.output import print_table, say_skipped, track
    from daq_app.report.text import prediction as text
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.results.analyse import analyse_campaign

    folder = CampaignFolder.existing(campaign)
    name = condition and folder.config().choose(condition).name
    result = analyse_campaign(folder, track=track)
    say_skipped(result, campaign)
    predictions = predictions_of(result).only(name) if name else predictions_of(result)
    problems = text.problem_lines(predictions.problems)
    if not predictions.conditions:
        nothing = f"{name or campaign} has no runs of a hull in calm water. Record or import some."
        raise InputError("\n".join(problems) or nothing)
    if as_json:
        print(json.dumps(predictions.as_json() | {"skipped": result.skipped}, indent=1, allow_nan=False))
        return
    for prediction in predictions.conditions.values() if name else predictions.distinct:
        print(f"\n{text.title_of(prediction)}")
        print_table(*text.power_table(prediction))
        print(*filter(None, (text.answer(prediction), *text.remarks_of(prediction))), sep="\n")
        if comparison := prediction.comparison:
            print(f"\n{text.comparison_title(prediction, comparison)}")
            print_table(*text.comparison_table(comparison))
    print(*problems, sep="\n")
