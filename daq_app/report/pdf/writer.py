"""A report as a PDF. It reaches Typst as JSON data, so a user's text is never read as markup."""

import json
from contextlib import suppress
from importlib import resources
from typing import Any

import typst
from matplotlib.font_manager import findSystemFonts
from matplotlib.ft2font import FT2Font

from daq_app.report.document.blocks import Banner, Block, Bullets, Equation, Figure, Heading, Paragraph, Report, Table
from daq_app.report.document.symbols import Span, spans
from daq_app.report.pdf.number_table import FONTS, SIZE_PT, as_lines
from daq_app.valid_text import with_valid_text


def as_pdf(report: Report) -> bytes:
    template = (resources.files(__package__) / "document.typ").read_bytes()
    return _compile(template, _data(report) | {"logo": list(report.logo) if report.logo else None})


def can_show(logo: bytes) -> bool:
    try:
        _compile(b"#image(bytes(json(bytes(sys.inputs.data))))", list(logo))
    except typst.TypstError:
        return False
    return True


def without_a_font(text: str) -> str:
    """Return the characters of the text that no font on this PC can draw."""
    wanted = {char for char in set(text) if char.isprintable() and ord(char) > 255}
    for file in (str(FONTS / "DejaVuSans.ttf"), *(findSystemFonts() if any(ord(c) > 0x52F for c in wanted) else ())):
        with suppress(OSError, RuntimeError):
            font = FT2Font(file) if wanted else None
            wanted = {char for char in wanted if font and not font.get_char_index(ord(char))}
    return "".join(sorted(wanted))


def _compile(template: bytes, data: object) -> bytes:
    inputs, fonts = {"data": json.dumps(with_valid_text(data))}, [str(FONTS)]
    return typst.compile(template, sys_inputs=inputs, font_paths=fonts)  # type: ignore[misc,no-any-return,unused-ignore]


def _data(report: Report) -> dict[str, Any]:
    texts = {name: getattr(report, name) for name in ("kind", "title", "lab", "mark", "footer")}
    return texts | {
        "facts": list(map(list, report.facts.items())),
        "revisions": _table(report.revisions),
        "signers": list(map(list, report.signers.items())),
        "table_size": SIZE_PT,
        "blocks": [{"kind": type(block).__name__} | _block(block) for block in report.blocks],
    }


def _block(block: Block) -> dict[str, Any]:
    match block:
        case Heading() | Banner():
            return vars(block)
        case Paragraph():
            return vars(block) | {"text": block.text if block.is_verbatim else _rich(block.text)}
        case Bullets():
            return {"items": list(map(_rich, block.items))}
        case Equation():
            return {"title": _rich(block.title), "math": block.math}
        case Table():
            return _table(block)
        case Figure():
            legend = [[_rich(name), colour] for name, colour in block.legend.items()]
            return vars(block) | {"caption": _rich(block.caption), "legend": legend}


def _table(table: Table) -> dict[str, Any]:
    has_symbols = any(not isinstance(_rich(cell), str) for row in table.rows for cell in row)
    is_of_numbers = table.headings and not has_symbols and not ("L" in table.align and table.is_short)
    lines = as_lines(table.headings, table.rows, table.sides) if is_of_numbers else None
    return (lines or {"rows": [list(map(_rich, row)) for row in table.rows]}) | {
        "number": table.number,
        "caption": _rich(table.caption),
        "headings": list(map(_rich, table.headings)),
        "align": list(table.sides),
        "note": _rich(table.footnote),
        "is_short": table.is_short,
    }


def _rich(text: str) -> str | list[list[str]]:
    """Return the text, or its spans if it has a symbol."""
    parts = spans(text) if "_" in text else [Span(text, "plain")]
    return text if len(parts) == 1 else list(map(list, parts))
