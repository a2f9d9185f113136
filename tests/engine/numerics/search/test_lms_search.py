import itertools

import numpy as np
import pytest

from engine.numerics.problem import Problem
from engine.numerics.search import lms
from engine.numerics.search.lms import lms_search
from engine.progress import Progress
from engine.specification.model import Model
from tests.support import planted, prepared_of


def brute_force(problem, h, shifts):
    x, sizes = problem.design.x, []
    for rows in map(list, itertools.combinations(range(problem.n), problem.p)):
        if np.linalg.matrix_rank(x[rows]) == problem.p:
            residuals = np.sort(problem.y - x @ np.linalg.solve(x[rows], problem.y[rows]))
            spans = residuals[h - 1 :] - residuals[: problem.n - h + 1]
            sizes.append(spans.min() / 2 if shifts else np.sort(np.abs(residuals))[h - 1])
    return min(sizes) ** 2


@pytest.mark.parametrize("shifts", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_exhaustive_search_equals_brute_force(seed, shifts):
    rng = np.random.default_rng(seed)
    n, h = (13, 8) if seed % 2 else (40, 21)
    x = np.column_stack([rng.integers(0, 9, n), np.arange(n) < 3])[:, : 1 + seed % 2]
    problem = Problem.from_arrays(x, np.round(rng.standard_cauchy(n), seed // 2))
    fit = lms_search(problem, Progress(), h=h, shift_intercept=shifts)
    assert fit.exhaustive
    assert fit.objective == pytest.approx(brute_force(problem, h, shifts), abs=1e-12)
    reached = np.sort(problem.residuals(fit.beta) ** 2)[h - 1]
    assert reached == pytest.approx(fit.objective, abs=1e-12)


@pytest.mark.parametrize("shifts", [False, True])
def test_judging_fits_on_a_preview_loses_no_winner(monkeypatch, shifts):
    def search():
        problem = prepared_of(planted(25_000, 3, 8000)).problem
        return lms_search(problem, Progress(), subsets=200, shift_intercept=shifts)

    previewed = search()
    whole = lms.LmsSearch

    class WithoutPreview:
        def __init__(self, *arguments):
            self.kernel = whole(*arguments)
            self.best = self.kernel.best

        def try_random(self, count, preview, pool):
            assert preview
            self.kernel.try_random(count, 0, pool)

    monkeypatch.setattr(lms, "LmsSearch", WithoutPreview)
    assert search().objective == previewed.objective


@pytest.mark.parametrize("n", [24, 400, 25_000])
def test_the_fit_passes_through_its_subset_and_a_good_row_of_a_rare_category(n):
    data = planted(n, 2)
    data["rare"] = (np.arange(n) < 3).astype(float)
    data["y"][:3] = data["x1"][:3] + np.array([90.0, 48.0, 52.0])
    problem = prepared_of(data, Model("y", ("x1", "rare"))).problem
    fit = lms_search(problem, Progress(), subsets=None if n < 100 else 100)
    assert fit.exhaustive == (n < 100)
    assert problem.residuals(fit.beta)[fit.subset] == pytest.approx(np.zeros(3), abs=1e-9)
    assert fit.subset[0] == 2
