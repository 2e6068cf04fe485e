"""The document that the report is written into: the lab's template, or an empty A4 page."""

import io
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

import docx
from docx.document import Document
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.part import PartFactory
from docx.oxml.ns import qn
from docx.package import Package
from docx.parts.document import DocumentPart

from daq_app.errors import InputError
from daq_app.report.word.markup import EMUS_PER_TWIP, elements, field, paragraph, run, tag
from daq_app.report.word.styles import Styles, font_size, provide_styles

_LARGEST_UNPACKED_BYTES = 200_000_000
_NARROWEST_TEXT = 4000
_TEMPLATE_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.template.main+xml"
_SAVE_AGAIN = "Open it in Word, and save it as a Word Document (.docx) or Word Template (.dotx)."
_A4 = tag("pgSz", w=11906, h=16838)
_MARGINS = tag("pgMar", top=1250, right=964, bottom=1134, left=964, header=600, footer=560, gutter=0)
_FONT = tag("rFonts", ascii="Arial", hAnsi="Arial", cs="Arial") + font_size(9.5) + tag("lang", "en-GB")
_WORD_2013 = tag("compatSetting", 15, name="compatibilityMode", uri="http://schemas.microsoft.com/office/word")
_NEEDED_PARTS = [
    getattr(RELATIONSHIP_TYPE, name) for name in ("OFFICE_DOCUMENT", "STYLES", "SETTINGS", "THEME", "FONT_TABLE")
]

PartFactory.part_type_for[_TEMPLATE_TYPE] = DocumentPart


class BadTemplate(InputError):
    """Its message goes on from the template's name."""


class Page(NamedTuple):
    """The space for text, in twips."""

    width: int
    height: int


class Template(NamedTuple):
    document: Document
    styles: Styles
    page: Page


def open_template(content: bytes | None) -> Template:
    try:
        document = _empty_document() if content is None else _document_in(content)
        _end_body(document.element.body)
        return Template(document, provide_styles(document), _page_of(document))
    except BadTemplate:
        raise
    except Exception as error:  # A damaged file fails in the zip, the XML or python-docx, each in many ways.
        raise BadTemplate(f"is damaged, or is not a file of Word. {_SAVE_AGAIN}") from error


def _document_in(content: bytes) -> Document:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise BadTemplate(f"has a password, or the format of Word 2003. {_SAVE_AGAIN}")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _LARGEST_UNPACKED_BYTES:
            raise BadTemplate(f"holds over {_LARGEST_UNPACKED_BYTES // 10**6} MB. Make its pictures smaller.")
        if b"purl.oclc.org/ooxml" in archive.read("_rels/.rels"):
            raise BadTemplate(f"has the format Strict Open XML. {_SAVE_AGAIN}")
    main = Package.open(io.BytesIO(content)).main_document_part
    if "macroEnabled" in main.content_type:
        raise BadTemplate(f"may hold macros, which a report must not. {_SAVE_AGAIN}")
    # Word refuses a .docx that calls itself a template.
    main._content_type = CONTENT_TYPE.WML_DOCUMENT_MAIN
    return main.document


def _empty_document() -> Document:
    """Return python-docx's own document without its page, styles and properties, which are those of an old Word."""
    document = docx.Document()
    for owner in (document.part, document.part.package):
        for name in [name for name, link in owner.rels.items() if link.reltype not in _NEEDED_PARTS]:
            del owner.rels[name]
    defaults = f"<w:rPrDefault><w:rPr>{_FONT}</w:rPr></w:rPrDefault><w:pPrDefault/>"
    document.styles.element[:] = elements(f"<w:docDefaults>{defaults}</w:docDefaults>")
    document.settings.element[:] = elements(f"<w:compat>{_WORD_2013}</w:compat>")
    document.element.body[:] = []
    return document


def _end_body(body: Any) -> None:
    """Make the body ready for the report: with a page size, and without the empty paragraphs at its end."""
    section = body.get_or_add_sectPr()
    if section.pgSz is None:
        section._insert_pgSz(*elements(_A4))
    if section.pgMar is None:
        section._insert_pgMar(*elements(_MARGINS))
    while (last := section.getprevious()) is not None and last.tag == qn("w:p"):
        if last.xpath("*[not(self::w:pPr or self::w:r)] | w:r/*[not(self::w:rPr)] | w:pPr/w:sectPr | w:pPr/w:pBdr"):
            return
        body.remove(last)


def _page_of(document: Document) -> Page:
    last: Any = document.sections[-1]
    width = (last.page_width - last.left_margin - last.right_margin - (last.gutter or 0)) // EMUS_PER_TWIP
    height = (last.page_height - abs(last.top_margin) - abs(last.bottom_margin)) // EMUS_PER_TWIP
    columns = max(map(int, document.element.body.xpath("w:sectPr/w:cols/@w:num")), default=1)
    if columns > 1 or width < _NARROWEST_TEXT:
        raise BadTemplate("leaves too little width for the tables. Give its last page one column of 7 cm or more.")
    return Page(width, height)


def mark_every_page(template: Template, mark: str, footer: str) -> None:
    """Add the mark to every header, and our line to every footer. A page that has no number gets one."""
    document, styles, page = template
    headers, footers = list(_margins_of(document, "header")), list(_margins_of(document, "footer"))
    known = document.styles.element.xpath("w:style/@w:styleId")
    for style in (style for margin in {*headers, *footers} for style in margin.xpath("w:p/w:pPr/w:pStyle")):
        if style.val not in known:  # In a margin that python-docx has just made.
            style.getparent().remove(style)
    for header in dict.fromkeys(headers) if mark else ():
        _add(header, paragraph(styles["Report Mark"], run(mark)), at_start=True)
    right = f"<w:tabs>{tag('tab', 'right', pos=page.width)}</w:tabs>"
    number = run("\tPage ") + field("PAGE", "1") + run(" of ") + field("NUMPAGES", "1")
    for element, header in dict(zip(footers, headers, strict=True)).items():
        is_numbered = _has_page_number(element) or _has_page_number(header)
        _add(element, paragraph(styles["Report Footer"], run(footer) + ("" if is_numbered else number), right))


def _margins_of(document: Document, kind: str) -> Iterator[Any]:
    """Yield the header or footer of each kind of page in each section. python-docx makes those that are lacking."""
    for section in document.sections:
        yield getattr(section, kind)._element
        if section.different_first_page_header_footer:
            yield getattr(section, f"first_page_{kind}")._element
        if document.settings.odd_and_even_pages_header_footer:
            yield getattr(section, f"even_page_{kind}")._element


def _has_page_number(margin: Any) -> bool:
    codes = margin.xpath(".//w:instrText/text() | .//w:fldSimple/@w:instr")
    return any(code.upper().split()[:1] == ["PAGE"] for code in codes)


def _add(margin: Any, xml: str, at_start: bool = False) -> None:
    if len(margin) == 1 and not margin.xpath("*/*[not(self::w:pPr)] | */w:pPr/w:pBdr"):
        margin.remove(margin[0])
    margin.insert(0 if at_start else len(margin), *elements(xml))
