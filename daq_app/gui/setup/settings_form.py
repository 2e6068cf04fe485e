"""The forms for campaign.toml: a tab for each section, for the whole campaign or for one condition."""

from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from daq_app.config.toml_edit import Changes
from daq_app.errors import InputError
from daq_app.gui.widgets.basic import Label, button, row_of
from daq_app.workflow.campaign.settings_forms import Setting, SettingsDraft, pages

_ONE_COLUMN_UP_TO = 9


class SettingsForm(QWidget):
    def __init__(self, text: str, in_use: frozenset[str] = frozenset()) -> None:
        """Show the campaign.toml in `text`. The conditions named by `in_use` have runs, and cannot be removed."""
        super().__init__()
        self._in_use = in_use
        self._condition: str | None = None
        self.fields: dict[tuple[str, ...], QLineEdit | QComboBox] = {}
        self._shown_texts: dict[Setting, str] = {}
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
        column.addWidget(row_of(Label("Values for"), self.scope, self.remove, self.new_name, self.add, stretch=3))
        column.addWidget(self.tabs, 1)
        column.addWidget(self.problem)
        self.start_from(text)

    def start_from(self, text: str, changes: Changes | None = None) -> None:
        self.draft = SettingsDraft(text, changes)
        self._show(None)

    def collect(self) -> bool:
        """Copy the typed values into the draft. If one is invalid, show why and return False."""
        try:
            for setting, before in self._shown_texts.items():
                field = self.fields[setting.place]
                text = field.text() if isinstance(field, QLineEdit) else field.currentData()
                if text != before:
                    self.draft.set(setting, self._condition, text)
                    self._shown_texts[setting] = text
        except InputError as error:
            self.show_error(error)
            return False
        return True

    def show_tab(self, title: str) -> None:
        self.tabs.setCurrentIndex([self.tabs.tabText(index) for index in range(self.tabs.count())].index(title))

    def show_error(self, error: Exception) -> None:
        self.problem.show_text(f"⚠ {error}", "caution")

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
        self.fields, self._shown_texts = {}, {}
        while page := self.tabs.widget(0):
            self.tabs.removeTab(0)
            page.deleteLater()
        for section, settings in pages(condition).items():
            self.tabs.addTab(self._page(settings, texts), section.replace("_", " ").capitalize())
        self.tabs.setCurrentIndex(max(tab, 0))

    def _page(self, settings: list[Setting], texts: dict[tuple[str, ...], tuple[str, str]]) -> QWidget:
        holder, forms = QWidget(), [QFormLayout(), QFormLayout()]
        row = QHBoxLayout(holder)
        row.setSpacing(24)
        first_column_rows = len(settings) if len(settings) <= _ONE_COLUMN_UP_TO else -(-len(settings) // 2)
        for form in forms[: 1 + (first_column_rows < len(settings))]:
            form.setSpacing(5)
            row.addLayout(form, 1)
        for index, setting in enumerate(settings):
            value, default = texts[setting.place]
            self.fields[setting.place], self._shown_texts[setting] = _field(setting, value, default), value
            forms[index >= first_column_rows].addRow(setting.label, self.fields[setting.place])
        page = QScrollArea(widgetResizable=True)
        page.setWidget(holder)
        return page


def _field(setting: Setting, value: str, default: str) -> QLineEdit | QComboBox:
    if setting.kind != "choice":
        edit = QLineEdit(value, placeholderText=default)
        edit.setCursorPosition(0)
        return edit
    combo = QComboBox()
    combo.addItem(f"({default or 'not given'})", "")
    for choice in setting.choices:
        combo.addItem(choice, choice)
    combo.setCurrentIndex(max(0, combo.findData(value)))
    return combo
