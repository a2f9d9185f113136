# cython: infer_types=True
"""Least trimmed squares: concentration steps, exchanges of rows, and the exhaustive search."""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Size
from cython import double, p_const_double, p_double
from cython.cimports.engine.kernels import linalg
from cython.cimports.engine.kernels.fitter import Fitter
from cython.cimports.engine.kernels.trimming import Trimming
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy


class LtsSearch(Trimming):
    def __init__(self, columns: Any, y: Any, stop: Any, h: Size, fixed: Size = 0) -> None:
        Trimming.__init__(self, columns, y, stop, len(columns), h, fixed)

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
        self.keep_nearest()
        for _attempt in range(self.p + 1):
            if self.factorise() == self.p or self.stopped():
                break
            self.recall_lost_rows()
            self.keep_smallest(self.h)
        return self.adopt()

    def measure(self) -> cython.void:
        self.update_residuals()

    def adopt(self) -> double:
        self.refit()
        return self.rss

    def price_rows(self) -> cython.void:
        self.update_residuals()
        linalg.invert_lower(self.gram, self.p, self.width, self.directions)
        self.update_lengths(self.directions, self.leverages)
        sizes, weights, leverages = self.sizes, self.weights, self.leverages
        for i in range(self.n):
            sizes[i] *= sizes[i] / max(1 + (1 - 2 * weights[i]) * leverages[i], 1e-8)

    def swap_ratio(self, leaves: Size, joins: Size, link: double) -> double:
        old, slack = self.residuals[leaves], 1 - self.leverages[leaves]
        new, reach = self.residuals[joins], 1 + self.leverages[joins]
        room: double = slack * reach + link * link
        if room < 1e-8 * reach:
            return INFINITY
        change: double = new * new * slack - old * old * reach + 2 * old * new * link
        return 1 + change / (room * self.rss)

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
