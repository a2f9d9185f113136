"""A least squares fit that gives up its rows one at a time."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.arrays import Mask, Matrix, Vector
from engine.kernels import peeling
from engine.numerics.least_squares import Fit, SingularFitError, least_squares
from engine.numerics.problem import Problem
from engine.numerics.search.cache import remembered
from engine.progress import Progress

# Below this share of its former size, a number got by subtraction has too few digits left.
_FEW_DIGITS = 1e-6
# A study runs several tests on each sample. For larger data the memory matters more.
_MOST_ROWS_REMEMBERED = 10_000


class _Start(NamedTuple):
    z: Matrix
    residuals: Vector
    freedom: Vector
    rss: float
    tolerance: float
    # Some row lies so far out that updates cannot be trusted.
    fragile: bool


def removal_limit(problem: Problem) -> int:
    return (problem.n - problem.p) // 2


class Peeler:
    """Each removal is an update in O(np); the rows are fitted afresh only when digits run out."""

    def __init__(self, problem: Problem, progress: Progress | None = None) -> None:
        self.problem, self._progress = problem, progress or Progress()
        self.used: Mask = np.ones(problem.n, dtype=bool)
        self.size = problem.n
        self._work = np.empty(problem.n + problem.p)
        fit = partial(self._fit, problem.design.untestable)
        small = problem.n <= _MOST_ROWS_REMEMBERED
        self._begin(remembered(problem, "peeling", fit) if small else fit())

    @property
    def df(self) -> int:
        return self.size - self.problem.p

    @property
    def is_exact(self) -> bool:
        return math.sqrt(self.rss / self.df) <= self.tolerance

    def worst_row(self) -> int:
        return peeling.worst_row(self.residuals, self.freedom)

    def adjusted(self, index: int) -> float:
        """e / sqrt(1 - h), whose square is what removing the row takes off the RSS."""
        return float(self.residuals[index]) / math.sqrt(self.freedom[index])

    def remove(self, index: int) -> None:
        self.rss -= self.adjusted(index) ** 2
        self.used[index] = False
        self.size -= 1
        closed = np.isinf(self.freedom)
        if self._start.fragile or self.rss <= _FEW_DIGITS * self._start.rss:
            self._begin(self._fit(closed | ~self.used))
            return
        least = peeling.remove_row(
            self._start.z, self._inverse, self.residuals, self.freedom, index, self._work
        )
        if least <= _FEW_DIGITS:
            self._begin(self._fit(closed | ~self.used))

    def variances_without(self, drops: Vector) -> Vector:
        """The error variance without each row, given what each row takes off the RSS."""
        rests = self.rss - drops
        if rests.min() <= _FEW_DIGITS * self._start.rss:
            for index in np.flatnonzero(rests <= _FEW_DIGITS * self._start.rss).tolist():
                rest = self._fit_without(index)
                rests[index] = 0.0 if rest.is_exact else rest.rss
        return rests / (self.df - 1)

    def _begin(self, start: _Start) -> None:
        self._start = start
        self._inverse = np.eye(self.problem.p)
        self.residuals = start.residuals.copy()
        # 1 - leverage; infinite for a row that is gone or cannot be tested.
        self.freedom = start.freedom.copy()
        self.rss, self.tolerance = start.rss, start.tolerance

    def _fit(self, closed: Mask) -> _Start:
        used = None if self.size == self.problem.n else self.used
        fit = least_squares(self.problem, used, self._progress)
        z = fit.r_inverse.T @ self.problem.q.T
        self._progress.check()
        residuals, freedom = fit.residuals.copy(), 1 - np.einsum("ji,ji->i", z, z)
        freedom[closed] = np.inf
        fragile = False
        for index in np.flatnonzero(freedom <= _FEW_DIGITS).tolist():
            try:
                rest = self._fit_without(index)
            except SingularFitError:
                freedom[index] = np.inf
                continue
            fragile = True
            freedom[index] = 1 / (1 + rest.leverage[index])
            residuals[index] = rest.residuals[index] * freedom[index]
        return _Start(np.ascontiguousarray(z), residuals, freedom, fit.rss, fit.tolerance, fragile)

    def _fit_without(self, index: int) -> Fit:
        others = self.used.copy()
        others[index] = False
        return least_squares(self.problem, others)
