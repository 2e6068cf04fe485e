"""Exporting a campaign's results and a run's time series."""

import glob
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from calibrations.file_retry import retry_if_locked
from daq_app.analysis.prediction.predict import predict
from daq_app.analysis.prediction.results import Predictions
from daq_app.analysis.run.apply_review import read_reviewed
from daq_app.errors import cause_of
from daq_app.report.export.sheets import Sheet, first_headings, prediction_sheets, result_sheets, series_sheet
from daq_app.report.export.workbook.pages import people_pages, refused_formulas
from daq_app.report.export.writers import write_csv, write_mat, write_xlsx
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.results.analyse import Track, analyse_path, is_run_file
from daq_app.workflow.results.written import Written, check_has_runs, check_target, open_warnings, write_atomically


def export(source: Path, path: Path, with_series: bool = False, track: Track = iter) -> Written:
    """Export a campaign's results, with its time series if asked; or one run's time series and results.

    A CSV file holds one table, so the further ones go into files beside it. A campaign's workbook also gets the
    sheets for people.
    """
    check_target(path, (".csv", ".xlsx", ".mat"))
    result, is_run = analyse_path(source, track=track), is_run_file(source)
    check_has_runs(result, source)
    tables = result_sheets(result, with_curves=not is_run)
    predictions = Predictions({}, {}) if is_run else predict(result)

    def sheets() -> Iterator[Sheet]:
        yield from () if is_run else tables
        by_path = {run.path: run for run in result.runs}
        for file in track(list(by_path)) if is_run or with_series else ():
            with read_reviewed(file) as run:
                if not run.setup.means:
                    name = "series" if is_run else f"run_{re.sub(r'[^0-9A-Za-z]', '_', file.stem)}"
                    yield series_sheet(name, run, by_path[file])
        # Programs also find a table by its place, so a new one comes last.
        yield from tables if is_run else prediction_sheets(predictions)

    remarks = (*(f"Skipped: {reason}" for reason in result.skipped), *open_warnings(result))
    if path.suffix.lower() == ".xlsx":
        pages = [] if is_run else people_pages(result, predictions, CampaignFolder.existing(source).config().report)
        write_atomically(path, partial(write_xlsx, sheets=sheets(), for_people=pages))
        return Written((path,), (*remarks, *refused_formulas(pages)))
    if path.suffix.lower() == ".mat":
        write_atomically(path, partial(write_mat, sheets=sheets()))
        return Written((path,), remarks)
    files: list[Path] = []
    for sheet in sheets():
        files.append(path.with_stem(f"{path.stem}-{sheet.name}") if files else path)
        write_atomically(files[-1], partial(write_csv, sheet=sheet))
    return Written(tuple(files), (*remarks, *_delete_earlier_tables(path, files)))


def _delete_earlier_tables(path: Path, written: Sequence[Path]) -> Iterator[str]:
    """Delete the tables that an earlier export to `path` wrote and this one did not, and yield a remark for each."""
    names = {file.name for file in written}
    for file in sorted(path.parent.glob(f"{glob.escape(path.stem)}-*{path.suffix}")):
        headings = first_headings(file.stem[len(path.stem) + 1 :])
        # With points of its own, it is a separate export of one run.
        if (
            headings
            and file.name not in names
            and file.is_file()
            and not file.with_stem(f"{file.stem}-points").exists()
        ):
            try:
                with file.open(encoding="utf-8", errors="replace") as table:
                    is_ours = table.read(100).startswith(f"\ufeff{headings}")
                if is_ours:
                    retry_if_locked(file.unlink)
                    yield f"Deleted {file}, which belonged to an earlier export."
            except OSError as error:
                yield f"{file} belongs to an earlier export, but cannot be deleted: {cause_of(error)}. Do not use it."
