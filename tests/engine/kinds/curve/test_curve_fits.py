import numpy as np
import pytest

from engine.errors import DataError
from engine.kinds.curve.forms.built_in import BUILT_IN
from engine.kinds.curve.settings import CurveChoice
from engine.result import Status
from engine.specification.weighting import Weighting, Weights
from tests.curve_support import assay, curve_result, sigmoid
from tests.nist_nonlinear import digits, fit_nist, read_nist
from tests.support import outside_file, reference


def column(result, key):
    return [line[key] for line in result.details["curve"]["parameters"]]


@pytest.mark.parametrize("entry", reference("curves"), ids=lambda entry: entry["name"])
def test_parameters_and_errors_are_those_of_r(entry):
    weights = Weights(Weighting.OVER_Y) if entry["weighted"] else None
    result = curve_result(entry["x"], entry["y"], entry["curve"], "ols", weights=weights)
    assert list(result.coefficients.values()) == pytest.approx(
        entry["estimates"], rel=2e-6, abs=1e-7
    )
    assert column(result, "standard_error") == pytest.approx(entry["errors"], rel=1e-5)
    assert result.status is Status.DONE


@pytest.mark.parametrize("name", ["Bennett5", "Eckerle4", "MGH10", "MGH17", "Nelson", "Thurber"])
def test_hard_nist_problems_from_the_far_start(name):
    problem = read_nist(outside_file(f"reference/nist-nonlinear/{name}.dat"))
    result = fit_nist(problem, problem.starts[0])
    assert digits(result.coefficients, problem.certified) >= 6
    errors = dict(zip(result.coefficients, column(result, "standard_error"), strict=True))
    assert digits(errors, problem.errors) >= 6


TRUTHS = {
    "logistic4": (np.r_[0, np.geomspace(0.01, 100, 9)], (10, 90, 2, -1.3)),
    "logistic5": (np.geomspace(0.003, 300, 14), (10, 90, 1, 1.5, 0.5)),
    "michaelis-menten": (np.geomspace(0.1, 30, 10), (80, 2)),
    "exponential": (np.arange(10.0), (100, 20, 0.6)),
    "power": (np.arange(1.0, 11), (3, 1.5)),
    "gaussian": (np.linspace(400, 500, 15), (80, 455, 12)),
}


@pytest.mark.parametrize("name", TRUTHS)
@pytest.mark.parametrize("size", [60, 9999999])
def test_outliers_do_not_mislead_the_start(name, size):
    x, truth = np.repeat(TRUTHS[name][0], 2), TRUTHS[name][1]
    with np.errstate(all="ignore"):
        y = BUILT_IN[name].evaluate(x[None], [np.array([[float(v)]]) for v in truth])[0][0]
    y += np.random.default_rng(1).normal(0, 0.3, len(x))
    y[[0, 9, -1]] += size * np.array([1, -1, 0.9])
    result = curve_result(x, y, name, options={"alpha": 0.01})
    assert result.flagged.tolist() == [1, 10, len(x)]
    assert list(result.coefficients.values()) == pytest.approx(truth, rel=0.1)


def test_a_fixed_parameter_is_the_same_as_a_number_in_the_formula():
    x, y = assay()
    fixed = curve_result(x, y, CurveChoice("logistic4", fixed={"Bottom": 0, "Hill": 1}), "ols")
    typed = curve_result(x, y, CurveChoice(formula="Top * x / (x + EC50)"), "ols")
    assert fixed.coefficients == pytest.approx({"Bottom": 0, "Hill": 1, **typed.coefficients})
    assert column(fixed, "standard_error") == pytest.approx(
        [None, *column(typed, "standard_error"), None]
    )


def test_the_equation_gives_the_fitted_values():
    years = np.arange(1990.0, 2020)
    y = -5 + 40 * np.exp(-0.2 * (years - 1990))
    result = curve_result(years, y, "exponential")
    assert result.details["curve"]["equation"] == "y = -5 + (35 - (-5)) * exp(-0.2 * (x - 1990))"


# Replicates that average out, so that chance cannot mimic a plateau.
NOISE = np.tile([-1.0, 0, 1], 8) + np.random.default_rng(2).uniform(-0.1, 0.1, 24)
DOSES = np.repeat(np.geomspace(0.01, 100, 8), 3)


@pytest.mark.parametrize(
    ("curve", "y", "words"),
    [
        ("logistic4", sigmoid(DOSES, ec50=250) + NOISE, "do not reach the curve's upper plateau"),
        ("logistic4", sigmoid(DOSES, ec50=250, hill=-1) + NOISE, "lower plateau"),
        ("michaelis-menten", DOSES + NOISE, "do not reach the curve's plateau"),
        ("logistic4", 50 + NOISE, "no better than a level line"),
        ("logistic4", 100 * (DOSES > 1) + np.tile([-1, 0, 1], 8), "Hill"),
        (CurveChoice(formula="a * b * x"), DOSES + NOISE, "do not determine a and b"),
    ],
)
@pytest.mark.parametrize("method", ["scan", "rout"])
def test_an_undetermined_curve_never_looks_like_no_outliers(curve, y, words, method):
    result = curve_result(DOSES, y, curve, method)
    assert result.status is Status.UNDECIDED
    assert words in result.headline
    assert "outliers" not in result.headline


def test_a_formula_that_does_not_converge_has_no_verdict():
    """The best b lies where the root ceases to exist, so the fit ends on a slope."""
    x = np.arange(24.0)
    result = curve_result(x, 50 - x**2 / 8 + NOISE, CurveChoice("", "a * sqrt(b - x)"), "ols")
    assert (result.status, result.flagged, result.coefficients) == (Status.FAILED, None, {})
    assert "did not converge" in result.remark


@pytest.mark.parametrize(
    ("x", "curve", "words"),
    [
        (np.log10(DOSES), CurveChoice("logistic4"), "Give the dose itself"),
        (DOSES, CurveChoice("sigmoid"), "The curves are: logistic4"),
        (DOSES, CurveChoice("logistic4", fixed={"top": 1}), "It has Bottom, Top"),
        (DOSES, CurveChoice("logistic4", start={"EC50": 0}), "above zero"),
        (DOSES, CurveChoice("power", fixed={"A": 1, "B": 1}), "nothing to fit"),
        (DOSES, CurveChoice(formula="a * t"), "Write x"),
        (
            DOSES - 0.01,
            CurveChoice(formula="a * ln(x)"),
            "cannot be calculated for rows 1, 2 and 3",
        ),
        (DOSES.clip(1, 2), CurveChoice("logistic4"), "only 3 different values"),
        (np.where(DOSES < 0.02, DOSES, np.nan), CurveChoice("logistic4"), "at least 6 complete"),
    ],
)
def test_bad_input_is_named(x, curve, words):
    with pytest.raises(DataError, match=words):
        curve_result(x, sigmoid(DOSES) + NOISE, curve)
