"""Install towdaq from the wheels beside this file, or upgrade it. No network is used."""

# Keeps this file importable by old Pythons, so that they get the version message.
from __future__ import annotations

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

BUNDLE = Path(__file__).absolute().parent
SCRIPTS = "Scripts" if os.name == "nt" else "bin"


def default_folder() -> Path:
    if os.name == "nt":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home(), "Programs", "towdaq")
    return Path.home() / ".local" / "opt" / "towdaq"


def check(contents: dict[str, Any]) -> None:
    python, platform = "{}.{}".format(*sys.version_info), sysconfig.get_platform()
    if (python, platform) != (contents["python"], contents["platform"]):
        sys.exit(
            f"This bundle is for Python {contents['python']} on {contents['platform']}, and this is Python {python} "
            f"on {platform}. Install that Python, or make a bundle for this one. Nothing was changed."
        )
    for name, checksum in contents["wheels"].items():
        wheel = BUNDLE / "wheels" / name
        if not wheel.is_file() or hashlib.sha256(wheel.read_bytes()).hexdigest() != checksum:
            sys.exit(f"{wheel} is missing or damaged. Copy the whole bundle again. Nothing was changed.")


def run(*command: str | Path, **variables: str) -> bool:
    """Run a command without this PC's Python and pip settings, which may name an index or another towdaq."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PIP_"))}
    return subprocess.call(command, env={**kept, "PIP_CONFIG_FILE": os.devnull, **variables}) == 0


def create_venv(venv: Path, wheels: list[Path]) -> bool:
    python, pip = venv / SCRIPTS / "python", next(wheel for wheel in wheels if wheel.name.startswith("pip-"))
    pins = ["==".join(wheel.name.split("-")[:2]) for wheel in wheels]
    options = ["--quiet", "--no-index", "--no-deps", "--ignore-installed", "--no-warn-script-location"]
    return (
        run(sys.executable, "-m", "venv", "--without-pip", venv)
        and run(python, "-P", "-m", "pip", "install", *options, "-f", pip.parent.as_uri(), *pins, PYTHONPATH=str(pip))
        and run(python, "-P", "-m", "pip", "check", "--quiet")
        and run(python, "-P", "-m", "daq_app", "--version")
    )


def install(venv: Path, wheels: list[Path]) -> None:
    """Install into `venv`. If that fails, restore the earlier installation."""
    earlier = venv.with_name(f"{venv.name}-earlier")
    marker = venv / "towdaq-installed"
    if marker.exists():
        shutil.rmtree(earlier, ignore_errors=True)
        venv.rename(earlier)
    elif venv.exists():
        shutil.rmtree(venv)  # An installation that was interrupted.
    try:
        if not create_venv(venv, wheels):
            sys.exit("The installation failed, for the reason above. Any earlier towdaq is unchanged.")
        marker.touch()
    except BaseException:
        shutil.rmtree(venv, ignore_errors=True)
        if earlier.exists():
            earlier.rename(venv)
        raise
    shutil.rmtree(earlier, ignore_errors=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=default_folder(), help="the folder to install into")
    parser.add_argument("--no-shortcut", action="store_true", help="do not add a desktop shortcut")
    options = parser.parse_args()
    venv = options.folder.absolute() / "towdaq-env"
    try:
        contents = json.loads((BUNDLE / "bundle.json").read_text())
    except (OSError, ValueError):
        sys.exit(f"{BUNDLE} has no readable bundle.json. Copy the whole bundle again, and unpack it if it is zipped.")
    try:
        check(contents)
        print("Installing. This takes a few minutes.", flush=True)
        install(venv, [BUNDLE / "wheels" / name for name in contents["wheels"]])
    except OSError as error:
        sys.exit(f"{error}. Close towdaq and try again, or name a folder that you may write to.")
    python = venv / SCRIPTS / "python"
    if not options.no_shortcut:
        run(python, "-P", "-m", "daq_app", "shortcut")
    if not run(python, "-P", "-c", "import PySide6.QtWidgets"):
        print("The window needs the system library named above. Everything else works without it.")
    print(f"Installed. The command is {venv / SCRIPTS / 'towdaq'}")


if __name__ == "__main__":
    main()
