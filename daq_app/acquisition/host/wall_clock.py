"""Noticing that the PC's clock was set. Samples are timed by their devices, so only dates are affected."""

import time

_LEAST_STEP_S = 2.0


class WallClock:
    def __init__(self) -> None:
        self._offset_s = time.time() - time.monotonic()

    def step_s(self) -> float:
        """Return the clock's change since the last call. Small corrections by a time server count as zero."""
        before = time.monotonic()
        offset_s = time.time() - before
        if time.monotonic() > before + 0.1:
            return 0.0  # This thread was held up between the two readings.
        step_s, self._offset_s = offset_s - self._offset_s, offset_s
        return step_s if abs(step_s) >= _LEAST_STEP_S else 0.0
