"""Alpha at each speed, and whether the saving is larger than its uncertainty (F4.6, F5.2)."""

from collections.abc import Iterator

from daq_app.analysis.estimate import Values, mean_estimates, with_twins
from daq_app.analysis.flags import note
from daq_app.analysis.point.condition_inputs import grouped
from daq_app.analysis.results import Plot, Study
from daq_app.analysis.studies.condition_data import ConditionData

_COLUMNS = ("speed_m_s", "reynolds", "alpha", "ship_alpha", "ship_speed_m_s", "ship_power_w")


def saving(clause: str, data: ConditionData, others: dict[str, ConditionData]) -> Iterator[Study]:
    """Yield the study of alpha against the baseline. Its title cites `clause`."""
    points = [point.results for point in data.points if point.results["alpha"] is not None]
    if not (points and data.condition.baseline):
        return
    rows: list[Values] = []
    for repeats in grouped(points, lambda point: point["speed_m_s"] or 0.0):
        means = mean_estimates(repeats, _COLUMNS)
        alpha, row = means["alpha"], with_twins(means)
        row["is_significant"] = None if alpha.u95 is None else abs(1 - alpha.value) > alpha.u95
        speed = repeats[0]["water_speed_m_s"] or means["speed_m_s"].value
        plain = next(filter(None, (curve.near(speed) for curve in others[data.condition.baseline].curves)), None)
        if plain and plain["ship_power_w"] and row.get("ship_power_w"):
            row["baseline_power_w"], row["baseline_power_w_u95"] = plain["ship_power_w"], plain["ship_power_w_u95"]
        rows.append(row)
    flags = []
    if unclear := [f"{row['speed_m_s']:.3g}" for row in rows if row["is_significant"] is False]:
        message = f"At {', '.join(unclear)} m/s the change in friction is within its uncertainty."
        flags.append(note("not_significant", f"{message} Longer runs, or repeats of both conditions, may show it."))
    if any(row["is_significant"] is None for row in rows):
        flags.append(note("missing_input", "Mean values have no uncertainty, so the saving cannot be judged."))
    summary = with_twins(mean_estimates(rows, ["alpha"]))
    title = f"Friction against {data.condition.baseline} ({clause})"
    yield Study("friction_reduction", title, rows, summary, tuple(flags), Plot("speed_m_s", "alpha"))
