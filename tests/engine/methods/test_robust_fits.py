"""Options, messages and pages of the robust fits."""

import json

import numpy as np
import pytest

from engine.content.blocks import Action, ResultTable
from engine.content.plots import Plot
from engine.errors import DataError
from engine.kinds.run import run_method
from engine.methods.redescending.fit import FUNCTIONS
from engine.methods.registry import get_method
from engine.numerics.search.irls import huber_fit
from engine.options import make_options
from engine.progress import Progress
from engine.specification.model import Model
from tests.support import ROOT, analyse, dataset, planted, prepared_of

METHODS = ["lts", "lms", "mm", "huber", "rwlts", "rwlms", *FUNCTIONS]


def blocks_of(result, kind):
    return [b for section in result.sections for b in section.blocks if isinstance(b, kind)]


def comparison(result):
    (grid,) = (g for g in blocks_of(result, ResultTable) if g.title == "Comparison of robust fits")
    return grid, {field.name: field.values for field in grid.fields}


@pytest.mark.parametrize("method", METHODS)
def test_every_plot_and_detail_is_explained_in_the_manual(method):
    result = analyse("telef", method)
    page = (ROOT / "resources" / "help" / "robust-fits.md").read_text(encoding="utf-8")
    plots = blocks_of(result, Plot)
    assert len(plots) >= 3
    assert [plot.title for plot in plots if f"### {plot.title}\n" not in page] == []
    assert [name for name in (*result.details, *result.options) if f"`{name}`" not in page] == []
    assert all(f.help or f.is_text for grid in blocks_of(result, ResultTable) for f in grid.fields)
    json.dumps(result.details, allow_nan=False)
    declared = get_method(method)
    assert "flagged" in declared.describe(make_options(declared.options, {}), result.details)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("predictors", [(), ("x1",)])
def test_only_an_intercept_or_no_intercept(method, predictors):
    data = planted(40, 2, seed=3)
    data["y"] = data["y"] - 1 + 30 * (np.arange(40) == 6)
    result = analyse(data, method, Model("y", predictors, intercept=not predictors))
    assert 7 in result.flagged
    assert len(result.flagged) <= 6
    assert next(iter(result.coefficients.values())) == pytest.approx(len(predictors), abs=0.9)


@pytest.mark.parametrize(("trim", "h"), [(0, 100), (0.07, 94), (0.25, 76), (0.5, 52)])
def test_a_trimmed_share_sets_h_within_its_limits(trim, h):
    assert analyse(planted(100, 3), "lts", trim=trim).details["h"] == h


def test_lts_on_all_rows_is_least_squares():
    result = analyse("stackloss", "lts", h=21)
    assert result.proven
    assert result.coefficients == pytest.approx(analyse("stackloss", "ols").coefficients)
    assert result.details["scale"] == pytest.approx(np.sqrt(result.details["objective"] / 21))


@pytest.mark.parametrize(
    ("method", "settings", "words"),
    [
        ("lts", {"h": 12}, "from 13 to 21"),
        ("lts", {"h": 22}, "from 13 to 21"),
        ("rwlts", {"h": 15, "trim": 0.2}, "not both"),
        ("psi1", {"a": 0}, "Tuning constant"),
        ("psi1", {"compare": "2, three"}, "must list"),
        ("psi1", {"compare": "2, nan"}, "must list"),
        ("hampel", {"b": 1}, "Hampel"),
        ("hampel", {"b": 4, "c": 4}, "Hampel"),
    ],
)
def test_bad_settings_are_refused(method, settings, words):
    with pytest.raises(DataError, match=words):
        analyse("stackloss", method, **settings)


def test_too_small_a_tuning_constant_fails_with_advice_and_no_coefficients():
    result = analyse("stackloss", "tukey", a=0.01)
    assert (result.status, result.flagged, result.coefficients) == ("failed", None, {})
    assert "larger tuning constant" in result.message


def test_rwlms_refuses_fewer_than_two_rows_per_coefficient():
    result = analyse(planted(11, 6), "rwlms")
    assert result.status == "failed"
    assert "at least 12" in result.message


@pytest.mark.parametrize("method", FUNCTIONS)
def test_a_least_squares_start_is_misled_on_hbk_and_says_so(method):
    def run(**settings):
        return run_method(prepared_of("hbk"), method, settings, Progress(), with_sections=False)

    misled = run(start="ols")
    assert misled.flagged.tolist() == [11, 12, 13, 14]
    assert any("started from least squares" in warning for warning in misled.warnings)
    assert run().flagged.tolist() == list(range(1, 11))


def test_the_comparison_reproduces_the_papers_table_for_telef():
    grid, columns = comparison(analyse("telef", "psi1", preset="paper"))
    assert columns["Method"][:7] == (
        "Least squares",
        "RWLTS",
        "RWLMS",
        "Tukey",
        "Asad",
        "psi1",
        "psi2",
    )
    assert columns["Flagged"][:7].tolist() == [0, 8, 8, 7, 8, 8, 8]
    expected = [695.44, 0.1313, 0.1313, 0.3343, 0.1313, 0.1313, 0.1313]
    assert columns["Sum of squares (RSS)"][:7] == pytest.approx(expected, rel=4e-4)
    assert grid.row_sets[1].tolist() == list(range(14, 22))


def test_the_comparison_takes_several_values_and_shows_a_failed_fit_as_such():
    _, columns = comparison(analyse("stackloss", "tukey", compare="0.01; 4.685"))
    assert len(columns["Method"]) == 3 + 2 * len(FUNCTIONS)
    assert columns["Rows"][3:5] == ("no fit", "4 and 21")
    assert np.isnan(columns["Flagged"][3])


def test_another_start_is_offered_only_after_a_random_search():
    assert blocks_of(analyse("stackloss", "lms"), Action) == []
    first = analyse("stackloss", "lms", subsets=20)
    (action,) = blocks_of(first, Action)
    second = analyse("stackloss", "lms", subsets=20, **action.options)
    assert second.details["subset"] != first.details["subset"]


def test_huber_on_some_rows_equals_huber_on_a_table_of_those_rows():
    used = np.arange(21) % 4 > 0
    problem = prepared_of("stackloss").problem
    alone = analyse({name: values[used] for name, values in dataset("stackloss").items()}, "huber")
    coefficients = problem.coefficients(huber_fit(problem, Progress(), used).beta)
    assert coefficients == pytest.approx(list(alone.coefficients.values()))


@pytest.mark.parametrize("method", ["huber", "psi1", "mm", "lts", "lms"])
def test_an_enormous_response_is_no_exact_fit(method):
    data = planted(60, 2)
    data["y"][4] = 1e30
    result = analyse(data, method, **({"start": "ols"} if method == "psi1" else {}))
    assert 5 in result.flagged
    assert result.details["scale"] == pytest.approx(1, abs=0.4)


@pytest.mark.parametrize("method", ["huber", "tukey", "andrews"])
def test_the_short_cuts_for_many_rows_end_at_a_fixed_point_of_the_plain_passes(method):
    data = planted(30_000, 4, 5000, shift=5)
    data["rare"] = (np.arange(30_000) % 3000 == 7).astype(float)
    prepared = prepared_of(data, Model("y", ("x1", "x2", "x3", "rare")))
    result = run_method(prepared, method, {}, Progress(), with_sections=False)
    x, root = prepared.problem.design.x, np.sqrt(result.weights)
    refit = np.linalg.lstsq(x * root[:, None], data["y"] * root)[0]
    assert refit == pytest.approx(list(result.coefficients.values()), abs=1e-7)
    residuals = data["y"] - x @ refit
    centre = 0 if method == "huber" else np.median(residuals)
    scale = 1.4826 * np.median(np.abs(residuals - centre))
    assert result.details["scale"] == pytest.approx(scale, rel=1e-4)


def test_stop_just_after_a_large_fit_keeps_its_rows_and_coefficients(monkeypatch):
    prepared, progress = prepared_of(planted(100_001, 2, 50)), Progress()
    whole = run_method(prepared, "huber", {}, Progress(), with_sections=False)

    def fit_then_stop(*arguments, **options):
        fit = huber_fit(*arguments, **options)
        progress.stop()
        return fit

    monkeypatch.setattr("engine.methods.robust.huber.huber_fit", fit_then_stop)
    stopped = run_method(prepared, "huber", {}, progress)
    assert progress.stopped
    assert len(stopped.flagged) >= 50
    np.testing.assert_array_equal(stopped.flagged, whole.flagged)
    assert stopped.coefficients == pytest.approx(whole.coefficients)
