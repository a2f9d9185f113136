# cython: infer_types=True
"""The steps of fast-S (Salibian-Barrera and Yohai 2006), with the bisquare loss."""

from typing import Any

import cython
from cython import double
from cython.cimports.engine.kernels import linalg
from cython.cimports.engine.kernels.multistart import Multistart
from cython.cimports.libc.math import INFINITY, exp, fabs, sqrt


@cython.cclass
class SSearch(Multistart):
    """The objective is the reach: the residual at which the loss is full, a multiple of the scale.

    It is set so that the losses sum to (n - p) / 2, which gives 50% breakdown.
    """

    def __init__(self, columns: Any, y: Any, stop: Any) -> None:
        Multistart.__init__(self, columns, y, stop, len(columns))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def step(self, rough: cython.bint) -> double:
        self.update_residuals()
        if not self.limit > 0:
            self.keep_smallest((self.n + self.p + 1) // 2)
            self.limit *= 2.3
        if not self.limit > 1e-280:
            return 0.0
        self.limit = self.solve_reach(self.limit, 0.03 if rough else 1e-7)
        linalg.power_weights(self.residuals, self.n, self.limit, 2, self.weights)
        if self.factorise() < self.p:
            self.recall_lost_rows()
            self.factorise()
        self.refit()
        return self.limit

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_reach(self, reach: double, last_move: double) -> double:
        """Newton's method on the logarithm, kept within a bracket."""
        sums = cython.declare(double[2])
        low: double = 0.0
        high: double = INFINITY
        for _step in range(60):
            linalg.bisquare_sums(self.residuals, self.n, reach, sums)
            excess: double = sums[0] - 0.5 * (self.n - self.p)
            move: double = 2.0 if excess > 0 else -2.0
            if fabs(excess) < 2 * sums[1]:
                move = excess / sums[1]
            if excess > 0:
                low = reach
            else:
                high = reach
            reach *= exp(move)
            if fabs(move) <= last_move or self.stopped():
                break
            if not low < reach < high:
                reach = sqrt(low) * sqrt(high)
        return reach
