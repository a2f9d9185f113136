"""Good sets for every level, without proof. They are the exact search's first bounds."""

import math
from collections.abc import Callable

import numpy as np

from engine.arrays import Vector
from engine.kernels.exact_levels import Levels
from engine.numerics.problem import Problem
from engine.numerics.search.lts import lts_search
from engine.progress import Progress

# With no more sets than this at any level, proving costs less than a careful start.
_FEW_SETS = math.log(200_000)
# Arithmetic steps that one sweep over the levels may take: about half a second.
_SWEEP_COST = 5e8
_ROUNDS = 10


def log_sets(n: int, g: int) -> float:
    """The logarithm of the number of ways to remove g rows, or fewer."""
    g = min(g, n // 2)
    return math.lgamma(n + 1) - math.lgamma(g + 1) - math.lgamma(n - g + 1)


def is_small(n: int, largest: int) -> bool:
    return n <= 40 and log_sets(n, largest) <= _FEW_SETS


def pass_cost(n: int, p: int) -> float:
    """The steps it takes to sort the rows and fit them."""
    return n * ((p + 1) ** 2 + 150)


def first_levels(
    problem: Problem, largest: int, seed: int, progress: Progress
) -> tuple[Levels, Vector]:
    """Levels that work on the residuals of a robust fit, and that fit.

    Least squares residuals would lose their digits to one huge value.
    """
    levels = Levels(problem.q, largest, progress.check)
    if is_small(problem.n, largest):
        levels.restart(problem.centred, 0.0)
        levels.polish(largest, 0, _ROUNDS)
        origin = levels.beta[largest].copy()
    else:
        origin = lts_search(problem, progress, seed=seed).beta
    levels.restart(problem.residuals(origin), problem.tolerance(origin))
    return levels, origin


def try_random_fits(levels: Levels, count: int, rng: np.random.Generator) -> None:
    """Fits through a few random rows reach groups that neither end of the range leads to."""
    n, p = len(levels.rows), levels.beta.shape[1]
    levels.try_starts(rng.integers(n, size=(count, p + 1), dtype=np.intc))


def improve_levels(levels: Levels, seed: int, report: Callable[[float], None]) -> None:
    """Improve as many levels as the size of the data allows; each helps its neighbours."""
    n, p = len(levels.rows), levels.beta.shape[1]
    passes = _SWEEP_COST / pass_cost(n, p)
    count = int(min(max(passes / 6, 2), levels.largest + 1))
    anchors = np.linspace(0, levels.largest, count).round().astype(int).tolist()
    span = levels.largest // count + 2
    levels.polish(0, levels.largest, 1)
    try_random_fits(levels, int(min(passes / 10, 4 * n, 400)), np.random.default_rng(seed))
    for done, g in enumerate([*reversed(anchors), *anchors]):
        report(done / (2 * count))
        levels.polish(g, span, _ROUNDS)
