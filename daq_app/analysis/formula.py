"""The record of a formula that a calculation used. The report prints it unchanged."""

from collections.abc import Mapping
from typing import NamedTuple


class Formula(NamedTuple):
    title: str
    math: str
    """In Typst's notation. It is evaluated, so it must never hold a user's text."""


def terms_used(terms: Mapping[str, float]) -> list[str]:
    """Return the symbols of the terms that are not zero."""
    return [symbol for symbol, value in terms.items() if value]
