import tomllib

import pytest

from daq_app import InputError
from daq_app.config.toml_edit import edited
from daq_app.workflow.campaign.settings_forms import SettingsDraft, checked, pages, save_settings
from tests.support import AWKWARD_TEXTS

TEXT = """# top
format = 1
title = "a # b"  # the title

[model]  # the hull
# measured twice
draught_m = 0.36  # at rest
scale = 25

[conditions.design]
speeds_m_s = [
  1.0,  # slow
  2.0,
]

[conditions.ballast]  # light
model.draught_m = 0.25  # aft
kind = "tow"
model.scale = 20
"""
COMMENTS = ["# top", "# the title", "# the hull", "# measured twice", "# at rest", "# slow", "# light", "# aft"]


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("model", "draught_m"), 0.4),
        (("model", "draught_m"), None),
        (("method",), "high_speed"),
        (("ship", "roughness_m"), 1e-4),
        (("conditions", "design", "speeds_m_s"), [1.5]),
        (("conditions", "design", "model", "scale"), 30.0),
        (("conditions", "ballast", "model", "draught_m"), None),
        (("conditions", "ballast", "model", "volume_m3"), 1.1),
        (("conditions", "ballast", "tank", "depth_m"), 3.0),
        (("conditions", "ballast"), None),
        (("conditions", "a.b c", "kind"), "tare"),
        (("conditions", "new"), {}),
        *((("title",), text + "\nmore") for text in AWKWARD_TEXTS),
    ],
)
def test_a_change_keeps_every_comment(place, value):
    text = edited(TEXT, {place: value})
    found = tomllib.loads(text)
    for key in place:
        found = found.get(key)
    assert found == value
    assert [text.count(comment) for comment in COMMENTS] == [1] * len(COMMENTS)


def test_every_field_of_the_forms_can_be_written_back_as_it_was_shown(new_campaign):
    folder = new_campaign("ses")
    draft = SettingsDraft(folder.config().text)
    for condition in (None, "design"):
        texts = draft.texts(condition)
        for setting in (setting for page in pages(condition).values() for setting in page):
            draft.set(setting, condition, texts[setting.place][0])
    assert checked(folder.config().text, draft.changes).conditions == folder.config().conditions


def test_saving_keeps_an_edit_made_elsewhere_and_refuses_a_wrong_value(new_campaign):
    folder = new_campaign()
    folder.campaign_file.write_bytes(b"\xef\xbb\xbf" + TEXT.replace("\n", "\r\n").encode())
    save_settings(folder, {("model", "scale"): 30.0})
    assert (folder.config().title, folder.config().base.model.scale) == ("a # b", 30)
    before = folder.campaign_file.read_bytes()
    with pytest.raises(InputError, match=r"model\.scale: this should be greater than 0"):
        save_settings(folder, {("title",): "new", ("model", "scale"): -1.0})
    assert folder.campaign_file.read_bytes() == before
