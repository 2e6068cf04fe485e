"""Saving the introduction and the conclusions, and what the architect should know about them."""

import codecs
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from daq_app.errors import InputError, unreadable
from daq_app.report.text.changes import kinds_text
from daq_app.storage.folder import CampaignFolder
from daq_app.storage.issued_reports import Basis
from daq_app.storage.report_texts import ReportText, TextName, write_report_text
from daq_app.valid_text import valid_text
from daq_app.workflow.preferences import recall, remember
from daq_app.workflow.results.report_basis import basis_of, of_results
from daq_app.workflow.user_name import this_user

MOST_CHARACTERS = 100_000

_UNSAVED = "unsaved_report_texts"


class Edit(NamedTuple):
    before: str
    """The stored text from which it started."""
    text: str


def tidied(text: str) -> str:
    """Return the text with plain line endings, and one empty line between paragraphs."""
    lines = "\n".join(line.rstrip() for line in valid_text(text).splitlines())
    return re.sub(r"\n{3,}", "\n\n", lines).strip()


def check_length(name: TextName, text: str) -> None:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The text of the {name} has over {MOST_CHARACTERS:,} characters. Shorten it.")


def save_text(
    folder: CampaignFolder, name: TextName, text: str, person: str | None = None, replaces: str | None = None
) -> str:
    """Store a text, unless another has taken the place of `replaces`. Return the text that is then stored."""
    check_length(name, text)
    results = of_results(basis_of(folder)) if name == "conclusions" else {}
    new = ReportText(text=tidied(text), person=person or this_user(), results=results)
    return write_report_text(folder.report_texts_file, name, new, replaces)


def text_in(path: Path) -> str:
    """Return the text of a file as Notepad saves it."""
    try:
        with path.open("rb") as file:
            content = file.read(4 * MOST_CHARACTERS + 8)
        text = content.decode(
            "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        )
    except OSError as error:
        raise unreadable(path, error) from None
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise InputError(f"{path} is not plain text in UTF-8. Save it as that, for example with Notepad.")
    return text


def unsaved_edits(folder: CampaignFolder) -> dict[TextName, Edit]:
    """Return what was typed in the window on this PC, and has not reached the campaign."""
    return recall(_UNSAVED, dict[TextName, Edit], folder.path) or {}


def keep_unsaved(folder: CampaignFolder, edits: Mapping[TextName, Edit]) -> None:
    remember(_UNSAVED, dict(edits), folder.path)


def outdated_conclusions(texts: Mapping[TextName, ReportText], basis: Basis) -> str:
    """Return a remark if the results may have moved since the conclusions were written."""
    conclusions, now = texts.get("conclusions"), of_results(basis)
    if not (conclusions and conclusions.text):
        return ""
    if kinds := [kind for kind in now if conclusions.results.get(kind, now[kind]) != now[kind]]:
        return (
            f"The conclusions were written on {conclusions.time.astimezone():%Y-%m-%d at %H:%M}, "
            f"before the last change to the {kinds_text(kinds)}. Check that they still hold."
        )
    return ""


def unsaved_remarks(folder: CampaignFolder, texts: Mapping[TextName, ReportText]) -> Iterator[str]:
    for name, edit in unsaved_edits(folder).items():
        if tidied(edit.text) != (texts[name].text if name in texts else ""):
            yield f"The window could not save its last text of the {name}. Open “Campaign > Report” to save it."
