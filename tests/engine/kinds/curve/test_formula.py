import numpy as np
import pytest

from engine.errors import DataError
from engine.kinds.curve.fitting.problem import CurveProblem
from engine.kinds.curve.forms.built_in import BUILT_IN
from engine.kinds.curve.forms.formula import formula_form
from engine.kinds.curve.forms.operations import FUNCTIONS
from engine.kinds.curve.forms.parser import FormulaError
from engine.kinds.curve.settings import CURVE_NAMES

X = np.array([0.2, 0.5, 0.9])


def evaluated(form, theta, x=X):
    return CurveProblem.from_arrays(form, x, 0 * x).values_at(np.array(theta, float), x[None])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - x - 1", 1 - X),
        ("a / x / 4", 0.5 / X),
        ("-x^2 * a", -2 * X**2),
        ("x^a^3", X**8),
        ("y = x**-a", X**-2),
        ("Y=a\u00d7x\u00b2 \u2212 1.5e-1", 2 * X**2 - 0.15),
        ("EXP[-a*x] + pi", np.exp(-2 * X) + np.pi),
        ("e^(a*X)", np.exp(2 * X)),
        ("x^e", X**2),
        ("max(x, 0.4) * Max", 2 * np.maximum(X, 0.4)),
        ("a * log(dose) + log10(100)", 2 * np.log(X) + 2),
    ],
)
def test_a_formula_means_what_it_does_on_paper(text, expected):
    assert evaluated(formula_form(text, ["dose"]), [2])[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "pointed_at", "words"),
    [
        ("a * 2x", "x", "put *"),
        ("a * (x + 1", "(", "never closed"),
        ("a * x)", ")", "closes nothing"),
        ("a * epx(x)", "epx", "Did you mean exp"),
        ("a(x + 1)", "a", "To multiply"),
        ("a * * x", "*", "missing before"),
        ("a * x +", "", "ends too soon"),
        ("0,5 * a * x", ",", "with a point"),
        ("a * x; b", ";", "no meaning"),
        ("a * sqrt x", "sqrt", "needs brackets"),
        ("a * x + y", "y", "own formula"),
        ("a * x * 1e999", "1e999", "too large"),
        ("a * x.real", ".", "no meaning"),
        ("print(x) * a", "print", "no function"),
        ("(" * 200 + "a*x" + ")" * 200, "(", "too deeply"),
        ("", "", "empty"),
    ],
)
def test_a_mistake_is_pointed_at(text, pointed_at, words):
    with pytest.raises(FormulaError) as caught:
        formula_form(text, ["dose"])
    error = caught.value
    assert text[error.start : error.end] == pointed_at
    assert words in error.reason
    assert f"character {error.start + 1}" in str(error)


def test_any_text_gives_a_curve_or_a_message():
    random, curves = np.random.default_rng(0), 0
    pieces = [*"xxxab2+-*/^()(), .=e", "exp(", "min(", "\u00b2", "'", "_", "\u0663"]
    for _ in range(3000):
        text = "".join(random.choice(pieces, random.integers(1, 8)))
        try:
            form = formula_form(text, ["dose"])
        except DataError:
            continue
        assert evaluated(form, np.ones(len(form.names)))[0].shape == X.shape
        curves += 1
    assert curves > 5


def test_the_longest_sum_is_no_problem():
    form = formula_form("a" + "+x" * 499, ["dose"])
    assert evaluated(form, [1])[0] == pytest.approx(1 + 499 * X)


@pytest.mark.parametrize(
    "form",
    [
        *BUILT_IN.values(),
        formula_form("a^b / (x - c) - x^a", ["x"]),
        *(
            formula_form(f"{name}(a * x{', 0.3' * (len(each.derivatives) - 1)})", ["x"])
            for name, each in FUNCTIONS.items()
        ),
    ],
    ids=lambda form: form.id or form.formula,
)
def test_derivatives_agree_with_differences(form):
    theta = np.linspace(0.7, 1.3, len(form.names))
    for place, step in enumerate(1e-6 * np.eye(len(theta))):
        rise = evaluated(form, theta + step)[0] - evaluated(form, theta - step)[0]
        assert evaluated(form, theta)[1][:, place] == pytest.approx(rise / 2e-6, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("name", CURVE_NAMES)
def test_a_built_in_curve_is_the_formula_that_it_shows(name):
    form, x = BUILT_IN[name], np.array([[0, 0.2, 0.9, 30]])
    typed = formula_form(form.formula, ["dose"])
    values = {name: np.array([[0.6 + place / 3]]) for place, name in enumerate(form.names)}
    with np.errstate(all="ignore"):
        own, as_typed = (f.evaluate(x, [values[n] for n in f.names])[0] for f in (form, typed))
    assert own == pytest.approx(as_typed)
    assert {p.name: p.linear for p in form.parameters} == {
        p.name: p.linear for p in typed.parameters
    }
