# cython: infer_types=True
"""Least trimmed squares: concentration steps, exchanges of rows, and the exhaustive search."""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Size
from cython import double, p_const_double, p_double
from cython.cimports.engine.kernels import linalg
from cython.cimports.engine.kernels.fitter import Fitter
from cython.cimports.engine.kernels.multistart import Multistart
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy

# Rows on each side of the cut that an exchange considers.
BORDERLINE = cython.declare(cython.int, 16)
MOST_EXCHANGES = cython.declare(cython.int, 100)


class LtsSearch(Multistart):
    def __init__(self, columns: Any, y: Any, stop: Any, h: Size) -> None:
        Multistart.__init__(self, columns, y, stop, len(columns))
        self.h = h
        self.leverages = cython.cast(p_double, self.allocate(self.padded))
        self.whitened = cython.cast(p_double, self.allocate(2 * BORDERLINE * self.p))

    def search(
        self, y: p_const_double, starts: Size, seed: uint64_t, with_exchanges: cython.bint
    ) -> double:
        memcpy(self.y, y, self.n * cython.sizeof(double))
        self.try_starts(0, starts, seed)
        lowest: double = INFINITY
        for i in range(self.kept):
            self.load_fit(self.best_fits + i * self.p)
            objective: double = self.finish() if with_exchanges else self.converge()
            if objective < lowest:
                lowest = objective
                memcpy(self.best_fits, self.beta, self.p * cython.sizeof(double))
        self.load_fit(self.best_fits)
        lowest = self.step(False)
        self.update_residuals()
        return lowest

    def step(self, rough: cython.bint) -> double:
        """Concentrate: refit on the h rows nearest to the fit."""
        self.update_residuals()
        for _attempt in range(self.p + 1):
            self.keep_smallest(self.h)
            if self.factorise() == self.p or self.stopped():
                break
            self.recall_lost_rows()
        self.refit()
        return self.rss

    def finish(self) -> double:
        objective: double = self.converge()
        for _round in range(MOST_EXCHANGES):
            before: double = objective
            if self.stopped() or not self.exchange():
                break
            objective = self.converge()
            if not objective < before:
                break
        return objective

    def exchange(self) -> cython.bint:
        """Swap the kept and the trimmed row that lower the objective most (Hawkins 1994).

        This allows for the move of the fit, so it gets past where concentration stops.
        """
        p: cython.int = self.p
        kept = cython.declare(Size[16])
        trimmed = cython.declare(Size[16])
        outside: p_double = self.whitened + BORDERLINE * p
        self.update_residuals()
        linalg.invert_lower(self.gram, p, self.width, self.directions)
        self.update_lengths(self.directions, self.leverages)
        kept_count: cython.int = self.borderline_rows(True, kept, self.whitened)
        trimmed_count: cython.int = self.borderline_rows(False, trimmed, outside)
        best: double = -1e-9 * self.rss
        leaves: Size = -1
        joins: Size = -1
        for a in range(kept_count):
            old: double = self.residuals[kept[a]]
            slack: double = 1 - self.leverages[kept[a]]
            for b in range(trimmed_count):
                new: double = self.residuals[trimmed[b]]
                reach: double = 1 + self.leverages[trimmed[b]]
                link: double = linalg.dot(self.whitened + a * p, outside + b * p, p)
                change: double = new * new * slack - old * old * reach + 2 * old * new * link
                room: double = slack * reach + link * link
                if change < best * room and room > 1e-8:
                    best, leaves, joins = change / room, kept[a], trimmed[b]
        if leaves < 0:
            return False
        self.weights[leaves], self.weights[joins] = 0.0, 1.0
        self.factorise()
        self.refit()
        return True

    def borderline_rows(
        self, inside: cython.bint, rows: cython.pointer[Size], whitened: p_double
    ) -> cython.int:
        """The kept rows that gain most by leaving, or the trimmed ones that cost least to add."""
        costs = cython.declare(double[16])
        count: cython.int = 0
        sign: double = -1.0 if inside else 1.0
        for i in range(self.n):
            square: double = sign * self.residuals[i] * self.residuals[i]
            room: double = 1 + sign * self.leverages[i]
            worst: double = costs[BORDERLINE - 1] if count == BORDERLINE else INFINITY
            if not ((self.weights[i] == inside) & (room > 1e-8) & (square < worst * room)):
                continue
            count = min(count + 1, BORDERLINE)
            place: cython.int = count - 1
            while place > 0 and costs[place - 1] * room > square:
                costs[place], rows[place] = costs[place - 1], rows[place - 1]
                place -= 1
            costs[place], rows[place] = square / room, i
        for place in range(count):
            self.load_row(rows[place], whitened + place * self.p)
            linalg.solve_lower(self.gram, self.p, self.width, whitened + place * self.p)
        return count

    def settle(self, beta: double[::1]) -> tuple[Any, float]:
        """Refit beta in place on the h rows nearest to it. Returns them and their objective."""
        result = np.empty(self.h, dtype=np.intp)
        subset: Size[::1] = result
        objective: double = 0.0
        count: Size = 0
        with cython.nogil:
            self.load_fit(cython.address(beta[0]))
            self.step(False)
            self.update_residuals()
            memcpy(cython.address(beta[0]), self.beta, self.p * cython.sizeof(double))
            for i in range(self.n):
                if count < self.h:
                    subset[count] = i
                    count += self.weights[i] > 0
                    objective += self.weights[i] * self.residuals[i] * self.residuals[i]
        return result[:count], objective


@cython.cclass
class EverySubset(Fitter):
    """Tries every way to trim `trims` rows, dropping a branch once it cannot beat the best."""

    trims: cython.int
    bound: double
    zero: double
    factors: p_double
    trimmed: cython.pointer[Size]
    best_trimmed: cython.pointer[Size]

    def run(self, trims: cython.int, zero: double) -> tuple[Any, Any] | None:
        """The best fit and the rows it trims. Objectives within `zero` of each other tie."""
        self.trims, self.zero, self.bound = trims, zero, INFINITY
        self.factors = cython.cast(p_double, self.allocate((trims + 1) * self.p * (self.p + 1)))
        self.trimmed = cython.cast(cython.pointer[Size], self.allocate(trims))
        self.best_trimmed = cython.cast(cython.pointer[Size], self.allocate(trims))
        with cython.nogil:
            self.branch(0, 0, 0.0)
        if self.bound == INFINITY:
            return None
        beta = self.copy_of(self.beta, self.p)
        return beta, np.array([self.best_trimmed[k] for k in range(trims)], dtype=np.intp)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def branch(self, first: Size, depth: cython.int, rss: double) -> cython.void:
        size: Size = self.p * (self.p + 1)
        factor: p_double = self.factors + depth * size
        left: cython.int = self.trims - depth
        for i in range(first, self.n):
            if left:
                self.trimmed[depth] = i
                memcpy(factor + size, factor, size * cython.sizeof(double))
                self.branch(i + 1, depth + 1, rss)
                if self.n - i == left:
                    return
            self.load_row(i, self.row)
            self.row[self.p] = self.y[i]
            rss += linalg.add_row(factor, self.row, self.p)
            if rss > self.bound or self.stopped():
                return
        # Later subsets keep earlier rows, so they win ties.
        if rss <= self.bound and linalg.has_full_rank(factor, self.p):
            self.bound = min(self.bound, rss * (1 + 1e-10) + self.zero)
            linalg.solve_factor(factor, self.p, self.beta)
            memcpy(self.best_trimmed, self.trimmed, self.trims * cython.sizeof(Size))
