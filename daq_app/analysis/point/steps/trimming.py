"""The loads that trim a driven ship differently from its towed model, and the LCG shift that corrects this."""

from daq_app import ittc
from daq_app.analysis.formula import Formula
from daq_app.analysis.point.steps.calculation import Calculation, Steps
from daq_app.analysis.point.steps.tow import tow_angle_deg

_WHY = "balance of trimming moments"
_LCG_SHIFT = Formula("LCG shift (H3.1.2)", "Delta x = - (Delta M) / ((W - Delta Z) cos theta)")


def from_centre(c: Calculation, x: float | None, z: float | None) -> tuple[float, float]:
    """Return a position relative to the centre of gravity. A coordinate that is None counts as the centre's."""
    return (
        0.0 if x is None else x - c.require(c.model.lcg_m, "model.lcg_m", _WHY),
        0.0 if z is None else z - c.require(c.model.vcg_m, "model.vcg_m", _WHY),
    )


def thrust_line(c: Calculation) -> ittc.ThrustLine:
    return ittc.ThrustLine(*from_centre(c, c.model.thrust_x_m, c.model.thrust_z_m), c.model.thrust_angle_deg or 0.0)


def weight(c: Calculation) -> float:
    mass = c.model.mass_kg or c["water_density_kg_m3"] * c.require(
        c.model.volume_m3, "model.mass_kg", "weight of the model"
    )
    return mass * c.gravity


def other_loads(c: Calculation) -> tuple[float, float, float]:
    """Return the drag, lift and moment of the ship's air and appendages minus the model's, at model scale (H4.1-2)."""
    drag, moment = 0.0, c.analysis.extra_moment_n_m
    for key, z in (("caa", c.model.air_centre_z_m), ("capp", c.model.appendage_centre_z_m)):
        if f"ship_{key}" in c.results and (extra := c.force(c[f"ship_{key}"] - c.results.get(key, 0.0))):
            drag, moment = drag + extra, moment + extra * from_centre(c, None, z)[1]
    return drag, c.analysis.extra_lift_n, moment


def _shift(c: Calculation) -> tuple[float, float]:
    """Return the LCG shift and the weight to remove. They are calculated only if a thrust line is given."""
    model = c.model
    c.optional(
        next(
            (value for value in (model.thrust_angle_deg, model.thrust_x_m, model.thrust_z_m) if value is not None), None
        )
    )
    for key in ("thrust_x_m", "thrust_z_m", "tow_point_x_m", "tow_point_z_m"):
        c.require(getattr(model, key), f"model.{key}", "LCG shift")
    trim = c.require(c.measured.trim, "trim", "LCG shift") + (model.static_trim_deg or 0.0)
    tow_point = from_centre(c, model.tow_point_x_m, model.tow_point_z_m)
    # A dynamometer that is fixed in the model only reads at an angle.
    angle = tow_angle_deg(c) if model.dynamometer == "tow_line" else model.tow_angle_deg or 0.0
    return ittc.lcg_shift(c["resistance_n"], trim, weight(c), thrust_line(c), tow_point, angle, *other_loads(c)[1:])


STEPS: Steps = {
    "lcg_shift_m": lambda c: c.record(_LCG_SHIFT, _shift(c)[0]),
    "ballast_to_remove_n": lambda c: _shift(c)[1],
}
