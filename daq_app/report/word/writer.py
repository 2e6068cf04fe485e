"""A report as a Word file. A user's text only ever becomes the text of a run."""

import io
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import groupby

from daq_app.report.document.blocks import (
    Banner,
    Block,
    Bullets,
    Equation,
    Figure,
    Heading,
    Paragraph,
    Report,
    Table,
    facts,
)
from daq_app.report.word import unedited
from daq_app.report.word.equations import as_equations
from daq_app.report.word.markup import (
    FIELD_END,
    allowed,
    elements,
    field,
    field_start,
    paragraph,
    run,
    tag,
    with_symbols,
)
from daq_app.report.word.pictures import Pictures
from daq_app.report.word.styles import CELL_MARGIN, FAINT, INK, rule
from daq_app.report.word.tables import LABEL_SHARE, as_table, grid, row
from daq_app.report.word.template import Template, mark_every_page, open_template

_LOGO_TWIPS = (3400, 1020)
# A figure leaves room for its legend, its caption and a tall header.
_FIGURE_SHARE_OF_HEIGHT = 0.8
_LONGEST_PROPERTY = 255
_NEW_PAGE = "<w:pageBreakBefore/>"


def as_docx(report: Report, template_file: bytes | None = None) -> bytes:
    """Return the report, after whatever the template's body holds. Raise BadTemplate if that cannot be used."""
    template = open_template(template_file)
    document, writer = template.document, _Writer(report, template)
    # A letterhead's picture could lie over the mark in the header.
    marked = [paragraph(template.styles["Report Mark"], run(report.mark))] if report.mark and template_file else []
    end = document.element.body.sectPr
    for piece in (*marked, *writer.cover(), *writer.blocks()):
        for element in elements(piece):
            end.addprevious(element)
    mark_every_page(template, report.mark, report.footer)
    properties = document.core_properties
    properties.title, properties.author = (allowed(text)[:_LONGEST_PROPERTY] for text in (report.title, report.lab))
    properties.last_modified_by, properties.identifier = "towdaq", unedited.BLANK
    properties.created = properties.modified = datetime.now(UTC)
    document.save(file := io.BytesIO())
    return unedited.stamped(file.getvalue())


class _Writer:
    def __init__(self, report: Report, template: Template) -> None:
        self._report, self._styles, self._page = report, template.styles, template.page
        self._pictures = Pictures(template.document)
        self._equations = as_equations([block.math for block in report.blocks if isinstance(block, Equation)])
        used = template.document.element.xpath("//w:bookmarkStart/@w:id")
        first = 1 + max(map(int, filter(str.isdecimal, used)), default=0)
        chapters = (block for block in report.blocks if isinstance(block, Heading) and block.level == 1)
        self._bookmarks = {chapter: number for number, chapter in enumerate(chapters, start=first)}

    def cover(self) -> Iterator[str]:
        report, styles, width = self._report, self._styles, self._page.width
        if report.lab or report.logo:
            logo = self._pictures.logo(report.logo, *_LOGO_TWIPS) if report.logo else ""
            cells = [paragraph(styles["Report Lab"], run(report.lab)), paragraph(styles["Report Number"], logo)]
            widths = [width - (right := _LOGO_TWIPS[0] + 2 * CELL_MARGIN), right]
            yield self._gap()  # Or it would join a table at the end of the template.
            yield grid(styles["Report Layout"], widths, [row(cells, widths, "center")])
            yield self._gap(f"<w:pBdr>{rule('bottom', 8)}</w:pBdr>")
        yield paragraph(styles["Title"], run(report.title))
        yield paragraph(styles["Subtitle"], run(report.kind))
        yield as_table(facts("", report.facts), styles, width, has_symbols=False)
        yield from self._contents()
        yield self._gap(after=300)
        yield as_table(report.revisions, styles, width, stays_with_next=True)
        yield self._gap(after=300, keeps_with_next=True)
        yield self._signatures()

    def blocks(self) -> Iterator[str]:
        blocks = list(self._report.blocks)
        if blocks and isinstance(blocks[0], Heading):
            yield self._heading(blocks[0], starts_page=True)
            del blocks[0]
        elif blocks:
            yield self._gap(_NEW_PAGE)
        for are_equations, group in groupby(blocks, key=lambda block: isinstance(block, Equation)):
            if are_equations:
                yield self._formulas(block for block in group if isinstance(block, Equation))
            else:
                yield from (piece for block in group for piece in self._block(block))
        if not blocks or isinstance(blocks[-1], Equation):
            yield self._gap()  # A document must not end with a table.

    def _gap(self, properties: str = "", after: int = 0, keeps_with_next: bool = False) -> str:
        """Return a low, empty paragraph. Word joins two tables that have none between them."""
        spacing = tag("spacing", before=0, after=after, line=40, lineRule="exact")
        return paragraph(self._styles["Normal"], "", properties + spacing, keeps_with_next)

    def _contents(self) -> Iterator[str]:
        """Yield the contents, as links. Only Word knows the pages, and it adds them when the field is updated."""
        yield paragraph(self._styles["TOC Heading"], run("Contents"))
        for index, (chapter, bookmark) in enumerate(self._bookmarks.items(), start=1):
            number = f"Appendix {chapter.number}." if chapter.is_appendix else chapter.number
            link = f'<w:hyperlink w:anchor="{_anchor(bookmark)}">{run(f"{number} {chapter.text}")}</w:hyperlink>'
            start = field_start(r'TOC \o "1-1" \h \z \u') if index == 1 else ""
            yield paragraph(self._styles["toc 1"], start + link + (FIELD_END if index == len(self._bookmarks) else ""))

    def _signatures(self) -> str:
        style, signers, faint = self._styles["Report Cell"], self._report.signers, tag("color", FAINT)
        line = f"<w:pBdr>{rule('top', colour='000000')}</w:pBdr>{tag('spacing', before=640)}{tag('ind', right=500)}"
        cells = [
            paragraph(style, run(role, faint))
            + paragraph(style, run(name))
            + paragraph(style, run("Signature and date", faint), line)
            for role, name in signers.items()
        ]
        widths = [self._page.width // len(cells) for _ in cells]
        return grid(self._styles["Report Layout"], widths, [row(cells, widths, "bottom")]) if cells else ""

    def _block(self, block: Block) -> Iterator[str]:
        styles = self._styles
        match block:
            case Heading():
                yield self._heading(block)
            case Paragraph():
                style = styles["Report Lead" if block.is_lead else "Body Text"]
                content = (run if block.is_verbatim else with_symbols)(block.text)
                yield paragraph(style, content, keeps_with_next=block.stays_with_next)
            case Banner():
                yield paragraph(styles["Report Mark"], run(block.text), keeps_with_next=True)
            case Bullets():
                bullet = "" if styles.has_bullet else styles.numbering("bullets")
                yield from (paragraph(styles["List Bullet"], with_symbols(item), bullet) for item in block.items)
            case Table():
                yield self._caption("Table", block, keeps_with_next=True)
                yield as_table(block, styles, self._page.width)
                note = block.footnote
                yield paragraph(styles["Report Note"], with_symbols(note)) if note else self._gap(after=100)
            case Figure():
                height = round(_FIGURE_SHARE_OF_HEIGHT * self._page.height)
                picture = self._pictures.figure(block.svg, block.caption, self._page.width, height)
                yield paragraph(styles["Report Figure"], picture)
                if block.legend:
                    yield paragraph(styles["Report Figure"], run("     ").join(map(_swatch, block.legend.items())))
                yield self._caption("Figure", block, block.stays_with_next)

    def _heading(self, heading: Heading, starts_page: bool = False) -> str:
        content = run(heading.text)
        if number := self._bookmarks.get(heading):
            content = tag("bookmarkStart", id=number, name=_anchor(number)) + content + tag("bookmarkEnd", id=number)
        # These numbers take the place of the template's, so that they are those of the PDF.
        numbers = self._styles.numbering(
            "appendices" if heading.number[:1].isalpha() else "chapters", heading.level - 1
        )
        properties = (_NEW_PAGE if starts_page else "") + numbers
        return paragraph(self._styles[f"heading {heading.level}"], content, properties, keeps_with_next=True)

    def _caption(self, word: str, item: Table | Figure, keeps_with_next: bool) -> str:
        look = "<w:b/>" + (tag("color", INK) if "caption" in self._styles.added else "")
        number = run(f"{word} ", look) + field(rf"SEQ {word} \* ARABIC", str(item.number), look) + run(". ", look)
        return paragraph(self._styles["caption"], number + with_symbols(item.caption), "", keeps_with_next)

    def _formulas(self, equations: Iterable[Equation]) -> str:
        style, width = self._styles["Report Cell"], self._page.width
        widths, rows = [left := round(LABEL_SHARE * width), width - left], []
        for equation in equations:
            math = self._equations.get(equation.math)
            shown = math or self._pictures.formula(equation.math, widths[1] - 2 * CELL_MARGIN, self._page.height)
            cells = [paragraph(style, with_symbols(equation.title)), paragraph(self._styles["Report Formula"], shown)]
            rows.append(row(cells, widths, "center"))
        return grid(self._styles["Report Layout"], widths, rows)


def _anchor(bookmark: int) -> str:
    return f"_Toc9{bookmark:08d}"


def _swatch(entry: tuple[str, str]) -> str:
    name, colour = entry
    return run("■\u00a0", tag("color", colour.removeprefix("#"))) + with_symbols(name)
