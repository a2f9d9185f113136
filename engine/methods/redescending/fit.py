"""The six weight functions that ignore distant rows, their options, and the fit they share."""

import math
import re
from dataclasses import dataclass

import numpy as np

from engine.errors import DataError, MethodError
from engine.methods.robust.screening import NORMAL_MAD, Screening, starts_option
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.numerics.search import psi
from engine.numerics.search.irls import LAST_PASS, MFit, redescending_fit
from engine.numerics.search.lts import lts_search
from engine.options import option, seed_option
from engine.progress import Progress
from engine.text import quoted

START_NAMES = {"lts": "least trimmed squares", "ols": "least squares"}
_SMALLEST_A, _LARGEST_A = 0.001, 1000
_MOST_COMPARED = 8


@dataclass(frozen=True)
class Options:
    preset: str = option(
        "standard",
        "Settings",
        "The paper's settings reproduce its tables, but flag far too many rows for real work.",
        choices={"standard": "Standard", "paper": "As in the paper"},
    )
    a: float | None = option(
        None,
        "Tuning constant (a)",
        "A smaller value rejects more rows. Automatic follows the settings above.",
        at_least=_SMALLEST_A,
        at_most=_LARGEST_A,
    )
    start: str | None = option(
        None,
        "Start from",
        "Least squares fails as a start when outliers have extreme predictors.",
        choices={key: name.capitalize() for key, name in START_NAMES.items()},
    )
    scale_factor: float | None = option(
        None,
        "Scale factor (K)",
        "Multiplies the median absolute deviation: 1.4826 as standard, 1 in the paper.",
        at_least=0.001,
        at_most=1000,
    )
    compare: str = option(
        "",
        "Compare at a =",
        "Values of a for the comparison table, such as 2, 2.5, 3. The word own stands for each "
        "function's usual value.",
    )
    starts: int | None = starts_option()
    seed: int = seed_option()

    @property
    def start_used(self) -> str:
        return self.start or ("ols" if self.preset == "paper" else "lts")

    @property
    def factor_used(self) -> float:
        return self.scale_factor or (1.0 if self.preset == "paper" else NORMAL_MAD)

    def compared_values(self) -> list[float | None]:
        """The values of a to compare at; None for each function's own."""
        words = list(dict.fromkeys(re.findall(r"[^\s,;]+", self.compare.lower())))
        try:
            values = [None if word == "own" else float(word) for word in words]
        except ValueError:
            values = [math.nan]
        in_range = all(a is None or _SMALLEST_A <= a <= _LARGEST_A for a in values)
        if not in_range or len(values) > _MOST_COMPARED:
            raise DataError(
                f"Compare at a (compare) must list up to {_MOST_COMPARED} numbers from "
                f"{_SMALLEST_A} to {_LARGEST_A}, such as 2, 2.5, 3, not {quoted(self.compare)}."
            )
        return values


@dataclass(frozen=True)
class HampelOptions(Options):
    b: float | None = option(
        None, "Start of the descent (b)", "Automatic is twice a.", above=0, at_most=10_000
    )
    c: float | None = option(
        None, "Rejection point (c)", "Automatic is four times a.", above=0, at_most=10_000
    )


@dataclass(frozen=True)
class Function:
    name: str
    shape: int
    # The standard value gives 95% efficiency.
    standard_a: float
    paper_a: float

    def usual_a(self, preset: str) -> float:
        return self.paper_a if preset == "paper" else self.standard_a

    def at(self, a: float) -> psi.Psi:
        if self.shape == psi.HAMPEL:
            return psi.Psi(self.shape, a, 2 * a, 4 * a)
        return psi.Psi(self.shape, a)

    def chosen(self, options: Options) -> psi.Psi:
        usual = self.at(options.a or self.usual_a(options.preset))
        if not isinstance(options, HampelOptions):
            return usual
        a, b, c = usual.a, options.b or usual.b, options.c or usual.c
        if not a <= b < c:
            raise DataError(
                f"Hampel's function needs a \u2264 b < c, but a = {a:g}, b = {b:g} and c = {c:g}. "
                "Change them, or leave b and c automatic."
            )
        return psi.Psi(self.shape, a, b, c)


FUNCTIONS = {
    "tukey": Function("Tukey", psi.TUKEY, 4.685, 3.8),
    "asad": Function("Asad", psi.ASAD, 3.618, 3.0),
    "psi1": Function("psi1", psi.PSI1, 3.309, 2.7),
    "psi2": Function("psi2", psi.PSI2, 3.167, 2.6),
    "andrews": Function("Andrews", psi.ANDREWS, 1.339, 1.339),
    "hampel": Function("Hampel", psi.HAMPEL, 1.382, 1.382),
}


def fit_function(
    problem: Problem, function: psi.Psi, options: Options, progress: Progress
) -> tuple[Screening, MFit]:
    """The flagged rows are those with weight 0."""
    if options.start_used == "ols":
        start = least_squares(problem, progress=progress).beta
    else:
        search = progress.part(0, 0.7)
        start = lts_search(problem, search, starts=options.starts, seed=options.seed).beta
    fit = redescending_fit(problem, start, function, options.factor_used, progress.part(0.7, 1))
    if not fit.converged:
        raise MethodError(
            f"The fit did not converge in {LAST_PASS} passes. Try a larger tuning constant a, or "
            "another start."
        )
    return Screening(fit.beta, fit.scale, np.flatnonzero(fit.weights == 0)), fit
