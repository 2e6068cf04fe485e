"""The report as its client reads it."""

import re
from dataclasses import replace

import numpy as np
import pypdfium2
import pytest

from daq_app.report.chapters.result_tables import fitted
from daq_app.report.document.blocks import Heading, Paragraph, Table, numbered, with_openings_kept
from daq_app.report.document.symbols import spans
from daq_app.report.pdf.number_table import as_lines
from daq_app.report.pdf.writer import as_pdf
from daq_app.report.text.quantities import QUANTITIES
from tests.analysis.prediction.ships import ENGINE, SPEEDS, STATED, driven_ship, predicted, tank_with, towed_hull
from tests.analysis.studies.test_methods import SHIP
from tests.report.text.test_client_words import NOT_FOR_A_CLIENT
from tests.report.word.test_writer import REPORT
from tests.support import edit, pdf_text, towdaq


def pages_of(path):
    """Each page's text, and the share of its height below its last line."""
    with pypdfium2.PdfDocument(path.read_bytes()) as document:
        for page in document:
            inked = (page.render(scale=0.5, grayscale=True).to_numpy() < 250).any(axis=1).ravel()
            body = inked[round(len(inked) * 22 / 297) : round(len(inked) * 277 / 297)]
            yield " ".join(page.get_textpage().get_text_range().split()), np.argmax(body[::-1]) / len(body)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    more = ENGINE.format(9000) + "[uncertainty]\nresistance_n = 0.2\n[conditions.ballast]\nmodel.wetted_area_m2 = 7.0\n"
    folder = tmp_path_factory.mktemp("client")
    edit(driven_ship(folder, more) / "campaign.toml", '"self_propulsion"', '"self_propulsion"\nbaseline = "design"')
    tank = tank_with(folder, "", ballast=towed_hull(factor=0.9))
    return tank, towdaq("report", tank).err, list(pages_of(tank / "report/report.pdf"))


def test_the_page_after_the_cover_gives_the_answer_with_the_numbers_of_the_json(written):
    tank, _, pages = written
    found, (cover, _), (summary, _) = predicted(tank), *pages[:2]
    assert ("Signature and date" in cover, "Not issued" in cover) == (True, True)
    speed, u95 = map(float, re.search(r"the ship reaches (\S+) ± (\S+) knots on trial", summary).groups())
    assert (speed, u95) == pytest.approx((found["trial_speed_knots"], found["trial_speed_knots_u95"]), abs=0.011)
    assert "ballast: The effective power on trial is" in summary
    for row in found["rows"]:
        cells = re.search(rf" {row['speed_knots']:.2f}" + r" (\S+) ± (\S+)" * 6, summary).groups()
        keys = ("effective_power_w", "delivered_power_w", "brake_power_w", "rate_rpm", "service_power_w")
        for key, value, u95 in zip(keys, map(float, cells[::2]), map(float, cells[1::2]), strict=False):
            factor = 1 if key == "rate_rpm" else 1e-3
            assert (value, u95) == pytest.approx((factor * row[key], factor * row[f"{key}_u95"]), abs=0.1 * u95)
    assert "Number of propellers 1" in " ".join(text for text, _ in pages)
    assert "Ship and model" in pages[2][0]
    assert "Length on the waterline, m 6 150" in pages[2][0]


def test_prompts_go_to_the_architect_and_never_to_the_client(written):
    _, told, pages = written
    assert ("[as_built]" in told, "prediction.propulsive_efficiency" in told) == (True, True)
    assert [match[0] for text, _ in pages for match in NOT_FOR_A_CLIENT.finditer(text)] == []


def test_no_page_is_left_half_empty_and_tables_and_figures_are_numbered_in_order(written):
    *pages, _ = written[2]
    assert [number for number, (_, empty) in enumerate(pages, start=1) if empty > 0.45] == []
    text = " ".join(text for text, _ in written[2])
    for word in ("Table", "Figure"):
        numbers = list(map(int, re.findall(rf"{word} (\d+)\. ", text)))
        assert len(numbers) > 5
        assert numbers == list(range(1, len(numbers) + 1))
    for symbol, meaning in (("PB", "Brake power"), ("ηS", "Shaft efficiency"), ("λ", "Scale")):
        assert f"{symbol} {meaning}" in text.split("The symbols of the tables")[1]


@pytest.mark.parametrize("has_bars", [False, True])
def test_prohaskas_plot_stands_with_its_table_and_promises_only_the_bars_that_it_has(tmp_path, has_bars):
    text = SHIP.replace("one_plus_k = 1.2", 'one_plus_k = "prohaska"') + STATED.format(3000)
    speeds = np.array([0.9, 1.1, 1.3, 1.5, *SPEEDS[2:]])
    hull = towed_hull(speeds) | {"resistance": [12.6, 18.3, 25.1, 33.2, *towed_hull(SPEEDS[2:])["resistance"]]}
    tank = tank_with(tmp_path, text + ("[uncertainty]\nresistance_n = 0.1\n" if has_bars else ""), design=hull)
    towdaq("report", tank)
    (page,) = (text for text, _ in pages_of(tank / "report/report.pdf") if re.search(r"Figure \d+\. Form factor", text))
    caption, table = re.search(r"Figure \d+\. Form factor(.*?)Table \d+\. Form factor(.*)", page).groups()
    assert ("bars" in caption, "0.117" in table) == (has_bars, True)


def test_a_report_without_a_ship_says_so_and_shows_the_models_curve(tmp_path):
    tank = tank_with(tmp_path, SHIP, design=towed_hull())
    edit(tank / "campaign.toml", "scale = 25.0", "")
    assert "There is no prediction for design. model.scale is missing" in towdaq("report", tank).err
    summary = pdf_text(tank / "report/report.pdf").split("It holds no prediction for a ship.")[1]
    assert " 2.000 65.0" in summary.split("Ship and model")[0]


def test_a_note_on_several_rows_stands_once_and_one_speed_gets_no_plot(tmp_path):
    tank = driven_ship(tmp_path, "", speeds=(1.0, 1.1, 1.2, 2.0))
    towdaq("report", tank)
    text = " ".join(pdf_text(tank / "report/report.pdf").split())
    assert text.count("Run 3 (points 1-3): The condition design has no runs at or around this speed") == 1
    assert ("Power against speed" in text, "of the file): " in text) == (False, False)


def test_no_page_ends_with_a_heading_and_its_opening_sentence():
    rows, endings = [["1", "2"]] * 12, set()
    for lines in (52, 56, 60):
        content = [Paragraph("\n".join(["Filler"] * lines)), Heading("Tests"), Paragraph("Opening.")]
        content = list(numbered(with_openings_kept([*content, Table("Kept", ["a", "b"], rows)])))
        with pypdfium2.PdfDocument(as_pdf(replace(REPORT, blocks=content))) as document:
            texts = [page.get_textpage().get_text_range() for page in document][1:]
        endings |= {("Opening." in text, "Kept" in text) for text in texts}
    assert endings == {(False, False), (True, True)}


def test_every_part_of_a_wide_table_fits_the_page_without_wrapping():
    headings = [quantity.two_line_heading for quantity in QUANTITIES.values()]
    random = np.random.default_rng(3)
    cells = [random.choice(["yes", "1.234", "10560 ± 220", "-0.0032 ± 0.0001", "1234 (prov.)"]) for _ in headings]
    parts = list(fitted("All", (headings, [cells])))
    assert sum(len(part.headings) - 1 for part in parts) == len(headings) - 1
    assert all(as_lines(part.headings, part.rows, part.sides) for part in parts)


def test_only_towdaqs_own_symbols_get_a_subscript():
    assert [tuple(span) for span in spans("P_E of air_on, C_X and run_P_E.h5")] == [
        ("P", "symbol"),
        ("E", "subscript"),
        (" of air_on, C_X and run_P_E.h5", "plain"),
    ]


@pytest.mark.parametrize(
    ("watts", "u95", "text"),
    [
        (10_561e3, 213e3, "10560 ± 220"),
        (4415e3, 99.4e3, "4420 ± 100"),
        (521.7, 3.1, "0.5217 ± 0.0031"),
        (3440, None, "3.44"),
    ],
)
def test_digits_follow_the_uncertainty(watts, u95, text):
    assert QUANTITIES["brake_power_w"].with_uncertainty(watts, u95) == text
