"""The forward search: least squares on a subset of the rows that grows by one row at a time."""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Size
from cython import double, p_double
from cython.cimports.engine.kernels.ranking import Ranked, keep_smallest, rank, spanning_first
from cython.cimports.engine.kernels.subset_fit import (
    FORESEEN_AT_ONCE,
    HUGE_SCORE,
    Extremes,
    SubsetFit,
    measure_rows,
)
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.libc.string import memcpy


@cython.final
@cython.cclass
class Search(SubsetFit):
    """One search at a time on one design. engine.numerics.search.forward describes its records."""

    size = cython.declare(cython.int, visibility="readonly")
    by_residual = cython.declare(cython.bint, visibility="public")
    tolerance = cython.declare(double, visibility="public")
    d_squared = cython.declare(double[::1], visibility="readonly")
    products = cython.declare(double[:, ::1], visibility="readonly")
    following = cython.declare(double[::1], visibility="readonly")
    nearest = cython.declare(double[::1], visibility="readonly")
    cutoffs = cython.declare(double[::1], visibility="readonly")
    mark_scales = cython.declare(double[::1], visibility="readonly")
    marks = cython.declare(double[:, ::1], visibility="readonly")

    # The squared scores that choose the next subset.
    key: p_double
    extremes: Extremes
    ranked: cython.pointer[Ranked]
    # `inside`, as far as the events have told it.
    logged: p_double
    looks_ahead: cython.bint

    def __init__(self, columns: Any, responses: Any, stop: Any) -> None:
        SubsetFit.__init__(self, columns, responses, stop)
        n = self.n
        self.key, self.logged = self.allocate(n), self.allocate(n)
        self.ranked = cython.cast(cython.pointer[Ranked], self.allocate(2 * n))
        self.following, self.nearest, self.cutoffs, self.mark_scales = np.zeros((4, n + 1))
        self.products, self.marks = np.zeros((3, n + 1)), np.zeros((2, n))
        self.d_squared = np.zeros(n)
        # Once the design outgrows the cache, reading it for every single update is the main cost.
        self.looks_ahead = self.p >= 60 and n * self.p >= 60_000 and n <= 20_000
        if self.looks_ahead:
            self.make_room_for_pulls()

    def start(self, scores: double[::1], size: cython.int) -> None:
        """Fit SELECT(|scores|, size)."""
        with cython.nogil:
            self._start(cython.address(scores[0]), size, cython.NULL)

    def walk(self, last: cython.int, events: cython.int[:, ::1]) -> int:
        """Grow to `last` rows, a cutoff, Stop or a full log. Returns the number of events logged.

        An event is the size, the row, and 1 if it joins or 0 if it leaves.
        """
        count: Size = 0
        with cython.nogil:
            count = self._log(events, count)
            while self.size < last and count + self.n <= events.shape[0] and self._step():
                count = self._log(events, count)
        return count

    def scan_each(
        self,
        responses: double[:, ::1],
        starts: double[:, ::1],
        statistics: double[:, ::1],
        hat: double[:, ::1] | None = None,
    ) -> None:
        """Search each response from its line of scores. Keeps following / s of the last steps.

        A few steps are quicker with the `hat` matrix, padded as the columns are. The responses must
        then be residuals from the fit to all rows.
        """
        whole: p_double = cython.NULL
        if hat is not None:
            self.make_room_for_pulls()
            whole = cython.address(hat[0, 0])
        sample: Size
        m: cython.int
        first: cython.int = self.n - statistics.shape[1]
        with cython.nogil:
            for sample in range(responses.shape[0]):
                y: p_double = cython.address(responses[sample, 0])
                memcpy(self.given[self.p], y, self.n * cython.sizeof(double))
                self._start(cython.address(starts[sample, 0]), first, whole)
                for m in range(first, self.n):
                    if not self._step():
                        break
                    statistics[sample, m - first] = self.following[m] / self._scale(m)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _start(self, scores: p_double, size: cython.int, hat: p_double) -> cython.void:
        i: Size
        for i in range(self.n):
            self.key[i] = min(HUGE_SCORE, scores[i] * scores[i])
        self.size = size
        self._select(False)
        if not (hat and self.leave_from_all(hat)):
            self._refit()
        self._measure()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _select(self, spanning: cython.bint) -> cython.void:
        i: Size
        for i in range(self.n):
            self.ranked[i] = rank(sqrt(self.key[i]), self.tolerance / 100, i)
        if spanning:
            spanning_first(self.ranked, self.given, self.n, self.p, self.gram, self.stop)
        else:
            keep_smallest(self.ranked, self.n, self.size)
        for i in range(self.n):
            self.inside[self.ranked[i].row] = i < self.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _refit(self) -> cython.void:
        if not self.refit(False) and not self.stop[0]:
            self._select(True)
            self.refit(True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _step(self) -> cython.bint:
        """SELECT one row more and fit. Only rows near the subset's edge need ranking."""
        i: Size
        key: p_double = self.key
        inside: p_double = self.inside
        ranked: cython.pointer[Ranked] = self.ranked
        unit: double = self.tolerance / 100
        low: double = self.extremes.lowest_outside
        high: double = (sqrt(max(self.extremes.highest_inside, low)) * (1 + 1e-14) + unit) ** 2
        low = max(sqrt(low) * (1 - 1e-14) - unit, 0.0) ** 2
        count: Size = 0
        places: Size = 1
        for i in range(self.n):
            # One test that is nearly always false is far quicker than two that are not.
            if min(key[i] - low, high - key[i]) >= 0:
                ranked[count] = rank(sqrt(key[i]), unit, i)
                places += inside[i] > 0
                count += 1
        if self.stop[0] or places > count:
            return False
        keep_smallest(ranked, count, places)
        self.following[self.size] = sqrt(key[ranked[places - 1].row])
        if self._halts():
            return False

        changes: Size = 0
        for i in range(count):
            changes += (i < places) != (inside[ranked[i].row] > 0)
        updated: cython.bint = changes <= self.p + 2
        # Joining comes first, so that leaving seldom loses rank on the way.
        for i in range(count):
            if (i < places) != (inside[ranked[i].row] > 0):
                inside[ranked[i].row] = i < places
                if updated and self.looks_ahead and not self.hat:
                    self._look_ahead(ranked[i].row)
                updated = updated and self.update(ranked[i].row, 1 if i < places else -1)
        self.size += 1
        if not updated:
            self._refit()
        self._measure()
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _look_ahead(self, row: Size) -> cython.void:
        """Expect this row to move, and the others that are nearest to the subset's edge."""
        i: Size
        k: cython.int
        rows = cython.declare(Size[16])
        gaps = cython.declare(double[16])
        self.keep_room_to_foresee()
        if self.foreseen_at[row]:
            return
        for k in range(FORESEEN_AT_ONCE):
            rows[k], gaps[k] = row, INFINITY if k else -1.0
        for i in range(self.n):
            # The edge moves outwards, but rows just inside it often leave and join again.
            gap: double = max(self.key[i] - self.key[row], 2 * (self.key[row] - self.key[i]))
            k = FORESEEN_AT_ONCE - 1
            if gap < gaps[k] and i != row and not self.foreseen_at[i]:
                while gap < gaps[k - 1]:
                    rows[k], gaps[k] = rows[k - 1], gaps[k - 1]
                    k -= 1
                rows[k], gaps[k] = i, gap
        self.foresee(rows)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _halts(self) -> cython.bint:
        m: cython.int = self.size
        if self.cutoffs[m] <= 0:
            return False
        if self._scale(m) <= self.tolerance:
            return self.following[m] > self.tolerance
        return self.following[m] >= self.cutoffs[m] * self._scale(m)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _scale(self, m: cython.int) -> double:
        return sqrt(self.products[0, m] / (m - self.p))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure(self) -> cython.void:
        """The records of the fit in hand, and the keys that choose the next subset."""
        i: Size
        m: cython.int = self.size
        e: p_double = self.z[self.p]
        squared: p_double = cython.address(self.d_squared[0])
        self.extremes = measure_rows(
            e, self.leverage, self.inside, self.n, self.by_residual, squared, self.key
        )
        self.rss = self.extremes.rss
        self.products[0, m] = self.rss
        self.nearest[m] = sqrt(self.extremes.nearest_outside)
        if self.lines > self.p + 1:
            second: p_double = self.z[self.p + 1]
            mixed: double = 0.0
            own: double = 0.0
            for i in range(self.n):
                mixed += self.inside[i] * second[i] * e[i]
                own += self.inside[i] * second[i] * second[i]
            self.products[1, m], self.products[2, m] = mixed, own
        if self.mark_scales[m] > 0:
            variance: double = self._scale(m) ** 2 / self.mark_scales[m]
            light: p_double = cython.address(self.marks[0, 0])
            heavy: p_double = cython.address(self.marks[1, 0])
            for i in range(self.n):
                light[i] += 1.0 if squared[i] > 4 * variance else 0.0
                heavy[i] += 1.0 if squared[i] > 9 * variance else 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _log(self, events: cython.int[:, ::1], count: Size) -> Size:
        i: cython.int
        for i in range(self.n):
            if self.logged[i] != self.inside[i]:
                self.logged[i] = self.inside[i]
                events[count, 0], events[count, 1] = self.size, i
                events[count, 2] = self.inside[i] > 0
                count += 1
        return count
