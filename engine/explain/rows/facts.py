"""The numbers of each row, from the one fit that it is judged by, so that every view agrees.

That is the fit without the flagged rows. A possible outlier is judged without the possible ones
too, since it may have pulled the other fit towards itself.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Indices, Vector
from engine.explain.baseline import Baseline
from engine.explain.rows.predictions import Prediction, margin
from engine.numerics.influence import clean_residuals, standardised_residuals
from engine.numerics.least_squares import Fit
from engine.numerics.scales import Scale

_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class RowFacts:
    """One value for each row of the problem."""

    baseline: Baseline

    def fit_for(self, index: int) -> Fit:
        return self.baseline.strict if index in self.baseline.possible else self.baseline.rest

    @property
    def working_residual(self) -> Vector:
        return self._by_row(clean_residuals)

    @property
    def fitted(self) -> Vector:
        """On the model's scale."""
        problem = self.baseline.problem
        return problem.y - problem.design.unweighted(self.working_residual)

    @property
    def expected(self) -> Vector:
        """In the response's own units, as are the residual and the interval."""
        return self._scale.undo(self.fitted)

    @cached_property
    def residual(self) -> Vector:
        data, off = self.baseline.prepared, self.working_residual
        if data.model.response not in data.model.transforms:
            return data.problem.design.unweighted(off)
        return (data.raw_values(data.model.response) - self.expected) * (off != 0)

    @cached_property
    def scaled(self) -> Vector:
        """The residual in standard deviations."""
        rest = self.baseline.rest
        return self._by_row(
            lambda fit: self.baseline.scaled if fit is rest else standardised_residuals(fit)
        )

    @property
    def leverage(self) -> Vector:
        """In the fit to all rows, as is the influence, which is Cook's D."""
        return self.baseline.full.leverage

    @property
    def influence(self) -> Vector:
        return self.baseline.diagnostics.cook

    @property
    def low(self) -> Vector:
        return self.prediction().low

    @property
    def high(self) -> Vector:
        return self.prediction().high

    def prediction(self, at: Indices | slice = _ALL) -> Prediction:
        data, centre = self.baseline.prepared, self.fitted[at]
        half = data.problem.design.unweighted(self._by_row(lambda f: margin(f, f.leverage)))[at]
        expected, *ends = (
            self._scale.undo(v, centre) for v in (centre, centre - half, centre + half)
        )
        observed = data.raw_values(data.model.response)[at]
        return Prediction(observed, expected, np.minimum(*ends), np.maximum(*ends))

    @property
    def _scale(self) -> Scale:
        model = self.baseline.prepared.model
        return Scale.of(model, model.response)

    def _by_row(self, of_fit: Callable[[Fit], Vector]) -> Vector:
        values, possible = of_fit(self.baseline.rest), self.baseline.possible
        if len(possible):
            values = values.copy()
            values[possible] = of_fit(self.baseline.strict)[possible]
        return values
