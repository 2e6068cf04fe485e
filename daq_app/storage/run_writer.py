"""Writing a run file, a piece at a time."""

import json
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from daq_app.storage.guarded_file import GuardedFile
from daq_app.storage.run_file import FORMAT, FORMAT_VERSION, SETUP_PARTS, open_hdf5
from daq_app.storage.series import Samples
from daq_app.storage.setup import Event, RunSetup, Status
from daq_app.valid_text import valid_text

_TEXT = h5py.string_dtype()
CHUNK = 1 << 14
_SMALL_CHUNK = 1 << 10


class RunWriter:
    """Writes a run file. Samples that are never written read as NaN."""

    def __init__(self, path: Path, setup: RunSetup) -> None:
        self._disk = GuardedFile(path, "w+")
        self._file = open_hdf5(self._disk, "w")
        self._datasets: dict[tuple[str, str], Any] = {}
        try:
            self._create_channels(setup)
        except BaseException:
            self.close()
            raise

    def _create_channels(self, setup: RunSetup) -> None:
        rates = {stream.name: stream.rate_hz for stream in setup.streams}
        channels = self._file.create_group("channels")
        for channel in setup.channels:
            rate = rates[channel.stream]
            group = channels.create_group(channel.name)
            units = {"value": channel.unit, "raw": channel.raw_unit, "time": None if rate else "s"}
            for kind, unit in units.items():
                if kind == "raw" and channel.is_as_read:
                    # One dataset under two names, which halves the file.
                    group[kind] = self._datasets[channel.name, kind] = group["value"]
                elif unit is not None:
                    chunk = CHUNK if rate and rate > 200 else _SMALL_CHUNK
                    dataset = group.create_dataset(
                        kind,
                        (0,),
                        "<f8",
                        maxshape=(None,),
                        chunks=(chunk,),
                        fletcher32=True,
                        fillvalue=np.nan,
                    )
                    dataset.attrs["unit"] = _storable(unit)
                    self._datasets[channel.name, kind] = dataset

    def write(self, channel: str, kind: str, first: int, samples: np.ndarray) -> None:
        # h5py's own indexing would take as long as the writing.
        dataset, count = self._datasets[channel, kind].id, len(samples)
        space = dataset.get_space()
        if first + count > space.shape[0]:
            dataset.set_extent((first + count,))
            space = dataset.get_space()
        space.select_hyperslab((first,), (count,))
        samples = np.ascontiguousarray(samples, float)
        dataset.write(h5py.h5s.create_simple((count,)), space, samples, h5py.h5t.NATIVE_DOUBLE)
        self._disk.check()

    def read(self, channel: str, kind: str, part: slice) -> np.ndarray:
        return np.asarray(self._datasets[channel, kind][part])

    def samples(self, channel: str) -> Samples:
        values: Samples = self._datasets[channel, "value"]
        return values

    def describe(self, setup: RunSetup, status: Status, events: Sequence[Event]) -> None:
        """Write all but the samples. Times in `setup` and `events` count from the run's first sample."""
        self._file.attrs.update(
            format=FORMAT,
            format_version=FORMAT_VERSION,
            status=status,
            hardware=setup.hardware,
            measured=setup.measured,
            replay_of=_storable(setup.replay_of or ""),
            started_utc=setup.started_utc.isoformat(timespec="milliseconds"),
            software=setup.software,
            condition=setup.condition,
        )
        streams = {stream.name: stream for stream in setup.streams}
        for channel in setup.channels:
            stream = streams[channel.stream]
            attributes = self._datasets[channel.name, "value"].attrs
            attributes["start_s"] = stream.start_s - channel.delay_s
            if stream.rate_hz:
                attributes["rate_hz"] = stream.rate_hz
                if channel.half_span:
                    attributes["averaging_s"] = 2 * channel.half_span / stream.rate_hz

        fields = setup.model_dump(mode="json", exclude={"texts"})
        parts = {name: fields.pop(field) for name, field in SETUP_PARTS.items()} | {"run": fields}
        texts = setup.texts | {name: json.dumps(part, indent=1) for name, part in parts.items()}
        for name, text in texts.items():
            self._file.create_dataset(f"setup/{name}", data=_storable(text), dtype=_TEXT)

        self._file["events/time"] = np.array([event.time for event in events], dtype=float)
        self._file["events/kind"] = np.array([event.kind for event in events], dtype=_TEXT)
        self._file["events/text"] = np.array([_storable(event.text) for event in events], dtype=_TEXT)

    def close(self) -> None:
        with closing(self._disk):
            self._file.close()


def add_results(path: Path, results: Mapping[str, np.ndarray]) -> None:
    """Add /results to a file that is not yet in place."""
    with closing(GuardedFile(path, "r+")) as disk, h5py.File(disk, "r+") as file:
        group = file.create_group("results")
        for name, numbers in results.items():
            group[name] = numbers


def _storable(text: str) -> str:
    """Escape NUL, which HDF5 strings cannot hold and a noisy serial line can put into a message."""
    return valid_text(text.replace("\0", "\\0"))
