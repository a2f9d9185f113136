"""What every method is given: a design, a response and the user's row numbers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import Indices, Matrix, Rows, Vector, median
from engine.numerics.design import INTERCEPT, Design, Variable, make_design
from engine.numerics.rounding import common_step
from engine.numerics.spread import Values
from engine.numerics.terms import Basis, DesignColumn


@dataclass(frozen=True, eq=False)
class Problem:
    """Methods fit `centred` on `q`. Their coefficients, called beta, are in those coordinates.

    `y` and fitted values are on the model's scale, after any transformation. `centred`, `q` and
    residuals are on the working scale, where each row is divided by its standard deviation.
    """

    design: Design
    y: Vector
    rows: Rows
    response: str = "y"
    # A part of the expected response that is not fitted, for any values of the predictors.
    known: Callable[[Values], Vector] | None = None
    # That part has its own rounding.
    least_tolerance: float = 0.0

    @classmethod
    def from_arrays(cls, predictors: Matrix, y: Vector, intercept: bool = True) -> "Problem":
        n = len(y)
        predictors = np.asarray(predictors, dtype=float).reshape(n, -1)
        names = tuple(f"x{j + 1}" for j in range(predictors.shape[1]))
        variables = tuple(Variable(name, name, predictors[:, j]) for j, name in enumerate(names))
        x = np.concatenate([np.ones((n, int(intercept))), predictors], axis=1)
        design = make_design(x, (INTERCEPT,) * intercept + names, intercept, variables)
        terms = [DesignColumn(name, (name,), ((name, None),)) for name in names]
        design = replace(design, basis=Basis([DesignColumn(INTERCEPT, (), ())] * intercept + terms))
        return cls(design, np.ascontiguousarray(y, dtype=float), np.arange(1, n + 1))

    def with_response(self, y: Vector) -> "Problem":
        return replace(self, y=np.ascontiguousarray(y, dtype=float))

    @property
    def n(self) -> int:
        return len(self.y)

    @property
    def p(self) -> int:
        return len(self.design.names)

    @property
    def q(self) -> Matrix:
        return self.design.q

    @cached_property
    def offset(self) -> float:
        return self._median if self.design.intercept else 0.0

    @cached_property
    def centred(self) -> Vector:
        return self.design.weighted(self.y - self._unfitted)

    def residuals(self, beta: Vector) -> Vector:
        return self.centred - self.q @ beta

    def fitted(self, beta: Vector) -> Vector:
        return self.design.unweighted(self.q @ beta) + self._unfitted

    def fitted_at(self, beta: Vector, values: Values) -> Vector:
        """The fit at other values of the predictors."""
        assert self.design.basis is not None
        line = self.design.basis(values) @ (self.design.to_user @ beta) + self.offset
        return line if self.known is None else line + self.known(values)

    def coefficients(self, beta: Vector) -> Vector:
        """beta in the user's units, in the order of `design.names`."""
        coefficients = self.design.to_user @ beta
        coefficients[0] += self.offset
        return coefficients

    def tolerance(self, beta: Vector) -> float:
        """Up to this, a residual or scale of the fit `beta` counts as zero.

        It rests on medians: with sd(y), one huge entry would make the rest look like an exact fit.
        """
        # Some thousands of evenly spaced rows settle a median well enough for a tolerance.
        sample = slice(None, None, 1 + self.n // 4000)
        terms = np.abs(self.design.x[sample]) @ np.abs(self.coefficients(beta))
        sizes = (np.abs(self.y[sample]) + terms) / self.design.typical_sd
        tolerance = max(1e-8 * self.mad + 1e-14 * median(sizes), self.least_tolerance)
        return tolerance or 1e-14 * float(np.abs(self.y).max()) / self.design.typical_sd

    def indices_of(self, rows: Rows) -> Indices:
        """The positions of those of these row numbers that are in the problem."""
        at = np.minimum(np.searchsorted(self.rows, rows), self.n - 1)
        return at[self.rows[at] == rows]

    @cached_property
    def mad(self) -> float:
        return median(np.abs(self.y - self._median)) / self.design.typical_sd

    @cached_property
    def rows_at_median(self) -> int:
        return int(np.count_nonzero(self.y == self._median))

    @cached_property
    def step(self) -> float:
        """What the response is rounded to, on the working scale of a typical row."""
        return common_step(self.y) / self.design.typical_sd

    @cached_property
    def _unfitted(self) -> Vector | float:
        return self.offset if self.known is None else self.offset + self.known(self.design.values)

    @cached_property
    def _median(self) -> float:
        return median(self.y)
