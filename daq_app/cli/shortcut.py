"""The command that puts towdaq on the desktop."""

from pathlib import Path
from typing import Annotated

import typer


def shortcut(
    campaign: Annotated[
        Path | None, typer.Argument(help="The campaign that the shortcut opens. Default: none.")
    ] = None,
) -> None:
    """Put a shortcut to the window on the desktop."""
    from daq_app.workflow.desktop.shortcut import add_shortcut

    print(add_shortcut(campaign))
