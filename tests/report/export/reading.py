"""Reading a sheet for people as a person would: by its titles and headings."""

import re

import openpyxl
import pytest

from tests.support import towdaq

# By heading and unit, the key in the JSON and the factor to it.
POINTS = {
    ("Resistance", "N"): ("resistance_n", 1),
    ("Reynolds number", "Re"): ("reynolds", 1),
    ("Froude number", "Fr"): ("froude", 1),
    ("Total resistance coefficient", "CT"): ("ct", 1),
    ("Friction coefficient", "CF"): ("cf", 1),
    ("Residuary resistance coefficient", "CR"): ("cr", 1),
    ("Ship speed", "VS, m/s"): ("ship_speed_m_s", 1),
    ("Friction coefficient of the ship", "CFS"): ("ship_cf", 1),
    ("Roughness allowance", "ΔCF"): ("ship_roughness", 1),
    ("Correlation allowance", "CA"): ("ship_ca", 1),
    ("Air resistance coefficient of the ship", "CAAS"): ("ship_caa", 1),
    ("Appendage resistance coefficient of the ship", "CAPPS"): ("ship_capp", 1),
    ("Total resistance coefficient of the ship", "CTS"): ("ship_ct", 1),
    ("Ship resistance", "RTS, kN"): ("ship_resistance_n", 1e3),
    ("Effective power", "PE, kW"): ("ship_power_w", 1e3),
}
KNOTS = ("Ship speed", "VS, knots")
POWERS = {
    KNOTS: ("speed_knots", 1),
    ("Effective power", "PE, kW"): ("effective_power_w", 1e3),
    ("Propulsive efficiency", "ηD"): ("propulsive_efficiency", 1),
    ("Delivered power", "PD, kW"): ("delivered_power_w", 1e3),
    ("Brake power", "PB, kW"): ("brake_power_w", 1e3),
    ("Propeller rate", "rpm"): ("rate_rpm", 1),
    ("Brake power in service", "kW"): ("service_power_w", 1e3),
    ("Rate in service", "rpm"): ("service_rate_rpm", 1),
}


def six_figures(expected, rel=5e-7):
    return [pytest.approx(value, rel=rel, abs=1e-12) if isinstance(value, int | float) else value for value in expected]


def exported(tank, path):
    """Return the workbook's stored values. No formula may have been refused."""
    assert "would give others" not in towdaq("export", tank, "-o", path).err
    return openpyxl.load_workbook(path, data_only=True)


def columns(sheet, title):
    """Return the cells of the tables whose title begins so, by heading and unit. A ± has its result's heading first."""
    found, rows = {}, iter(sheet.iter_rows())
    for row in rows:
        if not (row[0].font.sz == 11 and str(row[0].value).startswith(title)):
            continue
        labels = next(row for row in rows if row[1].value)
        keys = [(label.value, unit.value) for label, unit in zip(labels, next(rows), strict=True) if label.value]
        keys = [(*keys[n - 1], "±") if key[0] == "± 95%" else key for n, key in enumerate(keys)]
        body = []
        for row in rows:
            if not row[0].border.bottom or not row[0].border.bottom.style:
                if body:
                    break
            else:
                body.append(row)
        for n, key in enumerate(keys):
            found.setdefault(key, [line[n] for line in body])
    return found


def values(cells, factor=1):
    return [cell.value * factor if isinstance(cell.value, int | float) else cell.value for cell in cells]


def inputs(sheet):
    """Return the yellow cells by their labels."""
    return {row[0].value: row[4] for row in sheet.iter_rows() if row[4].fill.fgColor.rgb == "FFFFF6CC"}


def engine_speeds(sheet):
    return values(columns(sheet, "Speed with the engines").get(("Speed with the engines' power", "knots"), ()))


def assert_table(table, headings, rows, with_u95=False, rel=5e-7):
    assert rows
    for heading, (key, factor) in headings.items():
        expected = [row[key] for row in rows]
        if heading in table or any(value is not None for value in expected):
            assert values(table[heading], factor) == six_figures(expected, rel), key
        if with_u95 and (*heading, "±") in table:
            assert values(table[*heading, "±"], factor) == six_figures([row[f"{key}_u95"] or None for row in rows]), key


def points_of(analysed, name):
    return [point["results"] for run in analysed["runs"] if run["condition"] == name for point in run["points"]]


def hulls_of(settings):
    return [name for name, keys in settings["conditions"].items() if "kind" not in keys]


def assert_as_the_json(book, tank, names):
    analysed, predicted = (towdaq(command, tank, "--json").json for command in ("analyze", "predict"))
    for name in names:
        prediction = predicted["conditions"][name]
        assert_table(columns(book[name], "Test points"), POINTS, points_of(analysed, name), with_u95=True)
        assert_table(columns(book[name], "Speed and power"), POWERS, prediction["rows"], with_u95=True)
        speeds = [prediction["trial_speed_knots"], prediction["service_speed_knots"]]
        if any(speeds) or engine_speeds(book[name]):
            assert engine_speeds(book[name]) == six_figures([speed or "not tested" for speed in speeds])


def people_sheets(book):
    return book.worksheets[book.sheetnames.index("Particulars") :]


def texts(sheet):
    return [cell for row in sheet.values for cell in row if isinstance(cell, str)]


def assert_speaks_to_the_client(book):
    for text in (text for sheet in people_sheets(book) for text in texts(sheet)):
        assert not re.search(
            r"\.toml|\b(model|ship|tank|analysis|prediction|uncertainty)\.[a-z]|--|\. (Add|Give) ", text
        )
