"""Start the window from a shortcut. There is no console, so errors are shown in a message box."""

import os
import sys
import tempfile
import traceback
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from daq_app.cli.main import main

_SHOWN_CHARACTERS = 1500


def start(arguments: list[str]) -> int:
    # Under pythonw both streams are None, which not every library expects.
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="backslashreplace") as errors,
        Path(os.devnull).open("w", encoding="utf-8") as null_device,
        redirect_stdout(null_device),
        redirect_stderr(errors),
    ):
        try:
            main(["gui", *arguments])
        except SystemExit as stop:
            if not stop.code:
                return 0
        except Exception:
            traceback.print_exc()
        else:
            return 0
        errors.seek(0)
        message = errors.read()[-_SHOWN_CHARACTERS:].strip()
    from daq_app.gui.start_failure import show_failure

    show_failure(message)
    return 1


if __name__ == "__main__":
    sys.exit(start(sys.argv[1:]))
