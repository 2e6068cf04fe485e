"""The report's account of how its numbers were made. Only what was used is told."""

from collections.abc import Collection, Iterator, Sequence

from daq_app.analysis.campaign.analyse import CampaignResult
from daq_app.config.campaign import Condition
from daq_app.ittc.propulsion import RUDDER_WAKE
from daq_app.report.pdf.document import Block, formula, heading, paragraph

EXTRAPOLATED = ("tow", "captive")
FRICTION_LINES = {
    "ittc57": ("ITTC-57", 'C_F = 0.075 / (log_10 "Re" - 2)^2'),
    "schoenherr": ("Schoenherr", '0.242 / sqrt(C_F) = log_10 ("Re" C_F)'),
}
_BLOCKAGE = {
    "schuster": '(Delta V) / V = m / (1 - m - "Fr"_h^2) + (1 - R_V / R_T) 2 / 3 "Fr"_h^10',
    "tamura": '(Delta V) / V = 0.67 m (L / b)^0.75 1 / (1 - "Fr"_h^2)',
    "scott": "(Delta V) / V = (K_1 nabla + K_2 B L^2) / (b h)^1.5",
}

_OF_A_KIND = {
    "waves": (
        ("Added resistance (H4.7.3)", 'R_"AWS" = (R_"TW" - R_T - r R_F) lambda^3 rho_S / rho + r R_"FS"'),
        ("Its mean in a sea state", 'overline(R)_"AW" = 2 integral R_"AW" / a^2 E(omega) dif omega'),
    ),
    "captive": (
        ("Balance of forces (H4.6)", "T cos(theta + epsilon) = D quad Z + T sin(theta + epsilon) = W"),
        ("Balance of moments", "M + T (x_T sin epsilon - z_T cos epsilon) = 0"),
    ),
    "plate": (
        (
            "Granville's roughness function (F5.3)",
            "Delta U^+ = 1 / s_0 - 1 / s - 19.7 (s_0 - s) - (s Delta U^(+ prime)) / kappa quad s = sqrt(C_F / 2)",
        ),
    ),
    "self_propulsion": (
        ("Tow force (F6.4.2)", 'F_D = 1 / 2 rho S V^2 [(1 + k) (C_F - C_"FS") - Delta C_F]'),
        ("Thrust deduction and wake", "t = (T + F_D - R_C) / T quad w = 1 - (J_T n D) / V"),
        ("Delivered power", 'P_D = 2 pi rho_S D_S^5 n_S^3 K_"QS" / eta_R'),
    ),
}

_WINDOWS = (
    "Each point is the mean over a window of steady speed, less the zero at rest before the tow. The window begins "
    "once resistance and sinkage have settled, ends before they feel the braking, and holds whole cycles of the "
    "start-up oscillation where that could move the mean. Windows and zeros that a reviewer chose are in the run log. "
    "Sinkage is positive down, at midships; trim is positive bow up. Both are changes from rest."
)
_MEANS = "Some points were imported as mean values, so their windows, zeros and scatter are not known."
_UNCERTAINTY = (
    "The ± of a point covers its record (allowing for correlated samples), its zero and its calibrations. The budget "
    "adds ballast, temperature and the scatter between repeats where they are known, in the manner of ITTC "
    "7.5-02-02-02. Sources add in squares. The coverage factor is 2, or Student's t where a few repeats dominate. "
    "The ship's results carry the model's uncertainty alone, not that of the method of extrapolation."
)
_FAIRING = (
    "Before fairing, each point is brought to one temperature by keeping its residuary coefficient. R/V², sinkage and "
    "trim are then faired by a Gaussian process with a Matérn 5/2 kernel, which follows a hump rather than smoothing "
    "it away. The band holds the scatter of the points and the budget's other sources. It cannot show a hump that "
    "lies wholly between two runs, and no curve is extrapolated."
)


def chapter(conditions: Sequence[Condition], result: CampaignResult) -> Iterator[Block]:
    yield heading("Method")
    has_windows = {point.window_s is not None for run in result.runs for point in run.points}
    yield from (paragraph(_WINDOWS if each else _MEANS) for each in sorted(has_windows, reverse=True))
    yield paragraph(_UNCERTAINTY)
    if any(curve.is_faired for curve in result.curves.values()):
        yield paragraph(_FAIRING)
    yield heading("Formulas", 2)
    yield paragraph(
        "Clauses are cited as R (ITTC 7.5-02-02-01), H (7.5-02-05-01) and F (7.5-02-02-03). Water properties follow "
        "ITTC 7.5-02-01-03 unless they are given above."
    )
    found: dict[str, set[str]] = {}
    for run in result.runs:
        own = (key for point in run.points for key, value in point.results.items() if value is not None)
        found.setdefault(run.condition, set()).update(own)
    used = dict.fromkeys(each for condition in conditions for each in _formulas(condition, found[condition.name]))
    yield from (formula(*each) for each in used)


def _formulas(condition: Condition, found: Collection[str]) -> Iterator[tuple[str, str]]:
    """`found` holds the keys of the results that its points have."""
    analysis = condition.analysis
    yield from _OF_A_KIND.get(condition.kind, ())
    if condition.kind == "plate":
        shift = "(kappa Delta U^+) / (ln 10)"
        if analysis.granville_shift == "exact" and "resistance_n" in found:
            shift = '[log_10 ("Re" C_F) - 0.242 / sqrt(C_F)]_"plate"'
        yield "The ship's line (F5.3)", f'0.242 / sqrt(C_"FS") = log_10 ("Re" C_"FS") - {shift}'
    if condition.kind == "self_propulsion":
        fixed = f"(t + {RUDDER_WAKE:g})" if condition.propeller.behind_rudder else "t"
        viscous = '((1 + k) C_"FS" + Delta C_F) / ((1 + k) C_F)'
        yield "The ship's wake (F6.6.2)", f"w_S = {fixed} + [w - {fixed}] {viscous}"
    if condition.kind not in EXTRAPOLATED:
        return
    yield "Froude and Reynolds numbers (R2.1)", '"Fr" = V / sqrt(g L) quad "Re" = (V L) / nu'
    yield "Total resistance coefficient (R2.1)", "C_T = R_T / (1 / 2 rho V^2 S)"
    name, line = FRICTION_LINES[analysis.friction_line]
    yield f"The {name} friction line", line
    if analysis.blockage != "none":
        yield f"Blockage by {analysis.blockage.capitalize()} (R3.6.3)", _BLOCKAGE[analysis.blockage]
    if analysis.one_plus_k == "prohaska":
        yield "Prohaska's form factor (R3.6.2)", 'C_T / C_F = (1 + k) + c "Fr"^4 / C_F'
    if condition.baseline:
        yield "Friction reduction (F4.6)", 'alpha = 1 - (C_"T,B" - C_T) / ((1 + k) C_F)'
    yield from _model_and_ship(condition, found)
    if "lcg_shift_m" in found:
        yield "LCG shift (H3.1.2)", "Delta x = - (Delta M) / ((W - Delta Z) cos theta)"


def _model_and_ship(condition: Condition, found: Collection[str]) -> Iterator[tuple[str, str]]:
    analysis, model, is_fast = condition.analysis, condition.model, condition.method == "high_speed"
    has_air = not analysis.air_left_out and bool(analysis.in_air or model.frontal_area_m2)
    has_appendages = "capp" in found or (analysis.appendage_scaling == "separate" and bool(model.appendages))
    has_momentum = "momentum_drag_n" in found or (condition.kind == "captive" and bool(model.cushion_air))
    if has_air:
        yield "Air drag, taken from C_R and added for the ship (H2.1)", 'C_"AA" = (rho_A V_A^2 A_V C_D) / (rho V^2 S_0)'
    if model.appendages or model.components:
        yield "A part at its own Reynolds number (H4.2, H4.3)", 'C_i = (1 + k_i) C_F ("Re"_i) S_i / S_0'
    if has_momentum:
        yield "Momentum drag of the cushion's air", "C_M = (rho_A Q V) / (1 / 2 rho V^2 S_0)"

    def friction(alpha: str, cf: str) -> list[str]:
        plain = "sum C_i" if model.components else f"(1 + k) {cf}{' S / S_0' * is_fast}"
        return [] if model.craft == "acv" else [f"{alpha} {plain}" if condition.baseline else plain]

    apart = {'C_"AA"': has_air, 'C_"APP"': has_appendages, "C_M": has_momentum and model.cushion_air == "fans_on_model"}
    residuary = " - ".join(["C_T", *friction("alpha", "C_F"), *(term for term, is_used in apart.items() if is_used)])
    yield f"Residuary coefficient ({'H2.1' if is_fast else 'R2.1'})", f"C_R = {residuary}"
    if not condition.ship:
        return
    allowances = " + ".join([*friction("alpha_S", 'C_"FS"'), *["Delta C_F"] * (not is_fast), "C_A"])
    keels = f'(1 + S_"BK" / S) [{allowances}]' if condition.ship.bilge_keel_area_m2 else allowances
    added = {'C_"AAS"': has_air or "ship_caa" in found, 'C_"APPS"': has_appendages or "ship_capp" in found}
    total = " + ".join(
        [keels, "C_R", *(term for term, is_used in (added | {'C_"MS"': has_momentum}).items() if is_used)]
    )
    yield "The ship (H3.6.2)" if is_fast else "The ship, by the 1978 method (F4.8)", f'C_"TS" = {total}'
    if not is_fast:
        yield "Roughness allowance", 'Delta C_F = 0.044 [(k_s / L)^(1 \\/ 3) - 10 "Re"^(-1 \\/ 3)] + 0.000125'
        if condition.ship.correlation_allowance is None:
            yield "Correlation allowance", 'C_A = (5.68 - 0.6 log_10 "Re") 10^(-3)'
    if "ship_caa" in found and not has_air:
        yield "Air resistance", 'C_"AAS" = C_D (rho_A A_V) / (rho S)'
    yield "Ship speed and effective power", 'V_S = V sqrt(lambda) quad P_E = 1 / 2 rho_S V_S^3 S_S C_"TS"'
