"""The inputs of one point's calculation. An input that is not known is None.

They are named tuples, because `propagate` copies them once for every uncertain number.
"""

from collections.abc import Mapping
from typing import NamedTuple


class ChannelMeans(NamedTuple):
    """What was measured at the point, by the channels' roles."""

    speed: float | None = None
    water_speed: float | None = None
    water_temperature: float | None = None
    resistance: float | None = None
    tow_force: float | None = None
    trim: float | None = None
    air_speed: float | None = None
    appendage_drag: float | None = None
    cushion_flow: float | None = None
    wetted_area: float | None = None
    wetted_length: float | None = None
    estimated_area: float | None = None
    estimated_length: float | None = None
    wall_stress: float | None = None
    wave_amplitude: float | None = None
    wave_height: float | None = None
    wave_period: float | None = None
    heave_amplitude: float | None = None
    heave_at_lcg: float | None = None
    heave_at_midships: float | None = None
    pitch_amplitude: float | None = None
    stated_efficiency: float | None = None
    advance_ratio: float | None = None
    kt: float | None = None
    kq: float | None = None
    ten_kq: float | None = None
    thrust: float | None = None
    thrust_port: float | None = None
    thrust_stbd: float | None = None
    torque: float | None = None
    torque_port: float | None = None
    torque_stbd: float | None = None
    shaft_speed: float | None = None
    shaft_speed_port: float | None = None
    shaft_speed_stbd: float | None = None


class Geosim(NamedTuple):
    """The same condition at another size, at the same Froude number."""

    reynolds: float
    alpha: float


class LinkedInputs(NamedTuple):
    """What other runs give at the point's speed and water temperature."""

    one_plus_k: float | None = None
    area_error: float = 1.0
    """A factor of 1 that carries the uncertainty of the typed wetted areas."""
    stand_in: float = 1.0
    """A factor of 1 that makes its results provisional."""
    tare: float | None = None
    in_air_drag: float | None = None
    air_speed_share: float | None = None
    """The air's speed at the model, divided by the carriage's."""
    bare_resistance: float | None = None
    baseline: Mapping[str, float] | None = None
    """The baseline's results, by their keys. The kind of test says which it needs."""
    calm_slope: float | None = None
    """The speed that one more newton would add in calm water."""
    geosims: tuple[Geosim, ...] = ()


class PointInputs(NamedTuple):
    measured: ChannelMeans
    linked: LinkedInputs
    corrected_resistance: float | None = None
    """For a point on a curve. It is horizontal and without the tare, and the speed is through the water already."""
