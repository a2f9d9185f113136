"""Typing in the data table, and moving from cell to cell as in a spreadsheet."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QItemSelectionModel, QObject, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QStyleOptionViewItem, QTableView, QWidget

from gui.panels.status_delegate import StatusDelegate
from gui.widgets.text_box import TextBox
from models import editing
from models.data_lines import FIRST_DATA_COLUMN
from models.data_model import DataModel
from models.document import Document
from models.ordered_model import Index

_KEY, _HELD = Qt.Key, Qt.KeyboardModifier
_TABS, _ENTERS = (_KEY.Key_Tab, _KEY.Key_Backtab), (_KEY.Key_Return, _KEY.Key_Enter)
_BY_TAB = (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)


class CellTyping(StatusDelegate):
    """The table's delegate. Qt's own would refill an editor whenever the model changes."""

    def __init__(
        self, view: QTableView, lines: DataModel, document: Document, add_row: Callable[[], None]
    ) -> None:
        super().__init__(view)
        self._view, self._lines, self._document, self._add_row = view, lines, document, add_row
        self.editor: TextBox | None = None
        # The column in which the present run of Tabs began.
        self._home: int | None = None
        # Someone who only tabs through the window must not be caught in the cells.
        self._is_passing = False
        # Whether the editor was opened by typing, when Left and Right also leave the cell.
        self._is_overwriting = False
        self._before_reset: tuple[int, int, int, str | None] = (0, 0, FIRST_DATA_COLUMN, None)
        view.installEventFilter(self)
        view.pressed.connect(self._start_afresh)
        lines.modelAboutToBeReset.connect(self._remember_cell)
        lines.modelReset.connect(self._return_to_cell)
        self._return_to_cell()

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> TextBox:
        row, column = self._row(index), index.column() - FIRST_DATA_COLUMN
        stored = index.data(Qt.ItemDataRole.EditRole)

        def store(text: str) -> None:
            if text != stored:
                editing.set_cells(self._document, row, column, [[text]])
            self._close()

        self.editor = TextBox(store, parent)
        self.editor.setText(stored)
        self.editor.left.connect(self.finish)
        self._lines.hold_order(True)
        return self.editor

    def setEditorData(self, *_: object) -> None:
        """An editor is filled once, when it is made."""

    def setModelData(self, *_: object) -> None:
        """An editor stores its own text."""

    def finish(self) -> bool:
        """Store what was typed, and close the editor. False if the text is refused."""
        if self.editor is not None and self.editor.take_in():
            self._close()
        return self.editor is None

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Sees the events of the view and of its editor."""
        if isinstance(event, QFocusEvent) and event.gotFocus():
            self._is_passing = watched is self._view and event.reason() in _BY_TAB
        if not isinstance(event, QKeyEvent) or event.type() == QEvent.Type.KeyRelease:
            return False
        if event.type() == QEvent.Type.KeyPress:
            return self._press(event)
        # Otherwise the menu's Stop would take the key.
        if is_ours := self.editor is not None and event.key() == _KEY.Key_Escape:
            event.accept()
        return is_ours

    def _press(self, event: QKeyEvent) -> bool:
        key, held = event.key(), event.modifiers()
        step = -1 if held & _HELD.ShiftModifier or key == _KEY.Key_Backtab else 1
        leaves = self._is_passing or held & (_HELD.ControlModifier | _HELD.MetaModifier)
        move: Callable[[], object]
        if key == _KEY.Key_F6 or (key in _TABS and leaves):
            move = partial(self._view.focusNextPrevChild, step > 0)
        elif key in _TABS or key in _ENTERS:
            move = partial(self._across if key in _TABS else self._down, step, event.isAutoRepeat())
            self._is_passing = False
        elif key == _KEY.Key_Escape and self.editor is not None:
            self._close()
            return True
        elif self._leaves_cell(key, step < 0):
            move = partial(self._navigate, event)
        else:
            if self.editor is None:
                self._is_overwriting = bool(event.text().strip())
            return False
        if self.finish():
            move()
        return True

    def _leaves_cell(self, key: int, with_shift: bool) -> bool:
        if self.editor is None:
            return _KEY.Key_Home <= key <= _KEY.Key_PageDown
        if key in (_KEY.Key_Left, _KEY.Key_Right):
            return self._is_overwriting and not with_shift
        return key in (_KEY.Key_Up, _KEY.Key_Down)

    def _start_afresh(self) -> None:
        self._home, self._is_passing, self._is_overwriting = None, False, False

    def _navigate(self, event: QKeyEvent) -> None:
        self._start_afresh()
        self._view.keyPressEvent(event)
        # Qt would leave the selection, and so the next decision, on a row that is out of sight.
        if (
            event.key() in (_KEY.Key_Home, _KEY.Key_End)
            and event.modifiers() == _HELD.ControlModifier
        ):
            self._go(self._view.currentIndex().row(), self._view.currentIndex().column(), False)

    def _across(self, step: int, is_held_down: bool) -> None:
        now = self._view.currentIndex()
        columns = sorted(
            range(FIRST_DATA_COLUMN, self._lines.columnCount()),
            key=self._view.horizontalHeader().visualIndex,
        )
        place = columns.index(now.column()) + step if now.column() in columns else min(step, 0)
        down, place = divmod(place, len(columns))
        if down or now.column() not in columns:
            self._home = None
        elif self._home is None and step > 0:
            self._home = now.column()
        self._go(now.row() + down, columns[place], not is_held_down)

    def _down(self, step: int, is_held_down: bool) -> None:
        now, home, self._home = self._view.currentIndex(), self._home, None
        # An Enter that only passes through a file's rows must not put the result out of date.
        table, row = self._lines.table, self._row(now)
        is_typing = any((row, at) in table.original_cells for at in range(len(table.columns)))
        column = now.column() if home is None else home
        self._go(now.row() + step, column, is_typing and not is_held_down)

    def _row(self, index: Index) -> int:
        return int(self._lines.order[index.row()]) + 1 if index.isValid() else 0

    def _go(self, position: int, column: int, may_add_row: bool) -> None:
        lines = self._lines
        # A filter would hide the new row.
        if position == lines.rowCount() == len(lines.table) and may_add_row:
            self._add_row()
            position = int(lines.order.argmax())
        if (index := lines.index(position, column)).isValid():
            how = QItemSelectionModel.SelectionFlag
            self._view.selectionModel().setCurrentIndex(index, how.ClearAndSelect | how.Rows)

    def _close(self) -> None:
        editor, self.editor = self.editor, None
        if editor is not None:
            editor.is_pending = self._is_overwriting = False
            self.closeEditor.emit(editor, QAbstractItemDelegate.EndEditHint.NoHint)
            self._lines.hold_order(False)

    def _remember_cell(self) -> None:
        now, editor = self._view.currentIndex(), self.editor
        if now.isValid():
            typed = editor.text() if editor is not None and editor.is_pending else None
            self._before_reset = (int(self._lines.order[now.row()]), now.row(), now.column(), typed)
        self._close()

    def _return_to_cell(self) -> None:
        """A reset makes Qt forget the current cell, so the next key would go nowhere."""
        line, position, column, typed = self._before_reset
        self._before_reset, lines = (line, position, column, None), self._lines
        now, column = self._view.currentIndex(), min(column, lines.columnCount() - 1)
        if len(found := (lines.order == line).nonzero()[0]):
            position = int(found[0])
        elif now.isValid():
            position = now.row()
        index = lines.index(min(position, lines.rowCount() - 1), column)
        # The view stays scrolled as it is.
        self._view.setAutoScroll(False)
        self._view.selectionModel().setCurrentIndex(
            index, QItemSelectionModel.SelectionFlag.NoUpdate
        )
        self._view.setAutoScroll(True)
        if typed is not None and len(found):
            self._view.edit(index)
            if self.editor is not None:
                self.editor.insert(typed)
