"""Quantile regression by an interior point method, after pooling the rows far from the fit.

Portnoy and Koenker (1997). Only the sign of a distant row's residual matters, so the rows well
above a first fit can be added up into one, and likewise those below. The signs are checked
afterwards, which makes the answer that of the whole problem.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.linalg import lapack

from engine.arrays import Matrix, Vector, median
from engine.errors import MethodError
from engine.numerics.factoring import blocks
from engine.numerics.problem import Problem
from engine.progress import Progress

_FEWEST_POOLED_ROWS = 3000
_MOST_STEPS = 300
# The share of the way to the boundary that a step may go.
_STEP_SHARE = 0.9995
# The gap left for each row, in typical residuals: in a first fit, and in a final one.
_ROUGH, _FINE = 1e-4, 1e-11


@dataclass(frozen=True, eq=False)
class QuantileFit:
    beta: Vector
    # False where other fits are just as good. This one then lies among them.
    unique: bool


def quantile_fit(problem: Problem, level: float, progress: Progress) -> QuantileFit:
    q, y, (n, p) = problem.q, problem.centred, problem.q.shape
    zero = problem.tolerance(np.zeros(p))
    size = int(np.sqrt(p) * n ** (2 / 3))
    random = np.random.default_rng(0)
    while n >= _FEWEST_POOLED_ROWS and 3 * size < n:
        if (fit := _fit_by_pooling(problem, level, size, zero, random, progress)) is not None:
            return fit
        size *= 2
    return _solve(np.ascontiguousarray(q.T), y, level, zero, _FINE, progress)


def check_loss(residuals: Vector, level: float) -> float:
    return float(residuals @ (level - (residuals < 0)))


def standard_errors(problem: Problem, beta: Vector, level: float, progress: Progress) -> Vector:
    """Powell's (1991) kernel sandwich, with the bandwidth of Hall and Sheather (1988)."""
    n, p, z = problem.n, problem.p, special.ndtri(level)
    shape = 1.5 * np.exp(-z * z) / (2 * np.pi) / (2 * z * z + 1)
    share = (special.ndtri(0.975) ** 2 * shape / n) ** (1 / 3)
    while not share <= level <= 1 - share:
        share /= 2
    residuals = problem.residuals(beta)
    spread = min(residuals.std(ddof=1), np.ptp(np.quantile(residuals, [0.25, 0.75])) / 1.34)
    if spread <= problem.tolerance(beta):
        return np.full(p, np.nan)
    width = spread * (special.ndtri(level + share) - special.ndtri(level - share))
    curvature, scatter = np.zeros((p, p)), np.zeros((p, p))
    for rows in blocks(n, p):
        progress.check()
        q, u = problem.q[rows], np.minimum(np.abs(residuals[rows]) / width, 30)
        curvature += (q.T * np.exp(-u * u / 2)) @ q
        scatter += q.T @ q
    root = problem.design.to_user @ _inverse(curvature) * np.sqrt(scatter.diagonal())
    return (
        np.hypot.reduce(root, axis=1, initial=0.0)
        * width
        * np.sqrt(2 * np.pi * level * (1 - level))
    )


def _fit_by_pooling(
    problem: Problem,
    level: float,
    size: int,
    zero: float,
    random: np.random.Generator,
    progress: Progress,
) -> QuantileFit | None:
    """None if too many rows were pooled on the wrong side."""
    q, y, (n, p) = problem.q, problem.centred, problem.q.shape
    # A sample could miss a rare category, whose rows have high leverage.
    leverage = problem.design.leverage
    progress.check()
    rare = leverage > 0.1 * size / n * p / np.sqrt(size) + 10 * p / n
    rows = np.flatnonzero((random.random(n) < size / n) | rare)
    first = _solve(np.ascontiguousarray(q[rows].T), y[rows], level, zero, _ROUGH, progress).beta
    residuals = y - q @ first
    # The first fit is less sure where the leverage is high.
    scaled = residuals / np.sqrt(leverage + 1e-3 / n)
    shares = np.clip([level - 0.5 * size / n, level + 0.5 * size / n], 0, 1)
    progress.check()
    low, high = np.quantile(scaled[:: 1 + n // 50_000], shares)
    below, above = (scaled < low) & ~rare, (scaled > high) & ~rare
    for _ in range(4):
        progress.check()
        near = np.flatnonzero(~(below | above))
        pools = np.array([below, above], dtype=float)
        columns = np.concatenate([q[near], pools @ q]).T.copy()
        response = np.concatenate([residuals[near], pools @ residuals])
        fit = _solve(columns, response, level, zero, _FINE, progress)
        final = residuals - q @ fit.beta
        wrong = (below & (final > 0)) | (above & (final < 0))
        if not wrong.any():
            return QuantileFit(first + fit.beta, fit.unique)
        if np.count_nonzero(wrong) > size / 4:
            break
        below, above = below & ~wrong, above & ~wrong
    return None


def _solve(
    columns: Matrix, y: Vector, level: float, zero: float, accuracy: float, progress: Progress
) -> QuantileFit:
    """Mehrotra's predictor and corrector on the dual: maximise y'a with X'a fixed and 0 < a < 1.

    The residuals are over - under, both positive. At the end a * under and (1 - a) * over vanish.
    """
    n = len(y)
    beta = np.zeros(len(columns))
    a, rest = np.full(n, 1 - level), np.full(n, level)
    target = columns @ a
    padding = float(np.abs(y).mean()) + zero
    over, under = np.maximum(y, 0) + padding, np.maximum(-y, 0) + padding
    for _ in range(_MOST_STEPS):
        progress.check()
        gap = float(a @ under + rest @ over)
        residuals = y - beta @ columns
        if gap <= n * (accuracy * median(np.abs(residuals[:: 1 + n // 500])) + 1e-7 * zero):
            return _through_nearest(columns, y, beta, level, np.minimum(a, rest), zero)
        low_rate, high_rate = under / a, over / rest
        weights = 1 / (low_rate + high_rate)
        inverse = _inverse(_weighted_gram(columns, weights, progress))
        drift = columns @ a - target
        low_aim = high_aim = np.zeros(n)
        for is_corrector in (False, True):
            progress.check()
            pull = residuals + low_aim - high_aim
            move = inverse @ (columns @ (weights * pull) + drift)
            a_move = weights * (pull - move @ columns)
            under_move = low_aim - under - low_rate * a_move
            over_move = high_aim - over + high_rate * a_move
            progress.check()
            a_step = _longest_step(min((a_move / a).min(), -(a_move / rest).max()))
            step = _longest_step(min((under_move / under).min(), (over_move / over).min()))
            next_a, next_rest = a + a_step * a_move, rest - a_step * a_move
            next_under, next_over = under + step * under_move, over + step * over_move
            if not is_corrector:
                aim = (
                    (float(next_a @ next_under + next_rest @ next_over) / gap) ** 3 * gap / (2 * n)
                )
                # After a short step the predictor's second-order term would only mislead.
                trust = 1.0 if min(a_step, step) > 0.1 else a_step * step
                low_aim = (aim - trust * a_move * under_move) / a
                high_aim = (aim + trust * a_move * over_move) / rest
        a, rest, under, over = next_a, next_rest, next_under, next_over
        beta = beta + step * move
    raise MethodError("The fit did not converge. Try a quantile nearer 0.5, or the MM fit.")


def _weighted_gram(columns: Matrix, weights: Vector, progress: Progress) -> Matrix:
    gram = np.zeros((len(columns), len(columns)))
    for rows in blocks(len(weights), len(columns)):
        progress.check()
        gram += (columns[:, rows] * weights[rows]) @ columns[:, rows].T
    return gram


def _longest_step(steepest_fall: float) -> float:
    return _STEP_SHARE / max(-float(steepest_fall), _STEP_SHARE)


def _inverse(gram: Matrix) -> Matrix:
    """Where many fits are equally good the matrix tends to lose rank, so it gets a slight ridge."""
    lengths = np.sqrt(gram.diagonal()) + 1e-150
    scaled = gram / np.outer(lengths, lengths)
    ridge = 1e-14
    while (factored := lapack.dpotrf(scaled + ridge * np.eye(len(gram))))[1] and ridge < 1:
        ridge *= 100
    root = lapack.dtrtri(factored[0])[0] / lengths[:, None]
    return np.asarray(root @ root.T)


def _through_nearest(
    columns: Matrix, y: Vector, beta: Vector, level: float, freedom: Vector, zero: float
) -> QuantileFit:
    """Pass exactly through the rows that the method was closing in on."""
    residuals = y - beta @ columns
    typical = median(np.abs(residuals)) + zero
    on_fit = np.flatnonzero(np.abs(residuals) <= typical * freedom)
    on_fit = on_fit[:: 1 + len(on_fit) // 20_000]
    if not len(on_fit):
        return QuantileFit(beta, False)
    move, _, rank, _ = np.linalg.lstsq(columns[:, on_fit].T, residuals[on_fit], rcond=1e-11)
    moved = residuals - move @ columns
    # Row by row, so that one huge residual does not swamp the difference.
    rise = (moved * (level - (moved < 0)) - residuals * (level - (residuals < 0))).sum()
    return QuantileFit(beta + move if rise <= zero else beta, bool(rank == len(columns)))
