"""Messages in the window's words.

A message names keys and flags, as the command line and JSON need. Here they become the fields and menus that do the
same.
"""

import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache

from daq_app.report.text.labels import choice_label, section_title, words_and_unit
from daq_app.report.text.rig_labels import with_rig_labels
from daq_app.workflow.campaign.settings_forms import PLACES

Place = tuple[str, ...]

RIG_FILE: Place = ("rig.toml",)

_SECTIONS = "|".join({place[0] for place in PLACES if len(place) > 1})
_DOTTED = "|".join(sorted((r"\.".join(place) for place in PLACES if len(place) > 1), key=len, reverse=True))
# Users give these names to their conditions.
_ALSO_NAMES = ("bare_hull", "in_air", "air_survey", "open_water")
_BARE = {place[-1]: place for place in PLACES if "_" in place[-1] and place[-1] not in _ALSO_NAMES}
_SECTIONS_WITH = Counter(place[-1] for place in PLACES)
# A part's name is the user's, and may hold spaces and dots.
_OF_A_PART = re.compile(
    r"(model)\.(appendages|components)\.([^,;:]{1,80}?)\.((?:wetted_area_m2|length_m|one_plus_k|running)(?:\.\d+)*)"
)
_VALUE = r"""(?:\ =\ (?P<value>"[^"]*"|'[^']*'|true|false|-?\d+(?:\.\d+)?))"""
_KEY = re.compile(
    rf"""(?P<verb>\b[Ss]et\ )?(?<![\w./\\-])(?:conditions\.(?P<condition>[^\s.]+)\.)?
    (?P<key>{_OF_A_PART.pattern}|(?:{_DOTTED})(?:\.\w+)*|{"|".join(_BARE)}|(?:kind|method)(?=\ =\ "))
    (?![\w/\\-]|\.\w){_VALUE}?""",
    re.VERBOSE,
)
# The settings could not be read, so an editor is needed, and with it the line and the key as they are written.
_NEEDS_AN_EDITOR = re.compile(r"[/\\][^/\\]*\.toml(, | is not valid)|^rig\.toml, ")
# Not within the name of another file, such as campaign.toml.damaged.
_CAMPAIGN_TOML, _RIG_TOML = (rf"(?<![\w./\\-]){name}\.toml(?![.-]?\w)" for name in ("campaign", "rig"))
_USERS_TEXT = re.compile(r"((?<![\w=])(?<!= )'[^'\n]*'(?!\w))")

_FLAGS = {
    "zeroed": "Already zeroed",
    "means": "Rows are mean values",
    "transpose": "Transpose",
    "rate": "Rate",
    "part": "Sheet or group",
    "decimal": "Decimals",
    "encoding": "Encoding",
    "date": "Date",
    "keel-length": "keel",
    "chine-length": "chine",
    "quiet": "A file is finished when unchanged for",
}
_COMMANDS = {
    "verify": "Campaign > Verify the files",
    "mirror": "Campaign > Update the mirror",
    "calibrate undo": "Calibrate > Undo for the ticked runs",
    "calibrate run": "Calibrate",
    "rig check": "Rig check",
    "hull --update": "Take the file again",
}


def _command(match: re.Match[str]) -> str:
    verb = {"run": "use ", "Run": "Use ", None: ""}[match[1]]
    return f"{verb}“{_COMMANDS[match[2]]}”"


def _place_of(key: str) -> Place:
    part = _OF_A_PART.fullmatch(key)
    return (*part.groups()[:3], *part[4].split(".")) if part else tuple(key.split("."))


def _place_of_error(match: re.Match[str]) -> str:
    """Return where in the forms a refused value is. The line in the file is of no use there."""
    parts = re.fullmatch(rf"(?:conditions\.(.+?)(?:\.|$))?((?:{_SECTIONS})(?:\..*)?|\w*)", match[1])
    condition, key = parts.groups() if parts else (None, match[1])
    where = [f"Condition '{condition}'"] if condition else []
    return ", ".join([*where, *([name_of(_place_of(key))] if key else [])]) + ": "


# In order: a phrase comes before the words in it.
_PHRASES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (rf"{_CAMPAIGN_TOML}(?:, line \d+)?, (.+?): ", _place_of_error),
    (r"this key is required\. Add \w+ = \.\.\.", "this value is needed."),
    (r"write a section \[conditions\.NAME\] in that file", "use “Campaign > Settings”"),
    (r"Add a line such as mirror_folder = '[^']*'", "Give a mirror_folder"),
    (r"must be \[lowest, highest\]", "must be the lowest, then the highest"),
    (r" such as \[\[5e6.*?\]\]", ""),
    (rf"\b(to|in) (?:its )?{_CAMPAIGN_TOML}", r"\1 the settings"),
    (rf"(^|[.:] |⚠ ){_CAMPAIGN_TOML}", r"\1The settings file"),
    (_CAMPAIGN_TOML, "the settings file"),
    (r"Copy one from a campaign made by towdaq init", "Set one up with “Campaign > Rig”"),
    (rf"\b(to|in) {_RIG_TOML}", r"\1 the rig editor"),
    (r'\bhardware = "(\w+)"', r"“Hardware” to \1"),
    (f"the {_RIG_TOML}", "the rig's file"),
    (rf"(^|[.:] |⚠ ){_RIG_TOML}", r"\1The rig's file"),
    (_RIG_TOML, "the rig's file"),
    (rf"(?<![\w\]])\[({_SECTIONS})\]", lambda match: f"the “{section_title(match[1])}” tab of the settings"),
    (r"of kind (open_water|self_propulsion)\b", lambda match: f"of kind “{choice_label(match[1])}”"),
    (r'(run|with): (towdaq recover "[^"]*" --from)', lambda match: f"{match[1].replace('run', 'use')} {match[2]}"),
    (r'towdaq recover "[^"]*" --from MIRROR', "“Campaign > Restore from a copy”"),
    (r'towdaq recover ("[^"]*") --from', r"“Campaign > Restore from a copy” in \1, with the copy"),
    (r'run:? towdaq recover(?: "[^"]*")?', "open the campaign again"),
    (r"towdaq recover keeps", "Opening the campaign again keeps"),
    (r"with: towdaq init .*", "with “Campaign > New”."),
    (r"towdaq init\b", "“Campaign > New”"),
    (rf'(?:\b([Rr]un):? )?(?<!by )towdaq ({"|".join(_COMMANDS)})\b(?: "[^"]*")?', _command),
    (r"\b([Uu])se --hardware (emulated|simulated)", r"\1se \2 “Hardware” in the rig editor"),
    (r"Give each channel as --map .*", "Give a role to each column that you need."),
    (r", as in --map (\w+)=-COLUMN", ", with “reverse”"),
    (r", as (?:in )?--map time=[^\n]*?:(\w+) or :(\w+)", r" under “Unit”, as \1 or \2"),
    (r", as in --map time=[^\n]*?:ms", " under “Unit”, such as ms"),
    (r"--map time=[^\n]*?:ms", "give the time's “Unit” as ms"),
    (r"--map time=COLUMN", "a column the role time"),
    (r"--map ('?)(\w+)=", r"the role \1\2="),
    (r"--map (?=\S)", "the role "),
    (r' \(--role "[^\n]*="\)', ""),
    (r"; see --list|, as --list shows it", ""),
    (r" with --change\b", " in the field beside “Issue”"),
    (r"--rate HZ", "the “Rate”"),
    (r"\b([Gg])ive (--(?:zeroed|transpose|means))", lambda match: f"{'T' if match[1] == 'G' else 't'}ick {match[2]}"),
    (r"Leave out --transpose", "Untick --transpose"),
    (rf"(?<![\w-])--({'|'.join(_FLAGS)})(?![\w-])", lambda match: f"“{_FLAGS[match[1]]}”"),
]
_RULES = [(re.compile(pattern), replacement) for pattern, replacement in _PHRASES]
# Most texts are read-outs, which change many times a second and have nothing to reword.
_MAY_NEED_WORDS = re.compile(r"[a-z][._][a-z]|--|towdaq | = |\[")


def name_of(place: Place) -> str:
    """Return a setting as its tab and its label, such as “Tank > Depth”."""
    if place == RIG_FILE:
        return "The rig"
    if len(place) == 1 and place not in PLACES:
        return f"“{section_title(place[0])}”"
    words = [section_title(place[0])] if len(place) > 1 else []
    words += [words_and_unit(".".join(place[:2]))[0], *place[2:3]]
    words += [words_and_unit(key)[0] for key in place[3:4]]
    words += [f"{word} {number}" for word, number in zip(("row", "value"), place[4:], strict=False)]
    return f"“{' > '.join(words)}”"


def in_window_words(text: str) -> str:
    return _reworded(text)[0] if _MAY_NEED_WORDS.search(text) else text


def settings_named(text: str) -> tuple[Place, ...]:
    """Return the fields, tabs and files that a message names."""
    return _reworded(text)[1] if _MAY_NEED_WORDS.search(text) else ()


@lru_cache(maxsize=512)
def _reworded(text: str) -> tuple[str, tuple[Place, ...]]:
    places: list[Place] = []

    def reword_key(match: re.Match[str]) -> str:
        key = match["key"]
        place = _BARE.get(key) or _place_of(key)
        # Without its section, a key such as depth_m could be one of several.
        is_certain = key not in _BARE or _SECTIONS_WITH[key] == 1
        places.extend([place[:2]] if is_certain else [])
        words = name_of(place) if is_certain else f"“{words_and_unit(f'model.{key}')[0]}”"
        words += f" of condition {match['condition']}" if match["condition"] else ""
        if value := match["value"]:
            link = "to" if match["verb"] else "=" if value[-1].isdecimal() else "set to"
            words += f" {link} {choice_label(value.strip(chr(34)))}"
        return (match["verb"] or "") + words

    lines = []
    for line in text.split("\n"):
        places += [RIG_FILE] if "rig.toml" in line else []
        if not _NEEDS_AN_EDITOR.search(line):
            line = with_rig_labels(line) if "rig.toml" in line else line
            sections = re.findall(rf"\[({_SECTIONS})\]", line)
            for pattern, replacement in _RULES:
                line = pattern.sub(replacement, line)
            pieces = _USERS_TEXT.split(line)
            line = "".join(piece if index % 2 else _KEY.sub(reword_key, piece) for index, piece in enumerate(pieces))
            places += [(section,) for section in sections]
        lines.append(line)
    return "\n".join(lines), tuple(dict.fromkeys(places))
