"""What a group of rows does to the least squares fit, taken together."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices, Mask, Vector, all_but
from engine.regression.diagnostics import t_limit
from engine.regression.least_squares import Fit, SingularFitError, least_squares

_OFF_FIT_LEVEL = 0.05


class NotComputableError(Exception):
    """No fit is left without the group. The message is the reason, as a clause."""


@dataclass(frozen=True, eq=False)
class GroupInfluence:
    cook: float
    mdffits: float
    covratio: float
    # Each member's distance from the fit to the other rows, in standard errors, and its limit.
    distances: Vector
    limit: float

    @property
    def off_fit(self) -> Mask:
        return np.abs(self.distances) > self.limit


def group_influence(full: Fit, group: Indices) -> GroupInfluence:
    """Compare the fit to all rows with the fit that leaves out `group`."""
    problem = full.problem
    n, p = problem.n, problem.p
    if n - len(group) - p < 1:
        raise NotComputableError("too few rows would be left")
    try:
        rest = least_squares(problem, all_but(n, group))
    except SingularFitError:
        raise NotComputableError(
            "the other rows cannot determine every coefficient (a whole category may be gone)"
        ) from None
    limit = t_limit(_OFF_FIT_LEVEL / (2 * n), rest.df)
    if full.is_exact:
        return GroupInfluence(0.0, 0.0, float("nan"), np.zeros(len(group)), limit)

    shift = (full.residuals - rest.residuals) ** 2
    cook = float(shift.sum()) / (p * full.scale**2)
    distances = standardised_residuals(rest)[group]
    if rest.is_exact:
        return GroupInfluence(cook, float("inf"), 0.0, distances, limit)
    mdffits = float(shift[rest.used].sum()) / (p * rest.scale**2)
    # Logarithms, since the determinants overflow with many coefficients.
    log_volume = np.log(np.abs(rest.r_inverse.diagonal() / full.r_inverse.diagonal())).sum()
    with np.errstate(over="ignore"):
        covratio = float(np.exp(2 * (p * np.log(rest.scale / full.scale) + log_volume)))
    return GroupInfluence(cook, mdffits, covratio, distances, limit)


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
