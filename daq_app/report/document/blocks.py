"""The parts that a report is made of. Their texts are plain text: a writer never reads them as markup."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, pairwise
from string import ascii_uppercase
from typing import Literal

from daq_app.report.text.quantity import PROVISIONAL_MARK, PROVISIONAL_NOTE

_MOST_LINES_KEPT_WHOLE = 14
_MOST_CHARACTERS_KEPT_WHOLE = 1500
_LONGEST_OPENING = 300


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[1, 2] = 1
    is_appendix: bool = False
    """For level 1. It is then numbered with a letter."""
    number: str = ""


@dataclass(frozen=True)
class Paragraph:
    text: str
    is_verbatim: bool = False
    """A person wrote it, so nothing in it is set as a symbol."""
    is_lead: bool = False
    """The answer, which is set larger."""
    stays_with_next: bool = False


@dataclass(frozen=True)
class Banner:
    """Says that what follows is made up."""

    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Equation:
    title: str
    math: str
    """In Typst's notation. It is evaluated, so it must never hold a user's text."""


@dataclass(frozen=True)
class Table:
    caption: str
    headings: Sequence[str]
    """Empty for a table of labels and values. A heading or a cell may have several lines."""
    rows: Sequence[Sequence[str]]
    align: str = ""
    """l or r for each column, with r as the default. An L column is aligned left, and takes the spare width."""
    note: str = ""
    number: int = 0

    @property
    def sides(self) -> str:
        return self.align.ljust(len(self.headings or self.rows[0]), "r")

    @property
    def footnote(self) -> str:
        """The small print under the table."""
        is_provisional = any(PROVISIONAL_MARK in cell for row in self.rows for cell in row)
        return f"{self.note} {PROVISIONAL_NOTE}".strip() if is_provisional else self.note

    @property
    def is_short(self) -> bool:
        """Whether it stays on one page. A longer one would leave too much of the page before it empty."""
        lines = sum(1 + max(cell.count("\n") for cell in row) for row in self.rows)
        characters = sum(len(cell) for row in self.rows for cell in row)
        return lines <= _MOST_LINES_KEPT_WHOLE and characters <= _MOST_CHARACTERS_KEPT_WHOLE


@dataclass(frozen=True)
class Figure:
    svg: str
    """It is drawn as wide as the text."""
    caption: str
    legend: Mapping[str, str] = field(default_factory=dict)
    """Each name's colour. The writer sets it, because it has fonts for more languages than a plot."""
    stays_with_next: bool = False
    number: int = 0


Block = Heading | Paragraph | Banner | Bullets | Equation | Table | Figure


@dataclass(frozen=True)
class Report:
    """The cover, with the table of revisions and the lines to sign on; the contents; and then the blocks."""

    kind: str
    title: str
    lab: str
    logo: bytes | None
    """PNG, JPEG or SVG."""
    facts: Mapping[str, str]
    revisions: Table
    signers: Mapping[str, str]
    """By role, such as "Approved by", the name. It may be empty."""
    mark: str
    """Stands at the top of every page, if the report holds made-up data."""
    footer: str
    blocks: Sequence[Block]


def facts(caption: str, rows: Mapping[str, str], note: str = "") -> Table:
    return Table(caption, (), [list(row) for row in rows.items()], "lL", note)


def with_openings_kept(blocks: Iterable[Block]) -> Iterator[Block]:
    """Keep a short paragraph with the table or formula that it leads to, so that it ends no page under its heading."""
    for block, after in pairwise([*blocks, None]):
        if isinstance(block, Paragraph) and isinstance(after, Table | Equation):
            yield replace(block, stays_with_next=len(block.text) <= _LONGEST_OPENING)
        elif block:
            yield block


def numbered(blocks: Iterable[Block]) -> Iterator[Block]:
    """Give the headings, tables and figures their numbers, so that every writer shows the same."""
    chapters, appendices, tables, figures = map(str, count(1)), iter(ascii_uppercase), count(1), count(1)
    chapter, sections = "", count(1)
    for block in blocks:
        match block:
            case Heading(level=1):
                chapter, sections = next(appendices if block.is_appendix else chapters), count(1)
                yield replace(block, number=chapter)
            case Heading():
                yield replace(block, number=f"{chapter}.{next(sections)}")
            case Table():
                yield replace(block, number=next(tables))
            case Figure():
                yield replace(block, number=next(figures))
            case _:
                yield block
