"""One text of a formula, in Python's notation, gives both its value and what the spreadsheet is given."""

import ast
import math
from bisect import bisect_right
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType
from typing import Any

# Only functions that every version of Excel and LibreOffice has.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ABS": abs,
    "COS": math.cos,
    "INDEX": lambda values, place: values[place - 1],
    "LN": math.log,
    "LOG10": math.log10,
    "MATCH": lambda value, rising: bisect_right(rising, value),
    "MAX": max,
    "NA": lambda: math.nan,
    "PI": lambda: math.pi,
    "RADIANS": math.radians,
    "SQRT": math.sqrt,
}
_GLOBALS = {"__builtins__": {}, **FUNCTIONS}

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_OPERATORS: dict[type, tuple[str, int]] = {
    ast.Lt: ("<", _COMPARISON),
    ast.LtE: ("<=", _COMPARISON),
    ast.Add: ("+", _SUM),
    ast.Sub: ("-", _SUM),
    ast.Mult: ("*", _PRODUCT),
    ast.Div: ("/", _PRODUCT),
    ast.Pow: ("^", _POWER),
}


@dataclass(frozen=True)
class CellFormula:
    names: tuple[str, ...]
    template: str
    """In the spreadsheet's notation, with each name in braces."""
    code: CodeType

    def value(self, terms: Mapping[str, Any]) -> float | str | None:
        """Return what a spreadsheet would calculate, or None where it would show an error."""
        try:
            value = eval(self.code, _GLOBALS, terms)
        except (ArithmeticError, LookupError, TypeError, ValueError):
            return None
        return value if isinstance(value, str) or (isinstance(value, int | float) and math.isfinite(value)) else None


@lru_cache(maxsize=1024)
def parse(text: str) -> CellFormula:
    """The text is run as code, so it must never hold a user's text."""
    tree = ast.parse(text, mode="eval")
    names = (node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and node.id not in FUNCTIONS)
    return CellFormula(tuple(dict.fromkeys(names)), f"={_written(tree.body)}", compile(tree, "formula", "eval"))


def _written(node: ast.expr, least_rank: int = _COMPARISON) -> str:
    match node:
        case ast.Name(name):
            return f"{{{name}}}"
        case ast.Constant(str(text)):
            return f'"{text}"'
        case ast.Constant(int(number) | float(number)):
            return f"{number:.15G}"
        case ast.Call(ast.Name(function), arguments) if function in FUNCTIONS:
            return f"{function}({','.join(map(_written, arguments))})"
        case ast.IfExp(test, then, otherwise):
            return f"IF({','.join(map(_written, (test, then, otherwise)))})"
        case ast.BoolOp(ast.And(), parts):
            return f"AND({','.join(map(_written, parts))})"
        case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
            sign, rank = _OPERATORS[type(operator)]
            # A spreadsheet works from left to right, even through powers.
            text = f"{_written(left, rank)}{sign}{_written(right, rank + 1)}"
            return f"({text})" if rank < least_rank else text
    # A minus sign in front is among these: a spreadsheet takes -x^2 as (-x)^2.
    raise NotImplementedError(f"A spreadsheet cannot be given {ast.unparse(node)}")
