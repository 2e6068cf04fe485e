"""Writing a campaign's report."""

import json
from pathlib import Path

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.config.campaign import CampaignConfig
from daq_app.config.rig import Calibration
from daq_app.config.toml_file import TomlFile
from daq_app.errors import InputError
from daq_app.report.chapters.sources import Provenance, ReportSources, UsedCalibration
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.results.analyse import Track, analyse_campaign
from daq_app.workflow.results.hull_view import lines_by_condition
from daq_app.workflow.results.measurement_cache import measurement_of
from daq_app.workflow.results.model_check import check_models
from daq_app.workflow.results.pictures import chosen_for_report
from daq_app.workflow.results.written import Written, check_has_runs, check_target, open_warnings, write_atomically

_LARGEST_LOGO_BYTES = 2_000_000


def write_report(folder: CampaignFolder, path: Path | None = None, track: Track = iter) -> Written:
    from daq_app.report.chapters.campaign_report import compose
    from daq_app.report.pdf.writer import as_pdf, without_a_font

    path = path or folder.path / "report" / "report.pdf"
    check_target(path, (".pdf",))
    config = folder.config()
    logo, result = _logo(folder, config), analyse_campaign(folder, track=track)
    check_has_runs(result, folder.path)
    checks, lines = check_models(config, result, None), lines_by_condition(folder, config.conditions.values())
    pictures = chosen_for_report(folder, config, result.runs)
    sources = ReportSources(config, result, _provenance(result, config), checks, lines, logo, *pictures)
    report, for_the_architect = compose(sources)
    pdf = as_pdf(report)
    write_atomically(path, lambda part: part.write_bytes(pdf))
    remarks = [*open_warnings(result), *for_the_architect]
    if characters := without_a_font(repr(report)):
        remarks.insert(0, f"No font on this PC has {characters}. Install one, and write the report again.")
    return Written((path,), tuple(remarks))


def _logo(folder: CampaignFolder, config: CampaignConfig) -> bytes | None:
    from daq_app.report.pdf.writer import can_show

    if not config.report.logo:
        return None
    path, where = folder.path / config.report.logo, f"{folder.campaign_file}, report.logo"
    try:
        with path.open("rb") as file:
            logo = file.read(_LARGEST_LOGO_BYTES + 1)
    except OSError as error:
        raise InputError(f"{where}: {path} cannot be read: {error.strerror}. Check the name.") from None
    if len(logo) > _LARGEST_LOGO_BYTES or not can_show(logo):
        raise InputError(f"{where}: {path} is not a PNG, JPEG or SVG picture of under 2 MB. Choose another.")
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
