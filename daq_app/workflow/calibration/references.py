"""From what a technician enters to the quantity that it puts on the sensor."""

from dataclasses import dataclass

from daq_app import ittc
from daq_app.config.campaign import STANDARD_GRAVITY_M_S2
from daq_app.errors import InputError, suggest
from daq_app.ittc.ship import KNOT_M_S

AIR_KG_M3 = 1.2
STEEL_KG_M3 = 8000.0

MASSES_KG = {"kg": 1.0, "g": 1e-3, "lb": 0.45359237}
_COLUMNS_M = {"mmH2O": 1e-3, "inH2O": 0.0254}
# By the channel's unit, the others that a technician may use, the usual one first.
_FACTORS = {
    "N": {"N": 1.0, "lbf": 4.4482216152605, "kgf": STANDARD_GRAVITY_M_S2},
    "m": {"mm": 1e-3, "m": 1.0, "in": 0.0254, "ft": 0.3048},
    "Pa": {"Pa": 1.0, "kPa": 1e3, "mbar": 100.0, "psi": 6894.757293168},
    "m/s": {"m/s": 1.0, "knots": KNOT_M_S},
    "rev/s": {"rpm": 1 / 60, "rev/s": 1.0},
    "m3/s": {"l/s": 1e-3, "m3/s": 1.0, "l/min": 1e-3 / 60, "m3/h": 1 / 3600},
}


def units_for(unit: str) -> list[str]:
    first = {"N": list(MASSES_KG), "Pa": list(_COLUMNS_M)}.get(unit, [])
    return [*first, *_FACTORS.get(unit, [unit]), *(["°F"] if unit == "°C" else [])]


def channel_unit_for(entered_in: str) -> str:
    """Return the unit in which a channel without a role is kept, if its references are entered in `entered_in`."""
    if entered_in == "g":
        # It may be an acceleration or a mass, and a channel that is kept in g is right for both.
        return entered_in
    return next((unit for unit in (*_FACTORS, "°C") if entered_in in units_for(unit)), entered_in)


def needs_gravity(entered_in: str) -> bool:
    return entered_in in MASSES_KG | _COLUMNS_M


@dataclass(frozen=True)
class Reference:
    unit: str
    """The channel's unit."""
    entered_in: str
    gravity_m_s2: float | None = None
    weight_density_kg_m3: float = STEEL_KG_M3
    column_temperature_c: float = 20.0

    def __post_init__(self) -> None:
        if self.entered_in not in units_for(self.unit):
            raise InputError(
                f"Unit '{self.entered_in}' cannot be used for this sensor. {suggest('', units_for(self.unit))}"
            )
        if self.needs_gravity and self.gravity_m_s2 is None:
            raise InputError(
                f"A reference in {self.entered_in} needs the local gravity (R3.4.1). "
                "Give tank.gravity_m_s2 or tank.latitude_deg in campaign.toml."
            )

    @property
    def is_mass(self) -> bool:
        return self.unit == "N" and self.entered_in in MASSES_KG

    @property
    def needs_gravity(self) -> bool:
        return self.entered_in != self.unit and needs_gravity(self.entered_in)

    @property
    def factor(self) -> float:
        gravity = self.gravity_m_s2 or 0.0
        if self.is_mass:
            return MASSES_KG[self.entered_in] * gravity * (1 - AIR_KG_M3 / self.weight_density_kg_m3)
        if self.needs_gravity:
            water = ittc.fresh_water(self.column_temperature_c).density_kg_m3
            return _COLUMNS_M[self.entered_in] * gravity * (water - AIR_KG_M3)
        return 1 / 1.8 if self.entered_in == "°F" else _FACTORS.get(self.unit, {}).get(self.entered_in, 1.0)

    @property
    def _origin(self) -> float:
        return 32.0 if self.entered_in == "°F" else 0.0

    def value(self, entered: float) -> float:
        return (entered - self._origin) * self.factor

    def entry(self, value: float) -> float:
        return value / self.factor + self._origin

    def describe(self) -> str:
        if self.is_mass:
            return f"Masses of {self.weight_density_kg_m3:g} kg/m³ in air, at g = {self.gravity_m_s2:.5f} m/s²"
        if self.needs_gravity:
            return f"A water column at {self.column_temperature_c:g} °C and g = {self.gravity_m_s2:.5f} m/s²"
        return f"Against a reference, in {self.entered_in}"
