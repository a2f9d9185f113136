"""The median of the slopes between all pairs of points, without listing the pairs.

In order of x, a pair's slope is below b exactly when y - b x puts the pair the other way round.
A merge sort therefore counts the slopes below b, and can list those between two values.
"""

from functools import cache

import numpy as np

from engine.arrays import Indices, Vector, median
from engine.kernels.theil_sen import sort_counting_swaps
from engine.progress import Progress

_MOST_POINTS_PAIRED = 300
_SAMPLED_PAIRS = 200_000
_MOST_LISTED_PAIRS = 1_000_000
_NO_PAIRS = np.empty((0, 2), dtype=np.intp)


def median_slope(x: Vector, y: Vector, progress: Progress) -> float:
    """Pairs with the same x have no slope, and are left out (Sen 1968)."""
    n = len(x)
    if n <= _MOST_POINTS_PAIRED:
        return median(_slopes(x, y, *np.triu_indices(n, 1)))
    order = _order(x, _order(y, np.arange(n), progress), progress)
    x, y = x[order], y[order]
    ties = np.diff(np.flatnonzero(np.r_[True, x[1:] != x[:-1], True]))
    total = n * (n - 1) // 2 - int((ties * (ties - 1) // 2).sum())
    progress.check()
    centred = x - x[n // 2]

    @cache
    def count_below(slope: float) -> int:
        count = sort_counting_swaps(
            y - slope * centred, np.arange(n), _NO_PAIRS, progress.stop_flag
        )
        progress.check()
        return int(count)

    @cache
    def slopes_between(low: float, high: float) -> Vector:
        rows = _order(y - low * centred, np.arange(n), progress)
        pairs = np.empty((2 * _MOST_LISTED_PAIRS, 2), dtype=np.intp)
        count = sort_counting_swaps((y - high * centred)[rows], rows, pairs, progress.stop_flag)
        progress.check()
        return np.sort(_slopes(x, y, *pairs[:count].T))

    # The sample only suggests where to look: the answer does not depend on it.
    first, second = np.random.default_rng(0).integers(n, size=(2, _SAMPLED_PAIRS))
    sample = _slopes(x, y, np.append(first, 0), np.append(second, n - 1))
    margin = min(2 / np.sqrt(len(sample)), 0.5)
    guesses = np.quantile(sample, [0.5 - margin, 0.5 + margin]).tolist()
    # Slopes closer than this differ by less than the rounding of y - b x.
    typical = median(np.abs(y)) or float(np.abs(y).max()) or 1.0
    run = median(np.abs(centred[centred != 0]))
    resolution = 4e-16 * (typical / run + abs(median(sample)))

    def slope_of_rank(rank: int) -> float:
        low, high = guesses[0] - resolution, guesses[1] + resolution
        while count_below(low) > rank:
            low -= high - low
        while count_below(high) <= rank:
            high += high - low
        while low < (middle := (low + high) / 2) < high and high - low > resolution:
            if count_below(high) - count_below(low) <= _MOST_LISTED_PAIRS:
                listed = slopes_between(low, high)
                # Rounding can misplace a slope that lies on an end.
                if len(listed) == count_below(high) - count_below(low):
                    return float(listed[rank - count_below(low)])
            low, high = (low, middle) if count_below(middle) > rank else (middle, high)
        return (low + high) / 2

    return (slope_of_rank((total - 1) // 2) + slope_of_rank(total // 2)) / 2


def _slopes(x: Vector, y: Vector, first: Indices, second: Indices) -> Vector:
    run = x[second] - x[first]
    return (y[second] - y[first])[run != 0] / run[run != 0]


def _order(values: Vector, rows: Indices, progress: Progress) -> Indices:
    """The rows in stable order of their values. Unlike numpy's sort, this obeys Stop."""
    sort_counting_swaps(values[rows], rows, _NO_PAIRS, progress.stop_flag)
    progress.check()
    return rows
