"""Templates written without python-docx, and a reader that knows only the format (ECMA-376)."""

import io
import subprocess
import zipfile

from lxml import etree

W = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
R = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
NS = {"w": W, "r": R, "m": "http://schemas.openxmlformats.org/officeDocument/2006/math"}
TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.{}+xml"
PACKAGE = "http://schemas.openxmlformats.org/package/2006"

# The schema's sequences, without the elements that neither towdaq nor these templates use.
ORDERS = {
    "pPr": "pStyle keepNext keepLines pageBreakBefore numPr pBdr shd tabs spacing ind jc outlineLvl sectPr",
    "rPr": "rStyle rFonts b i color sz szCs vertAlign lang",
    "tblPr": "tblStyle tblStyleRowBandSize tblW tblInd tblBorders tblCellMar tblLook",
    "tcPr": "tcW tcBorders shd vAlign",
    "tbl": "tblPr tblGrid tr",
    "style": "name basedOn next uiPriority semiHidden unhideWhenUsed qFormat pPr rPr tblPr tblStylePr",
    "lvl": "start numFmt pStyle suff lvlText lvlJc pPr rPr",
    "numbering": "abstractNum num numIdMacAtCleanup",
    "sectPr": "type pgSz pgMar cols titlePg",
}


def template(body="<w:p/>", section="", main="document.main", **parts):
    """Each further part is given by its name, such as styles or header1, and its content."""
    kinds = {name: name.rstrip("123") for name in parts}
    roots = {"header": "hdr", "footer": "ftr"}
    types = {"document": main} | kinds
    overrides = "".join(
        f'<Override PartName="/word/{n}.xml" ContentType="{TYPE.format(k)}"/>' for n, k in types.items()
    )
    links = "".join(f'<Relationship Id="{n}" Type="{R}/{k}" Target="{n}.xml"/>' for n, k in kinds.items())
    to_main = f'<Relationship Id="main" Type="{R}/officeDocument" Target="word/document.xml"/>'
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("[Content_Types].xml", f'<Types xmlns="{PACKAGE}/content-types">{overrides}</Types>')
        for name, content in (("_rels/.rels", to_main), ("word/_rels/document.xml.rels", links)):
            archive.writestr(name, f'<Relationships xmlns="{PACKAGE}/relationships">{content}</Relationships>')
        for name, content in (parts | {"document": f"<w:body>{body}{section}</w:body>"}).items():
            root = roots.get(kinds.get(name), name)
            archive.writestr(f"word/{name}.xml", f'<w:{root} xmlns:w="{W}" xmlns:r="{R}">{content}</w:{root}>')
    return file.getvalue()


def line(text):
    return f"<w:p><w:r><w:t>{text}</w:t></w:r></w:p>"


def find(element, path):
    return element.xpath(path, namespaces=NS)


def text_of(element):
    shown = find(element, ".//w:t | .//w:br | .//w:r/w:tab")
    return "".join({"br": "\n", "tab": "\t"}.get(etree.QName(each).localname, each.text or "") for each in shown)


class WordFile:
    def __init__(self, content):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            self.files = {name: archive.read(name) for name in archive.namelist()}
        self.parts = {
            name: etree.fromstring(xml) for name, xml in self.files.items() if name.endswith((".xml", ".rels"))
        }
        self.body, self.styles = self.parts["word/document.xml"][0], self.parts["word/styles.xml"]
        self.text = "\n".join(map(text_of, find(self.body, ".//w:p")))

    def paragraph(self, text):
        return [each for each in find(self.body, ".//w:p") if text_of(each) == text][-1]

    def style_of(self, text):
        (style_id,) = find(self.paragraph(text), "w:pPr/w:pStyle/@w:val")
        (name,) = find(self.styles, f"w:style[@w:styleId='{style_id}']/w:name/@w:val")
        return name

    def margins(self, kind):
        return [text_of(part) for name, part in self.parts.items() if name.startswith(f"word/{kind}")]

    def assert_valid(self):
        for part in self.parts.values():
            for name, order in ORDERS.items():
                for parent in find(part, f"//w:{name}"):
                    names = [etree.QName(child).localname for child in parent]
                    places = [order.split().index(each) for each in names if not each.endswith("erReference")]
                    assert places == sorted(places), (name, names)
            assert set(find(part, "//w:pStyle/@w:val | //w:tblStyle/@w:val | //w:basedOn/@w:val")) <= set(
                self.style_ids
            )
            marks = find(part, "//w:fldChar/@w:fldCharType")
            assert marks.count("begin") == marks.count("separate") == marks.count("end")
        assert len(set(self.style_ids)) == len(self.style_ids)
        assert set(find(self.body, ".//w:numId/@w:val")) <= set(
            find(self.parts["word/numbering.xml"], "w:num/@w:numId")
        )
        for path in (".//w:bookmarkStart/@w:id", ".//*[local-name()='docPr']/@id"):
            assert len(set(find(self.body, path))) == len(find(self.body, path))
        assert (
            find(self.body, ".//w:tc[not(*[last()][self::w:p])] | w:tbl[following-sibling::*[1][not(self::w:p)]]") == []
        )
        assert TYPE.format("document.main").encode() in self.files["[Content_Types].xml"]

    @property
    def style_ids(self):
        return find(self.styles, "w:style/@w:styleId")


def by_libreoffice(path, suffix):
    """Return the file as LibreOffice saves it in another format."""
    profile, folder = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}", path.parent / "converted"
    command = ["soffice", profile, "--headless", "--convert-to", suffix, "--outdir", folder, path]
    subprocess.run(command, check=True, capture_output=True, timeout=100)
    return folder / f"{path.stem}.{suffix}"
