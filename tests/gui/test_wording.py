import ast
import re
import tomllib
from pathlib import Path

import pytest
import tomlkit
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QComboBox,
    QLabel,
    QLineEdit,
    QMenu,
    QPlainTextEdit,
    QTabBar,
    QWidget,
)

import daq_app
from daq_app.errors import InputError
from daq_app.gui.widgets.wording import RIG_FILE, in_window_words, settings_named
from daq_app.workflow.campaign.create import starting_text
from daq_app.workflow.campaign.settings_forms import PLACES, SettingsDraft, checked

SECTIONS = (
    "tank|model|analysis|ship|waves|captive|propeller|prediction|as_built|targets|uncertainty|camera|report|conditions"
)
KEY_OR_FLAG = re.compile(
    rf"\b({SECTIONS})\.[a-z]|\[({SECTIONS})\b|(?<![\w-])--[a-z]|as a TOML|(?<![/\\])campaign\.toml"
    r"|\b[a-z_]+_(m|m2|m3|mm|kg|deg|percent|m_s2|folder|with|line|plus_k|ratio)\b|\b(kind|method) = "
    r"|(?<!this )\btowdaq (init|recover|verify|mirror|calibrate|rig check)\b"
)
# Their texts reach only the command line, the report or a file; or are the halves of a message.
NOT_IN_THE_WINDOW = re.compile(
    r"^(cli|report/pdf|report/text/client_words|"
    r"report/export|workflow/headless|gui/widgets/wording|workflow/campaign/create)"
)


def visible_texts(top):
    for widget in top.findChildren(QWidget):
        yield widget.toolTip()
        if isinstance(widget, QLabel | QAbstractButton):
            yield widget.text()
        elif isinstance(widget, QLineEdit):
            yield widget.placeholderText()
        elif isinstance(widget, QPlainTextEdit):
            yield widget.toPlainText()
        elif isinstance(widget, QMenu):
            yield from (action.text() for action in widget.actions())
        elif isinstance(widget, QTabBar):
            yield from map(widget.tabText, range(widget.count()))
        elif isinstance(widget, QComboBox):
            yield from map(widget.itemText, range(widget.count()))
        elif isinstance(widget, QAbstractItemView) and (model := widget.model()) and hasattr(widget, "columnCount"):
            for row in range(model.rowCount()):
                yield from (str(model.index(row, column).data()) for column in range(widget.columnCount()))


def assert_no_keys_in(top):
    assert [text for text in visible_texts(top) if KEY_OR_FLAG.search(text)] == []


def sentences_in_the_source():
    package = Path(daq_app.__file__).parent
    own = (path for path in package.rglob("*.py") if not NOT_IN_THE_WINDOW.match(path.relative_to(package).as_posix()))
    return sentences_in([*own, *(package.parent / "drivers").rglob("*.py")])


def sentences_in(paths):
    """Every text of three words or more that the files hold, with 7 for what is filled in."""
    for path in paths:
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        pieces = {id(piece) for node in nodes if isinstance(node, ast.JoinedStr) for piece in node.values}
        for node in (node for node in nodes if id(node) not in docstrings and id(node) not in pieces):
            parts = node.values if isinstance(node, ast.JoinedStr) else [node] if isinstance(node, ast.Constant) else []
            text = "".join(str(part.value) if isinstance(part, ast.Constant) else "7" for part in parts)
            if text.count(" ") >= 2:
                yield text.replace("length_7_m", "length_wl_m")


def test_no_message_of_the_program_names_a_key_or_a_flag_in_the_window():
    naming = [text for text in sentences_in_the_source() if KEY_OR_FLAG.search(text)]
    assert len(naming) > 100
    assert [text for text in map(in_window_words, naming) if KEY_OR_FLAG.search(text)] == []
    assert [text for text in naming if re.search(rf"\b({SECTIONS})\.[a-z]+_", text) and not settings_named(text)] == []


def test_no_doubt_about_a_value_names_a_key_in_the_window():
    messages = set()
    for craft, factor in (("displacement", 30), ("planing", 0.02), ("ses", 1000)):
        data = tomllib.loads(starting_text("simulated", craft))
        data["model"]["appendages"] = {"bilge keel": {"wetted_area_m2": 0.02, "length_m": factor}}
        data["model"]["components"] = {
            "side hull": {"wetted_area_m2": 1.0, "length_m": 2.0, "running": [[factor, factor, factor]]}
        }
        for section in ("model", "tank"):
            for key in (key for key in data[section] if key.endswith(("_m", "_m2", "_m3")) and "gauge" not in key):
                text = tomlkit.dumps(data | {section: data[section] | {key: factor * data[section][key]}})
                messages |= {doubt.flag.message for doubt in SettingsDraft(text).doubts(None, {}, {})}
    assert sum(bool(KEY_OR_FLAG.search(text)) for text in messages) > 40
    assert [text for text in map(in_window_words, messages) if KEY_OR_FLAG.search(text)] == []


def test_every_key_leads_to_its_field():
    for place in (place for place in PLACES if len(place) > 1):
        message = f"Check {'.'.join(place)}."
        assert (settings_named(message), "_" in in_window_words(message)) == ((place,), False)
    assert settings_named("Raise buffer_s in rig.toml.") == (RIG_FILE,)


def test_a_refused_value_is_named_by_its_condition_and_field():
    with pytest.raises(InputError) as refusal:
        checked("format = 1", {("conditions", "1.5 m/s aft", "model", "draught_m"): -1.0})
    assert in_window_words(str(refusal.value)) == (
        "Condition '1.5 m/s aft', “Model > Draught”: this should be greater than 0, not -1.0."
    )


@pytest.mark.parametrize(
    "text",
    [
        "There is no column 'length_wl_m', nor 'model.scale'.",
        "Condition bare_hull has no run of open_water.",
        r"Wrote C:\tank\model.scale.pdf and /data/mass_kg.csv, from old--rate.csv.",
        r"D:\tank\campaign.toml, line 7, model.scale: this should be a valid number.",
    ],
)
def test_users_names_and_what_needs_an_editor_stay_as_they_are(text):
    assert in_window_words(text) == text


@pytest.mark.parametrize("name", ["campaign.toml.damaged", "rig.toml.2.damaged", "old-rig.toml", "my.campaign.toml"])
@pytest.mark.parametrize("sentence", ["It is kept as {}.", "{} was read.", "Look in {}.", "Open the {} again."])
def test_the_name_of_another_file_stays_as_it_is(name, sentence):
    assert in_window_words(sentence.format(name)) == sentence.format(name)
