from dataclasses import replace

import numpy as np
import pytest

from engine.arrays import all_but
from engine.numerics.diagnostics import diagnose
from engine.numerics.least_squares import SingularFitError, least_squares
from engine.specification.model import Model
from tests.support import (
    analyse,
    csv_columns,
    dataset,
    outside_file,
    planted,
    prepared_of,
    reference,
)


@pytest.mark.parametrize("entry", reference("nist"), ids=lambda entry: entry["data"])
def test_certified_values(entry):
    columns = csv_columns(outside_file(f"reference/{entry['data']}"))
    predictors = tuple(name for name in columns if name != "y")
    model = Model("y", predictors, intercept=entry["intercept"])
    model = model.with_degree(predictors[0], entry["degree"])
    fit = least_squares(prepared_of(columns, model).problem)
    certified = np.array(entry["coefficients"], dtype=float)
    np.testing.assert_allclose(fit.coefficients, certified, rtol=1e-11)
    errors = np.array(entry["standard_errors"], dtype=float)
    if errors.any():
        np.testing.assert_allclose(fit.standard_errors, errors, rtol=1e-7)
    else:
        assert fit.is_exact


@pytest.mark.parametrize("as_columns", [False, True])
@pytest.mark.parametrize("entry", reference("nist"), ids=lambda entry: entry["data"])
def test_certified_values_in_the_result_also_with_powers_given_as_columns(entry, as_columns):
    columns = csv_columns(outside_file(f"reference/{entry['data']}"))
    y, degree = columns.pop("y"), entry["degree"]
    first = next(iter(columns))
    if as_columns:
        columns |= {f"power {k}": columns[first] ** k for k in range(2, degree + 1)}
    model = Model("y", tuple(columns), intercept=entry["intercept"])
    model = model if as_columns else model.with_degree(first, degree)
    found = list(analyse({**columns, "y": y}, "ols", model).coefficients.values())
    # Rounding Filip's powers to doubles already moves its coefficients in the eighth digit.
    tolerance = 1e-7 if as_columns and "filip" in entry["data"] else 1e-11
    np.testing.assert_allclose(found, np.array(entry["coefficients"], dtype=float), rtol=tolerance)


@pytest.mark.parametrize("seed", range(5))
def test_diagnostics_equal_deleting_each_row(seed):
    problem = prepared_of(planted(15, 3, outliers=1, seed=seed)).problem
    x, fit = problem.design.x, least_squares(problem)
    checks = diagnose(fit)
    inverse = np.linalg.inv(x.T @ x)
    for i in range(problem.n):
        keep = all_but(problem.n, i)
        b, (rss,), *_ = np.linalg.lstsq(x[keep], problem.y[keep])
        s, moved = np.sqrt(rss / 11), fit.coefficients - b
        rest = np.linalg.inv(x[keep].T @ x[keep])
        t = (problem.y[i] - x[i] @ b) / (s * np.sqrt(1 + x[i] @ rest @ x[i]))
        ratio = np.linalg.det(s**2 * rest) / np.linalg.det(fit.scale**2 * inverse)
        assert checks.deleted[i] == pytest.approx(t)
        assert checks.cook[i] == pytest.approx(moved @ x.T @ x @ moved / (3 * fit.scale**2))
        assert checks.dffits[i] == pytest.approx(x[i] @ moved / (s * np.sqrt(fit.leverage[i])))
        assert checks.covratio[i] == pytest.approx(ratio)
        assert checks.dfbetas()[i] == pytest.approx(moved / (s * np.sqrt(inverse.diagonal())))


def test_a_wild_predictor_entry_can_be_tested_and_leaves_the_other_rows_accurate():
    columns = dataset("stackloss")
    without = least_squares(prepared_of(columns, excluded=(10,)).problem)
    columns["Air.Flow"][9] = 9999999e3
    problem = prepared_of(columns).problem
    assert not problem.design.untestable.any()
    rest = least_squares(problem, all_but(21, 9))
    np.testing.assert_allclose(rest.coefficients, without.coefficients, rtol=1e-8)
    # So far out, the row only tests whether that slope is zero.
    slope_t = without.coefficients[1] / without.standard_errors[1]
    assert diagnose(least_squares(problem)).deleted[9] == pytest.approx(-slope_t)


def test_powers_and_products_of_a_far_predictor_fit_as_well_as_near_zero():
    columns = planted(40, 3)
    model = Model("y", ("x1", "x2"), degrees={"x1": 3}, interactions=(("x1", "x2"),))
    near = least_squares(prepared_of(columns, model).problem)
    far = least_squares(prepared_of({**columns, "x1": columns["x1"] + 1e6}, model).problem)
    np.testing.assert_allclose(far.residuals, near.residuals, atol=1e-7)
    year = prepared_of({**columns, "x1": columns["x1"] + 100}, model).problem
    fit = least_squares(year)
    np.testing.assert_allclose(year.design.x @ fit.coefficients, year.fitted(fit.beta), atol=1e-7)


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("gone", "abc")
def test_losing_a_category_is_singular(gone, intercept):
    groups = list("abc") * 6
    columns = {**planted(18, 2), "g": groups}
    model = replace(Model("y", ("g", "x1")), intercept=intercept)
    with pytest.raises(SingularFitError):
        least_squares(prepared_of(columns, model).problem, np.array(groups) != gone)


@pytest.mark.parametrize("closeness", [1, 1e-7])
def test_a_large_design_is_factored_as_accurately_as_a_small_one(closeness):
    columns = planted(40_000, 4)
    columns["x2"] = columns["x1"] + closeness * columns["x2"]
    problem = prepared_of(columns).problem
    np.testing.assert_allclose(problem.q.T @ problem.q, np.eye(4), atol=1e-12)
    expected = np.linalg.lstsq(problem.design.x, problem.y)[0]
    np.testing.assert_allclose(least_squares(problem).coefficients, expected, rtol=1e-6)
