"""The model's added resistance, heave and pitch in regular waves, against the length of the waves (H4.7)."""

from collections.abc import Iterator, Sequence

from daq_app.analysis.estimate import Values, estimate_of, with_twins
from daq_app.analysis.results import Plot, Point, Study
from daq_app.analysis.studies.condition_data import ConditionData

_WAVES = ("speed_m_s", "wave_period_s", "wave_length_ratio", "wave_amplitude_m")
_RESISTANCE = ("added_resistance_n", "wave_response_n_m2", "added_resistance_coefficient")
_AMPLITUDES, _RESPONSES = ("heave_amplitude_m", "pitch_amplitude_deg"), ("heave_response", "pitch_response")
_HEAVES = {"heave_at_lcg": "at the LCG", "heave_at_midships": "at midships", "heave_amplitude": "as imported"}


def points_with(data: ConditionData, *keys: str) -> list[Point]:
    """Return the points that have a wave period and any of these results."""
    timed = [point for point in data.points if point.results["wave_period_s"] is not None]
    return [point for point in timed if any(point.results[key] is not None for key in keys)]


def added_resistance(data: ConditionData, others: dict[str, ConditionData]) -> Iterator[Study]:
    if rows := _rows(points_with(data, "wave_response_n_m2"), _RESISTANCE):
        y = _key_for_all(rows, "added_resistance_coefficient", "wave_response_n_m2")
        plot = Plot(_key_for_all(rows, "wave_length_ratio", "wave_period_s"), y, series="speed_m_s")
        yield Study("wave_response", "Added resistance in regular waves (H4.7.3)", rows, plot=plot)


def motions(data: ConditionData, others: dict[str, ConditionData]) -> Iterator[Study]:
    points = points_with(data, *_AMPLITUDES)
    if not (rows := _rows(points, (*_AMPLITUDES, *_RESPONSES))):
        return
    x = _key_for_all(rows, "wave_length_ratio", "wave_period_s")
    ys = [key for key in _RESPONSES if any(key in row for row in rows)]
    plot = Plot(x, ys[0], beside=tuple(Plot(x, y) for y in ys[1:]), series="speed_m_s") if ys else None
    places = [words for name, words in _HEAVES.items() if any(name in point.channels for point in points)]
    names = [f"heave {' or '.join(places)}"] if places else []
    names += ["pitch"] if any("pitch_amplitude_deg" in row for row in rows) else []
    yield Study("wave_motions", f"Motions in regular waves: {', and '.join(names)}", rows, plot=plot)


def _rows(points: Sequence[Point], keys: Sequence[str]) -> list[Values]:
    rows = [
        with_twins({key: estimate for key in (*_WAVES, *keys) if (estimate := estimate_of(point.results, key))})
        for point in points
    ]
    return sorted(rows, key=lambda row: (round(row.get("speed_m_s") or 0.0, 1), row["wave_period_s"]))


def _key_for_all(rows: Sequence[Values], wanted: str, instead: str) -> str:
    return wanted if all(wanted in row for row in rows) else instead
