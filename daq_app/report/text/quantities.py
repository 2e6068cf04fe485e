"""The one table of quantities. The command, the window, the report and the exports all read it."""

from daq_app.analysis.estimate import Values
from daq_app.ittc.ship import KNOT_M_S
from daq_app.report.text.quantity import NO_VALUE, DisplayUnit, Quantity, Where

RATIO = DisplayUnit("")
TENTHS = DisplayUnit("", factor=10)
THOUSANDTHS = DisplayUnit("", factor=1e3)
MILLIONS = DisplayUnit("millions", factor=1e-6)
PERCENT = DisplayUnit("%", factor=100)
S = DisplayUnit("s", "s")
M = DisplayUnit("m", "m")
MM = DisplayUnit("mm", "m", 1e3)
MM_FORWARD = DisplayUnit("mm forward", "m", 1e3)
M2 = DisplayUnit("m²", "m2")
M_S = DisplayUnit("m/s", "m/s")
KNOTS = DisplayUnit("knots", "m/s", 1 / KNOT_M_S)
DEG = DisplayUnit("deg", "deg")
CELSIUS = DisplayUnit("°C", "°C")
KG_M3 = DisplayUnit("kg/m³", "kg/m3")
MM2_S = DisplayUnit("mm²/s", "m2/s", 1e6)
N = DisplayUnit("N", "N")
KN = DisplayUnit("kN", "N", 1e-3, least_figures=3)
N_M = DisplayUnit("N m", "N m")
N_M2 = DisplayUnit("N/m²", "N/m2")
KW = DisplayUnit("kW", "W", 1e-3, least_figures=3)
REV_S = DisplayUnit("rev/s", "rev/s")
RPM = DisplayUnit("rpm", "rev/s", 60)
# The prediction keeps these two in the units of a ship's contract.
IN_KNOTS, IN_RPM = DisplayUnit("knots", "knots"), DisplayUnit("rpm", "rpm")

MAIN, MEASURED, ATTITUDE, FURTHER = Where.MAIN, Where.MEASURED, Where.ATTITUDE, Where.FURTHER
COEFFICIENTS, CORRECTIONS, PLOTS, FAIRED = Where.COEFFICIENTS, Where.CORRECTIONS, Where.PLOTS, Where.FAIRED
WATER, REQUIRED, STUDY, PLAN, EXPORT = Where.WATER, Where.REQUIRED, Where.STUDY, Where.PLAN, Where.EXPORT


class Words(Quantity):
    """A column of text, such as a name that the user gave."""

    def cell(self, results: Values) -> str:
        return str(results.get(self.key) or NO_VALUE)


# Key, label, symbol, unit, decimals, and where it is shown. Columns and plots appear in this order.
_TABLE = (
    # The tow
    Quantity("speed_m_s", "Speed", "", M_S, 3, MAIN | MEASURED | COEFFICIENTS | FAIRED),
    Quantity("water_speed_m_s", "Speed through water", "", M_S, 3, FURTHER),
    Quantity("resistance_n", "Resistance", "", N, 2, MAIN | MEASURED | PLOTS | FAIRED | REQUIRED),
    # Sinkage and trim
    Quantity("sinkage_m", "Sinkage", "", MM, 1, MAIN | MEASURED | PLOTS | FAIRED | REQUIRED),
    Quantity("trim_deg", "Trim", "", DEG, 2, MAIN | MEASURED | PLOTS | FAIRED | REQUIRED),
    Quantity("sinkage_fans_off_m", "Sinkage from fans off", "", MM, 1, ATTITUDE),
    Quantity("trim_fans_off_deg", "Trim from fans off", "", DEG, 2, ATTITUDE),
    Quantity("sinkage_hovering_m", "Sinkage from hovering", "", MM, 1, ATTITUDE),
    Quantity("trim_hovering_deg", "Trim from hovering", "", DEG, 2, ATTITUDE),
    Quantity("sinkage_fp_m", "Sinkage at FP", "", MM, 1, ATTITUDE),
    Quantity("sinkage_ap_m", "Sinkage at AP", "", MM, 1, ATTITUDE),
    Quantity("sinkage_lcg_m", "Sinkage at LCG", "", MM, 1, ATTITUDE),
    Quantity("trim_absolute_deg", "Absolute trim", "", DEG, 2, ATTITUDE),
    Quantity("next_sinkage_m", "Next sinkage", "", MM, 1, PLAN),
    Quantity("next_trim_deg", "Next trim", "", DEG, 2, PLAN),
    # The water and the wetted surface
    Quantity(
        "water_temperature_c", "Water temperature", "Temp.", CELSIUS, 1, MEASURED | REQUIRED, hide_uncertainty=True
    ),
    Quantity("water_density_kg_m3", "Water density", "ρ", KG_M3, 2, WATER | REQUIRED, hide_uncertainty=True),
    Quantity("water_viscosity_m2_s", "Water viscosity", "ν", MM2_S, 4, WATER | REQUIRED, hide_uncertainty=True),
    Quantity("wetted_length_m", "Wetted length", "", M, 3, MEASURED),
    Quantity("wetted_area_m2", "Wetted area", "", M2, 3, MEASURED),
    Quantity("estimated_area_m2", "Estimated wetted area", "", M2, 3, MEASURED),
    # The model's coefficients
    Quantity("froude", "Froude number", "Fr", RATIO, 3, MAIN | COEFFICIENTS | FAIRED, hide_uncertainty=True),
    Quantity("depth_froude", "Depth Froude number", "Fr_h", RATIO, 3, CORRECTIONS, hide_uncertainty=True),
    Quantity("reynolds", "Reynolds number", "Re", MILLIONS, 3, COEFFICIENTS, hide_uncertainty=True),
    Quantity("ct", "Total resistance coefficient", "C_T", THOUSANDTHS, 2, MAIN | COEFFICIENTS | PLOTS | FAIRED),
    Quantity("cf", "Friction coefficient", "C_F", THOUSANDTHS, 3, COEFFICIENTS, hide_uncertainty=True),
    Quantity("cr", "Residuary resistance coefficient", "C_R", THOUSANDTHS, 2, MAIN | COEFFICIENTS | PLOTS | FAIRED),
    Quantity("blockage_dv_v", "Blockage", "", PERCENT, 3, CORRECTIONS, hide_uncertainty=True),
    Quantity("friction_factor", "Factor on C_F", "", RATIO, 3, CORRECTIONS),
    # Other parts of the model's force
    Quantity("tare_n", "Tare", "", N, 2, FURTHER),
    Quantity("air_speed_m_s", "Air speed", "", M_S, 2, FURTHER),
    Quantity("caa", "Air resistance coefficient", "C_AA", THOUSANDTHS, 3, FURTHER),
    Quantity("capp", "Appendage resistance coefficient", "C_APP", THOUSANDTHS, 3, FURTHER),
    Quantity("momentum_drag_n", "Momentum drag", "", N, 2, FURTHER),
    # The ship
    Quantity("ship_speed_m_s", "Ship speed", "", KNOTS, 2, COEFFICIENTS | FAIRED, hide_uncertainty=True),
    Quantity("ship_resistance_n", "Ship resistance", "", KN, 1, COEFFICIENTS, after_label="R_TS"),
    Quantity(
        "ship_power_w",
        "Ship power",
        "",
        KW,
        0,
        MAIN | COEFFICIENTS | PLOTS | FAIRED,
        after_label="P_E",
        in_report="Effective power",
    ),
    Quantity(
        "ship_reynolds", "Reynolds number of the ship", "Ship Re", MILLIONS, 0, CORRECTIONS, hide_uncertainty=True
    ),
    Quantity("ship_cf", "Friction coefficient of the ship", "C_FS", THOUSANDTHS, 3, CORRECTIONS),
    Quantity("ship_roughness", "Roughness allowance", "ΔC_F", THOUSANDTHS, 3, CORRECTIONS),
    Quantity("ship_ca", "Correlation allowance", "C_A", THOUSANDTHS, 3, CORRECTIONS),
    Quantity("ship_caa", "Air resistance coefficient of the ship", "C_AAS", THOUSANDTHS, 3, CORRECTIONS),
    Quantity("ship_capp", "Appendage resistance coefficient of the ship", "C_APPS", THOUSANDTHS, 3, CORRECTIONS),
    Quantity("ship_alpha", "Friction of the ship, divided by the baseline's", "Ship alpha", RATIO, 3, CORRECTIONS),
    Quantity("ship_ct", "Total resistance coefficient of the ship", "C_TS", THOUSANDTHS, 3, CORRECTIONS),
    Quantity("tow_force_n", "Tow force", "", N, 2, CORRECTIONS, after_label="F_D"),
    # The form factor
    Quantity("one_plus_k", "Form factor", "1+k", RATIO, 3, STUDY),
    Quantity("k_increment", "Increment of k", "", RATIO, 3, STUDY),
    Quantity("extra_ct", "Increase of C_T caused by the appendages", "extra C_T", THOUSANDTHS, 3, STUDY),
    Quantity("prohaska_x", "Horizontal axis of Prohaska's plot", "Fr⁴/C_F", RATIO, 3, STUDY),
    Quantity("prohaska_y", "Vertical axis of Prohaska's plot", "C_T/C_F", RATIO, 3, STUDY),
    Quantity("prohaska_slope", "Slope", "", RATIO, 3, STUDY),
    # Reduced friction
    Quantity("plate_cf", "Measured friction coefficient of a plate", "C_F measured", THOUSANDTHS, 3, FURTHER | FAIRED),
    Quantity("alpha", "Friction, divided by the baseline's", "Alpha", RATIO, 3, FURTHER | FAIRED),
    Quantity("resistance_change", "Change in resistance", "", PERCENT, 1, STUDY),
    Quantity("power_change_w", "Change in power", "", KW, 0, STUDY),
    Quantity("power_change", "Change in power", "", PERCENT, 1, STUDY),
    Quantity("is_significant", "Significant", "", RATIO, 0, STUDY),
    Quantity("baseline_power_w", "Reference power", "", KW, 0, STUDY),
    Quantity("roughness_function", "Roughness function", "ΔU+", RATIO, 3, STUDY),
    # Trimming the model as the driven ship
    Quantity("lcg_shift_m", "LCG shift", "", MM_FORWARD, 1, FURTHER),
    Quantity("ballast_to_remove_n", "Weight to remove", "", N, 2, FURTHER),
    Quantity("lcg_m", "Longitudinal centre of gravity, forward of AP", "LCG", M, 3, STUDY),
    Quantity("control_force_n", "Control force", "", N, 2, STUDY),
    # Waves
    Quantity("wave_amplitude_m", "Amplitude", "", MM, 1, FURTHER),
    Quantity("wave_height_m", "Significant height", "", MM, 0, FURTHER),
    Quantity("wave_period_s", "Wave period", "", S, 3, FURTHER, hide_uncertainty=True),
    Quantity("encounter_period_s", "Encounter period", "", S, 3, FURTHER, hide_uncertainty=True),
    Quantity("wave_length_m", "Wave length", "", M, 3, FURTHER, hide_uncertainty=True),
    Quantity("wave_length_ratio", "Wave length over the hull's", "λ_W/L", RATIO, 3, FURTHER, hide_uncertainty=True),
    Quantity("heave_amplitude_m", "Heave amplitude", "", MM, 1, FURTHER, after_label="z_a"),
    Quantity("pitch_amplitude_deg", "Pitch amplitude", "", DEG, 2, FURTHER, after_label="θ_a"),
    Quantity("heave_response", "Heave amplitude over the waves'", "Heave/a", RATIO, 3, FURTHER),
    Quantity("pitch_response", "Pitch amplitude over the waves' slope", "Pitch/(ka)", RATIO, 3, FURTHER),
    Quantity("calm_resistance_n", "In calm water", "", N, 2, FURTHER),
    Quantity("added_resistance_n", "Added resistance", "", N, 2, FURTHER),
    Quantity("wave_response_n_m2", "Added / amplitude²", "", N_M2, 0, FURTHER),
    Quantity("added_resistance_coefficient", "Added resistance over ρ g a² B²/L", "C_AW", RATIO, 2, FURTHER),
    Quantity("speed_loss_m_s", "Speed loss", "", M_S, 3, FURTHER),
    Quantity("ship_added_froude_n", "Ship added, by Froude", "", KN, 1, FURTHER),
    Quantity("ship_added_resistance_n", "Ship added", "", KN, 1, FURTHER, in_report="Added resistance of the ship"),
    Quantity("ship_added_power_w", "Added power", "", KW, 0, FURTHER),
    Words("sea", "Sea", "", RATIO, 0, STUDY),
    Words("spectrum", "Spectrum", "", RATIO, 0, STUDY),
    Quantity("peak_factor", "Peak factor", "", RATIO, 1, STUDY),
    Quantity("sea_height_m", "Significant height", "", M, 2, STUDY),
    Quantity("sea_period_s", "Mean period", "", S, 1, STUDY),
    Quantity("sea_peak_period_s", "Peak period", "", S, 1, STUDY),
    Quantity("energy_share", "Energy covered", "", PERCENT, 0, STUDY),
    Quantity("calm_speed_knots", "Speed in calm water", "", IN_KNOTS, 1, STUDY),
    Quantity("speed_loss_knots", "Loss of speed", "", IN_KNOTS, 1, STUDY),
    # Propellers
    Quantity("advance_ratio", "Advance ratio", "J", RATIO, 3, FURTHER),
    Quantity("kt", "Thrust coefficient", "K_T", RATIO, 3, FURTHER),
    Quantity("kq", "Torque coefficient", "K_Q", TENTHS, 3, FURTHER),
    Quantity("open_water_efficiency", "Open-water efficiency", "η_0", RATIO, 3, FURTHER),
    Quantity("applied_force_n", "Applied force", "", N, 2, FURTHER),
    Quantity("thrust_n", "Thrust", "", N, 2, FURTHER),
    Quantity("torque_n_m", "Torque", "", N_M, 3, FURTHER),
    Quantity("shaft_speed_rev_s", "Rate", "", REV_S, 3, FURTHER),
    Quantity("thrust_deduction", "Thrust deduction", "t", RATIO, 3, STUDY),
    Quantity("wake_fraction", "Wake fraction", "w", RATIO, 3, STUDY),
    Quantity("rotative_efficiency", "Relative rotative efficiency", "η_R", RATIO, 3, STUDY),
    Quantity("hull_efficiency", "Hull efficiency", "η_H", RATIO, 3, STUDY),
    Quantity("ship_wake_fraction", "Wake fraction of the ship", "Ship w", RATIO, 3, STUDY),
    Quantity("ship_rate_rev_s", "Ship rate", "", RPM, 1, STUDY),
    Quantity("delivered_power_w", "Delivered power", "", KW, 0, STUDY, after_label="P_D"),
    Quantity("propulsive_efficiency", "Propulsive efficiency", "η_D", RATIO, 3, STUDY),
    # The prediction
    Quantity("speed_knots", "Speed", "", IN_KNOTS, 2, STUDY, hide_uncertainty=True, after_label="V_S"),
    Quantity("effective_power_w", "Effective power", "", KW, 0, STUDY, after_label="P_E"),
    Quantity("brake_power_w", "Brake power", "", KW, 0, STUDY, after_label="P_B"),
    Quantity("rate_rpm", "Propeller rate", "", IN_RPM, 1, STUDY),
    Quantity("service_power_w", "Brake power in service", "", KW, 0, STUDY),
    Quantity("service_rate_rpm", "Rate in service", "", IN_RPM, 1, STUDY),
    Quantity("trial_speed_knots", "Speed on trial", "", IN_KNOTS, 1, STUDY),
    Quantity("service_speed_knots", "Speed in service", "", IN_KNOTS, 1, STUDY),
    Quantity("power_w", "Power", "", KW, 0, STUDY),
    Quantity("net_saving_w", "Net saving", "", KW, 0, STUDY),
    Quantity("net_saving", "Net saving", "", PERCENT, 1, STUDY),
    Quantity("net_is_significant", "Significant", "", RATIO, 0, STUDY),
    # Other columns of the exports
    Quantity("std_n", "Standard deviation of the repeats", "", N, 2, EXPORT),
    Quantity("wait_s", "Wait before the run", "", S, 0, EXPORT),
    Quantity("window_start_s", "Start of the window", "", S, 1, EXPORT),
    Quantity("window_end_s", "End of the window", "", S, 1, EXPORT),
)
QUANTITIES = {quantity.key: quantity for quantity in _TABLE}
SPEED, RESISTANCE = QUANTITIES["speed_m_s"], QUANTITIES["resistance_n"]

# Channels whose means the report gives with the measured results.
REPORTED_CHANNELS = ("cushion_pressure", "cushion_flow", "lift", "pitch_moment", "wall_stress")


def keys_shown_in(where: Where) -> list[str]:
    """Return the keys of the quantities that any of these places shows, in the table's order."""
    return [quantity.key for quantity in _TABLE if quantity.where & where]
