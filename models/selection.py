"""The one selection that the table and every plot share."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from engine.arrays import Mask, Rows, no_indices


class Selection(QObject):
    """Holds row numbers, never positions in a view."""

    # Carries the view that made the change, which need not follow it.
    changed = Signal(object)
    # The rows in the fit at the step of a search have changed.
    stepped = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.rows: Rows = no_indices()
        self._selected: Mask = np.zeros(1, dtype=bool)
        self._in_fit: Mask | None = None

    def select(self, rows: Rows, source: object = None) -> None:
        self._selected = _mask_of(rows)
        self.rows = np.flatnonzero(self._selected)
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
        return self._selected.take(rows, mode="clip")

    def show_fit(self, rows: Rows | None) -> None:
        """Have every view fade the rows that are not among these. None ends that."""
        self._in_fit = None if rows is None else _mask_of(rows)
        self.stepped.emit()

    @property
    def is_stepping(self) -> bool:
        return self._in_fit is not None

    def outside_fit(self, rows: Rows) -> Mask:
        if self._in_fit is None:
            return np.zeros(np.shape(rows), dtype=bool)
        return ~self._in_fit.take(rows, mode="clip")


def _mask_of(rows: Rows) -> Mask:
    # The last place stays False, and stands for every higher row.
    mask = np.zeros(int(rows.max(initial=0)) + 2, dtype=bool)
    mask[rows] = True
    return mask
