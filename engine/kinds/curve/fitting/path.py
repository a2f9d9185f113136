"""A forward search in which every fit is the curve itself, and not its tangent.

With few doses the tangent misleads: it reaches values that the curve cannot, such as one beyond
a plateau. So a row's distance is the root of what it would add to the sum of squares, which for a
linear model is the usual e / sqrt(1 + h).
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Mask, Matrix, Vector
from engine.kinds.curve.fitting.batch import Fits, closest, improve
from engine.kinds.curve.fitting.problem import CurveProblem
from engine.kinds.curve.fitting.starts import starts_for
from engine.progress import Progress

_STEPS = 12


@dataclass(frozen=True, eq=False)
class Walk:
    """A line for each size of subset, from just over half of the rows to all but one."""

    used: Mask
    thetas: Matrix
    scales: Vector
    # The distance of the nearest row outside the subset.
    following: Vector


def walk(problem: CurveProblem, progress: Progress) -> Walk:
    """Each subset is the one before with its nearest row, unless another start gives a better.

    A search from one start can take in a bad row early, where it alone sets part of the curve.
    """
    n, pool = problem.n, starts_for(problem).all
    sizes = np.arange((n + problem.p + 1) // 2, n + 1)
    choose = closest(np.repeat(sizes, len(pool)))
    trimmed = improve(problem, np.tile(pool, (len(sizes), 1)), choose, _STEPS)
    first = np.arange(len(sizes)) * len(pool)
    rivals = trimmed.take(first + trimmed.rss.reshape(len(sizes), -1).argmin(axis=1))
    fit = rivals.take(np.array([0]))
    fits, following = [], []
    for step in range(1, len(sizes)):
        progress(step / len(sizes))
        rival = rivals.take(np.array([step]))
        larger = _with_nearest(problem, fit, np.concatenate([fit.thetas, rival.thetas]))
        fits.append(fit)
        following.append(np.sqrt(max(larger.rss[0] - fit.rss[0], 0.0)))
        fit = rival if rival.rss[0] < larger.rss[0] else larger
    return Walk(
        np.concatenate([fit.used for fit in fits]),
        np.concatenate([fit.thetas for fit in fits]),
        np.sqrt(np.concatenate([fit.rss for fit in fits]) / (sizes[:-1] - problem.p)),
        np.array(following),
    )


def _with_nearest(problem: CurveProblem, fit: Fits, starts: Matrix) -> Fits:
    outside = np.flatnonzero(~fit.used[0])
    used = np.tile(fit.used | (np.arange(problem.n) == outside[:, None]), (len(starts), 1))
    tried = improve(problem, np.repeat(starts, len(outside), axis=0), used, 4, gain=1e-3).best(4)
    return improve(problem, tried.thetas, tried.used, _STEPS).best(1)
