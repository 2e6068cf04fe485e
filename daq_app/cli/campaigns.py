"""Commands that create a campaign."""

from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli import options


def init(
    folder: Annotated[Path, typer.Argument(help="The folder for the new campaign.")],
    craft: options.Craft = None,
    rig: Annotated[Path | None, typer.Option(help="A rig.toml to practise with, on emulated hardware.")] = None,
    test: options.Test = None,
) -> None:
    """Create a campaign that is ready to record on simulated hardware."""
    from daq_app.workflow.campaign.create import create_campaign

    create_campaign(folder, craft.value if craft else None, rig, test.value if test else None)
    print(f"Created {folder}. Describe your model in its campaign.toml, or try: towdaq record {folder} --fast")


def demo(
    folder: Annotated[
        Path | None, typer.Argument(help="The folder for the campaign. Default: a temporary folder.")
    ] = None,
    craft: options.Craft = None,
    test: options.Test = None,
    headless: Annotated[bool, typer.Option("--headless", help="Tow the whole plan and print the results.")] = False,
) -> None:
    """Tow a simulated campaign, in the window if there is a display."""
    from daq_app.cli.terminal.output import print_results, say
    from daq_app.cli.window import has_display, open_window
    from daq_app.workflow.headless.demo import demo_campaign, tow_the_plan
    from daq_app.workflow.results.analyse import analyse_campaign

    headless = headless or not has_display()
    campaign = demo_campaign(folder, craft.value if craft else None, test.value if test else None)
    say(f"The demo campaign is in {campaign.path}.")
    for message in tow_the_plan(campaign, for_the_window=not headless):
        say(message)
    if headless:
        print_results(analyse_campaign(campaign))
    else:
        open_window(campaign.path, tow_at_once=test is None)
