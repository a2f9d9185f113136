"""A curve's fit as a linear fit, so that lines and curves share their explanations.

Close to its best parameters a curve is linear in them, with its derivatives as predictors.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from engine.arrays import Indices, Matrix, Vector
from engine.errors import MethodError
from engine.kinds.curve.fitting.least_squares import Solution
from engine.numerics.design import LEVERAGE_TOLERANCE, Design, Variable
from engine.numerics.least_squares import Fit
from engine.numerics.problem import Problem
from engine.numerics.spread import Spread, Values


@dataclass(frozen=True)
class CurveVariables:
    """What a curve's rows are to the user: their names, and the rule for their scatter."""

    response: str
    variables: tuple[Variable, ...]
    spread: Spread | None = None


@dataclass(frozen=True, eq=False)
class CurveFit(Fit):
    """Its problem is the tangent at `solution`, so beta is zero."""

    solution: Solution

    @cached_property
    def df(self) -> int:
        return self.solution.df

    @cached_property
    def tolerance(self) -> float:
        return self.solution.problem.tolerance

    @cached_property
    def coefficients(self) -> Vector:
        return np.array([self.solution.parameters[name] for name in self.problem.design.names])


def tangent_fit(solution: Solution, frame: CurveVariables) -> CurveFit:
    """Parameters that the fit leaves open are not among its coefficients."""
    curve, theta, used = solution.problem, solution.theta, solution.used
    kept = _independent(solution)
    # From a logarithm back to the parameter itself.
    stretch = np.where(curve.is_log, curve.parameters(theta[None])[0, curve.free], 1.0)[kept]

    def at(values: Values) -> tuple[Vector, Matrix]:
        x = np.array([values[variable.column] for variable in frame.variables])
        expected, slopes = curve.values_at(theta, x)
        return expected, slopes[:, kept] / stretch

    q, r = np.linalg.qr(solution.jacobian[:, kept])
    identity = np.eye(len(kept))
    is_weighted = frame.spread is not None
    design = Design(
        x=solution.jacobian[:, kept] * curve.sd[:, None] / stretch,
        names=tuple(curve.names[j] for j in kept),
        intercept=False,
        q=np.ascontiguousarray(q),
        to_user=stretch[:, None] * linalg.solve_triangular(r, identity),
        untestable=used & (1 - np.einsum("ij,ij->i", q, q) <= LEVERAGE_TOLERANCE),
        variables=frame.variables,
        x_is_exact=False,
        basis=lambda values: at(values)[1],
        sd=curve.sd if is_weighted else None,
        spread=frame.spread,
    )
    problem = Problem(
        design, curve.y, curve.rows, frame.response, lambda values: at(values)[0], curve.tolerance
    )
    r_inverse = linalg.solve_triangular(np.linalg.qr(q[used], mode="r"), identity)
    return CurveFit(problem, used, np.zeros(len(kept)), r_inverse, solution)


def all_testable(problem: Problem) -> Problem:
    """A row that one tangent must pass through can still be out of the curve's own reach."""
    none = np.zeros(problem.n, dtype=bool)
    return replace(problem, design=replace(problem.design, untestable=none))


def _independent(solution: Solution) -> Indices:
    rank = solution.root.shape[1]
    if not rank:
        raise MethodError(
            "The curve does not change with its parameters at the values reached. Check the "
            "formula, or give other starting values."
        )
    scaled = np.linalg.qr(solution.jacobian[solution.used] * solution.units, mode="r")
    return np.sort(linalg.qr(scaled, mode="r", pivoting=True)[1][:rank])
