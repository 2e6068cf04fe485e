"""Start the window, or explain why it cannot start."""

import importlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from daq_app.errors import InputError, TowdaqError
from daq_app.quick_start import loading

if TYPE_CHECKING:
    from daq_app.storage.folder import CampaignFolder

_BEFORE_QT = ("desktop.station", "calibration.wizard", "campaign.settings_forms", "rig_check.commissioning")


def has_display() -> bool:
    return sys.platform != "linux" or any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY"))


def open_window(campaign: Path | None, tow_at_once: bool = False) -> None:
    from daq_app.storage.folder import CampaignFolder

    folder = CampaignFolder.existing(campaign) if campaign else None
    if not (has_display() or os.environ.get("QT_QPA_PLATFORM")):
        raise InputError("There is no display to open the window on. Try towdaq demo, or towdaq --help.")
    load_window()(folder, tow_at_once)


def load_window() -> Callable[["CampaignFolder | None", bool], None]:
    """Return the function that runs the window."""
    try:
        with loading():
            # PySide6 reads the source of each module that is imported after it.
            for name in _BEFORE_QT:
                importlib.import_module(f"daq_app.workflow.{name}")
            from daq_app.gui.application import run
    except ImportError as error:
        raise TowdaqError(
            f"The window cannot start: {error}. In a checkout, python bootstrap.py gui lists what to install."
        ) from None
    return run
