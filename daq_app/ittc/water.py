"""Properties of water at atmospheric pressure, and local gravity."""

import math
from dataclasses import dataclass
from functools import lru_cache

STANDARD_SALINITY_G_KG = 35.16504


@dataclass(frozen=True)
class Water:
    density_kg_m3: float
    viscosity_m2_s: float


def fresh_water(temperature_c: float) -> Water:
    """Return the properties of fresh water from 0 to 40 °C, as in ITTC 7.5-02-01-03."""
    return sea_water(temperature_c, salinity_g_kg=0.0)


@lru_cache(maxsize=64)
def sea_water(temperature_c: float, salinity_g_kg: float = STANDARD_SALINITY_G_KG) -> Water:
    """Return the properties of sea water from 0 to 40 °C, as in ITTC 7.5-02-01-03."""
    t = temperature_c
    if not 0 <= t <= 40:
        raise ValueError(f"water properties are known from 0 to 40 °C, not at {t:g} °C")
    # Tanaka 2001 for fresh water, and a quartic through the ITTC table for standard sea water.
    fresh = 999.974950 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))
    standard = 1028.1594 - 0.057329504 * t - 6.2486958e-3 * t**2 + 4.0732985e-5 * t**3 - 1.8061736e-7 * t**4
    density = fresh + (standard - fresh) * salinity_g_kg / STANDARD_SALINITY_G_KG
    # IAPWS at 0.1 MPa, then Sharqawy 2010 for the salt.
    x = (t + 273.15) / 300
    dynamic = 1e-6 * (280.68 * x**-1.9 + 511.45 * x**-7.7 + 61.131 * x**-19.6 + 0.45903 * x**-40)
    salt = salinity_g_kg / 1000
    linear = 1.5409136 + 1.9981117e-2 * t - 9.5203866e-5 * t**2
    quadratic = 7.9739318 - 7.5614569e-2 * t + 4.7237011e-4 * t**2
    return Water(density, dynamic * (1 + linear * salt + quadratic * salt**2) / density)


def gravity(latitude_deg: float, height_m: float = 0.0) -> float:
    """Return WGS84 normal gravity in m/s². A surveyed value is better (R3.4.1)."""
    p = math.sin(math.radians(latitude_deg)) ** 2
    return 9.7803253359 * (1 + 0.00193185265241 * p) / math.sqrt(1 - 0.00669437999013 * p) - 3.086e-6 * height_m
