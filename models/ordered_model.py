"""Tables that sort and filter through an index map, so that rows keep their identity."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol, TypeAlias

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal

from engine.arrays import Indices, Mask, Vector, no_indices

Index: TypeAlias = QModelIndex | QPersistentModelIndex
NO_PARENT = QModelIndex()
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

# Roles for the delegate, which owns the colours.
SELECTED_ROLE = Qt.ItemDataRole.UserRole
EMPHASIS_ROLE = Qt.ItemDataRole.UserRole + 1


# Runs the work off the main thread, and hands its outcome to the callback.
Background: TypeAlias = Callable[[Callable[[], Any], Callable[[Any], None]], None]
MANY_LINES = 100_000
_MOST_SORTED_BYTES = 2**27
_PIECE = 50_000


class Lines(Protocol):
    """What an order is worked out from. It never changes, so a worker may read it."""

    def __len__(self) -> int: ...
    def shown(self) -> Mask: ...
    def sort_keys(self, column: int) -> Vector: ...


class OrderedModel(QAbstractTableModel):
    # `is_arranging` has changed.
    arranging = Signal()

    def __init__(self) -> None:
        super().__init__()
        # The source line shown at each position.
        self.order: Indices = no_indices()
        self.in_background: Background | None = None
        self._sort: tuple[int, Qt.SortOrder] | None = None
        self._awaited: object = None
        self._is_held = self._is_owed = False

    @property
    def is_arranging(self) -> bool:
        return self._awaited is not None

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        before, self._sort = self._sort, (column, order) if column >= 0 else None
        if self._sort != before or column >= 0:
            self.rearrange()

    def rearrange(self) -> None:
        """The old order of a long table stands until the new one is ready."""
        lines = self.lines()
        sort = self._sort if self._sort and self._sort[0] < self.columnCount() else None
        work = self._awaited = partial(_arranged, lines, sort)
        if self.in_background is None or len(lines) < MANY_LINES:
            self._adopt(work, work())
        else:
            self.in_background(work, partial(self._adopt, work))
            self.arranging.emit()

    def hold_order(self, held: bool) -> None:
        """While a cell is being typed in, its row must neither move nor vanish."""
        self._is_held, is_owed, self._is_owed = held, self._is_owed, False
        if is_owed:
            self.rearrange()

    def _adopt(self, work: object, order: Indices) -> None:
        if work is not self._awaited:
            return
        self._awaited = None
        self._is_owed = self._is_held
        if not self._is_held and not np.array_equal(order, self.order):
            self.beginResetModel()
            self.order = order
            self.endResetModel()
        self.arranging.emit()

    def lines(self) -> Lines:
        raise NotImplementedError

    def longest_texts(self, column: int) -> list[str]:
        """Cells that a sample of the column might miss, and that must not be cut."""
        return []

    def rows_at(self, positions: Indices) -> Indices:
        """The data rows that these positions stand for."""
        raise NotImplementedError

    def selected_positions(self) -> Indices:
        raise NotImplementedError


def _arranged(lines: Lines, sort: tuple[int, Qt.SortOrder] | None) -> Indices:
    shown = np.flatnonzero(lines.shown())
    if sort is None:
        return shown
    keys = lines.sort_keys(sort[0])[shown]
    # Negating, rather than reversing, keeps blanks last and ties in row order.
    return shown[stable_order(-keys if sort[1] == Qt.SortOrder.DescendingOrder else keys)]


def stable_order(keys: Vector) -> Indices:
    """As a stable argsort, but through numpy's vectorised sorts, which are several times faster."""
    blank = np.isnan(keys)
    if blank.any():
        present = np.flatnonzero(~blank)
        return np.concatenate([present[stable_order(keys[present])], np.flatnonzero(blank)])
    # Each key's leading bits, made to sort as an integer, with its position in place of the rest.
    bits = (keys + 0.0).view(np.int64)
    bits ^= (bits >> 63) & np.iinfo(np.int64).max
    positions = (1 << len(keys).bit_length()) - 1
    bits &= ~positions
    bits |= np.arange(len(keys))
    bits.sort()
    order = bits & positions
    # Keys that differ only in the bits that were dropped are put right by a nearly idle sort.
    ordered = keys[order]
    is_sorted = (ordered[1:] >= ordered[:-1]).all()
    return order if is_sorted else order[np.argsort(ordered, kind="stable")]


def extremes(values: Vector) -> list[int]:
    """Where the numbers that are longest to write are likely to be."""
    # A piece at a time, so that no array as long as the column is made.
    places = [
        start + at
        for start in range(0, len(values), _PIECE)
        for at in _extremes_of_piece(values[start : start + _PIECE])
    ]
    return [places[at] for at in _extremes_of_piece(values[places])]


def _extremes_of_piece(values: Vector) -> list[int]:
    size = np.abs(values)
    ends = (np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf))
    tiniest = size.min(initial=np.inf, where=size > 0)
    matches = [values == ends[0], values == ends[1], size == tiniest]
    return [int(match.argmax()) for match in matches if match.any()]


def alphabetical_ranks(texts: Sequence[Any]) -> Vector:
    """By numpy, in pieces: Python's own sort would keep the window waiting for the GIL."""
    if not len(texts):
        return np.empty(0)
    longest = _MOST_SORTED_BYTES // len(texts)
    pieces = [
        np.array([t.casefold().encode(errors="replace")[:longest] for t in texts[i : i + _PIECE]])
        for i in range(0, len(texts), _PIECE)
    ]
    return np.unique(np.concatenate(pieces), return_inverse=True)[1].astype(float)
