"""A table of results, with its title and note."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QFrame

from engine.content.blocks import Grid
from gui.widgets.basics import button, column, label, row
from gui.widgets.linked_table import LinkedTable
from models.grid_model import GridModel
from models.selection import Selection

_MOST_LINES = 14


class GridTable(LinkedTable):
    """As tall as its lines, up to a screenful."""

    def __init__(self, grid: Grid, selection: Selection) -> None:
        self._model = GridModel(grid, selection)
        linked = grid.rows is not None or grid.row_sets is not None
        super().__init__(self._model, selection, linked)
        self.setAccessibleName(grid.title or "Table")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        if len(grid) <= _MOST_LINES:
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.fit_columns()
        self.horizontalHeader().setStretchLastSection(grid.fields[-1].is_text)
        self.horizontalScrollBar().rangeChanged.connect(self._fit_height)
        self._fit_height()

    def copy(self, selected_only: bool = False) -> None:
        from gui.export.clipboard import copy_grid

        positions = self.own_positions() if selected_only else ()
        order = self._model.order
        copy_grid(self._model.grid, order[sorted(positions)] if len(positions) > 1 else order)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy(selected_only=True)
        else:
            super().keyPressEvent(event)

    def _fit_height(self) -> None:
        lines = min(len(self._model.grid), _MOST_LINES) * self.verticalHeader().defaultSectionSize()
        bar = self.horizontalScrollBar()
        extra = bar.sizeHint().height() if bar.maximum() else 0
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + lines + extra + 1)


class GridCard(QFrame):
    def __init__(self, grid: Grid, selection: Selection) -> None:
        super().__init__()
        self.setProperty("look", "card")
        self.table = GridTable(grid, selection)
        copy = button("Copy", self.table.copy, "link", "Copy as a table for Word or Excel")
        copy.setAccessibleName(f"Copy the table {grid.title}")
        top = row(label(grid.title, "strong"), copy)
        top.setStretch(0, 1)
        layout = column(top, self.table, margin=8, spacing=4)
        if grid.note:
            layout.addWidget(label(grid.note, "quiet"))
        self.setLayout(layout)
