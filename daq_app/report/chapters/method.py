"""The report's chapter on the method. Its formulas are those that the analysis recorded."""

from collections.abc import Iterator, Mapping, Sequence

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.analysis.formula import Formula
from daq_app.analysis.prediction.results import Predictions
from daq_app.config.campaign import Condition
from daq_app.report.document.blocks import Block, Equation, Heading, Paragraph

_WINDOWS = (
    "Each point is the mean over a window of steady speed, minus the zero at rest before the tow. The window begins "
    "once resistance and sinkage have settled, ends before braking affects them, and contains whole "
    "cycles of the start-up oscillation where that could move the mean. "
    "Windows and zeros that a reviewer chose are in the run log. "
    "Sinkage is positive down, at midships; trim is positive bow up. Both are changes from rest."
)
_MEANS = "Some points were imported as mean values, so their windows, zeros and scatter are not known."
_UNCERTAINTY = (
    "A ± holds whichever of these errors are known: the record (allowing for correlated samples), its zero, the "
    "calibrations, the scatter between runs, the ballast, speed and temperature, the wetted area and the form factor. "
    "It is for the speed and temperature that stand beside it. Independent sources add in squares, following ITTC "
    "7.5-02-02-02. An error that two runs share cancels in their difference, and stays in their mean. The coverage "
    "factor is 2, or Student's t where a few repeats dominate. The ship's results do not include the error of the "
    "method of extrapolation itself."
)
_FAIRING = (
    "Before fairing, each point is corrected to one temperature by keeping its residuary coefficient. R/V², sinkage "
    "and trim are then faired by a Gaussian process with a Matérn 5/2 kernel, which follows a hump rather than "
    "smoothing it away. The band includes the scatter of the points and the budget's other sources. It cannot show a "
    "hump that lies completely between two runs, and no curve is extrapolated."
)
_PREDICTION = (
    "The ship's effective power follows from the faired resistance, at round speeds within the tested range. The speed "
    "for a given power is read from the same curve, and its ± is that of the power divided by the curve's slope."
)
_PROPULSION = (
    "Thrust deduction, the ship's wake and the relative rotative efficiency are faired against speed by a polynomial "
    "of low degree. At each speed they give the propeller's load, and its open-water curves then give rate and power. "
    "In service the factors stay the same, and the propeller turns faster to absorb the sea margin."
)


def chapter(conditions: Sequence[Condition], result: CampaignResult, predictions: Predictions) -> Iterator[Block]:
    yield Heading("Method")
    has_windows = {point.window_s is not None for run in result.runs for point in run.points}
    yield from (Paragraph(_WINDOWS if has_window else _MEANS) for has_window in sorted(has_windows, reverse=True))
    yield Paragraph(_UNCERTAINTY)
    if any(curve.is_faired for curve in result.curves.values()):
        yield Paragraph(_FAIRING)
    yield from (Paragraph(_PREDICTION) for _ in predictions.distinct[:1])
    if any(prediction.propulsion_test for prediction in predictions.distinct):
        yield Paragraph(_PROPULSION)
    yield Heading("Formulas", 2)
    yield Paragraph(
        "Clauses are cited as R (ITTC 7.5-02-02-01), H (7.5-02-05-01) and F (7.5-02-02-03). Water properties follow "
        "ITTC 7.5-02-01-03 unless they are given above."
    )
    yield from _formulas({condition.name: condition.kind for condition in conditions}, result, predictions)


def _formulas(kinds: Mapping[str, str], result: CampaignResult, predictions: Predictions) -> Iterator[Block]:
    """Yield each recorded formula once. One that only some conditions of a kind, or some speeds, used says which."""
    # By title, by formula and by condition: the speeds of the points that used it.
    uses: dict[str, dict[str, dict[str, list[float]]]] = {}
    for name in kinds:
        predicted = [
            (used, None) for known in predictions.distinct if known.condition == name for used in known.formulas
        ]
        for (title, math), speed in (*_recorded(name, result), *predicted):
            speeds = uses.setdefault(title, {}).setdefault(math, {}).setdefault(name, [])
            speeds += [] if speed is None else [speed]
    with_formulas = {name for variants in uses.values() for users in variants.values() for name in users}
    for title, variants in uses.items():
        for math, users in variants.items():
            places = []
            for name, speeds in users.items():
                has_several = sum(name in others for others in variants.values()) > 1
                listed = ", ".join(dict.fromkeys(f"{speed:.3g}" for speed in sorted(speeds)))
                places.append(f"{name} at {listed} m/s" if has_several and listed else name)
            of_these_kinds = {name for name in with_formulas if kinds[name] in map(kinds.get, users)}
            is_everywhere = len(variants) == 1 and users.keys() == of_these_kinds
            yield Equation(title if is_everywhere else f"{title}, in {', '.join(places)}", math)


def _recorded(name: str, result: CampaignResult) -> Iterator[tuple[Formula, float | None]]:
    """Yield the formulas of a condition's reported points, with their speeds, and then those of its studies."""
    for run in result.runs:
        for point in run.points:
            if run.condition == name and point.counts:
                yield from ((used, point.results["speed_m_s"]) for used in point.formulas)
    for study in result.conditions[name].studies.values():
        yield from ((used, None) for used in study.formulas)
