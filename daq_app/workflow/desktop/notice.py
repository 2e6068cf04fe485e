"""The message line of the window. Each message also goes into the log."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from daq_app.acquisition.host.disk_space import DiskFull
from daq_app.errors import explained

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Notice:
    text: str
    is_problem: bool = False
    offers_folder: bool = False
    """Whether recording in another folder would solve the problem."""


class Notices:
    """Holds the newest notice."""

    def __init__(self) -> None:
        self.current: Notice | None = None

    def show(self, text: str, is_problem: bool = False, offers_folder: bool = False) -> None:
        log.log(logging.WARNING if is_problem else logging.INFO, "%s", text)
        self.current = Notice(text, is_problem, offers_folder)

    def warn(self, text: str) -> None:
        self.show(text, is_problem=True)

    def warn_once(self, text: str) -> None:
        """Show a warning, unless it is the current notice already."""
        if not (self.current and self.current.text == text):
            self.warn(text)

    def warn_of_first(self, problems: Sequence[str], hint: str) -> None:
        """Show the first problem, if there is one. `hint` says where to find the others."""
        if problems:
            self.warn(problems[0] if len(problems) == 1 else f"{problems[0]} ({len(problems) - 1} more: {hint}.)")

    def show_error(self, error: Exception) -> None:
        self.show(explained(error), is_problem=True, offers_folder=isinstance(error, DiskFull))

    def clear(self) -> None:
        self.current = None
