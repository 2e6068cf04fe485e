"""The time axis that a rig's devices share."""

import threading
import time


class RigClock:
    """Seconds since the rig was opened.

    A sample clock can differ from the PC's clock by 50 ppm, which is over a second in a day. So the first clocked
    device sets the time, and the PC's clock is used only between its reads.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._offset = -time.perf_counter()
        self._latest = 0.0
        self._leader: object | None = None

    def now(self) -> float:
        """Return the time. Each call returns a later time than the call before."""
        with self._lock:
            self._latest = max(self._latest + 1e-6, time.perf_counter() + self._offset)
            return self._latest

    def follow(self, device: object, t: float) -> None:
        """Report that `device` has just taken its sample of time `t`."""
        with self._lock:
            self._leader = self._leader or device
            if device is self._leader:
                self._offset = t - time.perf_counter()
