"""A picture, its record and the review that names it keep opening. These files never change."""

import shutil
from pathlib import Path

import pypdf
import pytest

from daq_app.report.chapters.photographs import photographs
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.results.analyse import analyse_campaign
from daq_app.workflow.results.pictures import chosen_for_report
from tests.support import pdf_text, towdaq


def test_a_measured_picture_is_read_and_goes_into_the_report_until_it_is_damaged(tmp_path):
    tank = shutil.copytree(Path(__file__).with_name("pictures"), tmp_path / "tank")
    assert towdaq("verify", tank, "--json").json["problems"] == []
    (picture,) = towdaq("pictures", tank, "--json").json["pictures"]
    assert (picture["source"], picture["use"], len(picture["lengths"]["clicks"])) == ("D:\\#Ægir <b>.png", "report", 8)
    (point,) = towdaq("analyze", tank, "--json").json["runs"][0]["points"]
    assert point["results"]["wetted_area_m2"] == pytest.approx(0.1654, rel=0.002)  # Savitsky, for Fridsma's model.
    report = tank / "report/report.pdf"
    towdaq("review", tank, "--runs", 1, "--keel-length", 0.9, "--chine-length", 0.5)
    towdaq("report", tank)
    caption = "5.977 m/s. Wetted keel 0.880 m, chine 0.480 m, ±1% (replaced by a later decision)"
    text = pdf_text(report)
    assert all(words in text for words in (caption, "#Ægir <b>.png", "water at chine"))
    assert [image.image.size for page in pypdf.PdfReader(report).pages for image in page.images] == [(1080, 720)]
    Path(picture["file"]).write_bytes(b"")
    folder, missing = CampaignFolder(tank), []
    chosen, _ = chosen_for_report(folder, folder.config(), analyse_campaign(folder).runs)
    assert list(photographs(chosen, missing)) == []
    assert "fails its checksum" in missing[0].hint
