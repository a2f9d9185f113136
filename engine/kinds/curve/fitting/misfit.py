"""Tests of whether a fit misses the shape of the data along one predictor. NaN: cannot tell."""

import numpy as np
from scipy import special

from engine.arrays import Matrix, Vector


def smooth_misfit(columns: Matrix, residuals: Vector, x: Vector, degree: int) -> float:
    """The p-value of adding to `columns` a polynomial in the rank of x, which suits any spacing."""
    distinct, ranks = np.unique(x, return_inverse=True)
    smooth = np.polynomial.legendre.legvander(2 * ranks / max(len(distinct) - 1, 1) - 1, degree)
    before, rank = _unexplained(columns, residuals)
    after, larger = _unexplained(np.hstack([columns, smooth]), residuals)
    return _f_test(before - after, larger - rank, after, len(x) - larger)


def replicate_misfit(residuals: Vector, weights: Vector, x: Vector, parameters: int) -> float:
    """The lack-of-fit test: do replicates agree better with each other than with the fit?"""
    distinct, level = np.unique(x, return_inverse=True)
    between = float(
        np.sum(np.bincount(level, weights * residuals) ** 2 / np.bincount(level, weights**2))
    )
    within = float(residuals @ residuals) - between
    return _f_test(between, len(distinct) - parameters, within, len(x) - len(distinct))


def _unexplained(columns: Matrix, values: Vector) -> tuple[float, int]:
    sizes = np.linalg.norm(columns, axis=0)
    scaled = columns / np.where(sizes > 0, sizes, 1.0)
    solution, _, rank, _ = np.linalg.lstsq(scaled, values, rcond=1e-9)
    return float(np.sum((values - scaled @ solution) ** 2)), int(rank)


def _f_test(gain: float, terms: int, left: float, df: int) -> float:
    if terms < 1 or df < 1 or left <= 0:
        return float("nan")
    return float(special.fdtrc(terms, df, max(gain, 0) / terms / (left / df)))
