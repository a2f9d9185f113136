"""Second tries for categories that a high-breakdown fit has mostly passed by."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Vector, median
from engine.numerics.problem import Problem
from engine.progress import Progress


def beta_for(problem: Problem, fitted: Vector) -> Vector:
    """The change of beta that comes nearest to this change of the fitted values."""
    return fitted @ problem.q / np.einsum("ij,ij->j", problem.q, problem.q)


def centre_categories(
    problem: Problem,
    beta: Vector,
    reach: float,
    loss: Callable[[Vector], Vector],
    progress: Progress,
) -> Vector | None:
    """The fit, moved to the middle row of each such category where that costs nothing; or None.

    A start sees only one or two rows of a small category, and these may be its outliers. Where
    the fit passes through a single row, the objective cannot even tell which is best.
    `loss` takes the size of a residual as a share of `reach`, beyond which it rises no more.
    """
    residuals = problem.residuals(beta)
    tolerance = problem.tolerance(beta)
    reach = max(reach, tolerance)

    def cost(values: Vector) -> float:
        return float(loss(np.minimum(np.abs(values), reach) / reach).sum())

    design, shifts = problem.design, np.zeros(problem.n)
    for groups in problem.design.categories:
        counts = np.bincount(groups)
        near = np.bincount(groups, weights=np.abs(residuals) <= reach)
        for group in np.flatnonzero((near <= np.maximum(1, 0.4 * counts)) & (counts > 1)):
            progress.check()
            members = np.flatnonzero(groups == group)
            own = residuals[members]
            sd = design.unweighted(np.ones(len(members)), members)
            gaps = np.abs(own * sd - median(own * sd)) / design.typical_sd
            shift = (own * sd)[np.argmax(gaps <= gaps.min() + tolerance)] / sd
            if np.abs(shift).max() > tolerance and cost(own - shift) <= cost(own) + 1e-6:
                shifts[members] += shift
                residuals[members] -= shift
    return beta + beta_for(problem, shifts) if shifts.any() else None
