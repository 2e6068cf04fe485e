"""The list of the symbols that a report's tables and formulas use."""

import re
from collections.abc import Iterator, Sequence

from daq_app.report.document.blocks import Block, Equation, Heading, Table
from daq_app.report.document.symbols import MEANINGS, symbols_of_formula
from daq_app.report.text.quantities import QUANTITIES


def symbol_list(blocks: Sequence[Block]) -> Iterator[Block]:
    used = {symbol for block in blocks if isinstance(block, Equation) for symbol in symbols_of_formula(block.math)}
    headings = [text for block in blocks if isinstance(block, Table) for text in block.headings]
    used |= {word for heading in headings for word in re.findall(r"\w+_\w+", heading) if word in MEANINGS}
    names = {" ".join(heading.rsplit("\n", 1)[0].split()) for heading in headings}
    meanings = {q.symbol: q.label for q in QUANTITIES.values() if q.symbol and q.report_name in names}
    meanings |= {symbol: MEANINGS[symbol] for symbol in used}
    rows = sorted(map(list, meanings.items()), key=lambda row: (row[0].casefold(), row[0]))
    if rows:
        half = -(-len(rows) // 2)
        pairs = [left + right for left, right in zip(rows[:half], [*rows[half:], ["", ""]], strict=False)]
        yield Heading("Symbols")
        yield Table("The symbols of the tables and formulas.", ["Symbol", "Meaning"] * 2, pairs, "lLlL")
