"""The photographs that were chosen for the report, with the clicks drawn on them."""

import base64
import io
from collections.abc import Iterator, Sequence

from daq_app.errors import InputError
from daq_app.report.chapters.missing import MissingItem
from daq_app.report.document.blocks import Block, Figure, Heading, Paragraph
from daq_app.report.text.client_words import for_client
from daq_app.report.text.display import origin_of
from daq_app.report.text.pictures import RunPicture
from daq_app.report.text.quantities import SPEED
from daq_app.storage.pictures.clicks import COLOURS, Click
from daq_app.storage.pictures.image import upright
from daq_app.storage.pictures.library import read_picture

# The frame is as wide as the text, and two fit on a page.
_WIDTH, _HEIGHT = 1200, 720
_JPEG_QUALITY = 75


def photographs(chosen: Sequence[RunPicture], missing: list[MissingItem]) -> Iterator[Block]:
    """Yield the chapter, and add to `missing` each picture that cannot be shown."""
    figures = []
    for shown in chosen:
        try:
            figures.append(Figure(_drawn(shown), _caption(shown)))
        except InputError as error:
            missing.append(MissingItem(f"A photograph of run {shown.run.name}", str(error)))
    if figures:
        yield Heading("Photographs", 2)
        if any(shown.lengths for shown in chosen):
            yield Paragraph(
                "A circle is a station mark, with its distance from the transom. "
                "A diamond is where the water meets the keel or the chine."
            )
        yield from figures


def _caption(shown: RunPicture) -> str:
    run, point, lengths = shown.run, shown.point, shown.lengths
    parts = [f"Run {run.name}" + (f" ({origin_of(run)})" if origin_of(run) else "")]
    if point and len(run.tows) > 1:
        parts.append(f"point {point.number}")
    parts.append(run.condition)
    if point and (speed := point.results["speed_m_s"]) is not None:
        parts.append(f"{SPEED.text(speed)} {SPEED.unit}")
    sentences = [f"{', '.join(parts)}."]
    if lengths:
        sentences += [f"Wetted {shown.lengths_text}.", *map(for_client, lengths.warnings)]
    if point and (warning := for_client(shown.time_warning(point) or "")) and warning not in sentences:
        sentences.append(warning)
    if run.excluded or (point and point.excluded):
        sentences.append("Excluded from the results.")
    return " ".join([*sentences, f"Picture: {shown.origin_text}."])


def _drawn(shown: RunPicture) -> str:
    """Return an SVG. The picture is encoded anew, so the report holds none of the camera's notes, such as its place."""
    image, jpeg = upright(read_picture(shown.picture.path), shown.picture.name), io.BytesIO()
    scale = min(_WIDTH / image.width, _HEIGHT / image.height)
    width, height = image.width * scale, image.height * scale
    left = (_WIDTH - width) / 2
    image.thumbnail((_WIDTH, _HEIGHT))
    image.save(jpeg, "JPEG", quality=_JPEG_QUALITY, comment=b"")
    clicks = shown.lengths.clicks if shown.lengths else ()
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height:.1f}">'
        f'<image x="{left:.1f}" width="{width:.1f}" height="{height:.1f}" preserveAspectRatio="none" '
        f'href="data:image/jpeg;base64,{base64.b64encode(jpeg.getvalue()).decode()}"/>'
        f"{''.join(_symbol(click, left + click.x * scale, click.y * scale) for click in clicks)}</svg>"
    )


def _symbol(click: Click, x: float, y: float) -> str:
    shape = '<path d="M-12 0L0 -12L12 0L0 12Z"' if click.mark_m is None else '<circle r="8"'
    # The water's label stands on the other side, since a mark is often next to it.
    label = (
        f'<text y="{34 if click.mark_m is None else -16}" font-family="DejaVu Sans" font-size="19" font-weight="bold"'
    )
    label += f' text-anchor="{"start" if x < 80 else "end" if x > _WIDTH - 80 else "middle"}"'
    colour = COLOURS[click.line]
    return (
        f'<g transform="translate({x:.1f} {y:.1f})" stroke-linejoin="round">'
        f'{shape} fill="none" stroke="black" stroke-width="5"/>{shape} fill="none" stroke="{colour}" stroke-width="2"/>'
        f'{label} stroke="black" stroke-width="5">{click.label}</text>{label} fill="{colour}">{click.label}</text></g>'
    )
