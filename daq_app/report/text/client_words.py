"""Messages in words for the client, who never sees towdaq.

A message says what was found, and then what to do about it, often with a key of the settings. The client gets only the
finding, with each key in words.
"""

import re
from collections.abc import Collection, Iterable

from daq_app.analysis.flags import Flag, gravest_first
from daq_app.config.condition_keys import Sections
from daq_app.config.roles import ROLES
from daq_app.config.sections import Ship
from daq_app.report.text.labels import choice_label, words_and_unit

_ORDERS = (
    "accept|add|allow|arm|ask|average|calibrate|change|check|choose|consider|correct|do not|dry|enter|exclude|extend|"
    "find|give|import|install|let|look|make|move the LCG|put|read|rebalance|record|release|repeat|report|reverse|"
    "run it|say|see|set|slow down|start|stimulate|supply|take|test|tow this|treat|try|undo|use|wait|widen"
)
_LINK = r"(?:(?:and|or|so|then|otherwise) )*"
_ORDER = re.compile(rf"(?:^|[,:;] ){_LINK}(?:{_ORDERS})(?=[ .,]|$)(?! was | is )", re.IGNORECASE)
_LEADS_TO_AN_ORDER = re.compile(r"(For|To|Otherwise|Then|During|From then)\b")
_IS_ADVICE = re.compile(
    r"^(If|Perhaps|In following waves|It would then be|Then \S+ =) |\?$|(?<![\w-])--[a-z]|\btowdaq [a-z]+ [a-z]+ takes"
    r"| would (be used|narrow)|may show it\.$|will not help"
)
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Za-z\d])")
_ACCEPTED = re.compile(r"(.*?Accepted.* \(The warning was: )(.*)\)", re.DOTALL)

_KEYS = Sections(ship=Ship()).model_dump()
_OWNERS = {"model": "the model's", "ship": "the ship's", "tank": "the tank's", "propeller": "the propeller's"}
_DOTTED = re.compile(
    rf"(?<![\w.])(?:conditions\.[^\s.]+\.)?({'|'.join(_KEYS)})\.([a-z][a-z0-9_]*)((?:\.[\w-]+)*)(?: \(or \w+\))?"
)
_WORD_WITH_UNDERSCORE = re.compile(r"(?<![\w.])[a-z]+(?:_[a-z0-9]+)+\b")
_PHRASES = {
    r"conditions\.[^\s.]+\.baseline": "the calm-water condition",
    r"With baseline, the": "The",
    r", so the run needs a condition with .*": ".",
    r"Runs with warnings count until they are excluded": "These runs have warnings, and are used",
    r"a condition of kind open_water": "an open-water test",
    r"(appendages|components) is missing": r"\1 are not described",
    r"a different the model's": "a different",
    r"\bthe (Scott's|Prohaska's)": r"\1",
    r"campaign\.toml (no longer has|still describes|has changed)": r"the description of the test \1",
    r"(campaign|rig)\.toml": "the description of the test",
    r"\[(\w+)\]": r"the \1's particulars",
    r'\b([a-z_]+) = "(\w+)"': lambda match: f"{match[1].replace('_', ' ')} “{choice_label(match[2])}”",
    r"\bthe model's the model's\b": "the model's",
}


def for_client(message: str, names: Collection[str] = ()) -> str:
    """Return what a message found, or nothing if it only gives advice. `names` are the user's, and stay as they are."""
    if accepted := _ACCEPTED.fullmatch(message):
        return f"{accepted[1]}{for_client(accepted[2], names)})"
    findings = filter(None, map(_finding, _SENTENCE_END.split(message)))
    return " ".join(_in_words(finding, names) for finding in findings)


def findings_of(flags: Iterable[Flag], names: Collection[str]) -> list[str]:
    """Return what the flags found, the most serious first."""
    found = ((flag, for_client(flag.message, names)) for flag in gravest_first(flags))
    lines = (f"Warning: {text}" if flag.severity == "warning" else text for flag, text in found if text)
    return list(dict.fromkeys(lines))


def _finding(sentence: str) -> str:
    if _IS_ADVICE.search(sentence):
        return ""
    if not (order := _ORDER.search(sentence)):
        return sentence
    before = sentence[: order.start()]
    return f"{before}." if before and not _LEADS_TO_AN_ORDER.match(before) else ""


def _in_words(sentence: str, names: Collection[str]) -> str:
    def of_bare_word(match: re.Match[str]) -> str:
        word = match[0]
        section = next((section for section, keys in _KEYS.items() if word in keys), None)
        if word in names or not (section or word in ROLES or word in ("self_propulsion", "high_speed")):
            return word
        return _lower(words_and_unit(f"{section}.{word}")[0]) if section else word.replace("_", " ")

    text = _DOTTED.sub(_of_key, sentence)
    for pattern, replacement in _PHRASES.items():
        text = re.sub(pattern, replacement, text)  # type: ignore[call-overload]
    text = _WORD_WITH_UNDERSCORE.sub(of_bare_word, text)
    return text if text[:8] == sentence[:8] else text[0].upper() + text[1:]


def _of_key(match: re.Match[str]) -> str:
    section, key, part = match.groups()
    words = in_a_sentence(f"{section}.{key}")
    places = [
        words_and_unit(name)[0].lower() if name.endswith(("_m", "_m2", "_k")) else name for name in part.split(".")
    ]
    return f"{_OWNERS.get(section, 'the')} {words.removeprefix('the ')}" + (
        f" ({', '.join(places[1:])})" if part else ""
    )


def in_a_sentence(key: str) -> str:
    """Return a setting's name without its unit and direction."""
    return _lower(words_and_unit(key)[0].partition(", ")[0])


def _lower(words: str) -> str:
    """Return a label as it stands inside a sentence."""
    is_a_name = words[:2].isupper() or words.startswith(
        ("Prohaska", "Scott", "Froude", "Reynolds", "Granville", "Hama")
    )
    return words if is_a_name else words[0].lower() + words[1:]
