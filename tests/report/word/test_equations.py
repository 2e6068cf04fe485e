import ast
import re
from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree

import daq_app
from daq_app.report.document.blocks import Equation
from daq_app.report.word.equations import as_equations
from tests.report.word.test_writer import REPORT, written
from tests.report.word.word_files import NS, find

# A subscript or a power beside an equals sign, or a subscript in quotes.
LOOKS_LIKE_MATH = re.compile(
    r'^(?!.*[a-z]{3} [a-z]{2,} [a-z]{3}).*(\b[A-Za-z]_\w\b.* = | = .*(\^|\b[A-Za-z]_\w\b))|_"\w'
)


def formulas_in_the_source():
    """Each formula, and each piece that one is joined from, with x for what is filled in."""
    for path in Path(daq_app.__file__).parent.rglob("*.py"):
        if not re.search(r"import .*\b(Formula|Equation)\b", source := path.read_text(encoding="utf-8")):
            continue
        nodes = list(ast.walk(ast.parse(source)))
        calls = (node for node in nodes if isinstance(node, ast.Call) and len(node.args) == 2)
        given = {call.args[1] for call in calls if ast.unparse(call.func) in ("Formula", "Equation", "c.record")}
        skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
        skipped |= {piece for node in nodes if isinstance(node, ast.JoinedStr) for piece in node.values}
        for node in (node for node in nodes if isinstance(node, ast.Constant | ast.JoinedStr) and node not in skipped):
            pieces = getattr(node, "values", [node])
            text = "".join(str(piece.value) if isinstance(piece, ast.Constant) else " x " for piece in pieces)
            if node in given or LOOKS_LIKE_MATH.search(text):
                yield text


def linear(element):
    """Such as f(num(V)den(L)), without the settings and the spaces."""
    name = etree.QName(element).localname
    if name == "r":
        return "".join(find(element, "m:t/text()")).strip()
    return "" if name.endswith("Pr") else f"{name}({''.join(map(linear, element))})"


def test_every_formula_of_the_program_becomes_an_equation():
    formulas = sorted(set(formulas_in_the_source()))
    assert len(formulas) > 70
    assert sorted(as_equations(formulas)) == formulas


@pytest.mark.parametrize(
    ("math", "expected"),
    [
        ('"Fr" = V / sqrt(g L)', "Fr=f(num(V)den(rad(deg()e(gL))))"),
        ("1 / 2 rho V_S^3", "f(num(1)den(2))ρsSubSup(e(V)sub(S)sup(3))"),
        ("(k / L)^(1 \\/ 3) - 10", "sSup(e(d(e(f(num(k)den(L)))))sup(1/3))−10"),
        ('sum_"fitted" C_i + A', "nary(sub(fitted)sup()e(sSub(e(C)sub(i))))+A"),
        ("overline(R) = integral E dif omega", "bar(e(R))=nary(sub()sup()e(Edω))"),
    ],
)
def test_an_equation_has_the_formulas_structure(math, expected):
    root = etree.fromstring(f'<a xmlns:m="{NS["m"]}" xmlns:w="{NS["w"]}">{as_equations([math])[math]}</a>')
    assert linear(find(root, ".//m:oMath")[0]) == f"oMath({expected})"


def test_a_formula_that_cannot_be_translated_is_shown_as_a_picture():
    word = written(replace(REPORT, logo=None, blocks=[Equation("A matrix", "mat(1, 2; 3, 4)")]))
    assert (len(find(word.body, ".//w:drawing")), find(word.body, ".//m:oMath")) == (1, [])
