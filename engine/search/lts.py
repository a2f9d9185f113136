"""Least trimmed squares: the fit with the smallest sum of its h smallest squared residuals."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices, Vector, all_but, median
from engine.kernels.lts import EverySubset, LtsSearch
from engine.options import DEFAULT_SEED
from engine.progress import Progress
from engine.regression.least_squares import SingularFitError, least_squares
from engine.regression.problem import Problem
from engine.search.memory import remembered
from engine.search.stages import Sample, affordable_starts, best_fits, improve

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


def default_h(problem: Problem) -> int:
    return (problem.n + problem.p + 1) // 2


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
    size, tries = h or default_h(problem), starts or default_starts(problem)
    return remembered(
        problem, ("lts", size, tries, seed), lambda: _search(problem, size, tries, seed, progress)
    )


def _search(problem: Problem, h: int, starts: int, seed: int, progress: Progress) -> LtsFit:
    n, p = problem.n, problem.p
    if h == n:
        fit = least_squares(problem)
        return LtsFit(fit.beta, np.arange(n), fit.rss, True)
    whole = Sample.of(problem.q, problem.centred, progress)
    if _can_try_all(n, p, h):
        return _centre_lone_rows(problem, _try_all(problem, whole, h, progress), progress)

    def search_on(sample: Sample) -> LtsSearch:
        # The same share of the rows beyond the p that any fit can pass through.
        size = p + math.ceil((len(sample.y) - p) * (h - p) / (n - p))
        return LtsSearch(sample.columns, sample.y, progress.stop_flag, size)

    def finished(fits: np.ndarray, stage: Progress) -> LtsFit:
        if not len(fits):
            raise SingularFitError
        beta = improve(whole, search_on, fits, 0, stage)[0][0]
        subset, objective = search_on(whole).settle(beta)
        progress.check()
        return LtsFit(beta, subset, objective, False)

    fits = best_fits(whole, search_on, starts, seed, progress.part(0, 0.5))
    best = finished(fits, progress.part(0.5, 1))
    centred = _centre_lone_rows(problem, best, progress)
    if centred is not best:
        # From the middle of its category, a row may bring in its neighbours.
        further = finished(centred.beta[None], progress.silent())
        if further.objective < centred.objective * (1 - 1e-9):
            return _centre_lone_rows(problem, further, progress)
    return centred


def _can_try_all(n: int, p: int, h: int) -> bool:
    if min(h, n - h) > 20 or math.comb(n, h) > _MOST_SUBSETS:
        return False
    return math.comb(n + 1, h) * (p + 2) ** 2 <= _MOST_EXHAUSTIVE_COST


def _try_all(problem: Problem, whole: Sample, h: int, progress: Progress) -> LtsFit:
    search = EverySubset(whole.columns, whole.y, progress.stop_flag)
    found = search.run(problem.n - h, h * (1e-13 * problem.mad) ** 2)
    progress.check()
    if found is None:
        raise SingularFitError
    beta, trimmed = found
    subset = np.flatnonzero(all_but(problem.n, trimmed))
    kept = problem.residuals(beta)[subset]
    return LtsFit(beta, subset, float(kept @ kept), True)


def _centre_lone_rows(problem: Problem, fit: LtsFit, progress: Progress) -> LtsFit:
    """Where a category has one row in the subset, make it the category's middle row.

    The fit passes through that row whichever it is, so the objective cannot choose. Left to
    chance, it can be the category's one outlier, and the good rows get the blame.
    """
    for groups in problem.design.categories:
        lone = fit.subset[np.bincount(groups[fit.subset])[groups[fit.subset]] == 1]
        if not len(lone):
            continue
        residuals = problem.residuals(fit.beta)
        tolerance = problem.tolerance(fit.beta)
        chosen = ~all_but(problem.n, fit.subset)
        for row in lone:
            progress.check()
            members = np.flatnonzero(groups == groups[row])
            gaps = np.abs(residuals[members] - median(residuals[members]))
            chosen[row] = False
            chosen[members[np.argmax(gaps <= gaps.min() + tolerance)]] = True
        if chosen[lone].all():
            continue
        try:
            refit = least_squares(problem, chosen)
        except SingularFitError:
            continue
        if refit.rss <= fit.objective * (1 + 1e-9) + tolerance**2:
            fit = LtsFit(refit.beta, np.flatnonzero(chosen), refit.rss, fit.proven)
    return fit
