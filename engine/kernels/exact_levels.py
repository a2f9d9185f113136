"""The best set found so far for every number of removed rows, and quick ways to improve them."""

import cython
import numpy as np
from cython import double, p_const_double, p_double
from cython.cimports.engine.kernels.exact_fit import Workspace, add_row, has_full_rank, solve
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.stdlib import qsort
from cython.cimports.libc.string import memcpy, memset

# How far a row must stand out of the span of the others to count towards a first basis.
_NEW_DIRECTION = cython.declare(double, 1e-7)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _compare(first: cython.p_const_void, second: cython.p_const_void) -> cython.int:
    a = cython.cast(cython.pointer[Ranked], first)  # noqa: F821
    b = cython.cast(cython.pointer[Ranked], second)  # noqa: F821
    # Of equal rows the later is kept first.
    return (a.key > b.key) - (a.key < b.key) or b.row - a.row


def rank_by_residual(
    data: Workspace,
    beta: p_const_double,
    ranked: cython.pointer[Ranked],  # noqa: F821
) -> cython.void:
    i: cython.int
    j: cython.int
    for i in range(data.n):
        residual: double = data.z[i * data.width + data.p]
        for j in range(data.p):
            residual -= data.z[i * data.width + j] * beta[j]
        ranked[i].key, ranked[i].row = fabs(residual), i
    qsort(ranked, data.n, cython.sizeof(ranked[0]), _compare)


class Levels(Workspace):
    """`rss`, `beta` and the mask `kept` have one line for each g from 0 to `largest`.

    `restart` gives them a response and their first sets.
    """

    def __init__(self, q: np.ndarray, largest: int, tick: object) -> None:
        rows = np.empty((len(q), q.shape[1] + 1))
        rows[:, : q.shape[1]] = q
        Workspace.__init__(self, rows, 0.0, tick)
        self.rows, self.largest = rows, largest
        self.rss = np.empty(largest + 1)
        self.beta = np.zeros((largest + 1, self.p))
        self.kept = np.zeros((largest + 1, self.n), dtype=np.uint8)
        best: double[::1] = self.rss
        betas: double[:, ::1] = self.beta
        sets: cython.uchar[:, ::1] = self.kept
        self.best, self.betas = cython.address(best[0]), cython.address(betas[0, 0])
        self.sets = cython.address(sets[0, 0])
        self.forget(0)
        self.chosen = cython.cast(cython.p_uchar, self.reserve(self.n, 1))
        self.fit = cython.cast(p_double, self.reserve(self.fit_size, 8))
        self.ranked = cython.cast(cython.pointer[Ranked], self.reserve(self.n, 16))  # noqa: F821

    def restart(self, y: double[::1], tolerance: double) -> None:
        """Take y as the response, and start every level from the rows where it is smallest."""
        i: cython.int
        self.tolerance = tolerance
        self.forget(0)
        for i in range(self.n):
            self.z[i * self.width + self.p] = y[i]
        memset(self.work, 0, 8 * self.p)
        with cython.nogil:
            rank_by_residual(self, self.work, self.ranked)
            self.follow(0, self.largest)

    def trimmed(self, g: cython.Py_ssize_t, names: list) -> list:
        """The names of the rows that level g removes."""
        return [names[i] for i in range(self.n) if not self.sets[g * self.n + i]]

    def try_starts(self, starts: cython.int[:, ::1]) -> None:
        """Fit the rows of each line, and offer every level the rows closest to that fit."""
        i: cython.int
        start: cython.int
        with cython.nogil:
            for start in range(starts.shape[0]):
                memset(self.fit, 0, 8 * self.fit_size)
                for i in range(starts.shape[1]):
                    self.add(self.fit, starts[start, i])
                solve(self.fit, self.p, self.work)
                rank_by_residual(self, self.work, self.ranked)
                self.follow(0, self.largest)

    def replace_from(self, low: cython.int, order: cython.Py_ssize_t[::1]) -> None:
        """Give the levels from `low` on the first rows of this order, whatever they had."""
        i: cython.int
        self.forget(low)
        for i in range(self.n):
            self.ranked[i].row = order[i]
        # Stop must not leave the levels half replaced.
        self.unreported = -np.inf
        with cython.nogil:
            self.follow(low, self.largest)
        self.unreported = 0

    def polish(self, g: cython.int, span: cython.int, rounds: cython.int) -> None:
        """Improve level g until it settles, and with it the levels up to `span` away."""
        low: cython.int = max(g - span, 0)
        high: cython.int = min(g + span, self.largest)
        _round: cython.int
        with cython.nogil:
            for _round in range(rounds):
                before: double = self.best[g]
                rank_by_residual(self, self.betas + g * self.p, self.ranked)
                self.follow(low, high)
                if self.best[g] >= before:
                    self.rank_by_exchange(g)
                    self.follow(low, high)
                    if self.best[g] >= before:
                        break

    def forget(self, low: cython.int) -> cython.void:
        g: cython.int
        for g in range(low, self.largest + 1):
            self.best[g] = INFINITY

    def record(self, g: cython.int, kept: cython.p_const_uchar) -> cython.void:
        """Keep this set, whose fit is in `self.fit`, if it is the best of its level."""
        rss: double = self.rss_of(self.fit, self.n - g)
        best_kept: cython.p_uchar = self.sets + cython.cast(cython.Py_ssize_t, g) * self.n
        if self.beats(rss, kept, self.best[g], best_kept) and has_full_rank(self.fit, self.p):
            self.best[g] = rss
            memcpy(best_kept, kept, self.n)
            solve(self.fit, self.p, self.betas + g * self.p)

    def fit_set(self, kept: cython.p_const_uchar) -> cython.void:
        i: cython.int
        memset(self.fit, 0, 8 * self.fit_size)
        for i in range(self.n):
            if kept[i]:
                self.add(self.fit, i)

    def start_with_basis(self) -> cython.int:
        """Move the first rows that give full rank to the front, so that no prefix loses it."""
        i: cython.int
        j: cython.int
        rank: cython.int = 0
        memset(self.fit, 0, 8 * self.fit_size)
        for i in range(self.n):
            row: cython.int = self.ranked[i].row
            add_row(self.fit, self.z + row * self.width, self.work, self.p, _NEW_DIRECTION)
            pivots: cython.int = 0
            for j in range(self.p):
                pivots += self.fit[j * (self.width + 1)] > 0
            if pivots > rank:
                for j in range(i, rank, -1):
                    self.ranked[j].row = self.ranked[j - 1].row
                self.ranked[rank].row = row
                rank += 1
                if rank == self.p:
                    break
            self.spend(self.fit_size)
        return 0

    def follow(self, low: cython.int, high: cython.int) -> cython.int:
        """Add the rows in the order of `ranked`, and offer each prefix to its level."""
        i: cython.int
        self.start_with_basis()
        memset(self.fit, 0, 8 * self.fit_size)
        memset(self.chosen, 0, self.n)
        for i in range(self.n - low):
            self.add(self.fit, self.ranked[i].row)
            self.chosen[self.ranked[i].row] = 1
            if self.n - 1 - i <= high:
                self.record(self.n - 1 - i, self.chosen)
                self.spend(self.n / 4)
            self.spend(self.fit_size + 200)
        return 0

    def rank_by_exchange(self, g: cython.int) -> cython.int:
        """Kept rows by what their removal saves, then the others by what their return costs.

        The prefix that is one row short is Clarke's shortcut from J(g) to J(g + 1).
        """
        i: cython.int
        j: cython.int
        k: cython.int
        kept: cython.p_uchar = self.sets + cython.cast(cython.Py_ssize_t, g) * self.n
        memset(self.fit, 0, 8 * self.fit_size)
        for i in range(self.n):
            if kept[i]:
                self.add(self.fit, i)
                self.spend(self.fit_size)
        for i in range(self.n):
            memcpy(self.work, self.z + i * self.width, 8 * self.width)
            leverage: double = 0
            for j in range(self.p):
                line: p_double = self.fit + j * self.width
                leverage += self.work[j] * self.work[j] / max(line[j], 1e-26)
                for k in range(j + 1, self.width):
                    self.work[k] -= self.work[j] * line[k]
            square: double = self.work[self.p] * self.work[self.p]
            self.ranked[i].row = i
            if kept[i]:
                # Negative, to come before the others, and still in rising order.
                self.ranked[i].key = -max(1 - leverage, 1e-9) / max(square, 1e-300)
            else:
                self.ranked[i].key = square / (1 + leverage)
            self.spend(self.fit_size + 200)
        qsort(self.ranked, self.n, cython.sizeof(self.ranked[0]), _compare)
        return 0
