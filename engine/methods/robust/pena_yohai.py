"""The fast procedure of Peña and Yohai (1999), which needs no random draws."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Matrix, Vector, median
from engine.content.blocks import Section
from engine.content.plots import Axis, Plot, Points
from engine.methods.distance_plot import distance_plot
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.robust.screening import NORMAL_MAD
from engine.numerics.factoring import blocks
from engine.numerics.least_squares import Fit, least_squares
from engine.numerics.problem import Problem
from engine.numerics.search.categories import centre_categories
from engine.numerics.search.subsets import distances, fit_spanning, leverages, lowest
from engine.options import option
from engine.progress import Progress

# In scales: rows beyond these are left out of the next round, and set aside to be tested.
_ROUND_LIMIT, _SUSPECT_LIMIT = 2.0, 2.5
# In the scale itself, no residual counts for more than this many typical ones.
_CAP = 2.5
_MOST_ROUNDS = 20


@dataclass(frozen=True)
class Options:
    cutoff: float = option(
        2.5,
        "Cut-off",
        "A row that was set aside is flagged if it is this many standard errors from the fit.",
        above=0,
        at_most=1000,
    )


def pena_yohai(problem: Problem, options: Options, progress: Progress) -> Detection:
    """Find a robust fit, set aside the rows far from it, and test each against the others."""
    beta, scale, rounds = _robust_fit(problem, progress)
    rest = _fit_within(problem, beta, _SUSPECT_LIMIT * scale, progress)
    sizes = distances(rest, progress)
    is_exact = not rest.scale > rest.tolerance
    limit = rest.tolerance if is_exact else options.cutoff * rest.scale

    def sections(progress: Progress) -> list[Section]:
        plots = [] if is_exact else [_test_plot(rest, sizes, options.cutoff)]
        if problem.p > 1 and not progress.stopped:
            plots.append(_component_plot(problem))
        return [Section("Peña-Yohai procedure", tuple(plots))]

    return Detection(
        np.flatnonzero(~rest.used & (sizes > limit)),
        details={"scale": scale, "rounds": rounds, "set_aside": int(np.count_nonzero(~rest.used))},
        sections=sections,
    )


def sensitivity_directions(fit: Fit, progress: Progress) -> Matrix:
    """q times each column is a principal sensitivity component, the strongest first.

    A row's sensitivity is how its fitted value moves as each row in turn is deleted. Outliers
    that hide each other move alike, so they lie at one end of some component.
    """
    q, room = fit.problem.q, 1 - leverages(fit, progress)
    deleted = np.where(fit.used & (room > 1e-10), fit.residuals / np.maximum(room, 1e-10), 0.0)
    deleted /= np.abs(deleted).max() or 1.0
    scatter = np.zeros((q.shape[1], q.shape[1]))
    for rows in blocks(*q.shape):
        progress.check()
        moves = q[rows] @ fit.r_inverse * deleted[rows, None]
        scatter += moves.T @ moves
    return fit.r_inverse @ np.linalg.eigh(scatter)[1][:, ::-1]


def _robust_fit(problem: Problem, progress: Progress) -> tuple[Vector, float, int]:
    """The candidate with the smallest scale, sought again without the rows far from it."""
    fit = least_squares(problem, None, progress)
    beta, scale, rounds = fit.beta, np.inf, 0
    while rounds < _MOST_ROUNDS:
        rounds, before = rounds + 1, scale
        progress(1 - 0.7**rounds)
        for candidate in _candidates(fit, progress):
            if (other := _scale(problem, candidate)) < scale * (1 - 1e-7):
                beta, scale = candidate, other
        # Half of the rows may hold only one of a small category, and that one its outlier.
        centred = centre_categories(problem, beta, _CAP * scale, np.square, progress)
        if centred is not None and (other := _scale(problem, centred)) <= scale * (1 + 1e-7):
            beta, scale = centred, other
        if scale >= before or scale <= problem.tolerance(beta):
            break
        fit = _fit_within(problem, beta, _ROUND_LIMIT * scale, progress)
    return beta, scale, rounds


def _candidates(fit: Fit, progress: Progress) -> Iterator[Vector]:
    """The fit itself, and for each component the fits to its low, high and middle half."""
    yield fit.beta
    problem, rows = fit.problem, np.flatnonzero(fit.used)
    half = min(max(len(rows) - len(rows) // 2, problem.p), len(rows))
    misfit = np.abs(fit.residuals)
    for direction in sensitivity_directions(fit, progress).T:
        component = (problem.q @ direction)[rows]
        # With only an intercept the component is flat, and the residuals must order the rows.
        if np.ptp(component) <= 1e-9 * np.abs(component).max():
            component = fit.residuals[rows]
        for scores in (component, -component, np.abs(component)):
            chosen = np.zeros(problem.n, dtype=bool)
            chosen[rows] = lowest(scores, half)
            yield fit_spanning(problem, chosen, misfit, progress).beta


def _scale(problem: Problem, beta: Vector) -> float:
    """A tau-scale: the root mean square of the residuals, each capped."""
    sizes = np.abs(problem.residuals(beta))
    # Any fit can pass through p rows, so more than half of the others must be near it too.
    typical = NORMAL_MAD * median(np.partition(sizes, problem.p - 1)[problem.p - 1 :])
    return float(np.linalg.norm(np.minimum(sizes, _CAP * typical)) / np.sqrt(problem.n))


def _fit_within(problem: Problem, beta: Vector, limit: float, progress: Progress) -> Fit:
    sizes = np.abs(problem.residuals(beta))
    return fit_spanning(problem, sizes <= max(limit, problem.tolerance(beta)), sizes, progress)


def _test_plot(rest: Fit, sizes: Vector, cutoff: float) -> Plot:
    caption = (
        f"Each row's distance from the fit to the {np.count_nonzero(rest.used):,} rows that were "
        "not set aside. Of those set aside, the ones above the line are flagged."
    )
    return distance_plot(
        "Distances from the clean rows", rest.problem, sizes / rest.scale, cutoff, caption
    )


def _component_plot(problem: Problem) -> Plot:
    first, second = (
        problem.q @ sensitivity_directions(least_squares(problem), Progress())[:, :2]
    ).T
    return Plot(
        "Principal sensitivity components",
        Axis("First component"),
        Axis("Second component"),
        (Points(first, second, problem.rows),),
        "Rows lie close together here if deleting other rows moves their fitted values alike. "
        "Outliers that hide each other tend to gather at one end.",
    )


METHOD = Method(
    id="pena-yohai",
    name="Peña-Yohai procedure",
    purpose=Purpose.EXPLORE,
    evidence=Evidence.SCREEN,
    when="For hidden groups among many predictors, where random searches seldom start well.",
    trust="Finds groups with extreme predictors that hide each other, but flags a few good rows "
    "in a hundred too. A flag is a reason to look, not to delete.",
    options=Options,
    run=pena_yohai,
    describe=lambda options, _details: (
        "A robust fit was found from the principal sensitivity components (Peña and Yohai, 1999). "
        f"Rows beyond {_SUSPECT_LIMIT:g} robust scales were set aside, and flagged if more than "
        f"{options.cutoff:g} standard errors from the least squares fit to the others."
    ),
    references=(
        "Peña, D. and Yohai, V. (1999). A fast procedure for outlier diagnostics in large "
        "regression problems. Journal of the American Statistical Association 94, 434-445.",
    ),
    help="robust-fits.md#peña-yohai-procedure",
    min_rows=lambda p: 2 * p + 2,
    high_breakdown=True,
)
