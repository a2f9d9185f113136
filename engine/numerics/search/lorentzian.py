"""The robust fit and the outlier test of ROUT (Motulsky and Brown 2006)."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Indices, Matrix, Vector, no_indices
from engine.errors import MethodError
from engine.numerics.diagnostics import two_sided_p
from engine.progress import Progress

_FREE_STEPS, _MOST_STEPS = 100, 400
# Given the parameters: the residuals, and the fit's derivatives with a line for each row.
Linearise = Callable[[Vector], tuple[Vector, Matrix]]


def robust_sd(residuals: Vector, parameters: int) -> float:
    """The RSDR. The percentile is interpolated as the authors' note on their paper says."""
    n = len(residuals)
    return float(np.quantile(np.abs(residuals), 0.6827)) * n / (n - parameters)


def lorentzian_fit(
    linearise: Linearise, theta: Vector, tolerance: float, progress: Progress
) -> Vector:
    """Minimise the sum of log(1 + (residual / RSDR)^2). Raises MethodError.

    The RSDR follows the fit, so a step is judged by both merits at the newer RSDR.
    """
    residuals, slopes = linearise(theta)
    damping, sizes, scale = 1e-4, np.zeros(len(theta)), robust_sd(residuals, len(theta))
    last_gain = 0.0
    for step in range(_MOST_STEPS):
        progress.check()
        if scale <= tolerance / 100:
            return theta
        roots = 1 / np.hypot(1, residuals / scale)
        weighted = slopes * roots[:, None]
        sizes = np.maximum(sizes, np.linalg.norm(weighted, axis=0))
        units = np.divide(1, sizes, out=np.zeros(len(sizes)), where=sizes > 0)
        weighted *= units
        products = weighted.T @ weighted + damping * np.eye(len(theta))
        move = units * np.linalg.solve(products, weighted.T @ (roots * residuals))
        tried, new_slopes = linearise(theta + move)
        newer = max(robust_sd(tried, len(theta)), tolerance / 100)
        # With few rows the fit and its RSDR can chase each other in a circle, until it is slowed.
        newer = scale + (newer - scale) * 0.9 ** max(step - _FREE_STEPS, 0)
        # A wild step must not be excused by the wide RSDR that it brings about.
        gain = _merit(residuals, newer) - _merit(tried, newer) if newer < 2 * scale else -1.0
        if gain > 0:
            theta, residuals, slopes, scale = theta + move, tried, new_slopes, newer
            last_gain = gain
        if abs(gain) <= 1e-11 * len(residuals) or damping > 1e8:
            return theta
        damping = max(damping / 10, 1e-14) if gain > 0 else damping * 10
    # A parameter may drift for ever, as towards a plateau out of reach, while the fit stands still.
    if last_gain > 1e-4 * len(residuals):
        raise MethodError(
            "ROUT's robust fit did not converge. Use the recommended scan, or a simpler model."
        )
    return theta


def _merit(residuals: Vector, scale: float) -> float:
    return float(2 * np.log(np.hypot(1, residuals / scale)).sum())


def tested_residuals(
    residuals: Vector, scale: float, parameters: int, q: float
) -> tuple[Indices, Vector, Vector]:
    """The largest 30% of the residuals, smallest first, with their p-values and thresholds."""
    n = len(residuals)
    ranks = np.arange(max(int(0.7 * n), 1), n + 1)
    order = np.argsort(np.abs(residuals), kind="stable")[ranks - 1]
    return order, two_sided_p(residuals[order] / scale, n - parameters), q * (n - ranks + 1) / n


def discoveries(order: Indices, p_values: Vector, thresholds: Vector) -> Indices:
    """The first row below its threshold, and every row further out."""
    below = p_values < thresholds
    return order[below.argmax() :] if below.any() else no_indices()
