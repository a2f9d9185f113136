"""Starting values that outliers cannot mislead.

The parameters that bend the curve are tried on a grid, and the linear ones follow from each trial.
The trials are judged by their closest rows alone, as in least trimmed squares.
"""

import itertools
import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from engine.arrays import Indices, Mask, Matrix
from engine.errors import MethodError
from engine.kinds.curve.fitting.batch import Fits, closest, improve, solve_linear
from engine.kinds.curve.fitting.problem import NO_VALUE, CurveProblem
from engine.text import name_rows

_MOST_ROWS = 300
_MOST_TRIALS = 400
_KEPT = 24
_FINALISTS = 3


@dataclass(frozen=True, eq=False)
class Starts:
    """Each has a line for each start, the best first."""

    # Fits to just over half of the rows, to most of them, and to all.
    half: Matrix
    most: Matrix
    whole: Matrix
    # The user's own values, completed. It has no line if none were given.
    given: Matrix

    @property
    def all(self) -> Matrix:
        return np.concatenate([self.whole, self.most, self.half])


_found: WeakKeyDictionary[CurveProblem, Starts] = WeakKeyDictionary()


def starts_for(problem: CurveProblem) -> Starts:
    """Raises MethodError if the curve cannot be calculated at any trial."""
    if problem not in _found:
        _found[problem] = _search(problem.part(spread_sample(problem)))
    return _found[problem]


def spread_sample(problem: CurveProblem, used: Mask | None = None) -> Indices:
    """Rows from all along x, in an order that does not depend on the table's."""
    order = np.lexsort((problem.y, *problem.x))
    order = order if used is None else order[used[order]]
    if len(order) <= _MOST_ROWS:
        return order
    # Not every k-th row, which could be the lowest of each set of replicates.
    edges = np.linspace(0, len(order), _MOST_ROWS + 1).astype(np.intp)
    return order[np.random.default_rng(0).integers(edges[:-1], edges[1:])]


def _search(problem: CurveProblem) -> Starts:
    n, p, random = problem.n, problem.p, np.random.default_rng(0)
    everything = np.ones(n, dtype=bool)
    trials = _trials(problem, random)
    plain = solve_linear(problem, trials, everything)
    _require_values(problem, plain)
    given = _given(problem, plain)
    promising = np.concatenate([given, _leaders(problem, plain, _KEPT)])
    whole = _leaders(problem, improve(problem, promising, everything, 12), _FINALISTS)

    half = (n + p + 1) // 2
    draws = np.tile(trials, (max(1, 200 // len(trials)), 1))
    few = closest(int(problem.is_linear.sum()) + 1)(random.random((len(draws), n)))
    small = closest(min(p + 1, n))(random.random((_KEPT, n)))
    found: list[Matrix] = []
    for count in (max(half, n - max(1, n // 6)), half):
        trim = closest(count)
        candidates = [
            given,
            whole,
            *found,
            _leaders(problem, solve_linear(problem, trials, everything, trim), _KEPT // 3),
            _leaders(problem, solve_linear(problem, draws, few, trim), _KEPT // 2),
        ]
        # The best curve so far, bent through a few rows at a time, finds what the grid missed.
        best = improve(problem, np.concatenate(candidates), trim, 8)
        bent = improve(problem, np.repeat(_leaders(problem, best, 1), _KEPT, axis=0), small, 3)
        candidates = [_leaders(problem, best, _KEPT // 3), bent.thetas]
        best = improve(problem, np.concatenate(candidates), trim, 8)
        found.append(_leaders(problem, best, _FINALISTS))
    return Starts(found[1], found[0], whole, given)


def _trials(problem: CurveProblem, random: np.random.Generator) -> Matrix:
    suggested = problem.form.trials(problem.x - problem.origin)
    choices = []
    for name, is_linear in zip(problem.names, problem.is_linear, strict=True):
        if is_linear:
            choices.append(np.zeros(1))
        elif name not in problem.start:
            choices.append(suggested[name])
        else:
            near = problem.start[name] * np.array([1, 1, 0.8, 1.25, 0.5, 2, 0.1, 10, 0.01])
            choices.append(np.concatenate([near, suggested[name]]) if problem.form.id else near)
    if math.prod(map(len, choices)) <= _MOST_TRIALS:
        trials = np.array(list(itertools.product(*choices)))
    else:
        trials = np.column_stack([random.choice(values, _MOST_TRIALS) for values in choices])
    trials[:, problem.is_log] = np.log(trials[:, problem.is_log])
    return trials


def _given(problem: CurveProblem, plain: Fits) -> Matrix:
    """The user's start as it stands, and with the best linear parameters for it."""
    if not problem.start:
        return np.empty((0, problem.p))
    theta = plain.best(1).thetas.copy()
    for place, name in enumerate(problem.names):
        if name in problem.start:
            value = problem.start[name]
            theta[0, place] = np.log(value) if problem.is_log[place] else value
    return np.concatenate([theta, solve_linear(problem, theta, plain.used[:1]).thetas])


def _leaders(problem: CurveProblem, fits: Fits, count: int) -> Matrix:
    """The best fits that differ from each other, in the form's convention if any follows it."""
    if problem.form.conventional and not _is_pinned(problem):
        follows = problem.form.conventional(list(problem.parameters(fits.thetas).T))
        fits = fits.take(np.flatnonzero(follows)) if follows.any() else fits
    fits = fits.best(len(fits.rss))
    is_new = np.concatenate([[True], fits.rss[1:] > fits.rss[:-1] * (1 + 1e-3)])
    return fits.thetas[is_new][:count]


def _is_pinned(problem: CurveProblem) -> bool:
    """A fixed plateau or slope can leave only the unconventional way to draw the curve."""
    return any(each.name in problem.fixed and not each.positive for each in problem.form.parameters)


def _require_values(problem: CurveProblem, plain: Fits) -> None:
    missing = ~(np.abs(plain.residuals) < NO_VALUE / 1e10)
    if missing.any(axis=1).all():
        rows = problem.rows[missing[missing.sum(axis=1).argmin()]]
        raise MethodError(
            f"The curve cannot be calculated for {name_rows(rows)} with any starting values "
            "tried: it may divide by zero, overflow, or take the logarithm or root of a negative "
            "number. Check the formula, or give other starting values."
        )
