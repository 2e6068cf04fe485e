"""Keeping Windows from sleeping. Nobody touches the keyboard during a tow."""

import ctypes
import sys

_CONTINUOUS, _SYSTEM_REQUIRED, _DISPLAY_REQUIRED = 0x80000000, 0x1, 0x2


def stay_awake() -> None:
    """Keep the PC awake until the calling thread ends. A closed lid or the power button still puts it to sleep."""
    if sys.platform == "win32":
        state = ctypes.c_uint(_CONTINUOUS | _SYSTEM_REQUIRED | _DISPLAY_REQUIRED)
        ctypes.windll.kernel32.SetThreadExecutionState(state)
