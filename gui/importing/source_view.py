"""The file as it is, where the user can click the header row or drag over the table."""

from functools import lru_cache
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt, Signal
from PySide6.QtGui import QColor, QFont, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from engine.reading.settings import Box, box_of
from engine.reading.table_reading import Reading, SourceCells
from engine.table.table import column_letters
from gui.theme import looks
from models.ordered_model import NO_PARENT, Index
from models.tooltips import tooltip

_ROLE = Qt.ItemDataRole

_LONGEST_CELL = 200


class SourceModel(QAbstractTableModel):
    """The cells that were read are plain, their header is marked, and the rest are dimmed."""

    def __init__(self) -> None:
        super().__init__()
        self.cells: SourceCells | None = None
        self.boxes: list[Box] = []
        self._header_lines = range(0)

    def show(self, cells: SourceCells | None, reading: Reading | None) -> None:
        self.beginResetModel()
        self.cells, self.boxes, self._header_lines = cells, [], range(0)
        if cells is not None:
            self._line = lru_cache(maxsize=256)(cells.line)
        if reading is not None and cells is not None:
            found = reading.table.source.settings
            ranges = [block.range for block in reading.blocks if block.is_open]
            self.boxes = [box_of(r) for r in (ranges if len(ranges) > 1 else [str(found["range"])])]
            first = int(found.get("header_row") or 0)
            self._header_lines = range(first, first and first + int(found.get("header_lines") or 1))
        self.endResetModel()

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() or self.cells is None else self.cells.lines

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() or self.cells is None else self.cells.columns

    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> Any:
        line, column = index.row() + 1, index.column()
        if role in (_ROLE.DisplayRole, _ROLE.ToolTipRole):
            text = self._line(line).get(column, "")[:_LONGEST_CELL]
            return text if role == _ROLE.DisplayRole else tooltip(text) if text else None
        if role not in (_ROLE.ForegroundRole, _ROLE.BackgroundRole, _ROLE.FontRole):
            return None
        is_read = any(b.top <= line <= b.bottom and b.left <= column <= b.right for b in self.boxes)
        is_header = is_read and line in self._header_lines
        if role == _ROLE.FontRole:
            font = QFont()
            font.setBold(is_header)
            return font
        if is_read or not self.boxes:
            is_filled = is_header and role == _ROLE.BackgroundRole
            return QColor(looks.theme.notice_fill) if is_filled else None
        return QColor(looks.theme.quiet if role == _ROLE.ForegroundRole else looks.theme.window)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _ROLE.DisplayRole
    ) -> Any:
        is_line = orientation is Qt.Orientation.Vertical
        if role == _ROLE.ToolTipRole and is_line:
            return tooltip("Click to take the column names from this line.")
        if role != _ROLE.DisplayRole:
            return None
        return str(section + 1) if is_line else column_letters(section)


class SourceView(QTableView):
    header_picked = Signal(int)
    # As the setting spells it: B3:F40, or B:F for whole columns.
    range_picked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.source = SourceModel()
        self.setModel(self.source)
        self.setAccessibleName("The file as it is")
        self.setAccessibleDescription(
            "Press the space bar on the line with the column names, or select the table with "
            "Shift and the arrow keys and then press the space bar."
        )
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        self.setSelectionMode(QTableView.SelectionMode.ContiguousSelection)
        lines = self.verticalHeader()
        lines.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        lines.setDefaultSectionSize(self.fontMetrics().height() + 7)
        lines.setMinimumWidth(40)
        lines.setDefaultAlignment(Qt.AlignmentFlag.AlignCenter)
        lines.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        for header in (lines, self.horizontalHeader()):
            header.viewport().installEventFilter(self)

    def show_cells(self, cells: SourceCells | None, reading: Reading | None) -> None:
        """Stays where the user has scrolled to, unless the table is then out of sight."""
        bars = self.verticalScrollBar(), self.horizontalScrollBar()
        places = [bar.value() for bar in bars]
        self.source.show(cells, reading)
        self.updateGeometries()
        for bar, place in zip(bars, places, strict=True):
            bar.setValue(place)
        self.reveal_table()

    def reveal_table(self) -> None:
        if not self.source.boxes:
            return
        box = self.source.boxes[0]
        corner = self.source.index(
            min(box.top + 3, box.bottom, self.source.rowCount()) - 1, box.left
        )
        first = self.source.index(box.top - 1, box.left)
        if not self.viewport().rect().contains(self.visualRect(first) | self.visualRect(corner)):
            above = self.source.index(max(box.top - 3, 0), box.left)
            self.scrollTo(above, QTableView.ScrollHint.PositionAtTop)

    def eventFilter(self, watched: Any, event: Any) -> bool:
        is_header = watched in (
            self.verticalHeader().viewport(),
            self.horizontalHeader().viewport(),
        )
        if is_header and event.type() == event.Type.MouseButtonRelease:
            # A drag on the border between two letters only resizes a column.
            if event.button() == Qt.MouseButton.LeftButton and self.selectionModel().hasSelection():
                self._pick(
                    whole_lines=watched is self.verticalHeader().viewport(),
                    whole_columns=watched is self.horizontalHeader().viewport(),
                )
            return False
        return super().eventFilter(watched, event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() == Qt.MouseButton.LeftButton:
            self._pick(needs_rows=True)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if (index := self.indexAt(event.position().toPoint())).isValid():
            self.header_picked.emit(index.row() + 1)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self._pick()
        else:
            super().keyPressEvent(event)

    def _pick(
        self, *, whole_lines: bool = False, whole_columns: bool = False, needs_rows: bool = False
    ) -> None:
        """One line is the header row, and several are the range."""
        selection = self.selectionModel().selection()
        parts = [selection.at(at) for at in range(selection.count())]
        if not parts:
            return
        top, bottom = min(p.top() for p in parts) + 1, max(p.bottom() for p in parts) + 1
        left = column_letters(min(part.left() for part in parts))
        right = column_letters(max(part.right() for part in parts))
        if whole_columns:
            if left != right:
                self.range_picked.emit(f"{left}:{right}")
        elif top < bottom:
            self.range_picked.emit(
                f"{top}:{bottom}" if whole_lines else f"{left}{top}:{right}{bottom}"
            )
        elif not needs_rows:
            self.header_picked.emit(top)
