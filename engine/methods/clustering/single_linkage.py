"""Single-linkage clustering of fitted values and residuals, shared by both variants.

Sebert, Montgomery and Rollier (1998); Adnan, Mohamad and Setan (2003).
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices, Vector, median
from engine.kernels import linkage
from engine.numerics.problem import Problem
from engine.progress import Progress

_DISTANCES_PER_STRETCH = 10_000_000


@dataclass(frozen=True, eq=False)
class Tree:
    """In `order`, every cluster is a run, and `heights[i]` joins places i and i + 1."""

    z_fitted: Vector
    z_residual: Vector
    order: Indices
    heights: Vector
    mean_height: float
    height_spread: float
    cut: float
    # Each row's cluster.
    clusters: Indices
    clean_cluster: int
    # The fitted values are measured from the middle of each row's category.
    within_categories: bool


def build_tree(problem: Problem, beta: Vector, k: float, progress: Progress) -> Tree | None:
    """None for an exact fit, which leaves nothing to cluster."""
    fitted = problem.q @ beta
    residuals = problem.centred - fitted
    tolerance = problem.tolerance(beta)
    z_residual = _z_scores(residuals, tolerance)
    if not z_residual.any():
        return None

    def tree_of(z_fitted: Vector, within: bool) -> Tree:
        order, heights = single_linkage(z_fitted, z_residual, progress)
        mean, spread = _mean_and_spread(heights)
        cut = mean + k * spread
        clusters = np.zeros(problem.n, dtype=np.intp)
        clusters[order[1:]] = (heights > cut * (1 + 1e-12)).cumsum()
        clean = _largest(clusters, residuals, tolerance)
        return Tree(
            z_fitted, z_residual, order, heights, mean, spread, cut, clusters, clean, within
        )

    tree = tree_of(_z_scores(fitted, tolerance), False)
    apart = tree.clusters != tree.clean_cluster
    categories = problem.design.categories
    if not any(
        np.any(2 * np.bincount(groups, apart) > np.bincount(groups)) for groups in categories
    ):
        return tree
    # A category has fitted values of its own, which is no reason to suspect its rows.
    for groups in categories:
        for group in np.unique(groups):
            fitted[groups == group] -= median(fitted[groups == group])
    return tree_of(_z_scores(fitted, tolerance), True)


def single_linkage(x: Vector, y: Vector, progress: Progress) -> tuple[Indices, Vector]:
    """The points in the order of the dendrogram's leaves, and the heights between neighbours."""
    n = len(x)
    x, y, order, reach = x.copy(), y.copy(), np.arange(n), np.full(n, np.inf)
    stretch = max(1, _DISTANCES_PER_STRETCH // n)
    for first in range(1, n, stretch):
        progress(1 - (1 - first / n) ** 2)
        linkage.grow_tree(x, y, order, reach, first, min(first + stretch, n))
    return order, np.sqrt(reach[1:])


def _mean_and_spread(values: Vector) -> tuple[float, float]:
    # Several times quicker than mean() and std() on a small simulated sample.
    mean = float(values.sum()) / len(values)
    deviations = values - mean
    return mean, (float(deviations @ deviations) / (len(values) - 1)) ** 0.5


def _z_scores(values: Vector, tolerance: float) -> Vector:
    mean, spread = _mean_and_spread(values)
    return (values - mean) / spread if spread > tolerance else np.zeros(len(values))


def _largest(clusters: Indices, residuals: Vector, tolerance: float) -> int:
    """Ties go to the cluster nearest the fit, and then to the one with the first row."""
    sizes = np.bincount(clusters)
    tied = np.flatnonzero(sizes == sizes.max())
    if len(tied) == 1:
        return int(tied[0])
    members = np.argsort(clusters, kind="stable")
    starts = sizes.cumsum() - sizes

    def rank(cluster: int) -> tuple[int, int]:
        rows = members[starts[cluster] : starts[cluster] + sizes[cluster]]
        return round(median(np.abs(residuals[rows])) / tolerance), rows[0]

    return min(tied.tolist(), key=rank)
