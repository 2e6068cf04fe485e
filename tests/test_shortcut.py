import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from daq_app.workflow.desktop.shortcut import desktop_entry
from tests.support import towdaq, wait_for

ROOT = Path(__file__).parents[1]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a Linux desktop's folders")

# As pythonw has it. The timer stands in for the person who reads what opens, and closes it.
WITHOUT_A_CONSOLE = """
import sys
sys.stdout = sys.stderr = None
from pathlib import Path
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMessageBox
from daq_app.cli.desktop_start import start

def look():
    for widget in QApplication.topLevelWidgets():
        is_box = isinstance(widget, QMessageBox)
        if widget.isVisible() and (is_box or widget.page.station.campaign.result):
            Path("seen").write_text(widget.text() if is_box else widget.windowTitle(), encoding="utf-8")
            widget.close()

application = QApplication([])
timer = QTimer(interval=50, timeout=look)
timer.start()
sys.exit(start(sys.argv[1:]))
"""


@on_linux
def test_it_goes_to_a_desktop_that_was_moved_and_names_the_whole_path(new_campaign, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.delenv("XDG_DESKTOP_DIR", raising=False)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "user-dirs.dirs").write_text('XDG_DESKTOP_DIR="$HOME/Mon bureau"\n')
    folder = new_campaign(name="Modell Ø 7")
    assert towdaq("shortcut", "Modell Ø 7").out.startswith("Made")
    entry = tmp_path / "Mon bureau" / "towdaq Modell Ø 7.desktop"
    assert f'"daq_app.cli.desktop_start" "{folder.path.resolve()}"\n' in entry.read_text(encoding="utf-8")
    assert os.access(entry, os.X_OK)
    assert towdaq("shortcut", folder.path).out.startswith("Replaced")
    assert "lost" in towdaq("shortcut", "lost", expect=2).err
    assert list(entry.parent.iterdir()) == [entry]


@pytest.mark.skipif(sys.platform != "win32", reason="needs the shell of Windows")
def test_a_link_starts_pythonw(new_campaign, tmp_path, monkeypatch):
    import pythoncom
    from win32com.shell import shell

    monkeypatch.setattr("platformdirs.user_desktop_path", lambda: tmp_path)
    folder = new_campaign(name="Ø 模型 it's")
    towdaq("shortcut", folder.path)
    link = pythoncom.CoCreateInstance(shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink)
    link.QueryInterface(pythoncom.IID_IPersistFile).Load(str(tmp_path / "towdaq Ø 模型 it's.lnk"))
    assert link.GetPath(0)[0].endswith("pythonw.exe")
    assert link.GetArguments().endswith(f'desktop_start "{folder.path.resolve()}"')


@on_linux
@pytest.mark.skipif(not shutil.which("gio"), reason="needs GLib's launcher")
def test_a_real_launcher_hands_over_any_path_unchanged(tmp_path):
    odd = ["a b", "it's", 'say "so"', "back\\slash", "$HOME `id`", "100% %f", "Ø 模型", "two\nlines"]
    tell = "import json, os, sys; json.dump(sys.argv[1:], open('part', 'w')); os.rename('part', 'got')"
    (tmp_path / "a.desktop").write_text(desktop_entry("a", [sys.executable, "-c", tell, *odd]), encoding="utf-8")
    subprocess.run(["gio", "launch", tmp_path / "a.desktop"], cwd=tmp_path, check=True)
    wait_for((tmp_path / "got").exists)
    assert json.loads((tmp_path / "got").read_text()) == odd


@pytest.mark.parametrize(("name", "code", "seen"), [("tank", 0, "towdaq"), ("moved <b>", 1, "moved <b>")])
def test_without_a_console_the_window_opens_or_a_box_says_why_not(new_campaign, tmp_path, name, code, seen):
    new_campaign()
    variables = {**os.environ, "PYTHONPATH": str(ROOT), "XDG_CONFIG_HOME": str(tmp_path)}
    finished = subprocess.run([sys.executable, "-c", WITHOUT_A_CONSOLE, name], cwd=tmp_path, env=variables, timeout=100)
    assert finished.returncode == code
    assert seen in (tmp_path / "seen").read_text(encoding="utf-8")
