"""What the two clustering methods share: their wording, their option and their finding."""

import contextlib
from typing import Any

import numpy as np

from engine.arrays import Vector, no_indices
from engine.methods.clustering.sections import clustering_sections
from engine.methods.clustering.single_linkage import build_tree
from engine.methods.joint_influence import off_fit_sentence
from engine.methods.line_plot import line_plot
from engine.methods.method import Detection
from engine.numerics.influence import NotComputableError, off_fit_check
from engine.numerics.problem import Problem
from engine.options import option
from engine.progress import Progress

# The work grows with the square of the number of rows.
MAX_ROWS = 50_000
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


def find_suspects(
    problem: Problem, beta: Vector, k: float, progress: Progress, line: str | None = None
) -> Detection:
    """`line` names the fit in the plot of the data, unless it is least squares."""
    tree = build_tree(problem, beta, k, progress)
    if tree is None:
        return Detection(no_indices(), beta, details={"cut": None, "off_fit": []})
    suspects = np.flatnonzero((tree.clusters != tree.clean_cluster) & ~problem.design.untestable)
    detection = Detection(suspects, beta, details={"cut": tree.cut, "off_fit": None})
    with contextlib.suppress(NotComputableError):
        check, rows = off_fit_check(problem, suspects), problem.rows[suspects]
        detection.details["off_fit"] = rows[check.is_off].tolist()
        detection.remark = off_fit_sentence(check, rows) if len(rows) else ""
    if tree.within_categories:
        detection.warnings.append(
            "A category formed a cluster of its own, so the rows were clustered again with each "
            "fitted value measured from the middle of its category."
        )
    if 2 * np.count_nonzero(tree.clusters == tree.clean_cluster) <= problem.n:
        detection.warnings.append(
            "There is no majority group: the largest cluster holds half of the rows or fewer, so "
            "this result is unreliable."
        )

    def sections(progress: Progress) -> Any:
        plot = line_plot(problem, line, beta) if line else None
        return clustering_sections(problem, tree, detection, plot, progress)

    detection.sections = sections
    return detection
