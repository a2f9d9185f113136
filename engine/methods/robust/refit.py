"""The second half of RWLTS and RWLMS: least squares, once, on the rows that were not flagged."""

from typing import Any

from engine.arrays import all_but
from engine.content.blocks import Block
from engine.methods.method import Detection
from engine.methods.robust.screening import Screening
from engine.methods.robust.sections import error_field, screened
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem

REFIT_TRUST = (
    "Finds outliers that hide each other, but flags about one good row in ten in small samples. "
    "A flag is a reason to look, not to delete."
)


def refit_without_flagged(
    problem: Problem,
    name: str,
    screening: Screening,
    cutoff: float,
    details: dict[str, Any],
    search: list[Block],
) -> Detection:
    fit = least_squares(problem, all_but(problem.n, screening.flagged))
    details, extra = {**details, "rss": fit.rss}, [error_field(fit.standard_errors)]
    return screened(
        problem, name, screening, cutoff, details, final=fit.beta, extra=extra, search=search
    )


def describe_refit(raw_fit: str, cutoff: float) -> str:
    return (
        f"Rows with residuals beyond {cutoff:g} times the robust scale of a {raw_fit} fit were "
        "flagged, and the others were fitted by least squares (Rousseeuw and Leroy, 1987)."
    )
