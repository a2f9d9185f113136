"""Scatter that changes along a curve, fitted so that outliers do not shape it.

A row is ordinary, with a normal error, or else a stray that may lie anywhere. The curve and the
scatter are fitted in turn (EM), and the likelihood also serves to compare curves.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Vector, median
from engine.kinds.curve.fitting.batch import improve
from engine.kinds.curve.fitting.problem import CurveProblem
from engine.kinds.curve.fitting.starts import starts_for
from engine.numerics.rounding import common_step
from engine.numerics.spread import Driver, Trend
from engine.progress import Progress

_STRAY_SHARE = 0.03
_ROUNDS = 8
_STEEP, _MOST_GROWTH = 3.0, 8.0


@dataclass(frozen=True, eq=False)
class ScatterFit:
    theta: Vector
    # None for even scatter.
    trend: Trend | None
    log_likelihood: float
    # The chance that each row is an ordinary one.
    ordinary: Vector


def fit_even(problem: CurveProblem, progress: Progress) -> ScatterFit:
    """With the problem's own weights, if it has any."""
    starts = starts_for(problem)
    fits = [_by_em(problem, theta, None, progress) for theta in (starts.most[0], starts.whole[0])]
    return max(fits, key=lambda fit: fit.log_likelihood)


def fit_trend(
    problem: CurveProblem,
    even: ScatterFit,
    progress: Progress,
    by: tuple[str, Vector] | None = None,
) -> ScatterFit:
    """The scatter follows the expected value, or else `by`: a predictor's name and values."""
    plain, logged = _Rule(by, may_log=False), _Rule(by, may_log=True)
    fits = [
        _by_em(problem, even.theta, plain, progress),
        _by_em(problem, _steep_start(problem, even.theta, logged), logged, progress),
    ]
    return max(fits, key=lambda fit: fit.log_likelihood)


@dataclass(frozen=True, eq=False)
class _Rule:
    by: tuple[str, Vector] | None
    may_log: bool

    def driver(self, expected: Vector) -> tuple[Driver, Vector]:
        column, values = self.by or (None, expected)
        driver = Driver.of(column, values, self.may_log)
        return driver, driver.position(values)


def _steep_start(problem: CurveProblem, theta: Vector, rule: _Rule) -> Vector:
    """With even scatter, an outlier among precise rows pulls the fit off all of them, unseen."""
    position = rule.driver(np.nan_to_num(problem.values_at(theta, problem.x)[0]))[1]
    steep = replace(problem, sd=problem.sd * np.exp(_STEEP * position))
    everything = np.ones(problem.n, dtype=bool)
    for _ in range(5):
        sizes = np.abs(steep.linearise(theta[None])[0][0])
        slack = np.hypot(1, sizes / max(2 * median(sizes), problem.tolerance))
        theta = improve(replace(steep, sd=steep.sd * slack), theta[None], everything, 2).thetas[0]
    return theta


def _by_em(
    problem: CurveProblem, theta: Vector, rule: _Rule | None, progress: Progress
) -> ScatterFit:
    everything = np.ones(problem.n, dtype=bool)
    log_stray = np.log(_STRAY_SHARE) + _log_wide_density(problem.y)
    # Rounded responses can tie, and ties would make a vanishing scatter look likely.
    floor = max(common_step(problem.y) / np.sqrt(12), problem.tolerance * median(problem.sd))
    weights, driver, position = 1 / problem.sd, None, np.zeros(problem.n)
    for turn in range(_ROUNDS):
        progress.check()
        if turn:
            reweighted = replace(problem, sd=1 / np.maximum(weights, 1e-12 * weights.max()))
            theta = improve(reweighted, theta[None], everything, 3).thetas[0]
        expected, slopes = problem.values_at(theta, problem.x)
        errors = np.nan_to_num(problem.y - expected, nan=1e100, posinf=1e100, neginf=1e100)
        freedom = np.maximum(1 - _leverage(slopes * weights[:, None]), 0.02)
        if rule is not None:
            driver, position = rule.driver(np.nan_to_num(expected))
        growth, sd, ordinary, likelihood = _most_likely(
            errors, freedom, problem.sd, position, log_stray, floor
        )
        before, weights = weights / weights.max(), np.sqrt(ordinary + 1e-30) / sd
        if turn and np.allclose(weights / weights.max(), before, rtol=0.03, atol=1e-3):
            break
    trend = None if driver is None else Trend(driver, growth)
    return ScatterFit(theta, trend, likelihood, ordinary)


def _most_likely(
    errors: Vector, freedom: Vector, base: Vector, position: Vector, log_stray: Vector, floor: float
) -> tuple[float, Vector, Vector, float]:
    """Every growth on a grid is tried, since the likelihood can have several peaks.

    As in REML, a row that the fit follows closely says less about the scatter.
    """
    errors = errors / np.sqrt(freedom)
    growths = np.linspace(-_MOST_GROWTH, _MOST_GROWTH, 81) if position.any() else np.zeros(1)
    shapes = base * np.exp(growths[:, None] * position)
    squares = np.minimum(np.abs(errors) / shapes, 1e100) ** 2
    variance = np.quantile(squares, 0.68, axis=1, keepdims=True)
    for _ in range(6):
        sd = np.maximum(np.sqrt(variance) * shapes, floor)
        scaled = np.minimum(np.abs(errors) / sd, 1e100)
        log_normal = np.log((1 - _STRAY_SHARE) / np.sqrt(2 * np.pi) / sd) - scaled**2 / 2
        log_density = np.logaddexp(log_normal, log_stray)
        ordinary = np.exp(log_normal - log_density)
        variance = np.average(squares, axis=1, weights=ordinary * freedom + 1e-300, keepdims=True)
    best = int((log_density @ freedom).argmax())
    return float(growths[best]), sd[best], ordinary[best], float(log_density[best].sum())


def _log_wide_density(y: Vector) -> Vector:
    """A Cauchy density as wide as the responses, the same for every curve."""
    gaps = np.abs(y - median(y))
    width = float(np.quantile(gaps, 0.8)) or float(gaps.max()) or 1.0
    return np.asarray(-np.log(np.pi * width) - 2 * np.log(np.hypot(1, gaps / width)))


def _leverage(slopes: Vector) -> Vector:
    sizes = np.linalg.norm(slopes, axis=0)
    directions, lengths, _ = np.linalg.svd(slopes / np.where(sizes > 0, sizes, 1), False)
    return np.asarray(np.sum(directions[:, lengths > 1e-8] ** 2, axis=1))
