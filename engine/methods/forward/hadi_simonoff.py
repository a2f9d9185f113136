"""The forward search of Hadi and Simonoff (1993), which tests each row before it joins."""

from functools import lru_cache

import numpy as np
from scipy import special

from engine.arrays import Vector, no_indices
from engine.content.blocks import Section
from engine.content.plots import Axis, Curve, Plot, Points, Role
from engine.methods.distance_plot import distance_plot
from engine.methods.forward.common import HADI_SIMONOFF, MAX_ROWS, STEP_AXIS, min_rows
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.significance import Options
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.numerics.search.forward import ForwardSearch, half_size
from engine.progress import Progress


def hadi_simonoff(problem: Problem, options: Options, progress: Progress) -> Detection:
    """Grow from the rows nearest to least squares until the next row fails a Bonferroni test."""
    n, p, first = problem.n, problem.p, half_size(problem) - 1
    # A wild row distorts the fit to all rows, so that fit must not say what counts as zero.
    search = ForwardSearch(problem, problem.tolerance(np.zeros(p)), progress)
    # A wild predictor entry pins the fit so hard that, once in, its row could never be tested.
    search.fit((problem.design.leverage < 1 - 1e-8) | problem.design.untestable)
    search.select(search.distances(), p + 1)
    search.walk(first)
    search.tolerance = problem.tolerance(least_squares(problem, search.subset(first)).beta)
    search.cutoffs[first:n] = _cutoffs(n, p, first, options.alpha)
    search.walk(n)

    size = min(search.size, n - 1)
    scale, cutoff = float(search.scales(size)), float(search.cutoffs[size])
    details = {"subset_size": size, "statistic": None, "cutoff": cutoff}
    if scale <= search.tolerance:
        return Detection(search.off_plane() if search.size < n else no_indices(), details=details)
    details["statistic"] = float(search.following[size]) / scale
    failed = search.distances() >= cutoff * scale
    return Detection(
        np.flatnonzero(failed) if search.size < n else no_indices(),
        details=details,
        sections=lambda _progress: [Section("Hadi-Simonoff search", _plots(search, first, size))],
    )


@lru_cache(maxsize=16)
def _cutoffs(n: int, p: int, first: int, alpha: float) -> Vector:
    sizes = np.arange(first, n)
    return np.asarray(-special.stdtrit(sizes - p, alpha / (2 * (sizes + 1))))


def _plots(search: ForwardSearch, first: int, last: int) -> tuple[Plot, Plot]:
    sizes = np.arange(first, last + 1)
    distances = search.revisit(last).distances() / search.scales(last)
    tested = search.following[sizes] / np.maximum(search.scales(sizes), search.tolerance)
    steps = sizes.astype(float)
    caption = (
        f"Each row's distance from the fit to the {last:,} rows that the search had accepted. "
        "If the search stopped early, the rows on or above the line are outliers."
    )
    cutoff = float(search.cutoffs[last])
    return (
        distance_plot("Distances at the last step", search.problem, distances, cutoff, caption),
        Plot(
            "Test at each step",
            STEP_AXIS,
            Axis("Distance, in standard errors"),
            (
                Curve(steps, search.cutoffs[sizes], "Cut-off", Role.LIMIT),
                Curve(steps, tested, "Next row"),
                Points(steps[-1:], tested[-1:], name="Last test", role=Role.ALERT),
            ),
            "The search stops as soon as the next row to join reaches the cut-off.",
        ),
    )


METHOD = Method(
    id="hadi-simonoff",
    name="Hadi-Simonoff search",
    purpose=Purpose.HIDDEN_GROUPS,
    evidence=Evidence.TEST,
    when="For a well-known test of several outliers that involves no random draws.",
    trust=(
        "A flag is good evidence. The search starts from least squares, so a tight group of "
        "outliers with extreme predictors can mislead it into flagging the wrong rows."
    ),
    options=Options,
    run=hadi_simonoff,
    describe=lambda options, _details: (
        "Outliers were sought by the forward search of Hadi and Simonoff (1993), testing each "
        f"row before it joined the clean subset at the {options.alpha:g} level."
    ),
    references=(HADI_SIMONOFF,),
    help="forward-searches.md#hadi-simonoff-search",
    min_rows=min_rows,
    max_rows=MAX_ROWS,
    high_breakdown=True,
)
