"""A campaign with a hull's file. The planing hull and its runs are those of Fridsma (1969)."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from daq_app.analysis.point.running_bottom import running_bottom
from daq_app.report.text.sketches import wetted_bottom
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.headless.demo import demo_campaign
from daq_app.workflow.results.analyse import analyse_campaign
from tests.hull import shapes
from tests.hull.shapes import BREADTH, FRIDSMA, campaign_with
from tests.support import edit, import_means, pdf_text, towdaq

WIGLEY = """format = 1
[model]
scale = 50.0
draught_m = 0.25
[hull]
file = "hull.stl"
unit = "m"
"""
AREA, VOLUME = 16 * 0.148791, 4 / 9 * 4 * 0.4 * 0.25
# The trims are Fridsma's, less the 1° at rest. The sinkage is that of the centre of gravity.
RUNS = {"speed": [3.985, 5.977], "resistance": [11.0, 15.0], "trim": [3.36, 2.78]}
RUNS["sinkage"] = [-0.061 * BREADTH, -0.110 * BREADTH]
RUNNING_AREAS = [0.1940, 0.1654]


def hull_of(tank, condition="default"):
    return towdaq("hull", tank, "--json").json["conditions"][condition]


def messages(item, severity="warning"):
    return " ".join(flag["message"] for flag in item["flags"] if flag["severity"] == severity)


def points_of(tank):
    return [point | point["results"] for point in towdaq("analyze", tank, "--json").json["runs"][0]["points"]]


@pytest.fixture
def wigley(tmp_path):
    return campaign_with(tmp_path / "tank", 4 * shapes.wigley(), WIGLEY)


@pytest.fixture
def planing(tmp_path):
    campaign_with(tmp_path / "tank", shapes.fridsma())
    return import_means(tmp_path, RUNS)


def test_the_hull_fills_what_is_left_out_and_the_results_use_it(wigley):
    hull = hull_of(wigley)
    assert (hull["wetted_area_m2"], hull["volume_m3"], hull["length_wl_m"]) == pytest.approx(
        (AREA, VOLUME, 4), rel=1e-3
    )
    assert "model.wetted_area_m2" in messages(hull, "note")
    assert "draught_m" not in hull["filled"]
    edit(
        wigley / "campaign.toml", "[model]", "[tank]\nwater_density_kg_m3 = 1000.0\nwater_temperature_c = 15.0\n[model]"
    )
    (point,) = points_of(import_means(wigley.parent, {"speed": [2.0], "resistance": [22.0]}))
    assert point["ct"] == pytest.approx(22 / (500 * 4 * AREA), rel=1e-3)
    assert "2.3" in next(line for line in towdaq("hull", wigley).out.splitlines() if "Wetted area" in line)


@pytest.mark.parametrize(
    ("key", "value", "is_warned"),
    [
        ("wetted_area_m2", 1.024 * AREA, False),
        ("wetted_area_m2", 0.973 * AREA, True),
        ("volume_m3", 0.995 * VOLUME, False),
        ("volume_m3", 1.008 * VOLUME, True),
        ("mass_kg", 1025 * VOLUME, True),
    ],
)
def test_a_typed_value_wins_and_is_compared(wigley, key, value, is_warned):
    edit(wigley / "campaign.toml", "[model]", f"[model]\n{key} = {value}")
    hull = hull_of(wigley)
    assert hull[key] == value
    assert (f"model.{key}" in messages(hull)) == is_warned
    assert (f"model.{key} gives" in towdaq("doubts", wigley).out) == is_warned


@pytest.mark.parametrize(("share", "is_filled"), [(1.003, True), (0.98, False)])
def test_the_hulls_block_coefficient_never_stands_beside_a_length_that_it_does_not_fit(wigley, share, is_filled):
    length = hull_of(wigley)["length_wl_m"]
    edit(wigley / "campaign.toml", "[model]", f"[model]\nlength_wl_m = {share * length}")
    assert (CampaignFolder(wigley).config().base.model.block_coefficient is not None) == is_filled


def test_conditions_and_particulars_at_the_ships_size(wigley):
    text = (
        WIGLEY.replace("draught_m = 0.25\n", "") + "[ship]\ndraught_m = 12.5\nlength_pp_m = 200.0\n[conditions.deep]\n"
    )
    text += "[conditions.light]\nship.draught_m = 6.25\n[conditions.other]\nmodel.draught_m = 0.125\n"
    (wigley / "campaign.toml").write_text(text + '[conditions.plate]\nkind = "plate"\n')
    conditions = towdaq("hull", wigley, "--json").json["conditions"]
    volumes = {name: values["volume_m3"] for name, values in conditions.items()}
    assert volumes == pytest.approx({"deep": VOLUME, "light": VOLUME * 5 / 16, "other": VOLUME * 5 / 16}, rel=2e-3)
    assert conditions["light"]["length_pp_m"] == 4
    edit(wigley / "campaign.toml", "[model]", "[model]\nlength_pp_m = 4.1")
    assert "ship.length_pp_m: model.length_pp_m is given too" in towdaq("hull", wigley, expect=2).err


def test_results_stay_when_the_file_changes_or_goes_and_the_copy_is_kept_safe(wigley, tmp_path):
    edit(wigley / "campaign.toml", "format = 1", f"format = 1\nmirror_folder = '{tmp_path / 'mirror'}'")
    (tmp_path / "mirror").mkdir()
    before = hull_of(wigley)
    (wigley / "hull.stl").write_text("solid half saved")
    assert "no triangles" in towdaq("hull", wigley, "--update", expect=2).err
    shapes.save(wigley / "hull.stl", 4 * shapes.wigley() * (1, 1.1, 1))
    assert hull_of(wigley)["volume_m3"] == before["volume_m3"]
    assert "has changed" in messages(hull_of(wigley), "note")
    updated = towdaq("hull", wigley, "--update", "--json").json["conditions"]["default"]
    assert updated["volume_m3"] == pytest.approx(1.1 * VOLUME, rel=1e-3)

    (wigley / "hull.stl").unlink()
    (copy,) = wigley.glob("hulls/*")
    content = copy.read_bytes()
    copy.write_bytes(content[:5000] + b"junk" + content[5004:])
    assert copy.name in towdaq("verify", wigley, expect=1).out
    towdaq("recover", wigley, "--from", tmp_path / "mirror/tank")
    edit(wigley / "campaign.toml", "0.25", "0.125")
    assert hull_of(wigley)["volume_m3"] == pytest.approx(1.1 * VOLUME * 5 / 16, rel=2e-3)


def test_a_stored_mesh_is_read(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "released/hull", tmp_path / "tank")
    assert hull_of(tmp_path / "tank")["volume_m3"] == pytest.approx(1.5)


def test_a_hull_that_cannot_be_used_warns_and_blocks_nothing(planing):
    edit(planing / "campaign.toml", "hull.stl", "hul.stl")
    result = towdaq("analyze", planing, "--json").json
    assert [doubt["code"] for doubt in result["doubts"]] == ["unusable_hull"]
    assert points_of(planing)[0]["resistance_n"] == 11


def test_fridsmas_model_at_rest_and_under_way(planing):
    hull = hull_of(planing)
    assert hull["static_trim_deg"] == pytest.approx(1.0, abs=0.1)
    assert hull["wetted_area_m2"] == pytest.approx(0.2729, rel=0.005)
    marks = towdaq("model", "check", planing, "--json").json["conditions"]["default"]["draught_marks_m"]
    assert marks["aft"] - marks["fore"] == pytest.approx(4 * BREADTH * np.tan(np.radians(1)), rel=0.1)
    points = points_of(planing)
    assert [point["wetted_area_m2"] for point in points] == pytest.approx(RUNNING_AREAS, rel=0.03)
    assert [point["wetted_length_m"] / BREADTH for point in points] == pytest.approx([3.49, 2.97], rel=0.03)
    for point in points:
        assert point["wetted_area_m2_u95"] == pytest.approx(0.1 * point["wetted_area_m2"], rel=0.01)
        assert point["provisional"] == []
        assert "are estimated" in messages(point, "note")
        assert "unproven" not in messages(point, "note")
        # At this scale, 10% of the area is about 2 to 4% of the ship's resistance, less the length's share.
        assert 0.015 < point["ship_power_w_u95"] / point["ship_power_w"] < 0.05


def test_an_observation_wins_and_can_be_undone(planing):
    run = planing / "runs/0001.h5"
    towdaq("review", run, "--keel-length", 0.8, "--chine-length", 0.4, "--point", 2, "--wetted-percent", 3)
    first, second = points_of(planing)
    area = 0.6 * BREADTH / np.cos(shapes.DEADRISE)
    assert (second["wetted_area_m2"], second["wetted_area_m2_u95"]) == pytest.approx((area, 0.03 * area), rel=0.003)
    assert second["wetted_length_m"] == pytest.approx(0.6)
    assert second["estimated_area_m2"] == pytest.approx(RUNNING_AREAS[1], rel=0.03)
    assert ["estimated" in messages(point, "note") for point in (first, second)] == [True, False]
    for keel, chine, reason in ((0.4, 0.8, "swapped"), (800, 400, "Give metres")):
        assert reason in towdaq("review", run, "--keel-length", keel, "--chine-length", chine, expect=2).err
    assert "Give both" in towdaq("review", run, "--keel-length", 0.8, expect=2).err
    towdaq("review", run, "--undo", "last")
    assert "are estimated" in messages(points_of(planing)[1], "note")


def test_mapped_lengths_with_a_typed_breadth_and_deadrise(tmp_path):
    text = FRIDSMA.replace('file = "hull.stl"', "").replace("[model]", "[model]\nwetted_area_m2 = 0.2729")
    tank = import_means(tmp_path, RUNS | {"keel_length": [0.971, 0.880], "chine_length": [0.624, 0.480]}, campaign=text)
    assert "model.chine_breadth_m" in messages(points_of(tank)[0], "note")
    edit(tank / "campaign.toml", "[model]", f"[model]\nchine_breadth_m = {BREADTH}\ndeadrise_deg = 20.0")
    assert [point["wetted_area_m2"] for point in points_of(tank)] == pytest.approx(RUNNING_AREAS, rel=1e-3)


def test_where_the_estimate_is_unproven_or_must_not_be_used(planing, tmp_path):
    slow = import_means(campaign_with(tmp_path / "slow/tank", shapes.fridsma()).parent, RUNS | {"speed": [2.0, 2.5]})
    point = points_of(slow)[0]
    assert "unproven here" in messages(point, "note")
    assert point["wetted_area_m2_u95"] == pytest.approx(0.2 * point["wetted_area_m2"], rel=0.01)

    shapes.save(slow / "hull.stl", shapes.fridsma(step=0.008))
    towdaq("hull", slow, "--update")
    point = points_of(slow)[0]
    assert "unproven for a step" in messages(point, "note")
    assert "ship_power_w" in point["provisional"]

    edit(planing / "campaign.toml", "high_speed", "displacement")
    point = points_of(planing)[0]
    assert (point["estimated_area_m2"], point["wetted_area_m2"]) == (None, pytest.approx(0.2729, rel=0.005))


def test_the_report_draws_the_hull_and_says_what_came_from_it(planing):
    towdaq("review", planing / "runs/0001.h5", "--point", 2, "--keel-length", 0.88, "--chine-length", 0.48)
    (planing / "hull.stl").unlink()
    towdaq("report", planing)
    text = pdf_text(planing / "report/report.pdf")
    assert "calculated from the hull's file hull.stl" in text
    for caption in ("Body plan", "Profile", "observed (filled) and estimated (hollow)", "The wetted bottom from below"):
        assert caption in text


def test_the_planing_demo_is_not_provisional_and_its_replay_takes_the_hull_along(tmp_path):
    demo = demo_campaign(tmp_path / "demo", "planing").path
    towdaq("record", demo, "--speed", 6, "--fast")
    towdaq("replay", demo / "runs/0001.h5", "--into", tmp_path / "again", "--fast")
    (point,), (replayed,) = points_of(demo), points_of(tmp_path / "again")
    assert (point["provisional"], messages(point), point["verdict"]) == ([], "", "good")
    assert "estimated" in messages(point, "note")
    assert replayed["ship_power_w"] == pytest.approx(point["ship_power_w"], rel=1e-4)


def test_an_observation_far_from_the_estimate_is_questioned_and_an_interpolated_area_is_named(tmp_path):
    campaign_with(tmp_path / "tank", shapes.fridsma())
    tank = import_means(tmp_path, {name: [*values, sum(values) / 2] for name, values in RUNS.items()})
    for point, keel, chine in ((1, 0.97, 0.62), (2, 0.45, 0.2)):
        towdaq("review", tank / "runs/0001.h5", "--point", point, "--keel-length", keel, "--chine-length", chine)
    points = points_of(tank)
    assert ["over its estimate" in messages(point) for point in points] == [False, True, False]
    assert ["interpolated" in messages(point, "note") for point in points] == [False, False, True]
    (run,), condition = analyse_campaign(CampaignFolder(tank)).runs, CampaignFolder(tank).config().base
    between = wetted_bottom(running_bottom(run, run.points[2], condition))
    assert f"{points[2]['wetted_area_m2']:.3g} m² used" in between.title
    assert not any(stroke.is_filled for stroke in between.strokes)


def test_a_conditions_own_loading_replaces_the_inherited_one(tmp_path):
    conditions = """[conditions.design]
[conditions.ballast]
model = { volume_m3 = 0.2, lcg_m = 1.9 }
[conditions.light]
model = { draught_m = 0.05, lcg_m = 1.5 }
"""
    text = WIGLEY.replace("draught_m = 0.25", "draught_m = 0.1\nvolume_m3 = 0.4\nstatic_trim_deg = 0.0")
    hulls = towdaq("hull", campaign_with(tmp_path, shapes.box(4, 1, 0.3), text + conditions), "--json").json
    _, ballast, light = hulls["conditions"].values()
    # A box trims by 12 T (L/2 - LCG) / L².
    assert (ballast["draught_m"], ballast["static_trim_deg"]) == pytest.approx((0.05, np.degrees(0.00375)), rel=0.005)
    assert light["volume_m3"] == pytest.approx(0.2)
    assert ["LCB is 2 m" in messages(hull) for hull in (ballast, light)] == [False, True]


@pytest.mark.parametrize("top_m", [0.02, 0.05])
def test_a_skeg_that_goes_through_the_hull_is_named(tmp_path, top_m):
    skeg = shapes.box(0.4, 0.02, top_m + 0.02) + np.array([0.1, 0, -0.02])
    tank = campaign_with(tmp_path, np.concatenate([shapes.fridsma(), skeg]))
    assert "Two bodies overlap" in messages(hull_of(tank))
