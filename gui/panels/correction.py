"""The line in which one value of a row is corrected."""

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QWidget

from gui.widgets.basics import button, named, row
from gui.widgets.options_form import compact_combo
from gui.widgets.text_box import TextBox
from models import editing
from models.document import Document


class Correction(QWidget):
    # The user has pressed Apply (True) or Cancel.
    finished = Signal(bool)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._row = document, 0
        self.columns = compact_combo("Column to correct")
        self.columns.currentIndexChanged.connect(self._show_value)
        self.value = named(TextBox(self._store), "The right value")
        self.value.left.connect(self._leave)
        self.value.returnPressed.connect(self._apply)
        apply = button("Apply", self._apply, tip="Change the value and keep the row (Enter)")
        cancel = button("Cancel", self._cancel)
        self.setLayout(row(self.columns, self.value, apply, cancel))
        self.hide()

    def begin(self, row: int) -> None:
        if (model := self._document.project.model) is not None:
            self._row = row
            self.columns.clear()
            self.columns.addItems([model.response, *model.predictors])
            self.show()
            self.value.setFocus()

    def event(self, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape):
            return super().event(event)
        # Otherwise the menu's Stop would take the key.
        event.accept()
        if event.type() == QEvent.Type.KeyPress:
            self._cancel()
        return True

    def _show_value(self, place: int) -> None:
        if place >= 0:
            column = self._document.project.table.column(self.columns.currentText())
            self.value.show_stored(column.text(self._row - 1))
            self.value.selectAll()

    def _store(self, text: str) -> None:
        place = self._document.project.table.names.index(self.columns.currentText())
        editing.correct_cell(self._document, self._row, place, text)

    def _apply(self) -> None:
        self.value.is_pending = True
        if self.value.take_in():
            self.finished.emit(True)

    def _cancel(self) -> None:
        self.value.is_pending = False
        self.finished.emit(False)

    def _leave(self) -> None:
        if (focus := QApplication.focusWidget()) and not self.isAncestorOf(focus):
            self.value.take_in()
