"""Prohaska's form factor, and its increment for appendages (R3.6.2)."""

import math
from collections.abc import Mapping, Sequence

from daq_app import ittc
from daq_app.analysis.estimate import Estimate, Values, with_twins
from daq_app.analysis.flags import note, warning
from daq_app.analysis.formula import Formula
from daq_app.analysis.results import Plot, Study
from daq_app.analysis.signal.mean_uncertainty import student_t95
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.config.campaign import Condition

_USUAL_FROUDE = (0.1, 0.2)
_INCREMENT = Formula("The appendages' increment of k (R3.6.2)", 'C_T - C_"T,bare" = Delta k dot C_F + c')


def prohaska(points: Sequence[Mapping[str, float]], condition: Condition) -> Study | None:
    """Fit 1+k to the slow points. Return None if there are too few."""
    low, high = condition.analysis.prohaska_froude
    slow = [
        point
        for point in _of_the_main_direction(points)
        if {"froude", "ct", "cf"} <= point.keys() and point["ct"] > 0 and low <= point["froude"] <= high
    ]
    slow.sort(key=lambda point: (point["froude"], point["ct"]))
    rows = [
        (point["froude"], point["ct"] - point.get("caa", 0.0) - point.get("capp", 0.0), point["cf"]) for point in slow
    ]
    if not _give_a_line([froude for froude, _, _ in rows]):
        return None
    froude, ct, cf = zip(*rows, strict=True)
    fit = ittc.prohaska(froude, ct, cf)
    # An error of the calibration moves all points together, so their scatter does not show it.
    bias = ittc.prohaska(froude, [point["ct"] * point.get("calibration_share", 0.0) for point in slow], cf)
    flags = []
    if rows[0][0] < _USUAL_FROUDE[0] or rows[-1][0] > _USUAL_FROUDE[1]:
        message = f"The points go from Fr {rows[0][0]:.3f} to {rows[-1][0]:.3f}, and R3.6.2 asks for 0.1 to 0.2."
        flags.append(note("outside_method", f"{message} Check that they lie on one line."))
    if condition.model.transom_dries or condition.method == "high_speed":
        message = "Prohaska's method does not suit a transom that is wet in the slow runs and dry at the design speed."
        flags.append(warning("outside_method", f"{message} Give analysis.one_plus_k a number."))
    intercept, slope = (
        Estimate(estimate.value, math.hypot(estimate.u95 or 0.0, error))
        for estimate, error in zip(_estimates(fit), (bias.intercept, bias.slope), strict=True)
    )
    table: list[Values] = [{"froude": fr, "prohaska_x": fr**4 / f, "prohaska_y": total / f} for fr, total, f in rows]
    plot = Plot("prohaska_x", "prohaska_y", _line(fit, 0.0, froude[-1] ** 4 / cf[-1]))
    summary = with_twins({"one_plus_k": intercept, "prohaska_slope": slope})
    terms = [symbol for symbol, key in (('C_"AA"', "caa"), ('C_"APP"', "capp")) if any(row.get(key) for row in slow)]
    math_text = f'({" - ".join(["C_T", *terms])}) / C_F = (1 + k) + c "Fr"^4 / C_F'
    formulas = [Formula("Prohaska's form factor (R3.6.2)", math_text)]
    title = "Form factor by Prohaska's method (R3.6.2)"
    return Study("prohaska", title, table, summary, tuple(flags), plot, formulas=formulas)


def increment(points: Sequence[Mapping[str, float]], condition: Condition, bare: ConditionData) -> Study | None:
    """Fit the appendages' increment of k to the faster runs, where their flow is turbulent.

    Both hulls' coefficients use the bare hull's wetted area.
    """
    rows = []
    for point in _of_the_main_direction(points):
        if {"ct", "cf", "froude"} <= point.keys() and point["froude"] > condition.analysis.prohaska_froude[1]:
            speed, water = point.get("water_speed_m_s", point["speed_m_s"]), point.get("water_temperature_c")
            of_bare = next(filter(None, (curve.near(speed, water) for curve in bare.curves)), None)
            if of_bare and of_bare["ct"] and of_bare["resistance_n"]:
                rows.append(
                    (point["cf"], of_bare["ct"] * point["resistance_n"] / of_bare["resistance_n"], of_bare["ct"], speed)
                )
    rows.sort(reverse=True)
    if not _give_a_line([abs(row[3]) for row in rows]):
        return None
    cf, appended, plain, _ = zip(*rows, strict=True)
    fit = ittc.appendage_increment(cf, appended, plain)
    summary = {"k_increment": (extra := _estimates(fit)[1])}
    areas = bare.condition.model.wetted_area_m2, condition.model.wetted_area_m2
    if (bare_factor := bare.inputs.one_plus_k) and areas[0] and areas[1]:
        total = Estimate(bare_factor.value + extra.value, math.hypot(bare_factor.u95 or 0.0, extra.u95 or 0.0))
        summary["one_plus_k"] = total.times(areas[0] / areas[1])
    message = "The increment is smaller than its uncertainty, as C_F changes little. Test a wider range of speeds."
    flags = (note("outside_method", message),) if (extra.u95 or 0.0) > abs(extra.value) else ()
    table: list[Values] = [{"speed_m_s": speed, "cf": friction, "extra_ct": a - b} for friction, a, b, speed in rows]
    title = f"Form factor's increment for appendages, against {bare.condition.name} (R3.6.2)"
    plot = Plot("cf", "extra_ct", _line(fit, cf[-1], cf[0]))
    return Study("appendage_increment", title, table, with_twins(summary), flags, plot, formulas=[_INCREMENT])


def _of_the_main_direction(points: Sequence[Mapping[str, float]]) -> list[Mapping[str, float]]:
    """Return the points of the direction that has the most. A hull has another form factor astern."""
    astern = [point for point in points if point.get("speed_m_s", 0.0) < 0]
    ahead = [point for point in points if point.get("speed_m_s", 0.0) > 0]
    return max(ahead, astern, key=len)


def _give_a_line(speeds: Sequence[float]) -> bool:
    """Return whether the speeds are enough to fit a line. Repeats of one speed are not."""
    return len(speeds) >= 3 and max(speeds) >= 1.05 * min(speeds)


def _estimates(fit: ittc.LineFit) -> tuple[Estimate, Estimate]:
    factor = student_t95(fit.n - 2)
    return (
        Estimate(fit.intercept, factor * (fit.intercept_error or 0.0)),
        Estimate(fit.slope, factor * (fit.slope_error or 0.0)),
    )


def _line(fit: ittc.LineFit, *ends: float) -> tuple[tuple[float, float], ...]:
    return tuple((x, fit.intercept + fit.slope * x) for x in ends)
