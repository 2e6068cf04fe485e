"""The inputs of a condition's formulas. Its sheet shows only those that a formula uses."""

import math

from daq_app.analysis.point.steps.calculation import sea_of
from daq_app.analysis.prediction.power import PowerChain
from daq_app.config.campaign import Condition
from daq_app.config.filled_model import appendage_area
from daq_app.config.sections import Appendage, HullComponent, Ship
from daq_app.ittc.ship import AIR_DENSITY_KG_M3
from daq_app.report.export.workbook.rows import Row
from daq_app.report.text.quantity import DisplayUnit, Quantity

Parts = dict[str, tuple[str, Appendage | HullComponent]]
"""By the name that the formulas use, a part's name for people and its sizes."""


def components_of(condition: Condition) -> Parts:
    return {f"component{n}": named for n, named in enumerate(condition.model.components.items())}


def appendages_of(condition: Condition, fitted: bool) -> Parts:
    numbered = enumerate(condition.model.appendages.items())
    return {f"appendage{n}": (name, part) for n, (name, part) in numbered if part.fitted == fitted}


class Inputs(Row):
    def fixed(self, key: str, label: str, unit: str, value: float | None) -> None:
        """Add a number that is not offered for change, because towdaq's other numbers rest on it."""
        self.number(key, value, Quantity(key, label, "", DisplayUnit(unit), 0))

    def given(self, key: str, label: str, unit: str, value: float | None) -> None:
        self.fixed(key, label, unit, value)
        if key in self.cells:
            self.cells[key].is_input = True

    def derived(self, key: str, label: str, unit: str, text: str) -> None:
        self.step(key, text, Quantity(key, label, "", DisplayUnit(unit), 0))

    def add_model(self, condition: Condition, one_plus_k: float | None) -> None:
        model, tank, k1 = condition.model, condition.tank, condition.analysis.scott_k1
        self.given("scale", "Scale", "", model.scale)
        self.given("one_plus_k", "Form factor 1+k", "", one_plus_k)
        self.given("length_pp", "Model's length between perpendiculars", "m", model.length_pp_m)
        self.given("length_wl", "Model's length on the waterline", "m", model.length_wl_m)
        self.given("length_os", "Model's overall submerged length", "m", model.length_os_m)
        self.given("breadth", "Model's breadth", "m", model.breadth_m)
        self.given("volume", "Model's displaced volume", "m³", model.volume_m3)
        self.given("section", "Area of the model's largest section", "m²", model.max_section_area_m2)
        self.given("area", "Model's wetted area at rest", "m²", model.wetted_area_m2)
        parts = components_of(condition) | appendages_of(condition, True) | appendages_of(condition, False)
        for key, (name, part) in parts.items():
            if not (isinstance(part, HullComponent) and part.running):
                self.given(f"{key}_area", f"{name}: wetted area at the model's scale", "m²", part.wetted_area_m2)
                self.given(f"{key}_length", f"{name}: length at the model's scale", "m", part.length_m)
            self.given(f"{key}_k", f"{name}: form factor 1+k", "", part.one_plus_k)
        self._add_hull_area(condition)
        self.given("frontal_area", "Model's frontal area", "m²", model.frontal_area_m2)
        self.given("air_cd", "Model's air drag coefficient", "", model.air_drag_coefficient)
        self.fixed("air_density", "Density of the air", "kg/m³", AIR_DENSITY_KG_M3)
        self.given("gravity", "Acceleration of gravity", "m/s²", tank.local_gravity)
        self.given("width", "Width of the tank", "m", tank.width_m)
        self.given("depth", "Depth of the tank", "m", tank.depth_m)
        self.given("scott_k1", "Scott's K1", "", None if isinstance(k1, list) else k1)
        self.given("water_density_kg_m3", "Density of the tank's water", "kg/m³", tank.water_density_kg_m3)
        self.given("water_viscosity_m2_s", "Viscosity of the tank's water", "m²/s", tank.water_viscosity_m2_s)
        if condition.ship:
            self._add_ship(condition.ship)

    def _add_hull_area(self, condition: Condition) -> None:
        label, hull = "Model's wetted area without the appendages", condition.hull_area_m2
        typed = condition.model.wetted_area_m2
        if not (hull and typed) or hull == typed:
            return
        if not condition.analysis.bare_hull and math.isclose(hull, typed - appendage_area(condition.model)):
            areas = (f"{key}_area" for key in appendages_of(condition, True))
            self.derived("hull_area", label, "m²", " - ".join(["area", *areas]))
        else:
            self.given("hull_area", label, "m²", hull)

    def _add_ship(self, ship: Ship) -> None:
        sea = sea_of(ship)
        self.given("sea_density", "Density of the sea water", "kg/m³", sea.density_kg_m3)
        self.given("sea_viscosity", "Viscosity of the sea water", "m²/s", sea.viscosity_m2_s)
        self.derived("ship_area", "Ship's wetted area at rest", "m²", "area * scale**2")
        self.given("keel_area", "Area of the ship's bilge keels", "m²", ship.bilge_keel_area_m2)
        hull = "(hull_area * scale**2)" if "hull_area" in self else "ship_area"
        self.derived("keel_factor", "Factor on friction for the bilge keels", "", f"1 + keel_area / {hull}")
        self.given("roughness", "Roughness of the ship's hull", "µm", 1e6 * ship.roughness_m)
        self.given("given_roughness", "Roughness allowance ΔC_F", "", ship.roughness_allowance)
        self.given("given_ca", "Correlation allowance C_A", "", ship.correlation_allowance)
        self.given("ship_frontal_area", "Ship's frontal area", "m²", ship.frontal_area_m2)
        if ship.frontal_area_m2 is None:
            self.derived("ship_frontal_area", "Ship's frontal area", "m²", "frontal_area * scale**2")
        self.given("ship_air_cd", "Ship's air drag coefficient", "", ship.air_drag_coefficient)
        self.given("given_capp", "Ship's appendage resistance coefficient", "", ship.appendage_coefficient)
        self.given("given_alpha", "Ship's friction, divided by the baseline's", "", ship.alpha)

    def add_power(self, chain: PowerChain) -> None:
        settings = chain.condition.prediction
        if chain.test:
            self._add_propeller(chain)
        self.given("stated_efficiency", "Propulsive efficiency η_D, as stated", "", settings.propulsive_efficiency)
        self.given("power_factor", "Correlation factor for power", "", settings.power_correlation)
        self.given("rate_factor", "Correlation factor for rate", "", settings.rate_correlation)
        self.given("shaft_efficiency", "Shaft efficiency", "", settings.shaft_efficiency)
        self.given("sea_margin", "Sea margin", "%", settings.sea_margin_percent)
        self.given("engine_power", "Brake power of the engines", "kW", settings.engine_power_kw)

    def _add_propeller(self, chain: PowerChain) -> None:
        assert chain.test
        driven, curves = chain.test.condition, chain.test.open_water.curves
        assert driven.ship

        def shared(key: str, label: str, unit: str, value: float | None) -> str:
            """Return the hull's input, unless the self-propulsion test has a value of its own."""
            if key not in self.cells or self.cells[key].value != value:
                key = f"driven_{key}"
                self.fixed(key, label, unit, value)
            return key

        scale = shared("scale", "Scale of the propeller", "", driven.model.scale)
        shared("sea_density", "Density of the water at the propeller", "kg/m³", sea_of(driven.ship).density_kg_m3)
        self.fixed("propellers", "Number of propellers", "", chain.test.propellers)
        self.fixed("model_diameter", "Diameter of the model's propeller", "m", driven.propeller.diameter_m)
        self.derived("diameter", "Diameter of the ship's propeller", "m", f"model_diameter * {scale}")
        for key, symbol, terms in (("kt", "K_T", curves.kt_terms), ("kq", "K_Q", curves.kq_terms)):
            for power, term in enumerate(terms):
                which = ("constant", "factor on J", "factor on J²", "factor on J³", "factor on J⁴")[power]
                self.fixed(f"{key}{power}", f"{symbol} in open water, fitted by towdaq: {which}", "", term)
        self.fixed("lowest_advance", "Lowest J of the open-water test", "", curves.advance_range[0])
        self.fixed("highest_advance", "Highest J of the open-water test", "", curves.advance_range[1])
