"""A message box that says why the window did not open, for users who have no console."""

import sys

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox


def show_failure(message: str) -> None:
    _application = QApplication.instance() or QApplication(sys.argv[:1])
    box = QMessageBox(QMessageBox.Icon.Critical, "towdaq", message)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.exec()
