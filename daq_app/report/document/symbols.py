"""Finding the symbols in a text, such as P_E, so that a writer can set them in italics with a subscript."""

import re
from typing import Literal, NamedTuple

from daq_app.report.text.quantities import QUANTITIES

_FORM = r"(?<![\w.])([A-Za-zΔηρλν\u03c3]{1,2})_([A-Za-z0-9]{1,4})(?![\w.]\w|\w)"
# Those that only the sentences use.
_OF_SENTENCES = "A_T A_V A_X C_B C_D C_FM C_N C_P C_TM Fr_h H_s L_OS L_PP L_WL R_AW R_T S_0 T_1 T_p V_A η_S"
_OF_TABLES = " ".join(f"{quantity.symbol} {quantity.after_label}" for quantity in QUANTITIES.values())
_SYMBOL = re.compile(_FORM)
_KNOWN = frozenset(match[0] for match in _SYMBOL.finditer(f"{_OF_TABLES} {_OF_SENTENCES}"))


class Span(NamedTuple):
    text: str
    style: Literal["plain", "symbol", "subscript"]


def spans(text: str) -> list[Span]:
    """Split a text at its symbols. Only towdaq's own count, so a name such as air_on stays as it is."""
    parts, start = [], 0
    for match in _SYMBOL.finditer(text):
        if match[0] in _KNOWN:
            parts += [Span(text[start : match.start()], "plain"), Span(match[1], "symbol"), Span(match[2], "subscript")]
            start = match.end()
    return [part for part in (*parts, Span(text[start:], "plain")) if part.text]
