"""The open-water curves of the ship's propeller, from the model's (F6.6)."""

from daq_app import ittc
from daq_app.analysis.estimate import Remarks
from daq_app.analysis.flags import note
from daq_app.analysis.studies.open_water import OpenWaterFit
from daq_app.config.campaign import Condition
from daq_app.ittc.propulsion import LOWEST_BLADE_REYNOLDS


def ship_curves(
    curves: ittc.OpenWater, condition: Condition, tested: OpenWaterFit, advance: float, remarks: Remarks
) -> ittc.OpenWater:
    """Return the curves corrected for the scale effect at the model's advance ratio, if the blades are described."""
    propeller, scale = condition.propeller, condition.model.scale
    chord, thickness, diameter = propeller.chord_m, propeller.thickness_m, propeller.diameter_m
    reynolds = propeller.blade_reynolds
    if reynolds is None and tested.rate and tested.viscosity and chord and diameter:
        speed = advance * tested.rate * diameter
        reynolds = ittc.blade_reynolds(chord, speed, tested.rate, diameter, tested.viscosity)
    if not (scale and reynolds and chord and thickness and diameter and propeller.blades and propeller.pitch_ratio):
        message = "The propeller's scale effect is left out. It needs blades, pitch_ratio, chord_m and thickness_m"
        remarks.add(note("missing_input", f"{message} in [propeller], and the open-water test's rate."))
        return curves
    if reynolds < LOWEST_BLADE_REYNOLDS:
        message = "The blades' Reynolds number in open water was under 2e5, so that was used for the scale effect."
        remarks.add(note("outside_method", message))
    shape = (thickness / chord, chord / diameter, chord * scale, propeller.blades, propeller.pitch_ratio)
    effect = ittc.propeller_scale_effect(max(reynolds, LOWEST_BLADE_REYNOLDS), *shape, propeller.roughness_m)
    return curves.less(*effect)
