"""Each result's name, unit and decimals, as people read it."""

import math
from dataclasses import dataclass

from daq_app.analysis.estimate import Values

NO_VALUE = "–"
KNOT_M_S = 1852 / 3600


@dataclass(frozen=True)
class Shown:
    label: str
    unit: str
    factor: float = 1.0
    decimals: int = 3
    is_a_place: bool = False
    """It only says where a point lies, so its uncertainty is not shown."""

    @property
    def heading(self) -> str:
        return f"{self.label}, {self.unit}" if self.unit else self.label

    @property
    def stacked(self) -> str:
        return f"{self.label}\n{self.unit}"

    def text(self, value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return NO_VALUE
        return f"{round(value * self.factor, self.decimals) + 0.0:.{self.decimals}f}"

    def with_uncertainty(self, value: float | None, u95: float | None) -> str:
        """To the uncertainty's second figure, and no finer than a decimal more than usual."""
        if value is None or not u95:
            return self.text(value)
        u95 *= self.factor
        decimals = max(0, min(1 - math.floor(math.log10(u95)), self.decimals + 1))
        rounded_up = max(1, math.ceil(u95 * 10**decimals - 1e-9)) / 10**decimals
        return f"{round(value * self.factor, decimals) + 0.0:.{decimals}f} ± {rounded_up:.{decimals}f}"

    def of(self, results: Values, key: str) -> str:
        if isinstance(results.get(key), bool):
            return "yes" if results[key] else "no"
        return self.with_uncertainty(results.get(key), None if self.is_a_place else results.get(f"{key}_u95"))


RESULTS = {
    "speed_m_s": Shown("Speed", "m/s", decimals=3),
    "resistance_n": Shown("Resistance", "N", decimals=2),
    "sinkage_m": Shown("Sinkage", "mm", 1e3, 1),
    "trim_deg": Shown("Trim", "deg", decimals=2),
    "froude": Shown("Fr", "", is_a_place=True),
    "ct": Shown("1000 CT", "", 1e3, 2),
    "cr": Shown("1000 CR", "", 1e3, 2),
    "ship_power_w": Shown("Ship power", "kW", 1e-3, 0),
}

TEMPERATURE = Shown("Water", "°C", decimals=1, is_a_place=True)
FORM_FACTOR = Shown("1+k", "")
SHOWN = RESULTS | {
    "water_temperature_c": TEMPERATURE,
    "wetted_area_m2": Shown("Wetted area", "m²"),
    "wetted_length_m": Shown("Wetted length", "m"),
    "reynolds": Shown("Re", "millions", 1e-6, is_a_place=True),
    "cf": Shown("1000 CF", "", 1e3, is_a_place=True),
    "ship_speed_m_s": Shown("Ship speed", "knots", 1 / KNOT_M_S, 2, is_a_place=True),
    "ship_resistance_n": Shown("Ship resistance", "kN", 1e-3, 1),
    "water_speed_m_s": Shown("Through water", "m/s"),
    "air_speed_m_s": Shown("Air speed", "m/s", decimals=2),
    "blockage_dv_v": Shown("Blockage", "%", 100, is_a_place=True),
    "sinkage_lcg_m": Shown("Sinkage at LCG", "mm", 1e3, 1),
    "trim_absolute_deg": Shown("Absolute trim", "deg", decimals=2),
    "next_sinkage_m": Shown("Next sinkage", "mm", 1e3, 1),
    "next_trim_deg": Shown("Next trim", "deg", decimals=2),
    "lcg_m": Shown("LCG", "m"),
    "lcg_shift_m": Shown("LCG shift", "mm forward", 1e3, 1),
    "ship_reynolds": Shown("Ship Re", "millions", 1e-6, 0, is_a_place=True),
    "wave_amplitude_m": Shown("Amplitude", "mm", 1e3, 1),
    "wave_height_m": Shown("Significant height", "mm", 1e3, 0),
    "wave_period_s": Shown("Wave period", "s", is_a_place=True),
    "encounter_period_s": Shown("Encounter period", "s", is_a_place=True),
    "wave_response_n_m2": Shown("Added / amplitude²", "N/m²", decimals=0),
    "speed_loss_m_s": Shown("Speed loss", "m/s"),
    "sea_height_m": Shown("Significant height", "m", decimals=2),
    "sea_period_s": Shown("Mean period", "s", decimals=1),
    "energy_share": Shown("Energy covered", "%", 100, 0),
    "torque_n_m": Shown("Torque", "N m"),
    "shaft_speed_rev_s": Shown("Rate", "rev/s"),
    "ship_rate_rev_s": Shown("Ship rate", "rpm", 60, 1),
    "is_significant": Shown("Significant", ""),
    "kq": Shown("10 KQ", "", 10),
    "one_plus_k": FORM_FACTOR,
}
_FORCES = {
    "tare_n": "Tare",
    "momentum_drag_n": "Momentum drag",
    "tow_force_n": "Tow force FD",
    "applied_force_n": "Applied force",
    "thrust_n": "Thrust",
    "control_force_n": "Control force",
    "ballast_to_remove_n": "Weight to remove",
    "calm_resistance_n": "In calm water",
    "added_resistance_n": "Added resistance",
}
_COEFFICIENTS = {"caa": "CAA", "capp": "CAPP", "plate_cf": "CF measured", "extra_ct": "extra CT", "ship_ct": "CTS"}
_COEFFICIENTS |= {"ship_cf": "CFS", "ship_roughness": "dCF", "ship_ca": "CA", "ship_caa": "CAAS", "ship_capp": "CAPPS"}
_RATIOS = {
    "alpha": "Alpha",
    "ship_alpha": "Ship alpha",
    "k_increment": "Increment of k",
    "prohaska_x": "Fr⁴/CF",
    "prohaska_y": "CT/CF",
    "prohaska_slope": "Slope",
    "roughness_function": "ΔU+",
    "advance_ratio": "J",
    "kt": "KT",
    "thrust_deduction": "t",
    "wake_fraction": "w",
    "ship_wake_fraction": "Ship w",
    "open_water_efficiency": "η0",
    "rotative_efficiency": "ηR",
    "hull_efficiency": "ηH",
    "propulsive_efficiency": "ηD",
}
_POWERS = {
    "baseline_power_w": "Baseline's power",
    "ship_added_power_w": "Added power",
    "delivered_power_w": "Delivered power",
}
_SHIP_FORCES = {"ship_added_froude_n": "Ship added, by Froude", "ship_added_resistance_n": "Ship added"}
SHOWN |= {key: Shown(label, "N", decimals=2) for key, label in _FORCES.items()}
SHOWN |= {key: Shown(f"1000 {label}", "", 1e3) for key, label in _COEFFICIENTS.items()}
SHOWN |= {key: Shown(label, "") for key, label in _RATIOS.items()}
SHOWN |= {key: Shown(label, "kW", 1e-3, 0) for key, label in _POWERS.items()}
SHOWN |= {key: Shown(label, "kN", 1e-3, 1) for key, label in _SHIP_FORCES.items()}

# What a point has beyond the usual results, by its kind of test.
FURTHER = (
    *("water_speed_m_s", "tare_n", "air_speed_m_s", "caa", "capp", "momentum_drag_n", "plate_cf", "alpha"),
    *("lcg_shift_m", "ballast_to_remove_n", "wave_amplitude_m", "wave_height_m", "wave_period_s", "added_resistance_n"),
    *("speed_loss_m_s", "ship_added_resistance_n", "ship_added_power_w", "advance_ratio", "kt", "kq"),
    *("applied_force_n", "thrust_n", "torque_n_m", "shaft_speed_rev_s"),
)
CURVES = {key: SHOWN[key] for key in ("resistance_n", "ct", "cr", "sinkage_m", "trim_deg", "ship_power_w")}
