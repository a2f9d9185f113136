from dataclasses import replace

import numpy as np
import pytest

from engine.errors import DataError
from engine.kinds.explain import explain
from engine.kinds.registry import get_kind
from engine.kinds.run import run_method
from engine.numerics.diagnostics import diagnose, t_limit
from engine.numerics.least_squares import least_squares
from engine.progress import Progress
from engine.specification.model import Model, Transform
from engine.specification.weighting import Weighting, Weights
from tests.support import analyse, dataset, planted, prepared_of

HILLS = Model("time", ("dist", "climb"), weights=Weights(Weighting.COLUMN, "w"))


def hills():
    data = dataset("hills")
    return data | {"w": 1 / data["dist"] ** 2}


def test_least_squares_matches_r():
    # lm(time ~ dist + climb, weights = 1 / dist^2)
    fit = least_squares(prepared_of(hills(), HILLS).problem)
    assert fit.coefficients == pytest.approx([3.6271497044157, 5.9395994494305, 0.00383738628577])
    assert fit.standard_errors == pytest.approx([6.26765573681, 1.71495839974, 0.0048234381768])
    assert (fit.scale, fit.r_squared) == pytest.approx((3.698123968685, 0.458389430049))
    checks = diagnose(fit)
    assert checks.deleted[[6, 17, 32]] == pytest.approx([1.4542924407, 17.220319561, 0.6177015184])
    assert checks.cook[[6, 17]] == pytest.approx([0.137169215181, 1.378710004313])
    estimate = fit.at({"dist": np.array([10.0]), "climb": np.array([2000.0])})
    half = t_limit(0.025, fit.df) * np.hypot(estimate.error, 10 * fit.scale)
    assert estimate.expected + half == pytest.approx(147.970215152)


def test_the_mm_fit_matches_lmrob():
    result = analyse(hills(), "mm", HILLS)
    expected = [-4.06448872406951, 5.82227044102848, 0.00754097511298]
    assert list(result.coefficients.values()) == pytest.approx(expected)
    assert result.details["scale"] == pytest.approx(0.819431036886)


def test_a_bend_is_rs_natural_spline():
    model = Model("time", ("dist", "climb"), bends={"dist": 1})
    problem = prepared_of("hills", model).problem
    fitted = problem.fitted(least_squares(problem).beta)
    assert fitted[[0, 6, 10]] == pytest.approx([22.697364531, 177.431316998, 196.342794202])


def test_a_bend_beside_a_power_of_another_predictor_predicts_its_own_fit():
    data = hills() | {"dist": dataset("hills")["dist"] + 1e6}
    model = replace(HILLS, bends={"dist": 2}, interactions=(("dist", "climb"),))
    fit = least_squares(prepared_of(data, model).problem)
    assert fit.at(fit.problem.design.values).expected == pytest.approx(fit.problem.fitted(fit.beta))


LINEAR = [m.id for m in get_kind("linear").methods() if m.id != "theil-sen"]


@pytest.mark.parametrize("method", LINEAR)
def test_every_method_judges_a_row_by_its_own_standard_error(method):
    data = planted(40, 2, seed=3)
    errors = np.geomspace(0.1, 30, 40)
    noise = np.clip(data["y"] - 1 - data["x1"], -1.8, 1.8)
    # The smallest miss in the table, and by far the largest for its standard error.
    noise[2] = 15
    data |= {"y": 1 + data["x1"] + errors * noise, "se": errors}
    result = analyse(data, method, Model("y", ("x1",), weights=Weights(Weighting.ERRORS, "se")))
    assert 3 in result.flagged
    assert len(result.flagged) <= 6


def test_intervals_widen_with_the_standard_error():
    prepared = prepared_of(hills(), HILLS)
    result = run_method(prepared, "scan", {}, Progress())
    explanation = explain(prepared, result, Progress())
    shown = explanation.facts.prediction(np.array([0, 10]))
    assert shown.expected == pytest.approx(explanation.facts.expected[[0, 10]])
    narrow, wide = shown.high - shown.low
    assert wide / narrow == pytest.approx(28 / 2.5, rel=0.2)


@pytest.mark.parametrize(("value", "fault"), [(0, "zero"), (-1, "negative"), (np.nan, "missing")])
def test_a_bad_weight_is_named(value, fault):
    data = hills()
    data["w"][4] = value
    with pytest.raises(DataError, match=f"{fault} in row 5. Correct the values, exclude"):
        prepared_of(data, HILLS)
    assert prepared_of(data, HILLS, excluded=(5,)).problem.n == 34


@pytest.mark.parametrize(
    ("rule", "weights"),
    [
        (Weighting.OVER_X, lambda d: 1 / d["dist"]),
        (Weighting.OVER_X_SQUARED, lambda d: 1 / d["dist"] ** 2),
        (Weighting.OVER_Y, lambda d: 1 / d["time"]),
        (Weighting.OVER_Y_SQUARED, lambda d: 1 / d["time"] ** 2),
    ],
)
def test_a_rule_is_the_column_that_it_names(rule, weights):
    data = hills() | {"w": weights(hills())}
    model = Model("time", ("dist",), transforms={"dist": Transform.LOG10})
    by_rule, by_column = (
        least_squares(prepared_of(data, replace(model, weights=each)).problem)
        for each in (Weights(rule), Weights(Weighting.COLUMN, "w"))
    )
    assert by_rule.coefficients == pytest.approx(by_column.coefficients)
    assert by_rule.scale == pytest.approx(by_column.scale)


def test_the_logit_takes_proportions_only():
    x = np.linspace(-2, 2, 9)
    data = {"x": x, "y": 1 / (1 + np.exp(-1 - 2 * x))}
    model = Model("y", ("x",), transforms={"y": Transform.LOGIT})
    assert least_squares(prepared_of(data, model).problem).coefficients == pytest.approx([1, 2])
    data["y"][3] = 1
    with pytest.raises(DataError, match=r"row 4, .* not a proportion"):
        prepared_of(data, model)
