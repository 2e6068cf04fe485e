"""A surface's friction scaled to the ship by Granville's method, and the ship's resistance with it (F5.3, F5.4)."""

from collections.abc import Iterator, Mapping

import numpy as np

from daq_app import ittc
from daq_app.analysis.estimate import Estimate, Missing, Remarks, Values, estimate_of, mean_of, with_twins
from daq_app.analysis.flags import note
from daq_app.analysis.point.condition_inputs import grouped
from daq_app.analysis.results import Plot, Study
from daq_app.analysis.studies.condition_data import ConditionData
from daq_app.analysis.studies.guard import attempt


def scaled_to_the_ship(own: ConditionData, others: dict[str, ConditionData]) -> Iterator[Study]:
    remarks, hull = Remarks(), others.get(own.condition.analysis.hull or "")
    rows = _scaled(own, hull, remarks)
    if rows or remarks.flags:
        title = "Friction at the ship's length, by Granville's scaling (F5.3)"
        yield Study("granville", title, rows, {}, tuple(remarks.flags), Plot("ship_reynolds", "ship_cf"))
    if not (rows and hull and hull.curves):
        return
    baseline = _scaled(others[own.condition.baseline], hull, Remarks()) if own.condition.baseline else []
    curve, remarks = hull.curves[0], Remarks()
    speeds = [repeats[0].speed_m_s for repeats in grouped(curve.points, lambda each: each.speed_m_s)]
    predicted = [_ship(plain, rows, baseline, hull, remarks) for speed in speeds if (plain := curve.near(speed))]
    if hull.condition.analysis.friction_line != "schoenherr":
        message = f"The surface follows Schoenherr's line, but the C_R of {hull.condition.name} does not."
        remarks.add(note("outside_method", f'{message} F5.4 asks for friction_line = "schoenherr".'))
    title = f"The ship of {hull.condition.name} with this surface (F5.4)"
    flags = tuple(dict.fromkeys(remarks.flags))
    yield Study(
        "coated_ship", title, [row for row in predicted if row], {}, flags, Plot("ship_speed_m_s", "ship_power_w")
    )


def _scaled(own: ConditionData, hull: ConditionData | None, remarks: Remarks) -> list[Values]:
    points = [point for point in own.points if point.results["plate_cf"] and point.results["reynolds"]]
    sets = grouped(points, lambda each: each.results["speed_m_s"] or 0.0)
    if not sets:
        return []
    is_local, model = "wall_stress" in points[0].channels, own.condition.model
    inputs = {
        f"{key}:{n}": mean_of([found for each in repeats if (found := estimate_of(each.results, key))])
        for n, repeats in enumerate(sets)
        for key in ("speed_m_s", "reynolds", "plate_cf")
    }

    def scale(means: Mapping[str, float], remarks: Remarks) -> dict[str, float]:
        of_ship = remarks.require(hull, "analysis.hull", "ship to scale to").condition
        length = remarks.require(
            of_ship.model.length(of_ship.analysis.reynolds_length), "model.length_wl_m", "ship's length"
        )
        plate = model.station_x_m if is_local else (model.length("wl") or (None,))[0]
        ratio = length[0] * remarks.require(of_ship.model.scale, "model.scale", "ship's length") / (plate or 1.0)
        reynolds, cf = ([means[f"{key}:{n}"] for n in range(len(sets))] for key in ("reynolds", "plate_cf"))
        found = ittc.granville(reynolds, cf, ratio, is_local, own.condition.analysis.granville_shift == "exact")
        keys = ("roughness_function", "ship_reynolds", "ship_cf")
        return {**means} | {f"{key}:{n}": getattr(each, key) for n, each in enumerate(found) for key in keys}

    scaled = attempt(scale, inputs, remarks, "scaling to the ship")
    rows = [
        {name.partition(":")[0]: each for name, each in scaled.items() if name.endswith(f":{n}")}
        for n in range(len(sets))
    ]
    return [with_twins(row) for row in rows if row]


def _friction_at(rows: list[Values], reynolds: float) -> Estimate | None:
    known = np.array(sorted((row["ship_reynolds"], row["ship_cf"], row["ship_cf_u95"]) for row in rows), dtype=float)
    if not (len(known) and 0.99 * known[0, 0] <= reynolds <= 1.01 * known[-1, 0]):
        return None
    cf, u95 = (float(np.interp(np.log(reynolds), np.log(known[:, 0]), known[:, column])) for column in (1, 2))
    return Estimate(cf, None if np.isnan(u95) else u95)


def _ship(plain: Values, own: list[Values], baseline: list[Values], hull: ConditionData, remarks: Remarks) -> Values:
    keys = ("ship_speed_m_s", "ship_reynolds", "cr", "friction_factor", "ship_ca", "ship_caa", "ship_capp")
    inputs = {key: found for key in keys if (found := estimate_of(plain, key))}
    ship, model, force, ct = hull.condition.ship, hull.condition.model, plain["ship_resistance_n"], plain["ship_ct"]
    if not (ship and force and ct and model.wetted_area_m2 and model.scale):
        remarks.add(
            note("missing_input", f"{hull.condition.name} has no results for its ship, so nor has this surface.")
        )
        return {}
    keel_ratio = ship.bilge_keel_area_m2 / (model.wetted_area_m2 * model.scale**2)
    for name, rows in (("ship_cf", own), ("baseline_cf", baseline)):
        inputs |= {name: found} if (found := _friction_at(rows, inputs["ship_reynolds"].value)) else {}

    def predict(means: Mapping[str, float], remarks: Remarks) -> dict[str, float]:
        if "ship_cf" not in means:
            message = "Some of the ship's speeds lie beyond those that the plate's stand for, and are left out."
            remarks.add(note("outside_method", f"{message} Test the surface over a wider range of speeds."))
            raise Missing
        total = ittc.ship_coefficient(
            cr=means["cr"],
            cf=means["ship_cf"],
            one_plus_k=means["friction_factor"],
            correlation=means["ship_ca"],
            air=means.get("ship_caa", 0.0),
            appendages=means.get("ship_capp", 0.0),
            bilge_keel_ratio=keel_ratio,
        )
        found = {key: means[key] for key in ("ship_speed_m_s", "ship_cf")}
        found |= {"ship_alpha": means["ship_cf"] / means["baseline_cf"]} if "baseline_cf" in means else {}
        resistance = force * total / ct
        return found | {
            "ship_ct": total,
            "ship_resistance_n": resistance,
            "ship_power_w": resistance * means["ship_speed_m_s"],
        }

    return with_twins(attempt(predict, inputs, remarks, "ship's resistance"))
