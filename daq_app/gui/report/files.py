"""Choosing where a report or an export goes, and opening a file in its own program."""

from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QWidget

from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.desktop.campaign_model import CampaignModel
from daq_app.workflow.results.export import export


def file_to_write(parent: QWidget, folder: CampaignFolder, name: str, filters: str) -> Path | None:
    suggested = folder.path / "report" / name
    with suppress(OSError):
        suggested.parent.mkdir(exist_ok=True)
    chosen, chosen_filter = QFileDialog.getSaveFileName(parent, "Save as", str(suggested), filters)
    if not chosen:
        return None
    return Path(chosen if Path(chosen).suffix else chosen + chosen_filter[chosen_filter.index("*") + 1 : -1])


def export_results(parent: QWidget, campaign: CampaignModel, selected_run: bool) -> None:
    source = campaign.selected if selected_run and campaign.selected else campaign.folder.path
    name = "results.xlsx" if source == campaign.folder.path else f"run-{source.stem}.xlsx"
    if path := file_to_write(parent, campaign.folder, name, "Excel (*.xlsx);;CSV (*.csv);;MATLAB (*.mat)"):
        campaign.write_files(export, source, path)


def open_in_default_app(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path.resolve()))
