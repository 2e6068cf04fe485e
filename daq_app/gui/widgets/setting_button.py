"""The button beside a message, which opens the field that the message asks for."""

from functools import partial
from typing import Protocol, runtime_checkable

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMenu, QMessageBox, QPushButton

from daq_app.gui.widgets.basic import Label, TextBox, TextTableWidget, sized_font
from daq_app.gui.widgets.wording import RIG_FILE, Place, name_of, settings_named


@runtime_checkable
class SettingsOpener(Protocol):
    def open_setting(self, place: Place, condition: str | None = None) -> None: ...


class SettingButton(QPushButton):
    """It is hidden while the message names no setting, and has a menu if it names several."""

    edited = Signal()

    def __init__(self, message: Label | TextBox | TextTableWidget) -> None:
        super().__init__()
        self.condition: str | None = None
        """The condition that the message is about, if it is not the current one."""
        self.places: tuple[Place, ...] = ()
        self.choices = QMenu(self)
        self.setFont(sized_font(14, bold=True))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAutoDefault(False)
        self.hide()
        self.clicked.connect(self._open_or_offer)
        message.shown.connect(self._follow)

    def _follow(self, text: str) -> None:
        if (places := settings_named(text)) != self.places:
            self.places = places
            self.setText("Open a setting ▾" if len(places) > 1 else _caption(places))
            self.setVisible(bool(places))

    def _open_or_offer(self) -> None:
        if len(self.places) == 1:
            self._open(self.places[0])
            return
        self.choices.clear()
        for place in self.places:
            self.choices.addAction(name_of(place).strip("“”"), partial(self._open, place))
        self.choices.popup(self.mapToGlobal(self.rect().bottomLeft()))

    def _open(self, place: Place) -> None:
        open_setting(self, place, self.condition)
        self.edited.emit()


def open_setting(widget: QObject, place: Place, condition: str | None) -> None:
    """Open a field of the settings, through the window or dialog that holds the widget."""
    if opener := _opener_of(widget):
        opener.open_setting(place, condition)


def offer_setting(box: QMessageBox, text: str) -> QMessageBox:
    """Give a message box a button for the first setting that its text names."""
    if (places := settings_named(text)) and (opener := _opener_of(box)):
        box.addButton(QMessageBox.StandardButton.Ok)
        opens = box.addButton(_caption(places), QMessageBox.ButtonRole.ActionRole)
        opens.clicked.connect(lambda: opener.open_setting(places[0]))
    return box


def _caption(places: tuple[Place, ...]) -> str:
    return "Edit the rig…" if places[:1] == (RIG_FILE,) else "Open the setting…"


def _opener_of(widget: QObject | None) -> SettingsOpener | None:
    while widget is not None:
        if isinstance(widget, SettingsOpener):
            return widget
        widget = widget.parent()
    return None
