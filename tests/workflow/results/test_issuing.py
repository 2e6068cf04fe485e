"""Word files, the report's texts and its revisions, through the command."""

import errno
import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import docx
import pytest
from filelock import FileLock

from daq_app.storage import issued_reports
from daq_app.workflow.results import report
from tests.report.word.word_files import WordFile, line, template
from tests.support import HULL, contents, edit, import_means, pdf_text, towdaq, writable

RELEASED = Path(__file__).parents[2] / "released"
MEANS = {"speed": [2.0], "resistance": [65.0]}
SETTINGS = HULL + "[report]\nlogo = 'logo.svg'\n[conditions.design]\nspeeds_m_s = [2.0]\n"
LOGO = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 2">\n<rect width="4" height="2"/>\n</svg>\n'


@pytest.fixture(scope="module")
def first_issue(tmp_path_factory):
    tank = import_means(tmp_path_factory.mktemp("issued"), MEANS, campaign=SETTINGS)
    (tank / "logo.svg").write_text(LOGO)
    towdaq("report", tank, "--issue", "--person", "A. Berg", "--conclusions", "She is fast enough.")
    return tank


@pytest.fixture
def tank(first_issue, tmp_path):
    """A copy in another folder, which is no change."""
    return shutil.copytree(first_issue, tmp_path / "tank")


@pytest.fixture
def unformatted(monkeypatch):
    """For tests of what is kept, to which typesetting would only add time."""
    monkeypatch.setattr("daq_app.report.chapters.campaign_report.compose", lambda sources: (sources.revisions, []))
    monkeypatch.setattr(report, "rendered", lambda folder, config, content, suffix: f"{content}{suffix}".encode())


def state_of(tank):
    return towdaq("report", tank, "--revisions", "--json").json


def changes_in(tank):
    return [(change["kind"], change["how"], *change["names"]) for change in state_of(tank)["changes"]]


def issued(tank, name):
    return max(tank.glob(f"issued_reports/*/{name}"))


def setting(old, new):
    return lambda tank: edit(tank / "campaign.toml", old, new)


def review(*options):
    return lambda tank: towdaq("review", tank / "runs/0001.h5", *options)


def with_mirror(tank):
    (tank.parent / "copies").mkdir()
    setting("format = 1", "format = 1\nmirror_folder = '../copies'")(tank)
    return tank.parent / "copies/tank"


def test_an_issue_is_kept_read_only_with_its_checksums(tank):
    (first,) = state_of(tank)["revisions"]
    assert (first["revision"], first["person"], first["change"]) == (1, "A. Berg", "First issue")
    assert f"towdaq {first['towdaq_version']}\n" == towdaq("--version").out
    pdf, word = (Path(file["path"]) for file in first["files"])
    assert [file["sha256"] for file in first["files"]] == [
        hashlib.sha256(f.read_bytes()).hexdigest() for f in (pdf, word)
    ]
    assert [file.stat().st_mode & 0o222 for file in pdf.parent.iterdir()] == [0, 0, 0]
    for text in (pdf_text(pdf), WordFile(word.read_bytes()).text):
        assert ("First issue" in text, "She is fast enough." in text, "Draft" in text) == (True, True, False)


@pytest.mark.long
def test_the_next_revision_lists_both_and_a_draft_says_what_has_changed(tank, tmp_path):
    before = contents(tank / "issued_reports")
    assert "Nothing has changed since revision 1" in towdaq("report", tank, "--issue", expect=2).err
    setting("one_plus_k = 1.2", "one_plus_k = 1.15")(tank)
    told = towdaq("report", tank, "-o", tmp_path / "draft.docx").err
    assert "has changed since revision 1" in told
    assert "Settings changed: analysis.one_plus_k." in told
    assert "Draft" in WordFile((tmp_path / "draft.docx").read_bytes()).text
    renewed = ("--conclusions", "She is fast enough.")
    assert "Issued revision 2." in towdaq("report", tank, "--issue", *renewed, "-o", tmp_path / "sent.pdf").out
    assert (tmp_path / "sent.pdf").read_bytes() == issued(tank, "report-2.pdf").read_bytes()
    assert all(text in pdf_text(tmp_path / "sent.pdf") for text in ("First issue", "Changes to the settings"))
    assert before.items() < contents(tank / "issued_reports").items()
    assert state_of(tank)["has_changed"] is False


@pytest.mark.parametrize(
    ("change", "expected", "moves_results"),
    [
        (lambda tank: import_means(tank.parent, {"speed": [1.0], "resistance": [15.0]}), ("runs", "added", "2"), True),
        (lambda tank: writable(tank / "runs/0001.h5").write_bytes(b"cut"), ("runs", "changed", "1"), True),
        (lambda tank: writable(tank / "runs/0001.h5").unlink(), ("runs", "removed", "1"), True),
        (review("--exclude", "weed"), ("reviews", "added", "1"), True),
        (review("--note", "a knock"), ("notes", "added", "1"), False),
        (setting("wetted_area_m2 = 7.5", ""), ("settings", "removed", "model.wetted_area_m2"), True),
        (setting("[2.0]", "[2.0]\nmodel.scale = 20"), ("settings", "added", "model.scale of condition design"), True),
        (setting("[report]", "[report]\nclient = 'B'"), ("cover", "added", "report.client"), False),
        (lambda tank: edit(tank / "logo.svg", "<rect", "<rect x='1'"), ("cover", "changed", "report.logo"), False),
        (lambda tank: towdaq("temperature", tank, 16), ("temperatures", "added"), True),
        (lambda tank: towdaq("report", tank, "--revisions", "--introduction", "Why"), ("texts", "added"), False),
    ],
)
def test_a_change_is_named_and_outdates_the_conclusions_if_it_can_move_a_result(tank, change, expected, moves_results):
    change(tank)
    assert changes_in(tank)[0][: len(expected)] == expected
    assert any("Check that they still hold" in remark for remark in state_of(tank)["remarks"]) == moves_results
    assert towdaq("report", tank, "--revisions", "--conclusions", "She is fast enough.", "--json").json["remarks"] == []


def test_old_conclusions_hold_up_an_issue_which_then_carries_the_authors_name(tank, unformatted):
    setting("scale = 25.0", "scale = 24.0")(tank)
    setting("[report]", "[report]\nauthor = 'C. Dahl'")(tank)
    assert "Check that they still hold" in towdaq("report", tank, "--issue", expect=2).err
    towdaq("report", tank, "--issue", "--conclusions", "She is still fast enough.")
    assert [each["person"] for each in state_of(tank)["revisions"]] == ["A. Berg", "C. Dahl"]


def test_what_moves_nothing_is_no_change(tank):
    with_mirror(tank)
    setting("scale = 25.0\nlength_wl_m = 6.0", "length_wl_m = 6  # measured\n\nscale = 25")(tank)
    setting("[report]", "[camera]\nsnapshots_per_speed = 2\n[report]\nclient = ''")(tank)
    setting("[2.0]", "[2.0, 2.2]\n[conditions.tomorrow]\nmodel.draught_m = 0.3")(tank)
    (tank / "logo.svg").rename(tank / "new.svg")
    setting("logo.svg", "new.svg")(tank)
    review("--exclude", "a mistake")(tank)
    review("--undo", "last")(tank)
    for path in (tank / "campaign.toml", tank / "new.svg", *tank.rglob("*.json")):
        writable(path).write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    state = state_of(tank)
    assert (state["changes"], state["remarks"], state["problems"]) == ([], [], [])
    assert "has not changed since revision 1" in towdaq("report", tank, "--revisions").out


def test_hulls_photographs_later_calibrations_and_geosims_count(tank, tmp_path, unformatted):
    def changes_after(folder, change):
        towdaq("report", folder, "--issue", "--despite-warnings", "--change", "Before")
        change()
        return [change[:2] for change in changes_in(folder)]

    hull, pictures, calibrated = (
        shutil.copytree(RELEASED / name, tmp_path / name) for name in ("hull", "pictures", "format_1/displacement")
    )
    towdaq("import", calibrated / "means.csv", "--into", hull, "--means", "--map", "speed=V", "--map", "resistance=R")
    (copy,) = hull.glob("hulls/*.npz")
    assert ("hulls", "changed") in changes_after(hull, lambda: copy.write_bytes(b"damaged"))
    lose_pictures = lambda: [path.unlink() for path in pictures.glob("run_pictures/*/*g")]  # noqa: E731
    assert changes_after(pictures, lose_pictures) == [("pictures", "removed")]
    undo = ("calibrate", "undo", calibrated, "resistance", "--runs", 1)
    assert changes_after(calibrated, lambda: towdaq(*undo)) == [("calibrations", "removed")]
    other = import_means(tmp_path / "other", MEANS)
    setting("[analysis]", "[analysis]\ngeosims = ['../other/tank::default']")(tank)
    assert changes_after(tank, lambda: review("--note", "a note")(other)) == []
    assert changes_after(tank, lambda: setting("7.5", "7.4")(other)) == [("geosims", "changed")]


def test_open_warnings_need_consent_and_are_recorded(tank, unformatted):
    setting("wetted_area_m2 = 7.5", "wetted_area_m2 = 75.0")(tank)
    doubts = towdaq("doubts", tank, "--json").json["doubts"]
    refusal = towdaq("report", tank, "--issue", expect=2).err
    assert doubts[0]["message"] in refusal
    assert "--despite-warnings" in refusal
    assert len(state_of(tank)["revisions"]) == 1
    second = towdaq("report", tank, "--issue", "--despite-warnings", "--json").json["revisions"][1]
    assert doubts[0]["message"] in second["open_warnings"][0]
    towdaq("doubts", tank, *(part for doubt in doubts for part in ("--accept", doubt["id"])), "--reason", "A raft")
    assert [change[:2] for change in changes_in(tank)] == [("accepted_warnings", "added")]
    third = towdaq("report", tank, "--issue", "--conclusions", "She floats.", "--json").json["revisions"][2]
    assert third["open_warnings"] == []


def test_nothing_is_written_among_the_issued_reports(tank, first_issue):
    before, pdf = contents(tank / "issued_reports"), issued(tank, "report-1.pdf")
    detour = tank / "runs/.." / pdf.relative_to(tank)
    for target in (pdf, pdf.with_suffix(".docx"), pdf.with_stem("new"), detour, issued(first_issue, "report-1.pdf")):
        assert "never changed" in towdaq("report", tank, "-o", target, expect=2).err
    assert "never changed" in towdaq("report", tank, "--issue", "--change", "x", "-o", pdf, expect=2).err
    assert contents(tank / "issued_reports") == before


@pytest.mark.parametrize("files_written", range(3))
def test_a_full_disk_leaves_no_half_revision(tank, monkeypatch, unformatted, files_written):
    before, put_in_place, calls = contents(tank), issued_reports.put_in_place, iter(range(9))

    def fill_up(part, path):
        if next(calls) == files_written:
            raise OSError(errno.ENOSPC, "full")
        put_in_place(part, path)

    monkeypatch.setattr(issued_reports, "put_in_place", fill_up)
    assert "was not issued" in towdaq("report", tank, "--issue", "--change", "Again", expect=2).err
    assert contents(tank) == before
    assert "Issued revision 2." in towdaq("report", tank, "--issue", "--change", "Again").out


@pytest.mark.long
def test_a_kill_just_before_the_end_leaves_no_half_revision(tank):
    dying = (
        "import os, pathlib; from daq_app.cli.main import main; pathlib.Path.rename = lambda *_: os._exit(9); main()"
    )
    assert subprocess.run([sys.executable, "-c", dying, "report", tank, "--issue", "--change", "Again"]).returncode == 9
    assert (len(state_of(tank)["revisions"]), towdaq("verify", tank, "--json").json["problems"]) == (1, [])
    towdaq("report", tank, "--issue", "--change", "Again")
    assert sorted(path.name[:10] for path in (tank / "issued_reports").iterdir()) == ["revision-1", "revision-2"]


def test_it_is_not_issued_while_the_campaign_changes_or_another_program_issues(tank, monkeypatch, unformatted):
    with FileLock(tank / ".issue.lock"):
        assert "Another program" in towdaq("report", tank, "--issue", "--change", "x", expect=2).err
    monkeypatch.setattr(report, "rendered", lambda *_: setting("scale = 2", "scale = 21")(tank) or b"")
    assert "changed while" in towdaq("report", tank, "--issue", "--change", "x", expect=2).err
    assert len(state_of(tank)["revisions"]) == 1


def test_a_deleted_revision_is_missed_and_keeps_its_number(tank, unformatted):
    shutil.move(issued(tank, "revision.json").parent, tank.parent)
    assert "Revision 1 is missing" in towdaq("verify", tank).out
    assert "--change" in towdaq("report", tank, "--issue", expect=2).err
    assert "Issued revision 2." in towdaq("report", tank, "--issue", "--change", "Again").out


@pytest.mark.long_after(3)
@pytest.mark.parametrize("name", ["report-1.pdf", "report-1.docx", "revision.json"])
@pytest.mark.parametrize("harm", ["edited", "deleted"])
def test_verify_finds_a_harmed_issue_and_the_mirror_brings_it_back(tank, name, harm):
    mirror, path = with_mirror(tank), issued(tank, name)
    towdaq("mirror", tank)
    good = path.read_bytes()
    writable(path).write_bytes(good.replace(b"Berg", b"Borg") + b" ")
    if harm == "deleted":
        path.unlink()
    towdaq("mirror", tank, expect=int(harm == "edited"))
    assert f"{path} is " in towdaq("verify", tank, expect=1).out
    assert str(path) in state_of(tank)["problems"][0]
    alone = shutil.copytree(tank, tank.parent / "alone")
    setting("mirror_folder", "# mirror_folder")(alone)
    assert name in towdaq("verify", alone, expect=1).out
    towdaq("recover", tank, "--from", mirror)
    assert [(file.read_bytes(), file.stat().st_mode & 0o222) for file in (path, issued(mirror, name))] == [
        (good, 0)
    ] * 2
    towdaq("verify", tank)


def test_texts_and_issues_reach_the_mirror_at_once_and_survive_the_loss_of_the_folder(tank, unformatted):
    mirror = with_mirror(tank)
    towdaq("report", tank, "--issue", "--introduction", "For a ferry.")
    before = state_of(tank)
    tank.rename(tank.with_name("lost"))
    towdaq("recover", tank, "--from", mirror)
    assert state_of(tank) == before
    (tank / "report_texts.json").write_text('{"texts": {"intro')
    assert "report_texts.json is damaged" in towdaq("report", tank, expect=2).err
    assert "The mirror has it" in towdaq("verify", tank, expect=1).out
    towdaq("recover", tank, "--from", mirror)
    assert state_of(tank)["introduction"] == "For a ferry."


def test_two_copies_that_issued_the_same_number_keep_both(tank, unformatted):
    laptop = shutil.copytree(tank, tank.parent / "laptop")
    for folder in (tank, laptop):
        towdaq("report", folder, "--issue", "--change", folder.name)
    (second := issued(laptop, "report-2.pdf").parent).rename(second.with_name("revision-2-20990101-120000"))
    towdaq("recover", tank, "--from", laptop)
    state = state_of(tank)
    assert [each["change"] for each in state["revisions"]] == ["First issue", "tank", "laptop"]
    assert "each issued a revision 2" in state["problems"][0]


def test_texts_come_from_notepads_files_and_a_bad_one_changes_nothing(tank, tmp_path, unformatted):
    (file := tmp_path / "text.txt").write_bytes("Ægir 船  \r\n \r\n\r\n=1+1\r\n".encode("utf-16"))
    state = towdaq("report", tank, "--check", "--introduction-file", file, "--json").json
    assert (state["introduction"], state["conclusions"]) == ("Ægir 船\n\n=1+1", "She is fast enough.")
    for content, cause in ((b"PK\x03\x04\x00", "not plain text"), (b"\xc6gir", "UTF-8"), (b"x" * 10**6, "Shorten")):
        file.write_bytes(content)
        assert cause in towdaq("report", tank, "--introduction", "New", "--conclusions-file", file, expect=2).err
    assert "Ægir 船" in towdaq("report", tank, "--check").out
    assert not (tank / "report").exists()
    assert json.loads((tank / "report_texts.json").read_bytes())["texts"]["conclusions"]["person"] == "A. Berg"


def test_a_word_file_is_replaced_only_while_nobody_has_edited_it(tank, tmp_path):
    path = Path(shutil.copyfile(issued(tank, "report-1.docx"), tmp_path / "r.docx"))
    (tank / "lab.dotx").write_bytes(template(line("Our letterhead"), main="template.main"))
    setting("[report]", "[report]\nword_template = 'lab.dotx'")(tank)
    towdaq("report", tank, "-o", path)
    assert WordFile(path.read_bytes()).text.startswith("Our letterhead")
    document = docx.Document(path)
    document.add_paragraph("A day's work.")
    document.save(path)
    edited = path.read_bytes()
    assert "somebody's edits" in towdaq("report", tank, "-o", path, expect=2).err
    assert path.read_bytes() == edited


def test_a_bad_template_is_named_before_and_when_word_is_written(tank, tmp_path, monkeypatch):
    monkeypatch.setattr("daq_app.report.chapters.campaign_report.compose", lambda sources: (None, []))
    setting("[report]", "[report]\nword_template = 'logo.svg'")(tank)
    assert "report.word_template" in towdaq("report", tank, "--check").out
    assert "logo.svg, is damaged, or is not" in towdaq("report", tank, "-o", tmp_path / "r.docx", expect=2).err
    assert not (tmp_path / "r.docx").exists()
