"""The S-estimate and the tau-estimate: the fits with the smallest robust scale of residuals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from scipy import special

from engine.arrays import Vector
from engine.kernels.s_estimate import SSearch, TauSearch
from engine.numerics.problem import Problem
from engine.numerics.search.cache import remembered
from engine.numerics.search.categories import centre_categories
from engine.numerics.search.stages import KernelRows, affordable_starts, best_fits, finish
from engine.progress import Progress

_DEFAULT_STARTS = 500
# The bisquare's constants for 50% breakdown, and for the tau-estimate's 95% efficiency.
S_REACH = 1.54764
TAU_REACH = 6.08


@dataclass(frozen=True, eq=False)
class ScaleFit:
    beta: Vector
    # The M-scale of the residuals, and the scale that was minimised. For S they are the same.
    scale: float
    objective: float
    starts: int


def bisquare_loss(u: Vector) -> Vector:
    rest = 1 - u * u
    return 1 - rest * rest * rest


def s_fit(
    problem: Problem, progress: Progress, starts: int | None, seed: int, breakdown: float = 0.5
) -> ScaleFit:
    tries = starts or affordable_starts(_DEFAULT_STARTS, problem.n, problem.p)

    def search_on(sample: KernelRows) -> SSearch:
        return SSearch(sample.columns, sample.y, progress.stop_flag, breakdown)

    def search() -> ScaleFit:
        beta, reach, _ = _minimise(problem, search_on, None, tries, seed, progress)
        scale = reach / reach_for(breakdown)
        return ScaleFit(beta, scale, scale, tries)

    return remembered(problem, ("s", tries, seed, breakdown), search)


def tau_fit(problem: Problem, progress: Progress, starts: int | None, seed: int) -> ScaleFit:
    tries = starts or affordable_starts(_DEFAULT_STARTS, problem.n, problem.p)

    def search_on(sample: KernelRows) -> TauSearch:
        return TauSearch(sample.columns, sample.y, progress.stop_flag, TAU_REACH / S_REACH)

    beta, objective, reach = _minimise(
        problem, search_on, TauSearch.reach_at, tries, seed, progress
    )
    return ScaleFit(
        beta, reach / S_REACH, objective / S_REACH / _mean_loss(TAU_REACH) ** 0.5, tries
    )


@cache
def reach_for(breakdown: float) -> float:
    """In standard deviations: where the loss is full, if its mean is to be the breakdown point."""
    if breakdown == 0.5:
        return S_REACH
    low, high = 1.0, 100.0
    while high - low > 1e-12:
        middle = (low + high) / 2
        low, high = (middle, high) if _mean_loss(middle) > breakdown else (low, middle)
    return low


def _mean_loss(reach: float) -> float:
    """For standard normal errors, whose truncated moments are chi-squared probabilities."""
    c = reach * reach
    inside, second, fourth, sixth = special.chdtr([1, 3, 5, 7], c)
    return float(1 - inside + 3 * second / c - 9 * fourth / c**2 + 15 * sixth / c**3)


def _minimise(
    problem: Problem,
    search_on: Callable[[KernelRows], Any],
    reach_at: Callable[[Any, Vector], float] | None,
    starts: int,
    seed: int,
    progress: Progress,
) -> tuple[Vector, float, float]:
    """The fit, its objective and its reach, which without `reach_at` is the objective."""
    whole = KernelRows.of(problem.q, problem.centred, progress)

    def finished(fits: Vector, stage: Progress) -> tuple[Vector, float, float]:
        beta, objective = finish(whole, search_on, fits, stage)
        reach = objective if reach_at is None else reach_at(search_on(whole), beta)
        progress.check()
        return beta, objective, reach

    fits = best_fits(whole, search_on, starts, seed, progress.part(0, 0.5))
    best = finished(fits, progress.part(0.5, 1))
    if problem.design.categories:
        centred = centre_categories(problem, best[0], best[2], bisquare_loss, progress)
        if centred is not None:
            other = finished(centred[None], progress.silent())
            if other[1] <= best[1] * (1 + 1e-9) + problem.tolerance(other[0]):
                return other
    return best
