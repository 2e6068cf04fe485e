"""Retrying a file that another program has locked, as virus scanners and indexers do on Windows."""

import time
from collections.abc import Callable
from typing import TypeVar

ResultT = TypeVar("ResultT")

PAUSES_S = (0.05, 0.2, 0.5, 1.0, 2.0)


def retry_if_locked(action: Callable[[], ResultT]) -> ResultT:
    for pause_s in PAUSES_S:
        try:
            return action()
        except PermissionError:
            time.sleep(pause_s)
    return action()
