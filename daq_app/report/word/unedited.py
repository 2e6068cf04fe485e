"""Knowing whether a Word file is still as towdaq wrote it. Its properties hold a checksum of all its parts."""

import hashlib
import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path

BLANK = f"towdaq {'0' * 64}"
"""The document's identifier until it is stamped."""

_STAMP = re.compile(rb"towdaq [0-9a-f]{64}")
_LARGEST_UNPACKED_BYTES = 1_000_000_000


def stamped(content: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    stamp, file = _stamp_of(parts), io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(BLANK.encode(), stamp) if _is_properties(part) else part)
    return file.getvalue()


def is_unedited(path: Path) -> bool:
    """Return whether towdaq wrote the file, and nothing has saved it since. Raise OSError if it cannot be opened."""
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                if sum(member.file_size for member in archive.infolist()) > _LARGEST_UNPACKED_BYTES:
                    return False
                parts = {name: archive.read(name) for name in archive.namelist()}
        except Exception:  # Such as a file that was given a password.
            return False
    stamp = _stamp_of(parts)
    return any(stamp in part for part in parts.values() if _is_properties(part))


def _is_properties(part: bytes) -> bool:
    return b"coreProperties" in part[:200]


def _stamp_of(parts: Mapping[str, bytes]) -> bytes:
    digest = hashlib.sha256()
    for name, part in sorted(parts.items()):
        digest.update(name.encode() + (_STAMP.sub(b"", part) if _is_properties(part) else part))
    return f"towdaq {digest.hexdigest()}".encode()
