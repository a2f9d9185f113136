"""Many small fits at once, for searches in which calling SciPy for each would be too slow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Indices, Mask, Matrix, Vector
from engine.kinds.curve.fitting.problem import CurveProblem

# Given the residuals of each fit, which rows it is to use.
Chooser = Callable[[Matrix], Mask]


@dataclass(frozen=True, eq=False)
class Fits:
    """A line for each fit."""

    thetas: Matrix
    used: Mask
    residuals: Matrix
    rss: Vector

    def take(self, at: Indices) -> "Fits":
        return Fits(self.thetas[at], self.used[at], self.residuals[at], self.rss[at])

    def best(self, count: int) -> "Fits":
        return self.take(np.argsort(self.rss, kind="stable")[:count])


def closest(counts: int | Indices) -> Chooser:
    """Each fit takes this many rows, those nearest to it: a step of least trimmed squares."""

    def choose(residuals: Matrix) -> Mask:
        order = np.argsort(np.abs(residuals), axis=1)
        used = np.empty(residuals.shape, dtype=bool)
        wanted = np.arange(residuals.shape[1]) < np.reshape(counts, (-1, 1))
        used[np.arange(len(order))[:, None], order] = wanted
        return used

    return choose


def improve(
    problem: CurveProblem, thetas: Matrix, rows: Mask | Chooser, steps: int, gain: float = 1e-4
) -> Fits:
    """Levenberg-Marquardt steps, until no fit can lower its sum of squares by the share `gain`."""
    thetas = thetas.copy()
    residuals, slopes = problem.linearise(thetas)
    damping = np.full(len(thetas), 1e-4)
    used = rows(residuals) if callable(rows) else np.broadcast_to(rows, residuals.shape)
    rss, sizes = _rss(residuals, used), np.zeros(thetas.shape)
    exact = problem.n * (1e-3 * problem.tolerance) ** 2
    for _ in range(steps):
        updates, sizes = _updates(residuals, slopes, used, damping, sizes)
        new_residuals, new_slopes = problem.linearise(thetas + updates)
        new_used = rows(new_residuals) if callable(rows) else used
        new_rss = _rss(new_residuals, new_used)
        better, settled = new_rss < rss, np.abs(rss - new_rss) <= gain * rss + exact
        thetas[better] += updates[better]
        residuals[better], slopes[better] = new_residuals[better], new_slopes[better]
        used, rss = np.where(better[:, None], new_used, used), np.minimum(rss, new_rss)
        if settled.all():
            break
        damping = np.where(better, np.maximum(damping / 8, 1e-12), np.maximum(damping * 10, 1e-3))
    return Fits(thetas, used, residuals, rss)


def solve_linear(
    problem: CurveProblem, thetas: Matrix, used: Mask, then: Chooser | None = None
) -> Fits:
    """The best linear parameters for the rows `used`, and twice more for those `then` picks."""
    linear = problem.is_linear
    thetas = np.where(linear, 0.0, thetas)
    targets, slopes = problem.linearise(thetas)
    basis, residuals = slopes[:, linear], targets
    used = np.broadcast_to(used, targets.shape)
    damping, no_sizes = np.full(len(thetas), 1e-13), np.zeros(basis.shape[:2])
    for _ in range(3 if then else 1):
        solution = _updates(targets, basis, used, damping, no_sizes)[0]
        # A second pass regains the digits that a large offset in the response takes.
        with np.errstate(all="ignore"):
            residuals = targets - np.einsum("bj,bjn->bn", solution, basis)
            solution += _updates(residuals, basis, used, damping, no_sizes)[0]
            residuals = targets - np.einsum("bj,bjn->bn", solution, basis)
        thetas[:, linear] = solution
        used = then(residuals) if then else used
    return Fits(thetas, used, residuals, _rss(residuals, used))


def _rss(residuals: Matrix, used: Mask) -> Vector:
    kept = np.where(used, residuals, 0.0)
    return np.asarray(np.einsum("bn,bn->b", kept, kept))


def _updates(
    residuals: Matrix, slopes: NDArray[np.float64], used: Mask, damping: Vector, sizes: Matrix
) -> tuple[Matrix, Matrix]:
    """As in MINPACK, a parameter is damped by the largest effect that it has had so far."""
    with np.errstate(all="ignore"):
        kept = slopes * used[:, None, :]
        products = kept @ kept.transpose(0, 2, 1)
        sizes = np.maximum(sizes, np.sqrt(np.einsum("bjj->bj", products)))
        units = np.where(sizes > 1e-150, 1 / sizes, 0.0)
        products *= units[:, :, None] * units[:, None, :]
        products += damping[:, None, None] * np.eye(slopes.shape[1])
        pull = (kept @ residuals[:, :, None]) * units[:, :, None]
        updates = np.linalg.solve(products, pull)[:, :, 0] * units
    return np.where(np.isfinite(updates), updates, 0.0), sizes
