"""The keys of campaign.toml in words, for forms and reports."""

_UNITS = {
    "_kg_m3": "kg/m³",
    "_m2_s": "m²/s",
    "_m_s2": "m/s²",
    "_m_s": "m/s",
    "_rev_s": "rev/s",
    "_n_m": "N m",
    "_m2": "m²",
    "_m3": "m³",
    "_deg": "deg",
    "_percent": "%",
    "_mm": "mm",
    "_kg": "kg",
    "_m": "m",
    "_s": "s",
    "_h": "h",
    "_n": "N",
    "_c": "°C",
    "_mv_v": "mV/V",
    "_v": "V",
    "_ohm": "Ω",
    "_hz": "Hz",
    "_a": "A",
    "_kw": "kW",
    "_knots": "knots",
}

# Labels for the keys whose names are not clear enough.
_WORDS = {
    "mirror_folder": "Folder for a verified second copy",
    "model.id": "Identification",
    "model.loading": "Loading condition",
    "model.length_pp_m": "Length between perpendiculars",
    "model.length_wl_m": "Length on the waterline",
    "model.length_os_m": "Overall submerged length",
    "model.volume_m3": "Displaced volume",
    "model.wetted_area_m2": "Wetted area at rest",
    "model.max_section_area_m2": "Area of the largest section",
    "model.gauge_fore_x_m": "Fore gauge, forward of AP",
    "model.gauge_aft_x_m": "Aft gauge, forward of AP",
    "model.lcg_m": "LCG, forward of AP",
    "model.lcb_m": "LCB, forward of AP",
    "model.vcb_m": "VCB, above the baseline",
    "model.section_coefficient": "Coefficient of the largest section",
    "model.transom_area_m2": "Transom under water",
    "model.draught_aft_m": "Draught aft",
    "model.draught_fore_m": "Draught forward",
    "hull.file": "The hull's file",
    "hull.unit": "Unit of the numbers in the file",
    "hull.size": "Size in the file",
    "hull.bow": "The bow points along",
    "hull.up": "Up is along",
    "hull.baseline_z": "Baseline, in the file's unit",
    "hull.aft_perpendicular_x": "Aft perpendicular, in the file's unit",
    "hull.half": "The file holds one side only",
    "model.static_trim_deg": "Trim at rest, bow up",
    "model.tow_method": "Method of towing",
    "model.tow_point_x_m": "Tow point, forward of AP",
    "model.tow_point_z_m": "Tow point, above the baseline",
    "model.dynamometer": "Mounting of the dynamometer",
    "tank.water_temperature_c": "Water temperature, if a run has no reading",
    "ship.water_temperature_c": "Sea temperature",
    "analysis.one_plus_k": "1+k, or prohaska",
    "analysis.prohaska_froude": "Prohaska's range of Fr",
    "analysis.scott_k1": "Scott's K1",
    "reynolds": "Reynolds number (empty for a single K1)",
    "one_plus_k": "1+k",
    "compare_with": "Compare with this hull, draught or trim",
    "baseline": "Baseline of a saving in friction, or calm-water tow",
    "model.appendages_in_area": "That area includes the appendages",
    "ship.roughness_allowance": "Roughness allowance ΔCF, if not from the roughness",
    "uncertainty.scatter_percent": "Scatter of one run's resistance, 95% ±",
    "uncertainty.one_plus_k": "Form factor 1+k, 95% ±",
    "analysis.reference_temperature_c": "Temperature of the curves",
    "model.vcg_m": "VCG, above the baseline",
    "model.thrust_x_m": "Thrust, forward of AP",
    "model.thrust_z_m": "Thrust, above the baseline",
    "model.air_centre_z_m": "Air drag, above the baseline",
    "model.appendage_centre_z_m": "Appendage drag, above the baseline",
    "model.station_x_m": "Station of a local test",
    "model.wetted_area_method": "Running area: method, accuracy",
    "model.components": "Components",
    "model.appendages": "Appendages",
    "analysis.tare": "Condition of the tare",
    "analysis.in_air": "Condition of the runs in air",
    "analysis.air_survey": "Condition of the air survey",
    "analysis.air_left_out": "Why air drag is left out",
    "analysis.bare_hull": "Condition of the bare hull",
    "analysis.hull": "Hull that a plate is scaled to",
    "analysis.lcg_conditions": "Conditions at other LCGs",
    "analysis.wanted_lcg_m": "Wanted LCG",
    "waves.wetted_area_m2": "Mean wetted area in waves",
    "waves.sea_height_m": "Significant height of the sea",
    "waves.regular": "The waves are regular",
    "waves.sea_period_s": "Mean period of the sea",
    "propeller.id": "Identification",
    "propeller.chord_m": "Chord at 0.75 R",
    "propeller.thickness_m": "Thickness at 0.75 R",
    "propeller.open_water": "Condition of the open-water test",
    "as_built.length_pp_m": "Length between perpendiculars",
    "as_built.stimulator_x_m": "Stimulator, forward of AP",
    "uncertainty.wetted_percent": "Wetted area, 95% ±",
    "as_built.hama_thickness_mm": "Hama strip's thickness",
    "as_built.hama_width_mm": "Hama strip's width",
    "as_built.transom_radius_mm": "Radius of the transom's edge",
    "targets.wait_s": "Shortest wait between runs",
    "targets.run_percent": "Enough for a run, ±",
    "targets.curve_percent": "Enough for the curve, ±",
    "uncertainty.displacement_percent": "Displacement, 95% ±",
    "uncertainty.speed_percent": "Speed, 95% ±",
    "uncertainty.resistance_n": "Dynamometer, 95% ±",
    "uncertainty.temperature_c": "Temperature, 95% ±",
    "camera.folder": "Folder that a camera writes to",
    "camera.clock_ahead_s": "That camera's clock is ahead by",
    "camera.snapshot_address": "Snapshot address of a network camera",
    "camera.user": "User name for that camera",
    "camera.snapshots_per_speed": "Snapshots to keep of each speed",
    "report.lab": "Name of the lab",
    "report.logo": "Logo file (PNG, JPEG or SVG)",
    "report.reference": "Report number",
    "report.approver": "Approved by",
    "report.word_template": "The lab's template for Word",
    "prediction.speeds_knots": "Speeds of the table",
    "prediction.propulsive_efficiency": "Propulsive efficiency, without self-propulsion",
    "prediction.engine_power_kw": "Brake power of the engines",
    "prediction.power_correlation": "Correlation factor for power",
    "prediction.rate_correlation": "Correlation factor for rate",
    "prediction.compressor_power_kw": "Power of the air compressors",
    "uncertainty.propulsive_efficiency": "Stated propulsive efficiency, 95% ±",
    "speeds_m_s": "Planned speeds",
}

_CHOICES = {
    "true": "yes",
    "false": "no",
    "wl": "on the waterline",
    "pp": "between perpendiculars",
    "os": "overall submerged",
    "ittc57": "ITTC-57",
    "ses": "surface-effect ship",
    "acv": "air-cushion vehicle",
}


def choice_label(value: str) -> str:
    return _CHOICES.get(value, value.replace("_", " "))


def section_title(section: str) -> str:
    return section.replace("_", " ").capitalize()


def words_and_unit(key: str) -> tuple[str, str]:
    """Return the label and the unit of a dotted key, such as model.draught_m."""
    suffix = next((suffix for suffix in _UNITS if key.endswith(suffix)), "")
    from_key = key.rpartition(".")[2].removesuffix(suffix).replace("_", " ").capitalize()
    # The ship's particulars are named as the model's.
    of_model = _WORDS.get(key.replace("ship.", "model.", 1), from_key)
    return _WORDS.get(key, of_model), _UNITS.get(suffix, "")


def label_of(key: str) -> str:
    words, unit = words_and_unit(key)
    return f"{words}{' ' if words.endswith('±') else ', '}{unit}" if unit else words
