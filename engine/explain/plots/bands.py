"""The confidence and prediction bands that a user may add to a plot."""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Indices, Vector
from engine.content.figure import Interval
from engine.content.plots import Band
from engine.numerics.diagnostics import t_limit
from engine.numerics.least_squares import Fit
from engine.numerics.scales import Scale
from engine.numerics.spread import Values
from engine.prepared import PreparedData

_NAMES = {Interval.CONFIDENCE: "95% confidence band", Interval.PREDICTION: "95% prediction band"}
_STEPS = 120
_MOST_ROWS = 5000
_HALF_WIDTH = 0.4


def line_bands(prepared: PreparedData, fit: Fit, x: Vector, values: Values) -> Iterator[Band]:
    """About the fitted line, at these values of the predictors."""
    if not _has_scatter(fit):
        return
    estimate, reach = fit.at(values), t_limit(0.025, fit.df)
    errors = {Interval.CONFIDENCE: estimate.error, Interval.PREDICTION: estimate.prediction_error}
    for interval, error in errors.items():
        ends = _in_units(prepared, estimate.expected, reach * error)
        yield Band(x, *ends, _NAMES[interval], interval=interval)


def diagonal_bands(prepared: PreparedData, fit: Fit, fitted: Vector) -> Iterator[Band]:
    """About the line on which observed equals expected. `fitted` is on the model's scale."""
    if not _has_scatter(fit):
        return
    at, grid, design = _sample(fit), _grid(fitted), fit.problem.design
    sd = np.ones(len(grid))
    if design.sd is not None:
        # Scatter can change a hundredfold, and seldom along a parabola.
        order = at[np.argsort(fitted[at])]
        parts = np.array_split(order, min(len(at) // 3 + 1, 12))
        knots = [(np.median(fitted[p]), np.sqrt(np.mean(design.sd[p] ** 2))) for p in parts]
        sd = np.interp(grid, *np.transpose(knots))
    x = Scale.of(prepared.model, prepared.model.response).undo(grid)
    for interval, margin in _margins(fit, _typical_leverage(fit, at, fitted, grid)).items():
        ends = _in_units(prepared, grid, margin * sd)
        yield Band(x, *ends, f"{_NAMES[interval]}, typical row", interval=interval)


def residual_bands(fit: Fit, position: Vector, scale: Scale, unit: float) -> Iterator[Band]:
    """About zero. The axis shows each row's `position`, taken back from `scale`."""
    if not _has_scatter(fit):
        return
    grid = _grid(position)
    for interval, margin in _margins(
        fit, _typical_leverage(fit, _sample(fit), position, grid)
    ).items():
        name = f"{_NAMES[interval]}, typical row"
        yield Band(scale.undo(grid), -margin / unit, margin / unit, name, interval=interval)


def category_residual_bands(fit: Fit, codes: Vector, unit: float) -> Iterator[Band]:
    """About zero, with a width for each category."""
    if not _has_scatter(fit):
        return
    at = _sample(fit)
    present, members = np.unique(codes[at], return_inverse=True)
    leverage = np.bincount(members, _leverage(fit, at)) / np.bincount(members)
    for interval, margin in _margins(fit, leverage).items():
        yield _boxes(present, -margin / unit, margin / unit, interval, ", typical row")


def mean_bands(prepared: PreparedData, fit: Fit, codes: Vector) -> Iterator[Band]:
    """About the mean of each group, in a model with nothing but groups."""
    if not _has_scatter(fit):
        return
    present, at = np.unique(codes, return_index=True)
    problem = fit.problem
    means = problem.y[at] - problem.design.unweighted(fit.residuals[at], at)
    for interval, margin in _margins(fit, _leverage(fit, at)).items():
        ends = _in_units(prepared, means, problem.design.unweighted(margin, at))
        yield _boxes(present, *ends, interval)


def _has_scatter(fit: Fit) -> bool:
    return fit.df >= 1 and not fit.is_exact


def _sample(fit: Fit) -> Indices:
    used = np.flatnonzero(fit.used[:: (step := 1 + len(fit.used) // _MOST_ROWS)]) * step
    return used if len(used) > 2 else np.flatnonzero(fit.used)[:_MOST_ROWS]


def _grid(position: Vector) -> Vector:
    """Even steps, and more where the rows crowd, as they do at the low end of a log axis."""
    sample = position[:: 1 + len(position) // _MOST_ROWS]
    even = np.linspace(position.min(), position.max(), _STEPS)
    return np.union1d(even, np.quantile(sample, np.linspace(0, 1, _STEPS // 3)))


def _leverage(fit: Fit, at: Indices) -> Vector:
    return np.asarray(np.square(fit.problem.q[at] @ fit.r_inverse).sum(axis=1))


def _typical_leverage(fit: Fit, at: Indices, position: Vector, grid: Vector) -> Vector:
    """The parabola through the rows' own leverages, which for one straight line is exact."""
    leverage, x = _leverage(fit, at), position[at]
    middle, span = x.mean(), np.ptp(x) or 1.0
    terms = min(len(np.unique(x)), 3)
    known, wanted = (np.vander((values - middle) / span, terms) for values in (x, grid))
    smooth = wanted @ np.linalg.lstsq(known, leverage, rcond=None)[0]
    return np.asarray(np.maximum(smooth, min(leverage.min(), 1 / np.count_nonzero(fit.used))))


def _margins(fit: Fit, leverage: Vector) -> dict[Interval, Vector]:
    """Half of each band's width, on the working scale."""
    reach = t_limit(0.025, fit.df) * fit.scale
    return {
        Interval.CONFIDENCE: reach * np.sqrt(leverage),
        Interval.PREDICTION: reach * np.sqrt(1 + leverage),
    }


def _in_units(prepared: PreparedData, centre: Vector, margin: Vector) -> tuple[Vector, Vector]:
    scale = Scale.of(prepared.model, prepared.model.response)
    ends = np.array([scale.undo(centre + side * margin, centre) for side in (-1, 1)])
    ends[~np.isfinite(ends)] = np.nan
    return ends.min(axis=0), ends.max(axis=0)


def _boxes(places: Vector, low: Vector, high: Vector, interval: Interval, aside: str = "") -> Band:
    x = (places[:, None] + np.array([-_HALF_WIDTH, _HALF_WIDTH, np.nan])).ravel()
    return Band(x, low.repeat(3), high.repeat(3), _NAMES[interval] + aside, interval=interval)
