"""Least median of squares, over the exact fits through p rows."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices, Vector
from engine.kernels.lms import LmsSearch
from engine.options import DEFAULT_SEED
from engine.progress import Progress
from engine.regression.least_squares import SingularFitError
from engine.regression.problem import Problem
from engine.search.categories import beta_for
from engine.search.memory import remembered
from engine.search.stages import Sample

DEFAULT_SUBSETS = 3000
_MOST_RESIDUALS = 10**8
_PREVIEW_ROWS = 8192
# Multiplications between reports of progress.
_BATCH_COST = 5e7


@dataclass(frozen=True, eq=False)
class LmsFit:
    # In working coordinates.
    beta: Vector
    # The sorted positions of the p rows.
    subset: Indices
    # The h-th smallest squared residual.
    objective: float
    exhaustive: bool
    # All there are, if the search was exhaustive.
    subsets: int


def lms_search(
    problem: Problem,
    progress: Progress,
    *,
    subsets: int | None = None,
    seed: int = DEFAULT_SEED,
    h: int | None = None,
    shift_intercept: bool = False,
) -> LmsFit:
    """Try this many random subsets; by default all of them, if that is quick.

    Raises Cancelled on Stop. The result is shared between callers, so do not change it.
    """
    n, p = problem.n, problem.p
    size = h or (n + p + 1) // 2
    shifts = shift_intercept and problem.design.intercept
    every = math.comb(n, p)
    exhaustive = n * every <= _MOST_RESIDUALS and (subsets is None or subsets >= every)
    count = every if exhaustive else subsets or DEFAULT_SUBSETS

    def search() -> LmsFit:
        sample, order = Sample.of(problem.q, problem.centred, progress), np.arange(n)
        preview = 0 if exhaustive or n < 3 * _PREVIEW_ROWS else _PREVIEW_ROWS
        if preview:
            first = np.random.default_rng(seed).choice(n, preview, replace=False)
            order = np.concatenate([first, np.delete(order, first)])
            sample = sample.part(order, progress)
        zero = 1e-13 * problem.mad
        kernel = LmsSearch(sample.columns, sample.y, progress.stop_flag, size, shifts, zero, seed)
        if exhaustive:
            kernel.try_all()
        else:
            batch = max(20, int(_BATCH_COST / (n * p + p**3)))
            for done in range(0, count, batch):
                progress(done / count)
                kernel.try_random(min(batch, count - done), preview)
        progress(1)
        beta, rows, residual, shift = kernel.best()
        if math.isinf(residual):
            raise SingularFitError
        if shifts:
            beta += beta_for(problem, np.full(n, shift))
        return LmsFit(beta, np.sort(order[rows]), residual**2, exhaustive, count)

    return remembered(problem, ("lms", size, shifts, count, None if exhaustive else seed), search)
