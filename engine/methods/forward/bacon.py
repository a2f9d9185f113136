"""BACON (Billor, Hadi and Velleman 2000): a forward search that takes in rows by the block."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.arrays import Indices, Vector, median
from engine.content.blocks import Field, ResultTable, Section
from engine.methods.distance_plot import distance_plot
from engine.methods.forward.common import min_rows
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.numerics.least_squares import Fit
from engine.numerics.problem import Problem
from engine.numerics.search.categories import centre_categories
from engine.numerics.search.forward import ForwardSearch, half_size
from engine.numerics.search.lts import lts_search
from engine.numerics.search.subsets import distances, fit_spanning, leverages, lowest
from engine.options import alpha_option, option
from engine.progress import Progress

_STARTS = {
    "medians": "nearest the medians of the predictors",
    "mahalanobis": "nearest the mean of the predictors",
    "lts": "nearest the LTS fit",
}
_MOST_STEPS = 100


@dataclass(frozen=True)
class Options:
    alpha: float = alpha_option()
    start: str = option(
        "medians",
        "Start from the rows",
        "The first two are the paper's. LTS copes with more outliers.",
        choices={key: name[0].upper() + name[1:] for key, name in _STARTS.items()},
    )
    collect: int = option(
        4,
        "First rows for each coefficient",
        "The first clean subset has this many rows for each coefficient, up to half of all rows.",
        at_least=2,
        at_most=100,
    )


@dataclass(frozen=True, eq=False)
class _Step:
    fit: Fit
    distances: Vector
    cutoff: float

    @property
    def limit(self) -> float:
        return self.fit.tolerance if self.fit.is_exact else self.cutoff * self.fit.scale

    @property
    def flagged(self) -> Indices:
        return np.flatnonzero(self.distances > self.limit)


def bacon(problem: Problem, options: Options, progress: Progress) -> Detection:
    size = min(options.collect * problem.p, half_size(problem))
    off_lts = np.abs(problem.residuals(lts_search(problem, progress.part(0, 0.3)).beta))
    last, sizes = _search(problem, off_lts, size, options.alpha, progress)
    warnings = []
    if options.start != "lts":
        robust = len(last.flagged)
        scores = _distances_from_central(problem, size, options, progress)
        last, sizes = _search(problem, scores, size, options.alpha, progress)
        if robust >= len(last.flagged) + max(3, problem.n / 20):
            warnings.append(
                f"Started from the LTS fit, BACON flags {robust:,} rows, so outliers may have "
                "spoilt the usual start. Compare with the recommended scan."
            )
    return Detection(
        last.flagged,
        warnings=warnings,
        details={"subset_sizes": sizes, "cutoff": last.cutoff},
        sections=lambda _progress: [_section(last, sizes)],
    )


def _search(
    problem: Problem, scores: Vector, size: int, alpha: float, progress: Progress
) -> tuple[_Step, list[int]]:
    """From the rows with the lowest scores: the last step, and the subset's size at each."""
    sizes: list[int] = []
    first = fit_spanning(problem, lowest(scores, size), scores, progress)
    last = _grow(first, alpha, sizes, progress)
    # The subset may hold only one row of a category, and that one its outlier.
    centred = centre_categories(problem, last.fit.beta, last.limit, np.square, progress)
    if centred is not None:
        scores = np.abs(problem.residuals(centred))
        again = fit_spanning(problem, scores <= last.limit, scores, progress)
        last = _grow(again, alpha, sizes, progress)
    return last, sizes


def _distances_from_central(
    problem: Problem, size: int, options: Options, progress: Progress
) -> Vector:
    """The paper's start: fit the central rows, then grow row by row from the closest p + 1."""
    remoteness = _predictor_distances(problem, size, options, progress)
    progress(0.6)
    central = fit_spanning(problem, lowest(remoteness, size), remoteness, progress)
    search = ForwardSearch(problem, problem.tolerance(np.zeros(problem.p)), progress.silent())
    search.select(distances(central, progress), problem.p + 1)
    search.walk(size - 1)
    progress(0.8)
    return search.distances()


def _predictor_distances(
    problem: Problem, size: int, options: Options, progress: Progress
) -> Vector:
    """The multivariate BACON on the predictors alone. Its distances are leverages in disguise."""
    n, design = problem.n, problem.design
    d = problem.p - design.has_constant
    if not d:
        return np.abs(problem.centred - median(problem.centred))
    scores = design.leverage if options.start == "mahalanobis" else _from_medians(problem, progress)
    chosen, half = lowest(scores, size), (n + d + 1) / 2
    widening = 1 + (d + 1) / (n - d) + 2 / max(n - 1 - 3 * d, 1)
    for _ in range(_MOST_STEPS):
        fit = fit_spanning(problem, chosen, scores, progress)
        count = np.count_nonzero(fit.used)
        scores = (count - 1) * (leverages(fit, progress) - design.has_constant / count)
        factor = widening + max(0, (half - count) / (half + count))
        before, chosen = chosen, scores < factor**2 * special.chdtri(d, options.alpha / n)
        if np.array_equal(before, chosen):
            break
    return scores


def _from_medians(problem: Problem, progress: Progress) -> Vector:
    """Each predictor counts in its own typical deviations, so that units do not matter."""
    design, total = problem.design, np.zeros(problem.n)
    for column in design.x.T:
        progress.check()
        values = design.weighted(column)
        deviations = np.abs(values - median(values))
        if deviations.any():
            total += (deviations / median(deviations[deviations > 0])) ** 2
    return total


def _grow(fit: Fit, alpha: float, sizes: list[int], progress: Progress) -> _Step:
    """Refit to the rows that pass a Bonferroni test until they repeat. Adds to `sizes`."""
    problem, half = fit.problem, half_size(fit.problem)
    seen: set[int] = set()
    fewest = problem.p + 1
    while True:
        size = int(np.count_nonzero(fit.used))
        sizes.append(size)
        cutoff = float(-special.stdtrit(size - problem.p, alpha / (2 * (size + 1))))
        step = _Step(fit, distances(fit, progress), cutoff)
        key = hash(np.packbits(fit.used).tobytes())
        if key in seen or len(seen) >= _MOST_STEPS:
            if size >= half:
                return step
            # A few rows that happen to agree closely must not outvote all the others.
            seen, fewest = set(), min(2 * size, half)
        seen.add(key)
        chosen = step.distances <= step.limit
        if np.count_nonzero(chosen) < fewest:
            chosen = lowest(step.distances, fewest)
        if size >= half and np.array_equal(chosen, fit.used):
            return step
        fit = fit_spanning(problem, chosen, step.distances, progress)


def _section(last: _Step, sizes: list[int]) -> Section:
    fields = (
        Field("Step", np.arange(1, len(sizes) + 1)),
        Field("Rows in the fit", np.array(sizes)),
    )
    note = "Each step takes in every row that passes the test against the fit before."
    growth = ResultTable("Growth of the clean subset", fields, note)
    if last.fit.is_exact:
        return Section("BACON", (growth,))
    caption = (
        f"Each row's distance from the fit to the {sizes[-1]:,} rows of the last clean subset. "
        "The rows above the line are flagged."
    )
    scaled = last.distances / last.fit.scale
    plot = distance_plot(
        "Distances from the clean subset", last.fit.problem, scaled, last.cutoff, caption
    )
    return Section("BACON", (plot, growth))


METHOD = Method(
    id="bacon",
    name="BACON",
    purpose=Purpose.HIDDEN_GROUPS,
    evidence=Evidence.TEST,
    when="For a quick test of very many rows, of which up to a tenth are outliers.",
    trust="A flag is good evidence. The search starts from least squares on the central rows, so "
    "if more than about a tenth of the rows are outliers it often misses them all.",
    options=Options,
    run=bacon,
    describe=lambda options, _details: (
        "Outliers were nominated by BACON (Billor, Hadi and Velleman, 2000) at the "
        f"{options.alpha:g} level, starting from the rows {_STARTS[options.start]}, "
        f"{options.collect} for each coefficient."
    ),
    references=(
        "Billor, N., Hadi, A. S. and Velleman, P. F. (2000). BACON: blocked adaptive "
        "computationally efficient outlier nominators. Computational Statistics & Data Analysis "
        "34, 279-298.",
    ),
    help="forward-searches.md#bacon",
    min_rows=min_rows,
    high_breakdown=True,
)
