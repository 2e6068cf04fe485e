"""Jobs that run in other processes. Their results are delivered on the window's thread."""

import logging
from collections.abc import Callable
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import Any

from daq_app.errors import EXPECTED, TowdaqError
from daq_app.workflow.desktop.worker_process import WorkerProcess

log = logging.getLogger(__name__)

OnDone = Callable[[Any], None]
OnError = Callable[[Exception], None]


@dataclass
class _Job:
    future: Future[Any]
    on_done: OnDone
    on_error: OnError
    resubmit: Callable[[], Future[Any]] | None = None
    topic: str | None = None


class JobQueue:
    """Used from one thread, which calls `poll` often."""

    def __init__(self, on_error: OnError) -> None:
        self._on_error = on_error
        self._worker = WorkerProcess()
        self._long_worker: WorkerProcess | None = None
        self._jobs: list[_Job] = []
        self._waiting: dict[str, tuple[OnDone, Callable[..., Any], tuple[Any, ...]]] = {}

    @property
    def is_idle(self) -> bool:
        return not self._jobs

    def add(self, on_done: OnDone, job: Callable[..., Any], *arguments: Any, on_error: OnError | None = None) -> None:
        """Queue a job. Jobs run in order, and a job is repeated once if the worker dies."""

        def submit() -> Future[Any]:
            return self._worker.submit(job, *arguments)

        self._jobs.append(_Job(submit(), on_done, on_error or self._on_error, submit))

    def add_latest(self, topic: str, on_done: OnDone, job: Callable[..., Any], *arguments: Any) -> None:
        """Queue a job that replaces any waiting job on the same topic. For requests that come faster than results."""
        if any(queued.topic == topic for queued in self._jobs):
            self._waiting[topic] = (on_done, job, arguments)
        else:
            self.add(on_done, job, *arguments)
            self._jobs[-1].topic = topic

    def add_long(
        self, on_done: OnDone, job: Callable[..., Any], *arguments: Any, on_error: OnError | None = None
    ) -> None:
        """Run a slow job in a separate process, so that it delays no verdict."""
        self._long_worker = self._long_worker or WorkerProcess()
        self._jobs.append(_Job(self._long_worker.submit(job, *arguments), on_done, on_error or self._on_error))

    def when_done(self, future: Future[Any], on_done: OnDone) -> None:
        self._jobs.append(_Job(future, on_done, self._on_error))

    def poll(self) -> None:
        for job in [job for job in self._jobs if job.future.done()]:
            self._finish(job)

    def wait_for_oldest(self) -> None:
        self._finish(self._jobs[0])

    def close(self) -> None:
        self._worker.close()
        if self._long_worker:
            self._long_worker.close()

    def _finish(self, job: _Job) -> None:
        if isinstance(job.future.exception(), BrokenProcessPool) and job.resubmit:
            log.warning("The worker process died. A new one repeats its job")
            job.future, job.resubmit = job.resubmit(), None
            return
        self._jobs.remove(job)
        if job.topic in self._waiting:
            on_done, function, arguments = self._waiting.pop(job.topic)
            self.add_latest(job.topic, on_done, function, *arguments)
        if failure := job.future.exception():
            job.on_error(_user_error(failure))
            return
        try:
            job.on_done(job.future.result())
        except Exception as error:
            self._on_error(_user_error(error))


def _user_error(error: BaseException) -> Exception:
    if isinstance(error, EXPECTED):
        return error
    log.error("A job failed", exc_info=error)
    cause = "The analysis process stopped" if isinstance(error, BrokenProcessPool) else f"towdaq failed ({error!r})"
    return TowdaqError(f"{cause}. If this happens again, please send us the log.")
