"""The settings check each other, and the likely slip is named."""

import re

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from benchmarks.mistakes import TABLES
from daq_app.analysis.doubts.inputs import input_doubts
from daq_app.config.campaign import CampaignConfig
from daq_app.config.toml_file import TomlFile
from daq_app.errors import InputError
from tests.analysis.doubts.cases import analysed, tank_of, text_of, warnings_of
from tests.support import edit, import_means, towdaq

MASS = ("frontal_area_m2 = 400.0", "frontal_area_m2 = 400.0\nmass_kg = 24047000.0")


def doubts_of(text):
    config = CampaignConfig.parse(TomlFile(text, "campaign.toml"))
    return input_doubts(config, list(config.conditions.values()))


@pytest.mark.parametrize(
    ("name", "changes", "key", "words"),
    [
        ("ship", ("= 7.5", "= 3.75"), "model.wetted_area_m2", "One side of the hull only? It would then be 7.5."),
        ("ship", ("= 25.0", "= 0.04"), "model.scale", "The model over the ship? It would then be 25."),
        ("ship", ("= 25.0", "= 52.0", *MASS), "model.scale", "Two digits swapped? It would then be 25."),
        ("ship", ("wl_m = 6.0", "wl_m = 150"), "model.length_wl_m", "The ship's value? It would then be 6."),
        ("ship", ("fore_x_m = 5.0", "fore_x_m = 5000"), "model.gauge_fore_x_m", "Millimetres? It would then be 5."),
        ("planing", ("[ship]", "[analysis]\none_plus_k = 1.2\n[ship]"), "analysis.one_plus_k", "H3.6.3"),
    ],
)
def test_a_typing_mistake_is_a_warning_on_every_point_and_curve(tmp_path, name, changes, key, words):
    result = analysed(tmp_path, name, *changes)
    ((run,), (curve,)) = result.runs, result.curves.values()
    assert result.doubts[0].keys[0] == key
    assert {point.verdict for point in run.points} == {"look"}
    assert words in warnings_of(run)
    assert any(remark.startswith("Warning: ") and words in remark for remark in curve.remarks)


@pytest.mark.parametrize(
    ("name", "changes", "key", "slip"),
    [
        ("ship", ("volume_m3 = 1.5", "volume_m3 = 1500"), "model.volume_m3", "Litres"),
        ("ship", ("draught_m = 0.36", "draught_m = 1.181"), "model.draught_m", "Feet"),
        ("ship", ("h_m = 1.0", "h_m = 0.36", "t_m = 0.36", "t_m = 1.0"), "model.draught_m", "Swapped? Then model.d"),
        ("ship", ("= 400.0", "= 0.64"), "ship.frontal_area_m2", "The model's value"),
        ("ship", ("wl_m = 6.0", "wl_m = 150", "x_m = 5.0", "x_m = 9.0"), "model.length_wl_m", "The ship's value"),
        ("ship", ("= 7.5", "= 75.0"), "model.wetted_area_m2", "A slipped decimal point"),
        ("full_ship", ("24047000.0", "24047.0"), "ship.mass_kg", "Tonnes"),
        ("full_ship", ("lcg_m = 2.9", "lcg_m = -2.9"), "model.lcg_m", "The wrong sign"),
        ("propulsion", ("0.24", "240"), "propeller.diameter_m", "Millimetres"),
        ("waves", ("= 8.0", "= 1.6"), "waves.sea_period_s", "The model's value"),
        (
            "waves",
            ("= 8.0", "= 8.0\nseas.rough = {height_m = 3.0, period_s = 1.6}"),
            "waves.seas.rough.period_s",
            "The model's value",
        ),
        ("planing", ("0.012", "1.2"), "model.appendages.rudder.wetted_area_m2", "The ship's value"),
    ],
)
def test_one_mistake_gives_one_doubt_with_its_slip(name, changes, key, slip):
    (doubt,) = doubts_of(text_of(name, *changes))
    assert (doubt.keys[0], doubt.slip[: len(slip)]) == (key, slip)


def test_one_slip_in_several_settings_is_one_doubt():
    (gauges,) = doubts_of(text_of("ship", "fore_x_m = 5.0", "fore_x_m = 5000", "aft_x_m = 1.0", "aft_x_m = 1000"))
    assert gauges.slip == "Millimetres? Then model.gauge_fore_x_m = 5, model.gauge_aft_x_m = 1."
    (sizes,) = doubts_of(text_of("waves", "wl_m = 6.0", "wl_m = 150.0", "h_m = 1.0", "h_m = 25.0", "7.5", "4687.5"))
    assert sizes.slip.startswith("The ship's value?")
    assert set(sizes.keys) == {"model.length_wl_m", "model.breadth_m", "model.wetted_area_m2"}


@pytest.mark.parametrize("number", ["1e-19", "1e11"])
def test_absurd_sizes_are_doubted_and_break_nothing(number):
    for old in ("scale = 25.0", "length_wl_m = 6.0", "volume_m3 = 1.5", "draught_m = 0.36", "width_m = 10.0"):
        key = old.split()[0]
        doubts = doubts_of(text_of("full_ship", old, f"{key} = {number}"))
        assert any(name.endswith(key) for doubt in doubts for name in doubt.keys)


@given(st.data())
def test_no_legal_settings_break_the_checks(data):
    """They run whenever a run is analysed, also straight after it is recorded."""
    lines = text_of(data.draw(st.sampled_from(list(TABLES)))).splitlines()
    numeric = [index for index, line in enumerate(lines) if re.search(r"_(m|m2|m3|kg|s) = |scale = ", line)]
    for index in data.draw(st.lists(st.sampled_from(numeric), min_size=2, max_size=8)):
        number = data.draw(st.floats(1e-4, 1e5) | st.floats(0, exclude_min=True, allow_infinity=False))
        lines[index] = f"{lines[index].split()[0]} = {number!r}"
    try:
        doubts = doubts_of("\n".join(lines))
    except InputError:
        reject()
    assert all(doubt.keys[0] in doubt.flag.message and doubt.values for doubt in doubts)


def test_a_condition_that_changes_only_the_draught_is_named_and_the_others_stay_good(tmp_path):
    tank = tank_of(
        tmp_path, "ship", "[conditions.design]", "[conditions.design]\n[conditions.ballast]\nmodel.draught_m = 0.25"
    )
    lighter = {"speed": [0.9, 1.1, 1.3, 1.5], "resistance": [10.15, 14.78, 20.48, 27.21]}
    import_means(tmp_path, lighter, "--condition", "ballast")
    design, ballast = towdaq("analyze", tank, "--json").json["runs"]
    assert (design["verdict"], ballast["verdict"]) == ("good", "look")
    inherited, form_factor = (flag["message"] for flag in ballast["flags"] if flag["severity"] == "warning")
    assert "keeps model.max_section_area_m2 = 0.35, model.volume_m3 = 1.5, model.wetted_area_m2 = 7.5" in inherited
    assert "less friction than a flat plate" in form_factor
    sizes = "model.wetted_area_m2 = 6.15\nmodel.volume_m3 = 1.0\nmodel.max_section_area_m2 = 0.24"
    edit(tank / "campaign.toml", "model.draught_m = 0.25", f"model.draught_m = 0.25\n{sizes}")
    assert towdaq("analyze", tank, "--json").json["doubts"] == []


def test_a_doubt_touches_the_conditions_that_use_the_value_or_its_results(tmp_path):
    def verdicts(folder, *changes):
        return {run.condition: run.verdict for run in analysed(tmp_path / folder, "propulsion", *changes).runs}

    assert verdicts("blade", "0.072", "72.0") == {"design": "good", "free": "look", "driven": "look"}
    only_towed = ("[conditions.design]", "[conditions.design]\nship.frontal_area_m2 = 4000.0")
    assert verdicts("hull", *only_towed) == {"design": "look", "free": "good", "driven": "look"}


def test_every_command_that_reads_the_settings_gives_the_doubt(tmp_path):
    tank = tank_of(tmp_path, "ship", "= 25.0", "= 0.04")
    table = ("import", tmp_path / "table.csv", "--means", "--map", "speed=speed", "--into", tank)
    for command in (("model", "check", tank), ("plan", tank), ("curve", tank), ("analyze", tank), table):
        finished = towdaq(*command)
        assert "The model over the ship?" in finished.out + finished.err, command
    (tmp_path / "campaign.toml").write_text(text_of("ship", "= 25.0", "= 0.04"))
    assert "The model over the ship?" in towdaq("analyze", tmp_path).err


@pytest.mark.parametrize("mistake", [("= 7.5", "= 75.0"), ("= 25.0", "= 0.04")])
def test_a_typing_mistake_changes_neither_the_comparison_of_runs_nor_the_plan(tmp_path, mistake):
    # The zero moves around the first point, and the second repeats it cleanly.
    rows = {"speed": [0, 1.5, 0, 1.5, 1.1, 2.0, 0], "resistance": [0, 34.2, 1, 34.18, 19.02, 64.31, 1]}
    plan = ('"prohaska"', "1.2", "[conditions.design]", "[conditions.design]\nspeeds_m_s = [1.1, 1.5, 2.0]")
    sound, spoiled = (
        import_means(tmp_path / name, rows, campaign=text_of("ship", *plan, *changes))
        for name, changes in (("sound", ()), ("spoiled", mistake))
    )
    (run,) = towdaq("analyze", spoiled, "--json").json["runs"]
    assert "superseded" in [flag["code"] for flag in run["points"][0]["flags"]]
    assert run["points"][1]["verdict"] == "look"
    assert towdaq("plan", spoiled, "--json").json == towdaq("plan", sound, "--json").json


def test_a_doubt_does_not_prevent_recording(new_campaign):
    folder = new_campaign(rate_hz=105.0)
    edit(folder.campaign_file, "scale = 25.0", "scale = 0.04")
    assert "The model over the ship?" in towdaq("record", folder.path, "--speed", 2.2, "--fast").out
    assert len(folder.run_files()) == 1
