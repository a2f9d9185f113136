"""A table of results, with its title and note."""

import math

from PySide6.QtCore import QRect, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QFrame

from engine.content.blocks import ResultTable
from gui.controllers.runner import Runner
from gui.widgets.basics import button, column, label, row
from gui.widgets.linked_table import WIDEST_COLUMN, LinkedTable
from models.result_table_model import ResultTableModel
from models.selection import Selection

_MOST_LINES = 14
_MOST_WRAPPED_LINES = 150
_NARROWEST_TEXT, _SHORT_TEXT, _WIDEST_TEXT = 80, 104, 480
_CELL_MARGINS = 13


class ResultTableView(LinkedTable):
    """As tall as its lines, up to a screenful; or with `fills`, as tall as its room."""

    def __init__(self, grid: ResultTable, selection: Selection, fills: bool = False) -> None:
        self._fills = fills
        self._model = ResultTableModel(grid, selection)
        linked = grid.rows is not None or grid.row_sets is not None
        super().__init__(self._model, selection, linked)
        self._model.in_background = Runner(self).call
        self.setAccessibleName(grid.title or "Table")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        if len(grid) <= _MOST_LINES and not fills:
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # Qt would elide a heading of two lines as if it were one.
        self.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideNone)
        self.fit_columns()
        self._natural = [self.columnWidth(place) for place in range(len(grid.fields))]
        # How far each column of text can shrink without cutting a word.
        self._narrowest: dict[int, int] = {}
        self.setWordWrap(len(grid) <= _MOST_WRAPPED_LINES)
        for place, field in enumerate(grid.fields if self.wordWrap() else ()):
            if isinstance(field.values, tuple):
                self._measure_text(place, field.values)
        if not grid.fields[-1].is_text:
            self.setMaximumWidth(sum(self._natural) + self._bar_width())
        self.horizontalHeader().setStretchLastSection(grid.fields[-1].is_text)
        self.horizontalScrollBar().rangeChanged.connect(self._fit_height)
        self._model.modelReset.connect(self._fit_to_width)
        self._fit_height()

    def show_cells(self, grid: ResultTable) -> None:
        """Of a table with the same lines and columns."""
        self._model.grid = grid
        self.viewport().update()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._linked:
            QTimer.singleShot(0, self, self.mirror_selection)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit_to_width()

    def copy(self, selected_only: bool = False) -> None:
        from gui.export.clipboard import copy_table

        positions = self.own_positions() if selected_only else ()
        order = self._model.order
        copy_table(self._model.grid, order[sorted(positions)] if len(positions) > 1 else order)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy(selected_only=True)
        else:
            super().keyPressEvent(event)

    def _measure_text(self, place: int, texts: tuple[str, ...]) -> None:
        heading = self._model.headerData(place, Qt.Orientation.Horizontal).splitlines()
        least = self.cells_width([*heading, *(word for text in texts for word in text.split())])
        natural = self._natural[place] = min(max(self.cells_width(texts), least), _WIDEST_TEXT)
        is_short = natural <= _SHORT_TEXT
        self._narrowest[place] = natural if is_short else min(max(least, _NARROWEST_TEXT), natural)

    def _bar_width(self) -> int:
        return self.verticalScrollBar().sizeHint().width() * (
            self._fills or len(self._model.grid) > _MOST_LINES
        )

    def _fit_to_width(self) -> None:
        """Long text wraps, where that spares the user from scrolling sideways."""
        if not self.wordWrap():
            return
        excess = sum(self._natural) - (self.width() - self._bar_width())
        spare = {place: self._natural[place] - least for place, least in self._narrowest.items()}
        share = max(excess / max(sum(spare.values()), 1), 0)
        # Where it has to scroll anyway, tall lines would gain nothing.
        widths = {
            place: self._natural[place] - math.ceil(room * share)
            if share <= 1
            else min(self._natural[place], WIDEST_COLUMN)
            for place, room in spare.items()
        }
        for place, width in widths.items():
            self.setColumnWidth(place, width)
        metrics, single = self.fontMetrics(), self.verticalHeader().defaultSectionSize()
        for line in range(len(self._model.grid)):
            heights = (
                metrics.boundingRect(
                    QRect(0, 0, widths[place] - _CELL_MARGINS, 0),
                    Qt.TextFlag.TextWordWrap,
                    self._model.index(line, place).data(),
                ).height()
                for place in self._narrowest
            )
            extra = max(heights, default=0) - metrics.height()
            self.setRowHeight(line, single + min(max(extra, 0), 6 * metrics.lineSpacing()))
        self._fit_height()

    def _fit_height(self) -> None:
        if self._fills:
            return
        lines = sum(map(self.rowHeight, range(min(len(self._model.grid), _MOST_LINES))))
        bar = self.horizontalScrollBar()
        extra = bar.sizeHint().height() if bar.maximum() else 0
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + lines + extra + 1)


class TableCard(QFrame):
    def __init__(self, grid: ResultTable, selection: Selection, fills: bool = False) -> None:
        super().__init__()
        self.setProperty("look", "card")
        self.table = ResultTableView(grid, selection, fills)
        copy = button("Copy", self.table.copy, "link", "Copy as a table for Word or Excel")
        copy.setAccessibleName(f"Copy the table {grid.title}")
        top = row(label(grid.title, "strong"), copy)
        top.setStretch(0, 1)
        layout = column(top, self.table, margin=8, spacing=4)
        if note := f"{grid.note} {grid.hint}".strip():
            layout.addWidget(label(note, "quiet"))
        self.setLayout(layout)
