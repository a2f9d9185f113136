"""Array types, and the few array helpers that numpy lacks or does slowly."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
# Positions in a problem's arrays, from 0.
Indices: TypeAlias = NDArray[np.intp]
# The user's row numbers, from 1. They never shift.
Rows: TypeAlias = NDArray[np.intp]


Item = TypeVar("Item")
Key = TypeVar("Key")


def no_indices() -> Indices:
    return np.empty(0, dtype=np.intp)


def median(values: Vector) -> float:
    """The median, without np.median's fixed cost, which dominates a small simulated sample."""
    middle = len(values) // 2
    parted = values.copy()
    parted.partition(middle)
    if len(values) % 2:
        return float(parted[middle])
    return float(parted[:middle].max() / 2 + parted[middle] / 2)


def all_but(n: int, indices: Indices | int) -> Mask:
    mask = np.ones(n, dtype=bool)
    mask[indices] = False
    return mask


def without(rows: Rows, unwanted: Rows | Sequence[int]) -> Rows:
    """Unlike np.setdiff1d, this does not hold the GIL to look for repeats."""
    return rows[~np.isin(rows, unwanted)]


class RowSet:
    """Row numbers, kept so that asking about a million rows takes a millisecond."""

    def __init__(self, rows: Rows) -> None:
        # The last place stays False, and stands for every higher row.
        self._mask = np.zeros(int(rows.max(initial=0)) + 2, dtype=bool)
        self._mask[rows] = True

    def holds(self, rows: Rows) -> Mask:
        return self._mask.take(rows, mode="clip")

    def in_order(self) -> Rows:
        return np.flatnonzero(self._mask)


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """In the order in which the keys first appear."""
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
