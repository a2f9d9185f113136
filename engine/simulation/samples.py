"""Drawing simulated data. A sample depends only on the seed, its index and its case."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Indices, Matrix, Vector
from engine.numerics.problem import Problem
from engine.simulation.cases import Case

# Each group's distance from the centre, in ranges of the predictor, and the sign of its shift.
SCENARIOS = {
    "scenario-1": ((0.5, 1),),
    "scenario-2": ((1.0, 1),),
    "scenario-3": ((0.5, 1), (-0.5, -1)),
    "scenario-4": ((1.0, 1), (-1.0, -1)),
    "scenario-5": ((1.0, 0),),
    "scenario-6": ((1.0, 1), (1.0, 0)),
}
# Clarke's clusters start at 8.5 and 20 and step down by 0.25, where x is uniform on (0, 15).
_CLUSTER_STARTS = {"centre": 1 / 15, "far": 12.5 / 15}
_CLUSTER_STEP, _CLUSTER_SPAN = 0.25 / 15, 1.5 / 15
_SCENARIO_SPAN = 0.25 / 20


def first_rows(rows: int, outliers: int) -> Indices:
    return np.arange(outliers)


def last_rows(rows: int, outliers: int) -> Indices:
    return np.arange(rows - outliers, rows)


@dataclass(frozen=True)
class Population:
    """The true model. Means and slopes repeat when there are more predictors than entries."""

    intercept: float
    slopes: tuple[float, ...]
    means: tuple[float, ...]
    # The range of a uniform predictor; for a normal one, that of a uniform with equal variance.
    width: float
    normal_x: bool = False
    planted_rows: Callable[[int, int], Indices] = first_rows
    # An outlier lies exactly its shift from the line, with no error of its own.
    replaces_error: bool = False

    def draw_x(self, random: np.random.Generator, rows: int, predictors: int) -> Matrix:
        shape = (rows, predictors)
        unit = (
            random.standard_normal(shape) / math.sqrt(12)
            if self.normal_x
            else random.random(shape) - 0.5
        )
        return _repeated(self.means, predictors) + self.width * unit


@dataclass(frozen=True, eq=False)
class Sample:
    case: Case
    problem: Problem
    planted: Indices
    # The true line at each row, and the response before the outliers were planted.
    expected: Vector
    clean_y: Vector

    @cached_property
    def planted_set(self) -> frozenset[int]:
        return frozenset(self.planted.tolist())

    @cached_property
    def clean_problem(self) -> Problem:
        return self.problem.with_response(self.clean_y)


def draw_errors(random: np.random.Generator, law: str, rows: int) -> Vector:
    if law == "uniform":
        return random.random(rows)
    if law == "heavy":
        return random.standard_t(3, rows) / math.sqrt(3)
    if law == "skewed":
        return random.standard_exponential(rows) - 1
    return random.standard_normal(rows)


def draw_signs(random: np.random.Generator, count: int) -> Vector:
    return np.where(random.random(count) < 0.5, -1.0, 1.0)


class Sampler:
    """Cases of one size share their predictors and errors, so that they differ by less chance."""

    def __init__(self, population: Population, seed: int, new_x_every: int) -> None:
        self._population, self._seed, self._new_x_every = population, seed, new_x_every
        self._block = -1
        # Kept for a block of samples, since methods remember what they simulated on a design.
        self._lines: dict[tuple[object, ...], Problem] = {}

    def draw(self, index: int, cases: Sequence[Case]) -> Iterator[Sample]:
        if index // self._new_x_every != self._block:
            self._block, self._lines = index // self._new_x_every, {}
        noise: dict[tuple[object, ...], tuple[Vector, Vector]] = {}
        for case in cases:
            if (key := (case.rows, case.predictors, case.errors)) not in noise:
                random = np.random.default_rng([self._seed, index, case.rows, case.predictors, 1])
                errors = draw_errors(random, case.errors, case.rows)
                noise[key] = errors, draw_signs(random, case.rows)
            yield self._sample(case, *noise[key])

    def _sample(self, case: Case, errors: Vector, signs: Vector) -> Sample:
        planted = self._population.planted_rows(case.rows, case.outliers)
        line = self._line(case, planted)
        shifts = np.array(case.shifts, dtype=float)
        if case.position in SCENARIOS:
            shifts *= _scenario_groups(case)[:, 1]
        if case.signs == "random":
            shifts *= signs[planted]
        clean_y = line.y + errors
        y = clean_y.copy()
        y[planted] = (line.y if self._population.replaces_error else y)[planted] + shifts
        return Sample(case, line.with_response(y), planted, line.y, clean_y)

    def _line(self, case: Case, planted: Indices) -> Problem:
        """The case's predictors, with the true line as the response."""
        moved = 0 if case.position == "among" else case.outliers
        key = (case.rows, case.predictors, case.position, moved)
        if key not in self._lines:
            population = self._population
            random = np.random.default_rng([self._seed, self._block, case.rows, case.predictors, 2])
            x = population.draw_x(random, case.rows, case.predictors)
            if moved:
                x[planted] = self._cluster(case, np.delete(x, planted, axis=0), random)
            y = population.intercept + x @ _repeated(population.slopes, case.predictors)
            self._lines[key] = Problem.from_arrays(x, y)
        return self._lines[key]

    def _cluster(self, case: Case, others: Matrix, random: np.random.Generator) -> Matrix:
        width = self._population.width
        if case.position in SCENARIOS:
            jitter = _SCENARIO_SPAN * random.random((case.outliers, case.predictors))
            return others.mean(axis=0) + width * (_scenario_groups(case)[:, :1] + jitter)
        step = min(_CLUSTER_STEP, _CLUSTER_SPAN / max(case.outliers - 1, 1))
        places = _CLUSTER_STARTS[case.position] - step * np.arange(case.outliers)
        return _repeated(self._population.means, case.predictors) + width * places[:, None]


def _repeated(values: tuple[float, ...], count: int) -> Vector:
    return np.array((values * count)[:count], dtype=float)


def _scenario_groups(case: Case) -> Matrix:
    """Each planted row's distance and sign. An odd row goes to the first group."""
    groups = np.array(SCENARIOS[case.position])
    return groups[np.arange(case.outliers) * len(groups) // case.outliers]
