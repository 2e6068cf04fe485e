"""Choosing where a report or an export goes, and opening a file in its own program."""

from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QWidget

from daq_app.storage.folder import CampaignFolder


def file_to_write(parent: QWidget, folder: CampaignFolder, name: str, filters: str) -> Path | None:
    suggested = folder.path / "report" / name
    with suppress(OSError):
        suggested.parent.mkdir(exist_ok=True)
    chosen, chosen_filter = QFileDialog.getSaveFileName(parent, "Save as", str(suggested), filters)
    if not chosen:
        return None
    return Path(chosen if Path(chosen).suffix else chosen + chosen_filter[chosen_filter.index("*") + 1 : -1])


def open_in_default_app(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path.resolve()))
