"""Winning back the digits that least squares loses on nearly dependent predictors."""

import math

import numpy as np

from engine.arrays import Matrix, Vector

# Veltkamp's constant, which splits a double into two halves whose products are exact.
_SPLITTER = 2.0**27 + 1


def polish(x: Matrix, y: Vector, coefficients: Vector, covariance_root: Matrix) -> Vector:
    """The coefficients after a step of refinement, with the sums that cancel done exactly."""
    with np.errstate(all="ignore"):
        terms = np.column_stack([y, *_exact_products(x, -coefficients)])
        residuals = _exact_sums(terms)
        rounded_off = _exact_sums(np.column_stack([terms, -residuals]))
        parts = [*_exact_products(x.T, residuals), x.T * rounded_off]
        gradient = _exact_sums(np.column_stack(parts))
        polished = coefficients + covariance_root @ (covariance_root.T @ gradient)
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
