"""The report's styles and lists. A template's own style is used where it has one, and towdaq's is added where not."""

import re
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

from docx.document import Document
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.parts.numbering import NumberingPart

from daq_app.report.word.markup import NAMESPACES, elements, escaped, tag

INK, FAINT, MADE_UP = "0A3F85", "5A5A5A", "6A35B8"
TABLE_TEXT_PT = 8.0
CELL_MARGIN = 70
"""In twips, as all lengths here."""

_KEEP, _BOLD, _CENTRE = "<w:keepNext/><w:keepLines/>", "<w:b/>", tag("jc", "center")


class _Style(NamedTuple):
    name: str
    """Word stores its built-in styles under these names in every language. Only their ids are translated."""
    of_paragraph: str = ""
    of_text: str = ""
    based_on: str = "Normal"
    is_built_in: bool = True


def _space(before: int, after: int) -> str:
    return tag("spacing", before=before, after=after, line=240, lineRule="auto")


def font_size(points: float) -> str:
    return tag("sz", round(2 * points))


def _look(colour: str, points: float) -> str:
    return tag("color", colour) + font_size(points)


def _fill(colour: str) -> str:
    return tag("shd", "clear", color="auto", fill=colour)


def rule(side: str, eighths: int = 4, colour: str = INK) -> str:
    return tag(side, "single", sz=eighths, space=0, color=colour)


# A template's text may be indented or justified, which would not do in a cell.
_FLUSH = tag("ind", left=0, right=0, firstLine=0)
_LEFT = _FLUSH + tag("jc", "left")
_PARAGRAPH_STYLES = (
    _Style("Normal", based_on=""),
    _Style("Body Text", tag("spacing", before=60, after=120)),
    _Style("Title", _space(900, 80), _BOLD + font_size(22)),
    _Style("Subtitle", _space(0, 500), _look(FAINT, 12)),
    _Style("heading 1", _KEEP + "{chapter}" + _space(360, 140) + tag("outlineLvl", 0), _BOLD + _look(INK, 14)),
    _Style("heading 2", _KEEP + "{section}" + _space(280, 100) + tag("outlineLvl", 1), _BOLD + _look(INK, 11)),
    _Style("TOC Heading", _KEEP + _space(360, 100), _BOLD + _look(INK, 11)),
    _Style("toc 1", _space(0, 40)),
    _Style("caption", "<w:keepLines/>" + _space(160, 100), font_size(8.5)),
    _Style("List Bullet", "{bullet}" + _space(0, 60)),
    _Style("Report Lead", "", _BOLD + font_size(11.5), "Body Text", is_built_in=False),
    _Style("Report Lab", _space(0, 60) + _LEFT, _BOLD + _look(INK, 14), is_built_in=False),
    _Style("Report Figure", _KEEP + _space(120, 0) + _FLUSH + _CENTRE, font_size(TABLE_TEXT_PT), is_built_in=False),
    _Style("Report Cell", _space(45, 45) + _LEFT, font_size(TABLE_TEXT_PT), is_built_in=False),
    _Style("Report Number", tag("jc", "right"), based_on="Report Cell", is_built_in=False),
    _Style("Report Formula", _space(70, 70), font_size(10), "Report Cell", is_built_in=False),
    _Style("Report Note", _space(80, 120), _look(FAINT, TABLE_TEXT_PT), is_built_in=False),
    _Style("Report Footer", _space(0, 0) + _LEFT, _look(FAINT, 7.5), is_built_in=False),
    _Style(
        "Report Mark",
        _fill(MADE_UP) + _space(0, 80) + _FLUSH + _CENTRE,
        _BOLD + _look("FFFFFF", 9),
        is_built_in=False,
    ),
)
_MARGINS = f"<w:tblCellMar>{''.join(tag(side, w=CELL_MARGIN, type='dxa') for side in ('left', 'right'))}</w:tblCellMar>"
_TABLE_STYLES = {
    "Report Table": (
        f"<w:tblPr>{tag('tblStyleRowBandSize', 1)}<w:tblBorders>{rule('top', 6)}{rule('bottom')}</w:tblBorders>"
        f'{_MARGINS}</w:tblPr><w:tblStylePr w:type="firstRow"><w:rPr>{_BOLD}</w:rPr>'
        f"<w:tcPr><w:tcBorders>{rule('bottom')}</w:tcBorders></w:tcPr></w:tblStylePr>"
        f'<w:tblStylePr w:type="band2Horz"><w:tcPr>{_fill("F3F3F3")}</w:tcPr></w:tblStylePr>'
    ),
    "Report Facts": (
        f"<w:tblPr><w:tblBorders>{''.join(rule(side, 2, 'C8C8C8') for side in ('top', 'bottom', 'insideH'))}"
        f'</w:tblBorders>{_MARGINS}</w:tblPr><w:tblStylePr w:type="firstCol"><w:rPr>{tag("color", FAINT)}</w:rPr>'
        "</w:tblStylePr>"
    ),
    "Report Layout": f"<w:tblPr>{_MARGINS}</w:tblPr>",
}
_HANGING = f"<w:pPr>{tag('ind', left=340, hanging=227)}</w:pPr>"
# The format and the text of each level.
_LISTS = {
    "chapters": (("decimal", "%1"), ("decimal", "%1.%2")),
    "appendices": (("upperLetter", "Appendix %1."), ("decimal", "%1.%2")),
    "bullets": (("bullet", "•"),),
}


@dataclass(frozen=True)
class Styles:
    ids: dict[str, str]
    """By the style's name."""
    added: list[str]
    """The names of those that the template lacks."""
    lists: dict[str, int]
    has_bullet: bool
    """Whether the style List Bullet brings its own bullet."""

    def __getitem__(self, name: str) -> str:
        return self.ids[name]

    def numbering(self, name: str, level: int = 0) -> str:
        return _numbering(self.lists[name], level)


def provide_styles(document: Document) -> Styles:
    sheet = document.styles.element
    ids = {style.name: _id_in(sheet, style.name, "paragraph") for style in _PARAGRAPH_STYLES}
    ids |= {name: _id_in(sheet, name, "table") for name in _TABLE_STYLES}
    lacking = [name for name, known in ids.items() if not known]
    taken = {known.casefold() for known in sheet.xpath("w:style/@w:styleId")}
    for name in lacking:
        base = name.title().replace(" ", "")
        ids[name] = next(new for n in count() if (new := f"{base}{f'x{n}' if n else ''}").casefold() not in taken)
    linked = {"chapters": ("heading 1", "heading 2"), "bullets": ("List Bullet",)}
    lists = {
        name: _add_list(document, name, [ids[style] if style in lacking else "" for style in linked.get(name, ())])
        for name in _LISTS
    }
    chapter, section, bullet = (
        _numbering(lists[name], n) for name, n in (("chapters", 0), ("chapters", 1), ("bullets", 0))
    )
    for style in _PARAGRAPH_STYLES:
        if style.name in lacking:
            properties = style.of_paragraph.format(chapter=chapter, section=section, bullet=bullet)
            content = tag("basedOn", ids[style.based_on]) if style.based_on else ""
            content += tag("next", ids["Body Text"]) if style.name.startswith("heading") else ""
            content += f"<w:qFormat/><w:pPr>{properties}</w:pPr><w:rPr>{style.of_text}</w:rPr>"
            _add_style(sheet, "paragraph", style.name, ids[style.name], content, style.is_built_in)
    for name, content in _TABLE_STYLES.items():
        if name in lacking:
            _add_style(sheet, "table", name, ids[name], content, is_built_in=False)
    has_bullet = bool(sheet.get_by_id(ids["List Bullet"]).xpath("w:pPr/w:numPr/w:numId[@w:val != '0']"))
    return Styles(ids, lacking, lists, has_bullet)


def _numbering(number: int, level: int) -> str:
    return f"<w:numPr>{tag('ilvl', level)}{tag('numId', number)}</w:numPr>"


def _id_in(sheet: Any, name: str, kind: str) -> str:
    """Return the id of the template's style for this purpose, or an empty text."""
    styles = sheet.xpath(f"w:style[@w:type='{kind}'][@w:styleId]")
    matching = [style for style in styles if (style.name_val or "").casefold() == name.casefold()]
    # Some programs do translate the names. A heading is then known by its level, and Normal by being the default.
    if heading := re.fullmatch(r"heading (\d)", name):
        matching += [style for style in styles if style.xpath(f"w:pPr/w:outlineLvl[@w:val={int(heading[1]) - 1}]")]
    elif name == "Normal":
        matching += [style for style in styles if style.default]
    return matching[0].styleId if matching else ""


def _add_style(sheet: Any, kind: str, name: str, style_id: str, content: str, is_built_in: bool) -> None:
    marks = ' w:default="1"' if name == "Normal" else "" if is_built_in else ' w:customStyle="1"'
    start = f'<w:style w:type="{kind}"{marks} w:styleId="{escaped(style_id)}">'
    sheet.extend(elements(f"{start}{tag('name', name)}{content}</w:style>"))


def _add_list(document: Document, name: str, linked_styles: list[str]) -> int:
    """Define a list, and return its number."""
    numbering = _numbering_of(document)
    abstract = 1 + max(map(int, numbering.xpath("w:abstractNum/@w:abstractNumId")), default=0)
    number = 1 + max(map(int, numbering.xpath("w:num/@w:numId")), default=0)
    levels = ""
    for level, (form, text) in enumerate(_LISTS[name]):
        style = linked_styles[level] if linked_styles else ""
        levels += (
            f'<w:lvl w:ilvl="{level}">{tag("start", 1)}{tag("numFmt", form)}{style and tag("pStyle", style)}'
            f"{tag('suff', 'tab' if form == 'bullet' else 'space')}{tag('lvlText', text)}{tag('lvlJc', 'left')}"
            f"{_HANGING if form == 'bullet' else ''}</w:lvl>"
        )
    definition, use = elements(
        f'<w:abstractNum w:abstractNumId="{abstract}">{tag("multiLevelType", "multilevel")}{levels}</w:abstractNum>'
        f'<w:num w:numId="{number}">{tag("abstractNumId", abstract)}</w:num>'
    )
    numbering.insert_element_before(definition, "w:num", "w:numIdMacAtCleanup")
    numbering.insert_element_before(use, "w:numIdMacAtCleanup")
    return number


def _numbering_of(document: Document) -> Any:
    main = document.part
    if not any(link.reltype == RELATIONSHIP_TYPE.NUMBERING for link in main.rels.values()):
        # python-docx cannot make this part.
        empty = parse_xml(f"<w:numbering {NAMESPACES}/>")
        part = NumberingPart(PackURI("/word/numbering.xml"), CONTENT_TYPE.WML_NUMBERING, empty, main.package)
        main.relate_to(part, RELATIONSHIP_TYPE.NUMBERING)
    return main.numbering_part.element
