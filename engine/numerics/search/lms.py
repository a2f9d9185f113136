"""Least median of squares, over the exact fits through p rows."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Indices, Vector
from engine.kernels.lms import LmsSearch
from engine.numerics.least_squares import SingularFitError
from engine.numerics.problem import Problem
from engine.numerics.search.cache import remembered
from engine.numerics.search.categories import beta_for, centre_categories
from engine.numerics.search.stages import KernelRows, with_full_rank
from engine.options import DEFAULT_SEED
from engine.progress import Progress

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
    shifts = shift_intercept and problem.design.has_constant
    every = math.comb(n, p)
    exhaustive = n * every <= _MOST_RESIDUALS and (subsets is None or subsets >= every)
    count = every if exhaustive else subsets or DEFAULT_SUBSETS

    def search() -> LmsFit:
        sample, order = KernelRows.of(problem.q, problem.centred, progress), np.arange(n)
        preview = 0 if exhaustive or n < 3 * _PREVIEW_ROWS else _PREVIEW_ROWS
        pool = n
        if preview:
            # Drawing from these rows alone also spares a long hunt for each rare category.
            random = np.random.default_rng(seed)
            drawn = random.choice(n, preview, replace=False)
            rare = np.setdiff1d(with_full_rank(sample, drawn, random, progress), drawn)
            first, pool = np.concatenate([drawn, rare]), preview + len(rare)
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
                kernel.try_random(min(batch, count - done), preview, pool)
        progress(1)
        beta, rows, residual, shift = kernel.best()
        if math.isinf(residual):
            raise SingularFitError
        if shifts:
            beta += beta_for(problem, np.full(n, shift))
        fit = LmsFit(beta, np.sort(order[rows]), residual**2, exhaustive, count)
        return _centred(problem, fit, size, progress) if problem.design.categories else fit

    return remembered(problem, ("lms", size, shifts, count, None if exhaustive else seed), search)


def _centred(problem: Problem, fit: LmsFit, h: int, progress: Progress) -> LmsFit:
    """The fit through the middle row of each small category, if that is as good."""
    reach = math.sqrt(fit.objective) * (1 + 1e-9) + problem.tolerance(fit.beta)
    beta = centre_categories(problem, fit.beta, reach, np.floor, progress)
    if beta is None:
        return fit
    sizes, tolerance = np.abs(problem.residuals(beta)), problem.tolerance(beta)
    residual = float(np.partition(sizes, h - 1)[h - 1])
    if residual > reach:
        return fit
    # Each row that the fit has left gives way to the row of its category that it now meets.
    moves = problem.q @ (beta - fit.beta)
    subset = fit.subset.copy()
    for place in np.flatnonzero(np.abs(moves[subset]) > tolerance):
        subset[place] = np.argmin(sizes + np.abs(moves - moves[subset[place]]))
    if len(np.unique(subset)) < problem.p:
        return fit
    return replace(fit, beta=beta, subset=np.sort(subset), objective=residual**2)
