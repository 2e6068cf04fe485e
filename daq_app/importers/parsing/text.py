"""From a file's bytes to its text, with one kind of line end."""

import codecs
import re
from pathlib import Path

from daq_app.errors import InputError

_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950"]
_SAMPLE_BYTES = 100_000


def read_text(path: Path, encoding: str | None) -> tuple[str, list[str]]:
    """Return the file's text, and remarks on what was assumed."""
    content, remarks = path.read_bytes(), []
    try:
        text = content.decode(encoding or _wide_encoding(content) or "utf-8", "replace" if encoding else "strict")
    except LookupError:
        raise InputError(f"--encoding {encoding}: unknown text encoding. Give one such as cp1250.") from None
    except UnicodeError:
        encoding = _wide_encoding(content) or _code_page(content)
        text = content.decode(encoding, errors="replace")
        remarks.append(f"the text was read as {encoding}; if names look wrong, give --encoding")
    # A power cut leaves zeros at the end of a file, and DOS an end mark.
    text = text.removeprefix("\ufeff").rstrip("\0\x1a")
    if "\0" in text and text.count("\0") < len(text) / 100:
        text = text.replace("\0", "\ufffd")  # Noise on a serial line, which spoils only its own cell.
    if "\0" in text:
        raise InputError(f"{path} is not a text file, nor in another format that towdaq reads. Save it as CSV.")
    return (text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text), remarks


def _wide_encoding(content: bytes) -> str | None:
    for marks, name in _MARKS:
        if content.startswith(marks):
            return name
    start = content[:200].rstrip(b"\0")
    even, odd = (half.count(0) / max(len(half), 1) for half in (start[::2], start[1::2]))
    if max(even, odd) > 0.7 and min(even, odd) < 0.05:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(content: bytes) -> str:
    """Guess the code page. A few accents or degree signs are too little to guess from, but whole words are enough."""
    lines = [line for line in content[:_SAMPLE_BYTES].splitlines() if not line.isascii()]
    if not any(re.search(rb"[\x80-\xff]{3}", line) for line in lines):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b"\n".join(lines), cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"
