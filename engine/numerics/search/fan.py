"""The fan plot of Atkinson and Riani (2000): is a power of the response better, outliers apart?"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices, Matrix, Vector, median
from engine.numerics.design import LEVERAGE_TOLERANCE, Design
from engine.numerics.problem import Problem
from engine.numerics.search.forward import ForwardSearch, half_size, trimmed_each
from engine.options import DEFAULT_SEED
from engine.progress import Progress

POWERS = (-1.0, -0.5, 0.0, 0.5, 1.0)
_MOST_ROWS = 2000
# Entries of the design that one power's search may work through.
_MOST_WORK = 1e8


@dataclass(frozen=True, eq=False)
class Fan:
    powers: tuple[float, ...]
    # Sizes of the subset, up to all rows searched.
    steps: Indices
    # A line for each power. Above 0 a higher power fits better; NaN where there is no telling.
    scores: Matrix
    # Only a random sample of steps[-1] rows was searched.
    sampled: bool


def fan_search(problem: Problem, progress: Progress) -> Fan | None:
    """None unless the response is positive and there are rows enough. Raises Cancelled on Stop."""
    if problem.y.min() <= 0 or problem.n < problem.p + 4:
        return None
    # With an intercept the units do not matter, and these keep the powers in range.
    logs = np.log(problem.y / (median(problem.y) if problem.design.intercept else 1.0))
    sampled = problem.n > _MOST_ROWS
    problem = _sample(problem.with_response(logs)) if sampled else problem.with_response(logs)
    n, p, logs = problem.n, problem.p, problem.y
    if np.abs(logs).max() > 250:
        return None
    first = max(half_size(problem), p + 2, n - int(_MOST_WORK / (n * p)))
    steps = np.arange(first, n + 1)
    pairs = [_transformed(logs, power) for power in POWERS]
    responses = np.array([problem.with_response(z).centred for z, _ in pairs])
    starts = int(np.clip(2e7 / (n * (p + 4) ** 2), 2, 200))
    residuals, _ = trimmed_each(problem.design, responses, first, starts, DEFAULT_SEED, progress)

    scores = []
    for index, (z, slope) in enumerate(pairs):
        own = problem.with_response(z)
        part = progress.part(index / len(POWERS), (index + 1) / len(POWERS))
        tolerance = own.tolerance(np.zeros(p)) or 1e-14
        search = ForwardSearch(own, tolerance, part, by_residual=True, second_response=slope)
        search.select(residuals[index], first)
        search.walk(n)
        scores.append(_scores(search, logs, steps))
    return Fan(POWERS, steps, np.array(scores), sampled)


def _transformed(logs: Vector, power: float) -> tuple[Vector, Vector]:
    """(y^power - 1) / power, and its derivative by the power."""
    if not power:
        return logs, logs**2 / 2
    z = np.expm1(power * logs) / power
    return z, (np.exp(power * logs) * logs - z) / power


def _scores(search: ForwardSearch, logs: Vector, steps: Indices) -> Vector:
    """Minus the t statistic of the constructed variable, the derivative less z * mean(log y)."""
    sizes, rows, joins = search.events()
    changes = np.bincount(sizes, np.where(joins, logs[rows], -logs[rows]))
    mean_log = np.cumsum(changes)[steps] / steps
    zz, z_slope, slope_slope = search.products[:, steps]
    zw = z_slope - mean_log * zz
    ww = slope_slope - mean_log * (z_slope + zw)
    with np.errstate(all="ignore"):
        link = zw / np.sqrt(zz) / np.sqrt(ww)
        scores = -link * np.sqrt((steps - search.problem.p - 1) / (1 - link**2))
    # A response with two values fits every power alike; an exact fit needs no other power.
    scores[~(link**2 < 1 - 1e-12)] = np.nan
    scores[search.scales(steps) <= search.tolerance] = 0.0
    return scores


def _sample(problem: Problem) -> Problem:
    random = np.random.default_rng(DEFAULT_SEED)
    rows = np.sort(random.choice(problem.n, _MOST_ROWS, replace=False))
    # The sample may miss a rare category, and the direction that goes with it.
    basis, lengths, _ = np.linalg.svd(problem.q[rows], full_matrices=False)
    q = np.ascontiguousarray(basis[:, lengths > 1e-10])
    # It is orthonormal already. Factored again, a rare category would pass for a wild entry.
    p, untestable = q.shape[1], 1 - np.einsum("ij,ij->i", q, q) <= LEVERAGE_TOLERANCE
    design = Design(q, ("",) * p, False, q, np.eye(p), untestable, (), x_is_exact=True)
    return Problem(design, problem.y[rows], problem.rows[rows])
