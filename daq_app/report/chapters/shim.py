from typing import Any

from daq_app.report.document import blocks


def table(headings: Any, rows: Any, align: str = "", caption: str = "") -> blocks.Table:
    return blocks.Table(caption or "Values.", headings, list(rows), align)


def facts(rows: Any) -> blocks.Table:
    return blocks.facts("Particulars.", rows)
