"""Least trimmed squares, as the raw fit."""

from dataclasses import replace
from typing import Any

from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.robust.screening import ROUSSEEUW_1984, LtsOptions, lts_details, screen_by_lts
from engine.methods.robust.sections import lts_search_blocks, screened
from engine.numerics.problem import Problem
from engine.progress import Progress


def least_trimmed_squares(problem: Problem, options: LtsOptions, progress: Progress) -> Detection:
    """Fit the h rows with the smallest sum of squares, and flag the rows far from that fit."""
    screening, fit = screen_by_lts(problem, options, progress)
    details = lts_details(problem, options, screening, fit)
    search = lts_search_blocks(problem, details, options.seed)
    found = screened(problem, "LTS", screening, options.cutoff, details, search=search)
    return replace(found, proven=fit.proven)


def describe(options: LtsOptions, details: dict[str, Any]) -> str:
    starts = details.get("starts")
    search = f"the best of {starts:,} starts" if starts else "found by exhaustive search"
    kept = f" on {details['h']:,} rows, {search}" if "h" in details else ""
    return (
        f"The model was fitted by least trimmed squares (Rousseeuw, 1984){kept}. Rows with "
        f"residuals beyond {options.cutoff:g} times the robust scale were flagged."
    )


METHOD = Method(
    id="lts",
    name="Least trimmed squares (LTS)",
    purpose=Purpose.ROBUST_FIT,
    evidence=Evidence.SCREEN,
    when="For the line through the closest half of the rows, however bad the others are.",
    trust="Withstands nearly half the rows being outliers, but flags about one good row in ten in "
    "small samples. A flag is a reason to look, not to delete.",
    options=LtsOptions,
    run=least_trimmed_squares,
    describe=describe,
    references=(
        ROUSSEEUW_1984,
        "Rousseeuw, P. J. and Van Driessen, K. (2006). Computing LTS regression for large data "
        "sets. Data Mining and Knowledge Discovery 12, 29-45.",
    ),
    help="robust-fits.md#least-trimmed-squares",
    high_breakdown=True,
)
