"""Packages from outside towdaq, in a temporary folder."""

import os
import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

from tests.support import Finished

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "docs" / "example_driver"


def package_files(name, drivers, modules, version="1.0"):
    """Return the files of an installed package, by path."""
    info = f"{name.replace('-', '_')}-{version}.dist-info"
    points = "".join(f"{driver} = {target}\n" for driver, target in drivers.items())
    return {f"{module}.py": code for module, code in modules.items()} | {
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": f"[towdaq.drivers]\n{points}",
        f"{info}/RECORD": "",
    }


def add_package(site, name, drivers, **modules):
    for path, text in package_files(name, drivers, modules).items():
        (site / path).parent.mkdir(parents=True, exist_ok=True)
        (site / path).write_text(text, encoding="utf-8")


def install_example(site):
    """Install the manual's example with pip. The wheel is packed here, because a build would need the network."""
    settings = tomllib.loads((EXAMPLE / "pyproject.toml").read_text(encoding="utf-8"))
    project, names = settings["project"], settings["tool"]["setuptools"]["py-modules"]
    modules = {name: (EXAMPLE / f"{name}.py").read_text(encoding="utf-8") for name in names}
    files = package_files(project["name"], project["entry-points"]["towdaq.drivers"], modules, project["version"])
    wheel = site.with_name(f"acme_daq-{project['version']}-py3-none-any.whl")
    with zipfile.ZipFile(wheel, "w") as archive:
        for path, text in files.items():
            archive.writestr(path, text)
    options = ["--isolated", "--no-index", "--no-cache-dir", "--disable-pip-version-check", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", *options, wheel], check=True)


def manual_code():
    """Return the code blocks of the manual's page on drivers."""
    return re.findall(r"```py\n(.*?)```", (ROOT / "docs/writing-a-driver.md").read_text(encoding="utf-8"), re.DOTALL)


def towdaq_with(site, *arguments, expect=0):
    """Run a command in a new process that sees the packages in `site`."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(site)]), "PYTHONUTF8": "1"}
    command = [sys.executable, "-m", "daq_app", *map(str, arguments)]
    process = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", timeout=100)
    assert process.returncode == expect, process.stderr + process.stdout
    assert "Traceback" not in process.stderr
    return Finished(process.returncode, process.stdout, process.stderr)
