"""The one selection that the table and every plot share."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from engine.arrays import Mask, Rows, RowSet, no_indices


class Selection(QObject):
    """Holds row numbers, never positions in a view."""

    # Carries the view that made the change, which need not follow it.
    changed = Signal(object)
    # The rows in the fit at the step of a search have changed.
    stepped = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.rows: Rows = no_indices()
        self._selected = RowSet(self.rows)
        self._in_fit: RowSet | None = None

    def select(self, rows: Rows, source: object = None) -> None:
        self._selected = RowSet(rows)
        self.rows = self._selected.in_order()
        self.changed.emit(source)

    def add(self, rows: Rows, source: object = None) -> None:
        self.select(np.concatenate([self.rows, rows]), source)

    def toggle(self, rows: Rows, source: object = None) -> None:
        if self.holds(rows).all():
            self.select(self.rows[~np.isin(self.rows, rows)], source)
        else:
            self.add(rows, source)

    def clear(self) -> None:
        self.select(no_indices())

    def holds(self, rows: Rows) -> Mask:
        return self._selected.holds(rows)

    def show_fit(self, rows: Rows | None) -> None:
        """Have every view fade the rows that are not among these. None ends that."""
        self._in_fit = None if rows is None else RowSet(rows)
        self.stepped.emit()

    @property
    def is_stepping(self) -> bool:
        return self._in_fit is not None

    def outside_fit(self, rows: Rows) -> Mask:
        if self._in_fit is None:
            return np.zeros(np.shape(rows), dtype=bool)
        return ~self._in_fit.holds(rows)
