"""Commands about the model itself."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from daq_app.cli import options

app = typer.Typer(help="Check the model against its tank and its drawing.", rich_markup_mode=None, no_args_is_help=True)


@app.command()
def check(
    campaign: options.Campaign,
    condition: Annotated[str | None, typer.Option(help="By default every one.")] = None,
    temperature: Annotated[float | None, typer.Option(help="Of the water in °C; by default today's latest.")] = None,
    as_json: options.Json = False,
) -> None:
    """Say whether the waterway is restricted, what to ballast to, and whether the model is within its tolerances."""
    from daq_app.cli.terminal.output import print_table, track
    from daq_app.report.text import tables
    from daq_app.storage.folder import CampaignFolder
    from daq_app.workflow.results.analyse import analyse_campaign
    from daq_app.workflow.results.model_check import check_models, todays_temperature, worst_waterway

    folder = CampaignFolder.existing(campaign)
    config, result = folder.config(), analyse_campaign(folder, track=track)
    name = condition and config.choose(condition).name
    checks = check_models(config, result, todays_temperature(folder, result) if temperature is None else temperature)
    checks = [each for each in checks if name in (None, each.condition)]
    if as_json:
        found = {"waterway": worst_waterway(checks), "conditions": {each.condition: asdict(each) for each in checks}}
        print(json.dumps(found, indent=1))
        return
    for each in checks:
        print(f"\n{tables.model_title(each)}")
        headings, rows = tables.model_items(each)
        print_table(headings, rows, words=headings)
