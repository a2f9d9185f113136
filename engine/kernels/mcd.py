# cython: infer_types=True
"""The concentration steps of FAST-MCD."""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Size
from cython import double, p_double
from cython.cimports.engine.kernels import linalg
from cython.cimports.engine.kernels.trimming import Trimming
from cython.cimports.libc.math import INFINITY, exp, log
from cython.cimports.libc.string import memcpy, memset


@cython.cclass
class McdSearch(Trimming):
    """The first column is ones, and the others are centred and scaled robustly.

    A fit is the inverse Cholesky factor of h rows, so that leverages order the rows as their
    distances do. The objective rises with the determinant, and is 0 where the rows are singular.
    """

    def __init__(self, columns: Any, y: Any, stop: Any, h: Size, fixed: Size = 0) -> None:
        Trimming.__init__(self, columns, y, stop, len(columns) ** 2, h, fixed)
        # There are no residuals to carry along.
        self.width = (self.p + 2) // 3 * 3

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, start: Size) -> cython.bint:
        """Start 0 is all rows, start 1 a ball round the medians, and the rest p random rows."""
        self.limit = 0.0
        if start == 1:
            self.free_all(self.row, self.beta)
            return True
        if start == 0:
            self.weigh_equally()
            rank: cython.int = self.factorise()
        else:
            if not self.draw_exact_fit(True):
                return False
            memset(self.gram, 0, self.width * self.width * cython.sizeof(double))
            for i in range(self.p):
                self.load_row(self.order[i], self.row)
                for j in range(self.p):
                    line: p_double = self.gram + j * self.width
                    for k in range(j + 1):
                        line[k] += self.row[j] * self.row[k]
            rank = linalg.cholesky(self.gram, self.p, self.width)
        linalg.invert_lower(self.gram, self.p, self.width, self.beta)
        return rank == self.p

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def step(self, rough: cython.bint) -> double:
        self.keep_nearest()
        self.factorise()
        return self.adopt()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def measure(self) -> cython.void:
        self.update_lengths(self.beta, self.sizes)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def adopt(self) -> double:
        logarithm: double = 0.0
        for j in range(self.p):
            logarithm += log(self.gram[j * (self.width + 1)])
        if logarithm == -INFINITY:
            return 0.0
        linalg.invert_lower(self.gram, self.p, self.width, self.beta)
        # The kept rows' leverages sum to p, so the next limit is not far above their mean.
        count: double = self.gram[0] * self.gram[0]
        if not 0.5 * self.p < self.limit * count < 3 * self.p:
            self.limit = 1.5 * self.p / count
        return exp(logarithm / self.p)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_rows(self) -> cython.void:
        self.measure()
        memcpy(self.leverages, self.sizes, self.n * cython.sizeof(double))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def swap_ratio(self, leaves: Size, joins: Size, link: double) -> double:
        return (1 - self.leverages[leaves]) * (1 + self.leverages[joins]) + link * link

    def nearest(self, fit: double[::1]) -> Any:
        """Marks of 1 for the h rows nearest to the fit."""
        with cython.nogil:
            self.load_fit(cython.address(fit[0]))
            self.keep_nearest()
        return self.copy_of(self.weights, self.n)

    def cloud(self, marks: double[::1]) -> tuple[Any, Any, Any] | None:
        """The marked rows' mean and covariance, and all squared distances. None if singular."""
        with cython.nogil:
            memcpy(self.weights, cython.address(marks[0]), self.n * cython.sizeof(double))
            rank: cython.int = self.factorise()
            linalg.invert_lower(self.gram, self.p, self.width, self.beta)
            # Without the part of the leverage that is due to the mean.
            self.beta[0] = 0.0
            self.update_lengths(self.beta, self.sizes)
        if rank < self.p:
            return None
        gram = self.copy_of(self.gram, self.width * self.width).reshape(self.width, self.width)
        lower = np.tril(gram[: self.p, : self.p])
        df = round(lower[0, 0] ** 2) - 1
        squares = self.copy_of(self.sizes, self.n)
        squares *= df
        return lower[1:, 0] / lower[0, 0], lower[1:, 1:] @ lower[1:, 1:].T / df, squares
