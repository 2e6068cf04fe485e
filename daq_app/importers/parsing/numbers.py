"""Numbers as people and programs spell them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from daq_app.importers.table import DecimalMark

_NO_VALUE = {"", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "–", "—"}
_DITTO = re.compile(r"""[-–—]? ?(["“”„〃»]|''|,,|\u2019{2}) ?[-–—]?|dit+o\.?|do\.|idem""", re.IGNORECASE)

_IN_DOUBT = "may hold a decimal mark or a thousands mark. Give --decimal comma or point, or correct the cell."
_SPACERS = " '\u2019\u00a0\u202f\u2009"
_PLAIN = str.maketrans({"−": "-", "–": "-", "d": "e", "D": "e"} | dict.fromkeys(_SPACERS))


def _spelling(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACERS}]\d{{3}})+"
    return re.compile(rf"[-+−–]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD][-+−]?\d+)?", re.ASCII)


_SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}


class BadCell(Exception):
    def __init__(self, place: int, problem: str) -> None:
        self.place, self.problem = place, problem


def is_number(cell: str) -> bool:
    return any(spelling.fullmatch(cell) for spelling in _SPELLINGS.values())


def is_empty(cell: str) -> bool:
    return cell.casefold() in _NO_VALUE


def is_ditto(cell: str) -> bool:
    """Return whether it stands for the cell above."""
    return bool(_DITTO.fullmatch(cell))


def proven_marks(cells: Iterable[str]) -> set[DecimalMark]:
    """Return the decimal marks that the cells prove: 1,5 has a decimal comma, but 1,500 may not."""
    marks: set[DecimalMark] = set()
    for cell in set(cells):
        fitting = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(cell)]
        marks.update(fitting if len(fitting) == 1 else ())
    return marks


def mixes_thousands(cells: Sequence[str]) -> BadCell | None:
    """Return the first cell whose dot may be a thousands mark: 1.020 beside 987 is more likely 1020."""
    dotted = [place for place, cell in enumerate(cells) if "." in cell and is_number(cell)]
    has_hundreds = any(re.fullmatch(r"[-+]?[1-9]\d\d", cell) for cell in cells)
    are_small = all(re.fullmatch(r"[-+]?\d\d?\.\d{3}", cells[place]) for place in dotted)
    return BadCell(dotted[0], _IN_DOUBT) if dotted and has_hundreds and are_small else None


def read_numbers(cells: Sequence[str], given: DecimalMark | None, usual: DecimalMark | None) -> np.ndarray:
    """Return the cells as numbers. `given` is the user's decimal mark, and `usual` that of the rest of the file."""
    joined = "".join(cells)
    if "comma" not in (given, usual) and joined.isascii() and "_" not in joined:
        with suppress(ValueError):
            return np.array([cell or "nan" for cell in cells], dtype=float)
    mark = given or _mark_of(cells, joined, usual)
    spelling, group = _SPELLINGS[mark], "." if mark == "comma" else ","
    numbers = np.full(len(cells), np.nan)
    for place, cell in enumerate(cells):
        if spelling.fullmatch(cell):
            numbers[place] = float(cell.replace(group, "").replace(",", ".").translate(_PLAIN))
        elif not is_empty(cell):
            reason = f"is not a number with a decimal {mark}" if is_number(cell) else "is not a number"
            raise BadCell(place, f"{reason}. Correct this cell, or leave it empty.")
    return numbers


def _mark_of(cells: Sequence[str], joined: str, usual: DecimalMark | None) -> DecimalMark:
    def first_with(sign: str) -> int | None:
        places = (place for place, cell in enumerate(cells) if sign in cell and is_number(cell))
        return next(places, None) if sign in joined else None

    comma, point = first_with(","), first_with(".")
    if comma is None and (point is None or usual != "comma"):
        return "point"
    if point is None and usual == "comma":
        return "comma"
    proven = proven_marks(cells)
    # Where no cell has both signs, a stray 1,234 among decimal points is as likely a slip as a thousand.
    is_mixed = None not in (comma, point) and not any("," in cell and "." in cell for cell in cells)
    if len(proven) == 1 and not is_mixed:
        return proven.pop()
    odd = point if comma is None or (point is not None and usual == "comma") else comma
    raise BadCell(odd or 0, _IN_DOUBT)
