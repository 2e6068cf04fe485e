"""Results that a sound test does not give are warned of, and impossible ones are null."""

from pathlib import Path

import numpy as np
import pytest

from daq_app.analysis.doubts.points import point_doubts
from daq_app.analysis.results import Point
from daq_app.config.campaign import Condition
from daq_app.workflow.results.analyse import analyse_path
from hardware_sim.craft import CRAFT
from tests.analysis.doubts.cases import analysed, columns_of, tank_of, text_of, values_of, warnings_of
from tests.support import codes, edit, import_means, pdf_text, towdaq

SHIP = columns_of("ship")


def test_one_running_area_ten_times_too_large_gives_no_power_anywhere(tmp_path):
    areas = columns_of("planing")["wetted_area"] * [1, 1, 1, 10, 1, 1, 1]
    tank = tank_of(tmp_path, "planing", "depth_m = 5.0", "depth_m = 15.0", default={"wetted_area": areas})
    result = analyse_path(tank)
    (run,) = result.runs
    assert [point.verdict for point in run.points] == ["good"] * 3 + ["look"] + ["good"] * 3
    assert "running wetted area over the area at rest is 8" in warnings_of(run, 3)
    assert "impossible_result" in codes(run, "warning")
    for key in ("ship_ct", "ship_resistance_n", "ship_power_w"):
        assert [value is None for value in values_of(run, key)] == [False] * 3 + [True] + [False] * 3
    powers = [row["ship_power_w"] for row in result.curves["default"].along()]
    assert None in powers
    assert min(filter(None, powers)) > 0
    towdaq("report", tank)
    text = pdf_text(tank / "report/report.pdf")
    summary = text.split("Reservations")[1].split("Ship and model")[0]
    assert "OPEN WARNING, on default, run 1, point 4: The ship's resistance is not positive" in summary
    towdaq("export", tank, "-o", tmp_path / "out.csv")
    for printed in (text.replace("−", "-"), towdaq("analyze", tank).out, (tmp_path / "out.csv").read_text("utf-8")):
        assert not any(number in printed for number in ("-1144 ", "-11436", "-11437", "-11438", "-11439", "-11440"))


def test_pounds_read_as_newtons(tmp_path):
    pounds = columns_of("planing")["resistance"] / 4.448222
    (run,) = analysed(tmp_path, "planing", default={"resistance": pounds}).runs
    assert all("C_R is clearly negative" in warnings_of(run, point) for point in range(7))
    assert all(power is None or power > 0 for power in values_of(run, "ship_power_w"))


@pytest.mark.parametrize(
    ("cr", "u95", "reynolds", "is_doubted"),
    [(-1e-4, None, 8e6, False), (-3e-4, None, 8e6, True), (-3e-4, 2e-4, 8e6, False), (-3e-4, None, 1e6, False)],
)
def test_a_negative_residuary_is_judged_with_a_margin_and_its_uncertainty(cr, u95, reynolds, is_doubted):
    point = Point(True, None, {}, {"ct": 3.6e-3 + cr, "cr": cr, "cr_u95": u95, "reynolds": reynolds}, ())
    doubts = point_doubts(Condition(name="design", method="displacement"), {(Path("0001.h5"), 1): point})
    assert ["clearly negative" in doubt.flag.message for doubt in doubts] == [True] * is_doubted


@pytest.mark.parametrize(
    ("factors", "words"),
    [
        ([0.8] * 4, "less friction than a flat plate"),
        ([1.6] * 4, "such a hull has less than 1.6"),
        ([1.1, 1.06, 1.01, 0.96], "line falls with speed"),
        ([0.93, 1.08, 0.94, 1.04], "says almost nothing"),
    ],
)
def test_a_fitted_form_factor_is_doubted(tmp_path, factors, words):
    result = analysed(tmp_path, "ship", design={"resistance": SHIP["resistance"] * [*factors, *[factors[-1]] * 3]})
    assert words in warnings_of(result.runs[0], 6)
    assert words in " ".join(flag.message for flag in result.conditions["design"].studies["prohaska"].flags)


def test_an_impossible_form_factor_is_null_with_all_that_follows(tmp_path):
    result = analysed(tmp_path, "ship", design={"resistance": 4 * SHIP["resistance"]})
    condition, (run,) = result.conditions["design"], result.runs
    assert (condition.one_plus_k, condition.studies["prohaska"].summary["one_plus_k"]) == (None, None)
    assert values_of(run, "cr") == values_of(run, "ship_power_w") == [None] * 7
    assert "impossible_result" in codes(run, "warning")


def test_half_the_area_is_noticed_from_the_slow_runs_where_no_other_size_is_given(tmp_path):
    text = text_of("appendages", "= 7.5", "= 3.75")
    (run,) = analyse_path(import_means(tmp_path, SHIP, campaign=text)).runs
    assert "Even the slow runs have 2.4 times" in warnings_of(run)


@pytest.mark.parametrize(
    "second",
    [
        {"speed": SHIP["speed"], "resistance": 0.85 * SHIP["resistance"]},
        columns_of("ship", file="new_bulb.csv"),
        {"speed": [1.0, 1.4, 1.85, 2.1], "resistance": [16.4, 31.6, 57.4, 77.7]},
    ],
    ids=["lighter", "another bulb", "heavier at other speeds"],
)
def test_a_second_table_in_the_same_condition(tmp_path, second):
    tank = tank_of(tmp_path, "full_ship")
    import_means(tmp_path, second)
    result = analyse_path(tank)
    assert all("two_curves" in codes(run, "warning") for run in result.runs)
    assert any("From run 2 on" in remark for remark in result.curves["design"].remarks)
    towdaq("review", tank, "--runs", 2, "--exclude", "another draught")
    assert analyse_path(tank).doubts == ()


def test_two_draughts_row_by_row_in_one_table(tmp_path):
    rows = {"speed": np.repeat(SHIP["speed"], 2), "resistance": np.outer(SHIP["resistance"], [1, 1.1]).ravel()}
    (run,) = analyse_path(import_means(tmp_path, rows, campaign=text_of("full_ship"))).runs
    assert "Every second point lies about 10% above" in warnings_of(run)


@pytest.mark.parametrize(("offset", "expected"), [(1.0, False), (1.06, True)])
def test_two_curves_among_many_points(tmp_path, offset, expected):
    random = np.random.default_rng(1)
    speeds = random.choice(np.linspace(1.0, 2.2, 13), 60)
    forces = np.array([CRAFT["displacement"].truth(speed)["resistance"] for speed in speeds])
    forces *= np.where(np.arange(60) < 45, 1, offset) * random.normal(1, 0.004, 60)
    (run,) = analyse_path(import_means(tmp_path, {"speed": speeds, "resistance": forces})).runs
    assert ("From run 1, point 46 on" in warnings_of(run)) == ("two_curves" in codes(run)) == expected


@pytest.mark.parametrize(
    ("width", "depth", "words"), [(2.0, 1.2, "The waterway is restricted"), (4.5, 1.5, "walls and bottom raise")]
)
def test_restricted_water_is_a_warning_until_it_is_corrected(tmp_path, width, depth, words):
    tank = tank_of(tmp_path, "ship", "width_m = 10.0", f"width_m = {width}", "depth_m = 5.0", f"depth_m = {depth}")
    (run,) = analyse_path(tank).runs
    assert words in warnings_of(run)
    edit(tank / "campaign.toml", "[analysis]", '[analysis]\nblockage = "tamura"')
    assert "restricted_water" not in codes(analyse_path(tank).runs[0])


@pytest.mark.parametrize("reading", [0.0, 0.3])
def test_a_dead_dynamometer_gives_no_power(tmp_path, reading):
    (run,) = analysed(tmp_path, "full_ship", design={"resistance": np.full(7, reading)}).runs
    assert (run.verdict, codes(run)[0]) == ("repeat", "dead_channel")
    assert all(power is None or power > 0 for power in values_of(run, "ship_power_w"))
    assert values_of(run, "ship_power_w")[0] is None


@pytest.mark.parametrize(
    ("name", "condition", "channel", "value"),
    [
        ("ship", "design", "sinkage_fore", 0.0),
        ("ship", "design", "speed", 1.5),
        ("planing", "default", "wetted_area", 1.0),
        ("propulsion", "free", "torque", 0.0),
        ("propulsion", "free", "speed", 1.2),
        ("waves", "head", "wave_amplitude", 0.0),
        ("waves", "head", "wave_period", 1.6),
    ],
)
def test_a_column_that_never_changes(tmp_path, name, condition, channel, value):
    columns = columns_of(name, condition)
    columns[channel] = np.full(len(columns[channel]), value)
    (run,) = analyse_path(import_means(tmp_path, columns, "--condition", condition, campaign=text_of(name))).runs
    assert ("dead_channel", channel) in [
        (flag.code, flag.channel) for flag in run.all_flags if flag.severity == "warning"
    ]


@pytest.mark.parametrize(
    ("name", "columns", "words"),
    [
        ("ship", {key: -SHIP[key] for key in ("sinkage_fore", "sinkage_aft")}, "A slow hull does not rise"),
        ("ship", {"sinkage_aft": SHIP["sinkage_fore"]}, "equal on every row"),
        ("ship", {"water_temperature": np.zeros(7)}, "temperature in °C is 0"),
        ("planing", {"trim": -columns_of("planing")["trim"]}, "lifts its bow"),
        ("planing", {"wetted_length": -columns_of("planing")["wetted_length"]}, "wetted length is negative"),
    ],
)
def test_a_wrong_column_is_named(tmp_path, name, columns, words):
    (run,) = analyse_path(import_means(tmp_path, columns_of(name) | columns, campaign=text_of(name))).runs
    assert words in warnings_of(run, 2)


def test_open_water_rows_at_and_near_rest_leave_the_curves_alone(tmp_path):
    sound = columns_of("propulsion", "free")
    extra = {
        "speed": [1.5] * 4,
        "shaft_speed": [0, 0.2, 1, 3],
        "thrust": [-30, -30, -28, -20],
        "torque": [-0.6, -0.6, -0.9, -0.5],
    }
    result = analysed(tmp_path / "a", "propulsion", free={key: [*sound[key], *extra[key]] for key in sound})
    run = result.runs[1]
    assert [point.verdict for point in run.points] == ["good"] * 6 + ["look"] * 4
    assert values_of(run, "open_water_efficiency")[6:] == [None] * 4
    assert "does not turn" in warnings_of(run, 6)
    assert "division" not in " ".join(flag.message for flag in run.all_flags)
    expected = analysed(tmp_path / "b", "propulsion").conditions["driven"].studies["propulsion"].rows
    assert result.conditions["driven"].studies["propulsion"].rows == expected


def test_an_efficiency_above_one_is_null(tmp_path):
    free = columns_of("propulsion", "free")
    tank = import_means(
        tmp_path, free | {"torque": free["torque"] / 2}, "--condition", "free", campaign=text_of("propulsion")
    )
    result = analyse_path(tank)
    true = free["thrust"] * free["speed"] / (np.pi * 12 * free["torque"])
    expected = [pytest.approx(value) if value < 1 else None for value in true]
    assert None in expected
    assert values_of(result.runs[0], "open_water_efficiency") == expected
    assert [row["open_water_efficiency"] for row in result.conditions["free"].studies["open_water"].rows] == expected


def test_an_impossible_propulsion_factor_takes_the_power_with_it(tmp_path):
    result = analysed(tmp_path, "propulsion", driven={"torque": columns_of("propulsion", "driven")["torque"] / 10})
    study = result.conditions["driven"].studies["propulsion"]
    for row in study.rows:
        assert [row.get(key) for key in ("rotative_efficiency", "delivered_power_w", "propulsive_efficiency")] == [
            None
        ] * 3
        assert 0 < row["thrust_deduction"] < 0.3
    assert [run.verdict for run in result.runs] == ["good", "good", "look"]


def test_a_sound_test_astern_keeps_its_results(tmp_path):
    result = analysed(tmp_path, "full_ship", design={key: -SHIP[key] for key in ("speed", "resistance")})
    assert result.doubts == ()
    assert all(force < 0 for force in values_of(result.runs[0], "ship_resistance_n"))
