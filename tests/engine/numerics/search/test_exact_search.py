"""Each exact path against brute force, and against the other, on designs that invite mistakes."""

import itertools
import time

import numpy as np
import pytest

from engine.methods.atla.criterion import default_largest
from engine.numerics.factoring import DependentColumnsError
from engine.numerics.problem import Problem
from engine.numerics.search import exact, exact_floors, exact_plans
from engine.numerics.search.exact import Prover
from engine.numerics.search.exact_plans import Path
from engine.numerics.search.exact_start import first_levels
from engine.progress import Progress

KINDS = (
    "normal",
    "leverage cluster",
    "whole numbers",
    "dummies",
    "duplicates",
    "near singular",
    "exact fit",
    "two exact planes",
    "wild y",
    "wild x",
    "no intercept",
    "far from zero",
)


def awkward_problem(kind, n, p, rng):
    x = rng.normal(size=(n, p - 1))
    noise = rng.normal(size=n) + 6 * (rng.random(n) < 0.2)
    if kind in ("whole numbers", "exact fit", "two exact planes"):
        x = rng.integers(0, 5, size=x.shape).astype(float)
        noise = rng.integers(-3, 4, size=n).astype(float)
    if kind == "exact fit":
        noise *= rng.random(n) < 0.3
    elif kind == "two exact planes":
        noise = x.sum(axis=1) % 2 * (rng.random(n) < 0.5)
    elif kind == "leverage cluster":
        x[: n // 4] += 15
        noise[: n // 4] -= 12
    elif kind == "dummies":
        x[:, :2] = rng.choice(3, size=(n, 1), p=[0.15, 0.25, 0.6]) == np.arange(min(p - 1, 2))
    elif kind == "duplicates":
        copies = rng.integers(0, 2 * n // 3, size=n)
        x, noise = x[copies], noise[copies]
    elif kind == "near singular" and p > 1:
        x[3:, -1] = (x[3:, 0] if p > 2 else 1) + 1e-5 * rng.normal(size=n - 3)
    y = 1 + x.sum(axis=1) + noise
    if kind == "wild y":
        y[rng.integers(n)] = 9999999
    elif kind == "wild x" and p > 1:
        x[rng.integers(n), 0] = 9999999
    elif kind == "far from zero":
        x, y = x + 1e6, y + 1e6
    try:
        return Problem.from_arrays(x, y, intercept=kind != "no intercept" or p == 1)
    except DependentColumnsError:
        return awkward_problem(kind, n, p, rng)


def brute_force(problem, g):
    """The least RSS and the first set to reach it, from the user's own columns."""
    n, p = problem.n, problem.p
    data = np.column_stack([problem.design.x, problem.y]).astype(np.longdouble)
    if problem.design.intercept:
        data[:, 1:] -= np.median(data[:, 1:], axis=0)
    removed = np.array(list(itertools.combinations(range(n), g)), dtype=int)
    masks = np.ones((len(removed), n))
    np.put_along_axis(masks, removed, 0, axis=1)
    columns = [masks * column for column in data.T]
    lengths = [(column**2).sum(axis=1) for column in columns]
    full_rank = np.ones(len(removed), dtype=bool)
    for j in range(p):
        length = (columns[j] ** 2).sum(axis=1)
        full_rank &= length > 1e-24 * lengths[j]
        for later in columns[j + 1 :]:
            share = (later * columns[j]).sum(axis=1) / np.where(full_rank, length, np.inf)
            later -= share[:, None] * columns[j]
    rss = np.where(full_rank, (columns[p] ** 2).sum(axis=1), np.inf).astype(float)
    rss[rss < 1e-18] = 0
    first = np.flatnonzero(rss <= rss.min() * (1 + 1e-10))[0]
    return rss[first], removed[first].tolist()


def prover_for(problem, path, monkeypatch, forget):
    largest = default_largest(problem.n, problem.p)
    levels, _ = first_levels(problem, largest, 1, Progress())
    if forget:
        # The worst start there is: the search must find every optimum by itself.
        levels.replace_from(1, np.argsort(-np.abs(levels.rows[:, -1])))
    # The deadline only ends a search that has stalled.
    prover = Prover(problem, levels, Progress(), time.monotonic() + 120)
    monkeypatch.setenv("UNMASK_THREADS", "1")
    for module in (exact, exact_plans):
        monkeypatch.setattr(module, "best_path", lambda *_: Path.__members__.get(path.upper()))
    monkeypatch.setattr(exact_plans, "_COEFFICIENTS_TO_SHARE", 3)
    monkeypatch.setattr(exact_plans, "_WIDEST_RUN_OF_OPTIMA", 1000)
    # Boxes go on to the very end, and rows are shared out as in a hard problem.
    monkeypatch.setattr(exact_plans, "_FEW_OPEN_ROWS", 2 if problem.n < 20 else 10)
    monkeypatch.setattr(exact_plans, "_LOG_SETS_TO_SHARE", 5)
    return prover


def proven_levels(problem, path, monkeypatch, forget=False):
    prover = prover_for(problem, path, monkeypatch, forget)
    levels = prover.levels
    if path == "small":
        prover.prove_small()
    else:
        prover.prove_all(Progress())
    assert prover.proven.all()
    return levels.rss, [np.flatnonzero(kept == 0).tolist() for kept in levels.kept]


@pytest.mark.parametrize("kind", KINDS)
def test_every_path_matches_brute_force(kind, monkeypatch):
    rng = np.random.default_rng(KINDS.index(kind))
    for trial in range(16):
        problem = awkward_problem(kind, int(rng.integers(8, 14)), 1 + trial % 4, rng)
        largest = default_largest(problem.n, problem.p)
        rss, sets = zip(*(brute_force(problem, g) for g in range(largest + 1)), strict=True)
        for path in ("small", "rows", "ring", "boxes"):
            found, found_sets = proven_levels(problem, path, monkeypatch, forget=trial % 8 < 4)
            assert found == pytest.approx(rss, rel=1e-6, abs=0), (trial, path)
            assert found_sets == list(sets), (trial, path)


@pytest.mark.parametrize("kind", KINDS)
def test_boxes_and_the_ring_match_rows_where_brute_force_cannot_go(kind, monkeypatch):
    rng = np.random.default_rng(100 + KINDS.index(kind))
    for p in (1, 2, 3, 4):
        problem = awkward_problem(kind, int(rng.integers(26, 33)), p, rng)
        by_rows = proven_levels(problem, "rows", monkeypatch)
        # Ceilings close on either side of each optimum: a set is found just where there is one.
        ceilings = by_rows[0] * rng.choice([0.5, 0.999, 1.001, 2], len(by_rows[0]))
        for path in ("boxes", "ring"):
            found = proven_levels(problem, path, monkeypatch, forget=True)
            assert found[0] == pytest.approx(by_rows[0], rel=1e-9, abs=0)
            assert found[1] == by_rows[1]
            prover = prover_for(problem, path, monkeypatch, forget=True)
            prover.prove_below(ceilings, Progress(), "")
            under = (by_rows[0] < ceilings) | prover.proven
            assert prover.levels.rss[under] == pytest.approx(by_rows[0][under], rel=1e-9, abs=0)
            assert np.all(prover.floors <= by_rows[0] * (1 + 1e-9))


@pytest.mark.parametrize("kind", KINDS)
def test_floors_from_groups_lie_under_the_optimum(kind, monkeypatch):
    monkeypatch.setattr(exact_floors, "_LARGEST_GROUP", 14)
    prover = prover_for(
        awkward_problem(kind, 40, 3, np.random.default_rng(3)), "boxes", monkeypatch, False
    )
    floors = exact_floors.floors_from_groups(prover.levels, Progress())
    prover.prove_all(Progress())
    assert floors[0] > 0
    assert np.all(floors <= prover.levels.rss)


def best_by_slopes(x, y):
    """RSS for each g, knowing that the best set is a run in the residuals' order at some slope."""
    n = len(x)
    i, j = np.nonzero(x[:, None] > x)
    crossings = np.unique(((y[i] - y[j]) / (x[i] - x[j])).round(10))
    ends = np.concatenate([[crossings[0] - 2], crossings, [crossings[-1] + 2]])
    order = np.argsort(y - (ends[1:] + ends[:-1])[:, None] / 2 * x, axis=1)
    terms = np.array([x, y, x * x, x * y, y * y])[:, order]
    sums = np.pad(terms.cumsum(axis=2), [(0, 0), (0, 0), (1, 0)])
    best = []
    for h in range(n, n - default_largest(n, 2) - 1, -1):
        sx, sy, sxx, sxy, syy = sums[:, :, h:] - sums[:, :, :-h]
        spread = sxx - sx * sx / h
        rss = syy - sy * sy / h - (sxy - sx * sy / h) ** 2 / np.maximum(spread, 1e-9)
        best.append(rss[spread > 1e-9].min())
    return best


@pytest.mark.parametrize("kind", KINDS[:5])
def test_one_predictor_matches_a_sweep_over_all_slopes(kind, monkeypatch):
    problem = awkward_problem(kind, 90, 2, np.random.default_rng(7))
    found, _ = proven_levels(problem, "boxes", monkeypatch, forget=True)
    assert found == pytest.approx(best_by_slopes(problem.design.x[:, 1], problem.y), rel=1e-8)


def test_a_run_of_levels_ends_where_dummies_lose_rank(monkeypatch):
    rng = np.random.default_rng(2103)
    for p in (1, 2, 3, 4):
        problem = awkward_problem("dummies", int(rng.integers(26, 33)), p, rng)
        rng.choice(4, default_largest(problem.n, p) + 1)
    by_boxes = proven_levels(problem, "boxes", monkeypatch, forget=True)
    assert by_boxes[1] == proven_levels(problem, "rows", monkeypatch)[1]
