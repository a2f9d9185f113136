"""Winning back the digits that least squares loses on nearly dependent predictors."""

import math

import numpy as np

from engine.arrays import Matrix, Vector
from engine.regression.least_squares import Fit

_MOST_CELLS = 20_000
# Veltkamp's constant, which splits a double into two halves whose products are exact.
_SPLITTER = 2.0**27 + 1


def polished_coefficients(fit: Fit) -> Vector:
    """The coefficients after a step of refinement, with the sums that cancel done exactly."""
    design, coefficients = fit.problem.design, fit.coefficients
    if design.x.size > _MOST_CELLS or not design.x_is_exact:
        return coefficients
    x, y = design.x[fit.used], fit.problem.y[fit.used]
    with np.errstate(all="ignore"):
        terms = np.column_stack([y, *_exact_products(x, -coefficients)])
        residuals = _exact_sums(terms)
        rounded_off = _exact_sums(np.column_stack([terms, -residuals]))
        parts = [*_exact_products(x.T, residuals), x.T * rounded_off]
        gradient = _exact_sums(np.column_stack(parts))
        polished = coefficients + fit.covariance_root @ (fit.covariance_root.T @ gradient)
    return polished if np.isfinite(polished).all() else coefficients


def _exact_products(a: Matrix, b: Vector) -> list[Matrix]:
    """Four parts that add up to a * b."""
    return [first * second for first in _halves(a) for second in _halves(b)]


def _halves(values: Matrix) -> tuple[Matrix, Matrix]:
    spread = values * _SPLITTER
    high = spread - (spread - values)
    return high, values - high


def _exact_sums(terms: Matrix) -> Vector:
    if not np.isfinite(terms).all():
        return np.full(len(terms), np.nan)
    return np.array([math.fsum(line) for line in terms.tolist()])
