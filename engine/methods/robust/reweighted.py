"""Reweighted LTS and LMS: least squares, once, on the rows that the robust fit did not flag."""

import math
from dataclasses import replace
from typing import Any

from engine.arrays import all_but
from engine.content.blocks import Block
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.robust.screening import (
    ROUSSEEUW_LEROY,
    LmsOptions,
    LtsOptions,
    Screening,
    lts_details,
    screen_by_lts,
    screen_by_shifted_lms,
)
from engine.methods.robust.sections import (
    error_field,
    lms_search_blocks,
    lts_search_blocks,
    screened,
)
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.progress import Progress


def _refit(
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


def _describe(raw_fit: str, cutoff: float) -> str:
    return (
        f"Rows with residuals beyond {cutoff:g} times the robust scale of a {raw_fit} fit were "
        "flagged, and the others were fitted by least squares (Rousseeuw and Leroy, 1987)."
    )


def reweighted_lts(problem: Problem, options: LtsOptions, progress: Progress) -> Detection:
    screening, fit = screen_by_lts(problem, options, progress)
    details = lts_details(problem, options, screening, fit)
    search = lts_search_blocks(problem, details, options.seed)
    return _refit(problem, "RWLTS", screening, options.cutoff, details, search)


RWLTS: Method[Any] = Method(
    id="rwlts",
    name="Reweighted LTS (RWLTS)",
    purpose=Purpose.VARIANT_FIT,
    evidence=Evidence.SCREEN,
    when="For ordinary least squares on the rows that least trimmed squares finds sound.",
    trust="Finds outliers that hide each other, but flags about one good row in ten in small "
    "samples. A flag is a reason to look, not to delete.",
    options=LtsOptions,
    run=reweighted_lts,
    describe=lambda options, _details: _describe("least trimmed squares", options.cutoff),
    references=(ROUSSEEUW_LEROY,),
    help="robust-fits.md#reweighted-lts-and-lms",
    high_breakdown=True,
)


def reweighted_lms(problem: Problem, options: LmsOptions, progress: Progress) -> Detection:
    screening, fit = screen_by_shifted_lms(problem, options, progress)
    details = {
        "objective": math.sqrt(fit.objective),
        "scale": screening.scale,
        "subsets": fit.subsets,
        "exhaustive": fit.exhaustive,
    }
    search = lms_search_blocks(problem, details, options.seed)
    return _refit(problem, "RWLMS", screening, options.cutoff, details, search)


RWLMS: Method[Any] = replace(
    RWLTS,
    id="rwlms",
    name="Reweighted LMS (RWLMS)",
    when="For ordinary least squares on the rows that least median of squares finds sound.",
    options=LmsOptions,
    run=reweighted_lms,
    describe=lambda options, _details: _describe("least median of squares", options.cutoff),
    # With fewer, half the rows can always be fitted exactly.
    min_rows=lambda p: max(2 * p, p + 2),
)
