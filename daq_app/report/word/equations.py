"""Formulas as Word's own equations. Typst parses them, so both writers read the notation in the same way."""

import json
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any

import typst

from daq_app.report.word.markup import escaped, tag

Node = dict[str, Any]

_PARSE = b'#metadata(json(bytes(sys.inputs.data)).map(math => eval(math, mode: "math").body)) <formulas>'
_FONT = f"<w:rPr>{tag('rFonts', ascii='Cambria Math', hAnsi='Cambria Math')}</w:rPr>"
_SIGNS = ("+", "−", "=", "±", "≤", "≥", "<", ">", "≈")
_LARGE_OPERATORS = ("∑", "∏", "∫")
_THIN, _WIDE = "\u2009", "\u2003"
_SCRIPTS = {("b",): "sSub", ("t",): "sSup", ("b", "t"): "sSubSup"}
_SCRIPT_TAGS = {"b": "sub", "t": "sup"}


class _NotInWord(Exception):
    """The formula has a part that this module cannot translate."""


def as_equations(formulas: Sequence[str]) -> dict[str, str]:
    """Return the XML of each formula. One that cannot be translated is left out, and is then shown as a picture."""
    inputs = {"data": json.dumps(formulas)}
    trees = typst.query(_PARSE, "<formulas>", field="value", one=True, sys_inputs=inputs)  # type: ignore[misc,unused-ignore]
    equations = {}
    for math, tree in zip(formulas, json.loads(trees), strict=True):
        try:
            content = _element("oMath", _row(_flat(tree)))
        except _NotInWord:
            continue
        equations[math] = _element("oMathPara", _element("oMathParaPr", _setting("jc", "left")), content)
    return equations


def _element(name: str, *content: str) -> str:
    return f"<m:{name}>{''.join(content)}</m:{name}>"


def _setting(name: str, value: str) -> str:
    return f'<m:{name} m:val="{escaped(value)}"/>'


def _part(name: str, node: Node) -> str:
    return _element(name, _row(_flat(node)))


def _run(text: str, is_upright: bool = False) -> str:
    style = "<m:rPr><m:nor/></m:rPr>" if is_upright else ""
    return f'<m:r>{style}{_FONT}<m:t xml:space="preserve">{escaped(text)}</m:t></m:r>'


def _flat(node: Node) -> list[Node]:
    if node["func"] == "sequence":
        return [inner for child in node["children"] for inner in _flat(child)]
    return [] if node["func"] == "space" else [node]


def _row(nodes: Sequence[Node]) -> str:
    return "".join(_pieces(list(nodes)))


def _pieces(nodes: list[Node]) -> Iterator[str]:
    before: Node | None = None
    while nodes:
        node = nodes.pop(0)
        if before and _needs_space(before, node):
            yield _run(_THIN, is_upright=True)
        if _base(node).get("text") in _LARGE_OPERATORS:
            term = list(takewhile(lambda later: not _ends_a_term(later), nodes))
            del nodes[: len(term)]
            yield _large_operator(node, term)
        elif node.get("text") in _SIGNS and all(later.get("text") == "′" for later in nodes):  # noqa: RUF001
            # As in U^+. LibreOffice would look for what is added.
            yield _run(node["text"], is_upright=True)
        else:
            yield _translated(node)
        before = node


def _base(node: Node) -> Node:
    return node["base"] if node["func"] == "attach" else node


def _ends_a_term(node: Node) -> bool:
    return node.get("text") in _SIGNS or (node["func"] == "h" and not node.get("weak"))


def _needs_space(before: Node, after: Node) -> bool:
    """Return whether two neighbours would run together, as log and Re or two numbers would."""
    if _ends_a_term(before) or _ends_a_term(after):
        return False
    kinds = {_base(before)["func"], _base(after)["func"]}
    return bool(kinds & {"op", "text"}) and after["func"] != "lr" and "/" not in (before.get("text"), after.get("text"))


def _large_operator(node: Node, term: Sequence[Node]) -> str:
    if node["func"] == "attach" and not node.keys() <= {"func", "base", *_SCRIPT_TAGS}:
        raise _NotInWord
    hidden = [_setting(f"{name}Hide", "1") for key, name in _SCRIPT_TAGS.items() if key not in node]
    limits = [_part(name, node[key]) if key in node else _element(name) for key, name in _SCRIPT_TAGS.items()]
    properties = _element("naryPr", _setting("chr", _base(node)["text"]), *hidden)
    return _element("nary", properties, *limits, _element("e", _row(term)))


def _translated(node: Node) -> str:
    match node:
        case {"func": "symbol", "text": str(text)}:
            # Capital Greek letters are upright. LibreOffice would take a lone bracket or bar for a command.
            return _run(text, is_upright=text in "ΔΣΩΦ∇′%,|()[]{}")  # noqa: RUF001
        case {"func": "text", "text": str(text)}:
            return _run(text, is_upright=not text.replace(".", "").isdecimal())
        case {"func": "op", "text": {"text": str(text)}}:
            return _run(text, is_upright=True)
        case {"func": "class", "body": {"func": "styled", "child": {"text": "d"}}}:  # The d of an integral.
            return _run("d", is_upright=True)
        case {"func": "h"}:
            return _run(_THIN if node.get("weak") else _WIDE, is_upright=True)
        case {"func": "frac", "num": above, "denom": below}:
            return _element("f", _part("num", above), _part("den", below))
        case {"func": "root", "radicand": body} if not node.get("index"):
            return _element("rad", _element("radPr", _setting("degHide", "1")), _element("deg"), _part("e", body))
        case {"func": "root", "radicand": body, "index": index}:
            return _element("rad", _part("deg", index), _part("e", body))
        case {"func": "overline", "body": body}:
            return _element("bar", _element("barPr", _setting("pos", "top")), _part("e", body))
        case {"func": "accent", "base": body, "accent": str(accent)}:
            return _element("acc", _element("accPr", _setting("chr", accent)), _part("e", body))
        case {"func": "attach", "base": base} if scripts := _SCRIPTS.get(tuple(sorted(node.keys() - {"func", "base"}))):
            parts = (_part(name, node[key]) for key, name in _SCRIPT_TAGS.items() if key in node)
            return _element(scripts, _part("e", base), *parts)
        case {"func": "lr", "body": body}:
            return _bracketed(_flat(body))
    raise _NotInWord


def _bracketed(nodes: Sequence[Node]) -> str:
    opening, closing = nodes[0].get("text"), nodes[-1].get("text")
    if (opening, closing) not in (("(", ")"), ("[", "]"), ("{", "}"), ("|", "|")):
        raise _NotInWord
    brackets = _element("dPr", _setting("begChr", str(opening)), _setting("endChr", str(closing)))
    return _element("d", brackets, _element("e", _row(nodes[1:-1])))
