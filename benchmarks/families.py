"""Coverage and false warnings on sound tows whose signals the analysis does not assume. For docs/analysis.md.

The real residuals are read in place from ../shared/data, and are left out where that is missing.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibrations.curve import IDENTITY
from daq_app.analysis.run.measure import MeasureSettings, measure
from daq_app.config.campaign import Condition
from daq_app.config.roles import ROLES
from daq_app.importers.formats import read_tables
from daq_app.importers.table import ReadOptions
from daq_app.storage.review import Review
from daq_app.storage.run_file import StoredRun
from daq_app.storage.series import Series
from daq_app.storage.setup import ChannelRecipe, RunSetup, Stream
from hardware_sim.craft import DISPLACEMENT
from hardware_sim.sensors import sensor_for
from hardware_sim.signals import FAMILIES, Family, recorded
from hardware_sim.tank import Tank
from hardware_sim.tow import Mishaps

RUNS = 300
SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
_RATE_HZ = 110.0
_SPEEDS_M_S = (1.0, 2.2)
# For each source: its files, the force's column, the rate, and steady windows in seconds.
_REAL = {
    "drillship": (
        "TOTAL_FORCE",
        200,
        [("run020.bin", 56, 183), ("run028.bin", 61, 149), ("run030.bin", 46, 114), ("run030.bin", 121, 201)],
    ),
    "dtc_runs": ("X", 20, [("C1.dat", 42, 192), ("C2.dat", 37, 73)]),
}


@dataclass(frozen=True)
class Score:
    covered: float
    width: float
    """The median u95 over the true half-width, which holds 95% of the errors."""
    slack: float
    """Every u95 could be divided by this, and still cover 95%."""
    warned: float
    half_width: float


def families(data: Path = SHARED_DATA) -> dict[str, Family]:
    return FAMILIES | {f"residuals of {source}": _residuals(data, source) for source in _REAL if data.is_dir()}


def _residuals(data: Path, source: str) -> Family:
    name, rate_hz, windows = _REAL[source]
    choices = []
    for file, start_s, end_s in windows:
        columns = (column for table in read_tables(data / source / file, ReadOptions()) for column in table.columns)
        force = next(column for column in columns if column.name == name).numbers()[start_s * rate_hz : end_s * rate_hz]
        choices.append(recorded(force / force.mean() - 1, rate_hz))
    return lambda tow, rng: choices[rng.integers(len(choices))](tow, rng)


def towed(family: Family, seed: int) -> tuple[float, float, bool]:
    """Return the resistance's error and its u95, as shares of the truth, and whether there was a warning."""
    tank = Tank(DISPLACEMENT, seed)
    rng = tank.rng("benchmark")
    speed = rng.uniform(*_SPEEDS_M_S)
    t = np.arange(0, tank.tow(speed, mishaps=Mishaps(signals=family)).stopped_s + 1, 1 / _RATE_HZ)
    series, channels = {}, []
    for name in ("speed", "resistance", "sinkage_fore", "sinkage_aft"):
        sensor, role = sensor_for(DISPLACEMENT, name), ROLES[name]
        values = (sensor.raw(tank.quantity(name, t), t, 0.0, rng) - sensor.offset) / sensor.gain
        series[name] = Series(values, values, _RATE_HZ, 0.0, None)
        channels.append(ChannelRecipe(name=name, unit=role.unit, stream="tank", zero=role.zero, curve=IDENTITY))
    stream = Stream(name="tank", inputs=tuple(series), rate_hz=_RATE_HZ)
    setup = RunSetup(hardware="simulated", measured=False, condition="design", streams=(stream,), channels=channels)
    run = StoredRun(Path(), "complete", setup, (), series, Review(run_id=setup.id))
    (point,) = measure(run, MeasureSettings.of(Condition(name="design", method="displacement"))).points
    force, truth = point.channels["resistance"], DISPLACEMENT.truth(speed)["resistance"]
    return force.mean / truth - 1, force.u95 / truth, any(flag.severity == "warning" for flag in point.flags)


def score(family: Family, seeds: range) -> Score:
    errors, u95s, warned = np.abs([towed(family, seed) for seed in seeds]).T
    half_width = float(np.quantile(errors, 0.95))
    slack = 1 / float(np.quantile(errors / u95s, 0.95))
    return Score(float(np.mean(errors <= u95s)), float(np.median(u95s)) / half_width, slack, warned.mean(), half_width)


def main() -> None:
    first = int(sys.argv[1]) if len(sys.argv) > 1 else 5000
    print("| Family | True half-width | Covered | Median u95 over the true | Slack | With a warning |")
    print("|---|---|---|---|---|---|")
    for name, family in families().items():
        found = score(family, range(first, first + RUNS))
        figures = f"{found.covered:.1%} | {found.width:.2f} | {found.slack:.2f} | {found.warned:.1%}"
        print(f"| {name.replace('_', ' ').capitalize()} | {found.half_width:.2%} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
