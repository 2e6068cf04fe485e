"""The checksums of what a report rests on. They are of the content, so a copied or reformatted file has the same."""

import hashlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from daq_app.config.campaign import CampaignConfig, Condition
from daq_app.config.condition_links import OTHER_CAMPAIGN
from daq_app.config.toml_file import TomlFile
from daq_app.errors import InputError, shortened
from daq_app.report.text.changes import INPUTS
from daq_app.storage.acceptances import in_force, read_acceptances
from daq_app.storage.folder import CampaignFolder, run_number
from daq_app.storage.hull_library import HullLibrary
from daq_app.storage.issued_reports import Basis, checksum_of, file_checksum
from daq_app.storage.pictures.library import pictures_of, read_picture
from daq_app.storage.report_texts import read_report_texts
from daq_app.storage.review import Note, PictureChoice, Recalibration, Review
from daq_app.storage.seal import seal_of
from daq_app.storage.temperatures import read_temperatures
from daq_app.workflow.results.analyse import Track
from daq_app.workflow.results.measurement_cache import measurement_of
from daq_app.workflow.results.report_files import read_named

_UNREADABLE = "unreadable"
# The logo counts by its content, not by its name. The template gives only the look.
_NOT_COUNTED = (("format",), ("mirror_folder",), ("camera",), ("report", "logo"), ("report", "word_template"))
_OF_THE_COVER = ("title", "report")
# From this depth on, an empty table in a condition removes the one that it overrides.
_DEPTH_OF_AN_OVERRIDE = 4

_Item = tuple[str, str, str]
"""A kind of input, a name and a checksum."""


def basis_of(folder: CampaignFolder, track: Track = iter) -> Basis:
    """Return what the report would rest on now. An input that cannot be read is marked, or is not there."""
    config = folder.config()
    return _by_kind([*_of_results(folder, config, track), *_of_the_report(folder, config)])


def of_results(basis: Basis) -> dict[str, str]:
    """Return one checksum for each kind of input that can move a result."""
    return {kind: checksum_of(items) for kind, items in basis.items() if INPUTS[kind].moves_results}


def _by_kind(items: Iterable[_Item]) -> Basis:
    basis: Basis = {kind: {} for kind in INPUTS}
    for kind, name, checksum in items:
        basis[kind][name] = checksum
    return basis


def _of_entries(entries: Iterable[BaseModel]) -> str:
    # Without the defaults, so that a field which a later towdaq adds changes nothing.
    return checksum_of([entry.model_dump(mode="json", exclude_defaults=True) for entry in entries])


def _of_results(
    folder: CampaignFolder, config: CampaignConfig, track: Track, geosim: str | None = None
) -> Iterator[_Item]:
    """Yield the inputs of the results. For a `geosim`, only those of that condition count."""
    tested, wanted = set(), _with_sources(config, [geosim]) if geosim else None
    for path in track(folder.run_files()):
        name = str(run_number(path) or path.stem)
        try:
            measurement, seal = measurement_of(path, config), seal_of(path)
        except Exception:  # The analysis reports why.
            yield "runs", name, _UNREADABLE
            continue
        if wanted is None or measurement.setup.condition in wanted:
            tested.add(measurement.setup.condition)
            # The run's own checksum was checked when it was measured. Reading every run again would take minutes.
            yield "runs", name, file_checksum(path) if seal is None else f"{measurement.setup.id} crc32 {seal:08x}"
            yield from _of_review(folder, name, measurement.review)
    used = _with_sources(config, tested)
    conditions = [condition for name in used if (condition := config.of_run(name))]
    yield from _of_settings(config, used)
    yield from _of_hulls(folder, conditions)
    with suppress(InputError):
        for reading in read_temperatures(folder.temperatures_file):
            yield "temperatures", reading.time.isoformat(" "), _of_entries([reading])
    yield from () if geosim else _of_geosims(folder, conditions)


def _with_sources(config: CampaignConfig, names: Collection[str]) -> set[str]:
    return {*names, *(source for name in names for source in config.sources_of(name))}


def _of_review(folder: CampaignFolder, run: str, review: Review) -> Iterator[_Item]:
    decisions = [
        entry for entry in review.in_force.values() if not isinstance(entry, Recalibration | Note | PictureChoice)
    ]
    by_kind = {"reviews": decisions, "calibrations": review.decisions(Recalibration), "notes": review.decisions(Note)}
    yield from ((kind, run, _of_entries(entries)) for kind, entries in by_kind.items() if entries)  # type: ignore[arg-type]
    for picture in pictures_of(folder, review.run_id)[0] if review.decisions(PictureChoice) else ():
        if review.use_of(picture.id) == "report":
            with suppress(InputError, OSError):
                read_picture(picture.path)
                yield "pictures", f"{picture.id} of run {run}", picture.record.sha256


def _of_settings(config: CampaignConfig, used: Collection[str]) -> Iterator[_Item]:
    names = [name for name in config.conditions if name in used]
    # The first condition is the one that the others are compared with, so the order counts.
    yield from (("conditions", name, checksum_of(before)) for before, name in zip(["", *names], names, strict=False))
    for place, value in _values_in(TomlFile(config.text, "campaign.toml").data):
        if place[0] == "conditions":
            # Any condition's area may show whether another's includes the appendages. Planned speeds move nothing.
            if (place[1] in used and place[2] != "speeds_m_s") or place[2:] == ("model", "wetted_area_m2"):
                yield "settings", f"{'.'.join(place[2:])} of condition {place[1]}", checksum_of(value)
        elif place[0] in _OF_THE_COVER and value and place not in _NOT_COUNTED:
            yield "cover", ".".join(place), checksum_of(value)
        elif place[0] not in _OF_THE_COVER and place[:1] not in _NOT_COUNTED:
            yield "settings", ".".join(place), checksum_of(value)


def _values_in(table: Mapping[str, Any], at: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and (value or len(at) + 1 < _DEPTH_OF_AN_OVERRIDE):
            yield from _values_in(value, (*at, key))
        else:
            yield (*at, key), _as_floats(value)


def _as_floats(value: Any) -> Any:
    """Return the value with 25.0 in place of 25."""
    return list(map(_as_floats, value)) if isinstance(value, list) else float(value) if type(value) is int else value


def _of_hulls(folder: CampaignFolder, conditions: Iterable[Condition]) -> Iterator[_Item]:
    for file in sorted({condition.hull.file for condition in conditions} - {""}):
        try:
            copy = HullLibrary(folder.path).source(file)
            yield "hulls", file, copy.sha256 if copy else file_checksum(folder.path / Path(file))
        except (InputError, OSError):
            yield "hulls", file, _UNREADABLE


def _of_geosims(folder: CampaignFolder, conditions: Iterable[Condition]) -> Iterator[_Item]:
    for name in sorted({name for condition in conditions for name in condition.analysis.geosims}):
        place, is_external, condition = name.rpartition(OTHER_CAMPAIGN)
        if is_external:
            try:
                other = CampaignFolder.existing(folder.path / place)
                items = _of_results(other, other.config(), iter, condition)
                yield "geosims", name, checksum_of(sorted(item for item in items if INPUTS[item[0]].moves_results))
            except InputError:
                yield "geosims", name, _UNREADABLE


def _of_the_report(folder: CampaignFolder, config: CampaignConfig) -> Iterator[_Item]:
    with suppress(InputError):
        for acceptance in in_force(read_acceptances(folder.acceptances_file)):
            name = f"'{shortened(acceptance.reason, 80)}' ({acceptance.id[:6]})"
            yield "accepted_warnings", name, _of_entries([acceptance])
    with suppress(InputError):
        for name, stored in read_report_texts(folder.report_texts_file).items():
            if stored.text:
                yield "texts", name, checksum_of(stored.text)
    with suppress(InputError):
        if logo := read_named(folder, config, "logo"):
            # An SVG is text, whose line endings a copy may change.
            yield "cover", "report.logo", hashlib.sha256(logo.replace(b"\r\n", b"\n")).hexdigest()
