import numpy as np
import pytest

from engine.kernels.fitter import as_columns
from engine.kernels.forward import Search
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.numerics.search.forward import ForwardSearch
from engine.numerics.search.hat_matrix import hat_matrix
from engine.numerics.search.subsets import distances
from engine.progress import Progress


@pytest.mark.parametrize("rare", [0, 2, 5])
def test_the_last_steps_are_the_same_from_the_hat_matrix(rare):
    rng, stop = np.random.default_rng(rare), np.zeros(1, dtype=np.int32)
    x = rng.normal(size=(201, 30))
    if rare:
        x[:, 0] = np.arange(201) < rare
    design = Problem.from_arrays(x, x[:, 1]).design
    responses = rng.normal(size=(30, 201))
    responses[::2, :rare] *= 10
    residuals = responses - responses @ design.orthonormal @ design.orthonormal.T
    found = []
    for given, hat in ((responses, None), (residuals, hat_matrix(design))):
        search = Search(as_columns(design.q, stop), responses[:1], stop)
        search.tolerance = 1e-8
        found.append(np.zeros((30, 25)))
        search.scan_each(given, residuals, found[-1], hat)
    assert found[0].min() > 1
    assert found[1] == pytest.approx(found[0], rel=1e-9)


def test_a_path_with_many_coefficients_stays_the_fresh_fit_of_each_subset():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(700, 89))
    x[:, 0] = np.arange(700) < 4
    problem = Problem.from_arrays(x, rng.standard_t(3, 700))
    search = ForwardSearch(problem, 1e-8, Progress())
    search.select(problem.centred, 400)
    for size in (401, 430, 550, 690, 700):
        search.walk(size)
        fresh = distances(least_squares(problem, search.subset(size)), Progress())
        assert search.distances() == pytest.approx(fresh, rel=1e-8, abs=1e-6)
