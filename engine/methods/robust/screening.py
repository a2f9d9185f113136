"""How the LTS and LMS fits get a scale and flag rows, and the options that steer their searches."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from engine.arrays import Indices, Vector, median
from engine.errors import DataError, MethodError
from engine.numerics.problem import Problem
from engine.numerics.search.forward import half_size
from engine.numerics.search.lms import LmsFit, lms_search
from engine.numerics.search.lts import LtsFit, default_starts, lts_search
from engine.options import option, seed_option
from engine.progress import Progress

# The median absolute value of normal errors, times this, is their standard deviation.
NORMAL_MAD = 1.4826
ROUSSEEUW_1984 = (
    "Rousseeuw, P. J. (1984). Least median of squares regression. Journal of the American "
    "Statistical Association 79, 871-880."
)
ROUSSEEUW_LEROY = (
    "Rousseeuw, P. J. and Leroy, A. M. (1987). Robust Regression and Outlier Detection. Wiley."
)


def cutoff_option() -> Any:
    help = "Rows further from the fit than this many typical errors are flagged."
    return option(2.5, "Cut-off", help, above=0, at_most=1000)


def starts_option() -> Any:
    help = "More starts take longer, and are more likely to find the best fit. Usually 500."
    return option(None, "Starts of the search", help, at_least=1, at_most=1_000_000)


def subsets_option() -> Any:
    help = "Left automatic, every subset is tried if that is quick, and otherwise 3000 at random."
    return option(None, "Random subsets", help, at_least=1, at_most=100_000_000)


@dataclass(frozen=True)
class TrimOptions:
    trim: float | None = option(
        None,
        "Share of rows to trim",
        "The most outliers the fit should withstand, such as 0.25. Automatic is nearly half.",
        at_least=0,
        at_most=0.5,
    )
    h: int | None = option(
        None, "Rows to keep (h)", "Another way to say how many rows are trimmed.", at_least=1
    )
    starts: int | None = starts_option()
    seed: int = seed_option()


@dataclass(frozen=True)
class LtsOptions(TrimOptions):
    cutoff: float = cutoff_option()


@dataclass(frozen=True)
class SearchOptions:
    cutoff: float = cutoff_option()
    starts: int | None = starts_option()
    seed: int = seed_option()


@dataclass(frozen=True)
class LmsOptions:
    cutoff: float = cutoff_option()
    subsets: int | None = subsets_option()
    seed: int = seed_option()


@dataclass(frozen=True, eq=False)
class Screening:
    """A robust fit and the rows far from it. A scale of 0 means that most rows fit exactly."""

    beta: Vector
    scale: float
    flagged: Indices

    @property
    def remark(self) -> str:
        if self.scale or not len(self.flagged):
            return ""
        return "Most rows fit exactly, so any row off the fit is flagged."


def screen(problem: Problem, beta: Vector, scale: float, cutoff: float) -> Screening:
    residuals, tolerance = problem.residuals(beta), problem.tolerance(beta)
    if scale > tolerance:
        return Screening(beta, scale, np.flatnonzero(np.abs(residuals) > cutoff * scale))
    return Screening(beta, 0.0, np.flatnonzero(np.abs(residuals - median(residuals)) > tolerance))


def median_scale(problem: Problem, beta: Vector, fitted_exactly: int = 0) -> float:
    """From the median absolute residual, leaving out those that the fit forces to be 0."""
    sizes = np.abs(problem.residuals(beta))
    return NORMAL_MAD * median(np.partition(sizes, fitted_exactly)[fitted_exactly:])


def rss_without(problem: Problem, screening: Screening) -> float:
    """The unweighted sum of squared residuals of the rows that are not flagged."""
    residuals = problem.residuals(screening.beta)
    residuals[screening.flagged] = 0.0
    return float(residuals @ residuals)


def search_lts(problem: Problem, options: TrimOptions, progress: Progress) -> LtsFit:
    h = _rows_to_keep(problem, options)
    return lts_search(problem, progress, h=h, starts=options.starts, seed=options.seed)


def screen_by_lts(
    problem: Problem, options: LtsOptions, progress: Progress
) -> tuple[Screening, LtsFit]:
    fit = search_lts(problem, options, progress)
    n, h = problem.n, len(fit.subset)
    # The innermost h of n normal errors have only this share of the variance.
    share = 1.0 if h == n else special.chdtr(3, special.chdtri(1, 1 - h / n)) * n / h
    scale = math.sqrt(fit.objective / h / share)
    return screen(problem, fit.beta, scale, options.cutoff), fit


def lts_details(
    problem: Problem, options: LtsOptions, screening: Screening, fit: LtsFit
) -> dict[str, Any]:
    starts = None if fit.proven else options.starts or default_starts(problem)
    h = len(fit.subset)
    return {"objective": fit.objective, "h": h, "scale": screening.scale, "starts": starts}


def screen_by_shifted_lms(
    problem: Problem, options: LmsOptions, progress: Progress
) -> tuple[Screening, LmsFit]:
    """The raw fit of RWLMS, which has its own h and moves the intercept to the best place."""
    if problem.n < 2 * problem.p:
        raise MethodError(
            f"There are too few rows for this method: with this model it needs {2 * problem.p}, or "
            "half of them would always fit exactly. Remove a predictor, or use reweighted LTS."
        )
    fit = lms_search(
        problem,
        progress,
        subsets=options.subsets,
        seed=options.seed,
        h=problem.n // 2 + 1,
        shift_intercept=True,
    )
    return screen(problem, fit.beta, lms_scale(problem, fit), options.cutoff), fit


def lms_scale(problem: Problem, fit: LmsFit) -> float:
    return NORMAL_MAD * (1 + 5 / (problem.n - problem.p)) * math.sqrt(fit.objective)


def _rows_to_keep(problem: Problem, options: TrimOptions) -> int:
    n, fewest = problem.n, half_size(problem)
    if options.h is not None and options.trim is not None:
        raise DataError("Set either the rows to keep (h) or the share to trim (trim), not both.")
    if options.trim is not None:
        # The small addition keeps 100 * (1 - 0.07) from rounding down to 92.
        return min(max(math.floor(n * (1 - options.trim) + 1e-9) + 1, fewest), n)
    if options.h is not None and not fewest <= options.h <= n:
        raise DataError(
            f"Rows to keep (h) must be from {fewest} to {n} for this data and model, "
            f"not {options.h}."
        )
    return options.h or fewest
