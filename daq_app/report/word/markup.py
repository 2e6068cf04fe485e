"""Word's XML for text. Word refuses properties that are out of the schema's order, so each list keeps that order."""

import re
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from daq_app.report.document.symbols import spans
from daq_app.valid_text import valid_text

NAMESPACES = nsdecls("w", "r", "m", "wp", "a", "pic")
TWIPS_PER_PT, EMUS_PER_TWIP = 20, 635

_FORBIDDEN = re.compile("[\x00-\x08\x0e-\x1f\ufffe\uffff]")
_LINE_END = re.compile("\r\n|[\r\x0b\x0c]")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})
_SPAN_PROPERTIES = {"plain": "{}", "symbol": "<w:i/>{}", "subscript": '{}<w:vertAlign w:val="subscript"/>'}
_BREAKS = {"\n": "<w:br/>", "\t": "<w:tab/>"}


def allowed(text: str) -> str:
    r"""Return text that XML can hold. A character that it forbids is written out, as in \x07."""
    return _FORBIDDEN.sub(lambda match: ascii(match[0])[1:-1], _LINE_END.sub("\n", valid_text(text)))


def escaped(text: str) -> str:
    return allowed(text).translate(_ENTITIES)


def elements(xml: str) -> list[Any]:
    # A copy declares its own namespaces. Without that, lxml's time to insert a table grows with the square of its size.
    return list(map(deepcopy, parse_xml(f"<w:body {NAMESPACES}>{xml}</w:body>")))


def attributes(values: Mapping[str, object]) -> str:
    return "".join(f' w:{name}="{escaped(str(value))}"' for name, value in values.items())


def tag(name: str, /, val: object = None, **values: object) -> str:
    """Return an empty element, such as <w:jc w:val="right"/>."""
    return f"<w:{name}{attributes(values if val is None else {'val': val} | values)}/>"


def run(text: str, properties: str = "") -> str:
    content = "".join(_BREAKS.get(piece) or _text(piece) for piece in re.split("([\n\t])", escaped(text)) if piece)
    return f"<w:r>{properties and f'<w:rPr>{properties}</w:rPr>'}{content}</w:r>" if text else ""


def _text(piece: str) -> str:
    # Only where it is needed: each of these marks slows the insertion of all the others.
    is_spaced = piece != piece.strip() or "  " in piece
    return f'<w:t xml:space="preserve">{piece}</w:t>' if is_spaced else f"<w:t>{piece}</w:t>"


def with_symbols(text: str, properties: str = "") -> str:
    if "_" not in text:
        return run(text, properties)
    return "".join(run(span.text, _SPAN_PROPERTIES[span.style].format(properties)) for span in spans(text))


def paragraph(style: str, content: str = "", properties: str = "", keeps_with_next: bool = False) -> str:
    kept = "<w:keepNext/>" if keeps_with_next else ""
    return f'<w:p><w:pPr><w:pStyle w:val="{escaped(style)}"/>{kept}{properties}</w:pPr>{content}</w:p>'


def field_start(code: str) -> str:
    return (
        f'<w:r>{tag("fldChar", fldCharType="begin")}</w:r><w:r><w:instrText xml:space="preserve"> {code} '
        f"</w:instrText></w:r><w:r>{tag('fldChar', fldCharType='separate')}</w:r>"
    )


FIELD_END = f"<w:r>{tag('fldChar', fldCharType='end')}</w:r>"


def field(code: str, shown: str, properties: str = "") -> str:
    """Return a field, with the text that it shows until Word updates it."""
    marked = f"<w:r><w:rPr>{properties}</w:rPr>" if properties else "<w:r>"
    return field_start(code).replace("<w:r>", marked) + run(shown, properties) + FIELD_END
