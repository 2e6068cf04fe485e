"""Importing pyqtgraph without building all of Qt's classes."""

import importlib
import sys

from daq_app.quick_start import stand_in


def import_pyqtgraph() -> None:
    """PySide6 builds a class when it is first used, but pyqtgraph would copy every one into modules of its own.

    So pyqtgraph is shown no names to copy, and its modules pass each request on.
    """
    before = []
    for name in ("QtCore", "QtGui", "QtWidgets"):
        sys.modules.setdefault(f"pyqtgraph.Qt.{name}", stand_in(f"PySide6.{name}"))
        names = vars(importlib.import_module(f"PySide6.{name}"))
        if "__dir__" in names:
            before.append((names, names["__dir__"]))
            names["__dir__"] = list
    try:
        importlib.import_module("pyqtgraph")
    finally:
        for names, listing in before:
            names["__dir__"] = listing
