"""A table view that follows, and sets, the shared selection."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from engine.arrays import Indices, no_indices
from gui.theme import looks
from models.ordered_model import EMPHASIS_ROLE, SELECTED_ROLE, Index, OrderedModel
from models.selection import Selection

# Qt's own selection is slow with many separate ranges. Past this the delegate alone shows it.
_MOST_RANGES = 200
# A scattered selection has that many among its first positions already.
_FIRST_LOOK = 10_000
WIDEST_COLUMN = 260
_PADDING, _FADE = 6, 44
_LONGEST_LINE = 2000


def _range_starts(positions: Indices) -> Indices:
    return np.flatnonzero(np.diff(positions, prepend=-2) != 1)


class RowDelegate(QStyledItemDelegate):
    def fill(self, index: Index) -> str | None:
        return None

    def indent(self, index: Index) -> int:
        return 0

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        theme = looks.theme
        box, state = option.rect, option.state
        selected = state & QStyle.StateFlag.State_Selected or index.data(SELECTED_ROLE)
        emphasis = index.data(EMPHASIS_ROLE)
        fill = theme.notice_fill if emphasis in ("edited", "unreadable") else None
        if fill := fill or (theme.selection if selected else self.fill(index)):
            painter.fillRect(box, QColor(fill))
        # Qt's own painting would ask the model, in Python, seven more things about each cell.
        if text := index.data():
            self._draw_text(painter, option, index, text, emphasis)
        if state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(QColor(theme.accent))
            painter.drawRect(box.adjusted(0, 0, -1, -1))

    def _draw_text(
        self, painter: QPainter, option: QStyleOptionViewItem, index: Index, text: str, look: str
    ) -> None:
        theme, font = looks.theme, QFont(option.font)
        if look:
            font.setBold(look == "marked")
            font.setItalic(look in ("edited", "unreadable"))
            font.setStrikeOut(look == "unreadable")
        room = option.rect.adjusted(_PADDING + self.indent(index), 0, -_PADDING, 0)
        flags, metrics = int(index.data(Qt.ItemDataRole.TextAlignmentRole)), QFontMetrics(font)
        if room.height() >= 2 * metrics.height():
            flags |= Qt.TextFlag.TextWordWrap
        else:
            line = " ".join(text[:_LONGEST_LINE].splitlines())
            text = metrics.elidedText(line, Qt.TextElideMode.ElideRight, room.width())
        colour = {"faded": theme.quiet, "unreadable": theme.error_text}.get(look, theme.text)
        painter.setFont(font)
        painter.setPen(QColor(colour))
        painter.drawText(room, flags, text)


class LinkedTable(QTableView):
    def __init__(self, model: OrderedModel, selection: Selection, linked: bool = True) -> None:
        super().__init__()
        self._lines, self._selection, self._linked = model, selection, linked
        # Qt announces a change of selection on being given a model, which is not the user's doing.
        self._mirroring = True
        self.setModel(model)
        model.setParent(self)
        self.setItemDelegate(RowDelegate(self))
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setProperty("look", "linked")
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        header = self.horizontalHeader()
        # With the view's own selection, each repaint of the header would visit every selected row.
        header.setSelectionModel(QItemSelectionModel(model, self))
        header.setHighlightSections(False)
        header.setTextElideMode(Qt.TextElideMode.ElideRight)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        self.setSortingEnabled(True)
        self._mirroring = False
        if linked:
            selection.changed.connect(self._follow)
            selection.stepped.connect(self.viewport().update)
            model.modelReset.connect(self.mirror_selection)

    def fit_columns(self, columns: Sequence[int] = ()) -> None:
        """Size these columns, or all, to their names and a sample of their cells."""
        for column in columns or range(self._lines.columnCount()):
            self.setColumnWidth(column, self.fitting_width(column))

    def fitting_width(self, column: int) -> int:
        model = self._lines
        count = model.rowCount()
        sample = np.unique(np.linspace(0, count - 1, min(count, 40)).astype(int)).tolist()
        texts = [model.data(model.index(line, column)) for line in sample]
        cells = self.cells_width([*texts, *model.longest_texts(column)])
        name = model.headerData(column, Qt.Orientation.Horizontal).splitlines() or [""]
        title = max(map(self.fontMetrics().horizontalAdvance, name))
        return min(max(title + 18, cells), WIDEST_COLUMN)

    def cells_width(self, texts: Sequence[str]) -> int:
        bold = QFont(self.font())
        bold.setBold(True)
        return max(map(QFontMetrics(bold).horizontalAdvance, texts), default=0) + 14

    def own_positions(self) -> Indices:
        """The positions that Qt holds selected."""
        selection = self.selectionModel().selection()
        ranges = map(selection.at, range(selection.count()))
        return np.concatenate([no_indices(), *(np.arange(r.top(), r.bottom() + 1) for r in ranges)])

    def paintEvent(self, event: QPaintEvent) -> None:
        """A column that the edge cuts fades out, or 8.115 would be read as 8.1."""
        super().paintEvent(event)
        room = self.viewport().rect()
        for edge, inward in ((room.left(), 1), (room.right(), -1)):
            if (column := self.columnAt(edge)) < 0:
                continue
            start = self.columnViewportPosition(column)
            hidden = edge - start if inward > 0 else start + self.columnWidth(column) - edge
            if hidden > _PADDING:
                self._fade(edge, edge + inward * min(self.columnWidth(column) - hidden, _FADE))

    def _fade(self, edge: int, end: int) -> None:
        fade, colour = QLinearGradient(edge, 0, end, 0), QColor(looks.theme.surface)
        fade.setColorAt(0.15, colour)
        colour.setAlpha(0)
        fade.setColorAt(1, colour)
        with QPainter(self.viewport()) as painter:
            painter.fillRect(min(edge, end), 0, abs(end - edge) + 1, self.height(), fade)

    def scrollContentsBy(self, across: int, down: int) -> None:
        super().scrollContentsBy(across, down)
        if across:
            self.viewport().update()

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        self.viewport().update()
        if self._linked and not self._mirroring:
            self._selection.select(self._lines.rows_at(self.own_positions()), self._lines)

    def _follow(self, source: object) -> None:
        if source is not self._lines:
            self.mirror_selection()

    def mirror_selection(self) -> None:
        positions = self._lines.selected_positions()
        starts = _range_starts(positions[:_FIRST_LOOK])
        if len(starts) <= _MOST_RANGES:
            starts = _range_starts(positions)
        mirrored = QItemSelection()
        if 0 < len(starts) <= _MOST_RANGES:
            last_column = self._lines.columnCount() - 1
            ends = np.append(starts[1:], len(positions)) - 1
            for top, bottom in zip(
                positions[starts].tolist(), positions[ends].tolist(), strict=True
            ):
                mirrored.select(self._lines.index(top, 0), self._lines.index(bottom, last_column))
        self._mirroring = True
        self.selectionModel().select(mirrored, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._mirroring = False
        self.viewport().update()
        if len(positions):
            self._reveal(positions)

    def _reveal(self, positions: Indices) -> None:
        top = self.rowAt(0)
        below = self.rowAt(self.viewport().height())
        ends = np.searchsorted(positions, [top, below if below >= 0 else positions[-1] + 1])
        in_view = positions[ends[0] : ends[1]]
        first = int(in_view[0] if len(in_view) else positions[0])
        index = self._lines.index(first, max(self.currentIndex().column(), 0))
        across = self.horizontalScrollBar().value()
        if not len(in_view):
            self.scrollTo(index, QAbstractItemView.ScrollHint.PositionAtCenter)
        self.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.NoUpdate)
        self.horizontalScrollBar().setValue(across)
