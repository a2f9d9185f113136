"""Tests of the model's assumptions, on the rows of a fit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.arrays import Matrix, Vector
from engine.explain.checks import CURVATURE, LEVEL, SPREAD
from engine.numerics.diagnostics import two_sided_p
from engine.numerics.least_squares import Fit
from engine.numerics.splines import has_values

SCORE_LIMIT = 2.58
_MOST_PREDICTORS = 12


@dataclass(frozen=True)
class TestResult:
    """The statistic's sign gives the direction. Both are NaN where the test does not apply."""

    statistic: float = float("nan")
    p_value: float = float("nan")
    # The predictor that shows it most clearly; None for the fitted values.
    column: str | None = None

    @property
    def failed(self) -> bool:
        return self.p_value < LEVEL


def run_tests(fit: Fit) -> dict[str, TestResult]:
    """Each along the fitted values and along every numeric predictor, allowing for the number."""
    fitted = _standard_fitted(fit)
    if fitted is None:
        return {CURVATURE: TestResult(), SPREAD: TestResult()}
    variables = fit.problem.design.variables
    numbers = {
        v.column: _standard(v.values[fit.used])
        for v in variables[:_MOST_PREDICTORS]
        if v.levels is None and len(variables) > 1 and has_values(v.values[fit.used], 3)
    }
    along: dict[str | None, Vector] = {None: fitted}
    along.update(numbers.items())
    squares = np.column_stack(list(along.values())) ** 2
    t = added_t(fit, squares / _sd(fit)[:, None])
    bends = [
        TestResult(float(v), float(two_sided_p(v, fit.df - 1)), n)
        for n, v in zip(along, t, strict=True)
    ]
    spreads = [_unequal_spread(fit, values, name) for name, values in along.items()]
    return {CURVATURE: _clearest(bends), SPREAD: _clearest(spreads)}


def _clearest(outcomes: list[TestResult]) -> TestResult:
    """The fitted values, listed first, get half of the level. The predictors share the rest."""
    first, *others = outcomes
    others = [each for each in others if not np.isnan(each.p_value)]
    if not others:
        return first
    allowed = [replace(each, p_value=min(2 * len(others) * each.p_value, 1.0)) for each in others]
    if not np.isnan(first.p_value):
        allowed.insert(0, replace(first, p_value=min(2 * first.p_value, 1.0)))
    return min(allowed, key=lambda each: each.p_value)


def _unequal_spread(fit: Fit, values: Vector, column: str | None) -> TestResult:
    """Koenker's studentised Breusch-Pagan test."""
    squares = (fit.residuals[fit.used] / fit.scale) ** 2
    if squares.std() < 1e-8 or values.std() < 1e-8:
        return TestResult()
    z = float(np.sqrt(len(squares)) * np.corrcoef(values, squares)[0, 1])
    return TestResult(z, float(2 * special.ndtr(-abs(z))), column)


def _sd(fit: Fit) -> Vector:
    return fit.problem.design.unweighted(np.ones(fit.problem.n))[fit.used]


def _standard(values: Vector) -> Vector:
    centred = values - values.mean()
    return np.asarray(centred / (np.abs(centred).max() or 1.0))


def has_heavy_tails(fit: Fit) -> bool:
    """The kurtosis test of Anscombe and Glynn (1983), one-sided."""
    n = int(fit.used.sum())
    if n < 8 or fit.is_exact:
        return False
    squares = (fit.residuals[fit.used] / fit.scale) ** 2
    kurtosis = float((squares**2).mean() / squares.mean() ** 2)
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9))
    skew *= np.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    shape = 6 + 8 / skew * (2 / skew + np.sqrt(1 + 4 / skew**2))
    base = 1 + (kurtosis - 3 * (n - 1) / (n + 1)) * np.sqrt(2 / (variance * (shape - 4)))
    if base <= 0:
        return False
    z = (1 - 2 / (9 * shape) - np.cbrt((1 - 2 / shape) / base)) / np.sqrt(2 / (9 * shape))
    return bool(special.ndtr(-z) < LEVEL)


def power_score(fit: Fit, y: Vector, power: float) -> float:
    """The evidence against a Box-Cox power of the positive response y, on the rows of `fit`.

    The fan plot's statistic has up to three times the normal variance when the predictors explain
    little. So it is capped by the same score over its observed information (Lawrance, 1987).
    """
    t = np.log(y[fit.used])
    t -= t.mean()
    if power == 0:
        z, slope, bend = t, t**2 / 2, t**3 / 3
    else:
        z = np.expm1(power * t) / power
        slope = (t * np.exp(power * t) - z) / power
        bend = (t**2 * np.exp(power * t) - 2 * slope) / power
    z, slope, bend = _unexplained(fit, np.column_stack([z, slope, bend])).T
    with np.errstate(all="ignore"):
        cross, size = z @ slope / (z @ z), slope @ slope / (z @ z)
        plotted = -cross * np.sqrt((fit.df - 1) / np.maximum(size - cross**2, 0))
        information = size + bend @ z / (z @ z) - 2 * cross**2
        capped = abs(cross) * np.sqrt(fit.df / information) if information > 0 else np.inf
    return float(np.sign(plotted) * min(abs(plotted), capped))


def added_t(fit: Fit, columns: Matrix) -> Vector:
    """The t statistic that each column would get as one more term; NaN if it adds nothing.

    `columns` holds the rows of the fit only.
    """
    new = _unexplained(fit, columns)
    lengths = np.einsum("ij,ij->j", new, new)
    lengths[lengths <= 1e-12 * np.einsum("ij,ij->j", columns, columns)] = np.nan
    gain = fit.residuals[fit.used] @ new / np.sqrt(lengths)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(gain / np.sqrt(np.maximum(fit.rss - gain**2, 0) / (fit.df - 1)))


def _unexplained(fit: Fit, columns: Matrix) -> Matrix:
    padded = np.zeros((fit.problem.n, columns.shape[1]))
    padded[fit.used] = columns
    q = fit.problem.q
    return columns - (q @ (fit.r_inverse @ (fit.r_inverse.T @ (q.T @ padded))))[fit.used]


def _standard_fitted(fit: Fit) -> Vector | None:
    if fit.is_exact or fit.df < 3:
        return None
    fitted = (fit.problem.centred - fit.residuals)[fit.used] * _sd(fit)
    if fit.problem.design.intercept:
        fitted -= fitted.mean()
    size = float(np.sqrt(fitted @ fitted / len(fitted)))
    return fitted / size if size > fit.tolerance * fit.problem.design.typical_sd else None
