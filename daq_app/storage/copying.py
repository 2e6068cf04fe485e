"""A copy that is read back before anyone relies on it."""

import errno
import os
import shutil
import sys
from pathlib import Path

from calibrations.file_retry import retry_if_locked
from daq_app.storage.durable import put_in_place, scratch_for

_PIECE_BYTES = 1 << 20


def copy_verified(source: Path, part: Path) -> None:
    with retry_if_locked(lambda: source.open("rb")) as original, part.open("wb") as copy:
        shutil.copyfileobj(original, copy, _PIECE_BYTES)
        copy.flush()
        os.fsync(copy.fileno())
        if sys.platform == "linux":
            # Or it would be read back from memory.
            os.posix_fadvise(copy.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    if not are_equal(source, part):
        raise OSError(errno.EIO, os.strerror(errno.EIO), str(part))


def copy_into_place(source: Path, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with scratch_for(path) as part:
        copy_verified(source, part)
        put_in_place(part, path)


def are_equal(one: Path, other: Path) -> bool:
    """Return whether two files have the same bytes. Unlike filecmp, this uses no cache."""
    with retry_if_locked(lambda: one.open("rb")) as first, retry_if_locked(lambda: other.open("rb")) as second:
        while (piece := first.read(_PIECE_BYTES)) == second.read(_PIECE_BYTES):
            if not piece:
                return True
    return False
