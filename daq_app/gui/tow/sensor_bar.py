"""Every channel with its health. A click plots it."""

from collections.abc import Collection, Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QPushButton, QSizePolicy, QWidget

from daq_app.acquisition.live.monitor import Readout
from daq_app.gui.widgets.basic import sized_font
from daq_app.gui.widgets.theme import TONES
from daq_app.report.text.display import shown_channel

_CHIPS_PER_ROW = 11


class SensorBar(QWidget):
    clicked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.chips: dict[str, QPushButton] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(3)

    def refresh(self, readings: Mapping[str, Readout], plotted: Collection[str]) -> None:
        if list(readings) != list(self.chips):
            self._rebuild(list(readings))
        for name, reading in readings.items():
            shown, chip = shown_channel(name, reading.unit), self.chips[name]
            is_ok = reading.health == "ok"
            state = f"✔ {shown.text(reading.value)} {shown.unit}" if is_ok else f"⚠ {reading.health}"
            chip.setText(f"{shown.label}\n{state}".replace("&", "&&"))
            chip.setChecked(name in plotted)
            style = "" if is_ok else "background: {}; color: {}; font-weight: bold;".format(*TONES["caution"])
            if chip.styleSheet() != style:
                chip.setStyleSheet(style)

    def _rebuild(self, names: list[str]) -> None:
        for chip in self.chips.values():
            self._grid.removeWidget(chip)
            chip.hide()
            chip.deleteLater()
        self.chips = {name: QPushButton() for name in names}
        for index, (name, chip) in enumerate(self.chips.items()):
            chip.setFont(sized_font(15 if len(names) <= 9 else 12))
            chip.setCheckable(True)
            chip.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            chip.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            chip.clicked.connect(lambda _=False, name=name: self.clicked.emit(name))
            self._grid.addWidget(chip, *divmod(index, _CHIPS_PER_ROW))
