"""Clustering of the fitted values and residuals of least trimmed squares."""

from dataclasses import dataclass

from engine.methods import _clustering
from engine.methods._method import Evidence, Finding, Method, Purpose
from engine.methods._robust_rules import LtsOptions, screen_by_lts, starts_option
from engine.options import option, seed_option
from engine.progress import Progress
from engine.regression.problem import Problem


@dataclass(frozen=True)
class Options:
    k: float = _clustering.cut_option()
    trim: float | None = option(
        None, "Share of rows to trim", "Automatic is nearly half.", at_least=0, at_most=0.5
    )
    h: int | None = option(None, "Rows to keep (h)", "In place of the share to trim.", at_least=1)
    starts: int | None = starts_option()
    seed: int = seed_option()


def cluster_from_lts(problem: Problem, options: Options, progress: Progress) -> Finding:
    search = LtsOptions(trim=options.trim, h=options.h, starts=options.starts, seed=options.seed)
    _, fit = screen_by_lts(problem, search, progress.part(0, 0.7))
    finding = _clustering.find_suspects(problem, fit.beta, options.k, progress.part(0.7, 1), "LTS")
    finding.details |= {"h": len(fit.subset), "objective": fit.objective}
    return finding


METHOD = Method(
    id="cluster-lts",
    name="Clustering from a robust fit",
    purpose=Purpose.EXPLORE,
    evidence=Evidence.SCREEN,
    when="To see which groups of rows sit apart from the rest, in a fit that outliers cannot pull.",
    trust=_clustering.TRUST,
    options=Options,
    run=cluster_from_lts,
    describe=lambda options, details: _clustering.describe_clustering(
        f"the least trimmed squares fit to {details['h']} rows",
        options.k,
        "Adnan, Mohamad and Setan, 2003",
    ),
    references=(_clustering.ADNAN, _clustering.SEBERT),
    help="clustering.md",
    min_rows=_clustering.fewest_rows,
    max_rows=_clustering.MAX_ROWS,
    high_breakdown=True,
)
