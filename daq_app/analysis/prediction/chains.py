"""Finding, among a campaign's results, what each condition's prediction rests on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.curves.curve import Curve
from daq_app.analysis.flags import Flag, note
from daq_app.analysis.prediction.power import PowerChain, PropulsionTest
from daq_app.analysis.prediction.resistance import from_coating, from_curve, from_rows
from daq_app.analysis.results import Point
from daq_app.analysis.studies.open_water import fit_open_water
from daq_app.analysis.studies.propulsion import sides
from daq_app.config.campaign import Condition

_OF_ATTITUDE = ("sinkage", "trim")


@dataclass(frozen=True)
class Basis:
    chain: PowerChain
    measured: bool
    hull: str
    curves: tuple[Curve, ...]
    flags: tuple[Flag, ...]
    """The doubts and weak points of the tests that bear on the power."""


class Bases:
    def __init__(self, result: CampaignResult) -> None:
        self._result = result
        # Runs from before the conditions were named have a curve, but no entry in the settings.
        known = result.settings | {curve.condition: curve.inputs.condition for curve in result.curves.values()}
        used = {run.condition for run in result.runs if any(point.counts for point in run.points)}
        self.conditions = {
            name: result.settings.get(name, condition)
            for name, condition in known.items()
            if name in used and name in result.conditions
        }

    def points(self, name: str | None, measured: bool | None) -> list[Point]:
        runs = (run for run in self._result.runs if run.condition == name and measured in (None, run.measured))
        return [point for run in runs for point in run.points if point.counts]

    def of(self, condition: Condition) -> Basis | None:
        """Return a condition's basis, from its measured runs if it has any."""
        measured = bool(self.points(condition.name, True))
        if not condition.traits.is_self_propelled:
            towed = self._towed(condition, measured)
            tests = (self._driven(other, towed) for other in self._tests_of(condition)) if towed else ()
            return next((basis for basis in tests if basis.chain.test), towed)
        hull = self.conditions.get(condition.baseline or "")
        towed = self._towed(hull or condition, measured)
        driven = self._driven(condition, towed) if towed else None
        if driven is None or (hull and not driven.chain.test):
            return None
        # The test takes its hull's settings, except those that it overrides itself.
        own = {key: getattr(condition.prediction, key) for key in condition.own_prediction}
        settings = (hull or condition).prediction.model_copy(update=own)
        return replace(
            driven, chain=replace(driven.chain, condition=condition.model_copy(update={"prediction": settings}))
        )

    def unused_tests(self, basis: Basis) -> Iterator[str]:
        """Yield the hull's self-propulsion tests, if none of them gave a result for the ship."""
        if not basis.chain.test:
            yield from (test.name for test in self._tests_of(basis.chain.condition))

    def _tests_of(self, hull: Condition) -> list[Condition]:
        driven = (other for other in self.conditions.values() if other.traits.is_self_propelled)
        return [other for other in driven if hull.name in (other.baseline, other.name)]

    def _curve(self, name: str | None, measured: bool) -> Curve | None:
        curves = (curve for curve in self._result.curves.values() if curve.speed_range_m_s[0] > 0)
        return next((curve for curve in curves if (curve.condition, curve.measured) == (name, measured)), None)

    def _towed(self, condition: Condition, measured: bool) -> Basis | None:
        """Return the basis without propellers."""
        name, studies = condition.name, self._result.conditions[condition.name].studies
        own, hull = self._curve(name, measured), self._curve(condition.analysis.hull, measured)
        study = studies.get("coated_ship") or studies.get("captive")
        if condition.traits.is_hull_resistance:
            resistance = from_curve(own) if own else None
        elif condition.traits.has_flat_surface:
            resistance = from_coating(study.rows, hull) if study and hull else None
        elif condition.traits.is_self_propelled:
            resistance = from_rows([point.results for point in self.points(name, measured)])
        else:
            resistance = from_rows(study.rows) if study else None
        if resistance is None:
            return None
        curves = tuple(curve for curve in (own, hull if condition.traits.has_flat_surface else None) if curve)
        flags = [*(flag for curve in curves for flag in _of_curve(curve)), *(study.flags if study else ())]
        points = [
            point for used in {name, *(curve.condition for curve in curves)} for point in self.points(used, measured)
        ]
        flags += sorted({flag for point in points for flag in point.flags if _is_about_the_ship(flag)}, key=str)
        summary = self._result.conditions[name]
        if condition.method == "displacement" and summary.one_plus_k and not summary.one_plus_k_u95:
            message = "The form factor is stated, not measured, and the ± takes it as exact."
            flags.append(note("assumed", f"{message} Give uncertainty.one_plus_k to include its error."))
        if "lcg" in studies:
            flags.append(note("assumed", "This is for the LCG as towed, and not for that of the driven ship (H4.2)."))
        return Basis(PowerChain(condition, resistance, None), measured, name, curves, tuple(flags))

    def _driven(self, driven: Condition, towed: Basis) -> Basis:
        study = self._result.conditions[driven.name].studies.get("propulsion")
        name = driven.propeller.open_water or ""
        open_water = fit_open_water(name, self.points(name, towed.measured))
        if not (study and study.measured == towed.measured and open_water):
            return towed
        shafts = len(sides(self.points(driven.name, towed.measured)[0].channels))
        test = PropulsionTest.of(driven, study.rows, open_water, shafts)
        if not (test and test.tested.shared_with(towed.chain.resistance.tested)):
            return towed
        # The study repeats the doubts of its hull.
        own = [flag for flag in study.flags if not any(flag.message.endswith(old.message) for old in towed.flags)]
        return replace(towed, chain=replace(towed.chain, test=test), flags=(*towed.flags, *own))


def _of_curve(curve: Curve) -> Iterator[Flag]:
    yield from (flag for flag in curve.doubts if not (flag.channel or "").startswith(_OF_ATTITUDE))
    yield from (note("inherited", remark) for remark in curve.remarks[len(curve.doubts) :])
    if curve.is_faired and not curve.has_known_errors:
        message = "The errors of the instruments are not known, so the ± rests on the scatter about the curve."
        yield note("assumed", f"{message} Give uncertainty.resistance_n.")


def _is_about_the_ship(flag: Flag) -> bool:
    """Return whether a point's flag is on the extrapolation, such as air drag that is left out."""
    return flag.code in ("missing_input", "outside_method") and "ship's" in flag.message and not flag.channel
