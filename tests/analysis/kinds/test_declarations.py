"""Each kind of test is declared once."""

import ast
import pkgutil
from pathlib import Path

import pytest

import daq_app
from daq_app.analysis import kinds
from daq_app.analysis.kinds.declaration import analysis_of
from daq_app.analysis.point.inputs import ChannelMeans
from daq_app.analysis.point.means import WORKED_OUT_FROM
from daq_app.analysis.point.wetted import SURFACE_INPUTS
from daq_app.config.campaign import Condition
from daq_app.config.kinds import KINDS
from daq_app.config.roles import ROLES

PACKAGE = Path(daq_app.__file__).parent


def kind_names(node):
    texts = {part.value for part in ast.walk(node) if isinstance(part, ast.Constant)}
    return (texts & KINDS.keys()) | {part.id for part in ast.walk(node) if getattr(part, "id", "") == "DEFAULT_KIND"}


def reads_a_kind(node):
    return any("kind" in getattr(part, "attr", getattr(part, "id", "")).lower() for part in ast.walk(node))


def branches(source):
    """The lines that test a kind against a name, or that list several kinds' names."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare) and reads_a_kind(node) and kind_names(node):
            yield node.lineno
        if isinstance(node, ast.Match) and reads_a_kind(node.subject) and kind_names(node):
            yield node.lineno
        if isinstance(node, ast.Subscript | ast.Call):
            table = node.value if isinstance(node, ast.Subscript) else getattr(node.func, "value", None)
            key = node.slice if isinstance(node, ast.Subscript) else next(iter(node.args), None)
            is_lookup = isinstance(node, ast.Subscript) or getattr(node.func, "attr", "") == "get"
            is_by_condition = getattr(key, "attr", "") == "kind" and "condition" in ast.unparse(key)
            if is_lookup and table and is_by_condition:
                yield node.lineno
        if isinstance(node, ast.Tuple | ast.List | ast.Set | ast.Dict):
            members = [getattr(member, "value", None) for member in getattr(node, "elts", getattr(node, "keys", []))]
            if len(members) > 1 and all(isinstance(member, str) and member in KINDS for member in members):
                yield node.lineno


@pytest.mark.parametrize(
    "source",
    [
        'condition.kind == "tow"',
        "settings.kind != DEFAULT_KIND",
        '(c.kind, 1) in [("waves", 1)]',
        'WITH_A_HULL = ("tow", "waves")',
        'STEPS = {"plate": 1, "tare": 2}',
        "TITLES.get(condition.kind)",
        'match c.kind:\n case "captive": pass',
    ],
)
def test_a_branch_on_a_name_is_noticed(source):
    assert list(branches(source))


def test_only_the_declarations_name_a_kind():
    paths = [path for path in PACKAGE.rglob("*.py") if path != PACKAGE / "config" / "kinds.py"]
    assert len(paths) > 100
    assert [f"{path}:{line}" for path in paths for line in branches(path.read_text(encoding="utf-8"))] == []


def test_each_kind_has_its_line_and_its_module():
    assert {module.name for module in pkgutil.iter_modules(kinds.__path__)} - {"declaration"} == KINDS.keys()
    for name, traits in KINDS.items():
        analysis = analysis_of(Condition(name="", method="displacement", kind=name))
        assert "speed_m_s" in analysis.steps
        assert {link.target_kind for link in traits.links} <= KINDS.keys()
        assert any(link.key == "baseline" for link in traits.links) == (analysis.add_baseline is not None)


def test_the_measured_inputs_are_roles_of_channels():
    assert set(ChannelMeans._fields) <= {*ROLES, *SURFACE_INPUTS, *WORKED_OUT_FROM, "stated_efficiency"}
