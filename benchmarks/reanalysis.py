"""How long `towdaq analyze` takes on 300 runs after campaign.toml has changed, start-up included."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from daq_app.workflow.campaign.create import create_campaign
from daq_app.workflow.headless.record import record

RUNS = 300


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ["TOWDAQ_CACHE"] = str(Path(home) / "cache")
        folder = create_campaign(Path(home) / "tank")
        for speed in np.random.default_rng(0).uniform(0.8, 2.2, RUNS):
            record(folder, speed=round(float(speed), 2), fast=True)
        changes = {"wetted_area_m2 = 7.5": "wetted_area_m2 = 7.6", "one_plus_k = 1.2": 'one_plus_k = "prohaska"'}
        for old, new in (changes | {'blockage = "none"': 'blockage = "schuster"'}).items():
            folder.campaign_file.write_text(folder.campaign_file.read_text().replace(old, new))
            began = time.perf_counter()
            command = [sys.executable, "-m", "daq_app", "analyze", folder.path, "--json"]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            print(f"{RUNS} runs in one condition, after {new}: {time.perf_counter() - began:.2f} s")


if __name__ == "__main__":
    main()
