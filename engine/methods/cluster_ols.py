"""Clustering of the fitted values and residuals of least squares."""

from dataclasses import dataclass

from engine.methods import _clustering
from engine.methods._method import Evidence, Finding, Method, Purpose
from engine.progress import Progress
from engine.regression.least_squares import least_squares
from engine.regression.problem import Problem


@dataclass(frozen=True)
class Options:
    k: float = _clustering.cut_option()


def cluster_from_least_squares(problem: Problem, options: Options, progress: Progress) -> Finding:
    return _clustering.find_suspects(problem, least_squares(problem).beta, options.k, progress)


METHOD = Method(
    id="cluster-ols",
    name="Clustering from least squares",
    purpose=Purpose.EXPLORE,
    evidence=Evidence.SCREEN,
    when="To see which groups of rows sit apart from the rest in the ordinary fit.",
    trust=_clustering.TRUST,
    options=Options,
    run=cluster_from_least_squares,
    describe=lambda options, _details: _clustering.describe_clustering(
        "the least squares fit", options.k, "Sebert, Montgomery and Rollier, 1998"
    ),
    references=(_clustering.SEBERT, _clustering.ADNAN),
    help="clustering.md",
    min_rows=_clustering.fewest_rows,
    max_rows=_clustering.MAX_ROWS,
)
