"""The introduction and the conclusions that the architect writes for the report."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, get_args

from filelock import FileLock
from pydantic import AwareDatetime, BaseModel, Field

from daq_app.storage.durable import write_text
from daq_app.storage.json_file import TypedByHand, read_json

TextName = Literal["introduction", "conclusions"]
TEXT_NAMES: tuple[TextName, ...] = get_args(TextName)


class ReportText(TypedByHand):
    text: str
    time: AwareDatetime = Field(default_factory=lambda: datetime.now(UTC))
    person: str
    results: dict[str, str] = Field(default_factory=dict)
    """A checksum for each kind of input that the results rested on when it was written."""


class _File(BaseModel):
    format: Literal["towdaq-report-texts"] = "towdaq-report-texts"
    format_version: Literal[1] = 1
    texts: dict[TextName, ReportText]


def read_report_texts(path: Path) -> dict[TextName, ReportText]:
    stored = read_json(path, _File)
    return stored.texts if stored else {}


def write_report_text(path: Path, name: TextName, new: ReportText, replaces: str | None = None) -> str:
    """Store a text, unless `replaces` is given and is not the stored one. Return the text that the file then has."""
    with FileLock(path.with_name(".report_texts.lock")):
        texts = read_report_texts(path)
        if replaces is not None and name in texts and texts[name].text not in ("", replaces):
            return texts[name].text
        write_text(path, _File(texts=texts | {name: new}).model_dump_json(indent=1))
    return new.text
