"""The compiled search against a plain one that refits from nothing at every step."""

import numpy as np
import pytest

from engine.errors import Cancelled
from engine.numerics.problem import Problem
from engine.numerics.search.forward import ForwardSearch
from engine.progress import Progress

TOLERANCE = 1e-6


def select(q, scores, size):
    order = np.argsort(np.floor(scores / (TOLERANCE / 100) + 0.5), kind="stable").tolist()
    spanning = []
    for row in order:
        if np.linalg.matrix_rank(q[[*spanning, row]], tol=1e-9) > len(spanning):
            spanning.append(row)
        if len(spanning) == q.shape[1]:
            break
    rest = [row for row in order if row not in spanning]
    return np.isin(np.arange(len(q)), (spanning + rest)[:size])


def plain_fit(problem, subset):
    basis, r = np.linalg.qr(problem.q[subset])
    e = problem.residuals(np.linalg.solve(r, basis.T @ problem.centred[subset]))
    h = (np.linalg.solve(r.T, problem.q.T) ** 2).sum(axis=0)
    freedom = np.where(subset, 1 - h, 1 + h)
    return np.abs(e), np.where(freedom > 1e-10, np.abs(e) / np.sqrt(np.maximum(freedom, 1e-10)), 0)


def awkward_problem(kind, random):
    n = int(random.integers(20, 50))
    x, y = random.normal(size=(n, 3)), random.normal(size=n)
    if kind == "dummies":
        groups = np.concatenate([[0, 1, 1, 2, 2, 2], random.integers(3, 5, n - 6)])
        x = np.column_stack([x[:, 0], groups[:, None] == np.arange(4)])
    elif kind == "ties":
        x, y = random.integers(0, 3, (n, 2)), random.integers(0, 6, n)
    elif kind == "cluster":
        x[:6] = 5 + 0.01 * x[:6]
        y[:6] += 8
    elif kind == "wild":
        x[0, 0], y[1] = 1e4, 1e7
    elif kind == "skewed":
        x = np.exp(3 * x)
    return Problem.from_arrays(x, y)


@pytest.mark.parametrize("by_residual", [False, True])
@pytest.mark.parametrize("kind", ["plain", "dummies", "ties", "cluster", "wild", "skewed"])
def test_every_step_matches_a_fresh_fit(kind, by_residual):
    random = np.random.default_rng(0)
    for _ in range(6):
        problem = awkward_problem(kind, random)
        n, first, scores = problem.n, problem.p + 1, random.random(problem.n)
        scores[1] = 2
        search = ForwardSearch(problem, TOLERANCE, Progress(), by_residual=by_residual)
        search.select(scores, first)
        search.walk(n)
        for size in range(first, n):
            subset = select(problem.q, scores, size)
            assert np.array_equal(search.subset(size), subset)
            e, d = plain_fit(problem, subset)
            scores = e if by_residual else d
            found = search.products[0, size], search.following[size], search.nearest[size]
            expected = e[subset] @ e[subset], np.sort(scores)[size], d[~subset].min()
            assert found == pytest.approx(expected, rel=1e-7, abs=1e-9)


def test_a_wild_response_that_leaves_costs_no_accuracy():
    random = np.random.default_rng(1)
    y = random.normal(size=200)
    y[0] = 1e12
    problem = Problem.from_arrays(random.normal(size=200), y)
    search = ForwardSearch(problem, TOLERANCE, Progress())
    search.fit(np.arange(197))
    search.walk(199)
    assert search.distances() == pytest.approx(plain_fit(problem, np.arange(200) > 0)[1], rel=1e-9)


def test_thousands_of_updates_do_not_drift():
    random = np.random.default_rng(2)
    problem = Problem.from_arrays(random.normal(size=(3000, 4)), random.normal(size=3000))
    search = ForwardSearch(problem, TOLERANCE, Progress(), by_residual=True)
    search.fit(np.arange(5))
    search.walk(2999)
    expected = plain_fit(problem, search.subset(2999))[1]
    assert search.distances() == pytest.approx(expected, abs=1e-10)


def test_stop_ends_a_walk():
    progress = Progress()
    search = ForwardSearch(awkward_problem("plain", np.random.default_rng(0)), 1e-8, progress)
    search.fit(np.arange(8))
    progress.stop()
    with pytest.raises(Cancelled):
        search.walk(20)
    assert search.size == 8
