# cython: infer_types=True
"""Iteratively reweighted least squares, for every M-estimator."""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Size
from cython import double, p_const_double, p_double
from cython.cimports.engine.kernels import linalg
from cython.cimports.engine.kernels.fitter import Fitter
from cython.cimports.libc.math import fabs, sqrt
from cython.cimports.libc.string import memcpy

# Shapes of weight function. An even number from 2 to 8 is the power k in (1 - u^k)^2.
ANDREWS, HAMPEL, HUBER = -1, -2, -3
# Where each pass takes its scale from.
HELD, ABOUT_MEDIAN, ABOUT_ZERO, ROOT_MEAN_SQUARE = range(4)
# Why the passes ended.
OUT_OF_PASSES, CONVERGED, ZERO_SCALE, TOO_FEW_ROWS = range(4)
# From this many rows, the last passes take short cuts to the same fit.
MANY_ROWS = cython.declare(Size, 20_000)


@cython.final
@cython.cclass
class Weigher:
    power: cython.int
    is_andrews: cython.bint
    is_huber: cython.bint
    a: double
    b: double
    c: double

    def __init__(self, shape: int, a: double, b: double, c: double) -> None:
        self.power, self.is_andrews, self.is_huber = shape, shape == ANDREWS, shape == HUBER
        self.a, self.b, self.c = a, b, c

    def __call__(self, scaled: cython.const[double][::1]) -> Any:
        result = np.empty(scaled.shape[0])
        weights: double[::1] = result
        self.weigh(cython.address(scaled[0]), scaled.shape[0], 1.0, cython.address(weights[0]))
        return result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh(
        self, residuals: p_const_double, n: Size, scale: double, weights: p_double
    ) -> cython.void:
        a, b, c = self.a * scale, self.b * scale, self.c * scale
        if self.power > 0:
            linalg.power_weights(residuals, n, a, self.power, weights)
        elif self.is_andrews:
            linalg.sine_weights(residuals, n, a, weights)
        elif self.is_huber:
            for i in range(n):
                weights[i] = a / max(fabs(residuals[i]), a)
        else:
            linalg.three_part_weights(residuals, n, a, b, c, weights)


@cython.final
@cython.cclass
class Reweighting(Fitter):
    scale = cython.declare(double, visibility="readonly")
    passes = cython.declare(cython.int, visibility="readonly")
    centre: double
    before: p_double
    last_change: p_double
    is_near: cython.bint

    def __init__(self, columns: Any, y: Any, stop: Any, scale: double) -> None:
        Fitter.__init__(self, columns, y, stop)
        self.scale = scale
        self.before = cython.cast(p_double, self.allocate(self.padded))
        self.last_change = cython.cast(p_double, self.allocate(self.p))

    def run(
        self,
        beta: double[::1],
        weigher: Weigher,
        rule: cython.int,
        factor: double,
        zero: double,
        last_pass: cython.int,
    ) -> int:
        """Refit beta in place until it settles, or up to `last_pass`. Returns why it ended.

        The scale is `factor` times what the rule gives, and ends as that of the final fit.
        """
        is_held: cython.bint = rule == HELD
        about_median: cython.bint = rule == ABOUT_MEDIAN
        by_squares: cython.bint = rule == ROOT_MEAN_SQUARE
        settled: cython.bint = False
        too_few: cython.bint = False
        with cython.nogil:
            memcpy(self.beta, cython.address(beta[0]), self.p * cython.sizeof(double))
            self.update_residuals()
            while not self.stopped() and (settled or self.passes < last_pass):
                if not is_held:
                    self.scale = factor * self.spread(about_median, by_squares)
                if settled or self.scale <= zero:
                    break
                weigher.weigh(self.residuals, self.n, self.scale, self.weights)
                weighted: Size = self.n - linalg.count_up_to(self.weights, self.n, 0.0)
                too_few = weighted <= self.p or (not self.is_near and self.factorise() < self.p)
                if too_few:
                    break
                if self.is_near:
                    self.refit_nearby()
                else:
                    self.refit()
                self.passes += 1
                memcpy(self.before, self.residuals, self.n * cython.sizeof(double))
                self.update_residuals()
                settled = not self.has_moved(1e-8 * self.scale + 1e-6 * zero)
                self.is_near = self.n >= MANY_ROWS and not self.has_moved(0.05 * self.scale)
            memcpy(cython.address(beta[0]), self.beta, self.p * cython.sizeof(double))
        if self.scale <= zero:
            return ZERO_SCALE
        return TOO_FEW_ROWS if too_few else CONVERGED if settled else OUT_OF_PASSES

    def final_weights(self, weigher: Weigher) -> Any:
        weigher.weigh(self.residuals, self.n, self.scale, self.weights)
        return self.copy_of(self.weights, self.n)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def refit_nearby(self) -> cython.void:
        """The weights have hardly changed, so the last factor still serves.

        Where the changes shrink steadily along one line, this also jumps to their sum (Aitken).
        """
        p: cython.int = self.p
        change: p_double = self.gram + p * self.width
        for j in range(p):
            column: p_double = self.columns[j]
            change[j] = linalg.weighted_product(column, self.residuals, self.weights, self.padded)
        self.refit()
        last: p_double = self.last_change
        along, last_square = linalg.dot(change, last, p), linalg.dot(last, last, p)
        is_steady: cython.bint = along * along > 0.99 * last_square * linalg.dot(change, change, p)
        jumps: cython.bint = is_steady and fabs(along) < 0.9 * last_square
        for j in range(p):
            self.beta[j] += change[j] * along / (last_square - along) if jumps else 0.0
            last[j] = 0.0 if jumps else change[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def has_moved(self, limit: double) -> cython.bint:
        if linalg.count_near_line(self.residuals, self.before, self.n, 1.0, limit) == self.n:
            return False
        for i in range(self.n):
            # A wild row's residual cannot be steadier than its own rounding.
            rounding: double = 1e-13 * (fabs(self.y[i]) + self.sizes[i])
            if fabs(self.residuals[i] - self.before[i]) > limit + rounding:
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def spread(self, about_median: cython.bint, by_squares: cython.bint) -> double:
        if by_squares:
            return sqrt(linalg.dot(self.residuals, self.residuals, self.n) / (self.n - self.p))
        if not self.limit > 0:
            self.limit = self.sizes[self.n // 2]
        sizes: p_double = self.sizes
        if about_median:
            self.centre = self.median(self.residuals, self.centre)
            sizes = self.before
            for i in range(self.n):
                sizes[i] = fabs(self.residuals[i] - self.centre)
        self.limit = self.median(sizes, self.limit)
        return self.limit

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def median(self, values: p_double, guess: double) -> double:
        middle = cython.declare(double[2])
        half: Size = (self.n + 1) // 2
        cut: double = linalg.cut_below(values, self.n, half, guess, self.limit, self.scratch)
        linalg.either_side(values, self.n, cut, middle)
        if self.n % 2 or linalg.count_up_to(values, self.n, cut) > half:
            return middle[0]
        return middle[0] / 2 + middle[1] / 2
