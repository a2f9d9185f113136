"""Least squares for a curve, by MINPACK's Levenberg-Marquardt method in SciPy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Mask, Matrix, Vector
from engine.kinds.curve.fitting.batch import improve
from engine.kinds.curve.fitting.problem import NO_VALUE, CurveProblem
from engine.kinds.curve.fitting.starts import spread_sample, starts_for
from engine.numerics.search.cache import remembered
from engine.progress import Progress

# A direction in which the curve changes this little, beside the others, is not determined.
_RANK_TOLERANCE = 1e-8
_MOST_REMEMBERED = 16


@dataclass(frozen=True, eq=False)
class Solution:
    """Residuals and derivatives cover all rows of the problem, also those left out of the fit."""

    problem: CurveProblem
    used: Mask
    theta: Vector

    @cached_property
    def _linearised(self) -> tuple[Vector, Matrix]:
        residuals, slopes = self.problem.linearise(self.theta[None])
        return residuals[0], slopes[0].T

    @property
    def residuals(self) -> Vector:
        return self._linearised[0]

    @property
    def jacobian(self) -> Matrix:
        return self._linearised[1]

    @cached_property
    def rss(self) -> float:
        return float(np.sum(self.residuals[self.used] ** 2))

    @property
    def df(self) -> int:
        return int(np.count_nonzero(self.used)) - self.problem.p

    @property
    def scale(self) -> float:
        return float(np.sqrt(self.rss / self.df)) if self.df > 0 else float("nan")

    @property
    def is_exact(self) -> bool:
        return self.scale <= self.problem.tolerance

    @cached_property
    def parameters(self) -> dict[str, float]:
        values = self.problem.parameters(self.theta[None])[0]
        return dict(zip(self.problem.form.names, values.tolist(), strict=True))

    @cached_property
    def units(self) -> Vector:
        """What brings each derivative to length 1; 0 for a parameter that no longer matters."""
        sizes = np.linalg.norm(self.jacobian[self.used], axis=0)
        reach = np.maximum(np.abs(self.theta), self.problem.usual_sizes)
        matters = sizes > np.maximum(1e-5 * np.sqrt(self.rss / self.problem.n) / reach, 1e-140)
        return np.divide(1, sizes, out=np.zeros(len(sizes)), where=matters)

    @cached_property
    def _directions(self) -> tuple[Matrix, Mask]:
        kept, units = self.jacobian[self.used], self.units
        _, lengths, directions = np.linalg.svd(np.linalg.qr(kept * units, mode="r"))
        lengths = np.pad(lengths, (0, len(units) - len(lengths)))
        real = lengths > _RANK_TOLERANCE * lengths[0]
        root = units[:, None] * directions[real].T / lengths[real]
        return root, np.linalg.norm(directions[~real], axis=0) > 1e-3

    @property
    def root(self) -> Matrix:
        """M with M M' = inverse(J'J) over the used rows, less the directions they leave open."""
        return self._directions[0]

    @property
    def undetermined(self) -> Mask:
        """The parameters that can change without changing the fit."""
        return self._directions[1]

    @cached_property
    def theta_errors(self) -> Vector:
        errors = self.scale * np.hypot.reduce(self.root, axis=1, initial=0.0)
        return np.where(self.undetermined, np.inf, errors)

    @cached_property
    def newton_step(self) -> Vector:
        """What is left to gain, in coordinates in which its square comes off the sum of squares."""
        return (self.jacobian[self.used] @ self.root).T @ self.residuals[self.used]

    @property
    def has_converged(self) -> bool:
        """The relative offset criterion of Bates and Watts (1981)."""
        if not self.rss < NO_VALUE**2 / 2:
            return False
        return self.is_exact or bool(np.linalg.norm(self.newton_step) <= 0.01 * self.scale)


def fit_curve(
    problem: CurveProblem, used: Mask | None = None, progress: Progress | None = None
) -> Solution:
    """The best fit to the rows `used`, or all, from several starts. It may not have converged."""
    used = np.ones(problem.n, dtype=bool) if used is None else used
    key, stage = np.packbits(used).tobytes(), progress or Progress()
    theta = remembered(problem, key, lambda: _best(problem, used, stage).theta, _MOST_REMEMBERED)
    return Solution(problem, used, theta)


def _best(problem: CurveProblem, used: Mask, progress: Progress) -> Solution:
    starts, sample = starts_for(problem), problem.part(spread_sample(problem, used))
    leader = improve(sample, starts.all, np.ones(sample.n, dtype=bool), 15).best(1).thetas[0]
    best = descend(problem, used, leader, progress)
    # Where terms can change places, the user's start says which is which.
    noise = problem.n * (1e-3 * problem.tolerance) ** 2
    for theta in starts.given[::-1]:
        own = descend(problem, used, theta, progress)
        if own.rss <= best.rss * (1 + 1e-7) + noise and own.has_converged >= best.has_converged:
            return own
    return best


@np.errstate(all="ignore")
def descend(problem: CurveProblem, used: Mask, theta: Vector, progress: Progress) -> Solution:
    """The nearest minimum."""
    kept = problem if used.all() else problem.part(used)
    best = Solution(problem, used, theta)
    for _ in range(3):
        if kept.n < kept.p or not 0 < best.rss < NO_VALUE**2 / 2:
            break
        found = Solution(problem, used, _minpack(kept, best.theta, np.sqrt(best.rss), progress))
        gain = 1 - found.rss / best.rss
        best = found if gain > 0 else best
        if best.has_converged or not gain > 1e-4:
            break
    return _polished(best) if best.has_converged else best


def _minpack(problem: CurveProblem, theta: Vector, size: float, progress: Progress) -> Vector:
    """It solves for the move from theta, in units of `size`, so that no offset or unit matters."""
    from scipy.optimize import leastsq

    latest: dict[bytes, tuple[Vector, Matrix]] = {}

    def at(move: Vector) -> tuple[Vector, Matrix]:
        key = move.tobytes()
        if key not in latest:
            progress.check()
            residuals, slopes = problem.linearise((theta + move)[None])
            latest.clear()
            latest[key] = np.clip(residuals[0], -1e100 * size, 1e100 * size) / size, slopes[0]
        return latest[key]

    move = leastsq(
        lambda move: at(move)[0],
        np.zeros(problem.p),
        Dfun=lambda move: at(move)[1] / -size,
        full_output=True,
        col_deriv=True,
        ftol=1e-13,
        xtol=1e-10,
        maxfev=40 * (problem.p + 1),
        factor=1.0,
    )[0]
    return np.asarray(theta + move)


def _polished(solution: Solution) -> Solution:
    """Gauss-Newton steps gain the last digits, which no longer show in the sum of squares."""
    for _ in range(4):
        theta = solution.theta + solution.root @ solution.newton_step
        closer = Solution(solution.problem, solution.used, theta)
        if not closer.rss <= solution.rss * (1 + 1e-9):
            break
        if not np.linalg.norm(closer.newton_step) < np.linalg.norm(solution.newton_step):
            break
        solution = closer
    return solution
