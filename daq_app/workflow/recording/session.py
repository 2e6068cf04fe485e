"""Open devices feeding the acquisition core, for a live rig or a replay alike."""

import logging
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Self

from daq_app.acquisition.alarms import Supervisor
from daq_app.acquisition.core import Acquisition
from daq_app.acquisition.host.disk_space import DiskSpace
from daq_app.acquisition.live.monitor import Monitor
from daq_app.acquisition.readers import Readers
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.spool import Spool
from daq_app.config.rig import Rig, Trigger
from daq_app.logs import log_libraries
from daq_app.storage.folder import CampaignFolder
from daq_app.storage.setup import RunSetup
from drivers.source import DeviceInfo, Source

log = logging.getLogger(__name__)

# A real device cannot wait, so much is buffered. One that outruns the clock is made to wait.
_QUEUE_BLOCKS = 1000
_FAST_QUEUE_BLOCKS = 4
# The trigger fires some seconds into a gentle start.
_TRIGGER_ALLOWANCE_S = 5.0


class Session:
    """The caller holds the recorder's lock, and finishes each of the `closed_journals`."""

    def __init__(
        self,
        folder: CampaignFolder,
        sources: Mapping[str, Source],
        describe: Callable[[Mapping[str, DeviceInfo]], RunSetup],
        trigger: Trigger,
        fast: bool,
        supervised: Rig | None = None,
        spool: Spool | None = None,
    ) -> None:
        """Open the sources. `describe` returns the set-up of a run that starts at the moment of the call.

        A `spool` that is given outlasts the session, and is its owner's to wait for.
        """
        self.spool, self._owns_spool = spool or Spool(folder), spool is None
        readers = Readers(sources, _FAST_QUEUE_BLOCKS if fast else _QUEUE_BLOCKS)
        devices = readers.open()
        try:
            self.setup = describe(devices)
        except BaseException:
            readers.close()
            raise
        threading.Thread(target=log_libraries, daemon=True).start()
        log.info("Opened %s hardware: %s", self.setup.hardware, self.setup.streams)
        keep_s = trigger.rest_s + _TRIGGER_ALLOWANCE_S
        recorder = Recorder(self.setup.streams, keep_s, self.spool, lambda: describe(devices), can_wait=fast)
        self.monitor = Monitor(self.setup.streams, self.setup.channels)
        self.disk_space = DiskSpace(self.setup.streams, lambda: self.folder.path)
        supervisor = Supervisor(self.monitor, supervised, self.disk_space) if supervised else None
        self.core = Acquisition(readers, self.monitor, recorder, trigger, self.setup.direction or 1, supervisor)

    @property
    def folder(self) -> CampaignFolder:
        return self.spool.folder

    @property
    def recording(self) -> tuple[int | None, float] | None:
        """Return the number of the run under way, once the disk has given it one, and how many seconds it holds."""
        recorder = self.core.recorder
        run = recorder.run
        return (run.number, recorder.now_s - recorder.start_s) if run else None

    @property
    def has_closed_journal(self) -> bool:
        return self.spool.has_closed_journal

    def closed_journals(self) -> Sequence[Path]:
        return self.spool.closed_journals()

    def close(self) -> None:
        self.core.close()
        if self._owns_spool:
            self.spool.drain()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
