"""Names for sheets, from names that users chose."""

import re
from collections.abc import Callable
from itertools import count

from daq_app.valid_text import valid_text

_MOST_CHARACTERS = 31
_FORBIDDEN = re.compile(r"[\[\]:*?/\\\x00-\x1f\x7f\ufffe\uffff]")


class SheetNames:
    def __init__(self, is_reserved: Callable[[str], object]) -> None:
        """`is_reserved` gets a name in small letters."""
        self._is_reserved = is_reserved
        self._taken = {"HISTORY"}  # Excel keeps this name for itself.

    def new(self, wanted: str, ending: str = "") -> str:
        """Return a name that Excel accepts, and that no other sheet has in any case of letters."""
        stem = _FORBIDDEN.sub("_", valid_text(wanted))
        for number in count():
            # Not "(2)", which marks the second part of a table that is too long for one sheet.
            end = ending + ("" if number == 0 else " (test)" if number == 1 else f" (test {number})")
            name = (_shortened(stem, _MOST_CHARACTERS - len(end)) or "Condition") + end
            if (key := name.casefold().upper()) not in self._taken and not self._is_reserved(name.casefold()):
                self._taken.add(key)
                break
        return name


def _shortened(text: str, most: int) -> str:
    # Excel counts a character such as an emoji as two, and allows no apostrophe at either end.
    return text.strip("' ").encode("utf-16-le")[: 2 * most].decode("utf-16-le", "ignore").strip("' ")
