import numpy as np
import pandas as pd
import pytest

import unmask
from engine.analysis.record import WHOLE
from engine.kinds.curve.settings import CurveChoice
from engine.kinds.run import run_method
from engine.numerics.search.lorentzian import discoveries, robust_sd
from engine.numerics.search.lorentzian import tested_residuals as furthest
from engine.progress import Progress
from engine.result import Status
from engine.specification.inputs import Shape
from engine.specification.model import Model
from engine.specification.weighting import Scatter, Weighting, Weights
from tests.curve_support import assay, curve_outcome, curve_result, sigmoid
from tests.support import analyse

BOTH = pytest.mark.parametrize("method", ["scan", "rout"])


def with_bad_pair(dose=5):
    x, y = assay()
    y[3 * dose : 3 * dose + 2] += 28
    return x, y


@pytest.mark.parametrize("dose", [0, 5, 6, 11])
def test_two_bad_replicates_of_three_are_found(dose):
    assert curve_result(*with_bad_pair(dose)).flagged.tolist() == [3 * dose + 1, 3 * dose + 2]


@BOTH
@pytest.mark.parametrize(
    "change",
    [
        lambda x, y: (x * 1e-9, y * 1e9),
        lambda x, y: (x * 1e9, y * 1e-9),
        lambda x, y: (x, y + 1e9),
        lambda x, y: (x, -y),
    ],
)
def test_units_do_not_change_the_flags(method, change):
    result = curve_result(*change(*with_bad_pair()), method=method)
    assert (result.flagged.tolist(), result.status) == ([16, 17], Status.DONE)
    assert result.coefficients["Top"] > result.coefficients["Bottom"]


def test_rows_keep_their_numbers_when_shuffled_or_blank():
    x, y = with_bad_pair()
    order = np.random.default_rng(0).permutation(len(x))
    result = curve_result(np.r_[np.nan, x[order]], np.r_[1, y[order]])
    assert sorted(order[result.flagged - 2]) == [15, 16]


@BOTH
@pytest.mark.parametrize("wild", [[], [4], [4, 7]])
def test_rows_exactly_on_the_curve(method, wild):
    x, y = assay(12, 1, sd=0)
    y[wild] = 9999999
    result = curve_result(x, y, method=method)
    assert (result.flagged - 1).tolist() == wild
    assert "exactly on one curve" in result.remark


def test_rounding_alone_flags_nothing():
    x, y = assay(sd=0.2)
    assert not len(curve_result(x, y.round()).flagged)


def test_responses_stuck_at_both_ends_do_not_get_the_rest_flagged():
    x = np.repeat(np.geomspace(0.01, 100, 10), 3)
    dead = np.random.default_rng(0).binomial(30, sigmoid(x, 0, 1, hill=2.5)) / 0.3
    result = curve_result(x, dead.round(1))
    assert result.flagged is None or not len(result.flagged)


def test_many_rows_with_many_outliers():
    x, y = assay(50, 20)
    y[::7] += 40
    flagged = curve_result(x, y).flagged - 1
    assert set(range(0, 1000, 7)) <= set(flagged)
    assert len(flagged) < 150


def test_a_straight_formula_gets_the_verdict_of_the_linear_scan():
    x = np.arange(20.0)
    y = x + np.random.default_rng(3).normal(size=20) + 12 * (x % 9 == 4)
    curve, line = curve_result(x, y, CurveChoice(formula="a + b * x")), curve_result(x, y, None)
    assert curve.flagged.tolist() == line.flagged.tolist() == [5, 14]
    assert list(curve.coefficients.values()) == pytest.approx(list(line.coefficients.values()))


def proportional():
    x = np.repeat(np.geomspace(0.01, 100, 12), 3)
    y = sigmoid(x, bottom=2) * (1 + 0.04 * np.random.default_rng(5).normal(size=36))
    y[3] *= 1.6
    return x, y


@pytest.mark.parametrize(
    "way",
    [{"weights": Weights(Weighting.OVER_Y_SQUARED)}, {"scatter": Scatter()}, {"shape": Shape.AUTO}],
)
def test_growing_scatter_no_longer_hides_a_low_outlier(way):
    assert 4 not in curve_result(*proportional()).flagged
    assert curve_result(*proportional(), **way).flagged.tolist() == [4]


def test_outliers_at_the_top_are_not_taken_for_growing_scatter():
    analysis = curve_outcome(*with_bad_pair(11), shape=Shape.AUTO).whole
    assert (analysis.choice.sentence, analysis.result.flagged.tolist()) == ("", [34, 35])


def test_a_method_for_lines_says_so():
    result = curve_result(*assay(), method="lts")
    assert (result.status, result.flagged) == (Status.FAILED, None)
    assert "needs a linear model" in result.remark


@BOTH
def test_stop_leaves_no_verdict(method):
    prepared, progress = curve_outcome(*assay(), method="ols").prepared[WHOLE], Progress()
    progress.stop()
    result = run_method(prepared, method, {}, progress)
    assert (result.status, result.flagged) == (Status.PARTIAL, None)


def test_rout_by_hand():
    """P68 is 0.1924 of the way from 56.23 to 76.82. t = 5.05 and 3.87, on 10 df."""
    near = [0.31, 7.85, -17.26, 25.38, 31.05, 35.16, -40.49, 49.48, 56.23, -76.82, -108.51]
    residuals = np.array([*near, -302.88, -395.21])
    scale = robust_sd(residuals, 3)
    assert scale == pytest.approx((56.23 + 0.1924 * 20.59) * 13 / 10)
    assert discoveries(*furthest(residuals, scale, 3, 0.01)).tolist() == [12]
    assert discoveries(*furthest(residuals, scale, 3, 0.05)).tolist() == [11, 12]


def test_rout_on_a_column_and_on_a_line():
    values = np.random.default_rng(4).normal(50, 2, 15)
    values[[2, 8]] = 70, 9999999
    result = analyse({"y": values}, "rout", Model("y", ()))
    assert result.flagged.tolist() == [3, 9]
    assert [*result.coefficients.values()] == pytest.approx([np.delete(values, [2, 8]).mean()])
    x = np.arange(15.0)
    assert analyse({"x": x, "y": values + 3 * x}, "rout").flagged.tolist() == [3, 9]


def test_whole_numbers_are_judged_on_the_tangent_of_the_methods_own_fit():
    """Here the robust fit and the fit to all rows determine different numbers of parameters."""
    y = [12, 12, 12, 15, 15, 15, 18, 18, 59, 20, 22, 21, 23, 24, 26, 26]
    frame = pd.DataFrame({"x": range(1, 17), "y": y})
    assert unmask.analyze(frame, curve="logistic4", method="ols").flagged == [8]
