"""Reading a run file. docs/run-file.md describes the layout."""

import errno
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import h5py

from calibrations.file_retry import retry_if_locked
from daq_app.errors import DamagedFile, InputError, unreadable
from daq_app.storage.review import Review
from daq_app.storage.seal import fingerprint, is_broken
from daq_app.storage.series import Series, pieces
from daq_app.storage.setup import Event, RunSetup, Status
from daq_app.storage.stored_samples import StoredSamples
from daq_app.valid_text import with_valid_text

FORMAT = "towdaq-run"
FORMAT_VERSION = 1

# Parts of the set-up with a JSON dataset of their own; the rest is in /setup/run.
SETUP_PARTS = {"devices": "streams", "channels": "channels", "held_zeros": "held_zeros"}

# HDF5's default keeps megabytes for each open dataset. Samples are read and written in long pieces, which need none.
_CHUNK_CACHE_BYTES = 0
# HDF5 counts the index of the chunks at its size in the file, but in memory it is about ten times as large.
_INDEX_CACHE_BYTES = 1 << 18


@dataclass(frozen=True)
class StoredRun:
    path: Path
    status: Status
    setup: RunSetup
    events: tuple[Event, ...]
    series: dict[str, Series]
    """Usable only while the file is open."""
    review: Review
    """Empty, unless the run was read with its review."""

    @property
    def duration_s(self) -> float:
        return max(series.end_s for series in self.series.values())


def open_hdf5(source: Any, mode: str, **options: Any) -> Any:
    """Open a run file with small caches, so that memory does not grow with its length."""
    file = h5py.File(source, mode, rdcc_nbytes=_CHUNK_CACHE_BYTES, **options)
    cache = file.id.get_mdc_config()
    cache.set_initial_size = True
    cache.initial_size = cache.min_size = cache.max_size = _INDEX_CACHE_BYTES
    file.id.set_mdc_config(cache)
    return file


@contextmanager
def read_run(path: Path, checked: bool = True) -> Iterator[StoredRun]:
    """Open a run file. Pass `checked=False` to skip the checksum, which reads the whole file."""
    try:
        if not path.is_file():
            raise InputError(
                f"{path}: there is no such run file. Check the name; runs are in a campaign's runs folder."
            )
        if checked and _is_broken_cached(path.resolve(), fingerprint(path)):
            raise _damaged(path, "it fails its checksum")
        # Finished runs never change, and locks fail on many network drives.
        file = retry_if_locked(partial(open_hdf5, path, "r", locking=False))
    except OSError as error:
        raise _failure(path, error) from None
    try:
        with file:
            yield _load(path, file)
    except OSError as error:
        raise _failure(path, error) from None


def verify(path: Path) -> None:
    """Check the whole file's checksum afresh, and those of its samples."""
    _is_broken_cached.cache_clear()
    read_through(path, checked=True)


def read_through(path: Path, checked: bool = False) -> None:
    """Read every sample, which makes HDF5 check its own checksums."""
    with read_run(path, checked) as run:
        for series in run.series.values():
            for samples in {series.value, series.raw}:  # They may be one dataset.
                for piece in pieces(slice(0, len(series))):
                    if samples is not None:
                        samples[piece]


@lru_cache(maxsize=64)
def _is_broken_cached(path: Path, state: tuple[int, ...]) -> bool:
    """Return whether the file fails its checksum.

    The answer is cached, because dragging a window reads it very often.
    """
    return is_broken(path)


def _failure(path: Path, error: OSError) -> InputError:
    """Return the error to show. Only system errors have a number; HDF5's own errors are about the content."""
    return unreadable(path, error) if error.errno not in (None, errno.EINVAL) else _damaged(path, error)


def _damaged(path: Path, cause: object) -> InputError:
    return DamagedFile(f"{path} is damaged or is not a towdaq run ({cause}). Restore it from a copy, or move it away.")


def _load(path: Path, file: Any) -> StoredRun:
    try:
        if file.attrs.get("format") != FORMAT:
            raise InputError(f"{path} is an HDF5 file but not a towdaq run. Move it out of the runs folder.")
        if file.attrs["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} has format {file.attrs['format_version']}, from a newer towdaq. Upgrade to open it."
            )
        setup = _load_setup(file["setup"])
        times, kinds, texts = (file["events"][name] for name in ("time", "kind", "text"))
        events = zip(times[:], kinds.asstr()[:], texts.asstr()[:], strict=True)
        return StoredRun(
            path,
            file.attrs["status"],
            setup,
            tuple(Event(time=time, kind=kind, text=text) for time, kind, text in events),
            {channel.name: _load_series(file["channels"][channel.name]) for channel in setup.channels},
            Review(run_id=setup.id),
        )
    except (KeyError, ValueError, TypeError, RuntimeError) as error:
        raise _damaged(path, error) from None


def _load_setup(group: Any) -> RunSetup:
    texts = {}

    def collect(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            texts[name] = item.asstr()[()]

    group.visititems(collect)

    def parsed(name: str) -> Any:
        text = texts.pop(name)
        return with_valid_text(json.loads(text)) if "\\ud" in text else json.loads(text)

    fields = parsed("run") | {field: parsed(name) for name, field in SETUP_PARTS.items()}
    return RunSetup.model_validate(fields | {"texts": texts})


def _load_series(group: Any) -> Series:
    value = group["value"]
    times = group["time"][:] if "time" in group else None
    rate_hz = float(value.attrs["rate_hz"]) if times is None else None
    if rate_hz is not None and not 0 < rate_hz < math.inf:
        raise ValueError(f"a rate of {rate_hz} Hz")
    samples, raw = StoredSamples(value), group.get("raw")
    raw_samples = None if raw is None else samples if raw == value else StoredSamples(raw)
    return Series(samples, raw_samples, rate_hz, float(value.attrs["start_s"]), times)
