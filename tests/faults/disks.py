"""A disk that fails when it is told to, and what a run must hold afterwards."""

import errno
import io
import os
import threading
from pathlib import Path

import numpy as np

import daq_app
from daq_app.workflow.campaign.create import create_campaign
from daq_app.workflow.headless.record import record
from tests.support import edit


class Disk:
    """Stands under the journals of one folder. `fault` is None, "full", "read-only", "forgetful" or "stalled"."""

    def __init__(self, monkeypatch, folder):
        self.fault, self.fails_from_byte, self.refusals = None, 0, 0
        self._folder, self._mended, self._files = folder.path, threading.Event(), {}
        disk, opened, fsync = self, Path.open, os.fsync

        class File(io.FileIO):
            def write(self, content):
                return super().write(disk._admitted(self, content))

        def open_on_disk(path, mode="r", *arguments, **options):
            if mode == "ab" and self._folder in path.parents:
                file = File(path, mode)
                self._files[file.fileno()] = file
                return file
            return opened(path, mode, *arguments, **options)

        def sync(descriptor):
            file = self._files.get(descriptor)
            if file and not file.closed and self._fails(file, "forgetful"):
                # As Linux does: the error is told once, and what was written is gone.
                file.truncate(max(0, file.tell() - 100))
                raise self._error(errno.EIO)
            fsync(descriptor)

        monkeypatch.setattr(Path, "open", open_on_disk)
        monkeypatch.setattr(os, "fsync", sync)

    def fail(self, fault, from_byte=0):
        self._mended.clear()
        self.fault, self.fails_from_byte = fault, from_byte

    def mend(self):
        self.fault = None
        self._mended.set()

    def _fails(self, file, fault, more=0):
        return self.fault == fault and os.fstat(file.fileno()).st_size + more > self.fails_from_byte

    def _error(self, number):
        self.refusals += 1
        return OSError(number, os.strerror(number))

    def _admitted(self, file, content):
        if self._fails(file, "stalled", len(content)):
            self.refusals += 1
            self._mended.wait()
        if self._fails(file, "read-only", len(content)):
            raise self._error(errno.EROFS)
        if self._fails(file, "full", len(content)):
            if (room := self.fails_from_byte - os.fstat(file.fileno()).st_size) <= 0:
                raise self._error(errno.ENOSPC)
            return content[:room]
        return content


def undisturbed(place, seconds, rate_hz=400.0, seed=1):
    """The raw force that the simulator gives at rest, from its first sample."""
    folder = create_campaign(place, "displacement")
    edit(folder.rig_file, "rate_hz = 2000.0", f"rate_hz = {rate_hz}")
    return force_of(record(folder, speed=0, duration_s=seconds, fast=True, seed=seed).run)


def force_of(path):
    return daq_app.open_run(path).channels["resistance"].raw


def assert_begins_as(path, truth, at_least):
    force = force_of(path)
    assert len(force) >= at_least
    assert np.array_equal(force, truth[: len(force)])
