"""The symbols of a report: what they mean, and where they stand in a text, so that a writer can set them as such."""
# ruff: noqa: RUF001

import re
from typing import Literal, NamedTuple

from daq_app.report.text.quantities import QUANTITIES

# Those of the formulas and sentences. The table of quantities has the rest.
_OTHERS = {
    "A_V": "Frontal area above the water",
    "a": "Wave amplitude, or a constant of a fitted line",
    "B": "Breadth",
    "b": "Width of the tank, or a constant of a fitted line",
    "C_B": "Block coefficient",
    "C_D": "Air drag coefficient",
    "C_M": "Momentum drag coefficient",
    "C_MS": "Momentum drag coefficient of the ship",
    "C_N": "Correlation factor for the propeller rate",
    "C_P": "Correlation factor for the power",
    "D": "Propeller diameter, or drag in a captive test",
    "D_S": "Diameter of the ship's propeller",
    "E": "Spectrum of the sea",
    "g": "Acceleration of gravity",
    "H_s": "Significant wave height",
    "h": "Depth of the water",
    "J_S": "Advance ratio of the ship's propeller",
    "J_T": "Advance ratio by thrust identity",
    "K_QS": "Torque coefficient of the ship's propeller",
    "K_TS": "Thrust coefficient of the ship's propeller",
    "k": "Form factor less 1",
    "k_s": "Roughness of the ship's hull",
    "L": "Length",
    "L_PP": "Length between perpendiculars",
    "L_WL": "Length on the waterline",
    "m": "Largest section of the model, divided by the tank's",
    "N": "Number of propellers",
    "n": "Propeller rate of the model",
    "n_S": "Propeller rate of the ship",
    "n_T": "Propeller rate on trial",
    "P_AW": "Added power in waves",
    "Q": "Propeller torque, or the cushion's air flow",
    "R_AW": "Added resistance in waves",
    "R_AWS": "Added resistance of the ship in waves",
    "R_C": "Resistance of the model at the temperature of the propulsion test",
    "R_F": "Frictional resistance",
    "R_T": "Total resistance of the model",
    "R_TW": "Mean resistance of the model in waves",
    "R_V": "Viscous resistance",
    "S": "Wetted area",
    "S_0": "Wetted area at rest",
    "S_BK": "Area of the bilge keels",
    "S_S": "Wetted area of the ship",
    "T": "Thrust",
    "T_1": "Mean wave period",
    "V": "Speed of the model",
    "V_A": "Speed of the air at the model",
    "W": "Weight",
    "w_S": "Wake fraction of the ship",
    "α": "Friction, divided by the baseline's",
    "α_S": "Friction of the ship, divided by the baseline's",
    "γ": "Peak factor of JONSWAP",
    "η_S": "Shaft efficiency",
    "θ": "Trim",
    "λ": "Scale",
    "λ_W": "Wave length",
    "ρ_A": "Density of the air",
    "ρ_S": "Density of the sea water",
    "ω": "Wave frequency",
    "ω_p": "Peak frequency of the sea",
}
_OF_QUANTITIES = {
    symbol: quantity.report_label
    for quantity in QUANTITIES.values()
    if re.fullmatch(r"\w{1,2}(_\w+)?", symbol := quantity.symbol or quantity.after_label) and symbol.isprintable()
}
MEANINGS = _OF_QUANTITIES | _OTHERS | {"V_S": "Speed of the ship"}

_WITH_SUBSCRIPT = re.compile(r"(?<![\w.])([^\W\d_]{1,2})_([A-Za-z0-9]{1,4})(?!\.?\w)")
_GREEK = {
    "alpha": "α",
    "eta": "η",
    "gamma": "γ",
    "lambda": "λ",
    "nu": "ν",
    "omega": "ω",
    "rho": "ρ",
    "theta": "θ",
    "Delta C": "ΔC",
}


class Span(NamedTuple):
    text: str
    style: Literal["plain", "symbol", "subscript"]


def spans(text: str) -> list[Span]:
    """Split a text at its symbols. Only towdaq's own count, so a name such as air_on stays as it is."""
    parts, start = [], 0
    for match in _WITH_SUBSCRIPT.finditer(text):
        if match[0] in MEANINGS:
            parts += [Span(text[start : match.start()], "plain"), Span(match[1], "symbol"), Span(match[2], "subscript")]
            start = match.end()
    return [part for part in (*parts, Span(text[start:], "plain")) if part.text]


def symbols_of_formula(math: str) -> set[str]:
    """Return the symbols with a meaning that a formula in Typst's notation holds."""
    plain = re.sub(rf"\b({'|'.join(_GREEK)})(?![a-z])", lambda match: _GREEK[match[1]], math.replace('"', ""))
    return set(re.findall(r"\w+", plain)) & MEANINGS.keys()
