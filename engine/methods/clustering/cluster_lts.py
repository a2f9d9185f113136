"""Clustering of the fitted values and residuals of least trimmed squares."""

from dataclasses import dataclass

from engine.methods.clustering import common
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.robust.screening import TrimOptions, search_lts
from engine.numerics.problem import Problem
from engine.progress import Progress


@dataclass(frozen=True)
class Options(TrimOptions):
    k: float = common.cut_option()


def cluster_from_lts(problem: Problem, options: Options, progress: Progress) -> Detection:
    fit = search_lts(problem, options, progress.part(0, 0.7))
    detection = common.find_suspects(problem, fit.beta, options.k, progress.part(0.7, 1), "LTS")
    detection.details |= {"h": len(fit.subset), "objective": fit.objective}
    return detection


METHOD = Method(
    id="cluster-lts",
    name="Clustering from a robust fit",
    purpose=Purpose.EXPLORE,
    evidence=Evidence.SCREEN,
    when="To see which groups of rows sit apart from the rest, in a fit that outliers cannot pull.",
    trust=common.TRUST,
    options=Options,
    run=cluster_from_lts,
    describe=lambda options, details: common.describe_clustering(
        f"the least trimmed squares fit to {details['h']} rows",
        options.k,
        "Adnan, Mohamad and Setan, 2003",
    ),
    references=(common.ADNAN, common.SEBERT),
    help="clustering.md",
    min_rows=common.fewest_rows,
    max_rows=common.MAX_ROWS,
    high_breakdown=True,
)
