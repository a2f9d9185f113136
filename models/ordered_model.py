"""Tables that sort and filter through an index map, so that rows keep their identity."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from engine.arrays import Indices, Mask, Vector, no_indices

Index: TypeAlias = QModelIndex | QPersistentModelIndex
NO_PARENT = QModelIndex()
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

# Roles for the delegate, which owns the colours.
SELECTED_ROLE = Qt.ItemDataRole.UserRole
EMPHASIS_ROLE = Qt.ItemDataRole.UserRole + 1


class OrderedModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        # The source line shown at each position.
        self.order: Indices = no_indices()
        self._sort: tuple[int, Qt.SortOrder] | None = None

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sort = (column, order) if column >= 0 else None
        self.rearrange()

    def rearrange(self) -> None:
        self.beginResetModel()
        self.order = self.arranged()
        self.endResetModel()

    def arranged(self) -> Indices:
        lines = np.flatnonzero(self.shown_lines())
        if self._sort is None or self._sort[0] >= self.columnCount():
            return lines
        column, direction = self._sort
        keys = self.sort_keys(column)[lines]
        # Negating, rather than reversing, keeps blanks last and ties in row order.
        descending = direction == Qt.SortOrder.DescendingOrder
        return lines[np.argsort(-keys if descending else keys, kind="stable")]

    def shown_lines(self) -> Mask:
        raise NotImplementedError

    def sort_keys(self, column: int) -> Vector:
        raise NotImplementedError

    def rows_at(self, positions: Indices) -> Indices:
        """The data rows that these positions stand for."""
        raise NotImplementedError

    def selected_positions(self) -> Indices:
        raise NotImplementedError


def alphabetical_ranks(texts: Sequence[Any]) -> Vector:
    folded = [text.casefold() for text in texts]
    rank = {text: float(place) for place, text in enumerate(sorted(set(folded)))}
    return np.array([rank[text] for text in folded], dtype=float)
