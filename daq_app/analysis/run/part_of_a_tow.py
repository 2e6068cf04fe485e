"""Points of a run that was stopped, or started again, while the carriage ran."""

from collections.abc import Sequence

import numpy as np

from daq_app.analysis.flags import Flag, warning
from daq_app.analysis.run.windows import Window
from daq_app.analysis.signal.grid import Grid, steps
from daq_app.channels.limits import AT_REST_M_S
from daq_app.storage.run_file import StoredRun
from daq_app.storage.setup import CONTINUED

_SAME_TOW = (
    "This run was started in a tow whose beginning is in the run that was stopped. "
    "It is no independent repeat, so it is left out. Tow this speed again."
)


def is_cut_off(run: StoredRun, grid: Grid, window: Window, windows: Sequence[Window]) -> bool:
    """Return whether the recording ended at this window's speed. An import may hold only a tow's steady part."""
    return "rig" in run.setup.texts and window is windows[-1] and _has_speed_of(window, grid, slice(-steps(0.5), None))


def same_tow_flags(run: StoredRun, grid: Grid, window: Window, windows: Sequence[Window]) -> tuple[Flag, ...]:
    """Flag a window at the speed at which the run before was stopped."""
    is_continued = window is windows[0] and any(event.kind == CONTINUED for event in run.events)
    if is_continued and _has_speed_of(window, grid, slice(steps(0.5))):
        return (warning("same_tow", _SAME_TOW, spoils=True),)
    return ()


def _has_speed_of(window: Window, grid: Grid, part: slice) -> bool:
    if (speed := grid.get("speed")) is None:
        return False
    steady = float(speed[grid.part((window.start_s, window.end_s))].mean())
    return abs(steady) > 4 * AT_REST_M_S and abs(float(np.median(speed[part])) / steady - 1) < 0.02
