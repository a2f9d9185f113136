"""Least median of squares."""

from typing import Any

import numpy as np

from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.robust.screening import (
    ROUSSEEUW_1984,
    ROUSSEEUW_LEROY,
    LmsOptions,
    lms_scale,
    screen,
)
from engine.methods.robust.sections import lms_search_blocks, screened
from engine.numerics.problem import Problem
from engine.numerics.search.lms import lms_search
from engine.progress import Progress


def least_median_of_squares(problem: Problem, options: LmsOptions, progress: Progress) -> Detection:
    """Take the exact fit with the smallest median residual, and the scale of the rows near it."""
    fit = lms_search(problem, progress, subsets=options.subsets, seed=options.seed)
    scale = first_scale = lms_scale(problem, fit)
    residuals = problem.residuals(fit.beta)
    near = residuals[np.abs(residuals) <= 2.5 * first_scale]
    if len(near) > problem.p:
        scale = float(np.sqrt(near @ near / (len(near) - problem.p)))
    screening = screen(problem, fit.beta, scale, options.cutoff)
    details = {
        "objective": fit.objective,
        "subset": problem.rows[fit.subset].tolist(),
        "first_scale": first_scale,
        "scale": screening.scale,
        "subsets": fit.subsets,
        "exhaustive": fit.exhaustive,
    }
    search = lms_search_blocks(problem, details, options.seed)
    return screened(problem, "LMS", screening, options.cutoff, details, search=search)


def describe(options: LmsOptions, details: dict[str, Any]) -> str:
    search = ""
    if "subsets" in details:
        count = f"{details['subsets']:,}"
        subsets = f"all {count}" if details["exhaustive"] else f"{count} random"
        search = f" over {subsets} elemental subsets"
    return (
        f"The model was fitted by least median of squares (Rousseeuw, 1984){search}. Rows with "
        f"residuals beyond {options.cutoff:g} times the robust scale were flagged "
        "(Rousseeuw and Leroy, 1987)."
    )


METHOD = Method(
    id="lms",
    name="Least median of squares (LMS)",
    purpose=Purpose.VARIANT_FIT,
    evidence=Evidence.SCREEN,
    when="For the classic line along the narrowest band that holds half of the rows.",
    trust="For screening only: it flags about 3% of good rows, so half or more of clean data sets "
    "get a flag.",
    options=LmsOptions,
    run=least_median_of_squares,
    describe=describe,
    references=(ROUSSEEUW_1984, ROUSSEEUW_LEROY),
    help="robust-fits.md#least-median-of-squares",
    high_breakdown=True,
)
