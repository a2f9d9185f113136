"""A table of results as an item model."""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import Qt

from engine.arrays import Indices, Mask, Rows, Vector, no_indices
from engine.content.blocks import ResultTable, Style
from models.ordered_model import (
    EMPHASIS_ROLE,
    LEFT,
    MANY_LINES,
    NO_PARENT,
    RIGHT,
    SELECTED_ROLE,
    Index,
    OrderedModel,
    alphabetical_ranks,
    extremes,
)
from models.selection import Selection
from models.tooltips import tooltip


def _in_lines(heading: str) -> str:
    """A heading of several words would otherwise be far wider than its cells."""
    lines = textwrap.wrap(heading, max(12, len(heading) // 3 + 3), break_long_words=False)
    return "\n".join(lines)


@dataclass(frozen=True)
class _GridLines:
    grid: ResultTable

    def __len__(self) -> int:
        return len(self.grid)

    def shown(self) -> Mask:
        return np.ones(len(self.grid), dtype=bool)

    def sort_keys(self, column: int) -> Vector:
        values = self.grid.fields[column].values
        return alphabetical_ranks(values) if isinstance(values, tuple) else values.astype(float)


class ResultTableModel(OrderedModel):
    def __init__(self, grid: ResultTable, selection: Selection) -> None:
        super().__init__()
        self.grid, self._selection = grid, selection
        self.order = np.arange(len(grid))

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.grid.fields)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        field, line = self.grid.fields[index.column()], int(self.order[index.row()])
        if role == Qt.ItemDataRole.DisplayRole:
            return field.text(line)
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return LEFT if field.is_text else RIGHT
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(field.text(line) if field.is_text else field.help)
        if role == EMPHASIS_ROLE:
            return "marked" if field.marked is not None and field.marked[line] else ""
        if role == SELECTED_ROLE:
            return self._is_selected(line)
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        field = self.grid.fields[section]
        if role == Qt.ItemDataRole.DisplayRole:
            return _in_lines(field.name)
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(f"{field.name}: {field.help}" if field.help else field.name)
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return LEFT if field.is_text else RIGHT
        return None

    def lines(self) -> _GridLines:
        return _GridLines(self.grid)

    def longest_texts(self, column: int) -> list[str]:
        field = self.grid.fields[column]
        if isinstance(field.values, tuple):
            return []
        if len(self.grid) >= MANY_LINES and field.style is Style.NUMBER:
            # As long as a statistic gets; a search through every column would hold the window.
            return ["-8.888e-08"]
        return [field.text(line) for line in extremes(field.values.astype(float, copy=False))]

    def rows_at(self, positions: Indices) -> Rows:
        lines = self.order[positions]
        if self.grid.row_sets is not None:
            return np.concatenate([no_indices(), *(self.grid.row_sets[line] for line in lines)])
        return no_indices() if self.grid.rows is None else self.grid.rows[lines]

    def selected_positions(self) -> Indices:
        if self.grid.row_sets is not None:
            return np.flatnonzero([self._is_selected(line) for line in self.order])
        if self.grid.rows is None:
            return no_indices()
        return np.flatnonzero(self._selection.holds(self.grid.rows[self.order]))

    def _is_selected(self, line: int) -> bool:
        if self.grid.row_sets is not None:
            rows, selected = self.grid.row_sets[line], self._selection.rows
            return 0 < len(rows) == len(selected) and bool(self._selection.holds(rows).all())
        return self.grid.rows is not None and bool(self._selection.holds(self.grid.rows[line]))
