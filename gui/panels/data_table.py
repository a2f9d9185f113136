"""The table of the user's data: marked rows, editing, copying and pasting."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QItemSelectionModel, QPoint, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QAbstractItemView,
    QApplication,
    QInputDialog,
    QMenu,
    QWidget,
)

from engine.content.blocks import Field, ResultTable, Style, row_field
from engine.errors import DataError
from engine.table.edits import split_clipboard
from engine.table.spellings import spelling_groups
from engine.table.table import Kind
from gui.controllers.runner import Runner
from gui.panels.cell_typing import CellTyping
from gui.panels.column_layout import ColumnLayout
from gui.panels.status_delegate import StatusDelegate
from gui.widgets.frozen_columns import FrozenColumns
from gui.widgets.linked_table import LinkedTable
from gui.widgets.messages import open_dialog, tell
from gui.widgets.text_box import take_in_typing
from models import editing
from models.data_lines import FIRST_DATA_COLUMN
from models.data_model import DataModel
from models.document import Document
from models.ordered_model import Index
from models.selection import Selection

_MOST_COPIED_CELLS = 200_000


class DataTable(LinkedTable):
    def __init__(self, document: Document, selection: Selection) -> None:
        self.lines = DataModel(document, selection)
        super().__init__(self.lines, selection)
        self._document = document
        self.lines.in_background = Runner(self).call
        self.setAccessibleName("Data table")
        self.frozen = FrozenColumns(self)
        self.frozen.setItemDelegate(StatusDelegate(self.frozen))
        self.frozen.doubleClicked.connect(self._edit_frozen)
        self.frozen.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.frozen.customContextMenuRequested.connect(self._show_cell_menu)
        selection.changed.connect(self.frozen.viewport().update)
        # On a reset, the second view empties the selection that the two share.
        self.lines.modelReset.connect(self.mirror_selection)
        selection.stepped.connect(self.frozen.viewport().update)
        add_row = partial(self._attempt, editing.add_rows, 1)
        self.typing = CellTyping(self, self.lines, document, add_row)
        self.setItemDelegate(self.typing)
        trigger = QAbstractItemView.EditTrigger
        self.setEditTriggers(trigger.DoubleClicked | trigger.EditKeyPressed | trigger.AnyKeyPressed)
        header = self.horizontalHeader()
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(self._show_header_menu)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._show_cell_menu)
        self.columns = ColumnLayout(document, self, self.lines, self.frozen)

    def copy(self) -> None:
        """The selected rows, with the column names."""
        from gui.export.clipboard import copy_table

        table = self.lines.table
        lines = self.lines.order[self.lines.selected_positions()]
        if len(lines) * len(table.columns) > _MOST_COPIED_CELLS:
            tell(self, "That is too much for the clipboard. Use File \u25b8 Export data instead.")
        elif len(lines):
            fields = [
                Field(c.name, c.values[lines], Style.EXACT)
                if c.kind is Kind.NUMBER and np.isfinite(c.values[lines]).all()
                else Field(c.name, tuple(map(c.text, lines.tolist())), Style.TEXT)
                for c in table.columns
            ]
            copy_table(ResultTable("", (row_field(lines + 1), *fields)))

    def paste(self) -> None:
        self._put(split_clipboard(QApplication.clipboard().text()))

    def rename_column(self, place: int | None = None) -> None:
        place = self._current_column() if place is None else place
        dialog = QInputDialog(self)
        dialog.setWindowTitle("Rename column")
        dialog.setLabelText("New name")
        dialog.setTextValue(self.lines.table.names[place])
        dialog.textValueSelected.connect(partial(self._attempt, editing.rename_column, place))
        open_dialog(dialog)

    def change_kind(self, kind: Kind, place: int | None = None) -> None:
        self._attempt(editing.change_kind, self._current_column() if place is None else place, kind)

    def add_rows(self) -> None:
        self._attempt(editing.add_rows, 10)
        self.scrollToBottom()

    def add_column(self) -> None:
        self._attempt(editing.add_column)

    def reveal_response(self) -> None:
        if (model := self._document.project.model) is not None:
            place = FIRST_DATA_COLUMN + self.lines.table.names.index(model.response)
            self.scrollTo(self.lines.index(max(self.currentIndex().row(), 0), place))

    def scrollTo(
        self,
        index: Index,
        hint: QAbstractItemView.ScrollHint = QAbstractItemView.ScrollHint.EnsureVisible,
    ) -> None:
        """A cell is in view only once it is clear of the frozen columns."""
        bar = self.horizontalScrollBar()
        before = bar.value()
        super().scrollTo(index, hint)
        clear = self.horizontalHeader().sectionPosition(index.column()) - self.frozen.extent
        if index.column() in self.frozen.columns:
            bar.setValue(before)
        elif self.frozen.isVisible():
            bar.setValue(min(bar.value(), clear))

    def scrollContentsBy(self, across: int, down: int) -> None:
        super().scrollContentsBy(across, down)
        if across:
            self.frozen.follow()

    def edit(self, index: Index, *how: Any) -> bool:  # type: ignore[override]
        started = super().edit(index, *how)
        # The editor of a frozen cell opens in the table's own column.
        if (
            self.state() == QAbstractItemView.State.EditingState
            and index.column() in self.frozen.columns
        ):
            self.horizontalScrollBar().setValue(0)
        return bool(started)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.frozen.follow()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event.matches(QKeySequence.StandardKey.Delete):
            if self.currentIndex().column() >= FIRST_DATA_COLUMN:
                self._put([[""]])
        else:
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        # Qt asks for this whenever the current cell moves, even off text that was refused.
        if editor is not self.typing.editor:
            super().closeEditor(editor, hint)
        elif not self.typing.editor.is_pending:
            self.typing.finish()

    def _edit_frozen(self, index: Index) -> None:
        if index.flags() & Qt.ItemFlag.ItemIsEditable:
            self.edit(index)

    def _current_column(self) -> int:
        return max(self.currentIndex().column() - FIRST_DATA_COLUMN, 0)

    def _put(self, block: list[list[str]]) -> None:
        if not block:
            return
        if len(block) > 1 and not self.lines.is_in_file_order:
            tell(self, "Several rows can be pasted only while the table is not sorted or filtered.")
            return
        position, place = max(self.currentIndex().row(), 0), self._current_column()
        if position < self.lines.rowCount():
            self._attempt(editing.set_cells, int(self.lines.order[position]) + 1, place, block)
            index = self.lines.index(position, place + FIRST_DATA_COLUMN)
            self.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.NoUpdate)

    def _attempt(self, edit: Callable[..., None], *arguments: object) -> None:
        try:
            if take_in_typing(self):
                edit(self._document, *arguments)
        except DataError as error:
            tell(self, str(error))

    def _show_header_menu(self, at: QPoint) -> None:
        place = self.horizontalHeader().logicalIndexAt(at) - FIRST_DATA_COLUMN
        self._popup(self._menu(place), self.horizontalHeader().mapToGlobal(at))

    def _show_cell_menu(self, at: QPoint) -> None:
        menu = self._menu(self.currentIndex().column() - FIRST_DATA_COLUMN, with_clipboard=True)
        self._popup(menu, self.viewport().mapToGlobal(at))

    def _menu(self, place: int, with_clipboard: bool = False) -> QMenu:
        menu = QMenu(self)
        if with_clipboard:
            menu.addAction("&Copy rows", self.copy)
            menu.addAction("&Paste", self.paste)
            menu.addSeparator()
        if place >= 0:
            menu.addAction("&Rename column\u2026", partial(self.rename_column, place))
            kinds = menu.addMenu("Column &type")
            for kind in Kind:
                action = kinds.addAction(kind.capitalize(), partial(self.change_kind, kind, place))
                action.setCheckable(True)
                action.setChecked(self.lines.table.columns[place].kind is kind)
            if spelling_groups(self.lines.table.columns[place]):
                merge = partial(self._attempt, editing.merge_spellings, place)
                menu.addAction("&Merge spellings", merge)
        menu.addAction("Add ro&ws", self.add_rows)
        menu.addAction("Add co&lumn", self.add_column)
        return menu

    def _popup(self, menu: QMenu, at: QPoint) -> None:
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(at)
