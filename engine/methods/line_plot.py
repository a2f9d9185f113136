"""The data with fitted lines, for a model with one predictor."""

import numpy as np

from engine.arrays import Vector
from engine.content.axes import variable_axis
from engine.content.plots import Axis, Curve, Plot, Points, Role
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem

_CURVE_POINTS = 200
_LEVEL_HALF_WIDTH = 0.3


def line_plot(problem: Problem, name: str, beta: Vector) -> Plot | None:
    """The least squares line and the named one; None unless there is one predictor."""
    if len(problem.design.variables) != 1:
        return None
    variable = problem.design.variables[0]
    ordinary = _trace(problem, least_squares(problem).beta)
    curves = (
        Curve(*ordinary, "Least squares, all rows", Role.CONTRAST),
        Curve(*_trace(problem, beta), name),
    )
    return Plot(
        "Data and fitted lines",
        variable_axis(variable),
        Axis(problem.response),
        (*curves, Points(variable.values, problem.y, problem.rows)),
        "Each point is a row. Where the lines part, outliers pull the fit to all rows.",
    )


def _trace(problem: Problem, beta: Vector) -> tuple[Vector, Vector]:
    variable, fitted = problem.design.variables[0], problem.fitted(beta)
    x = variable.values
    if variable.levels is None and problem.p - problem.design.intercept == 1 and not problem.known:
        ends = [x.argmin(), x.argmax()]
        return x[ends], fitted[ends]
    distinct, first = np.unique(x, return_index=True)
    if variable.levels is not None:
        dash = np.array([-_LEVEL_HALF_WIDTH, _LEVEL_HALF_WIDTH, np.nan])
        return (distinct[:, None] + dash).ravel(), (fitted[first][:, None] + 0 * dash).ravel()
    # Steps that follow the rows too, so that a bend among crowded small values is drawn.
    among_rows = np.quantile(distinct, np.linspace(0, 1, _CURVE_POINTS))
    grid = np.union1d(np.linspace(distinct[0], distinct[-1], _CURVE_POINTS), among_rows)
    return grid, problem.fitted_at(beta, {variable.column: grid})
