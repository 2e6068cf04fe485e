"""A stored signal as the input of an emulator."""

from dataclasses import dataclass

import numpy as np

from hardware_sim.playback import StoredSamples


@dataclass(frozen=True)
class RecordedFeed:
    """Returns the stored samples. Lost samples, and those after the end, are 0."""

    raw: StoredSamples

    def samples(self, first: int, t: np.ndarray) -> np.ndarray:
        stored = self.raw[first : first + len(t)]
        return np.pad(np.nan_to_num(stored), (0, len(t) - len(stored)))
