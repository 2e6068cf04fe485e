"""A run of an hour against one of six minutes."""

import statistics
import time
from pathlib import Path

from benchmarks.speed.campaigns import simulated_campaign
from benchmarks.speed.processes import MemoryWatch, call
from benchmarks.speed.table import Row
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.recording.live_session import LiveSession
from daq_app.workflow.results.measurement_cache import measure_afresh
from daq_app.workflow.safekeeping.finalise import finish_journal

LENGTHS_S = (360, 3600)
# Many plateaus are the search's hard case.
_NEW_SPEED_EVERY_S = 60
_REPEATS = 3
_SAME_MEMORY = 1.05


def rows(home: Path) -> list[Row]:
    folder, peaks = simulated_campaign(home), []
    for seconds in LENGTHS_S:
        memory = MemoryWatch()
        stopped_at = call("long_run:record", {"campaign": folder.path, "seconds": seconds}, 600, memory)
        peaks.append((memory.peaks_mb(stopped_at)[1], memory.peaks_mb()[1]))
    short_s, long_s = call("long_run:analysis_times", {"campaign": folder.path}, timeout_s=600)
    (short_mb, short_saved_mb), (long_mb, long_saved_mb) = peaks
    return [
        Row(
            "A run of 60 minutes against one of 6: analysis time",
            "at most 12 times",
            f"{long_s / short_s:.1f} times ({long_s:.2f} against {short_s:.2f} s)",
            long_s <= 12 * short_s,
        ),
        Row(
            "The same: recording memory",
            f"the same, within {_SAME_MEMORY - 1:.0%}",
            f"{long_mb:.0f} against {short_mb:.0f} MB "
            f"({long_saved_mb:.0f} against {short_saved_mb:.0f} MB with saving and analysing)",
            long_mb <= _SAME_MEMORY * short_mb,
        ),
    ]


def record(campaign: str, seconds: int) -> float:
    """When the recording ended, and the saving began."""
    folder = CampaignFolder(Path(campaign))
    config = folder.config()
    with LiveSession(folder, config, folder.rig(), config.choose(None), fast=True) as session:
        tank = session.devices.tank
        assert tank
        for step, at_s in enumerate(range(10, seconds, _NEW_SPEED_EVERY_S)):
            speed = 0.5 + 0.25 * (step % 6)
            tank.hold("speed", speed, at_s, over_s=5.0)
            tank.hold("resistance", 16 * speed**2, at_s, over_s=5.0)
        session.core.start(seconds)
        session.core.run()
        while not (journals := session.closed_journals()):
            time.sleep(0.05)
    stopped_at = time.time()
    finish_journal(journals[0])
    return stopped_at


def analysis_times(campaign: str) -> list[float]:
    folder = CampaignFolder(Path(campaign))

    def seconds(run: Path, length_s: int) -> float:
        began = time.perf_counter()
        points = measure_afresh(run, folder.config()).points
        if len(points) != length_s // _NEW_SPEED_EVERY_S:
            raise RuntimeError(f"The analysis found {len(points)} points in {length_s} s")
        return time.perf_counter() - began

    turns = [[seconds(*each) for each in zip(folder.run_files(), LENGTHS_S, strict=True)] for _ in range(_REPEATS)]
    return [statistics.median(times) for times in zip(*turns, strict=True)]
