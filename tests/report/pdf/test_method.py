"""The report prints the formulas and the terms that were computed, and no others."""

import pytest

from daq_app.analysis.prediction.predict import predict
from daq_app.report.chapters import method
from daq_app.report.document.blocks import Equation
from daq_app.workflow.results.analyse import analyse_path
from tests.support import HULL, import_means, pdf_text, towdaq

RUN = {"speed": [2.0], "resistance": [65.0]}
PLAIN_MODEL = "C_R = C_T - (1 + k) C_F"
PLAIN_SHIP = 'C_"TS" = (1 + k) C_"FS" + Delta C_F + C_A + C_R'
RUDDER = "[model.appendages.rudder]\nwetted_area_m2 = 0.1\nlength_m = 0.2\n"
WAVES = {"speed": [2.0], "resistance": [70.0], "wave_amplitude": [0.05], "wave_period": [1.5]}


def campaign(model="", analysis="", ship="", more=""):
    return HULL.replace("[analysis]", f"{model}\n[analysis]") + f"{analysis}\n[ship]\n{ship}\n{more}"


def printed(tank):
    """Each formula, with the words beside it."""
    result = analyse_path(tank)
    tested = [result.settings[name] for name in dict.fromkeys(run.condition for run in result.runs)]
    blocks = method.chapter(tested, result, predict(result))
    return {block.math: block.title for block in blocks if isinstance(block, Equation)}


@pytest.mark.parametrize(
    ("text", "model_terms", "ship_terms"),
    [
        (campaign(), "", ""),
        (campaign(more=RUDDER), ' - C_"APP"', ' + C_"APPS"'),
        (campaign(more=RUDDER + "fitted = false"), "", ' + C_"APPS"'),
        (campaign(analysis='appendage_scaling = "form_factor"', more=RUDDER), "", ""),
        (campaign(model="frontal_area_m2 = 0.5"), "", ""),
        (campaign(model="frontal_area_m2 = 0.5", ship="frontal_area_m2 = 300.0"), "", ""),
        (campaign(model="frontal_area_m2 = 0.5\nair_drag_coefficient = 0.8"), ' - C_"AA"', ' + C_"AAS"'),
        (campaign(ship="frontal_area_m2 = 300.0"), "", ' + C_"AAS"'),
        (campaign(model='craft = "ses"\ncushion_air = "fans_on_model"'), "", ""),
    ],
)
def test_only_the_terms_that_were_used_are_printed(tmp_path, text, model_terms, ship_terms):
    formulas = printed(import_means(tmp_path, RUN, campaign=text))
    assert [math for math in formulas if math.startswith(("C_R", 'C_"TS"'))] == [
        PLAIN_MODEL + model_terms,
        PLAIN_SHIP + ship_terms,
    ]
    for symbol in ('C_"AA"', 'C_"APP"', 'C_"AAS"', 'C_"APPS"', "C_M"):
        assert any(math.startswith(f"{symbol} =") for math in formulas) == (symbol in model_terms + ship_terms)


@pytest.mark.parametrize(
    ("text", "absent"),
    [
        (campaign().replace("one_plus_k = 1.2", 'one_plus_k = "prohaska"'), ("Prohaska", "Residuary", "The ship")),
        (campaign(analysis='blockage = "tamura"'), ("Blockage", "Total resistance")),
        (campaign().replace("scale = 25.0", ""), ("The ship", "Roughness", "Ship speed")),
        (campaign(ship="correlation_allowance = 4e-4"), ("Correlation",)),
    ],
)
def test_a_step_that_was_not_done_prints_no_formula(tmp_path, text, absent):
    assert [
        words for words in printed(import_means(tmp_path, RUN, campaign=text)).values() if words.startswith(absent)
    ] == []


def test_the_formulas_of_hulls_and_appendages_can_be_typeset(tmp_path):
    more = RUDDER + RUDDER.replace("rudder", "keel") + "fitted = false\n"
    more += "[model.components.hull]\nwetted_area_m2 = 7.5\nlength_m = 6.0"
    tank = import_means(tmp_path, RUN, campaign=campaign(ship="bilge_keel_area_m2 = 50.0", more=more))
    assert 'C_"TS" = (1 + S_"BK" / S) [sum C_(i S) + Delta C_F + C_A] + C_R + C_"APPS"' in printed(tank)
    towdaq("report", tank)
    assert "not fitted" in pdf_text(next(tank.rglob("*.pdf")))


def test_air_drag_from_runs_is_not_printed_as_the_formula(tmp_path):
    text = campaign(more='[conditions.design]\n[conditions.air]\nkind = "in_air"')
    import_means(tmp_path, {"speed": [2.0], "resistance": [1.0]}, "--condition", "air", campaign=text)
    formulas = printed(import_means(tmp_path, RUN, "--condition", "design"))
    assert {'C_"AA" = R_"in air" / (1 / 2 rho V^2 S_0)', 'C_"AAS" = C_"AA" rho / rho_S'} <= formulas.keys()
    assert not any("C_D" in math for math in formulas)


@pytest.mark.parametrize("area", ["", "waves.wetted_area_m2 = 8.0"])
def test_waves_print_the_scaling_that_was_used_and_no_sea_state(tmp_path, area):
    text = campaign(more=f'[conditions.calm]\n[conditions.sea]\nkind = "waves"\n{area}')
    import_means(tmp_path, RUN, "--condition", "calm", campaign=text)
    formulas = printed(import_means(tmp_path, WAVES, "--condition", "sea"))
    (scaling,) = (math for math in formulas if math.startswith('R_"AWS"'))
    assert ("R_F" in scaling) == bool(area)
    assert not any("sea state" in words for words in formulas.values())


@pytest.mark.long
def test_formulas_that_differ_name_their_conditions_and_speeds(tmp_path):
    name = "#x $y$"
    more = f'[conditions.bare]\n[conditions."{name}"]\nanalysis.in_air = "air"\n[conditions.air]\nkind = "in_air"'
    text = campaign(analysis='in_air = "none"', more=more)
    import_means(tmp_path, RUN, "--condition", "bare", campaign=text)
    import_means(tmp_path, {"speed": [2.0], "resistance": [1.0]}, "--condition", "air")
    tank = import_means(tmp_path, {"speed": [1.0, 2.0], "resistance": [15.0, 66.0]}, "--condition", name)
    formulas = printed(tank)
    assert formulas[PLAIN_MODEL] == f"Residuary coefficient (R2.1), in bare, {name} at 1 m/s"
    assert formulas[PLAIN_MODEL + ' - C_"AA"'] == f"Residuary coefficient (R2.1), in {name} at 2 m/s"
    towdaq("report", tank)
    assert f"{name} at 2 m/s" in pdf_text(next(tank.rglob("*.pdf")))
