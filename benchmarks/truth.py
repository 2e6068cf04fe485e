"""Results against the simulator's truth, at random speeds. Prints the figures of docs/simulator.md."""

import tempfile
from pathlib import Path

import numpy as np

import daq_app
from daq_app.config.rig import CRAFT_NAMES, CraftName
from daq_app.storage.durable import make_writable
from daq_app.workflow.campaign.create import create_campaign
from daq_app.workflow.headless.record import record
from hardware_sim.craft import CRAFT

TOWS = 100


def row(name: CraftName, scratch: Path) -> str:
    craft, folder = CRAFT[name], create_campaign(scratch / name, name)
    rows = []
    for seed, share in enumerate(np.random.default_rng(1).uniform(0.12, 1, TOWS)):
        speed = float(share * craft.top_speed_m_s)
        path = record(folder, speed=speed, fast=True, seed=seed).run
        assert path
        run, truth = daq_app.open_run(path), craft.truth(speed)
        make_writable(path)
        path.unlink()
        channels = run.points[0].channels
        errors = {key: abs(channels[key].mean - truth[key]) for key in ("resistance", "speed", "sinkage")}
        covered = errors["resistance"] <= channels["resistance"].u95
        close = covered or errors["resistance"] <= 0.003 * truth["resistance"]
        flags = [*run.flags, *(flag for point in run.points for flag in point.flags)]
        is_shallow = {flag.code for flag in flags if flag.severity == "warning"} == {"near_critical_depth"}
        rows.append((covered, close, run.verdict == "good", is_shallow, errors["speed"] / speed, errors["sinkage"]))
    table = np.array(rows)
    counts = " | ".join(f"{count:.0f}" for count in table[:, :4].sum(axis=0))
    return f"| `{name}` | {TOWS} | {counts} | {table[:, 4].max():.4%} | {1000 * table[:, 5].max():.3f} mm |"


def main() -> None:
    print(
        "| Craft | Tows | Resistance within its u95 | Within its u95 or 0.3% | *good* | "
        "*look* for the tank's depth alone | Worst speed | Worst sinkage |"
    )
    print("|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in CRAFT_NAMES:
            print(row(name, Path(scratch)), flush=True)


if __name__ == "__main__":
    main()
