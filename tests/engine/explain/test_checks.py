from dataclasses import replace

import numpy as np
import pytest

from engine.content.plots import Curve
from engine.kinds.explain import explain
from engine.kinds.linear.checks import assumptions
from engine.kinds.linear.prepare import prepare
from engine.kinds.run import run_method
from engine.numerics.least_squares import least_squares
from engine.progress import Progress
from engine.specification.model import Model, Transform
from tests.benchmarks import advice_rates
from tests.engine.explain.pages import flagging, layers, titled
from tests.support import dataset, planted, prepared_of


def advice_of(data, flagged=(), model=None, method="ols"):
    prepared = prepared_of(data, model)
    return explain(prepared, flagging(prepared, flagged, method=method), None).advice


def sample(response, n=120, predictors=1):
    rng = np.random.default_rng(5)
    x = rng.uniform(1, 10, size=(n, predictors))
    return {f"x{j + 1}": values for j, values in enumerate(x.T)} | {"y": response(rng, x)}


def test_both_tests_match_r():
    # Without its variables, the design is tested along the fitted values alone.
    problem = prepared_of("hills").problem
    problem = replace(problem, design=replace(problem.design, variables=()))
    outcomes = assumptions.run_tests(least_squares(problem))
    # The t test of I(fitted^2), and n R^2 of the squared residuals on the fitted values.
    assert outcomes["curvature"].p_value == pytest.approx(0.001837192, rel=1e-6)
    assert outcomes["spread"].statistic ** 2 == pytest.approx(0.04905107, rel=1e-6)


def test_the_power_score_never_exceeds_the_fan_plots():
    fit = least_squares(prepared_of("stackloss").problem)
    # R gives the constructed variable of power 1 a t statistic of 3.290118.
    assert -3.290119 <= assumptions.power_score(fit, fit.problem.y, 1.0) < -2.58


def test_the_power_score_keeps_its_level_when_the_predictors_explain_nothing():
    problem, rng = prepared_of(planted(200, 2)).problem, np.random.default_rng(0)
    responses = 20 + rng.normal(size=(400, 200))
    scores = [
        assumptions.power_score(least_squares(problem.with_response(y)), y, 1.0) for y in responses
    ]
    assert np.std(scores) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("name", ["Curved", "Growing spread", "Log-normal"])
def test_faulty_models_get_the_right_advice(name):
    assert advice_rates.rate(*advice_rates.CASES[name], n=300, predictors=2, samples=10) >= 0.9


def test_clean_data_seldom_gets_a_warning():
    assert advice_rates.rate(advice_rates.clean_positive, None, 60, 2, 200, method="ols") < 0.05


@pytest.mark.parametrize(
    "response", [advice_rates.curved, advice_rates.log_normal, advice_rates.proportional_spread]
)
@pytest.mark.parametrize("n", [120, 20_000])
def test_the_first_remedy_silences_the_advice(response, n):
    data = sample(response, n)
    model = advice_rates.first_remedy(advice_of(data))
    assert model is not None
    assert advice_of(data, model=model) == ()


def test_a_missing_interaction_or_intercept_is_offered():
    data = sample(lambda rng, x: x.prod(axis=1) - 30 + rng.normal(size=len(x)), predictors=2)
    assert advice_rates.first_remedy(advice_of(data)).interactions == (("x1", "x2"),)
    data = sample(advice_rates.clean_positive)
    assert advice_rates.first_remedy(
        advice_of(data, model=Model("y", ("x1",), intercept=False))
    ).intercept


def test_an_exact_exponential_gets_the_logarithm():
    x = np.arange(1.0, 21)
    assert advice_rates.takes_logarithms(advice_of({"x": x, "y": np.exp(x / 4)}))


def test_a_needless_logarithm_is_taken_back():
    logged = Model("y", ("x1",), transforms={"y": Transform.LOG})
    data = sample(lambda rng, x: 5 * x[:, 0] + rng.normal(size=len(x)))
    assert advice_rates.first_remedy(advice_of(data, model=logged)).transforms == {}


def test_the_square_root_of_counts_with_zeros_can_be_checked():
    data = sample(lambda rng, x: rng.poisson((x[:, 0] - 1) ** 4 / 20).astype(float))
    advice = advice_of(data, model=Model("y", ("x1",), transforms={"y": Transform.SQRT}))
    assert advice_rates.adds_the_square(advice)


def test_uneven_scatter_that_no_scale_mends_gets_no_false_remedy():
    (advice,) = advice_of(sample(advice_rates.growing_spread, predictors=3))
    assert (advice.check, advice.remedies) == ("spread", ())
    assert "weights or a fitted scatter" in advice.text


def test_a_transformation_comes_with_the_fan_plot_and_its_count_of_flags():
    prepared = prepared_of(sample(advice_rates.log_normal, 400))
    explanation = explain(prepared, run_method(prepared, "scan", {}, Progress()), Progress())
    advice = explanation.advice[0]
    logged = prepare(replace(prepared.inputs, model=advice.remedies[0].model))
    assert len(run_method(logged, "scan", {}, Progress()).flagged) == 0
    assert "with y on a log scale, and then the scan flags no rows" in advice.text
    curves = layers(titled(explanation.checks.blocks, "Fan plot"), Curve)
    assert [curve.name for curve in curves if abs(curve.y[-1]) < 2.58] == ["log(y)"]


def test_heavy_tails_are_told_from_outliers_beyond_a_gap():
    data = planted(200, 2)
    rows = np.arange(10, 200, 33)
    data["y"][rows] = 1 + data["x1"][rows] + [3.2, -3.5, 3.9, -4.5, 5.5, -7]
    assert [advice.check for advice in advice_of(data, rows + 1)] == ["tails"]
    data["y"][rows] = 1 + data["x1"][rows] + [3.2, 9, 9, 9, 9, 9]
    assert advice_of(data, rows + 1) == ()


def test_mild_flags_beside_many_gross_outliers_are_no_sign_of_heavy_tails():
    data = planted(20_000, 2)
    data["y"][::50] += 10
    mild_and_gross = np.flatnonzero(np.abs(data["y"] - 1 - data["x1"]) > 3.2) + 1
    assert len(mild_and_gross) > 400 + 10
    assert advice_of(data, mild_and_gross) == ()


def test_the_mild_flags_of_a_screening_method_are_no_sign_of_heavy_tails():
    prepared = prepared_of(planted(300, 2))
    result = run_method(prepared, "huber", {}, Progress(), with_sections=False)
    assert len(result.flagged) >= 5
    assert explain(prepared, result, None).advice == ()


def test_consecutive_rows():
    (advice,) = advice_of(dataset("telef"), range(14, 22))
    assert "(14 to 21)" in advice.text
    assert advice_of("wood", [4, 6, 8, 19]) == ()


def test_a_shared_category_is_found_also_outside_the_model():
    data, rows = planted(60, 2), np.array([3, 20, 41, 55])
    data["y"][rows] += 10
    data["batch"] = ["late" if i in rows else "early" for i in range(60)]
    (advice,) = advice_of(data, rows + 1, Model("y", ("x1",)))
    assert "\u201clate\u201d for batch" in advice.text
    assert advice.remedies[0].model.predictors == ("x1", "batch")
