"""Writing a campaign's report, and what the architect should know before that."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.config.campaign import CampaignConfig
from daq_app.config.rig import Calibration
from daq_app.config.toml_file import TomlFile
from daq_app.errors import InputError, unreadable
from daq_app.report.chapters.sources import Provenance, ReportSources, UsedCalibration
from daq_app.storage.folder import CampaignFolder
from daq_app.storage.issued_reports import Basis
from daq_app.storage.report_texts import TEXT_NAMES, TextName, read_report_texts
from daq_app.workflow.results.analyse import Track, analyse_campaign
from daq_app.workflow.results.hull_view import lines_by_condition
from daq_app.workflow.results.measurement_cache import measurement_of
from daq_app.workflow.results.model_check import check_models
from daq_app.workflow.results.pictures import chosen_for_report
from daq_app.workflow.results.report_basis import basis_of
from daq_app.workflow.results.report_files import named_path, read_named, refusal
from daq_app.workflow.results.report_texts import outdated_conclusions, unsaved_remarks
from daq_app.workflow.results.revisions import History, as_revision, history_of
from daq_app.workflow.results.written import check_has_runs, check_target, open_warnings, write_atomically

if TYPE_CHECKING:
    from daq_app.report.document.blocks import Report

PDF, WORD = ".pdf", ".docx"


@dataclass(frozen=True)
class ReportState:
    """What the architect should know. The client sees none of it in these words."""

    basis: Basis
    texts: Mapping[TextName, str]
    history: History
    outdated: str
    """A remark, if the conclusions are older than the results."""
    warnings: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def all_remarks(self) -> list[str]:
        return [*filter(None, [self.outdated]), *self.remarks]

    @property
    def to_consent_to(self) -> list[str]:
        """While there is any of these, issuing needs the architect's consent."""
        return [*filter(None, [self.outdated]), *self.warnings]

    def messages(self) -> list[str]:
        return [*self.warnings, *self.all_remarks, *self.history.problems]

    def as_json(self) -> dict[str, Any]:
        lists = {"warnings": self.warnings, "remarks": self.all_remarks}
        return self.history.as_json() | lists | {str(name): text for name, text in self.texts.items()}


@dataclass(frozen=True)
class WrittenReport:
    files: tuple[Path, ...]
    state: ReportState


def stored_state(folder: CampaignFolder, track: Track = iter) -> ReportState:
    """Return the texts and the revisions. This needs no analysis, and finds no warnings."""
    basis, stored = basis_of(folder, track), read_report_texts(folder.report_texts_file)
    texts = {name: stored[name].text if name in stored else "" for name in TEXT_NAMES}
    unsaved = tuple(unsaved_remarks(folder, stored))
    return ReportState(basis, texts, history_of(folder, basis), outdated_conclusions(stored, basis), unsaved)


def gather(folder: CampaignFolder, track: Track = iter) -> tuple[ReportSources, ReportState]:
    """Return the sources of a draft, and the state with its warnings."""
    state, config = stored_state(folder, track), folder.config()
    logo, result = _logo(folder, config), analyse_campaign(folder)
    check_has_runs(result, folder.path)
    checks, lines = check_models(config, result, None), lines_by_condition(folder, config.conditions.values())
    pictures, lost_pictures = chosen_for_report(folder, config, result.runs)
    sources = ReportSources(
        config,
        result,
        _provenance(result, config),
        checks,
        lines,
        logo,
        pictures,
        lost_pictures,
        introduction=state.texts["introduction"],
        conclusions=state.texts["conclusions"],
        revisions=[as_revision(issued.record) for issued in state.history.issued],
    )
    warnings = (*open_warnings(result), *(f"Skipped: {reason}" for reason in result.skipped), *state.warnings)
    return sources, replace(state, warnings=warnings)


def composed(sources: ReportSources, state: ReportState) -> tuple["Report", ReportState]:
    """Return the report, and the state with the remarks about it."""
    from daq_app.report.chapters.campaign_report import compose
    from daq_app.report.pdf.writer import without_a_font

    report, remarks = compose(sources)
    if characters := without_a_font(repr(report)):
        remarks = [f"No font on this PC has {characters}. Install one, and write the report again.", *remarks]
    return report, replace(state, remarks=tuple(remarks))


def check_report(folder: CampaignFolder, track: Track = iter) -> ReportState:
    """Return all that writing the report would say, and write nothing."""
    sources, state = gather(folder, track)
    state = composed(sources, state)[1]
    try:
        _word_template(folder, sources.config)
    except InputError as error:
        return replace(state, remarks=(str(error), *state.remarks))
    return state


def write_report(folder: CampaignFolder, path: Path | None = None, track: Track = iter) -> WrittenReport:
    """Write a draft, as a PDF or for Word."""
    path = path or folder.path / "report" / "report.pdf"
    check_report_target(folder, path)
    sources, state = gather(folder, track)
    report, state = composed(sources, state)
    put_report(folder, path, rendered(folder, sources.config, report, path.suffix.lower()))
    return WrittenReport((path,), state)


def rendered(folder: CampaignFolder, config: CampaignConfig, report: "Report", suffix: str) -> bytes:
    if suffix == PDF:
        from daq_app.report.pdf.writer import as_pdf

        return as_pdf(report)
    from daq_app.report.word.writer import as_docx

    return as_docx(report, _word_template(folder, config))


def check_report_target(folder: CampaignFolder, path: Path) -> None:
    """Raise InputError unless the report can go there, and takes the place of nobody's work."""
    check_target(path, (PDF, WORD))
    if path.suffix.lower() != WORD or not path.exists() or not path.stat().st_size:
        return
    from daq_app.report.word.unedited import is_unedited

    if path.resolve() == named_path(folder, folder.typed_config(), "word_template").resolve():
        raise InputError(f"{path} is the lab's template. Choose another name for the report.")
    try:
        if not is_unedited(path):
            raise InputError(
                f"{path} was saved by another program, so it may hold somebody's edits. It was not replaced. "
                "Choose another name, or delete that file first."
            )
    except OSError as error:
        raise unreadable(path, error) from None


def put_report(folder: CampaignFolder, path: Path, content: bytes) -> None:
    check_report_target(folder, path)  # Word may have saved it meanwhile.
    write_atomically(path, lambda part: part.write_bytes(content))


def _word_template(folder: CampaignFolder, config: CampaignConfig) -> bytes | None:
    if (content := read_named(folder, config, "word_template")) is not None:
        from daq_app.report.word.template import BadTemplate, open_template

        try:
            open_template(content)
        except BadTemplate as error:
            raise refusal(folder, config, "word_template", str(error)) from None
    return content


def _logo(folder: CampaignFolder, config: CampaignConfig) -> bytes | None:
    from daq_app.report.pdf.writer import can_show

    if (logo := read_named(folder, config, "logo")) is not None and not can_show(logo):
        raise refusal(folder, config, "logo", "is not a PNG, JPEG or SVG picture. Choose another.")
    return logo


def _provenance(result: CampaignResult, config: CampaignConfig) -> Provenance:
    used: dict[tuple[str, str, str], list[str]] = {}
    sources, setups = {}, {}
    for run in result.runs:
        setup = setups[run.name] = measurement_of(run.path, config).setup
        for channel in setup.channels:
            if channel.calibration and (text := setup.texts.get(f"calibrations/{channel.name}")):
                used.setdefault((channel.name, channel.calibration, text), []).append(run.name)
        if "source" in setup.texts:
            source = json.loads(setup.texts["source"])
            sources[run.name] = (source["name"], source["sha256"])
    calibrations = [
        UsedCalibration(channel, name, Calibration.parse(name, TomlFile(text, name)).record, runs)
        for (channel, name, text), runs in used.items()
    ]
    return Provenance(calibrations, sources, setups)
