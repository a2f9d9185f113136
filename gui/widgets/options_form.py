"""A form made from an options dataclass."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from engine.errors import DataError
from engine.options import Setting, Value, make_options, settings_of
from gui.widgets.basics import Fold, column, label, named, panel
from gui.widgets.text_box import TextBox
from models.tooltips import tooltip


def compact_combo(accessible_name: str) -> QComboBox:
    """A combo box that does not grow to its longest entry."""
    combo = named(QComboBox(minimumContentsLength=8), accessible_name)
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return combo


class OptionsForm(QWidget):
    """Advanced options are folded away. A bad entry is explained beneath the form."""

    # Emitted only while every entry is valid.
    changed = Signal()

    def __init__(self, options_type: type, values: Mapping[str, Value] | None = None) -> None:
        super().__init__()
        self._options_type = options_type
        self._settings = settings_of(options_type)
        self.editors: dict[str, QComboBox | QLineEdit] = {}
        self.error = label(look="error")
        self.error.hide()
        basic, advanced = column(spacing=8), column(spacing=8)
        for setting in self._settings:
            editor = self._editor(setting, (values or {}).get(setting.name, setting.default))
            editor.setAccessibleName(setting.label)
            self.editors[setting.name] = editor
            caption = label(setting.label)
            caption.setBuddy(editor)
            entry = panel(column(caption, editor, spacing=2))
            entry.setToolTip(tooltip(setting.help))
            (advanced if setting.advanced else basic).addWidget(entry)
        self.fold = Fold("Advanced options", panel(advanced))
        basic.addWidget(self.fold)
        basic.addWidget(self.error)
        self.setLayout(basic)
        self.fold.setHidden(advanced.isEmpty())
        self.fold.toggle.setChecked(
            any(s.advanced and s.name in self._given() for s in self._settings)
        )

    def values(self) -> dict[str, Value]:
        """The options that differ from their defaults. Raises DataError for a bad entry."""
        options = make_options(self._options_type, self._given())  # type: ignore[var-annotated]
        chosen = vars(options)
        return {s.name: chosen[s.name] for s in self._settings if chosen[s.name] != s.default}

    def _given(self) -> dict[str, Value]:
        given: dict[str, Value] = {}
        for setting in self._settings:
            editor = self.editors[setting.name]
            value: Value
            if isinstance(editor, QComboBox):
                value = editor.currentData()
            else:
                value = editor.text().strip() or setting.default
                if setting.kind is float and isinstance(value, str):
                    value = value.replace(",", ".")
            if _as_text(value) != _as_text(setting.default):
                given[setting.name] = value
        return given

    def _editor(self, setting: Setting, value: Value) -> QComboBox | QLineEdit:
        choices = {True: "Yes", False: "No"} if setting.kind is bool else setting.choices
        if choices:
            combo = compact_combo(setting.label)
            entries: dict[Any, str] = {None: "Automatic"} if setting.default is None else {}
            entries |= choices
            entries.setdefault(value, _as_text(value))
            for key, text in entries.items():
                combo.addItem(text, key)
            combo.setCurrentIndex(list(entries).index(value))
            combo.currentIndexChanged.connect(self.validate)
            return combo
        edit = TextBox(self._store)
        edit.setText(_as_text(value))
        edit.setPlaceholderText(_as_text(setting.default) or "Automatic")
        edit.editingFinished.connect(self.validate)
        return edit

    def validate(self) -> bool:
        try:
            self._store()
        except DataError as error:
            self.error.setText(str(error))
            self.error.show()
            return False
        return True

    def _store(self, _text: str = "") -> None:
        """The options are checked together, so they are stored together."""
        self.values()
        for entry in self.findChildren(TextBox):
            entry.is_pending = False
        self.error.hide()
        self.changed.emit()


def _as_text(value: Value) -> str:
    if value is None:
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)
