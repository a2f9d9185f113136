"""A control for each import setting, showing what was guessed wherever nothing is chosen."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

from engine.options import Setting, Value, settings_of
from engine.reading.settings import ALIGNED, ALL, SINGLE, ImportSettings
from engine.reading.table_reading import Reading
from engine.table.spellings import spelling_groups
from engine.table.table import Kind
from gui.importing.offers import block_choices
from gui.widgets.basics import label
from models.tooltips import tooltip

_CHOICES: dict[str, Mapping[str, str]] = {
    "sheet": {},
    "block": {},
    "separator": {
        "comma": "Comma",
        "semicolon": "Semicolon",
        "tab": "Tab",
        "space": "Spaces",
        "bar": "Vertical bar",
        ALIGNED: "Lined up by position",
        SINGLE: "None: one column",
    },
    "decimal": {"point": "Point: 1.5", "comma": "Comma: 1,5"},
    "encoding": {
        "utf-8": "UTF-8",
        "utf-16": "UTF-16",
        "cp1252": "Western European",
        "latin-1": "Western (Latin-1)",
        "mac_roman": "Western (old Mac)",
        "cp1250": "Central European",
        "cp1251": "Cyrillic",
        "cp1253": "Greek",
        "cp1254": "Turkish",
        "cp1255": "Hebrew",
        "cp1256": "Arabic",
        "cp1257": "Baltic",
        "cp874": "Thai",
        "gb18030": "Chinese, simplified",
        "big5": "Chinese, traditional",
        "cp932": "Japanese",
        "cp949": "Korean",
    },
}
# Their lists cannot hold every possible value.
_OPEN_LISTS = ("sheet", "separator", "encoding")
_HINTS = {"missing": "Such as -999", "types": "Such as site=text"}


class SettingsForm(QWidget):
    # The setting's name, and what the user chose or typed; empty for automatic.
    edited = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.controls: dict[str, QComboBox | QLineEdit] = {}
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        # The choices that come from the file.
        self._offered: dict[str, dict[str, str]] = {"sheet": {}, "block": {}}
        for setting in settings_of(ImportSettings):
            control = self.controls[setting.name] = self._control(setting)
            control.setAccessibleName(setting.label)
            control.setToolTip(tooltip(setting.help))
            caption = label(setting.label, wrap=False)
            caption.setBuddy(control)
            self._form.addRow(caption, control)

    def show_settings(self, settings: ImportSettings, reading: Reading | None) -> None:
        """Without a reading nothing is known about the file, so every setting is on offer."""
        found = {} if reading is None else reading.table.source.settings
        if reading is not None:
            sheets = {name: name for name in reading.sheets}
            if len(sheets) > 1:
                sheets.setdefault(ALL, "All with the same columns, stacked")
            self._offered = {"sheet": sheets, "block": block_choices(reading)}
        for setting in settings_of(ImportSettings):
            control, chosen = self.controls[setting.name], getattr(settings, setting.name)
            guess = found.get(setting.name) if chosen is None else None
            with QSignalBlocker(control):
                if isinstance(control, QComboBox):
                    self._fill(control, setting, chosen, guess)
                else:
                    # What the user is still typing must survive a reading that ends meanwhile.
                    if not control.isModified():
                        control.setText("" if chosen is None else str(chosen))
                    guess = "no names" if guess == 0 else guess
                    control.setPlaceholderText(_HINTS.get(setting.name) or _automatic(guess))
            if reading is not None:
                self._form.setRowVisible(control, chosen is not None or _applies(setting, reading))

    def _control(self, setting: Setting) -> QComboBox | QLineEdit:
        if setting.name not in _CHOICES and not setting.choices:
            field = QLineEdit()
            field.editingFinished.connect(partial(self._typed, setting.name, field))
            return field
        box = QComboBox(editable=setting.name in _OPEN_LISTS, minimumContentsLength=22)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        box.activated.connect(lambda: self.edited.emit(setting.name, box.currentData()))
        if (entry := box.lineEdit()) is not None:
            box.setCompleter(None)  # type: ignore[arg-type]
            entry.editingFinished.connect(partial(self._typed, setting.name, entry))
        return box

    def _typed(self, name: str, field: QLineEdit) -> None:
        if field.isModified():
            field.setModified(False)
            box, text = self.controls[name], field.text()
            if isinstance(box, QComboBox) and (listed := box.findText(text)) >= 0:
                text = box.itemData(listed)
            self.edited.emit(name, text)

    def _fill(self, box: QComboBox, setting: Setting, chosen: str | None, guess: Value) -> None:
        choices = dict(setting.choices or self._offered.get(setting.name) or _CHOICES[setting.name])
        if chosen is not None:
            choices.setdefault(chosen, chosen)
        box.clear()
        box.addItem(_automatic(guess if setting.name == "block" else choices.get(guess, guess)), "")
        for value, text in choices.items():
            box.addItem(text, value)
        box.setCurrentIndex(box.findData(chosen or ""))
        box.view().setMinimumWidth(min(box.view().sizeHintForColumn(0) + 30, 520))
        if (entry := box.lineEdit()) is not None:
            entry.setCursorPosition(0)


def _automatic(guess: Value) -> str:
    return "Automatic" if guess is None else f"Automatic ({guess})"


def _applies(setting: Setting, reading: Reading) -> bool:
    """Which settings matter shows in those that the reader had to work out."""
    found, columns = reading.table.source.settings, reading.table.columns
    if setting.name == "durations":
        return any(column.kind is Kind.TIME for column in columns)
    if setting.name == "spellings":
        return any(map(spelling_groups, columns))
    needs = dict.fromkeys(("separator", "uneven_rows", "quotes"), "separator")
    needs |= dict.fromkeys(("range", "header_row", "header_lines", "totals"), "range")
    needs |= {"sheet": "sheet", "block": "block", "encoding": "encoding"}
    return setting.name not in needs or needs[setting.name] in found
