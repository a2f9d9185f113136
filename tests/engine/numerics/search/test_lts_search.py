import itertools

import numpy as np
import pytest

from engine.errors import Cancelled
from engine.numerics.least_squares import SingularFitError, least_squares
from engine.numerics.problem import Problem
from engine.numerics.search.forward import half_size
from engine.numerics.search.lts import lts_search
from engine.progress import Progress
from engine.specification.model import Model
from tests.support import planted, prepared_of, reference

PUBLISHED = [entry for entry in reference("clustering") if "lts_subset" in entry["values"]]


def trimmed_sum(problem, beta, h):
    return np.sort(problem.residuals(beta) ** 2)[:h].sum()


def brute_force(problem, h):
    sums = []
    for rows in itertools.combinations(range(problem.n), h):
        try:
            sums.append(least_squares(problem, np.array(rows)).rss)
        except SingularFitError:
            continue
    return min(sums)


@pytest.mark.parametrize("entry", PUBLISHED, ids=lambda entry: entry["id"])
def test_published_optima(entry):
    problem = prepared_of(entry["data"]).problem
    fit = lts_search(problem, Progress())
    assert problem.rows[fit.subset].tolist() == entry["values"]["lts_subset"]
    assert fit.objective == pytest.approx(entry["values"]["lts_objective"], rel=1e-5)
    # Only wood has few enough subsets to try them all.
    assert fit.proven == (entry["data"] == "wood")


def test_hbk_reaches_the_best_known_fit_from_nearly_every_seed():
    problem = prepared_of("hbk").problem
    objectives = [lts_search(problem, Progress(), seed=seed).objective for seed in range(20)]
    assert np.isclose(objectives, 2.9473024, rtol=1e-7).sum() >= 19


@pytest.mark.parametrize("seed", range(12))
def test_a_proven_fit_equals_brute_force_with_ties_and_dummies(seed):
    rng = np.random.default_rng(seed)
    x = np.column_stack([rng.integers(0, 5, 10), np.arange(10) < 2 + seed % 3])
    problem = Problem.from_arrays(x, rng.integers(0, 6 + seed**2, 10), intercept=seed % 4 > 0)
    h = half_size(problem) + seed % 3
    fit = lts_search(problem, Progress(), h=h)
    assert fit.proven
    assert fit.objective == pytest.approx(brute_force(problem, h), abs=1e-9)
    assert least_squares(problem, fit.subset).rss == pytest.approx(fit.objective, abs=1e-9)


@pytest.mark.parametrize("n", [40, 150, 700, 2500, 31_000])
def test_the_fit_is_least_squares_on_its_own_nearest_rows(n):
    problem = prepared_of(planted(n, 4, n // 3)).problem
    fit = lts_search(problem, Progress())
    assert len(fit.subset) == half_size(problem)
    assert fit.subset.min() >= n // 3
    assert fit.beta == pytest.approx(least_squares(problem, fit.subset).beta)
    assert fit.objective == pytest.approx(trimmed_sum(problem, fit.beta, len(fit.subset)))


@pytest.mark.parametrize("n", [1000, 6000])
def test_different_seeds_agree_on_large_data(n):
    problem = prepared_of(planted(n, 3, n // 5)).problem
    objectives = [lts_search(problem, Progress(), seed=seed).objective for seed in range(4)]
    assert np.ptp(objectives) < 1e-6 * objectives[0]


@pytest.mark.parametrize("n", [18, 60, 900, 5000])
@pytest.mark.parametrize("bad", range(3))
def test_one_bad_row_in_a_category_of_three_does_not_take_the_fit(n, bad):
    data = planted(n, 2, seed=bad)
    data["rare"] = (np.arange(n) < 3).astype(float)
    data["y"][:3] = data["x1"][:3] + np.array([48.0, 50.0, 52.0])
    data["y"][bad] += 40
    problem = prepared_of(data, Model("y", ("x1", "rare"))).problem
    fit = lts_search(problem, Progress())
    assert np.flatnonzero(np.abs(problem.residuals(fit.beta)[:3]) > 20).tolist() == [bad]
    assert least_squares(problem, fit.subset).rss == pytest.approx(fit.objective)


def test_an_exact_fit_keeps_a_subset_of_full_rank():
    x = np.column_stack([np.arange(60.0), np.arange(60) >= 58])
    problem = Problem.from_arrays(x, x @ [2.0, 7.0])
    fit = lts_search(problem, Progress())
    assert least_squares(problem, fit.subset).coefficients == pytest.approx([0, 2, 7], abs=1e-9)


def test_a_finished_search_is_remembered_and_a_stopped_one_is_not():
    problem = prepared_of("hbk").problem
    stopped = Progress()
    stopped.stop()
    with pytest.raises(Cancelled):
        lts_search(problem, stopped)
    fit = lts_search(problem, Progress())
    assert lts_search(problem, Progress()) is fit
    assert lts_search(problem, Progress(), h=60) is not fit
    assert lts_search(problem.with_response(-problem.y), Progress()) is not fit
