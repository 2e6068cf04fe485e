"""The bundle's installer, on a bundle without real wheels. test_release.py installs a real one."""

import json
import os
import subprocess
import sys
import sysconfig

import pytest

import bootstrap
from daq_app.cli.installer import install


def bundle_for(folder, python=None, platform=None):
    (folder / "wheels").mkdir(parents=True)
    (folder / "wheels" / "pip-1-py3-none-any.whl").write_text("no wheel")
    bootstrap.add_installer(folder, python or bootstrap.this_python(), platform or sysconfig.get_platform())
    return folder


def refusal(*command):
    finished = subprocess.run(command, capture_output=True, text=True)
    assert finished.returncode == 1
    assert "Traceback" not in finished.stderr
    return finished.stderr


@pytest.mark.parametrize(("target", "says"), [({"python": "3.99"}, "Python 3.99"), ({"platform": "vax"}, "on vax")])
def test_another_python_or_platform_is_named(tmp_path, target, says):
    assert says in refusal(sys.executable, bundle_for(tmp_path, **target) / "install.py", tmp_path / "here")
    assert not (tmp_path / "here").exists()


@pytest.mark.skipif(os.name == "nt", reason="needs sh")
def test_the_launcher_names_the_python_that_it_lacks(tmp_path):
    assert "needs Python 3.99" in refusal(bundle_for(tmp_path, "3.99") / "install.sh")


def test_a_wheel_that_was_damaged_on_its_way_is_named(tmp_path):
    (bundle_for(tmp_path) / "wheels" / "pip-1-py3-none-any.whl").write_text("no whee")
    assert "any.whl is missing or damaged" in refusal(sys.executable, tmp_path / "install.py", tmp_path / "here")


def test_an_upgrade_that_fails_leaves_the_earlier_installation(tmp_path, monkeypatch):
    venv = tmp_path / "env"

    def install_version(name, succeeds):
        monkeypatch.setattr(install, "create_venv", lambda *_: (venv / name).mkdir(parents=True) or succeeds)
        install.install(venv, [])

    install_version("1", True)
    with pytest.raises(SystemExit):
        install_version("2", False)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["1", "env", "towdaq-installed"]
    install_version("3", True)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["3", "env", "towdaq-installed"]


def test_windows_gets_a_batch_file_with_its_line_ends(tmp_path):
    batch = (bundle_for(tmp_path, "3.12", "win-amd64") / "install.bat").read_bytes()
    assert b"py -3.12" in batch
    assert batch.count(b"\n") == batch.count(b"\r\n")
    assert json.loads((tmp_path / "bundle.json").read_text())["platform"] == "win-amd64"


@pytest.mark.parametrize(("option", "says"), [("--python=3.10", "3.11 or a newer"), ("--windows", "not a bundle")])
def test_a_bundle_is_refused_for_an_old_python_or_over_other_files(tmp_path, capsys, option, says):
    (tmp_path / "mine.txt").touch()
    with pytest.raises(SystemExit):
        bootstrap.main(["bundle", str(tmp_path), option])
    assert says in capsys.readouterr().err
