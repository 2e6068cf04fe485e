"""From a clean text file to a verified, analysed run: against numpy.loadtxt, and against a tenth of the rows."""

import os
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from daq_app.importers.options import ImportOptions
from daq_app.workflow.importing.import_files import import_files

ROLES = ("time", "speed", "resistance", "sinkage_fore", "sinkage_aft", "water_temperature", "lift", "air_speed")
ROWS = 1_300_000
RATE_HZ = 2000
TURNS = 5


def write_tow(path: Path, rows: int) -> None:
    times = np.arange(rows) / RATE_HZ
    speed = 2 * np.interp(times / times[-1], [0.1, 0.2, 0.85, 0.95], [0, 1, 1, 0])
    means = np.column_stack([times, speed, 16 * speed**2, 0.003 * speed, 0.002 * speed, 15 + 0 * speed, speed, speed])
    noise = np.random.default_rng(0).standard_normal(means.shape) * [0, 1e-3, 1, 1e-4, 1e-4, 0.01, 1, 0.1]
    np.savetxt(path, means + noise, "%.6f", ",", header=",".join(ROLES), comments="")


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def importing(path: Path, roles: Sequence[str]) -> None:
    options = ImportOptions({role: role for role in roles})
    (outcome,) = import_files([path], Path(tempfile.mkdtemp(dir=path.parent)), options)
    assert outcome.run, outcome.text


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["TOWDAQ_CACHE"] = scratch
        large, small = Path(scratch, "large.csv"), Path(scratch, "small.csv")
        write_tow(large, ROWS)
        write_tow(small, ROWS // 10)
        print(f"{large.stat().st_size / 1e6:.0f} MB: {ROWS} rows of {len(ROLES)} columns. Medians of {TURNS} turns.")
        for roles in (ROLES[:5], ROLES):
            jobs = [partial(np.loadtxt, large, delimiter=",", skiprows=1)]
            jobs += [partial(importing, path, roles) for path in (large, small)]
            plain, whole, tenth = np.median([list(map(seconds, jobs)) for _ in range(TURNS)], axis=0)
            print(
                f"{len(roles)} mapped: loadtxt {plain:.2f} s, import {whole:.2f} s, {whole / plain:.1f} times;", end=" "
            )
            print(f"ten times the rows cost {whole / tenth:.1f} times")


if __name__ == "__main__":
    main()
