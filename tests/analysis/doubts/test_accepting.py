"""A warning is accepted with a reason, for its values only, and that is logged, reported and can be undone."""

import shutil
from pathlib import Path

import pytest

from tests.analysis.doubts.cases import columns_of, tank_of, text_of
from tests.support import AWKWARD_TEXTS, edit, import_means, pdf_text, towdaq

REASON = f"A deck load of containers {AWKWARD_TEXTS[2]}"


def listed(tank, *options):
    return towdaq("doubts", tank, "--json", *options).json


def verdicts(tank):
    return [run["verdict"] for run in towdaq("analyze", tank, "--json").json["runs"]]


def accept_all(tank):
    ids = [part for doubt in listed(tank)["doubts"] for part in ("--accept", doubt["id"])]
    return listed(tank, *ids, "--reason", REASON, "--person", "Ana")


def summary_of(tank):
    towdaq("report", tank)
    return pdf_text(tank / "report/report.pdf").split("Reservations")[1].split("Table")[0]


@pytest.fixture
def tank(tmp_path):
    return tank_of(tmp_path, "ship", "= 400.0", "= 4000.0")


def test_accepting_reporting_and_undoing(tank):
    accepted = accept_all(tank)
    ((doubt,), (line,)) = accepted["doubts"], accepted["log"]
    assert (doubt["severity"], line["person"], line["in_force"]) == ("note", "Ana", True)
    (run,) = towdaq("analyze", tank, "--json").json["runs"]
    assert {run["verdict"], *(point["verdict"] for point in run["points"])} == {"good"}
    assert [REASON in flag["message"] for flag in run["flags"] if flag["code"] == "doubtful_input"] == [True]
    assert REASON in towdaq("curve", tank).out
    assert "OPEN WARNING" not in (summary := summary_of(tank))
    assert "Accepted by Ana on" in summary
    assert REASON in summary
    log = listed(tank, "--undo", "last")["log"]
    assert [(line["in_force"], line["is_undone"]) for line in log] == [(False, True), (False, False)]
    assert verdicts(tank) == ["look"]


def test_an_acceptance_holds_only_for_its_values(tank):
    accept_all(tank)
    edit(tank / "campaign.toml", "length_m = 250.0", "length_m = 260.0")
    assert verdicts(tank) == ["good"]
    edit(tank / "campaign.toml", "= 4000.0", "= 4000.5")
    assert verdicts(tank) == ["look"]


def test_a_bluff_body_can_be_accepted_but_a_later_run_is_judged_anew(tmp_path):
    ship = columns_of("ship")
    bluff = {"speed": ship["speed"], "resistance": 10 * ship["resistance"]}
    tank = import_means(tmp_path, bluff, campaign=text_of("full_ship"))
    assert "wrong_unit" in [doubt["code"] for doubt in listed(tank)["doubts"]]
    accept_all(tank)
    assert verdicts(tank) == ["good"]
    assert "Runs with warnings" not in towdaq("curve", tank).out
    import_means(tmp_path, {"speed": [1.6], "resistance": [381.0]})
    assert verdicts(tank) == ["good", "look"]


def test_bad_requests_change_nothing(tank):
    (doubt,) = listed(tank)["doubts"]
    for options, cause in (
        (("--accept", doubt["id"]), "Give the reason"),
        (("--accept", doubt["id"], "--accept", "000000", "--reason", "x"), "There is no warning '000000'"),
        (("--reason", "x"), "Name the warning"),
        (("--undo", "last"), "no acceptance in force"),
        (("--undo", "first"), "--undo takes a number"),
    ):
        assert cause in towdaq("doubts", tank, *options, expect=2).err
    assert not (tank / "accepted_warnings.json").exists()


def test_the_log_is_mirrored_verified_and_restored(tank, tmp_path):
    (tmp_path / "mirror").mkdir()
    edit(tank / "campaign.toml", "format = 1", "format = 1\nmirror_folder = '../mirror'")
    accept_all(tank)
    log = tank / "accepted_warnings.json"
    log.write_text("{")
    assert verdicts(tank) == ["look"]
    assert "accepted_warnings.json is damaged" in towdaq("verify", tank, "--json", expect=1).out
    assert "is damaged" in towdaq("doubts", tank, "--undo", "last", expect=2).err
    log.unlink()
    towdaq("recover", tank, "--from", tmp_path / "mirror/tank")
    assert verdicts(tank) == ["good"]


def test_a_released_log_still_holds(tmp_path):
    """These files never change. They hold two acceptances in force, and one that was undone."""
    tank = shutil.copytree(Path(__file__).parents[2] / "released/accepted_warnings", tmp_path / "tank")
    found = listed(tank)
    assert [(doubt["keys"][0], doubt["severity"]) for doubt in found["doubts"]] == [
        ("ship.frontal_area_m2", "note"),
        ("model.gauge_fore_x_m", "warning"),
        ("analysis.blockage", "note"),
    ]
    assert [line["in_force"] for line in found["log"]] == [True, False, True, False]
    assert "Ægir 船" in found["doubts"][0]["message"]
