"""Taking away the value furthest from the mean, again and again."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.content.blocks import Field, ResultTable, Section, Style, row_field
from engine.errors import MethodError
from engine.methods.method import Detection
from engine.numerics.diagnostics import bonferroni_p, t_limit
from engine.numerics.problem import Problem
from engine.progress import Progress

_MOST_STEPS_IN_DETAILS = 100


class Step(NamedTuple):
    position: int
    # The value's distance from the mean of those left, itself included, in their SDs.
    statistic: float
    cutoff: float
    # The same distance from the others alone, in standard errors. It has Student's distribution.
    t: float
    size: int

    @property
    def p_value(self) -> float:
        return bonferroni_p(self.t, self.size, 1)


def critical_value(alpha: float, size: int) -> float:
    """Two-sided."""
    t = t_limit(alpha / (2 * size), size - 2)
    return (size - 1) / math.sqrt(size) * t / math.hypot(math.sqrt(size - 2), t)


def extreme_deviates(problem: Problem, most: int, alpha: float, progress: Progress) -> list[Step]:
    """At most `most` steps; fewer where the values that are left are all the same."""
    if problem.design.sd is not None:
        raise MethodError(
            "This test takes every value to be equally precise. Take off the weights, or use the "
            "recommended scan."
        )
    order = np.argsort(problem.centred, kind="stable")
    values, low, high = problem.centred[order], 0, problem.n
    # Sums run outwards from the middle, so that a wild value never enters the sum of the rest.
    middle = problem.n // 2
    sums, squares = (
        np.concatenate([-np.cumsum(v[:middle][::-1])[::-1], [0], np.cumsum(v[middle:])])
        for v in (values, values**2)
    )

    def spread(start: int, end: int) -> tuple[float, float]:
        """The mean, and the sum of squares about it."""
        if values[start] == values[end - 1]:
            return float(values[start]), 0.0
        if not start <= middle <= end:
            return float(values[start:end].mean()), float(values[start:end].var() * (end - start))
        mean = (sums[end] - sums[start]) / (end - start)
        return mean, squares[end] - squares[start] - (end - start) * mean**2

    steps: list[Step] = []
    while len(steps) < most and values[low] < values[high - 1]:
        progress(len(steps) / most)
        size, (mean, total) = high - low, spread(low, high)
        if values[high - 1] - mean >= mean - values[low]:
            at = high = high - 1
        else:
            at, low = low, low + 1
        gap, rest = float(abs(values[at] - mean)), spread(low, high)[1]
        t = gap * math.sqrt(size / (size - 1) * (size - 2) / rest) if rest > 0 else math.inf
        statistic = gap / math.sqrt(total / (size - 1))
        steps.append(Step(int(order[at]), statistic, critical_value(alpha, size), t, size))
    return steps


def finding_of(problem: Problem, steps: Sequence[Step], count: int, symbol: str) -> Detection:
    """With the first `count` steps' values flagged."""
    listed = [
        {"row": int(problem.rows[s.position]), "statistic": s.statistic, "cutoff": s.cutoff}
        for s in steps[:_MOST_STEPS_IN_DETAILS]
    ]
    return Detection(
        np.array([step.position for step in steps[:count]], dtype=np.intp),
        details={"steps": listed},
        sections=lambda _progress: [_section(problem, steps, count, symbol)],
    )


def _section(problem: Problem, steps: Sequence[Step], count: int, symbol: str) -> Section:
    positions, statistics, cutoffs, _, sizes = (np.array(p) for p in zip(*steps, strict=True))
    rows = problem.rows[positions]
    decisions = tuple("Outlier" if at < count else "Not flagged" for at in range(len(steps)))
    meaning = "The value's distance from the mean of those left, in standard deviations."
    fields = (
        row_field(rows),
        Field(problem.response, problem.y[positions]),
        Field("Values left", sizes, Style.EXACT, "How many values there were, this one included."),
        Field(f"Distance ({symbol})", statistics, help=meaning, marked=statistics > cutoffs),
        Field("Critical value", cutoffs, help="The two-sided limit for this many values."),
        Field("Decision", decisions, Style.TEXT),
    )
    return Section("The test", (ResultTable("The most extreme values", fields, rows=rows),))
