"""Single-linkage clustering of fitted values and residuals, shared by both variants.

Sebert, Montgomery and Rollier (1998); Adnan, Mohamad and Setan (2003).
"""

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Indices, Vector, median, no_indices
from engine.explain.group_tables import off_fit_sentence
from engine.kernels import linkage
from engine.methods._method import Finding
from engine.options import option
from engine.progress import Progress
from engine.regression.influence import NotComputableError, off_fit_check
from engine.regression.problem import Problem

# The work grows with the square of the number of rows.
MAX_ROWS = 50_000
_DISTANCES_PER_STRETCH = 10_000_000

TRUST = (
    "It names suspects even in clean data, about one row in six: a suspect is a row to look at, "
    "not a proven error. It also picks up correct rows whose predictor values are unusual, and "
    "one huge outlier can hide the others."
)
SEBERT = (
    "Sebert, D. M., Montgomery, D. C. and Rollier, D. A. (1998). Computational Statistics & Data "
    "Analysis, 27, 461-484."
)
ADNAN = (
    "Adnan, R., Mohamad, M. N. and Setan, H. (2003). Multiple outliers detection procedures in "
    "linear regression. Matematika, 19."
)


def cut_option() -> Any:
    help = (
        "The tree is cut this many standard deviations above its mean joining height. "
        "A higher cut names fewer suspects."
    )
    return option(1.25, "Height of the cut (k)", help)


def fewest_rows(p: int) -> int:
    return max(5, p + 2)


def describe_clustering(fit: str, k: float, source: str) -> str:
    return (
        f"Standardised fitted values and residuals from {fit} were clustered by single linkage. "
        f"The tree was cut {k:g} standard deviations above its mean merge height (Mojena's rule), "
        f"and rows outside the largest cluster were taken as suspects ({source})."
    )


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


def build_tree(problem: Problem, beta: Vector, k: float, progress: Progress) -> Tree | None:
    """None for an exact fit, which leaves nothing to cluster."""
    fitted = problem.q @ beta
    residuals = problem.centred - fitted
    tolerance = problem.tolerance(beta)
    z_residual, z_fitted = _z_scores(residuals, tolerance), _z_scores(fitted, tolerance)
    if not z_residual.any():
        return None
    order, heights = single_linkage(z_fitted, z_residual, progress)
    mean, spread = _mean_and_spread(heights)
    cut = mean + k * spread
    clusters = np.zeros(problem.n, dtype=np.intp)
    clusters[order[1:]] = (heights > cut * (1 + 1e-12)).cumsum()
    clean = _largest(clusters, residuals, tolerance)
    return Tree(z_fitted, z_residual, order, heights, mean, spread, cut, clusters, clean)


def single_linkage(x: Vector, y: Vector, progress: Progress) -> tuple[Indices, Vector]:
    """The points in the order of the dendrogram's leaves, and the heights between neighbours."""
    n = len(x)
    x, y, order, reach = x.copy(), y.copy(), np.arange(n), np.full(n, np.inf)
    stretch = max(1, _DISTANCES_PER_STRETCH // n)
    for first in range(1, n, stretch):
        progress(1 - (1 - first / n) ** 2)
        linkage.grow_tree(x, y, order, reach, first, min(first + stretch, n))
    return order, np.sqrt(reach[1:])


def find_suspects(
    problem: Problem, beta: Vector, k: float, progress: Progress, line: str | None = None
) -> Finding:
    """`line` names the fit in the plot of the data, unless it is least squares."""
    tree = build_tree(problem, beta, k, progress)
    if tree is None:
        return Finding(no_indices(), beta, details={"cut": None, "off_fit": []})
    suspects = np.flatnonzero((tree.clusters != tree.clean_cluster) & ~problem.design.untestable)
    finding = Finding(suspects, beta, details={"cut": tree.cut, "off_fit": None})
    with contextlib.suppress(NotComputableError):
        check, rows = off_fit_check(problem, suspects), problem.rows[suspects]
        finding.details["off_fit"] = rows[check.is_off].tolist()
        finding.remark = off_fit_sentence(check, rows) if len(rows) else ""
    if 2 * np.count_nonzero(tree.clusters == tree.clean_cluster) <= problem.n:
        finding.warnings.append(
            "There is no majority group: the largest cluster holds half of the rows or fewer, so "
            "this result is unreliable."
        )

    def sections(progress: Progress) -> Any:
        from engine.methods._clustering_display import clustering_sections

        return clustering_sections(problem, tree, finding, {line: beta} if line else {}, progress)

    finding.sections = sections
    return finding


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
