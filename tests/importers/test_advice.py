"""What an import and its analysis tell the user to check or to add."""

import numpy as np

from tests.importers.reading import maps, said, written
from tests.support import HULL, import_columns, import_means, towdaq


def test_a_rate_that_contradicts_the_times_stays_with_the_run(tmp_path):
    source = written(tmp_path / "a.csv", "Time [s],X\n" + "".join(f"{n / 40},{n % 3}\n" for n in range(80)))
    said(source, *maps(resistance="X"), "--rate", 20)
    (line,) = (line for line in towdaq("analyze", tmp_path / "tank").out.splitlines() if "--rate 20 Hz" in line)
    assert "note" in line
    assert "40 Hz" in line


def test_a_row_off_its_repeats_names_the_other_rows(tmp_path):
    tank = import_means(
        tmp_path, {"speed": [1] * 4 + [2] * 6, "resistance": [10, 10.01, 10.02, 15, *np.linspace(40, 40.1, 6)]}
    )
    assert "that of run 1 (points 1, 2, 3) at" in towdaq("analyze", tank).out


def test_a_superseded_point_gives_its_difference(tmp_path):
    # The zero moves around the first point, which reads 11 N against 10 N.
    tank = import_means(tmp_path, {"speed": [0, 1, 0, 1, 0], "resistance": [2, 13, 3, 13, 3]})
    told = towdaq("analyze", tank).out
    assert "Run 1 (point 2) has this speed" in told
    assert "lies 10.0% above that one's" in told


def test_an_unknown_condition_says_how_to_add_one(tmp_path):
    source = written(tmp_path / "a.csv", "X\n1\n2\n")
    options = (*maps(resistance="X"), "--rate", 1, "--condition", "calm")
    assert "[conditions.NAME]" in towdaq("import", source, "--into", tmp_path / "tank", *options, expect=2).err


def test_a_falling_position_is_remarked_on(tmp_path):
    source = written(tmp_path / "a.csv", "t,x\n" + "".join(f"{n / 10},{30 - n / 10}\n" for n in range(50)))
    assert "position only falls" in said(source, *maps(time="t", position="x"))
    assert "position only falls" not in said(
        written(tmp_path / "b.csv", source.read_text() + "5,25\n"), *maps(time="t", position="-x")
    )


def test_a_model_held_in_waves_is_told_of_its_zero(tmp_path):
    (tmp_path / "tank").mkdir()
    written(tmp_path / "tank/campaign.toml", HULL + '[conditions.sea]\nkind = "waves"\n')
    told = said(written(tmp_path / "a.csv", "X\n1\n2\n"), *maps(resistance="X", speed="0"), "--rate", 1)
    assert "calm before the waves" in told


def test_both_gauge_places_are_asked_for_at_once(tmp_path):
    columns = {"speed": [1], "resistance": [10], "sinkage_fore": [0.002], "sinkage_aft": [0.001]}
    (point,) = import_columns(tmp_path, columns, "--means", campaign=HULL).points
    told = " ".join(flag.message for flag in point.flags)
    assert "model.gauge_fore_x_m is missing" in told
    assert "model.gauge_aft_x_m is missing" in told
