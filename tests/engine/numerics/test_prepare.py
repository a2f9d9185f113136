import numpy as np
import pytest

from engine.errors import DataError, RedundantPredictorError
from engine.numerics.least_squares import least_squares
from engine.numerics.rounding import common_step
from engine.specification.guess import guess_model
from engine.specification.left_out import left_out_notes, skipped_rows
from engine.specification.model import Model, Transform
from tests.support import make_table, planted, prepared_of


@pytest.mark.parametrize(
    ("transform", "function"),
    [(Transform.LOG, np.log), (Transform.SQRT, np.sqrt), (Transform.RECIPROCAL, np.reciprocal)],
)
def test_every_kind_of_term_gives_the_textbook_design(transform, function):
    rng = np.random.default_rng(0)
    a, b, y = rng.uniform(1, 9, (3, 40))
    g = rng.choice(["p", "q", "r"], 40)
    model = Model(
        "y",
        ("a", "b", "g"),
        transforms={"y": transform, "a": transform},
        degrees={"b": 3},
        interactions=(("a", "g"), ("a", "b")),
    )
    problem = prepared_of({"a": a, "b": b, "g": list(g), "y": y}, model).problem
    a = function(a)
    q, r = g == "q", g == "r"
    x = np.column_stack([np.ones(40), a, b, b**2, b**3, q, r, a * q, a * r, a * b])
    expected = np.linalg.lstsq(x, function(y))[0]
    np.testing.assert_allclose(least_squares(problem).coefficients, expected, rtol=1e-7)
    assert problem.design.names[3:7] == ("b^2", "b^3", "g = q", "g = r")


def test_without_an_intercept_each_category_gets_its_own_mean():
    columns = {"g": [1, 1, 1, 2, 2, 2], "y": [1, 2, 3, 7, 8, 9]}
    model = Model("y", ("g",), intercept=False, categorical=("g",))
    np.testing.assert_allclose(
        least_squares(prepared_of(columns, model).problem).coefficients, [2, 8]
    )


def test_incomplete_and_excluded_rows_are_listed_and_the_rest_keep_their_numbers():
    columns = planted(10, 2)
    columns["x1"][1] = columns["y"][4] = np.nan
    prepared = prepared_of(columns, excluded=(7,))
    assert prepared.problem.rows.tolist() == [1, 3, 4, 6, 8, 9, 10]
    assert skipped_rows(prepared.inputs).tolist() == [2, 5]
    assert tuple(left_out_notes(prepared.inputs)) == (
        "Rows 2 and 5 are skipped: a value is missing.",
        "You excluded row 7.",
    )


@pytest.mark.parametrize("offset", [0, 1e9])
@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (lambda c: c["x1"], "duplicate of \u201cx1\u201d"),
        (lambda c: np.full(20, 3.3), "constant"),
        (lambda c: ["same"] * 20, "constant"),
        (lambda c: 2 * c["x1"] - c["x2"] + 1, "redundant"),
    ],
)
def test_a_needless_predictor_is_named(extra, words, offset):
    columns = planted(20, 3)
    columns["x1"] += offset
    model = Model("y", ("x1", "x2", "z"))
    with pytest.raises(RedundantPredictorError, match=f"z\u201d is .*{words}") as caught:
        prepared_of({**columns, "z": extra(columns)}, model)
    assert model.without(caught.value.terms[0]) == Model("y", ("x1", "x2"))


@pytest.mark.parametrize(
    ("columns", "model", "words"),
    [
        ({"x": range(9), "y": [4] * 9}, None, "constant"),
        ({"x": [1, 2, 3], "y": [1, 2, 4]}, None, "at least 4 complete rows, but the data has 3"),
        (
            {"x": range(5), "y": [1, 0, 2, 3, 5]},
            Model("y", ("x",), transforms={"y": Transform.LOG}),
            "row 2",
        ),
        ({"x": range(5), "y": [1, 1e200, 2, 3, 5]}, None, "too large"),
        ({"x": list("abcde"), "y": range(5)}, Model("y", ("x",)), "too many to use as categories"),
        ({"x": list("abcde"), "y": range(5)}, Model("x", ("y",)), "holds text"),
        (planted(300, 201), None, "limit is 200"),
    ],
)
def test_a_model_that_cannot_be_fitted_says_why(columns, model, words):
    with pytest.raises(DataError, match=words):
        prepared_of(columns, model)


@pytest.mark.parametrize(
    ("name", "is_predictor"),
    [
        ("ID", False),
        ("case", False),
        ("PatientID", False),
        ("Sample no.", False),
        ("Year", True),
        ("No. of eggs", True),
    ],
)
def test_identifiers_are_not_guessed_as_predictors(name, is_predictor):
    model = guess_model(make_table({name: np.arange(10), **planted(10, 2)}))
    assert model.predictors == ((name, "x1") if is_predictor else ("x1",))


def test_an_identifier_or_category_stays_when_it_is_the_only_predictor():
    y = planted(10, 2)["y"]
    assert guess_model(make_table({"id": np.arange(10), "y": y})).predictors == ("id",)
    assert guess_model(make_table({"y": y, "feed": list("ab") * 5})).predictors == ("feed",)


@pytest.mark.parametrize("seed", range(30))
def test_the_step_of_a_rounded_response_is_found_and_none_is_invented(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=rng.integers(12, 200))
    assert common_step(values) == 0
    step = rng.choice([1, 0.5, 0.1, 0.001, 25])
    counts = np.round(values * rng.choice([2, 50, 1000]))
    rounded = np.append(counts, counts[0] + 1) * step + rng.choice([0, 0.3, 1e4])
    assert common_step(rounded) == pytest.approx(step, rel=1e-3)
    assert common_step(np.append(np.round(values), 9999999)) == 1
