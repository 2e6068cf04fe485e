"""The kinds of input that a report rests on, and how they have changed since an issue, in words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from daq_app.report.text.display import runs_text
from daq_app.storage.issued_reports import Basis

_MOST_NAMES = 12


class Input(NamedTuple):
    words: str
    moves_results: bool
    is_by_run: bool = False


# The keys are stored with each issued report, and never change.
INPUTS = {
    "runs": Input("runs", True, is_by_run=True),
    "reviews": Input("review decisions", True, is_by_run=True),
    "calibrations": Input("later calibrations", True, is_by_run=True),
    "conditions": Input("conditions", True),
    "settings": Input("settings", True),
    "temperatures": Input("typed temperatures", True),
    "hulls": Input("hull files", True),
    "geosims": Input("geosims", True),
    "accepted_warnings": Input("accepted warnings", False),
    "notes": Input("notes", False, is_by_run=True),
    "pictures": Input("photographs", False),
    "texts": Input("texts", False),
    "cover": Input("cover", False),
}


@dataclass(frozen=True)
class Change:
    kind: str
    how: Literal["added", "changed", "removed"]
    names: tuple[str, ...]

    @property
    def text(self) -> str:
        kind = INPUTS[self.kind]
        if kind.is_by_run:
            names = ("" if self.kind == "runs" else "run ") + runs_text(self.names)
        else:
            more = len(self.names) - _MOST_NAMES
            names = ", ".join(self.names[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")
        return f"{kind.words.capitalize()} {self.how}: {names}."


def changes_between(old: Basis, new: Basis) -> list[Change]:
    """Compare the kinds of input that both know. Another release of towdaq may have written `old`."""
    changes = []
    for kind in (kind for kind in INPUTS if kind in old):
        before, now = old[kind], new[kind]
        changes += [
            Change(kind, "added", tuple(name for name in now if name not in before)),
            Change(kind, "changed", tuple(name for name in now if before.get(name, now[name]) != now[name])),
            Change(kind, "removed", tuple(name for name in before if name not in now)),
        ]
    return [change for change in changes if change.names]


def kinds_text(kinds: Iterable[str]) -> str:
    """Return a list such as "runs, settings and texts"."""
    *others, last = dict.fromkeys(INPUTS[kind].words for kind in kinds)
    return f"{', '.join(others)} and {last}" if others else last


def for_the_client(changes: Sequence[Change]) -> str:
    return f"Changes to the {kinds_text(change.kind for change in changes)}"
