"""The sections of campaign.toml. docs/campaign.md explains each key."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from daq_app import ittc
from daq_app.config.toml_file import TomlTable

Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Temperature = Annotated[float, Field(ge=0, le=40)]
Length = Literal["wl", "pp", "os"]
Craft = Literal["planing", "semi_displacement", "catamaran", "trimaran", "swath", "hydrofoil", "ses", "acv"]
FormFactor = Annotated[float, Field(ge=0.5, le=5)]
Angle = Annotated[float, Field(gt=-60, lt=60)]
Spectrum = Literal["ittc", "jonswap"]
PeakFactor = Annotated[float, Field(ge=1, le=10)]


def _form_factor(value: Any) -> Any:
    if value == "prohaska" or (type(value) in (int, float) and 0.5 <= value <= 3):
        return value
    raise ValueError(f'this should be 1+k (such as 1.2, not k alone) or "prohaska", not {value!r}')


def _scott_k1(value: Any) -> Any:
    def is_positive(number: Any) -> bool:
        return type(number) in (int, float) and 0 < number < 1e12

    rows = value if isinstance(value, list) else []
    is_table = rows and all(isinstance(row, list) and len(row) == 2 and all(map(is_positive, row)) for row in rows)
    if is_positive(value) or (is_table and len({row[0] for row in rows}) == len(rows)):
        return value
    raise ValueError(
        f"this should be K1, or rows of Reynolds number and K1 such as [[5e6, 1.3], [1e7, 0.8]], not {value!r}"
    )


class WaterTable(TomlTable):
    water_temperature_c: Temperature | None = None
    water_density_kg_m3: Annotated[float, Field(ge=900, le=1300)] | None = None
    water_viscosity_m2_s: Annotated[float, Field(ge=1e-7, le=1e-4)] | None = None


class TankSettings(WaterTable):
    name: str | None = None
    length_m: Positive | None = None
    width_m: Positive | None = None
    depth_m: Positive | None = None
    gravity_m_s2: Annotated[float, Field(ge=9.7, le=9.9)] | None = None
    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    carriage_top_speed_m_s: Positive | None = None
    carriage_acceleration_m_s2: Positive | None = None

    @property
    def local_gravity(self) -> float | None:
        if self.gravity_m_s2 is None and self.latitude_deg is not None:
            return ittc.gravity(self.latitude_deg)
        return self.gravity_m_s2


class HullComponent(TomlTable):
    """A hull or strut with a Reynolds number of its own."""

    wetted_area_m2: Positive
    length_m: Positive
    one_plus_k: FormFactor = 1.0
    running: list[Annotated[list[Positive], Field(min_length=3, max_length=3)]] = Field(default_factory=list)
    """Rows of speed, wetted area and length."""


class Appendage(TomlTable):
    wetted_area_m2: Positive
    length_m: Positive
    one_plus_k: FormFactor = 1.0
    fitted: bool = True
    lifting: bool | None = None
    """By default, true on a hydrofoil."""


class Model(TomlTable):
    id: str | None = None
    craft: Craft | None = None
    material: str | None = None
    loading: str | None = None
    turbulence_stimulation: str | None = None
    scale: Positive | None = None
    length_pp_m: Positive | None = None
    length_wl_m: Positive | None = None
    length_os_m: Positive | None = None
    breadth_m: Positive | None = None
    draught_m: Positive | None = None
    depth_m: Positive | None = None
    hull_spacing_m: Positive | None = None
    chine_breadth_m: Positive | None = None
    deadrise_deg: Annotated[float, Field(ge=0, le=60)] | None = None
    volume_m3: Positive | None = None
    mass_kg: Positive | None = None
    block_coefficient: Annotated[float, Field(gt=0, le=1)] | None = None
    wetted_area_m2: Positive | None = None
    appendages_in_area: bool | None = None
    wetted_area_method: str | None = None
    waterplane_area_m2: Positive | None = None
    max_section_area_m2: Positive | None = None
    gauge_fore_x_m: float | None = None
    gauge_aft_x_m: float | None = None
    lcg_m: float | None = None
    vcg_m: float | None = None
    static_trim_deg: float | None = None
    transom_dries: bool = False
    tow_method: str | None = None
    tow_point_x_m: float | None = None
    tow_point_z_m: float | None = None
    dynamometer: Literal["horizontal", "tow_line", "model_fixed"] = "horizontal"
    tow_angle_deg: Annotated[float, Field(gt=-90, lt=90)] | None = None
    thrust_x_m: float | None = None
    thrust_z_m: float | None = None
    thrust_angle_deg: Angle | None = None
    frontal_area_m2: NotNegative | None = None
    air_drag_coefficient: NotNegative | None = None
    air_centre_z_m: float | None = None
    appendage_centre_z_m: float | None = None
    cushion_air: Literal["fans_on_model", "hose"] | None = None
    station_x_m: Positive | None = None
    components: dict[str, HullComponent] = Field(default_factory=dict)
    appendages: dict[str, Appendage] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _gauges_in_order(self) -> "Model":
        fore, aft = self.gauge_fore_x_m, self.gauge_aft_x_m
        if fore is not None and aft is not None and fore <= aft:
            raise ValueError("gauge_fore_x_m must exceed gauge_aft_x_m: both count forward from the aft perpendicular")
        return self

    @property
    def fitted_appendages(self) -> list[Appendage]:
        return [appendage for appendage in self.appendages.values() if appendage.fitted]

    def length(self, wanted: Length) -> tuple[float, Length] | None:
        """Return the `wanted` length and its name. If it is missing, use the next one in the order os, wl, pp."""
        if wanted == "os" and self.length_os_m:
            return self.length_os_m, "os"
        if wanted != "pp" and self.length_wl_m:
            return self.length_wl_m, "wl"
        return (self.length_pp_m, "pp") if self.length_pp_m else None


class Analysis(TomlTable):
    friction_line: Literal["ittc57", "schoenherr"] = "ittc57"
    one_plus_k: Annotated[float | Literal["prohaska"] | None, PlainValidator(_form_factor)] = None
    prohaska_froude: list[NotNegative] = Field(default=[0.1, 0.2], min_length=2, max_length=2)
    froude_length: Length = "wl"
    reynolds_length: Length = "os"
    blockage: Literal["none", "schuster", "tamura", "scott"] = "none"
    scott_k1: Annotated[float | list[list[float]] | None, PlainValidator(_scott_k1)] = None
    reference_temperature_c: Temperature | None = None
    speed: Literal["carriage", "through_water", "less_current"] = "carriage"
    tare: str | None = None
    in_air: str | None = None
    air_survey: str | None = None
    air_left_out: str | None = None
    bare_hull: str | None = None
    appendage_scaling: Literal["separate", "form_factor"] = "separate"
    extra_lift_n: float = 0.0
    extra_moment_n_m: float = 0.0
    lcg_conditions: list[str] = Field(default_factory=list)
    wanted_lcg_m: float | None = None
    geosims: list[str] = Field(default_factory=list)
    hull: str | None = None
    granville_shift: Literal["printed", "exact"] = "printed"

    @model_validator(mode="after")
    def _range_rises(self) -> "Analysis":
        if self.prohaska_froude[0] >= self.prohaska_froude[1]:
            raise ValueError("prohaska_froude must be [lowest, highest]")
        return self


# The keys of [model] that [ship] may give at its own size, and the power of the scale in each.
SHIP_PARTICULARS = {
    **dict.fromkeys(("length_pp_m", "length_wl_m", "length_os_m", "breadth_m", "draught_m", "lcg_m", "vcg_m"), 1),
    **dict.fromkeys(("wetted_area_m2", "waterplane_area_m2", "max_section_area_m2"), 2),
    "volume_m3": 3,
}


class Ship(WaterTable):
    water_temperature_c: Temperature | None = 15.0
    roughness_m: Annotated[float, Field(ge=0, le=0.05)] = 150e-6
    roughness_allowance: Annotated[float, Field(ge=-0.01, le=0.01)] | None = None
    correlation_allowance: Annotated[float, Field(ge=-0.01, le=0.01)] | None = None
    frontal_area_m2: NotNegative | None = None
    air_drag_coefficient: NotNegative = 0.8
    bilge_keel_area_m2: NotNegative = 0.0
    appendage_coefficient: Annotated[float, Field(ge=0, le=0.1)] | None = None
    alpha: Annotated[float, Field(gt=0, le=2)] | None = None
    mass_kg: Positive | None = None
    length_pp_m: Positive | None = None
    length_wl_m: Positive | None = None
    length_os_m: Positive | None = None
    breadth_m: Positive | None = None
    draught_m: Positive | None = None
    volume_m3: Positive | None = None
    wetted_area_m2: Positive | None = None
    waterplane_area_m2: Positive | None = None
    max_section_area_m2: Positive | None = None
    lcg_m: float | None = None
    vcg_m: float | None = None


class Sea(TomlTable):
    """A sea state at the ship's scale. Without a spectrum or a peak factor, it takes that of [waves]."""

    height_m: Annotated[float, Field(gt=0, le=30)]
    period_s: Annotated[float, Field(ge=1, le=30)]
    spectrum: Spectrum | None = None
    peak_factor: PeakFactor | None = None


MAIN_SEA = "main"
"""The name of the sea that sea_height_m and sea_period_s describe."""


class WaveSettings(TomlTable):
    heading: Literal["head", "following"] = "head"
    probe: Literal["carriage", "tank"] = "carriage"
    towing: Literal["constant_speed", "constant_force"] = "constant_speed"
    regular: bool | None = None
    tow_force_n: Positive | None = None
    wetted_area_m2: Positive | None = None
    sea_height_m: Positive | None = None
    sea_period_s: Positive | None = None
    spectrum: Spectrum = "ittc"
    peak_factor: PeakFactor = 3.3
    seas: dict[str, Sea] = Field(default_factory=dict)
    propulsive_efficiency: Annotated[float, Field(gt=0, le=1.2)] | None = None

    @model_validator(mode="after")
    def _seas_are_clear(self) -> "WaveSettings":
        if MAIN_SEA in self.seas and (self.sea_height_m or self.sea_period_s):
            raise ValueError(f"'{MAIN_SEA}' is the name of the sea of sea_height_m. Give the other sea another name")
        for name, sea in self.seas.items():
            if sea.peak_factor and (sea.spectrum or self.spectrum) != "jonswap":
                raise ValueError(f"the sea '{name}' has a peak factor, which only JONSWAP uses. Choose that spectrum")
        return self

    @property
    def all_seas(self) -> dict[str, Sea]:
        """Every sea by its name, with its spectrum filled in. Only those of JONSWAP have a peak factor."""
        height, period, seas = self.sea_height_m, self.sea_period_s, {}
        main = {MAIN_SEA: Sea.model_construct(height_m=height, period_s=period)} if height and period else {}
        for name, sea in (main | self.seas).items():
            spectrum = sea.spectrum or self.spectrum
            peak_factor = (sea.peak_factor or self.peak_factor) if spectrum == "jonswap" else None
            seas[name] = sea.model_copy(update={"spectrum": spectrum, "peak_factor": peak_factor})
        return seas


class Captive(TomlTable):
    mode: Literal["fixed", "free_to_heave", "fixed_trim"] = "fixed"
    lift_zero: Literal["in_air", "floating"] = "in_air"
    balance_x_m: float | None = None
    balance_z_m: float | None = None
    control_x_m: float | None = None
    at_ship_load: bool = False


class Propeller(TomlTable):
    id: str | None = None
    material: str | None = None
    diameter_m: Positive | None = None
    blades: Annotated[int, Field(ge=1, le=20)] | None = None
    pitch_ratio: Positive | None = None
    area_ratio: Positive | None = None
    hub_diameter_m: Positive | None = None
    chord_m: Positive | None = None
    thickness_m: Positive | None = None
    roughness_m: Positive = 30e-6
    behind_rudder: bool = True
    open_water: str | None = None
    open_water_rev_s: Positive | None = None
    blade_reynolds: Positive | None = None
    wake_deduction: Literal["baseline", "own"] = "baseline"


def _no_percentage(value: Any) -> Any:
    if type(value) in (int, float) and 5 <= value <= 100:
        raise ValueError(f"this should be a share, such as {value / 100:g} for {value:g}%")
    return value


class PredictionSettings(TomlTable):
    speeds_knots: list[Annotated[float, Field(gt=0, le=200)]] = Field(default_factory=list, max_length=200)
    propulsive_efficiency: Annotated[float, Field(ge=0.05, le=1.2), BeforeValidator(_no_percentage)] | None = None
    shaft_efficiency: Annotated[float, Field(ge=0.5, le=1), BeforeValidator(_no_percentage)] | None = None
    sea_margin_percent: Annotated[float, Field(ge=0, le=200)] | None = None
    engine_power_kw: Annotated[float, Field(gt=0, le=1e6)] | None = None
    power_correlation: Annotated[float, Field(ge=0.5, le=1.5)] = 1.0
    rate_correlation: Annotated[float, Field(ge=0.5, le=1.5)] = 1.0
    compressor_power_kw: Annotated[float, Field(ge=0, le=1e6)] | None = None


class AsBuilt(TomlTable):
    """What was measured on the model, to compare with its drawing."""

    length_pp_m: Positive | None = None
    breadth_m: Positive | None = None
    depth_m: Positive | None = None
    hull_spacing_m: Positive | None = None
    openings_error_mm: float | None = None
    finish_grit: Positive | None = None
    mass_kg: Positive | None = None
    draught_fore_m: Positive | None = None
    draught_aft_m: Positive | None = None
    draught_port_m: Positive | None = None
    draught_stbd_m: Positive | None = None
    misalignment_mm: float | None = None
    soak_h: NotNegative | None = None
    appendage_shape_error_mm: float | None = None
    appendage_position_error_mm: float | None = None
    propeller_diameter_m: Positive | None = None
    propeller_pitch_ratio: Positive | None = None
    propeller_chord_m: Positive | None = None
    propeller_thickness_m: Positive | None = None
    boss_gap_mm: NotNegative | None = None
    clearance_error_mm: float | None = None
    axial_play_mm: NotNegative | None = None
    stimulator: Literal["studs", "hama", "wire", "sand", "none"] | None = None
    stimulator_x_m: NotNegative | None = None
    stud_diameter_mm: Positive | None = None
    stud_height_mm: Positive | None = None
    stud_spacing_mm: Positive | None = None
    wire_diameter_mm: Positive | None = None
    sand_width_mm: Positive | None = None
    sand_grain_mm: Positive | None = None
    hama_thickness_mm: Positive | None = None
    hama_width_mm: Positive | None = None
    knuckle_radius_mm: NotNegative | None = None
    spray_rail_radius_mm: NotNegative | None = None
    chine_radius_mm: NotNegative | None = None
    transom_radius_mm: NotNegative | None = None


class Targets(TomlTable):
    wait_s: NotNegative | None = None
    run_percent: Positive = 0.5
    curve_percent: Positive = 1.0


class Uncertainty(TomlTable):
    """95% half-widths that neither the record nor the calibrations can show."""

    displacement_percent: Annotated[float, Field(ge=0, le=50)] | None = None
    speed_percent: Annotated[float, Field(ge=0, le=50)] | None = None
    resistance_n: NotNegative | None = None
    scatter_percent: Annotated[float, Field(ge=0, le=50)] | None = None
    temperature_c: Annotated[float, Field(ge=0, le=20)] | None = None
    wetted_percent: Annotated[float, Field(ge=0, le=50)] | None = None
    one_plus_k: Annotated[float, Field(ge=0, le=0.5)] | None = None
    propulsive_efficiency: Annotated[float, Field(ge=0, le=0.3)] | None = None


class Report(TomlTable):
    lab: str = ""
    logo: str = ""
    client: str = ""
    reference: str = ""
    author: str = ""
    approver: str = ""
    remarks: str = ""
    signal_conditioning: str = ""
    word_template: str = ""
