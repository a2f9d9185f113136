# cython: infer_types=True
"""What the searches for LTS, S and MCD share: many starts, a few steps each, and the best kept."""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Size
from cython import double, p_const_double, p_double
from cython.cimports.engine.kernels import linalg
from cython.cimports.engine.kernels.fitter import Fitter
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy, memmove

CONVERGENCE, FINISH = 0, -1
# Fits carried on from each batch of starts.
KEPT = cython.declare(cython.int, 10)
MOST_STEPS = cython.declare(cython.int, 500)
# A smaller relative gain may be rounding.
GAIN = cython.declare(double, 1e-12)


class Multistart(Fitter):
    """A search supplies `step`. Objectives are never negative, and lower is better."""

    def __init__(self, columns: Any, y: Any, stop: Any, fit_size: cython.int) -> None:
        Fitter.__init__(self, columns, y, stop)
        self.fit_size = fit_size
        self.best_fits = cython.cast(p_double, self.allocate((KEPT + 1) * fit_size))
        self.best_objectives = cython.cast(p_double, self.allocate(KEPT + 1))
        self.history = cython.cast(p_double, self.allocate(4 * fit_size))

    def begin(self, start: Size) -> cython.bint:
        """Start 0 is least squares, start 1 nearly least absolute values, and the rest random.

        With many coefficients hardly any random start is free of outliers, so the two matter.
        """
        self.limit = 0.0
        if start > 1:
            return self.draw_exact_fit(True)
        self.free_all(self.beta, self.directions)
        for step in range(1 + 8 * start):
            self.update_residuals()
            self.weigh_equally()
            if step:
                self.keep_smallest(min(self.n // 3 + self.p, self.n))
                for i in range(self.n):
                    size: double = self.sizes[i]
                    self.weights[i] = self.limit / size if size > self.limit else 1.0
            self.factorise()
            self.refit()
            if self.stopped():
                return False
        return True

    def step(self, rough: cython.bint) -> double:
        """Improve the fit once, and return an objective that the new fit does not exceed."""
        return INFINITY

    def descend(self, steps: cython.int) -> double:
        objective: double = INFINITY
        for _step in range(steps):
            objective = self.step(True)
        return objective

    def converge(self) -> double:
        """Step until nothing is gained.

        Plain steps cover only a small part of the way, so each is stretched by the factor that
        the last two suggest (Barzilai and Borwein 1988), and taken plain if that does no good.
        """
        size: cython.int = self.fit_size
        fit: p_double = self.beta
        origin: p_double = self.history
        last_origin: p_double = origin + size
        last_move: p_double = origin + 2 * size
        plain: p_double = origin + 3 * size
        lowest: double = INFINITY
        stretch: double = 1.0
        for count in range(MOST_STEPS):
            memcpy(origin, fit, size * cython.sizeof(double))
            objective: double = self.step(False)
            if not objective < lowest * (1 - GAIN) or self.stopped():
                if stretch == 1:
                    return objective
                self.load_fit(plain)
                stretch = 1.0
                continue
            lowest = objective
            along: double = 0.0
            squares: double = 0.0
            for j in range(size):
                move: double = fit[j] - origin[j]
                along -= (origin[j] - last_origin[j]) * (move - last_move[j])
                squares += (move - last_move[j]) * (move - last_move[j])
                plain[j], last_origin[j], last_move[j] = fit[j], origin[j], move
            stretch = 1.0
            if count and squares > 0:
                stretch = min(max(along / squares, 1.0), 8.0) if along > 0 else 4.0
            for j in range(size):
                fit[j] += (stretch - 1) * last_move[j]
        self.load_fit(plain)
        return self.step(False)

    def finish(self) -> double:
        """Improve the fit as far as it will go."""
        return self.converge()

    def try_starts(self, first: Size, count: Size, seed: uint64_t) -> cython.void:
        self.random = linalg.random_bits(cython.address(seed)) + first
        self.order[0] = self.order[self.n - 1]
        self.kept = 0
        for start in range(first, first + count):
            if self.stopped():
                break
            if self.begin(start):
                self.keep_if_good(self.descend(2))

    def keep_if_good(self, objective: double) -> cython.void:
        """Put the fit in its place among the best, unless it is there already."""
        objectives: p_double = self.best_objectives
        place: cython.int = self.kept
        while place > 0 and objectives[place - 1] > objective:
            place -= 1
        if place == KEPT or not objective < INFINITY:
            return
        for other in range(max(place - 1, 0), min(place + 1, self.kept)):
            if fabs(objectives[other] - objective) <= 1e-11 * fabs(objective):
                return
        fit: p_double = self.best_fits + place * self.fit_size
        fit_bytes: Size = self.fit_size * cython.sizeof(double)
        later: Size = self.kept - place
        memmove(fit + self.fit_size, fit, later * fit_bytes)
        memmove(objectives + place + 1, objectives + place, later * cython.sizeof(double))
        memcpy(fit, self.beta, fit_bytes)
        objectives[place] = objective
        self.kept = min(self.kept + 1, KEPT)

    def load_fit(self, fit: p_const_double) -> cython.void:
        memcpy(self.beta, fit, self.fit_size * cython.sizeof(double))

    def explore(self, first: Size, count: Size, seed: uint64_t) -> tuple[Any, Any]:
        """The best fits from these starts, and their objectives."""
        with cython.nogil:
            self.try_starts(first, count, seed)
        fits = self.copy_of(self.best_fits, self.kept * self.fit_size)
        return fits.reshape(self.kept, self.fit_size), self.copy_of(self.best_objectives, self.kept)

    def improve(self, fits: double[:, ::1], steps: cython.int) -> tuple[Any, Any]:
        """Improve each fit in place by some steps, or else to CONVERGENCE or to the FINISH.

        Returns the objectives, and each fit's weights for some evenly spaced rows.
        """
        every: Size = self.n // 256 + 1
        result = np.full(fits.shape[0], np.inf), np.zeros((fits.shape[0], self.n // every))
        objectives: double[::1] = result[0]
        weights: double[:, ::1] = result[1]
        with cython.nogil:
            for i in range(fits.shape[0]):
                if self.stopped():
                    break
                self.load_fit(cython.address(fits[i, 0]))
                self.limit = 0.0
                if steps > 0:
                    objectives[i] = self.descend(steps)
                else:
                    objectives[i] = self.finish() if steps else self.converge()
                memcpy(cython.address(fits[i, 0]), self.beta, self.fit_size * cython.sizeof(double))
                for k in range(weights.shape[1]):
                    weights[i, k] = self.weights[k * every]
        return result
