"""Reweighted least median of squares."""

import math

from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.robust.refit import REFIT_TRUST, describe_refit, refit_without_flagged
from engine.methods.robust.screening import ROUSSEEUW_LEROY, LmsOptions, screen_by_shifted_lms
from engine.methods.robust.sections import lms_search_blocks
from engine.numerics.problem import Problem
from engine.progress import Progress


def reweighted_lms(problem: Problem, options: LmsOptions, progress: Progress) -> Detection:
    screening, fit = screen_by_shifted_lms(problem, options, progress)
    details = {
        "objective": math.sqrt(fit.objective),
        "scale": screening.scale,
        "subsets": fit.subsets,
        "exhaustive": fit.exhaustive,
    }
    search = lms_search_blocks(problem, details, options.seed)
    return refit_without_flagged(problem, "RWLMS", screening, options.cutoff, details, search)


METHOD = Method(
    id="rwlms",
    name="Reweighted LMS (RWLMS)",
    purpose=Purpose.VARIANT_FIT,
    evidence=Evidence.SCREEN,
    when="For ordinary least squares on the rows that least median of squares finds sound.",
    trust=REFIT_TRUST,
    options=LmsOptions,
    run=reweighted_lms,
    describe=lambda options, _details: describe_refit("least median of squares", options.cutoff),
    references=(ROUSSEEUW_LEROY,),
    help="robust-fits.md#reweighted-lts-and-lms",
    # With fewer, half the rows can always be fitted exactly.
    min_rows=lambda p: max(2 * p, p + 2),
    high_breakdown=True,
)
