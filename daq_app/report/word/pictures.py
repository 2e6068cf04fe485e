"""Figures and logos as pictures that every Word shows. Typst draws them, so they look as they do in the PDF."""

import io
from dataclasses import dataclass, field

import typst
from docx.document import Document
from PIL import Image

from daq_app.report.pdf.number_table import FONTS
from daq_app.report.word.markup import EMUS_PER_TWIP, TWIPS_PER_PT, escaped

_PIXELS_PER_INCH = 300
_JPEG_QUALITY = 90
_PAGE = '#set page(width: auto, height: auto, margin: 0pt, fill: {fill})\n#set text(font: "DejaVu Sans", size: 10pt)\n'


@dataclass
class Pictures:
    """Adds pictures to a document. Each method returns the run that shows one, within a width and height in twips."""

    document: Document
    _last_id: int = field(init=False)
    # Looking for the PC's fonts takes longer than drawing a figure, so it is done once.
    _fonts: typst.Fonts = field(default_factory=lambda: typst.Fonts(font_paths=[str(FONTS)]))

    def __post_init__(self) -> None:
        # The ids must also differ from those in the template's headers.
        parts = (part for part in self.document.part.package.iter_parts() if hasattr(part, "element"))
        ids = (number for part in parts for number in part.element.xpath("//*[local-name()='docPr']/@id"))
        self._last_id = max(map(int, filter(str.isdecimal, ids)), default=0)

    def figure(self, svg: str, description: str, width: int, height: int) -> str:
        source = f'#image(bytes(sys.inputs.data), format: "svg", width: {width / TWIPS_PER_PT}pt)'
        picture = self._drawn(source, svg, "white")
        if "data:image/jpeg" in svg:  # A photograph would be ten times as large as a PNG.
            with Image.open(io.BytesIO(picture)) as image:
                image.convert("RGB").save(jpeg := io.BytesIO(), "JPEG", quality=_JPEG_QUALITY)
            picture = jpeg.getvalue()
        return self._shown(picture, description, width, height)

    def logo(self, content: bytes, width: int, height: int) -> str:
        source = "#image(bytes(json(bytes(sys.inputs.data))), height: 30mm)"
        return self._shown(self._drawn(source, str(list(content))), "Logo", width, height)

    def formula(self, math: str, width: int, height: int) -> str:
        source = '#pad(y: 6pt, eval("display(" + sys.inputs.data + ")", mode: "math"))'
        return self._shown(self._drawn(source, math), math, width, height)

    def _drawn(self, source: str, data: str, fill: str = "none") -> bytes:
        page = (_PAGE.format(fill=fill) + source).encode()
        return typst.compile(
            page, font_paths=self._fonts, format="png", ppi=_PIXELS_PER_INCH, sys_inputs={"data": data}
        )  # type: ignore[misc,no-any-return,unused-ignore]

    def _shown(self, picture: bytes, description: str, width: int, height: int) -> str:
        link, image = self.document.part.get_or_add_image(io.BytesIO(picture))
        twips_per_pixel = min(72 * TWIPS_PER_PT / _PIXELS_PER_INCH, width / image.px_width, height / image.px_height)
        x, y = (round(pixels * twips_per_pixel * EMUS_PER_TWIP) for pixels in (image.px_width, image.px_height))
        self._last_id += 1
        name = f'id="{self._last_id}" name="Picture {self._last_id}"'
        return (
            f'<w:r><w:drawing><wp:inline distT="0" distB="0" distL="0" distR="0"><wp:extent cx="{x}" cy="{y}"/>'
            f'<wp:docPr {name} descr="{escaped(description)}"/><wp:cNvGraphicFramePr>'
            '<a:graphicFrameLocks noChangeAspect="1"/></wp:cNvGraphicFramePr><a:graphic>'
            '<a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture"><pic:pic>'
            f"<pic:nvPicPr><pic:cNvPr {name}/><pic:cNvPicPr/></pic:nvPicPr>"
            f'<pic:blipFill><a:blip r:embed="{link}"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill>'
            f'<pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext cx="{x}" cy="{y}"/></a:xfrm><a:prstGeom prst="rect"/>'
            "</pic:spPr></pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"
        )
