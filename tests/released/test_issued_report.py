import shutil
from pathlib import Path

from tests.support import edit, pdf_text, towdaq


def test_an_issued_report_and_the_texts_are_still_read_and_nothing_seems_changed(tmp_path):
    tank = shutil.copytree(Path(__file__).with_name("issued_report"), tmp_path / "tank")
    state = towdaq("report", tank, "--revisions", "--json").json
    (first,) = state["revisions"]
    assert (first["revision"], first["person"], first["change"]) == (1, "tester", "For approval")
    assert (state["introduction"], state["conclusions"]) == ("=1+1 <b> Ægir", "It is fast.\n\nAnd frugal.")
    assert (state["has_changed"], state["remarks"], state["problems"]) == (False, [], [])
    assert "And frugal." in pdf_text(Path(first["files"][0]["path"]))
    assert towdaq("verify", tank, "--json").json["problems"] == []
    edit(tank / "campaign.toml", "scale = 25.0", "scale = 24.0")
    assert "Settings changed: model.scale." in towdaq("report", tank, "--revisions").out
