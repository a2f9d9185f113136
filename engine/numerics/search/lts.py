"""Least trimmed squares: the fit with the smallest sum of its h smallest squared residuals."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Indices, Vector, all_but
from engine.kernels.lts import EverySubset, LtsSearch
from engine.numerics.least_squares import SingularFitError, least_squares
from engine.numerics.problem import Problem
from engine.numerics.search.cache import remembered
from engine.numerics.search.categories import centre_categories
from engine.numerics.search.forward import half_size
from engine.numerics.search.stages import KernelRows, affordable_starts, finish
from engine.numerics.search.trimmed import TrimmedSearch
from engine.options import DEFAULT_SEED
from engine.progress import Progress

DEFAULT_STARTS = 500
_MOST_SUBSETS = 100_000
_MOST_EXHAUSTIVE_COST = 2e9


@dataclass(frozen=True, eq=False)
class LtsFit:
    # Least squares on the subset, in working coordinates.
    beta: Vector
    # The sorted positions of the h rows.
    subset: Indices
    objective: float
    # Every subset was tried.
    proven: bool


def default_starts(problem: Problem) -> int:
    return affordable_starts(DEFAULT_STARTS, problem.n, problem.p)


def lts_search(
    problem: Problem,
    progress: Progress,
    *,
    h: int | None = None,
    starts: int | None = None,
    seed: int = DEFAULT_SEED,
) -> LtsFit:
    """Raises Cancelled on Stop. The result is shared between callers, so do not change it."""
    size, tries = h or half_size(problem), starts or default_starts(problem)
    return remembered(
        problem, ("lts", size, tries, seed), lambda: _search(problem, size, tries, seed, progress)
    )


def _search(problem: Problem, h: int, starts: int, seed: int, progress: Progress) -> LtsFit:
    n, p = problem.n, problem.p
    if h == n:
        fit = least_squares(problem)
        return LtsFit(fit.beta, np.arange(n), fit.rss, True)
    whole = KernelRows.of(problem.q, problem.centred, progress)
    search = TrimmedSearch(LtsSearch, whole, h, progress)

    def settled(beta: Vector) -> LtsFit:
        subset, objective = search.on(whole).settle(beta)
        progress.check()
        return LtsFit(beta, subset, objective, False)

    if _can_try_all(n, p, h):
        best = _try_all(problem, whole, h, progress)
    else:
        best = settled(search.best(starts, seed))
    if problem.design.categories:
        cut = float(np.abs(problem.residuals(best.beta)[best.subset]).max())
        centred = centre_categories(problem, best.beta, cut, np.square, progress)
        if centred is not None:
            other = settled(finish(whole, search.on, centred[None], progress.silent())[0])
            if other.objective <= best.objective * (1 + 1e-9) + problem.tolerance(centred) ** 2:
                return replace(other, proven=best.proven)
    return best


def _can_try_all(n: int, p: int, h: int) -> bool:
    if min(h, n - h) > 20 or math.comb(n, h) > _MOST_SUBSETS:
        return False
    return math.comb(n + 1, h) * (p + 2) ** 2 <= _MOST_EXHAUSTIVE_COST


def _try_all(problem: Problem, whole: KernelRows, h: int, progress: Progress) -> LtsFit:
    search = EverySubset(whole.columns, whole.y, progress.stop_flag)
    found = search.run(problem.n - h, h * (1e-13 * problem.mad) ** 2)
    progress.check()
    if found is None:
        raise SingularFitError
    beta, trimmed = found
    subset = np.flatnonzero(all_but(problem.n, trimmed))
    kept = problem.residuals(beta)[subset]
    return LtsFit(beta, subset, float(kept @ kept), True)
