import io
import shutil
from dataclasses import replace
from pathlib import Path

import pypdfium2
import pytest
from PIL import Image

from daq_app.report.document import blocks
from daq_app.report.document.blocks import Banner, Bullets, Equation, Figure, Heading, Paragraph, Report, Table
from daq_app.report.word.template import BadTemplate
from daq_app.report.word.writer import as_docx
from tests.report.word.word_files import WordFile, by_libreoffice, find, line, template, text_of
from tests.support import AWKWARD_TEXTS

SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 70 10"><rect width="70" height="10" fill="#00aa77"/></svg>'
MARK = "MADE-UP DATA"
LOG = Table("The log.", ["Run", "P_E\nkW"], [[str(run), f"{run}.5 ± 0.1"] for run in range(120)], "lr", "A note.")
BLOCKS = [
    Heading("Summary"),
    Paragraph("P_E is the power of air_on.", is_lead=True),
    Paragraph("My P_E\nand a second line", is_verbatim=True),
    Banner("These runs are simulated."),
    Bullets(["One", "Two"]),
    Heading("Power", 2),
    Figure(SVG, "The curve.", {"design": "#0a55b5"}, stays_with_next=True),
    blocks.facts("The ship.", {"Length": "150 m", "Breadth": "25 m"}),
    Equation("Froude number", '"Fr" = V / sqrt(g L)'),
    Heading("Log", is_appendix=True),
    LOG,
]
REPORT = Report(
    kind="Resistance test report",
    title="Ferry",
    lab="Fjord tank",
    logo=SVG.encode(),
    facts={"Client": "C_T Shipping"},
    revisions=Table("", ["Revision", "Change"], [["1", "First issue"]], "lL"),
    signers={"Prepared by": "A. Berg", "Approved by": ""},
    mark=MARK,
    footer="Every ± is 95%.",
    blocks=list(blocks.numbered(BLOCKS)),
)


def written(report=REPORT, template_file=None):
    word = WordFile(as_docx(report, template_file))
    word.assert_valid()
    return word


def style(style_id, name, content="", default=""):
    return f'<w:style w:type="paragraph" {default} w:styleId="{style_id}"><w:name w:val="{name}"/>{content}</w:style>'


@pytest.fixture(scope="module")
def word():
    return written()


def test_blocks_have_words_own_styles_and_fields(word):
    expected = {"Ferry": "Title", "Summary": "heading 1", "Power": "heading 2", "One": "List Bullet"}
    expected |= {"Table 2. The log.": "caption", "Figure 1. The curve.": "caption", "Appendix A. Log": "toc 1"}
    expected["PE is the power of air_on."] = "Report Lead"
    assert {text: word.style_of(text) for text in expected} == expected
    codes = [code.split()[:2] for code in find(word.body, ".//w:instrText/text()")]
    assert codes == [["TOC", r"\o"], ["SEQ", "Figure"], ["SEQ", "Table"], ["SEQ", "Table"]]
    assert find(word.body, ".//w:hyperlink/@w:anchor") == find(word.body, ".//w:bookmarkStart/@w:name") != []
    assert len(find(word.body, ".//w:pageBreakBefore")) == 1, "only the cover has a page of its own"
    assert find(word.paragraph("Figure 1. The curve."), "w:pPr/w:keepNext")
    assert (word.margins("header"), word.margins("footer")) == ([MARK], ["Every ± is 95%.\tPage 1 of 1"])
    assert written(replace(REPORT, mark="", blocks=[])).margins("header") in ([], [""])


def test_a_long_table_repeats_its_headings_and_a_short_one_stays_whole(word):
    heading, *rows = find(word.body, "w:tbl[last()]/w:tr")
    assert [[text_of(cell) for cell in find(row, "w:tc")] for row in rows] == LOG.rows
    assert [bool(find(row, "w:trPr/w:tblHeader")) for row in (heading, rows[0])] == [True, False]
    kept = [bool(find(word.paragraph(text), "w:pPr/w:keepNext")) for text in ("Length", "Breadth", "7", "119")]
    assert kept == [True, False, False, True]


def test_only_towdaqs_own_symbols_are_set_as_symbols(word):
    assert [text_of(run) for run in find(word.body, ".//w:r[w:rPr/w:vertAlign]")] == ["E", "E"]
    for text in ("PE is the power of air_on.", "My P_E\nand a second line", "C_T Shipping"):
        assert text in word.text


def test_pictures_are_sharp_and_an_svg_logo_is_drawn(word):
    logo, figure = (Image.open(io.BytesIO(word.files[f"word/media/image{number}.png"])) for number in (1, 2))
    for image, emus in zip((logo, figure), find(word.body, ".//*[local-name()='extent']/@cx"), strict=True):
        assert image.width / (int(emus) / 914400) >= 299
        assert image.convert("RGB").getpixel((50, 20)) == (0x00, 0xAA, 0x77)


def test_any_text_stays_text():
    text = " ".join([*AWKWARD_TEXTS, '</w:t>&amp; " {0}', "a\x00\x07b\ufffe \udcf8", "x" * 300])
    shown = text.replace("\x00\x07", r"\x00\x07").replace("\ufffe", r"\ufffe").replace("\udcf8", r"\xf8")
    content = [Heading(text), Paragraph(text), Bullets([text]), Table(text, [text], [[text]]), Figure(SVG, text)]
    report = replace(REPORT, title=text, lab=text, facts={"Client": text}, blocks=list(blocks.numbered(content)))
    assert written(report).text.count(shown) == 11


def test_a_german_template_keeps_its_styles_page_margins_and_body():
    styles = style("Standard", "Normal", default='w:default="1"') + style("berschrift1", "heading 1")
    styles += style("Zwei", "Überschrift 2", '<w:pPr><w:outlineLvl w:val="1"/></w:pPr>') + style("Caption", "Zitat")
    first = '<w:headerReference w:type="default" r:id="header1"/><w:pgSz w:w="16838" w:h="11906"/><w:titlePg/>'
    body = (
        f'{line("Vertraulich")}<w:p><w:pPr><w:sectPr>{first}</w:sectPr></w:pPr><w:bookmarkStart w:id="1" w:name="a"/>'
    )
    body += '<w:bookmarkEnd w:id="1"/></w:p><w:p/>'
    last = '<w:sectPr><w:footerReference w:type="default" r:id="footer1"/><w:pgSz w:w="12240" w:h="15840"/></w:sectPr>'
    page = '<w:p><w:fldSimple w:instr=" PAGE "><w:r><w:t>7</w:t></w:r></w:fldSimple></w:p>'
    parts = {"styles": styles, "header1": line("Anstalt"), "footer1": page, "settings": "<w:evenAndOddHeaders/>"}
    word = written(template_file=template(body, last, "template.main", **parts))

    assert word.text.startswith(f"Vertraulich\n\n{MARK}")
    used = [find(word.paragraph(text), "w:pPr/w:pStyle/@w:val")[0] for text in ("Summary", "Power")]
    assert (used, word.style_of("Table 2. The log.")) == (["berschrift1", "Zwei"], "caption")
    assert find(word.styles, "w:style[@w:styleId='berschrift1']/*[not(self::w:name)]") == []
    assert find(word.body, ".//w:pgSz/@w:w") == ["16838", "12240"]
    assert sorted(word.margins("header")) == [MARK, MARK, f"{MARK}Anstalt"]
    assert "7Every ± is 95%." in word.margins("footer")


def test_a_template_with_nothing_in_it_will_do():
    word = written(template_file=template())
    assert (word.style_of("Summary"), word.margins("header")) == ("heading 1", [MARK])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a file of Word"),
        (template()[:-40], "is damaged"),
        (template("<w:p>"), "is damaged"),
        (template(main="other"), "not a file of Word"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Word 2003"),
        (template(main="macroEnabled.main"), "macros"),
        (template(section='<w:sectPr><w:cols w:num="2"/></w:sectPr>'), "one column"),
    ],
    ids=range(7),
)
def test_a_bad_template_is_refused_with_its_cause(content, cause):
    with pytest.raises(BadTemplate, match=cause):
        as_docx(REPORT, content)


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
@pytest.mark.parametrize("suffix", ["docx", "dotx"])
def test_on_a_template_from_libreoffice_every_page_has_the_mark_and_a_number(tmp_path, suffix):
    source = Path(shutil.copy(Path(__file__).with_name("lab.fodt"), tmp_path))
    (report := tmp_path / "report.docx").write_bytes(as_docx(REPORT, by_libreoffice(source, suffix).read_bytes()))
    with pypdfium2.PdfDocument(by_libreoffice(report, "pdf").read_bytes()) as pdf:
        assert pdf[0].get_size() == (612, 792)
        cover, *pages = (" ".join(page.get_textpage().get_text_range().split()) for page in pdf)
    assert all(text in cover for text in (MARK, "Briefkopf", "Vertraulich", "Page 1 of", "1 Summary"))
    assert all(text in pages[0] for text in ("1 Summary", "1.1 Power", "Figure 1. The curve."))
    (start,) = (number for number, page in enumerate(pages, start=2) if "Appendix A. Log" in page)
    assert " ".join(pages).count("Appendix A. Log") == 1
    assert start <= len(pages)  # The table goes on, under its own heading row.
    for number, page in enumerate(pages, start=2):
        assert all(text in page for text in (MARK, "Versuchsanstalt", f"Seite {number}"))
        assert ("kW" in page) == (number >= start)
