"""The forms for campaign.toml: a tab for each section, for the whole campaign or for one condition."""

from collections.abc import Mapping

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QScrollArea,
    QStyle,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from daq_app.analysis.doubts.doubt import Doubt
from daq_app.config.camera import Camera
from daq_app.errors import InputError
from daq_app.gui.pictures.camera_login import CameraLogin
from daq_app.gui.setup.fields import Field, field_for
from daq_app.gui.widgets.basic import Label, button, row_of
from daq_app.report.text.doubts import doubt_line
from daq_app.report.text.labels import section_title
from daq_app.storage.acceptances import Acceptance
from daq_app.workflow.campaign.setting import Setting
from daq_app.workflow.campaign.settings_forms import PLACES, SettingsDraft, checked, pages

_ONE_COLUMN_UP_TO = 10
# A number that is half typed is always in doubt.
_PAUSE_IN_TYPING_MS = 500


class SettingsForm(QWidget):
    def __init__(
        self,
        text: str,
        in_use: frozenset[str] = frozenset(),
        accepted: Mapping[str, Acceptance] | None = None,
        only: list[Setting] | None = None,
    ) -> None:
        """Show the campaign.toml in `text`. The conditions named by `in_use` have runs, and cannot be removed."""
        super().__init__()
        self._in_use, self._accepted = in_use, accepted or {}
        self._condition: str | None = None
        self._only = only
        self.camera_login: CameraLogin | None = None
        self.fields: dict[tuple[str, ...], Field] = {}
        self.doubt_labels: dict[tuple[str, ...], Label] = {}
        self._rows: dict[tuple[str, ...], tuple[int, QFormLayout]] = {}
        """For each field, its tab's index and the layout that holds it."""
        self._shown_texts: dict[Setting, str] = {}
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_IN_TYPING_MS)
        self._pause.timeout.connect(self._show_doubts)
        self.doubt_summary = Label(pixels=14, wrap=True).keep_narrow()
        self.scope, self.new_name, self.tabs = QComboBox(), QLineEdit(), QTabWidget()
        self.scope.setMinimumWidth(240)
        self.new_name.setPlaceholderText("a new condition's name")
        self.add, self.remove = button("Add condition", "add", 15), button("Remove condition", "remove", 15)
        self.problem = Label(wrap=True).keep_narrow()
        self.scope.activated.connect(self._scope_chosen)
        self.add.clicked.connect(self._add_condition)
        self.remove.clicked.connect(self._remove_condition)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        self._scope_row = row_of(Label("Values for"), self.scope, self.remove, self.new_name, self.add, stretch=3)
        column.addWidget(self._scope_row)
        column.addWidget(self.tabs, 1)
        column.addWidget(self.doubt_summary)
        column.addWidget(self.problem)
        self.draft = SettingsDraft(text)
        self._show(None)

    def collect(self) -> bool:
        """Copy the typed values into the draft. If one is invalid, show why and return False."""
        try:
            for setting, text in self._typed().items():
                self.draft.set(setting, self._condition, text)
                self._shown_texts[setting] = text
        except InputError as error:
            self.show_error(error)
            return False
        if self.camera_login and not self.camera_login.keep():
            self.show_setting(("camera",))
            return False
        return True

    def _typed_camera(self) -> Camera:
        typed = {setting.place: setting.parse(text) for setting, text in self._typed().items()}
        return checked(self.draft.text, typed).camera

    def show_only(self, settings: list[Setting] | None) -> None:
        """Show these settings on one page or, for None, all of them. Call `collect` first."""
        self._only = settings
        self._show(None)

    def show_setting(self, place: tuple[str, ...], condition: str | None = None) -> None:
        """Go to a field, or to a section's tab. The condition's own field is used if that is the one in force."""
        is_campaigns = any(setting.place[: len(place)] == place for page in pages(None).values() for setting in page)
        if condition in self.draft.conditions and (
            not is_campaigns or (place in PLACES and self.draft.overrides(condition, place))
        ):
            self._show(condition)
        if target := next((known for known in self.fields if known[: len(place)] == place), None):
            self.tabs.setCurrentIndex(self._rows[target][0])
            field, page = self.fields[target], self.tabs.currentWidget()
            assert isinstance(page, QScrollArea)
            field.setFocus()
            # The page has no size until it is shown.
            QTimer.singleShot(0, field, lambda: page.ensureWidgetVisible(field, 0, 120))

    def show_error(self, error: Exception) -> None:
        self.problem.show_text(f"⚠ {error}", "caution")
        if str(error) in self.doubt_summary.text():
            self.doubt_summary.hide()

    def _typed(self) -> dict[Setting, str]:
        """Return the texts that are not in the draft yet."""
        texts = {setting: self.fields[setting.place].text() for setting in self._shown_texts}
        return {setting: text for setting, text in texts.items() if text != self._shown_texts[setting]}

    def _show_doubts(self) -> None:
        """Show each doubt under its field, and mark its tab. A doubt never keeps the form from being saved."""
        try:
            doubts = self.draft.doubts(self._condition, self._typed(), self._accepted)
            lines = [f"⚠ {doubt_line(doubt)}" for doubt in doubts if doubt.conditions and not doubt.acceptance]
        except InputError as error:
            doubts, lines = [], [f"⚠ This cannot be saved yet: {error}"]
        by_field: dict[tuple[str, ...], list[Doubt]] = {}
        for doubt in (doubt for doubt in doubts if not doubt.conditions):
            # A sub-table or a list has one field.
            for key in doubt.keys[:1] if doubt.acceptance else doubt.keys:
                by_field.setdefault(tuple(key.split(".")[:2]), []).append(doubt)
            if not doubt.acceptance and not any(tuple(key.split(".")[:2]) in self.fields for key in doubt.keys):
                lines.append(f"⚠ {doubt.flag.message}")
        tabs_in_doubt = set()
        for place, label in self.doubt_labels.items():
            tab, form = self._rows[place]
            here = list({doubt.id: doubt for doubt in by_field.get(place, ())}.values())
            is_open = any(not doubt.acceptance for doubt in here)
            label.show_text("\n".join(_beside(place, doubt) for doubt in here), "caution" if is_open else None)
            form.setRowVisible(label, bool(here))
            tabs_in_doubt |= {tab} if is_open else set()
        sign = self.style().standardIcon(QStyle.StandardPixmap.SP_MessageBoxWarning)
        for tab in range(self.tabs.count()):
            self.tabs.setTabIcon(tab, sign if tab in tabs_in_doubt else QIcon())
        if tabs_in_doubt:
            titles = ", ".join(map(self.tabs.tabText, sorted(tabs_in_doubt)))
            lines.insert(0, f"⚠ Some values are in doubt: see {titles}. You can save them all the same.")
        self.doubt_summary.show_text("\n".join(lines[:3]), "caution")
        self.doubt_summary.setVisible(bool(lines))

    def _scope_chosen(self) -> None:
        condition = self.scope.currentData()
        if self.collect():
            self._show(condition)
        else:
            self.scope.setCurrentIndex(max(0, self.scope.findData(self._condition)))

    def _add_condition(self) -> None:
        try:
            if self.collect():
                self._show(self.draft.add_condition(self.new_name.text()))
                self.new_name.clear()
        except InputError as error:
            self.show_error(error)

    def _remove_condition(self) -> None:
        if self._condition in self._in_use:
            self.show_error(InputError(f"The condition '{self._condition}' has runs, so it cannot be removed."))
        elif self._condition:
            self.draft.remove_condition(self._condition)
            self._show(None)

    def _show(self, condition: str | None) -> None:
        self._condition, texts, tab = condition, self.draft.texts(condition), self.tabs.currentIndex()
        self.scope.clear()
        self.scope.addItem("the whole campaign", None)
        for name in self.draft.conditions:
            self.scope.addItem(f"condition {name}", name)
        self.scope.setCurrentIndex(max(0, self.scope.findData(condition)))
        self.remove.setEnabled(condition is not None)
        self.problem.show_text("An empty field takes the value shown in grey, if there is one.")
        self.fields, self._shown_texts, self.doubt_labels, self._rows = {}, {}, {}, {}
        self.camera_login = None
        while page := self.tabs.widget(0):
            self.tabs.removeTab(0)
            page.deleteLater()
        self._scope_row.setVisible(not self._only)
        for section, settings in ({"main values": self._only} if self._only else pages(condition)).items():
            self.tabs.addTab(self._page(settings, texts), section_title(section))
        self.tabs.setCurrentIndex(max(tab, 0))
        self._show_doubts()

    def _page(self, settings: list[Setting], texts: dict[tuple[str, ...], tuple[str, str]]) -> QWidget:
        holder, row, (left, right, tables) = QWidget(), QHBoxLayout(), (QFormLayout() for _ in range(3))
        column = QVBoxLayout(holder)
        column.addLayout(row)
        column.addLayout(tables, 1)
        row.setSpacing(24)
        plain = [setting for setting in settings if setting.kind != "table"]
        on_the_right = plain[-(len(plain) // 2) :] if len(plain) > _ONE_COLUMN_UP_TO else []
        for form in (left, right) if on_the_right else (left,):
            form.setSpacing(5)
            row.addLayout(form, 1)
        for setting in settings:
            form = tables if setting.kind == "table" else right if setting in on_the_right else left
            field, doubt = field_for(setting, *texts[setting.place]), Label("", 14, wrap=True)
            field.changed.connect(self._wait_for_a_pause)
            section = f"{section_title(setting.place[0])}: " if self._only else ""
            form.addRow(section + setting.label, field)
            form.addRow(doubt)
            self.fields[setting.place], self._shown_texts[setting] = field, field.text()
            self.doubt_labels[setting.place], self._rows[setting.place] = doubt, (self.tabs.count(), form)
            if setting.place == ("camera", "user"):
                self.camera_login = CameraLogin(self._typed_camera)
                form.addRow("Password for that camera", self.camera_login)
        page = QScrollArea(widgetResizable=True)
        page.setWidget(holder)
        return page

    def _wait_for_a_pause(self) -> None:
        self.problem.show_text("")
        self._pause.start()


def _beside(place: tuple[str, ...], doubt: Doubt) -> str:
    """Return the whole doubt for the field that is most likely wrong, and a pointer to it for the others."""
    is_first = tuple(doubt.keys[0].split(".")[:2]) == place
    if doubt.acceptance:
        return f"Accepted: {doubt.acceptance.reason}"
    return f"⚠ {doubt.flag.message}" if is_first else f"⚠ Check this too. See the warning at {doubt.keys[0]}."
