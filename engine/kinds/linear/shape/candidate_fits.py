"""Fits many shapes to the same rows: all of them, or a random sample of large data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import Mask, Matrix, Vector, median
from engine.errors import DataError
from engine.kinds.linear.prepare import prepare
from engine.numerics.design import Variable
from engine.numerics.problem import Problem
from engine.numerics.scales import Scale
from engine.numerics.search.mixture import NORMAL, Mixture, Observed, Tails, Trial, fit_mixtures
from engine.numerics.spread import Driver
from engine.options import DEFAULT_SEED
from engine.prepared import PreparedData, has_ordinary_size
from engine.progress import Progress
from engine.specification.inputs import Inputs
from engine.specification.model import Model, Transform

_MOST_ROWS, _MOST_CELLS = 2500, 60_000
_ROWS_PER_COEFFICIENT = 12
# Small, so that the mixture's mild prior draws a small category to the common scatter.
CATEGORY_UNIT = 0.25


@dataclass(frozen=True, eq=False)
class Candidate:
    model: Model
    tails: Tails = NORMAL

    @property
    def key(self) -> tuple[object, ...]:
        return (
            _design_key(self.model),
            self.model.shown(self.model.response),
            self.model.scatter,
            self.tails,
        )


@dataclass(frozen=True, eq=False)
class Fitted:
    candidate: Candidate
    mixture: Mixture
    # What the scatter follows, where that is a number.
    driver: Driver | None

    @property
    def model(self) -> Model:
        return self.candidate.model


def sampled(prepared: PreparedData) -> PreparedData:
    """The data themselves if they are small. A sample's rows are numbered afresh."""
    problem = prepared.problem
    size = max(min(_MOST_ROWS, _MOST_CELLS // problem.p), _ROWS_PER_COEFFICIENT * problem.p)
    if problem.n <= size:
        return prepared
    chosen = np.random.default_rng(DEFAULT_SEED).choice(problem.n, size, replace=False)
    # Chance alone would miss the rare categories.
    for groups in problem.design.categories:
        for group in np.flatnonzero(np.bincount(groups[chosen], minlength=groups.max() + 1) < 3):
            chosen = np.union1d(chosen, np.flatnonzero(groups == group)[:3])
    try:
        return prepare(prepared.inputs_of_rows(np.sort(chosen)))
    except DataError:
        most_leverage = np.argpartition(problem.design.leverage, -3 * problem.p)[-3 * problem.p :]
        extremes = [problem.y.argmin(), problem.y.argmax()]
        return prepare(prepared.inputs_of_rows(np.union1d(chosen, [*most_leverage, *extremes])))


def _design_key(model: Model) -> tuple[object, ...]:
    return tuple(
        (model.shown(name), model.bends.get(name), model.degrees.get(name))
        for name in model.predictors
    )


class CandidateFitter:
    """The rows set `apart` are judged by each fit, but have no say in it."""

    def __init__(self, sample: PreparedData, apart: Mask, progress: Progress) -> None:
        self.sample, self._progress = sample, progress
        self._observed = Observed(sample.raw_values(sample.model.response), apart)
        self._problems: dict[object, Problem | None] = {_design_key(sample.model): sample.problem}

    @cached_property
    def _inputs(self) -> Inputs:
        return self.sample.inputs_of_rows(np.arange(self.sample.problem.n))

    def problem_for(self, model: Model) -> Problem | None:
        """With the model's predictors, whatever its response. None where they cannot be fitted."""
        if (key := _design_key(model)) not in self._problems:
            changed = replace(
                self._inputs.model,
                transforms=model.transforms,
                shifts=model.shifts,
                bends=model.bends,
                degrees=model.degrees,
            )
            try:
                self._problems[key] = prepare(self._inputs.given(changed)).problem
            except DataError:
                self._problems[key] = None
        return self._problems[key]

    def fit(self, candidates: Sequence[Candidate], start: Vector) -> list[Fitted]:
        """Those that can be fitted. `start` is each row's chance of being ordinary."""
        built = [(c, *found) for c in candidates if (found := self._trial(c, start))]
        if not built:
            return []
        mixtures = fit_mixtures(
            [trial for _, trial, _ in built], self._observed, start, self._progress
        )
        pairs = zip(built, mixtures, strict=True)
        return [Fitted(candidate, mixture, driver) for (candidate, _, driver), mixture in pairs]

    def _trial(self, candidate: Candidate, start: Vector) -> tuple[Trial, Driver | None] | None:
        model, y = candidate.model, self._observed.y
        problem = self.problem_for(model)
        if (
            problem is None
            or np.count_nonzero((start > 0.5) & ~self._observed.apart) < problem.p + 3
        ):
            return None
        design, scale = problem.design, Scale.of(model, model.response)
        z = scale.apply(y)
        # A square root stretches zero without bound; the value stands for a range.
        at_zero = y + scale.shift == 0
        log_slope = scale.log_slope(np.where(at_zero, y + self._observed.resolution / 4, y))
        if not (has_ordinary_size(z) and np.isfinite(log_slope).all()):
            return None
        x = design.unweighted(design.q.T).T * np.sqrt(len(y))
        log_sd = np.zeros(len(y)) if design.sd is None else np.log(design.sd)
        offset = median(z) * model.intercept
        drivers, driver = np.empty((len(y), 0)), None
        if model.scatter and model.scatter.column is None:
            expected = x @ _rough_fit(x, z - offset, start * ~self._observed.apart) + offset
            driver = Driver.of(None, expected, scale.transform in (Transform.NONE, Transform.SQRT))
            drivers = driver.position(expected)[:, None]
        elif model.scatter:
            variable = next(v for v in design.variables if v.column == model.scatter.column)
            drivers, driver = self._following(variable, model)
        trial = Trial(z - offset, x, log_slope, log_sd - log_sd.mean(), drivers, candidate.tails)
        return trial, driver

    def _following(self, variable: Variable, model: Model) -> tuple[Matrix, Driver | None]:
        values = variable.values
        if variable.levels is not None:
            return CATEGORY_UNIT * (values[:, None] == np.arange(len(variable.levels))), None
        is_plain = model.transform_of(variable.column) is Transform.NONE and not variable.dated
        driver = Driver.of(variable.column, variable.values, is_plain)
        return driver.position(values)[:, None], driver


def _rough_fit(x: Matrix, z: Vector, ordinary: Vector) -> Vector:
    roots = np.sqrt(np.where(ordinary > 0.5, ordinary, 0.0))
    return np.asarray(np.linalg.lstsq(x * roots[:, None], z * roots, rcond=None)[0])
