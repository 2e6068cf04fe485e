"""A buffer for the signals of the current tow, from which its running mean is computed."""

import numpy as np

from daq_app.acquisition.live.envelope import BIN_S, BINS, bin_of
from daq_app.analysis.signal.settling import HULL_RESPONSE
from daq_app.workflow.recording.session import Session

_MAX_BINS = round(600 / BIN_S)


class TowBuffer:
    """Keeps the whole tow: the live view holds only one minute, and a slow tow takes several."""

    def __init__(self) -> None:
        self._tow: tuple[Session, float] | None = None
        self._signals: dict[str, np.ndarray] = {}
        self._next_bin = 0

    def collect(self, session: Session) -> dict[str, np.ndarray] | None:
        """Return the zeroed signals since the tow began. None between tows, or without a zeroed resistance in N."""
        monitor, motion = session.monitor, session.core.motion
        zeros = monitor.zeros
        names = [name for name in ("speed", "clamp", *HULL_RESPONSE) if name in monitor.channels]
        names = [name for name in names if name not in monitor.uncalibrated]
        has_zero = "resistance" in names and ("resistance" in zeros or monitor.channels["resistance"].zero == "none")
        if not (motion.towing and "speed" in names and has_zero):
            self._tow = None
            return None
        stop = min(monitor.finished_bins(name) or 0 for name in ("speed", "resistance"))
        if self._tow != (session, motion.tow_began_s) or self._next_bin < stop - BINS:
            self._tow, self._signals = (session, motion.tow_began_s), {name: np.empty(0) for name in names}
            self._next_bin = max(bin_of(motion.tow_began_s), stop - BINS)
        if stop <= self._next_bin:
            return None
        for name, old in self._signals.items():
            self._signals[name] = np.concatenate([old, monitor.means(name, self._next_bin, stop)])[-_MAX_BINS:]
        self._next_bin = stop
        return {name: values - zeros.get(name, 0.0) for name, values in self._signals.items()}
