"""How well verdicts tell good runs from spoiled ones, over simulated days. Prints the figures of docs/analysis.md.

Each mishap is grown until it moves C_T, against the same tow without it, by 1% or three times that tow's u95.
With --untidy, the tows take the families of benchmarks/families.py in turn.
"""

import math
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.families import families
from daq_app.analysis.results import RunResult
from daq_app.config.rig import CRAFT_NAMES, CraftName
from daq_app.storage.durable import make_writable
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.campaign.create import create_campaign
from daq_app.workflow.headless.record import record
from daq_app.workflow.results.analyse import analyse_campaign
from hardware_sim.craft import CRAFT, Craft
from hardware_sim.signals import Family, Moment
from hardware_sim.tow import Mishaps, plan_tow

RUNS_A_DAY = 35
_CYCLE_S = 300.0
_FINENESS = 1.1
_LARGEST = {"Snagged cable": 0.3, "Zero shift": 0.3}


@dataclass(frozen=True)
class Tow:
    craft: Craft
    speed: float
    seed: int
    chance: float
    """From 0 to 1. It picks the mishap's variant and its moment."""
    lasts: bool
    signals: Family | None

    @property
    def resistance(self) -> float:
        return self.craft.truth(self.speed)["resistance"]

    @property
    def steady_s(self) -> float:
        start, end = plan_tow(self.craft, self.speed, 0.0, 10.0, Mishaps(signals=self.signals)).plateau_s
        return end - start


def _zero_shift(tow: Tow, size: float) -> dict[str, float]:
    shift = size * tow.resistance * (-1) ** tow.seed
    if tow.chance < 1 / 3:  # Off through the rest, and right again under way.
        return {"zero_n": -shift, "zero_shift_n": shift, "zero_shift_at_s": -1.0}
    at_s = -1.0 if tow.chance < 2 / 3 else (tow.chance - 0.45) * tow.steady_s
    return {"zero_shift_n": shift, "zero_shift_at_s": at_s}


def _snag(tow: Tow, size: float) -> dict[str, object]:
    start_s = (0.2 + 0.4 * tow.chance) * tow.steady_s
    return {
        "snag_n": size * tow.resistance,
        "snag_s": (start_s, math.inf if tow.lasts else start_s + 0.25 * tow.steady_s),
    }


# For each: its mishaps at a size that starts at 0.004 and grows, and what the first warning's message must name.
SPOILS: dict[str, tuple[Callable[[Tow, float], dict], str]] = {
    "Hunting carriage": (lambda tow, size: {"hunting_m_s": size * tow.speed / 4}, "hunting"),
    "Slipping wheel": (lambda tow, size: {"slip": size / 2, "slips_in_patches": tow.chance < 0.5}, "wheel"),
    "Saturation": (
        lambda tow, size: {"clips_at_n": tow.resistance + 25 * (1 - 2 * math.sqrt(size))},
        "end of its range",
    ),
    "Zero shift": (_zero_shift, "zero"),
    "Snagged cable": (_snag, "snagged"),
    "Late clamp": (lambda tow, size: {"late_release_s": tow.steady_s * (1 - 0.05 / math.sqrt(size))}, "clamp"),
    "Gap": (
        lambda tow, size: {"lost_s": tow.steady_s * min(size**0.5, 0.97), "lost_at_s": 0.02 * tow.steady_s},
        "missing",
    ),
}


@dataclass(frozen=True)
class Judged:
    spoil: str | None
    at_the_stop: RunResult
    in_the_end: RunResult


def _within_range(family: Family, craft: Craft, speed: float) -> Family:
    """Return the family, scaled down where it would overload the dynamometer. That would be no sound run."""
    most = max(0.2, 0.5 * craft.dynamometer_capacity_n / craft.truth(speed)["resistance"] - 1)

    def scaled(tow: Moment, rng: np.random.Generator) -> np.ndarray:
        shares = family(tow, rng)
        return shares * min(1.0, most / np.abs(shares).max())

    return scaled


def quick_campaign(path: Path, craft: CraftName) -> CampaignFolder:
    folder = create_campaign(path, craft)
    folder.rig_file.write_text(folder.rig_file.read_text().replace("rate_hz = 2000.0", "rate_hz = 210.0"))
    return folder


def just_big_enough(scratch: CampaignFolder, tow: Tow, spoil: str) -> tuple[Tow, Mishaps]:
    def ct(mishaps: Mishaps) -> tuple[float | None, float | None]:
        path = record(scratch, speed=tow.speed, fast=True, seed=tow.seed, mishaps=mishaps).run
        points = analyse_campaign(scratch).runs[0].points
        make_writable(path)
        path.unlink()
        return (points[0].results["ct"], points[0].results["ct_u95"]) if points else (None, None)

    def at(size: float) -> Mishaps:
        return Mishaps(**SPOILS[spoil][0](tow, size), signals=tow.signals)

    def is_enough(size: float) -> bool:
        spoiled, _ = ct(at(size))
        return spoiled is None or abs(spoiled - clean) >= max(0.01 * clean, 3 * u95)

    (clean, u95), low, high = ct(Mishaps(signals=tow.signals)), 0.004, 0.012
    while not is_enough(high):
        low, high = high, 2.5 * high
        if low > _LARGEST.get(spoil, math.inf):
            # The window avoids it whatever its size, so it spoils nothing. Try another moment, and let it last.
            return just_big_enough(scratch, replace(tow, chance=(tow.chance + 0.37) % 1, lasts=True), spoil)
        if low > 1:
            # What is left of this tow happens to give the right mean.
            return just_big_enough(scratch, replace(tow, seed=tow.seed + 2), spoil)
    while high > _FINENESS * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return tow, at(high)


def day(
    home: Path,
    name: CraftName,
    seed: int,
    runs: int = RUNS_A_DAY,
    spoil_every: float = 2.5,
    signals: Sequence[Family | None] = (None,),
) -> list[Judged]:
    """The plan's speeds, repeats of them, and speeds between. The spoils come in turn, at random places."""
    folder, scratch = (quick_campaign(home / f"{name}-{seed}{end}", name) for end in ("", "-scratch"))
    craft, rng, planned = CRAFT[name], np.random.default_rng([seed, len(name)]), folder.config().choose(None).speeds_m_s
    spoils = dict(zip(rng.permutation(runs), list(SPOILS) * round(runs / spoil_every / len(SPOILS)), strict=False))
    stops, shifted_n = [], 0.0
    for index in range(runs):
        later = rng.choice(planned) if rng.random() < 0.4 else round(rng.uniform(min(planned), max(planned)), 2)
        speed = planned[index] if index < len(planned) else float(later)
        family = signals[index % len(signals)]
        tow = Tow(
            craft,
            speed,
            int(rng.integers(10**6)),
            rng.random(),
            rng.random() < 0.5,
            family and _within_range(family, craft, speed),
        )
        tow, mishaps = (
            just_big_enough(scratch, tow, spoils[index]) if index in spoils else (tow, Mishaps(signals=tow.signals))
        )
        # Each tow has a tank of its own, so the zero's wander and its lasting shifts are carried on here.
        zero_n = shifted_n + 2e-4 * craft.dynamometer_capacity_n * math.sin(2 * math.pi * index * _CYCLE_S / 2400)
        shifted_n += mishaps.zero_n + mishaps.zero_shift_n
        record(
            folder, speed=tow.speed, fast=True, seed=tow.seed, mishaps=replace(mishaps, zero_n=mishaps.zero_n + zero_n)
        )
        stops.append(analyse_campaign(folder).runs[-1])
    ends = analyse_campaign(folder).runs
    return [Judged(spoils.get(index), stops[index], ends[index]) for index in range(runs)]


def has_right_reason(spoil: str, run: RunResult) -> bool:
    return run.verdict != "good" and SPOILS[spoil][1] in run.all_flags[0].message


def main() -> None:
    seeds = [int(each) for each in sys.argv[1:] if each != "--untidy"] or [11, 12, 13]
    signals = list(families().values()) if "--untidy" in sys.argv else [None]
    with tempfile.TemporaryDirectory() as home:
        judged = [
            each for seed in seeds for name in CRAFT_NAMES for each in day(Path(home), name, seed, signals=signals)
        ]
    print("| Runs | Count | Wanted | At the stop | At the end of the day |\n|---|---|---|---|---|")

    def row(label: str, wanted: str, runs: list[Judged], is_so: Callable[[str, RunResult], bool]) -> None:
        counts = [
            sum(is_so(each.spoil, getattr(each, when)) for each in runs) for when in ("at_the_stop", "in_the_end")
        ]
        print(
            f"| {label} | {len(runs)} | {wanted} | " + " | ".join(f"{n} ({n / len(runs):.0%})" for n in counts) + " |"
        )

    good = [each for each in judged if not each.spoil]
    row("Good", "*good*", good, lambda _, run: run.verdict == "good")
    row("Good", "Not *repeat*", good, lambda _, run: run.verdict != "repeat")
    row("All spoiled", "The right reason first", [each for each in judged if each.spoil], has_right_reason)
    for spoil in SPOILS:
        row(spoil, "", [each for each in judged if each.spoil == spoil], has_right_reason)


if __name__ == "__main__":
    main()
