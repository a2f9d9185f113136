"""Least squares on all rows or some of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from engine.arrays import Indices, Mask, Matrix, Vector
from engine.errors import MethodError
from engine.numerics.factoring import blocks, triangular_factor
from engine.numerics.polish import polish
from engine.numerics.problem import Problem
from engine.numerics.spread import Values
from engine.progress import Progress

_RANK_TOLERANCE = 1e-9
_MOST_POLISHED_CELLS = 20_000


class SingularFitError(MethodError):
    """The chosen rows do not determine every coefficient."""

    def __init__(self) -> None:
        super().__init__(
            "The remaining rows are too few, or too alike, to determine every coefficient. "
            "Remove a predictor or merge small categories."
        )


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fit at some values of the predictors, on the model's scale."""

    expected: Vector
    # The standard error of `expected`, and the standard deviation of a new row about the truth.
    error: Vector
    scatter: Vector

    @property
    def prediction_error(self) -> Vector:
        return np.hypot(self.error, self.scatter)


@dataclass(frozen=True, eq=False)
class Fit:
    """Residuals and leverages cover all rows of the problem, also those left out of the fit."""

    problem: Problem
    used: Mask
    beta: Vector
    # The inverse of R in the QR decomposition of the used rows of q.
    r_inverse: Matrix

    @cached_property
    def residuals(self) -> Vector:
        return self.problem.residuals(self.beta)

    @cached_property
    def rss(self) -> float:
        kept = self.residuals[self.used]
        return float(kept @ kept)

    @cached_property
    def df(self) -> int:
        return int(np.count_nonzero(self.used)) - self.problem.p

    @property
    def scale(self) -> float:
        return float(np.sqrt(self.rss / self.df)) if self.df > 0 else float("nan")

    @cached_property
    def tolerance(self) -> float:
        return self.problem.tolerance(self.beta)

    @property
    def is_exact(self) -> bool:
        return self.scale <= self.tolerance

    @cached_property
    def leverage(self) -> Vector:
        whitened = self.problem.q @ self.r_inverse
        return np.einsum("ij,ij->i", whitened, whitened)

    @cached_property
    def coefficients(self) -> Vector:
        design, plain = self.problem.design, self.problem.coefficients(self.beta)
        if design.x.size > _MOST_POLISHED_CELLS or not design.x_is_exact or self.problem.known:
            return plain
        return polish(design.x[self.used], self.problem.y[self.used], plain, self.covariance_root)

    @cached_property
    def covariance_root(self) -> Matrix:
        """M with M M' = inverse(X'X) over the used rows, in the user's units."""
        return self.problem.design.to_user @ self.r_inverse

    @property
    def standard_errors(self) -> Vector:
        return self.scale * np.hypot.reduce(self.covariance_root, axis=1, initial=0.0)

    @property
    def typical_error(self) -> float:
        """The standard deviation of a typical row, on the model's scale."""
        return self.scale * self.problem.design.typical_sd

    def at(self, values: Values) -> Estimate:
        design, expected = self.problem.design, self.problem.fitted_at(self.beta, values)
        assert design.basis is not None
        reach = np.hypot.reduce(design.basis(values) @ self.covariance_root, axis=1, initial=0.0)
        sd = np.ones(len(reach)) if design.spread is None else design.spread.at(values, expected)
        return Estimate(expected, self.scale * reach, self.scale * sd)

    @property
    def r_squared(self) -> float:
        design = self.problem.design
        about = design.weighted(self.problem.y - self.problem.offset)[self.used]
        if design.intercept or self.problem.known is not None:
            constant = design.weighted(np.ones(self.problem.n))[self.used]
            about = about - constant * (constant @ about) / (constant @ constant)
        total = float(about @ about)
        return 1 - self.rss / total if total > 0 else float("nan")


def least_squares(
    problem: Problem, used: Mask | Indices | None = None, progress: Progress | None = None
) -> Fit:
    """Fit the rows `used`, or all. Raises SingularFitError where they lose rank."""
    p = problem.p
    mask = np.full(problem.n, used is None)
    if used is not None:
        mask[used] = True
    indices = np.flatnonzero(mask)
    if len(indices) < p:
        raise SingularFitError

    def part(rows: slice) -> Matrix:
        if progress is not None:
            progress.check()
        at = indices[rows]
        return np.concatenate([problem.q.take(at, axis=0), problem.centred[at, None]], axis=1)

    r = triangular_factor(map(part, blocks(len(indices), p)))
    lengths = np.sqrt(np.einsum("ij,ij->j", r, r))[:p]
    # The second term catches a column that holds only rounding, as when a category is gone.
    if np.any(np.abs(r.diagonal()[:p]) <= _RANK_TOLERANCE * lengths + 1e-12):
        raise SingularFitError
    r_inverse = lapack.dtrtri(r[:p, :p])[0]
    return Fit(problem, mask, r_inverse @ r[:p, p], r_inverse)
