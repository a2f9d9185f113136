# cython: infer_types=True
"""Least median of squares: the best of the exact fits through p rows."""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Size
from cython import double, p_double
from cython.cimports.engine.kernels import linalg
from cython.cimports.engine.kernels.fitter import Fitter
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy, memset

MOST_SINGULAR_DRAWS = cython.declare(cython.int, 100)


@cython.final
@cython.cclass
class LmsSearch(Fitter):
    """Minimises the h-th smallest absolute residual, after the best shift if `shifts` is set."""

    h: Size
    shifts: cython.bint
    zero: double
    # A fit wins only below this.
    bar: double
    best_size: double
    best_shift: double
    best_beta: p_double
    best_rows: cython.pointer[Size]
    slopes: p_double
    singular_draws: cython.int

    def __init__(
        self,
        columns: Any,
        y: Any,
        stop: Any,
        h: Size,
        shifts: cython.bint,
        zero: double,
        seed: uint64_t,
    ) -> None:
        Fitter.__init__(self, columns, y, stop)
        self.h, self.shifts, self.zero, self.random = h, shifts, zero, seed
        self.bar = self.best_size = INFINITY
        self.best_beta = cython.cast(p_double, self.allocate(self.p))
        self.best_rows = cython.cast(cython.pointer[Size], self.allocate(self.p))
        self.slopes = cython.cast(p_double, self.allocate(self.padded))

    def best(self) -> tuple[Any, Any, float, float]:
        """The winner's beta, rows, h-th smallest absolute residual and shift."""
        beta = self.copy_of(self.best_beta, self.p)
        rows = np.array([self.best_rows[j] for j in range(self.p)], dtype=np.intp)
        return beta, rows, self.best_size, self.best_shift

    def try_all(self) -> None:
        """Every subset, in lexicographic order."""
        fits = cython.cast(p_double, self.allocate(self.p * self.p * (self.p + 1)))
        row_sizes = cython.cast(p_double, self.allocate(self.n))
        with cython.nogil:
            for j in range(self.p):
                for i in range(self.n):
                    row_sizes[i] += fabs(self.columns[j][i])
            self.free_all(fits, fits + self.p)
            self.extend(0, 0, fits, row_sizes)

    def try_random(self, count: Size, preview: Size, pool: Size) -> None:
        """Draw from the first `pool` rows, and judge hopeless fits on the first `preview`."""
        n: Size = self.n
        # Seven standard errors: a winner is lost less than once in a million million.
        needed: Size = cython.cast(Size, preview * self.h / self.n - 3.5 * sqrt(preview))
        with cython.nogil:
            while count and not self.stopped():
                gave_up: cython.bint = self.singular_draws >= MOST_SINGULAR_DRAWS
                self.n = pool
                is_drawn: cython.bint = self.draw_exact_fit(gave_up)
                self.n = n
                if not is_drawn:
                    self.singular_draws += 1
                    count -= gave_up
                    continue
                self.singular_draws *= gave_up
                count -= 1
                if preview:
                    linalg.subtract_columns(
                        self.y, self.columns, self.beta, self.p, preview, self.scratch, self.sizes
                    )
                    if not self.may_win(self.scratch, 0.0, preview, needed):
                        continue
                self.update_residuals()
                if self.may_win(self.residuals, 0.0, self.n, self.h) and self.wins(0.0):
                    memcpy(self.best_beta, self.beta, self.p * cython.sizeof(double))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def extend(
        self, first: Size, taken: cython.int, fit: p_double, row_sizes: p_double
    ) -> cython.void:
        """`fit` holds a beta through the rows taken, then the directions still free."""
        p: cython.int = self.p
        free: cython.int = p - taken
        if free == 1:
            self.try_last_rows(first, fit, row_sizes)
            return
        following: p_double = fit + p * (p + 1)
        for i in range(first, self.n - free + 1):
            if self.stopped() or self.bar <= 0:
                return
            memcpy(following, fit, p * (free + 1) * cython.sizeof(double))
            if self.pass_through(i, free, following, following + p):
                self.order[taken] = i
                self.extend(i + 1, taken + 1, following, row_sizes)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_last_rows(self, first: Size, fit: p_double, row_sizes: p_double) -> cython.void:
        """With one direction left, the residuals of every fit lie on a line, so each is cheap."""
        p: cython.int = self.p
        direction: p_double = fit + p
        memcpy(self.beta, fit, p * cython.sizeof(double))
        self.update_residuals()
        for j in range(p):
            self.row[j] = -direction[j]
        # The weights are all zero here.
        linalg.subtract_columns(
            self.weights, self.columns, self.row, p, self.padded, self.slopes, self.sizes
        )
        for i in range(first, self.n):
            if self.sizes[i] > 1e-9 * row_sizes[i] + 1e-15 and not self.stopped():
                step: double = self.residuals[i] / self.slopes[i]
                self.order[p - 1] = i
                if self.may_win(self.residuals, step, self.n, self.h) and self.wins(step):
                    for j in range(p):
                        self.best_beta[j] = fit[j] + step * direction[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_win(self, residuals: p_double, step: double, n: Size, needed: Size) -> cython.bint:
        """A quick test that no winner fails, of residuals - step * slopes."""
        if not self.shifts or self.bar <= 0:
            return linalg.count_near_line(residuals, self.slopes, n, step, self.bar) >= needed
        # A winning span covers at most nine bins. Wrapping round can only add to their counts.
        counts = cython.declare(cython.int[64])
        memset(counts, 0, cython.sizeof(counts))
        per_unit: double = 3.99 / self.bar
        for i in range(n):
            place: double = (residuals[i] - step * self.slopes[i]) * per_unit + 1e9
            counts[cython.cast(cython.int, min(max(place, 0.0), 2e9)) & 63] += 1
        covered: cython.int = 0
        most: cython.int = 0
        for k in range(9):
            covered += counts[k]
        for k in range(64):
            covered += counts[(k + 9) & 63] - counts[k]
            most = max(most, covered)
        return most >= needed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def wins(self, step: double) -> cython.bint:
        """Whether residuals - step * slopes is the best so far. If so, records all but beta."""
        values: p_double = self.scratch
        for i in range(self.n):
            value: double = self.residuals[i] - step * self.slopes[i]
            values[i] = value if self.shifts else fabs(value)
        size: double = INFINITY
        shift: double = 0.0
        if self.shifts:
            self.sort(values, self.n)
            for i in range(self.n - self.h + 1):
                half: double = (values[i + self.h - 1] - values[i]) / 2
                if half < size * (1 - 5e-10):
                    size, shift = half, values[i] + half
        else:
            size = linalg.kth_smallest(values, self.n, self.h - 1)
        if not size < self.bar:
            return False
        self.best_size, self.best_shift = size, shift
        # Better by 1e-9 in the square, so that rounding does not choose between equals.
        self.bar = size * (1 - 5e-10) - self.zero
        memcpy(self.best_rows, self.order, self.p * cython.sizeof(Size))
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sort(self, values: p_double, n: Size) -> cython.void:
        if n > 32:
            if not self.stopped():
                linalg.kth_smallest(values, n, n // 2)
                self.sort(values, n // 2)
                self.sort(values + n // 2, n - n // 2)
            return
        for i in range(1, n):
            value: double = values[i]
            place: Size = i
            while place > 0 and values[place - 1] > value:
                values[place] = values[place - 1]
                place -= 1
            values[place] = value
