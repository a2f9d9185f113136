import numpy as np
import pytest
from scipy import special

from engine.analysis.record import WHOLE
from engine.calibration.read_off import read_off
from engine.errors import DataError
from engine.specification.model import Model, Transform
from engine.specification.weighting import Weighting, Weights
from tests.curve_support import assay, curve_outcome, sigmoid
from tests.support import prepared_of

X = np.repeat([1.0, 2, 5, 10, 20, 50], 2)
NOISE = np.random.default_rng(0).normal(size=12)


def calibration(x, y, responses, curve=None, method="ols", **model):
    x, y = np.r_[x, np.full(len(responses), np.nan)], np.r_[y, responses]
    outcome = curve_outcome(x, y, curve, method, read_off=True, **model)
    return read_off(outcome.prepared[WHOLE], outcome.whole.result)


@pytest.mark.parametrize("slope", [3, -3])
def test_a_line_gives_fiellers_interval(slope):
    y, response = 4 + slope * X + 5 * NOISE, 4 + slope * 30
    b, a = np.polyfit(X, y, 1)
    reach = special.stdtrit(10, 0.975) ** 2 * np.sum((y - a - b * X) ** 2) / 10
    gap, sxx = response - y.mean(), np.sum((X - X.mean()) ** 2)
    ends = X.mean() + np.sort(
        np.roots([b * b - reach / sxx, -2 * b * gap, gap**2 - reach * 13 / 12])
    )
    (found,) = calibration(X, y, [response]).unknown_records()
    assert (found["row"], found["outside"]) == (13, False)
    assert [found[key] for key in ("estimate", "low", "high")] == pytest.approx(
        [(response - a) / b, *ends]
    )


def test_a_bad_standard_is_left_out_and_read_back():
    y = 2 * X + 0.01 * NOISE
    y[6] *= 1.5
    found = calibration(X, y, [1, 30, 300], method="scan")
    assert [r["range"] for r in found.unknown_records()] == ["below", "within", "above"]
    assert found.readings.estimate == pytest.approx([0.5, 15, 150], abs=0.02)
    assert found.read_back.records()[6]["flagged"]
    assert found.read_back.records()[6]["recovery_percent"] == pytest.approx(150, abs=0.5)
    assert "2 lie outside" in found.summary


def test_logarithms_are_undone():
    copies = 10 ** np.repeat(np.arange(1.0, 7), 2)
    logged = {"x": Transform.LOG10}
    found = calibration(copies, 38 - 3.3 * np.log10(copies), [28.1, 41.3], transforms=logged)
    assert found.readings.estimate == pytest.approx([1000, 0.1])
    assert found.equation == "y = 38 - 3.3 \u00d7 log10(x)"


def test_a_curve_has_open_ends_and_responses_that_it_never_gives():
    found = calibration(*assay(), [sigmoid(2.0), 97, 8, 150], "logistic4").unknown_records()
    assert found[0]["low"] < 2 < found[0]["high"] < 3
    assert (found[1]["high"], found[2]["low"]) == (None, 0)
    assert (found[3]["estimate"], found[3]["outside"]) == (None, True)


def test_a_response_met_twice_gets_no_estimate():
    found = calibration(X, X * (60 - X) + NOISE, [800, 200], degrees={"x": 2}).unknown_records()
    assert (found[0]["estimate"], found[0]["range"]) == (None, "ambiguous")
    assert found[1]["estimate"] == pytest.approx(30 - 700**0.5, abs=0.05)


def test_a_level_line_rules_nothing_out():
    (found,) = calibration(X, NOISE, [NOISE.mean()]).unknown_records()
    assert (found["low"], found["high"]) == (None, None)


def test_weighted_intervals_cover_the_truth_at_both_ends():
    random, truths, covered = np.random.default_rng(1), np.tile([1.5, 40], 20), []
    for _ in range(30):
        y, responses = (3 * x * (1 + 0.04 * random.normal(size=len(x))) for x in (X, truths))
        found = calibration(X, y, responses, weights=Weights(Weighting.OVER_X_SQUARED)).readings
        covered.append((found.low < truths) & (truths < found.high))
    assert np.reshape(covered, (-1, 2)).mean(axis=0) == pytest.approx([0.95, 0.95], abs=0.035)


def test_reading_off_needs_one_predictor():
    with pytest.raises(DataError, match="exactly one predictor"):
        prepared_of({"x": X, "z": NOISE, "y": X**2}, Model("y", ("x", "z"), read_off=True))
