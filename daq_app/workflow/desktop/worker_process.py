"""A second process for conversion and analysis, so that they cannot delay the device readers."""

import importlib
import multiprocessing
import multiprocessing.connection
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from daq_app.logs import start_log
from daq_app.quick_start import loading, postpone_numpy_tools

ResultT = TypeVar("ResultT")

# Everything that a verdict needs. The analysis imports scipy late, to keep it out of the window's process.
_PRELOADED_MODULES = (
    "daq_app.workflow.safekeeping.finalise",
    "daq_app.workflow.results.plot_data",
    "scipy.fft",
    "scipy.special",
)


class WorkerProcess:
    """Runs jobs in the order given. The process starts immediately, and is replaced if it dies."""

    def __init__(self) -> None:
        self._pool = _start_pool()

    def submit(self, job: Callable[..., ResultT], *arguments: Any) -> Future[ResultT]:
        try:
            return self._pool.submit(job, *arguments)
        except BrokenProcessPool:
            self._pool.shutdown()
            self._pool = _start_pool()
            return self._pool.submit(job, *arguments)

    def close(self) -> None:
        self._pool.shutdown()


def _start_pool() -> ProcessPoolExecutor:
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=_prepare_process)
    pool.submit(os.getpid)
    return pool


def _prepare_process() -> None:
    # Ctrl+C reaches this process too, just when the window needs it to save the run.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    start_log()
    with loading():
        postpone_numpy_tools()
        for name in _PRELOADED_MODULES:
            importlib.import_module(name)


def _exit_with_parent() -> None:
    """Exit when the window does. Its lock is then free, so another program may recover the same journal."""
    parent = multiprocessing.parent_process()
    assert parent
    multiprocessing.connection.wait([parent.sentinel])
    os._exit(1)
