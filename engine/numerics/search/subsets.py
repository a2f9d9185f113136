"""Least squares on the rows with the lowest scores, with more where those lose rank."""

import numpy as np

from engine.arrays import Mask, Vector
from engine.numerics.factoring import blocks
from engine.numerics.least_squares import Fit, SingularFitError, least_squares
from engine.numerics.problem import Problem
from engine.progress import Progress


def lowest(scores: Vector, count: int) -> Mask:
    """Scores that differ only by rounding are tied, and ties go to the earlier row."""
    edge = np.partition(scores, count - 1)[count - 1]
    slack = 1e-9 * abs(edge) + 1e-12 * float(np.median(np.abs(scores[:: 1 + len(scores) // 64])))
    chosen = scores < edge - slack
    tied = np.flatnonzero(~chosen & (scores <= edge + slack))
    chosen[tied[: count - np.count_nonzero(chosen)]] = True
    return chosen


def fit_spanning(problem: Problem, chosen: Mask, scores: Vector, progress: Progress) -> Fit:
    """Fit the chosen rows, and the lowest-scored others that every coefficient needs."""
    try:
        return least_squares(problem, chosen, progress)
    except SingularFitError:
        chosen = chosen.copy()
    q, rows = problem.q, np.flatnonzero(chosen)
    gram = np.zeros((problem.p, problem.p))
    for block in blocks(len(rows), problem.p):
        progress.check()
        part = q[rows[block]]
        gram += part.T @ part
    lengths = np.sqrt(gram.diagonal()) + 1e-7
    values, vectors = np.linalg.eigh(gram / np.outer(lengths, lengths))
    open_directions = vectors[:, : max(1, np.count_nonzero(values < 1e-12))] / lengths[:, None]
    effects = q @ np.linalg.qr(open_directions)[0]
    for _ in range(effects.shape[1]):
        progress.check()
        sizes = np.einsum("ij,ij->i", effects, effects) * ~chosen
        able = np.flatnonzero(sizes > 1e-10 * sizes.max())
        if not len(able):
            break
        row = able[lowest(scores[able], 1)][0]
        chosen[row] = True
        effects -= np.outer(effects @ effects[row], effects[row] / sizes[row])
    return least_squares(problem, chosen, progress)


def leverages(fit: Fit, progress: Progress) -> Vector:
    """`fit.leverage`, in steps short enough for Stop."""
    q = fit.problem.q
    leverage = np.empty(len(q))
    for rows in blocks(*q.shape):
        progress.check()
        whitened = q[rows] @ fit.r_inverse
        leverage[rows] = np.einsum("ij,ij->i", whitened, whitened)
    return leverage


def distances(fit: Fit, progress: Progress) -> Vector:
    """|e| / sqrt(1 - h) for rows in the fit, and |e| / sqrt(1 + h) for the others."""
    leverage = leverages(fit, progress)
    variance = np.where(fit.used, 1 - leverage, 1 + leverage)
    # The fit passes through a row of leverage 1, whose residual is only rounding.
    return np.abs(fit.residuals) / np.sqrt(np.where(variance > 1e-10, variance, np.inf))
