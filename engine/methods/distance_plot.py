"""The plot of each row's distance from a fit to the clean rows, against a cut-off."""

from engine.arrays import Vector
from engine.content.plots import Axis, Plot, Points, Rule
from engine.numerics.problem import Problem


def distance_plot(
    title: str, problem: Problem, distances: Vector, cutoff: float, caption: str
) -> Plot:
    return Plot(
        title,
        Axis("Row", whole_numbers=True),
        Axis("Distance, in standard errors"),
        (Rule(cutoff, "Cut-off"), Points(problem.rows.astype(float), distances, problem.rows)),
        caption,
    )
