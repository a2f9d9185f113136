"""Testing the most extreme row, removing it and testing again, whatever the statistic."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.content.blocks import Field, ResultTable, Section, Style, row_field
from engine.content.plots import Axis, Curve, Plot, Points, Role
from engine.errors import Cancelled
from engine.methods.method import Detection
from engine.methods.sequential.deletion_fit import Peeler, removal_limit
from engine.numerics.diagnostics import bonferroni_cutoff, bonferroni_p
from engine.numerics.problem import Problem
from engine.progress import Progress

KIANIFARD_SWALLOW_1990 = (
    "Kianifard, F. and Swallow, W. H. (1990). Communications in Statistics - Theory and Methods."
)
_MOST_STEPS_IN_DETAILS = 100


class Step(NamedTuple):
    position: int
    statistic: float
    cutoff: float
    # The rows in the fit at this step.
    size: int


def spare_rows_needed(p: int) -> int:
    return p + 4


def remove_while_extreme(
    problem: Problem,
    alpha: float,
    take_most_extreme: Callable[[Peeler], tuple[int, float]],
    statistic_name: str,
    progress: Progress,
) -> Detection:
    """`take_most_extreme` removes a row from the fit, and returns it with its statistic."""
    peeler, limit = Peeler(problem, progress), removal_limit(problem)
    steps: list[Step] = []
    flagged: list[int] = []
    partial = False
    try:
        while len(flagged) < limit and not peeler.is_exact:
            progress(len(flagged) / limit)
            size = peeler.size
            index, statistic = take_most_extreme(peeler)
            steps.append(Step(index, statistic, bonferroni_cutoff(alpha, size, problem.p), size))
            if abs(statistic) <= steps[-1].cutoff:
                break
            flagged.append(index)
    except Cancelled:
        if not flagged:
            raise
        partial = True
    at_limit = len(flagged) == limit and not peeler.is_exact
    warning = (
        f"The test stopped at its limit of {limit:,} rows, half of those that the model can spare. "
        "There may be more outliers, or the model may not suit the data."
    )
    return Detection(
        np.array(flagged, dtype=np.intp),
        partial=partial,
        p_value=bonferroni_p(steps[0].statistic, problem.n, problem.p) if steps else None,
        warnings=[warning] * at_limit,
        details={
            "reached_limit": at_limit,
            "steps": [
                {
                    "row": int(problem.rows[step.position]),
                    "statistic": step.statistic if abs(step.statistic) < np.inf else None,
                    "cutoff": step.cutoff,
                }
                for step in steps[:_MOST_STEPS_IN_DETAILS]
            ],
        },
        sections=lambda _progress: [_section(problem, steps, statistic_name)] if steps else [],
    )


def _section(problem: Problem, steps: list[Step], statistic_name: str) -> Section:
    positions, statistics, cutoffs, sizes = (np.array(part) for part in zip(*steps, strict=True))
    rows, numbers = problem.rows[positions], np.arange(1.0, len(steps) + 1)
    beyond = np.abs(statistics) > cutoffs
    p_values = np.array([bonferroni_p(step.statistic, step.size, problem.p) for step in steps])
    caption = "Each point is the most extreme row left. Testing ends at the first below the line."
    if np.isinf(statistics).any():
        caption += " The last value, drawn at the edge, is infinite: the other rows fit exactly."
    # The cut-off is drawn as stairs, so that a single step has a line too.
    stairs = Curve(
        np.add.outer(numbers, [-0.5, 0.5]).ravel(), np.repeat(cutoffs, 2), "Cut-off", Role.LIMIT
    )
    plot = Plot(
        "Most extreme row at each step",
        Axis("Step", whole_numbers=True),
        Axis(f"Size of the {statistic_name.lower()}"),
        (stairs, Points(numbers, np.abs(statistics), rows)),
        caption,
    )
    fields = (
        Field("Step", numbers, Style.EXACT, "Each step tests one row, without those before it."),
        row_field(rows),
        Field("Rows in fit", sizes, Style.EXACT, "How many rows were left at this step."),
        Field(
            statistic_name,
            statistics,
            help="How far the row lies from the fit to other rows, in standard errors.",
            marked=beyond,
        ),
        Field("Cut-off", cutoffs, help="The Bonferroni limit: it allows for testing every row."),
        Field(
            "p-value",
            p_values,
            Style.P_VALUE,
            "The chance that the most extreme of this many good rows would lie so far out.",
        ),
        Field("Decision", tuple("Outlier" if out else "Stop" for out in beyond), Style.TEXT),
    )
    return Section("Steps", (plot, ResultTable("Steps of the test", fields, rows=rows)))
