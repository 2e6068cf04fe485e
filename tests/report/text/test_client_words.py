import re
from pathlib import Path

import pytest

import daq_app
from daq_app.report.text.client_words import for_client
from tests.gui.test_wording import SECTIONS, sentences_in

NOT_FOR_A_CLIENT = re.compile(
    rf"\b({SECTIONS})\.[a-z]|\bhull\.(?!stl)[a-z]|\[[a-z_]+\]|(?<![\w-])--[a-z]|\.toml|\b[a-z_]+_(m|m2|m3|kg|deg|percent|kw)\b"
    r"|\btowdaq (init|calibrate|review|doubts)\b"
    r"|(^|[.:] )(Add|Check|Choose|Enter|Exclude|Give|Look|Record|Repeat|Set|Take|Undo|Use) [a-z]"
)


def test_no_message_of_the_analysis_reaches_the_client_with_a_key_or_a_prompt():
    messages = list(sentences_in((Path(daq_app.__file__).parent / "analysis").rglob("*.py")))
    prompting = [
        text.replace("prediction.7", "prediction.engine_power_kw") for text in messages if NOT_FOR_A_CLIENT.search(text)
    ]
    assert len(prompting) > 100
    assert [text for text in map(for_client, prompting) if NOT_FOR_A_CLIENT.search(text)] == []


@pytest.mark.parametrize(
    ("message", "finding"),
    [
        (
            "ship.frontal_area_m2 is missing, so the ship's results leave out air drag. Add it to campaign.toml.",
            "The ship's frontal area is missing, so the ship's results leave out air drag.",
        ),
        ("tank.depth_m is 40. A slipped decimal point? It would then be 4.", "The tank's depth is 40."),
        ("tank.depth_m is 9. Swapped? Then tank.depth_m = 4, tank.width_m = 9.", "The tank's depth is 9."),
        ("Spikes were left in, and move the mean by 0.02 N.", "Spikes were left in, and move the mean by 0.02 N."),
        ("Its size is wrong too, so check first that this is the right column.", "Its size is wrong too."),
        ("bare_hull has no runs at 2.0 m/s. If so, add some.", "bare_hull has no runs at 2.0 m/s."),
        (
            "Accepted by Ana on 2026-01-05: Check model.scale (The warning was: tank.depth_m is 40. Check it.)",
            "Accepted by Ana on 2026-01-05: Check model.scale (The warning was: The tank's depth is 40.)",
        ),
    ],
)
def test_the_finding_stays_and_so_do_the_users_words(message, finding):
    assert for_client(message, ["bare_hull"]) == finding
