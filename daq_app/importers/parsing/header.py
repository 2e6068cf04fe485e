"""What the rows above the data say: the columns' names, their units, a sample rate and a date."""

import re

from daq_app.importers.parsing import stamps
from daq_app.importers.parsing.numbers import is_empty
from daq_app.importers.parsing.rows import Row, is_comment, is_mostly_numbers, is_value
from daq_app.importers.units import looks_like_unit

TIME_NAME = re.compile(r"t\d?(_m?s)?(\s*[\[(].*)?$|(elapsed|date|time|zeit|temps|tijd|tid|aika)", re.IGNORECASE)

_LONGEST_NAME = 200
_UNIT_ENDS_A_NAME = re.compile(r".*\S\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")
_IN_BRACKETS = re.compile(r"[\[({<]([^\[\](){}<>]+)[\])}>]")
_UNITS_LABEL = re.compile(r"^units?\s*:\s*", re.IGNORECASE)
_NO_UNIT = re.compile(
    r"\d*|aft|fore|fwd|bow|stern|mid|port|stbd|starboard|left|right|front|rear|raw|net|total|mean|filtered|trigger|[xyz]",
    re.IGNORECASE,
)
# The unit stands right beside the number, so that a filter's or a channel's number cannot pass for the rate.
_STATED_RATE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|(?:scan|data|logging) rate|abtastrate|fs)\b"
    r"(?:\W{0,3}(?:in )?(?P<before>k?)(?:Hz|S/s)\b)?[^\d\n]{0,12}?(?<![a-z])"
    r"(?![1-9]\d{0,2}[.,]\d{3}(?![\de]| ?k))"  # 1.000 may be a thousand.
    r"(?P<number>(?:\d{1,3}(?: \d{3})+|\d+)(?:[.,]\d+)?(?:e[-+]?\d\d?)?)"
    r"(?(before)(?![.,]?\d)|[ \[(]{0,2}(?P<after>k?)(?:Hz|S/s))",
    re.IGNORECASE,
)
# The label must begin its line or cell, so that the date of a calibration cannot pass for the run's.
_DATE_LABEL = re.compile(
    r"\W*(?:(?:(?:test|run|start|measure(?:ment)?|mess|record(?:ing)?|acquisition|log)[ _]?)?"
    r"(?:date(?:\W{0,3}(?:and )?time| of test)?|datum|dato|data|fecha|time(?:stamp)?|tijd|tid|(?:uhr)?zeit|heure|hora)"
    r"|start(?:ed)?|recorded|measured)(?: at| on)?\b(?P<order> ?[\[(][^\])]*[\])])?[\s:=]*",
    re.IGNORECASE,
)


def names_and_units(above: list[Row], data: list[Row]) -> tuple[list[str], list[str | None]] | None:
    width = max(index + 1 for index, cell in enumerate(data[0][1]) if cell)
    longest = max(len(cells) for _, cells in data)
    is_counted = all(cells[0].isdecimal() for _, cells in data)
    rows = [_unlabelled(cells, longest, is_counted) for _, cells in above]
    full = [index for index, cells in enumerate(rows) if len(cells) >= width < 2 * sum(map(bool, cells)) + 1]
    if not full:
        return None
    # Names that have their own numbers below them, and then a blank line, are those of an earlier table.
    for index in reversed(full):
        is_set_apart = index and above[index][0] > above[index - 1][0] + 1 and is_mostly_numbers(rows[index - 1])
        if is_set_apart and not any(map(is_value, rows[index])):
            full = full[full.index(index) :]
            break
    # Loggers may put further rows about each channel below the units.
    for index in full:
        if index + 1 < len(rows) and _are_units_of(rows[index], rows[index + 1]):
            return named(rows[index], rows[index + 1])
    words = [index for index in full if not any(map(is_value, rows[index]))] or full
    index = ([index for index in words if not is_comment(above[index][1])] or words)[-1]
    over = rows[index - 1] if index else []
    has_units_over = len(over) == len(rows[index]) > 1 and _is_all_units(over)
    return named(rows[index], over if has_units_over else [])


def stated_rate(above: list[Row]) -> float | None:
    for _, cells in above:
        if match := _STATED_RATE.search(" ".join(cells)[:_LONGEST_NAME]):
            number = float(match["number"].replace(" ", "").replace(",", "."))
            return number * (1000 if match["before"] or match["after"] else 1) or None
    return None


def stated_date(above: list[Row]) -> str | None:
    """Return the date, with the time of day if that is stated too."""
    stated = []
    for _, cells in above:
        filled = [cell[:_LONGEST_NAME] for cell in cells[:20] if cell]
        # One line may hold several labels, each with its value in the same cell or the next.
        starts = [0, *(index + 1 for index, cell in enumerate(filled) if is_value(cell) or ": " in cell)]
        for text in (" ".join(filled[start : start + size]) for start in starts for size in (4, 3, 2, 1)):
            if label := _DATE_LABEL.match(text):
                value, order = text[label.end() :], label["order"] or ""
            else:
                value, order = text.lstrip("#%/ ") if len(filled) == 1 else "", ""
            if stamps.is_stamp(value):
                stated.append(stamps.first_of([value], order))
    day = next((text for text in stated if stamps.dates_of(text)), None)
    clock = next((text for text in stated if stamps.clock_of(text, is_labelled=True) and not stamps.dates_of(text)), "")
    return day if not day or stamps.clock_of(day) else f"{day} {clock}".strip()


def _unlabelled(cells: list[str], longest: int, is_counted: bool) -> list[str]:
    """Return the cells without a comment sign or a label such as "Data:".

    A "#" above whole numbers is a column name.
    """
    is_label = cells[0].endswith(":") and not any(cell.endswith(":") for cell in cells[1:])
    is_sign = cells[0] in ("%", "//") or (cells[0] == "#" and not is_counted)
    if (is_label or is_sign) and len(cells) == longest + 1 and cells[-1]:
        return cells[1:]
    first = cells[0].lstrip("#%/ ") if len(cells[0]) > 1 else cells[0]
    return [_UNITS_LABEL.sub("", first.removeprefix("Data: ")), *cells[1:]]


def _are_units_of(names: list[str], below: list[str]) -> bool:
    units = sum(looks_like_unit(cell) or cell[:1] + cell[-1:] in ("[]", "()") for cell in below)
    if not (below[0] in ("s", "sec", "ms") or 2 * units >= max(sum(map(bool, below)), 1)):
        return False
    if _is_all_units(names) and not _is_all_units(below):
        return False
    # Names such as V or m look like units, but then a title over them leaves them without names.
    unnamed = [cell for index, cell in enumerate(below) if index and not any(names[index : index + 1])]
    return all(map(is_empty, unnamed)) and not any(map(is_value, names))


def _is_all_units(cells: list[str]) -> bool:
    return all(looks_like_unit(_bare(cell) or "-") for cell in cells)


def named(cells: list[str], unit_row: list[str]) -> tuple[list[str], list[str | None]]:
    names = [" ".join(cell[:_LONGEST_NAME].split()) for cell in cells]
    stated = (unit_row + [""] * len(names))[: len(names)]
    return names, [_bare(unit) or _unit_in(name) for name, unit in zip(names, stated, strict=True)]


def _bare(unit: str) -> str:
    return unit.strip("[]() -")


def _unit_in(name: str) -> str | None:
    if match := _UNIT_ENDS_A_NAME.fullmatch(name):
        inside = (match[1] or match[2] or "").strip(" -")
        if not _NO_UNIT.fullmatch(inside):
            return inside
    return next((_bare(text) or None for text in _IN_BRACKETS.findall(name) if looks_like_unit(text)), None)
