"""The signals by which a person or the system asks the program to end."""

import signal
from collections.abc import Callable
from types import FrameType


def on_interrupt(handler: Callable[[int, FrameType | None], object]) -> None:
    """Call `handler` on Ctrl+C, on a request to end, and on Windows' Ctrl+Break. All of them must keep the run."""
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), handler)
