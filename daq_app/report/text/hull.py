"""A hull's particulars as a table."""

from daq_app.config.campaign import Condition
from daq_app.config.filled_model import FROM_THE_HULL
from daq_app.report.text.labels import label_of
from daq_app.report.text.tables import TextTable

_POWERS = {"_m": 1, "_m2": 2, "_m3": 3}


def hull_table(condition: Condition) -> TextTable:
    """Return the particulars of a condition whose hull floats, with any typed value that is used instead."""
    assert condition.afloat
    scale, rows = condition.model.scale, []
    for key, value in condition.afloat.particulars:
        is_typed = FROM_THE_HULL.get(key) == key and key not in condition.from_hull
        typed = getattr(condition.model, key) if is_typed else None
        power = next((power for suffix, power in _POWERS.items() if key.endswith(suffix)), 0)
        of_ship = [_text(value * scale**power, key)] if scale else []
        rows.append([label_of(f"model.{key}"), _text(value, key), *of_ship, "" if typed is None else _text(typed, key)])
    return ["From the hull's file", "Model", *(["Ship"] if scale else []), "Typed, used"], rows


def _text(value: float, key: str) -> str:
    if key.endswith(("_deg", "_coefficient")):
        return f"{round(value, 3) + 0.0:.3f}"
    return f"{value:.0f}" if abs(value) >= 1e4 else f"{round(value, 8) + 0.0:#.5g}" if round(value, 8) else "0"
