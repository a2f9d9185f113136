"""Clustering of the fitted values and residuals of least squares."""

from dataclasses import dataclass

from engine.methods.clustering import common
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.progress import Progress


@dataclass(frozen=True)
class Options:
    k: float = common.cut_option()


def cluster_from_least_squares(problem: Problem, options: Options, progress: Progress) -> Detection:
    return common.find_suspects(problem, least_squares(problem).beta, options.k, progress)


METHOD = Method(
    id="cluster-ols",
    name="Clustering from least squares",
    purpose=Purpose.EXPLORE,
    evidence=Evidence.SCREEN,
    when="To see which groups of rows sit apart from the rest in the ordinary fit.",
    trust=common.TRUST,
    options=Options,
    run=cluster_from_least_squares,
    describe=lambda options, _details: common.describe_clustering(
        "the least squares fit", options.k, "Sebert, Montgomery and Rollier, 1998"
    ),
    references=(common.SEBERT, common.ADNAN),
    help="clustering.md",
    min_rows=common.fewest_rows,
    max_rows=common.MAX_ROWS,
)
