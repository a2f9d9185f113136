"""What a group of rows does to the least squares fit, taken together."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Indices, Mask, Matrix, Vector, all_but
from engine.numerics.diagnostics import t_limit
from engine.numerics.least_squares import Fit, SingularFitError, least_squares
from engine.numerics.problem import Problem

_OFF_FIT_LEVEL = 0.05
_FEW_DIGITS = 1e-6


class NotComputableError(Exception):
    """No fit is left without the group. The message is the reason, as a clause."""


@dataclass(frozen=True, eq=False)
class OffFit:
    """Each member's distance from the fit to the other rows, in standard errors."""

    rest: Fit
    distances: Vector
    limit: float

    @property
    def is_off(self) -> Mask:
        return np.abs(self.distances) > self.limit


@dataclass(frozen=True, eq=False)
class GroupInfluence:
    cook: float
    mdffits: float
    covratio: float
    check: OffFit

    @property
    def measures(self) -> tuple[float, float, float]:
        return self.cook, self.mdffits, self.covratio


def off_fit_check(problem: Problem, group: Indices) -> OffFit:
    if problem.n - len(group) - problem.p < 1:
        raise NotComputableError("too few rows would be left")
    try:
        rest = least_squares(problem, all_but(problem.n, group))
    except SingularFitError:
        raise NotComputableError(
            "the other rows cannot determine every coefficient (a whole category may be gone)"
        ) from None
    limit = t_limit(_OFF_FIT_LEVEL / (2 * problem.n), rest.df)
    return OffFit(rest, standardised_residuals(rest)[group], limit)


def group_influence(full: Fit, group: Indices) -> GroupInfluence:
    """Compare the fit to all rows with the fit that leaves out `group`."""
    check = off_fit_check(full.problem, group)
    rest, p = check.rest, full.problem.p
    if full.is_exact:
        return GroupInfluence(0.0, 0.0, float("nan"), check)
    shift = (full.residuals - rest.residuals) ** 2
    cook = float(shift.sum()) / (p * full.scale**2)
    if rest.is_exact:
        return GroupInfluence(cook, float("inf"), 0.0, check)
    mdffits = float(shift[rest.used].sum()) / (p * rest.scale**2)
    # Logarithms, since the determinants overflow with many coefficients.
    log_volume = np.log(np.abs(rest.r_inverse.diagonal() / full.r_inverse.diagonal())).sum()
    with np.errstate(over="ignore"):
        covratio = float(np.exp(2 * (p * np.log(rest.scale / full.scale) + log_volume)))
    return GroupInfluence(cook, mdffits, covratio, check)


def clean_residuals(fit: Fit) -> Vector:
    """The residuals, with those of an exact fit set to zero in place of rounding noise."""
    if not fit.is_exact:
        return fit.residuals
    return np.where(fit.used | (np.abs(fit.residuals) <= fit.tolerance), 0.0, fit.residuals)


def standardised_residuals(fit: Fit) -> Vector:
    """Every row's residual in standard errors, whether or not the row is in the fit.

    NaN for a row that the fit must pass through; infinite for a row off an exact fit.
    """
    residuals = clean_residuals(fit)
    variance = np.where(fit.used, 1 - fit.leverage, 1 + fit.leverage)
    if fit.is_exact:
        scaled = np.where(residuals == 0, 0.0, np.copysign(np.inf, residuals))
    else:
        scaled = residuals / (fit.scale * np.sqrt(np.maximum(variance, 1e-12)))
    scaled[fit.problem.design.untestable] = np.nan
    return scaled


def small_group_measures(full: Fit, groups: NDArray[np.intp]) -> Matrix:
    """Cook's D, MDFFITS and COVRATIO for many groups of one size at once, a line per group.

    It updates the full fit, which is quick but leaves no digits where a group holds a wild row or
    nearly a whole category. Such lines are NaN: `group_influence` settles them.
    """
    problem, size = full.problem, groups.shape[1]
    measures = np.full((len(groups), 3), np.nan)
    if full.is_exact or full.df - size < 1:
        return measures
    whitened = problem.q[groups] @ full.r_inverse
    leverages, directions = np.linalg.eigh(whitened @ whitened.transpose(0, 2, 1))
    freedom = np.maximum(1 - leverages, _FEW_DIGITS)
    squares = np.einsum("gij,gi->gj", directions, full.residuals[groups]) ** 2
    rss = full.rss - (squares / freedom).sum(axis=1)
    sound = (freedom.min(axis=1) > _FEW_DIGITS) & (rss > _FEW_DIGITS * full.rss)
    variance = np.where(sound, rss, np.nan) / (full.df - size)
    moves = squares * np.maximum(leverages, 0) / freedom
    measures[:, 0] = (moves / freedom).sum(axis=1) / (problem.p * full.scale**2)
    measures[:, 1] = moves.sum(axis=1) / (problem.p * variance)
    log_ratio = problem.p * np.log(variance / full.scale**2) - np.log(freedom).sum(axis=1)
    measures[:, 2] = np.exp(log_ratio)
    measures[~sound] = np.nan
    return measures
