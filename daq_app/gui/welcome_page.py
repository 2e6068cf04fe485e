"""The page that is shown while no campaign is open."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from daq_app.config.rig import CRAFT_NAMES, CraftName
from daq_app.gui.widgets.basic import Label, button
from daq_app.workflow.campaign.examples import EXAMPLES, ExampleName

_CRAFT_TITLES = {"displacement": "Displacement ship", "planing": "Planing hull", "ses": "Surface-effect ship"}


class WelcomePage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        titles = ("New", "Open", "Import", "Demo")
        self.new, self.open, self.import_, self.demo = (button(text, text.lower(), 26) for text in titles)
        self._craft = QComboBox()
        for name in CRAFT_NAMES:
            self._craft.addItem(_CRAFT_TITLES[name])
        self._test = QComboBox()
        self._test.addItem("A resistance test of that model", None)
        for test, example in EXAMPLES.items():
            self._test.addItem(example.title, test)
        self.progress = Label(pixels=18)
        hints = {
            self.new: "Start a campaign in an empty folder",
            self.open: "Continue a campaign",
            self.import_: "Read runs from other programs",
            self.demo: "Watch a simulated model being towed",
        }
        grid = QGridLayout()
        grid.setHorizontalSpacing(24)
        for index, (choice, hint) in enumerate(hints.items()):
            choice.setFixedSize(270, 110)
            choice.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            grid.addWidget(choice, 0, index + 1)
            grid.addWidget(Label(hint), 1, index + 1, Qt.AlignmentFlag.AlignHCenter)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(len(hints) + 1, 1)
        craft = QHBoxLayout()
        craft.addStretch()
        for widget in (Label("Kind of model"), self._craft, Label("    Demo of"), self._test):
            craft.addWidget(widget)
        craft.addStretch()
        column = QVBoxLayout(self)
        column.setSpacing(28)
        column.addStretch()
        column.addWidget(Label("towdaq", 54, bold=True), 0, Qt.AlignmentFlag.AlignHCenter)
        column.addLayout(grid)
        column.addLayout(craft)
        column.addWidget(self.progress, 0, Qt.AlignmentFlag.AlignHCenter)
        column.addStretch()

    @property
    def test(self) -> ExampleName | None:
        return self._test.currentData()

    @property
    def craft(self) -> CraftName:
        return CRAFT_NAMES[self._craft.currentIndex()]
