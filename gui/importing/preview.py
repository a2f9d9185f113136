"""The first rows of a table as it was read, and any later rows with marked cells."""

import heapq
import itertools
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor

from engine.table.table import Kind, Table
from gui.theme import looks
from models.ordered_model import NO_PARENT, Index
from models.tooltips import tooltip

FIRST_ROWS = 100
KIND_NAMES = {Kind.NUMBER: "Number", Kind.TEXT: "Text", Kind.DATE: "Date", Kind.TIME: "Time"}
_LATER_ROWS = 100
_LONGEST_NAME = 30
_ROLE, _ALIGN = Qt.ItemDataRole, Qt.AlignmentFlag


class PreviewModel(QAbstractTableModel):
    """Column 0 is the line in the file; the table's own columns follow."""

    def __init__(self) -> None:
        super().__init__()
        self._table: Table | None = None
        self._rows: list[int] = []

    def show(self, table: Table | None) -> None:
        self.beginResetModel()
        self._table, self._rows = table, []
        if table is not None:
            marked = (
                itertools.islice(c.unreadable, FIRST_ROWS + _LATER_ROWS) for c in table.columns
            )
            later = {at for rows in marked for at in rows if at >= FIRST_ROWS}
            self._rows = [*range(min(len(table), FIRST_ROWS)), *heapq.nsmallest(_LATER_ROWS, later)]
        self.endResetModel()

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self._rows)

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() or self._table is None else len(self._table.columns) + 1

    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> Any:
        if self._table is None:
            return None
        at = self._rows[index.row()]
        if index.column() == 0:
            line: dict[int, Any] = {
                _ROLE.DisplayRole: str(self._table.lines[at]),
                _ROLE.ForegroundRole: QColor(looks.theme.quiet),
                _ROLE.TextAlignmentRole: _ALIGN.AlignCenter,
            }
            return line.get(role)
        column = self._table.columns[index.column() - 1]
        if role == _ROLE.TextAlignmentRole and column.kind is not Kind.TEXT:
            return _ALIGN.AlignRight | _ALIGN.AlignVCenter
        if at not in column.unreadable:
            return column.text(at)[:200] if role == _ROLE.DisplayRole else None
        text = column.text(at)[:200]
        why = f"{text} is not a {column.kind.value}, so it counts as missing."
        marked: dict[int, Any] = {
            _ROLE.DisplayRole: f"! {text}",
            _ROLE.BackgroundRole: QColor(looks.theme.notice_fill),
            _ROLE.ForegroundRole: QColor(looks.theme.notice_text),
            _ROLE.ToolTipRole: tooltip(why),
            _ROLE.AccessibleTextRole: why,
        }
        return marked.get(role)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _ROLE.DisplayRole
    ) -> Any:
        if self._table is None or role not in (_ROLE.DisplayRole, _ROLE.ToolTipRole):
            return None
        if orientation is Qt.Orientation.Vertical:
            shown, tip = str(self._rows[section] + 1), "The row's number in the data."
        elif section == 0:
            shown, tip = "Line\nin file", "The line of the file, or the row of the sheet."
        else:
            column = self._table.columns[section - 1]
            name = tip = column.name
            if len(name) > _LONGEST_NAME:
                name = name[:_LONGEST_NAME] + "\u2026"
            shown = f"{name}\n{column.kind.value}" + f", {column.unit[:12]}" * bool(column.unit)
        return shown if role == _ROLE.DisplayRole else tooltip(tip)
