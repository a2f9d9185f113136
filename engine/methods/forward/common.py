"""What the Hadi-Simonoff search, the Atkinson-Riani search and the stalactite plot share."""

from typing import Any

import numpy as np

from engine.arrays import Indices, Vector
from engine.content.plots import Axis
from engine.numerics.problem import Problem
from engine.numerics.search.forward import ForwardSearch, half_size
from engine.numerics.search.lms import LmsFit
from engine.options import option
from engine.progress import Progress

# Every step looks at every row, so the work grows with the square of their number.
MAX_ROWS = 20_000
STEP_AXIS = Axis("Rows in the fit", whole_numbers=True)
HADI_SIMONOFF = (
    "Hadi, A. S. and Simonoff, J. S. (1993). Procedures for the identification of multiple "
    "outliers in linear models. Journal of the American Statistical Association, 88, "
    "1264-1272."
)
ATKINSON_RIANI = (
    "Atkinson, A. C. and Riani, M. (2000). Robust Diagnostic Regression Analysis. Springer."
)


def min_rows(p: int) -> int:
    return p + 8


def subsets_option() -> Any:
    help = (
        "The search starts from the best of this many small random sets of rows. Automatic tries "
        "every set if that is quick, and otherwise 3,000."
    )
    return option(None, "Starting sets to try", help, at_least=1, at_most=10**7)


def search_from(
    problem: Problem, start: LmsFit, progress: Progress, mark_scales: Vector | None = None
) -> tuple[ForwardSearch, Indices | None]:
    """The Atkinson-Riani search, and the rows off the plane if most lie exactly on one."""
    search = ForwardSearch(problem, problem.tolerance(start.beta), progress, by_residual=True)
    if np.sqrt(start.objective) <= search.tolerance:
        search.select(problem.residuals(start.beta), half_size(problem))
        return search, search.off_plane()
    if mark_scales is not None:
        search.mark_scales[:] = mark_scales
    search.fit(start.subset)
    search.walk(problem.n)
    exact = search.last_exact()
    return search, None if exact is None else search.revisit(exact).off_plane()


def start_details(start: LmsFit) -> dict[str, Any]:
    return {"subsets": start.subsets, "exhaustive": start.exhaustive}


def start_phrase(details: dict[str, Any]) -> str:
    if details.get("exhaustive", True):
        return "the least median of squares fit"
    return f"the least median of squares fit among {details['subsets']:,} random subsets"


def spread_steps(first: int, last: int, most: int) -> Indices:
    """Every step, or about `most` of them, evenly spaced."""
    return np.unique(np.linspace(first, last, min(most, last - first + 1)).round().astype(np.intp))
