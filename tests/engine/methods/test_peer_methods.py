"""BACON, Peña-Yohai, quantile, Theil-Sen, S and tau against other programs and their papers."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats

from engine.methods.registry import get_method
from engine.methods.robust.pena_yohai import sensitivity_directions
from engine.methods.rules import detect
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.numerics.search import quantile
from engine.numerics.search.median_slope import median_slope
from engine.progress import Progress
from engine.specification.model import Model
from tests.support import analyse, dataset, planted, prepared_of, reference


def cases(method):
    found = [(e["data"], e["values"]) for e in reference("peer-methods") if e["method"] == method]
    return pytest.mark.parametrize(("name", "expected"), found, ids=[name for name, _ in found])


def coefficients(result):
    return list(result.coefficients.values())


@cases("lmrob.S")
def test_s_agrees_with_robustbase(name, expected):
    result = analyse(name, "s", breakdown=expected["breakdown"][0])
    assert [result.details["scale"]] == pytest.approx(expected["scale"], rel=1e-7)
    assert coefficients(result) == pytest.approx(expected["coefficients"], rel=1e-4)


@cases("tau")
def test_tau_agrees_with_a_general_optimiser(name, expected):
    result = analyse(name, "tau")
    assert [result.details["tau_scale"]] == pytest.approx(expected["scale"], rel=1e-7)
    assert coefficients(result) == pytest.approx(expected["coefficients"], rel=1e-4)


@cases("rq")
def test_quantile_agrees_with_quantreg(name, expected):
    result = analyse(name, "quantile", quantile=expected["quantile"][0])
    assert [result.details["objective"]] == pytest.approx(expected["objective"], rel=1e-10)
    if result.details["unique"]:
        assert coefficients(result) == pytest.approx(expected["coefficients"], rel=1e-9, abs=1e-9)
        errors = list(result.details["standard_errors"].values())
        assert errors == pytest.approx(expected["standard_errors"], rel=1e-7)


def test_a_median_that_is_not_unique_is_said_to_be_so():
    even = analyse({"y": [1.0, 2, 3, 5, 8, 13]}, "quantile", Model("y", ()))
    odd = analyse({"y": [1.0, 2, 3, 5, 8]}, "quantile", Model("y", ()))
    assert 3 < coefficients(even)[0] < 5
    assert coefficients(odd) == pytest.approx([3], abs=1e-13)
    assert (even.details["unique"], odd.details["unique"]) == (False, True)


def awkward_problem(seed, n):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 1 + seed % 4))
    if seed % 3 == 0:
        x[:, 0] = np.arange(n) % max(n // 4, 2) == 0
    y = x.sum(axis=1) + rng.standard_t(1 + seed % 5, n)
    if seed % 2:
        x, y = np.round(2 * x), np.round(y)
    if seed % 7 == 0:
        y[3] = 9999999
    return Problem.from_arrays(x, y), (0.5, 0.1, 0.75, 0.99, 0.5)[seed % 5]


@pytest.mark.parametrize("seed", range(30))
def test_quantile_reaches_the_optimum_of_the_linear_programme(seed):
    problem, level = awkward_problem(seed, 12 + 3 * seed)
    x, y = problem.design.x, problem.y
    best = optimize.linprog(-y, A_eq=x.T, b_eq=0 * x[0], bounds=(level - 1, level))
    fit = quantile.quantile_fit(problem, level, Progress())
    assert quantile.check_loss(problem.residuals(fit.beta), level) == pytest.approx(
        -best.fun, abs=1e-7
    )


@pytest.mark.parametrize("seed", range(8))
def test_pooling_distant_rows_changes_nothing(seed, monkeypatch):
    problem, level = awkward_problem(seed, 6000)
    losses = []
    for fewest in (0, 10**9):
        monkeypatch.setattr(quantile, "_FEWEST_POOLED_ROWS", fewest)
        beta = quantile.quantile_fit(problem, level, Progress()).beta
        losses.append(quantile.check_loss(problem.residuals(beta), level))
    assert losses[0] == pytest.approx(losses[1], abs=1e-6)


@pytest.mark.parametrize("name", ["telef", "starsCYG"])
def test_theil_sen_agrees_with_scipy(name):
    *_, x, y = dataset(name).values()
    expected = stats.theilslopes(y, x, method="joint")
    assert coefficients(analyse(name, "theil-sen")) == pytest.approx([expected[1], expected[0]])


@pytest.mark.parametrize("seed", range(8))
def test_the_counted_median_slope_is_that_of_all_pairs(seed, monkeypatch):
    monkeypatch.setattr("engine.numerics.search.median_slope._MOST_LISTED_PAIRS", 200)
    rng = np.random.default_rng(seed)
    x = np.round(rng.normal(size=400 + seed), (0, 1, 9, 9)[seed % 4])
    y = np.round(seed % 3 * x + (seed != 7) * rng.standard_cauchy(len(x)), 0 if seed < 3 else 12)
    expected = stats.theilslopes(y, x)[0]
    assert median_slope(x, y, Progress()) == pytest.approx(expected, rel=1e-11, abs=1e-14)


def test_theil_sen_with_several_predictors_is_the_spatial_median_of_the_exact_fits():
    problem = prepared_of(planted(14, 3, outliers=2)).problem
    x, y = problem.design.x, problem.y
    subsets = map(list, itertools.combinations(range(14), 3))
    fits = np.array([np.linalg.solve(x[rows], y[rows]) for rows in subsets])
    best = optimize.minimize(lambda b: np.linalg.norm((fits - b) @ x.T, axis=1).sum(), np.ones(3))
    result = analyse(planted(14, 3, outliers=2), "theil-sen")
    assert coefficients(result) == pytest.approx(best.x, rel=1e-5)
    assert result.details["subsets"] == 364


def test_bacon_finds_the_known_outliers():
    assert analyse("hbk", "bacon").flagged.tolist() == list(range(1, 11))
    assert analyse("wood", "bacon").flagged.tolist() == [4, 6, 8, 19]


def test_bacon_warns_when_outliers_spoil_its_start():
    columns = planted(2000, 4, outliers=500)
    usual, robust = analyse(columns, "bacon"), analyse(columns, "bacon", start="lts")
    assert (len(usual.flagged), robust.flagged.tolist()) == (0, list(range(1, 501)))
    assert "BACON flags 500 rows" in usual.warnings[0]


@cases("bacon")
def test_bacon_agrees_with_its_plain_statement_in_r(name, expected):
    assert analyse(name, "bacon", start="mahalanobis").flagged.tolist() == expected["flagged"]


@cases("lmRob")
def test_pena_yohai_agrees_with_the_package_robust(name, expected):
    """That package goes on to an MM fit, so only the rows far from the cut-off must agree."""
    sizes, flagged = np.abs(expected["scaled"]), analyse(name, "pena-yohai").flagged - 1
    assert set(np.flatnonzero(sizes > 3.5)) <= set(flagged) <= set(np.flatnonzero(sizes > 1.5))


def test_sensitivity_components_are_those_of_deleting_each_row():
    problem = prepared_of("stackloss").problem
    fit, rows = least_squares(problem), np.arange(21)
    moves = [problem.q @ (fit.beta - least_squares(problem, rows != i).beta) for i in rows]
    expected = np.linalg.svd(np.transpose(moves))[0][:, :4]
    components = problem.q @ sensitivity_directions(fit, Progress())
    assert np.abs(components) == pytest.approx(np.abs(expected), abs=1e-9)


@pytest.mark.parametrize("method", ["bacon", "pena-yohai"])
def test_a_cluster_at_extreme_predictors_is_found_among_thirty_coefficients(method):
    columns = planted(400, 30)
    for values in columns.values():
        values[:60] *= 0.1
    columns["x1"][:60] += 20
    columns["y"][:60] += 80
    flagged = analyse(columns, method).flagged
    assert set(range(1, 61)) <= set(flagged)
    assert len(flagged) < 80


@pytest.mark.parametrize("method", ["bacon", "pena-yohai", "quantile", "s", "tau", "theil-sen"])
@pytest.mark.parametrize("p", [2, 3])
def test_weights_are_the_same_as_dividing_each_row(method, p):
    *x, y = planted(40, p, outliers=3, seed=p).values()
    sd = np.random.default_rng(0).uniform(0.5, 2, 40)
    plain = Problem.from_arrays(np.transpose(x), y)
    weighted = Problem(plain.design.with_spread(sd, None), y, plain.rows)
    divided = Problem.from_arrays(plain.design.x / sd[:, None], y / sd, intercept=False)
    chosen = get_method(method)
    first, second = (
        detect(chosen, one, chosen.options(), Progress()) for one in (weighted, divided)
    )
    assert first.flagged.tolist() == second.flagged.tolist() != []
    if first.beta is not None:
        expected = divided.coefficients(second.beta)
        assert weighted.coefficients(first.beta) == pytest.approx(expected, rel=1e-4)
