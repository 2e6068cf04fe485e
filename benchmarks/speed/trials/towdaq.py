"""towdaq's window, recording the device."""

import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.speed.campaigns import plug_in
from benchmarks.speed.device import Device, Signals
from benchmarks.speed.window import in_the_window, live_paints, wait_until
from daq_app.gui.campaign_window import OperatorPage
from daq_app.storage.journal import StreamBlock, read_entries
from daq_app.workflow.desktop.station import Station
from drivers.ni.source import READ_INTERVAL_S

Found = dict[str, Any]


def record_the_device(
    campaign: str, channels: int, rate_hz: float, total: int, finish: Callable[[Station, Found], Found]
) -> Found:
    """`finish` is called with the run still open, at the deadline for the device's last sample."""
    device = Device(Signals(channels), rate_hz, total, READ_INTERVAL_S)

    def read() -> tuple[int, np.ndarray] | None:
        return device.read() if device.started_at else time.sleep(0.005)

    def act(page: OperatorPage) -> Found:
        station, paints = page.station, live_paints(page)
        wait_until(lambda: station.campaign.snapshot)
        station.controller.start()
        wait_until(lambda: station.controller.is_recording)
        device.start()
        sizes: list[int] = []
        look = threading.Timer(device.deadline - time.time(), lambda: sizes.extend(_journal_sizes(station)))
        look.start()
        wait_until(lambda: not (look.is_alive() and station.controller.is_recording))
        look.cancel()
        paints_s = [at - device.started_at for _, at in paints.seen if at < device.started_at + total / rate_hz]
        return finish(station, {"is_in_time": sum(sizes) >= 8 * channels * total, "paints_s": paints_s})

    plug_in(rate_hz, read)
    return in_the_window(campaign, act)


def _journal_sizes(station: Station) -> list[int]:
    return [journal.stat().st_size for journal in station.campaign.folder.journals()]


def trial(folder: str, channels: int, rate_hz: float, total: int, read_interval_s: float) -> Found:
    assert read_interval_s == READ_INTERVAL_S

    def finish(station: Station, found: Found) -> Found:
        assert station.controller.live
        station.controller.live.close()
        station.controller.live.spool.drain()
        # Taken from the station, which would spend longer on the run file than the trial took.
        journals = station.controller.live.closed_journals()
        if not (journals and found["is_in_time"]):
            return found | {"is_loss_free": False}
        signals, right = Signals(channels), 0
        for entry in read_entries(journals[0]):
            if isinstance(entry, StreamBlock) and signals.match(right, entry.block.data):
                right += entry.block.count
        return found | {"is_loss_free": right == total}

    return record_the_device(f"{folder}/tank", channels, rate_hz, total, finish)
