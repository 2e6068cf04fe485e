"""Printing to a Windows pipe, whose code page lacks most characters."""

import codecs
import io
import sys

_PLAIN = {"✔": "+", "▲": "!", "✖": "x", "−": "-", "–": "-", "×": "x", "±": "+/-", "²": "2", "³": "3", "…": "..."}


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_PLAIN.get(each) or each.encode("ascii", "backslashreplace").decode() for each in lacking), error.end


def tolerate_any_encoding() -> None:
    codecs.register_error("towdaq", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="towdaq")
