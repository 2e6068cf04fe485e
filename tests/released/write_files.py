"""Writes a small file of every stored kind: `python -m tests.released.write_files FOLDER`.

Run it once for each new format, into a new folder. The files of a released format are never written again.
"""

import io
import json
import shutil
import sys
import zlib
from pathlib import Path
from unittest import mock

import h5py

from daq_app.workflow.campaign.create import create_campaign
from daq_app.workflow.headless import record
from tests.support import edit, import_means, towdaq, with_fan_map

WHO = ("--person", "tester")
BRIDGE = '[channels.b{0}]\ndevice = "chassis"\ninput = "cDAQ1Mod1/ai{0}"\nkind = "bridge"\nexcitation_v = 5.0\n'


def sample_checksums(path):
    """By h5py alone, so that they do not depend on towdaq's reader."""
    with h5py.File(path) as file:
        channels = file["channels"].items()
        return {f"{name}/{kind}": zlib.crc32(each[kind][:].tobytes()) for name, each in channels for kind in each}


def calibrate(folder, channel, *options, command="run"):
    towdaq("calibrate", command, folder.path, channel, "--fast", "--yes", *WHO, *options)


def displacement(path):
    folder = create_campaign(path, "displacement")
    edit(folder.rig_file, "rate_hz = 2000.0", "rate_hz = 35.0")
    edit(folder.rig_file, "rest_s = 30.0", "rest_s = 8.0")
    edit(folder.campaign_file, "format = 1", "format = 1\nmirror_folder = '../mirror'")
    towdaq("temperature", path, 15.5, *WHO)
    towdaq("zero", path, "--fast")
    towdaq("record", path, "--speed", 2.2, "--fast")
    calibrate(folder, "resistance", "--sensor", "Ægir 船")
    calibrate(folder, "resistance", command="check")
    calibrate(folder, "sinkage_fore", "--table")
    run = folder.runs / "0001.h5"
    towdaq("calibrate", "apply", path, "resistance", "--runs", 1, *WHO)
    with h5py.File(run) as file:
        start, end = file["results/window_s"][0]
    for options in (
        ("--window", f"{start + 1:.0f}:{end - 1:.0f}", "--zero", "1:5"),
        ("--wetted-area", 7.5, "--wetted-length", 6, "--wetted-method", "photograph", "--wetted-percent", 1),
        ("--temperature", 16, "--note", "=1+1 <b> Ægir 船"),
        ("--exclude", "weed on the bow"),
        ("--undo", "last"),
    ):
        towdaq("review", run, *options, *WHO)
    with mock.patch("sys.stdin", io.StringIO("\n\n")):
        towdaq("calibrate", "run", path, "sinkage_aft", "--fast", *WHO, expect=1)

    (path / "means.csv").write_text("V [m/s],R [N]\n1.0,15.5\n1.5,34.25\n")
    (path / "series.csv").write_text("t,V [m/s],R [N]\n" + "".join(f"{n / 10},1.25,{24 + n % 2}\n" for n in range(100)))
    mapping = ("--map", "speed=V", "--map", "resistance=R")
    towdaq("import", path / "means.csv", "--into", path, *mapping, "--means", "--save-mapping", path / "mapping.toml")
    towdaq("import", path / "series.csv", "--into", path, *mapping, "--map", "time=t", "--zeroed")
    towdaq("replay", folder.runs / "0003.h5", "--into", path, "--fast")
    with mock.patch.object(record, "finish_journal", lambda journal: journal):
        record.record(folder, speed=2.2, fast=True)


def air_cushion(path):
    """Its resistance comes from a balance, and its flow from a fan map."""
    folder = with_fan_map(create_campaign(path, "ses"))
    edit(folder.rig_file, "rate_hz = 2000.0", "rate_hz = 35.0")
    edit(folder.rig_file, "[channels.resistance]", "[channels.b0]")
    edit(folder.rig_file, 'calibration = "simulated-resistance"\n', "")
    with folder.rig_file.open("a") as rig:
        rig.write(
            BRIDGE.format(1)
            + "".join(f'[channels.{name}]\nbalance = ["b0", "b1"]\n' for name in ("resistance", "lift"))
        )
    calibrate(folder, "lift", "--sensor", "balance")
    calibrate(folder, "cushion_flow", "--sensor", "fan")
    towdaq("zero", path, "--fast")
    towdaq("record", path, "--speed", 4, "--fast")


def issued_report(path):
    """For tests/released/issued_report: the report's texts, and a revision that rests on most kinds of input."""
    tank = import_means(path, {"speed": [1.0, 1.5, 2.0], "resistance": [15.5, 34.25, 65.0]})
    edit(tank / "campaign.toml", "format = 1", "format = 1\n[report]\nclient = 'Ægir'")
    towdaq("temperature", tank, 15.5, *WHO)
    towdaq("review", tank / "runs/0001.h5", "--point", 1, "--exclude", "weed on the bow", *WHO)
    towdaq("review", tank / "runs/0001.h5", "--note", "a note", *WHO)
    texts = ("--introduction", "=1+1 <b> Ægir", "--conclusions", "It is fast.\n\nAnd frugal.")
    towdaq("report", tank, *texts, "--issue", "--change", "For approval", *WHO)
    for lock in tank.rglob(".*.lock"):
        lock.unlink()
    return tank


def main(target):
    target.mkdir()
    displacement(target / "displacement")
    air_cushion(target / "air_cushion")
    for lock in target.rglob(".*.lock"):
        lock.unlink()
    recovered = shutil.copytree(target, target / "scratch", ignore=shutil.ignore_patterns("scratch"))
    towdaq("recover", recovered / "displacement")
    found = {path.relative_to(recovered).as_posix(): sample_checksums(path) for path in sorted(recovered.rglob("*.h5"))}
    shutil.rmtree(recovered)
    (target / "samples.json").write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
