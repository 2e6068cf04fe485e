"""The stated uncertainties against a Monte Carlo run of the whole chain. Prints the figures of docs/curves.md.

The tank's physics is written out here, apart from the water's properties. Each trial draws every error that
campaign.toml states, and the noise of each record. Its results are then compared with the truth.
"""

import io
import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daq_app import ittc
from daq_app.analysis.campaign.analyse import CampaignResult, analyse
from daq_app.analysis.estimate import Values
from daq_app.analysis.run.measure import Measurement
from daq_app.cli.main import main as towdaq
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.results.measurement_cache import measure_afresh

TRIALS = 1000
SPEEDS = (0.8, 0.95, 1.1, 1.25, 1.4, 1.5, 1.7, 1.9, 2.1, 2.1, 2.1, 2.3)
_LENGTH, _AREA, _SCALE, _GRAVITY, _TEMPERATURE, _SAVING = 6.0, 7.5, 25.0, 9.81, 15.0, 0.93


@dataclass(frozen=True)
class Errors:
    """95% half-widths. All but the record's are keys of [uncertainty]."""

    record_n: float = 0.02
    resistance_n: float = 0.0
    speed_percent: float = 0.0
    displacement_percent: float = 0.0
    temperature_c: float = 0.0
    wetted_percent: float = 0.0
    one_plus_k: float = 0.0
    """If it is given, 1+k is typed. Otherwise it is fitted."""


CASES = {
    "Records alone": Errors(record_n=0.1),
    "All sources": Errors(0.06, 0.1, 0.1, 0.3, 0.2, 0.5),
    "Speed and temperature": Errors(speed_percent=0.4, temperature_c=1.5),
    "Typed 1+k and area": Errors(0.06, 0.1, wetted_percent=2.0, one_plus_k=0.03),
}


def _line(reynolds: float) -> float:
    return 0.075 / (math.log10(reynolds) - 2) ** 2


def _truth(speed: float, area: float, one_plus_k: float, alpha: float, temperature: float) -> dict[str, float]:
    tank, sea = ittc.fresh_water(temperature), ittc.sea_water(15.0)
    ship_speed, cr = speed * math.sqrt(_SCALE), 0.15 * (speed**2 / _GRAVITY / _LENGTH) ** 2
    ct = alpha * one_plus_k * _line(speed * _LENGTH / tank.viscosity_m2_s) + cr
    ship_ct = alpha * one_plus_k * _line(ship_speed * _LENGTH * _SCALE / sea.viscosity_m2_s) + cr + 4e-4
    power = 0.5 * sea.density_kg_m3 * ship_speed**3 * area * _SCALE**2 * ship_ct
    return {"resistance_n": 0.5 * tank.density_kg_m3 * speed**2 * area * ct, "ct": ct, "cr": cr, "ship_power_w": power}


def _campaign(home: Path, errors: Errors) -> CampaignFolder:
    stated = "\n".join(f"{key} = {value}" for key, value in vars(errors).items() if value and key != "record_n")
    (home / "tank").mkdir()
    (home / "tank" / "campaign.toml").write_text(
        f"""format = 1
        tank = {{gravity_m_s2 = {_GRAVITY}, water_temperature_c = {_TEMPERATURE}}}
        model = {{scale = {_SCALE}, length_wl_m = {_LENGTH}, wetted_area_m2 = {_AREA}}}
        analysis = {{one_plus_k = {1.2 if errors.one_plus_k else '"prohaska"'}, friction_line = "ittc57"}}
        ship = {{roughness_allowance = 0.0, correlation_allowance = 4e-4}}
        conditions = {{plain = {{}}, air_on = {{baseline = "plain"}}}}
        [uncertainty]
        {stated}""",
        encoding="utf-8",
    )
    for name, speeds in (("plain", SPEEDS), ("air_on", (1.9,))):
        table = home / f"{name}.csv"
        table.write_text("V,R\n" + "".join(f"{speed},{16 * speed**2}\n" for speed in speeds), encoding="utf-8")
        arguments = ["--into", str(home / "tank"), "--condition", name, "--map", "speed=V", "--map", "resistance=R"]
        with suppress(SystemExit), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            towdaq(["import", str(table), "--means", *arguments])
    return CampaignFolder(home / "tank")


def _trial(
    templates: list[Measurement], errors: Errors, rng: np.random.Generator
) -> tuple[list[Measurement], float, float]:
    """Return the measurements of one campaign, with its true wetted area and 1+k."""
    drawn = {key: u95 / 2 * rng.standard_normal() for key, u95 in vars(errors).items()}
    area, one_plus_k = _AREA * (1 + drawn["wetted_percent"] / 100), 1.2 + drawn["one_plus_k"]
    ballast, measurements = (1 + drawn["displacement_percent"] / 100) ** (2 / 3), []
    for template in templates:
        points = []
        for point in template.points:
            speed, force = point.channels["speed"], point.channels["resistance"]
            true_speed = (speed.mean or 0.0) * (1 + drawn["speed_percent"] / 100)
            alpha = _SAVING if template.setup.condition == "air_on" else 1.0
            true = _truth(true_speed, area * ballast, one_plus_k, alpha, _TEMPERATURE + drawn["temperature_c"])
            read = true["resistance_n"] + drawn["resistance_n"] + errors.record_n / 2 * rng.standard_normal()
            channels = {"speed": replace(speed, u95=0.0), "resistance": replace(force, mean=read, u95=errors.record_n)}
            points.append(replace(point, channels=channels))
        measurements.append(replace(template, points=tuple(points)))
    return measurements, area, one_plus_k


def _compared(result: CampaignResult, area: float, one_plus_k: float) -> Iterator[tuple[str, float, float]]:
    """Yield each result's name, its error and its stated uncertainty."""

    def of(name: str, results: Values, key: str, true: float) -> tuple[str, float, float]:
        return name, (results[key] or math.nan) - true, results[f"{key}_u95"] or math.nan

    plain, points = result.conditions["plain"], result.runs[0].points
    rows = {"slowest run": points[0].results, "fastest run": points[-1].results}
    for place, results in (rows | {"curve": result.curves["plain"].at(1.9)}).items():
        true = _truth(results["speed_m_s"] or 0.0, area, one_plus_k, 1.0, _TEMPERATURE)
        for label, key in (("C_T", "ct"), ("C_R", "cr"), ("Power", "ship_power_w")):
            yield of(f"{label}, {place}", results, key, true[key])
    yield of("1+k", vars(plain), "one_plus_k", one_plus_k)
    (saving,) = result.conditions["air_on"].studies["friction_reduction"].rows
    powers = [_truth(1.9, area, one_plus_k, alpha, _TEMPERATURE)["ship_power_w"] for alpha in (_SAVING, 1.0)]
    yield of("Alpha", saving, "alpha", _SAVING)
    yield of("Change in power", saving, "power_change_w", powers[0] - powers[1])


def ratios(errors: Errors, trials: int, home: Path) -> dict[str, float]:
    """Return, for each result, its median stated ± divided by twice the root mean square of its errors."""
    folder, rng = _campaign(home, errors), np.random.default_rng(7)
    config, samples = folder.config(), defaultdict(list)
    templates = [measure_afresh(path, config) for path in folder.run_files()]
    for _ in range(trials):
        measurements, area, one_plus_k = _trial(templates, errors, rng)
        for name, error, u95 in _compared(analyse(measurements, config), area, one_plus_k):
            samples[name].append((error, u95))
    columns = {name: np.transpose(pairs) for name, pairs in samples.items()}
    return {name: float(np.median(u95) / (2 * np.sqrt(np.mean(error**2)))) for name, (error, u95) in columns.items()}


def main() -> None:
    columns = []
    for errors in CASES.values():
        with tempfile.TemporaryDirectory() as home:
            columns.append(ratios(errors, TRIALS, Path(home)))
    print(f"| Result | {' | '.join(CASES)} |\n|{'---|' * (len(CASES) + 1)}")
    for name in columns[0]:
        print(f"| {name} | {' | '.join(f'{column[name]:.2f}' for column in columns)} |")


if __name__ == "__main__":
    main()
