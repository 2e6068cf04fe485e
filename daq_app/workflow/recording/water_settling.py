"""Between runs: how long the water has rested, and whether it and the zeros have settled (R3.5.1)."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import islice
from pathlib import Path

import numpy as np

from daq_app.acquisition.live.envelope import BIN_S, bin_of
from daq_app.acquisition.live.monitor import Monitor
from daq_app.acquisition.live.zero import states
from daq_app.analysis.curves.outliers import MATTERS
from daq_app.analysis.flags import figures
from daq_app.analysis.signal.grid import scatter
from daq_app.errors import InputError
from daq_app.storage.folder import CampaignFolder
from daq_app.storage.journal import read_setup
from daq_app.storage.run_file import read_run
from daq_app.workflow.recording.zero_history import far_limit, is_loaded

WATCH_S = 20

# How far the one-second means may swing in still water.
_STILL = {"sinkage_fore": 3e-4, "sinkage_aft": 3e-4, "sinkage": 3e-4, "wave_elevation": 5e-4, "water_speed": 2e-3}
_STILL_FORCE_N = 0.05
_LOOKED_BACK_RUNS = 20
# An unarmed tow that is kept late gets a higher number than newer runs.
_COMPARED_RUNS = 3
_QUICK_BYTES = 100e6


@dataclass(frozen=True)
class Calm:
    is_settled: bool
    text: str


def last_tow_ended(folder: CampaignFolder, measured: bool) -> datetime | None:
    """Return the end of the latest tow, whether it is a run or still waits in a journal, armed or not."""
    ends = list(islice(_ends_of_runs(folder, measured), _COMPARED_RUNS))
    with suppress(OSError):
        for journal in (*folder.journals(), *folder.unarmed_journals()):
            if _is_a_tow(journal, measured):
                ends.append(datetime.fromtimestamp(journal.stat().st_mtime, UTC))
    return max(ends, default=None)


def _ends_of_runs(folder: CampaignFolder, measured: bool) -> Iterator[datetime]:
    for path in reversed(folder.run_files()[-_LOOKED_BACK_RUNS:]):
        with suppress(InputError, OSError), read_run(path, checked=path.stat().st_size < _QUICK_BYTES) as run:
            if run.setup.measured == measured and run.setup.hardware not in ("imported", "replay"):
                ended = run.setup.started_utc + timedelta(seconds=run.duration_s)
                # Made-up runs may have outrun the clock.
                yield ended if measured else min(ended, datetime.now(UTC))


def _is_a_tow(journal: Path, measured: bool) -> bool:
    with suppress(InputError, ValueError):
        setup = read_setup(journal)
        return setup.hardware != "replay" and setup.measured == measured
    return True


def calm_of(monitor: Monitor, last_resistance_n: float | None) -> Calm:
    """Return whether the water and the zeros have settled.

    `last_resistance_n` sets the size of a force that matters, and `monitor.zeros` are the zeros of that tow.
    """
    stop = bin_of(monitor.now_s) - 4
    first = stop - round(WATCH_S / BIN_S)
    moving, clamped, fans_on = states(monitor, first, stop)
    if moving[-20:].any():
        return Calm(False, "the carriage is moving")
    if clamped[-1]:
        return Calm(False, "the model is clamped")
    if first < 0 or moving.any() or clamped.any() or fans_on.any() != fans_on.all():
        return Calm(False, "watching the water")
    matters_n = max(_STILL_FORCE_N, MATTERS * abs(last_resistance_n or 0.0))
    levels = {}
    for name, still in (_STILL | {"resistance": matters_n if last_resistance_n else 4 * matters_n}).items():
        if name not in monitor.channels or name in monitor.uncalibrated:
            continue
        means = monitor.means(name, first, stop)
        if np.isfinite(means).mean() < 0.9:
            continue
        means = np.where(np.isfinite(means), means, np.nanmean(means))
        # A hull rides short waves too, so its gauges are watched more closely than the ringing force.
        taper = np.hanning(40 if name == "resistance" else 10)
        smooth = np.convolve(means, taper / taper.sum(), "valid")
        noise = scatter(np.diff(smooth[:: len(taper) // 2], 2)) / np.sqrt(6)
        if np.ptp(smooth) > still + min(5 * noise, 2 * still):
            return Calm(False, f"{name.replace('_', ' ')} still moves")
        levels[name] = float(smooth.mean())
    if not levels:
        return Calm(False, "no sensor shows the water")
    return _with_the_zero(monitor, levels.get("resistance"), matters_n if last_resistance_n else None)


def _with_the_zero(monitor: Monitor, force_n: float | None, matters_n: float | None) -> Calm:
    if force_n is not None and "resistance" in monitor.zeros:
        moved = force_n - monitor.zeros["resistance"]
        if abs(moved) > (matters_n or far_limit(monitor.channels["resistance"])):
            return Calm(False, f"still, but the zero has moved {figures(moved, sign=True)} N")
        return Calm(True, "water and zeros have settled")
    # There is no zero yet, as after a calibration, whose weights may still hang.
    if force_n is not None and is_loaded(monitor.channels["resistance"], force_n):
        return Calm(False, f"still, but {force_n:.0f} N at rest. Unload it, or press Zero")
    return Calm(True, "the water is still; no zero to compare")
