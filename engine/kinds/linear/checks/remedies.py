"""Trying other models, so that a remedy is offered only where it helps."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from engine.arrays import Indices, Mask, Vector
from engine.content.blocks import Action
from engine.errors import DataError
from engine.explain.baseline import Baseline
from engine.explain.checks import LEVEL
from engine.kinds.linear.checks import assumptions
from engine.kinds.linear.prepare import prepare
from engine.numerics.least_squares import Fit, SingularFitError, least_squares
from engine.numerics.problem import Problem
from engine.numerics.scales import POWERS, Scale
from engine.numerics.splines import has_values
from engine.options import DEFAULT_SEED
from engine.prepared import PreparedData, has_ordinary_size
from engine.progress import Progress
from engine.specification.inputs import Inputs
from engine.specification.model import Model, Transform
from engine.table.limits import MAX_COEFFICIENTS
from engine.table.table import Kind
from engine.text import join_words

# A clear gain in merit: half the 1% point of chi-square, less the penalty for one change.
CLEAR_GAIN = 2.32
_OUTLIER_SHARE = 0.05
_MOST_REFITS = 10
_MOST_ROWS, _MOST_CELLS = 5000, 400_000
_MOST_PAIRED_PREDICTORS = 8
_POWER_WORDS = {2: "squared", 3: "cubed"}

Key = TypeVar("Key")


@dataclass(frozen=True, eq=False)
class Remedy:
    """A model fitted to the rows that it finds ordinary."""

    label: str
    model: Model
    fit: Fit
    # The log-likelihood of the untransformed responses, less 1 for each change to the model.
    merit: float

    @property
    def action(self) -> Action:
        return Action(self.label, model=self.model)

    @property
    def power(self) -> float:
        return POWERS[self.model.transform_of(self.model.response)]

    @cached_property
    def faults(self) -> set[str]:
        """The checks that it clearly fails. The right model fails a 1% check now and then."""
        outcomes = assumptions.run_tests(self.fit).items()
        return {name for name, outcome in outcomes if outcome.p_value < LEVEL / 10}


def can_transform(prepared: PreparedData, name: str) -> bool:
    is_number = prepared.table.column(name).kind is Kind.NUMBER
    values = prepared.raw_values(name)
    # Two values are a straight line on any scale.
    return is_number and bool(values.min() > 0) and has_values(values, 3)


class RemedySearch:
    """Fits other models to the data, or to a random sample of large data."""

    def __init__(self, prepared: PreparedData, baseline: Baseline, progress: Progress) -> None:
        self._prepared, self._progress = prepared, progress
        self._model = prepared.model
        self._sample = _sample(baseline)
        self._start = baseline.rest.used[self._sample]
        self._table = prepared.inputs_of_rows(self._sample).table
        self.response = self._table.column(self._model.response).values

    @cached_property
    def present(self) -> Remedy | None:
        return self._try("", self._model)

    @cached_property
    def powers(self) -> list[Remedy]:
        """The other transformations of the response, best first."""
        model = self._model
        has_constant = self._prepared.problem.design.has_constant
        if not (has_constant and can_transform(self._prepared, model.response)):
            return []
        others = [
            t for t in POWERS if t not in (model.transform_of(model.response), Transform.LOG10)
        ]
        changes = (
            (_use(model.response, transform), model.with_transform(model.response, transform))
            for transform in others
        )
        return self._ranked(changes)

    @cached_property
    def remedies(self) -> list[Remedy]:
        """Every change that fits better than the present model, best first."""
        if self.present is None:
            return []
        trials = self.powers + self._ranked(self._other_changes())
        better = [trial for trial in trials if trial.merit > self.present.merit]
        return sorted(better, key=lambda trial: -trial.merit)

    def _ranked(self, changes: Iterator[tuple[str, Model]]) -> list[Remedy]:
        trials = (self._try(label, model) for label, model in changes)
        return sorted(filter(None, trials), key=lambda trial: -trial.merit)

    def _other_changes(self) -> Iterator[tuple[str, Model]]:
        model, prepared = self._model, self._prepared
        if not model.intercept:
            yield "Add an intercept", replace(model, intercept=True)
        if prepared.problem.p < MAX_COEFFICIENTS:
            yield from self._added_terms()
        plain = [
            name
            for name in self._bending
            if name not in model.transforms and can_transform(prepared, name)
        ]
        for name in plain[:2]:
            yield _use(name, Transform.LOG), model.with_transform(name, Transform.LOG)
        if plain and self.powers:
            # A power law: the logarithm of the response alone would bend the line.
            names = [name for name in (model.response, *model.predictors) if name in plain]
            names = [model.response] * (model.response not in model.transforms) + names
            listed = join_words(map(Transform.LOG.name_for, names))
            label = f"Use {listed}" if len(names) <= 3 else "Use logarithms throughout"
            logs = {**model.transforms, **dict.fromkeys(names, Transform.LOG)}
            if len(names) > 1:
                yield label, replace(model, transforms=logs)

    def _added_terms(self) -> Iterator[tuple[str, Model]]:
        model = self._model
        for name in self._bending[:2]:
            degree = model.degrees.get(name, 1) + 1
            if degree in _POWER_WORDS and name not in model.bends:
                label = f"Add {model.shown(name)} {_POWER_WORDS[degree]}"
                yield label, model.with_degree(name, degree)
        pairs = [
            pair
            for pair in itertools.combinations(model.predictors[:_MOST_PAIRED_PREDICTORS], 2)
            if pair not in model.interactions and pair[::-1] not in model.interactions
        ]
        products = {pair: self._standard[pair[0]] * self._standard[pair[1]] for pair in pairs}
        for pair in self._strongest(products)[:1]:
            label = f"Add the interaction {model.term_name(pair)}"
            yield label, model.with_interaction(*pair)

    @cached_property
    def _standard(self) -> dict[str, Vector]:
        """Each predictor on the unflagged rows of the sample, centred and scaled."""
        standard = {}
        for variable in self._prepared.problem.design.variables:
            values = variable.values[self._sample][self._start]
            standard[variable.column] = (values - values.mean()) / (values.std() or 1.0)
        return standard

    @cached_property
    def _bending(self) -> list[str]:
        """The continuous predictors, from the one whose next power would add most."""
        powers = {
            (v.column,): self._standard[v.column] ** (self._model.degrees.get(v.column, 1) + 1)
            for v in self._prepared.problem.design.variables
            if v.levels is None and has_values(v.values, 3)
        }
        return [term[0] for term in self._strongest(powers)]

    def _strongest(self, columns: dict[Key, Vector]) -> list[Key]:
        if not columns or self._problem is None:
            return []
        fit = least_squares(self._problem, self._start)
        sd = self._problem.design.unweighted(np.ones(self._problem.n))[self._start]
        sizes = np.abs(assumptions.added_t(fit, (np.array(list(columns.values())) / sd).T))
        terms = list(columns)
        return [terms[j] for j in np.argsort(-np.nan_to_num(sizes), kind="stable")]

    @cached_property
    def _problem(self) -> Problem | None:
        if len(self._sample) == self._prepared.problem.n:
            return self._prepared.problem
        return self._prepare(self._model)

    def _prepare(self, model: Model) -> Problem | None:
        try:
            other = prepare(
                Inputs(self._table, replace(model, label=None, by=None, read_off=False))
            )
        except DataError:
            return None
        design = self._prepared.problem.design
        if model.scatter and design.sd is not None and design.spread is not None:
            other = other.with_spread(design.sd[self._sample], design.spread)
        return other.problem

    def _try(self, label: str, model: Model) -> Remedy | None:
        self._progress.check()
        transform, scale = model.transform_of(model.response), Scale.of(model, model.response)
        if transform not in POWERS:
            return None
        same_design = model == self._model.with_transform(model.response, transform, scale.shift)
        problem = self._problem if same_design else self._prepare(model)
        if problem is None or self._problem is None:
            return None
        if not has_ordinary_size(response := scale.apply(self.response)):
            return None
        problem = problem.with_response(response)
        fitted = _fit_ordinary_rows(
            problem, self._start, self.response + scale.shift, POWERS[transform]
        )
        if fitted is None:
            return None
        penalty = (
            problem.p - self._problem.p + (transform != self._model.transform_of(model.response))
        )
        penalty += any(
            model.transform_of(n) != self._model.transform_of(n) for n in model.predictors
        )
        return Remedy(label, model, fitted[0], fitted[1] - penalty)


def _fit_ordinary_rows(
    problem: Problem, used: Mask, response: Vector, power: float
) -> tuple[Fit, float] | None:
    """A fit and its log-likelihood, where any row may instead be an outlier spread evenly over
    the response's range. Rows flagged only because the model was wrong thus come back."""
    log_stretch: Vector | float = 0.0
    if power != 1:
        sizes = np.abs(response)
        # The square root stretches a zero without bound.
        sizes = np.maximum(sizes, sizes[sizes > 0].min())
        log_stretch = np.log(abs(power) or 1.0) + (power - 1) * np.log(sizes)
    if (design := problem.design).sd is not None:
        log_stretch = log_stretch - np.log(design.sd)
    as_outlier = np.log(_OUTLIER_SHARE / np.ptp(response))
    for _ in range(_MOST_REFITS):
        try:
            fit = least_squares(problem, used)
        except SingularFitError:
            return None
        if fit.df < 3:
            return None
        scale = max(np.sqrt(fit.rss / used.sum()), fit.tolerance)
        density = (
            log_stretch - np.log(scale * np.sqrt(2 * np.pi)) - (fit.residuals / scale) ** 2 / 2
        )
        # Rows only join, so that no model gains by shedding the rows that contradict it.
        joining = ~used & (density > as_outlier)
        if not joining.any():
            break
        used = used | joining
    return fit, float(np.where(fit.used, density, as_outlier).sum())


def _sample(baseline: Baseline) -> Indices:
    n, p = baseline.problem.n, baseline.problem.p
    size = min(_MOST_ROWS, _MOST_CELLS // p)
    if n <= size:
        return np.arange(n)
    # A random sample alone would miss the rare categories, whose rows have the most leverage.
    needed = np.argpartition(baseline.rest.leverage * baseline.rest.used, -3 * p)[-3 * p :]
    return np.union1d(np.random.default_rng(DEFAULT_SEED).choice(n, size, replace=False), needed)


def _use(name: str, transform: Transform) -> str:
    return f"Use {transform.name_for(name)}" + " untransformed" * (transform is Transform.NONE)
