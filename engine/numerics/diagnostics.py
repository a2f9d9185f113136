"""Single-row diagnostics of a least squares fit. Several outliers can hide from all of them."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.arrays import Indices, Matrix, Vector, all_but
from engine.numerics.design import LEVERAGE_TOLERANCE
from engine.numerics.least_squares import Fit, SingularFitError, least_squares


def t_limit(upper_tail: float, df: float) -> float:
    """The value that Student's t exceeds with this chance."""
    return -float(special.stdtrit(df, upper_tail))


def two_sided_p(t: Vector | float, df: float) -> Vector:
    return np.asarray(2 * special.stdtr(df, -np.abs(t)))


def bonferroni_cutoff(alpha: float, n: int, p: int) -> float:
    return t_limit(alpha / (2 * n), n - p - 1)


def bonferroni_p(t: float, n: int, p: int) -> float:
    return min(1.0, n * float(two_sided_p(t, n - p - 1)))


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """One value per row; NaN for a row that cannot be tested."""

    fit: Fit
    # 1 - leverage.
    freedom: Vector
    # e / sqrt(1 - h), whose square is what deleting the row takes off the RSS.
    adjusted: Vector
    # The error scale without the row.
    scale_without: Vector
    studentized: Vector
    deleted: Vector

    @property
    def cook(self) -> Vector:
        return self.studentized**2 * self.fit.leverage / (self.fit.problem.p * self.freedom)

    @property
    def dffits(self) -> Vector:
        with np.errstate(invalid="ignore"):
            return self.deleted * np.sqrt(self.fit.leverage / self.freedom)

    @property
    def covratio(self) -> Vector:
        with np.errstate(all="ignore"):
            return (self.scale_without / self.fit.scale) ** (2 * self.fit.problem.p) / self.freedom

    @property
    def mahalanobis_squared(self) -> Vector:
        n = self.fit.problem.n
        return np.maximum((n - 1) * (self.fit.leverage - 1 / n), 0)

    def dfbetas(self, rows: Indices | slice = slice(None)) -> Matrix:
        root = self.fit.covariance_root
        directions = root / np.hypot.reduce(root, axis=1, initial=0.0)[:, None]
        pull = self.fit.problem.q[rows] @ (self.fit.r_inverse @ directions.T)
        with np.errstate(invalid="ignore"):
            return pull * (self.deleted[rows] / np.sqrt(self.freedom[rows]))[:, None]


def diagnose(fit: Fit) -> Diagnostics:
    """The diagnostics of a fit to all rows."""
    problem = fit.problem
    freedom = np.where(problem.design.untestable, np.nan, 1 - fit.leverage)
    with np.errstate(all="ignore"):
        adjusted = fit.residuals / np.sqrt(freedom)
    rss_without = fit.rss - adjusted**2
    # Subtraction leaves no digits for a wild row, so such a row gets a fit of its own.
    wild = freedom <= 1e4 * LEVERAGE_TOLERANCE
    if not fit.is_exact:
        wild |= rss_without <= 1e-6 * fit.rss
    for index in np.flatnonzero(wild).tolist():
        try:
            rest = least_squares(problem, all_but(problem.n, index))
        except SingularFitError:
            freedom[index] = adjusted[index] = rss_without[index] = np.nan
            continue
        freedom[index] = 1 / (1 + rest.leverage[index])
        adjusted[index] = rest.residuals[index] * np.sqrt(freedom[index])
        rss_without[index] = 0.0 if rest.is_exact else rest.rss
    with np.errstate(all="ignore"):
        scale_without = np.sqrt(np.maximum(rss_without, 0) / (fit.df - 1))
        if fit.is_exact:
            zero = 0 * freedom
            return Diagnostics(fit, freedom, zero, zero, zero, zero)
        deleted = adjusted / scale_without
    return Diagnostics(fit, freedom, adjusted, scale_without, adjusted / fit.scale, deleted)
