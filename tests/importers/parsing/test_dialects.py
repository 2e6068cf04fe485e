"""A table that is written in a random dialect reads back as it was."""

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from daq_app.importers.formats import read_tables
from daq_app.importers.mapping import columns_called
from daq_app.importers.table import ReadOptions

COLUMNS = [("Time", "s"), ("Drag", "N"), ("Fx-2", "kgf"), ("Água", "°C"), ("z.aft", "mm"), ("u+", "m/s")]
TITLES = ["Tank 2 run 17", "# made by the logger, v1.2", "Operator: A; draught 0.36 m", "", "2024-03-01 12:00"]


@st.composite
def dialects(draw):
    delimiter = draw(st.sampled_from([",", ", ", ";", "\t", "  ", "|"]))
    is_spaced = delimiter == "  "
    quote = draw(st.sampled_from(["", '"']))
    comma = draw(st.booleans()) and ("," not in delimiter or bool(quote))
    width, count = draw(st.integers(2, len(COLUMNS))), draw(st.integers(2, 80))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    form = draw(st.sampled_from(["{:.4f}", "{:.2f}", "{:+.5e}", "{:.6E}"]))
    texts = [
        [form.format(each) for each in row] for row in rng.normal(size=(count, width)) * 10.0 ** rng.integers(-2, 5)
    ]
    if count > 3 and draw(st.booleans()):
        texts[count // 2][1] = draw(st.sampled_from(["NaN", "nan"] if is_spaced else ["", "NaN", "#N/A"]))
    values = np.array([[np.nan if cell in ("", "#N/A") else float(cell) for cell in row] for row in texts])

    case = draw(st.sampled_from([str, str.upper, str.lower]))
    names, units = [case(name) for name, _ in COLUMNS[:width]], [unit for _, unit in COLUMNS[:width]]
    style = draw(st.sampled_from(["row", "bracketed row", "{} [{}]", "{} ({})", "none"]))
    header = {"row": [names, units], "bracketed row": [names, [f"[{unit}]" for unit in units]], "none": [names]}
    rows = header.get(style, [[style.format(*pair) for pair in zip(names, units, strict=True)]])
    rows += [[cell.replace(".", ",") if comma else cell for cell in row] for row in texts]
    if draw(st.booleans()):
        rows.append([draw(st.sampled_from(["Mean", "Total"])), *rows[-1][1:]])
    trailing = draw(st.sampled_from(["", delimiter]))
    lines = [delimiter.join(f"{quote}{cell}{quote}" for cell in row) + trailing for row in rows]
    for place in draw(st.lists(st.integers(0, len(lines)), max_size=3)):
        lines.insert(place, draw(st.sampled_from(["", delimiter * (width - 1)])))
    end = draw(st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]))
    text = end.join(draw(st.lists(st.sampled_from(TITLES), max_size=3)) + lines) + draw(st.sampled_from(["", end]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    return text.encode(encoding), values, style != "none"


@settings(max_examples=400, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(dialects())
def test_any_dialect_reads_back(tmp_path, written):
    content, values, has_units = written
    (tmp_path / "table.txt").write_bytes(content)
    (table,) = read_tables(tmp_path / "table.txt", ReadOptions())
    for (name, unit), expected in zip(COLUMNS, values.T, strict=False):
        (column,) = columns_called(table, name)
        assert np.array_equal(column.numbers(), expected, equal_nan=True)
        assert column.unit == (unit if has_units else None)
