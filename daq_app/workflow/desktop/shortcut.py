"""A desktop shortcut that opens the window with the Python that is running now."""

import re
import subprocess
import sys
from pathlib import Path

import platformdirs

from daq_app.errors import TowdaqError
from daq_app.storage.folder import CampaignFolder

# -P stops Python from importing files in the working folder as modules.
_PYTHON_ARGUMENTS = ["-P", "-m", "daq_app.cli.desktop_start"]
_DESCRIPTION = "Towing-tank data acquisition"


def add_shortcut(campaign: Path | None) -> str:
    """Create the shortcut, and return a message that says where it is."""
    folder = CampaignFolder.existing(campaign).path.resolve() if campaign else None
    name = f"towdaq {folder.name}".strip() if folder else "towdaq"
    path = platformdirs.user_desktop_path() / f"{name}.{'lnk' if sys.platform == 'win32' else 'desktop'}"
    verb = "Replaced" if path.exists() else "Made"
    path.parent.mkdir(parents=True, exist_ok=True)
    _write(path, [*_PYTHON_ARGUMENTS, str(folder)] if folder else _PYTHON_ARGUMENTS)
    return f"{verb} the shortcut {path}."


def desktop_entry(name: str, command: list[str]) -> str:
    """Return the text of a .desktop file. The format escapes a command twice: as arguments, then as a value."""

    def escape(text: str) -> str:
        return text.replace("\\", "\\\\").replace("\n", "\\n").replace("\r", "\\r").replace("\t", "\\t")

    arguments = " ".join('"' + re.sub(r'["`$\\]', r"\\\g<0>", word).replace("%", "%%") + '"' for word in command)
    keys = {"Type": "Application", "Name": name, "Comment": _DESCRIPTION, "Exec": arguments, "Terminal": "false"}
    return "[Desktop Entry]\n" + "".join(f"{key}={escape(value)}\n" for key, value in keys.items())


if sys.platform == "win32":

    def _write(path: Path, arguments: list[str]) -> None:
        import pythoncom  # type: ignore[import-untyped]
        from win32com.shell import shell  # type: ignore[import-untyped]

        # WScript.Shell would be shorter, but loses letters that the PC's code page lacks.
        link = pythoncom.CoCreateInstance(
            shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink
        )
        link.SetPath(str(Path(sys.executable).with_name("pythonw.exe")))
        link.SetArguments(subprocess.list2cmdline(arguments))
        link.SetWorkingDirectory(str(Path.home()))
        link.SetDescription(_DESCRIPTION)
        try:
            link.QueryInterface(pythoncom.IID_IPersistFile).Save(str(path), True)
        except pythoncom.com_error as error:
            raise TowdaqError(
                f"{path} cannot be written: {error.strerror} Check that the desktop folder exists."
            ) from None

else:

    def _write(path: Path, arguments: list[str]) -> None:
        if sys.platform == "darwin":
            raise TowdaqError("Shortcuts are made on Windows and Linux only. Start the window with towdaq gui.")
        entry = desktop_entry(path.stem, [sys.executable, *arguments])
        path.write_text(entry, encoding="utf-8", errors="surrogateescape")
        path.chmod(0o755)
