"""Reweighted least trimmed squares."""

from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.robust.refit import REFIT_TRUST, describe_refit, refit_without_flagged
from engine.methods.robust.screening import ROUSSEEUW_LEROY, LtsOptions, lts_details, screen_by_lts
from engine.methods.robust.sections import lts_search_blocks
from engine.numerics.problem import Problem
from engine.progress import Progress


def reweighted_lts(problem: Problem, options: LtsOptions, progress: Progress) -> Detection:
    screening, fit = screen_by_lts(problem, options, progress)
    details = lts_details(problem, options, screening, fit)
    search = lts_search_blocks(problem, details, options.seed)
    return refit_without_flagged(problem, "RWLTS", screening, options.cutoff, details, search)


METHOD = Method(
    id="rwlts",
    name="Reweighted LTS (RWLTS)",
    purpose=Purpose.VARIANT_FIT,
    evidence=Evidence.SCREEN,
    when="For ordinary least squares on the rows that least trimmed squares finds sound.",
    trust=REFIT_TRUST,
    options=LtsOptions,
    run=reweighted_lts,
    describe=lambda options, _details: describe_refit("least trimmed squares", options.cutoff),
    references=(ROUSSEEUW_LEROY,),
    help="robust-fits.md#reweighted-lts-and-lms",
    high_breakdown=True,
)
