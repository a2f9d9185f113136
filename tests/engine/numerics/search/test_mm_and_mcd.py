"""The values from R are made by tests/reference/robustbase.R."""

import itertools

import numpy as np
import pytest

from engine.numerics.search.lts import lts_search
from engine.numerics.search.mcd import mcd
from engine.numerics.search.mm import mm_fit
from engine.progress import Progress
from engine.specification.model import Model
from tests.support import planted, prepared_of, reference


def from_r(method):
    entries = [entry for entry in reference("robustbase") if entry["method"] == method]
    return pytest.mark.parametrize("entry", entries, ids=lambda entry: entry["id"])


@from_r("lmrob")
def test_mm_matches_lmrob(entry):
    problem, expected = prepared_of(entry["data"]).problem, entry["values"]
    fit = mm_fit(problem, Progress())
    assert problem.coefficients(fit.beta) == pytest.approx(expected["coefficients"], rel=1e-6)
    assert fit.standard_errors == pytest.approx(expected["standard_errors"], rel=1e-6)
    assert [fit.scale] == pytest.approx(expected["scale"], rel=1e-6)
    assert fit.weights == pytest.approx(expected["weights"], abs=1e-6)


@from_r("covMcd")
def test_mcd_matches_covmcd(entry):
    fit = mcd(prepared_of(entry["data"]).problem.design.x[:, 1:], Progress())
    for name, expected in entry["values"].items():
        assert np.ravel(getattr(fit, name)) == pytest.approx(expected, rel=1e-7), name


@pytest.mark.parametrize("d", [1, 2, 3])
def test_mcd_equals_brute_force(d):
    x = np.round(np.random.default_rng(d).standard_t(2, size=(12, d)), 1)
    subsets = itertools.combinations(x, (12 + d + 1) // 2)
    lowest = min(np.linalg.slogdet(np.atleast_2d(np.cov(np.transpose(s))))[1] for s in subsets)
    assert mcd(x, Progress()).objective == pytest.approx(lowest)


@pytest.mark.parametrize("shape", [(50, 1), (50, 3), (5000, 1), (5000, 3)])
def test_mcd_ignores_units_offsets_and_a_wild_entry(shape):
    x = np.random.default_rng(0).normal(size=shape)
    x[: len(x) // 5] += 9
    plain = mcd(x, Progress())
    assert (plain.distances[: len(x) // 5] > plain.cutoff).all()
    assert (plain.distances[len(x) // 5 :] > plain.cutoff).mean() < 0.1
    x[0, 0] = 1e30
    moved = mcd((x + 1e6) * np.array([1e-9, 1e9, 1])[: shape[1]], Progress())
    assert moved.distances[1:] == pytest.approx(plain.distances[1:], rel=1e-5)


@pytest.mark.parametrize("shape", [(40, 1), (40, 3), (4000, 3)])
def test_mcd_is_singular_only_when_over_half_the_rows_lie_on_a_plane(shape):
    x = np.random.default_rng(0).normal(size=shape)
    x[: int(0.3 * len(x)), 0] = 3.0
    assert mcd(x, Progress()) is not None
    x[: int(0.6 * len(x)), 0] = 3.0
    assert mcd(x, Progress()) is None


def test_mcd_has_no_answer_for_too_few_rows_or_dependent_columns():
    x = np.random.default_rng(0).normal(size=(900, 3))
    assert mcd(x[:4], Progress()) is None
    assert mcd(x[:, :0], Progress()) is None
    assert mcd(x[:, [0, 1, 1]], Progress()) is None


@pytest.mark.parametrize("search", [mm_fit, lts_search])
@pytest.mark.parametrize("common_rows", [0, 20_000])
def test_many_small_categories_each_with_an_outlier(search, common_rows):
    rng = np.random.default_rng(1)
    groups = np.concatenate([np.repeat(np.arange(15), 7), np.zeros(common_rows, dtype=int)])
    x, bad = rng.normal(size=len(groups)), np.arange(len(groups)) % 7 == 0
    y = 20 * rng.normal(size=15)[groups] + x + rng.normal(size=len(x)) + 20 * bad
    model = Model("y", ("x", "group"), categorical=("group",))
    problem = prepared_of({"x": x, "group": groups, "y": y}, model).problem
    assert np.array_equal(np.abs(problem.residuals(search(problem, Progress()).beta)) > 10, bad)


def test_results_do_not_depend_on_the_number_of_threads(monkeypatch):
    def results(threads):
        monkeypatch.setenv("UNMASK_THREADS", threads)
        problem = prepared_of(planted(40_000, 8, 8000)).problem
        cloud = mcd(problem.design.x[:, 1:], Progress())
        fits = lts_search(problem, Progress()), mm_fit(problem, Progress())
        return np.concatenate([cloud.centre, *(fit.beta for fit in fits)])

    assert np.array_equal(results("1"), results("3"))
