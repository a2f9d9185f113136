"""The shapes that lie one change away. What the user set stays."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.arrays import Vector
from engine.kinds.linear.shape.candidate_fits import Candidate, CandidateFitter, Fitted
from engine.kinds.linear.shape.penalties import changes, unit_penalty
from engine.kinds.linear.shape.remote import is_wide
from engine.numerics.design import Variable
from engine.numerics.search.mixture import LONG_TAILS, NORMAL, Tails
from engine.numerics.splines import has_values
from engine.prepared import PreparedData
from engine.specification.model import Model, Transform
from engine.specification.weighting import Scatter
from engine.table.table import Kind

_POWERS = (Transform.NONE, Transform.LOG, Transform.SQRT, Transform.RECIPROCAL)
# How many predictors are tried for each kind of change: fewer where each fit is costly.
_MOST_PREDICTORS, _MANY_COEFFICIENTS = 4, 30
# Degrees of freedom. From tails longer than this, no longer ones are tried.
_HEAVIEST_START = 2
_MOST_CATEGORIES = 20
# A logarithm is nearly a straight line over a narrower range than this ratio.
_WIDE_PREDICTOR = 3


class Neighbours:
    def __init__(self, prepared: PreparedData, fitter: CandidateFitter) -> None:
        self._given, self._fitter = prepared.model, fitter
        given, problem = prepared.model, prepared.problem
        self._n = fitter.sample.problem.n
        self._is_wide = is_wide(fitter.sample.raw_values(fitter.sample.model.response))
        # What to add to each column that may be transformed.
        self._shifts: dict[str, float] = {}
        for name in (given.response, *given.predictors):
            if given.intercept and self._is_free(prepared, name):
                values = prepared.table.column(name).values[problem.rows - 1]
                if (shift := _shift(values, name == given.response)) is not None:
                    self._shifts[name] = shift
        in_products = {name for pair in given.interactions for name in pair}
        self._numbers = [
            v.column
            for v in fitter.sample.problem.design.variables
            if v.levels is None and has_values(v.values, 4)
        ]
        fixed = {*given.degrees, *given.bends, *given.as_is, *in_products}
        self._bending = [name for name in self._numbers if name not in fixed and given.intercept]

    def _is_free(self, prepared: PreparedData, name: str) -> bool:
        given = self._given
        if name in (
            *given.transforms,
            *given.as_is,
            *given.categorical,
            *given.degrees,
            *given.bends,
        ):
            return False
        if name == given.response and (given.weights or given.scatter):
            return False
        return prepared.table.column(name).kind is Kind.NUMBER

    def around(self, present: Fitted) -> Iterator[Candidate]:
        model, tails = present.model, present.candidate.tails
        for changed in (*self._rescaled(present), *self._bent(present), *self._scattered(present)):
            yield Candidate(changed, tails)
        others = [*LONG_TAILS] + [NORMAL] * (not self._given.long_tails)
        if tails != NORMAL and tails.degrees_of_freedom > _HEAVIEST_START:
            heavier = tails.degrees_of_freedom / 2
            others += [Tails(heavier), Tails(heavier, tails.skew)]
        for other in others:
            yield Candidate(replace(model, long_tails=other != NORMAL), other)

    def penalty(self, candidate: Candidate) -> float:
        scatter = candidate.model.scatter
        levels = self._variable(scatter.column).levels if scatter and scatter.column else None
        return unit_penalty(self._n) * changes(
            candidate, self._given, len(levels or ()), self._is_wide
        )

    def _variable(self, name: str) -> Variable:
        return next(v for v in self._fitter.sample.problem.design.variables if v.column == name)

    def _with(self, model: Model, name: str, transform: Transform) -> Model:
        shift = 0.0 if transform is Transform.SQRT else self._shifts[name]
        return model.with_transform(name, transform, shift)

    def _rescaled(self, present: Fitted) -> Iterator[Model]:
        model, response = present.model, self._given.response
        predictors = [name for name in self._shifts if name != response]
        for name in self._likeliest(present, predictors, 2):
            logged = name in model.transforms
            other = self._with(model, name, Transform.NONE if logged else Transform.LOG)
            yield other
            if name in self._bending:
                yield other.with_bends(name, 0).with_degree(name, 1)
        if response not in self._shifts:
            return
        for transform in _POWERS:
            # Zeros would rule a reciprocal, through the number that is added to them.
            if transform is not Transform.RECIPROCAL or not self._shifts[response]:
                yield self._with(model, response, transform)
                if model.scatter:
                    yield self._with(replace(model, scatter=None), response, transform)
        # A power law: the logarithm of the response alone would bend the line.
        power_law = replace(self._given, long_tails=model.long_tails)
        for name in self._shifts:
            power_law = self._with(power_law, name, Transform.LOG)
        yield power_law

    def _bent(self, present: Fitted) -> Iterator[Model]:
        model = present.model
        for name in self._likeliest(present, self._bending, 2):
            count = model.bends.get(name, 0)
            # A predictor has either a square or bends.
            yield model.with_bends(name, 0).with_degree(name, 1 if name in model.degrees else 2)
            if count < 2:
                yield model.with_degree(name, 1).with_bends(name, count + 1)
            if count:
                yield model.with_bends(name, count - 1)

    def _scattered(self, present: Fitted) -> Iterator[Model]:
        model, given = present.model, self._given
        if given.weights or given.scatter or not model.predictors:
            return
        categories = [
            v.column
            for v in self._fitter.sample.problem.design.variables
            if v.column not in self._numbers and len(v.levels or ()) <= _MOST_CATEGORIES
        ]
        columns: list[str | None] = [*self._likeliest(present, self._numbers, 1, sizes=True)]
        columns += self._likeliest(present, categories, 1, sizes=True)[:2]
        columns += [None] * (len(model.predictors) > 1 or not columns)
        yield replace(model, scatter=None)
        for column in columns:
            yield replace(model, scatter=Scatter(column))

    def _likeliest(
        self, present: Fitted, names: list[str], power: int, sizes: bool = False
    ) -> list[str]:
        """Among many predictors, those that the residuals, or their `sizes`, follow most."""
        most = _MOST_PREDICTORS if self._fitter.sample.problem.p <= _MANY_COEFFICIENTS else 1
        if len(names) <= most:
            return names
        mixture = present.mixture
        left = np.clip(mixture.distances, -4, 4)
        left = np.abs(left) - np.abs(left).mean() if sizes else left

        def strength(name: str) -> float:
            values = self._variable(name).values
            ranks = np.unique(values, return_inverse=True)[1].astype(float)
            trend = (ranks - ranks.mean()) ** power
            return abs(float(left @ (trend - trend.mean()))) / (float(trend.std()) or 1.0)

        return sorted(names, key=strength, reverse=True)[:most]


def _shift(values: Vector, is_response: bool) -> float | None:
    """What a logarithm needs added; None where the column is better left alone."""
    low, high = float(values.min()), float(values.max())
    if low < 0 or not has_values(values, 4):
        return None
    if low == 0:
        return float(f"{values[values > 0].min() / 2:.12g}")
    return 0.0 if high > (1.5 if is_response else _WIDE_PREDICTOR) * low else None
