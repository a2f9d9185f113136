"""The MM fit (Yohai 1987): an S-estimate of scale, then an efficient bisquare fit at that scale."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Matrix, Vector
from engine.numerics.problem import Problem
from engine.numerics.search.cache import remembered
from engine.numerics.search.irls import MFit, exact_fit, fixed_scale_fit
from engine.numerics.search.psi import TUKEY, Psi
from engine.numerics.search.s_estimate import S_REACH, bisquare_loss, s_fit
from engine.options import DEFAULT_SEED
from engine.progress import Progress

# The bisquare's constant for 95% efficiency.
MM_PSI = Psi(TUKEY, 4.685061)
_BLOCK_ROWS = 4096


@dataclass(frozen=True, eq=False)
class MmFit(MFit):
    # In the user's units; NaN where they cannot be estimated.
    standard_errors: Vector
    # The S-estimate, which gave the scale.
    s_beta: Vector


def mm_fit(
    problem: Problem, progress: Progress, *, starts: int | None = None, seed: int = DEFAULT_SEED
) -> MmFit:
    """Raises MethodError or Cancelled. The result is shared, so do not change it."""

    def search() -> MmFit:
        first = s_fit(problem, progress.part(0, 0.7), starts, seed)
        start, scale = first.beta, first.scale
        if scale <= problem.tolerance(start):
            exact = exact_fit(problem, start)
            return MmFit(exact.beta, 0.0, exact.weights, 0, True, np.zeros(problem.p), start)
        fit = fixed_scale_fit(problem, start, MM_PSI, scale, progress.part(0.7, 1))
        errors = _standard_errors(problem, fit.beta, start, scale, progress)
        return MmFit(fit.beta, scale, fit.weights, fit.passes, fit.converged, errors, start)

    return remembered(problem, ("mm", starts, seed), search)


def _standard_errors(
    problem: Problem, beta: Vector, start: Vector, scale: float, progress: Progress
) -> Vector:
    """The sandwich of Croux, Dhaene and Hoorelbeke (2003), which allows for the estimated scale."""
    n, p = problem.n, problem.p
    curvature, scatter = np.zeros((p, p)), np.zeros((p, p))
    drift, shared = np.zeros(p), np.zeros(p)
    loss_slope = loss_variance = 0.0
    for first in range(0, n, _BLOCK_ROWS):
        progress.check()
        q, y = problem.q[first : first + _BLOCK_ROWS], problem.centred[first : first + _BLOCK_ROWS]
        t = np.clip((y - q @ beta) / scale, -MM_PSI.a, MM_PSI.a)
        rest = 1 - (t / MM_PSI.a) ** 2
        psi, psi_slope = t * rest * rest, rest * (5 * rest - 4)
        u = np.minimum(np.abs(y - q @ start) / (scale * S_REACH), 1)
        loss = bisquare_loss(u)
        curvature += (q.T * psi_slope) @ q
        scatter += (q.T * psi**2) @ q
        drift += (psi_slope * t) @ q
        shared += (psi * loss) @ q
        loss_slope += float((6 * (u * (1 - u * u)) ** 2).sum())
        loss_variance += float(loss @ loss) - len(y) / 4
    drift /= loss_slope or np.nan
    middle = scatter - np.outer(drift, shared) - np.outer(shared, drift)
    middle += loss_variance * np.outer(drift, drift)
    return scale * _sandwich_roots(problem.design.to_user, curvature, middle)


def _sandwich_roots(to_user: Matrix, curvature: Matrix, middle: Matrix) -> Vector:
    try:
        bread = np.linalg.solve(curvature, to_user.T).T
    except np.linalg.LinAlgError:
        return np.full(len(to_user), np.nan)
    # Scaled first, so that the squares of very large or small units stay in range.
    units = np.abs(bread).max(axis=1)
    bread /= units[:, None]
    variances = np.einsum("ij,ij->i", bread @ middle, bread)
    return units * np.sqrt(np.where(variances > 0, variances, np.nan))
